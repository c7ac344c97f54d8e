//! The code that runs when an object's making fails.
//!
//! ```text
//! a = make()                          work:  a = make()
//! b = more(a)   unwind pad                   b = more(a)   unwind own
//! ...                          =>     own:   drop(a); resume
//! pad: drop(a); drop(outer); resume
//!                                     force: work()        unwind pad
//!                                     pad:   if made: drop(a); drop(outer); resume
//! ```
//!
//! The work takes with it the calls that raise its exceptions, and the cleanup of what it has made so far. The rest is
//! left to the landing pad of the force.

use needful_llvm::{Block, Instr, Opcode, Value};
use tracing::debug;

use super::dead::{Dead, is_harmless};
use super::raising::raising_blocks;
use crate::deferral::{Making, is_fatal, is_fixed_address, unwind_target};
use crate::effects::is_hint;
use crate::flow::{Liveness, Paths, reach};
use crate::{FailurePaths, Set, Unwinding};

pub struct Failure {
    pub paths: FailurePaths,
    /// The instructions of those paths that are part of the work.
    pub work: Vec<Instr>,
    /// Where they always go from the other branches.
    pub jumps: Vec<(Block, Block)>,
}

/// The blocks to which a dead check goes when it fails.
fn raising(dead: &Dead, instr: Instr) -> Set<Block> {
    let block = instr.block();
    let is_missing = |to: &Block| !to.is_landing_pad() && !dead.sweep.paths.successors(block).contains(to);
    raising_blocks(block.successors().filter(|_| instr.is_terminator()).filter(is_missing))
}

/// The calls out of which a dead instruction's exceptions come, unless those end the program.
pub fn throwers(dead: &Dead, instr: Instr) -> Vec<Instr> {
    let goes_on = |&call: &Instr| {
        (call.may_unwind() || call.opcode() == Opcode::Invoke)
            && !unwind_target(call).is_some_and(|pad| is_fatal(dead.sweep.region.program, pad))
    };
    raising(dead, instr).into_iter().flat_map(Block::instrs).chain([instr]).filter(goes_on).collect()
}

/// Nothing if the work's own cleanup cannot be told from the rest, or if the program goes on to a need after a failure.
pub fn failure_of(dead: &Dead, making: &Making, unwinding: Unwinding) -> Option<Failure> {
    let (sweep, region) = (dead.sweep, dead.sweep.region);
    let own = || making.instrs.iter().copied().filter(|&instr| dead.contains(instr));
    let raising: Set<Block> = own().flat_map(|instr| raising(dead, instr)).collect();
    let mut work = Vec::from_iter(raising.iter().flat_map(|it| it.instrs()).filter(|&it| is_plain_code(it)));
    let pads = Vec::from_iter(own().chain(work.iter().copied()).filter_map(unwind_target));
    if unwinding == Unwinding::Aborts || pads.is_empty() {
        let paths = FailurePaths { blocks: Vec::from_iter(raising), unwinding, ..FailurePaths::default() };
        return Some(Failure { paths, work, jumps: Vec::new() });
    }
    if !can_unwind_from_force(dead, making, &pads, &raising, unwinding) {
        debug!("  its landing pads lead to a need, or use what a force would lack");
        return None;
    }

    let normal = |block: Block| block.successors().filter(|to| !to.is_landing_pad());
    let mut fatal_pads = Set::default();
    let mut is_copied = |to: Block| {
        fatal_pads.extend((to.is_landing_pad() && is_fatal(region.program, to)).then_some(to));
        sweep.paths.is_inner(to) || fatal_pads.contains(&to)
    };
    let first = Vec::from_iter(pads.iter().copied().filter(|&pad| is_copied(pad)));
    let mut blocks = reach(first, |block| {
        let pad = unwind_target(block.terminator()).filter(|_| dead.contains(block.terminator()));
        Vec::from_iter(normal(block).chain(pad).filter(|&to| is_copied(to)))
    });
    let fatal = reach(fatal_pads.iter().copied(), normal);
    blocks.extend(&fatal);
    (!blocks.iter().any(|block| raising.contains(block))).then_some(())?;

    // The first block is an entry, to which no edge leads.
    let entry = making.start.block();
    let listed = [entry].into_iter().chain(blocks.iter().copied()).collect();
    let paths = Paths::new(listed, |block| normal(block).filter(|_| block != entry).collect());
    let kept = own_cleanup(dead, &paths, &blocks, &fatal)?;

    let (mut jumps, mut resumes) = (Vec::new(), Vec::new());
    for &block in &blocks {
        let last = block.terminator();
        jumps.extend(paths.shortcut(block).filter(|_| !kept.contains(&last)).map(|to| (block, to)));
        resumes.extend(normal(block).filter(|to| !blocks.contains(to)).map(|to| (block, Some(to))));
        resumes.extend((block.successors().next().is_none() && !fatal.contains(&block)).then_some((block, None)));
    }
    work.extend(kept);
    let (blocks, fatal_pads) = (raising.into_iter().chain(blocks).collect(), Vec::from_iter(fatal_pads));
    Some(Failure { paths: FailurePaths { blocks, resumes, fatal_pads, unwinding }, work, jumps })
}

