//! The dead code that stays in place, and how control gets round it while the work has not run.

use needful_llvm::{Block, Instr};

use super::dead::{Dead, is_harmless};
use crate::deferral::{Making, is_fixed_address};
use crate::effects::is_hint;
use crate::flow::reach;
use crate::{Bypass, Cleanup, Need, Set};

/// `pad` is where a force unwinds to.
pub fn cleanup_of(
    dead: &Dead,
    making: &Making,
    hoisted: &[Instr],
    rematerialised: &[Instr],
    pad: Option<Block>,
) -> Cleanup {
    let (sweep, region) = (dead.sweep, dead.sweep.region);
    let stays = |instr: Instr| dead.contains(instr) && !making.instrs.contains(&instr) && !hoisted.contains(&instr);
    let mut bypasses = Vec::new();
    let roots = [region.start.block()].into_iter().chain(pad.filter(|&pad| sweep.paths.is_inner(pad)));
    reach(roots, |block| {
        let mut onward = dead.onward(block);
        let mut instrs = region.instrs_in(block).filter(|instr| !instr.is_phi());
        let opens = |instr: &Instr| (stays(*instr) && !is_harmless(*instr)) || enters_dead_block(dead, making, *instr);
        while let Some(from) = instrs.find(opens) {
            let to = match from.onwards().find(|&instr| !can_pass(dead, instr)) {
                Some(next) => Need::At(next),
                None => {
                    let (last, to) = past_dead_blocks(dead, block);
                    onward = vec![to];
                    Need::Edge(last.terminator(), to)
                }
            };
            bypasses.push(Bypass { from, to });
            if !matches!(to, Need::At(_)) || instrs.find(|&instr| instr == to.instr()).is_none() {
                break;
            }
        }
        onward.into_iter().filter(|&to| sweep.paths.is_inner(to))
    });

    let inner = sweep.paths.blocks().iter().skip(1);
    let outside =
        inner.flat_map(|&block| region.body.predecessors(block)).filter(|it| !sweep.paths.blocks().contains(*it));
    let side_entries: Set<Instr> = outside.map(|from| from.terminator()).collect();
    let may_be_passed =
        |&instr: &Instr| (stays(instr) && !rematerialised.contains(&instr)) || dead.is_unused_address(instr);
    Cleanup {
        bypasses,
        instrs: sweep.instrs().filter(may_be_passed).collect(),
        side_entries: Vec::from_iter(side_entries),
    }
}

fn can_pass(dead: &Dead, instr: Instr) -> bool {
    let is_idle = is_hint(instr)
        || is_fixed_address(*instr)
        || (instr.is_terminator() && instr.block().successors().count() == 1);
    dead.contains(instr) || (is_idle && (instr.is_terminator() || !dead.sweep.is_live(instr)))
}

/// Whether it is a jump to nothing but dead code. A dead loop is passed as a whole, and has no test inside.
fn enters_dead_block(dead: &Dead, making: &Making, instr: Instr) -> bool {
    let body = dead.sweep.region.body;
    let is_dead_loop = |to: Block| body.cycle_apart_from(to, instr.block()).is_some() && is_dead_block(dead, to);
    instr.is_terminator()
        && !making.instrs.contains(&instr)
        && instr.block().successors().count() == 1
        && instr.block().successors().all(is_dead_loop)
}

fn is_dead_block(dead: &Dead, block: Block) -> bool {
    dead.sweep.paths.is_inner(block)
        && block.instrs().all(|instr| can_pass(dead, instr))
        && dead.onward(block).len() == 1
}

/// The first edge, from the end of this block on, that leads to anything but dead code.
fn past_dead_blocks(dead: &Dead, mut block: Block) -> (Block, Block) {
    loop {
        let to = dead.sweep.paths.shortcut(block).expect("dead code has a way out");
        if !is_dead_block(dead, to) || !dead.sweep.paths.can_leave(to) {
            return (block, to);
        }
        block = to;
    }
}