fn is_plain_code(instr: Instr) -> bool {
    !instr.is_lifetime_marker() && !is_hint(instr) && !is_fixed_address(*instr)
}

/// What is dead in these blocks or ends the program, with all that decides it. Nothing if any of that is other code's.
fn own_cleanup(dead: &Dead, paths: &Paths, blocks: &Set<Block>, fatal: &Set<Block>) -> Option<Set<Instr>> {
    let instrs = || blocks.iter().flat_map(|block| block.instrs());
    let is_root = |instr: Instr| {
        dead.contains(instr)
            || instr.opcode() == Opcode::LandingPad
            || (fatal.contains(&instr.block()) && instr.never_returns())
    };
    let is_inside = |instr: Instr| blocks.contains(&instr.block()) && is_plain_code(instr);
    let mut kept = Liveness::new(paths);
    let mut roots = Vec::from_iter(instrs().filter(|&instr| is_root(instr)));
    while !roots.is_empty() {
        roots.drain(..).for_each(|root| kept.mark(root, None));
        kept.settle(|_, operand| is_inside(operand));
        // The paths have no edges to landing pads.
        let phis = instrs().filter(|&phi| phi.is_phi() && phi.block().is_landing_pad() && kept.contains(phi));
        let inputs = phis.flat_map(|phi| phi.incoming()).filter(|(_, from)| blocks.contains(from));
        roots
            .extend(inputs.filter_map(|(input, _)| input.as_instr()).filter(|&it| is_inside(it) && !kept.contains(it)));
    }
    let may_be_copied = |&instr: &Instr| {
        is_root(instr)
            || (is_harmless(instr) && !instr.is_call())
            || matches!(instr.opcode(), Opcode::Branch | Opcode::Switch)
    };
    let kept: Set<Instr> = instrs().filter(|&instr| kept.contains(instr)).collect();
    let foreign = kept.iter().find(|instr| !may_be_copied(instr));
    foreign.inspect(|&&instr| debug!("  its cleanup after a failure depends on {}", *instr)).is_none().then_some(kept)
}

/// Whether what follows the landing pads has all that it uses, wherever after the making's end they are entered from.
fn can_unwind_from_force(
    dead: &Dead,
    making: &Making,
    pads: &[Block],
    raising: &Set<Block>,
    unwinding: Unwinding,
) -> bool {
    let body = dead.sweep.region.body;
    let onward = |block: Block| block.successors().filter(|&to| !body.dominates(to, making.start.block()));
    let after = reach(pads.iter().copied(), onward);
    let is_missing =
        |instr: Instr| !dead.contains(instr) && !dead.is_unused_address(instr) && !body.precedes(instr, making.end);
    let is_passed = |value: Value| {
        let Unwinding::Like(invoke) = unwinding else { return false };
        let mut phis = unwind_target(invoke).into_iter().flat_map(Block::phis);
        phis.any(|phi| phi.incoming_from(invoke.block()) == Some(value))
    };
    let is_used_after = |instr: Instr| is_passed(*instr) || instr.uses().any(|at| after.contains(&at.block()));
    let mut made = making.instrs.iter().copied().chain(raising.iter().flat_map(|block| block.instrs()));
    !after.contains(&making.end.block())
        && !dead.needs.iter().any(|need| after.contains(&need.instr().block()))
        && !made.any(|instr| is_missing(instr) && is_used_after(instr))
}
