//! The instructions that could be part of work that waits.
//!
//! Most of those that may legally move are sure to be needed by one that may not. Leaving them out only saves time, but
//! much of it: otherwise each value that follows from a loop or a call would get a search of its own.

use needful_llvm::{Block, Cycle, Instr, Opcode, Use};

use crate::effects::{effects_of, is_hint, movement_obstacle};
use crate::flow::Body;
use crate::need::point_of_need;
use crate::{DEFERRED_MARK, Need, Program, Set, set_for};

pub fn movable(program: &Program, body: &Body) -> Set<Instr> {
    let reads_errno = program.survey(body.function).reads_errno;
    let may_move = |instr: Instr| {
        let is_branch = matches!(instr.opcode(), Opcode::Branch | Opcode::Switch);
        (is_branch || !instr.is_terminator())
            && movement_obstacle(program, instr).is_none()
            && !(reads_errno && effects_of(program, instr).errno.is_some())
    };
    let (mut movable, mut needed) = (set_for(body.size), set_for(body.size));
    // The blocks with something that stays.
    let mut busy = set_for(body.size / 4);
    for block in body.blocks().rev() {
        let decides = |to: Block| busy.contains(&to) && !body.post_dominates(to, block);
        let last = block.terminator();
        needed.extend((last.condition().is_some() && block.successors().any(decides)).then_some(last));
        for instr in std::iter::successors(Some(last), |instr| instr.previous()) {
            if !needed.contains(&instr) && may_move(instr) {
                // Work that waits already stays where it is, but may serve no more than a hint.
                movable.extend((!instr.has_metadata(DEFERRED_MARK)).then_some(instr));
            } else if !is_hint(instr) {
                busy.insert(block);
                needed.extend(sure_inputs(body, instr));
            }
        }
    }
    movable
}

/// The operands that the instruction will need whenever they are computed.
fn sure_inputs(body: &Body, user: Instr) -> impl Iterator<Item = Instr> {
    // A callee may ignore its arguments, and a link may show that.
    let is_strict = !user.is_phi() && (!user.is_call() || user.intrinsic().is_some());
    let operands = user.operands().enumerate().filter(move |_| is_strict);
    operands
        .filter(move |&(index, _)| Need::on_arm(Use { user, index }).is_none())
        .filter(move |&(index, _)| point_of_need(body, Use { user, index }).is_none())
        .filter_map(|(_, operand)| operand.as_instr())
        .filter(move |input| always_follows(body, user.block(), input.block()))
}

/// Whether `later` runs after `earlier`, which dominates it, and in the same turn of any loop that holds both.
fn always_follows(body: &Body, later: Block, earlier: Block) -> bool {
    let runs_each_turn = |cycle: Cycle| body.latches(cycle).all(|latch| body.dominates(later, latch));
    later == earlier
        || (body.post_dominates(later, earlier)
            && body.cycles(earlier).find(|cycle| cycle.contains(later)).is_none_or(runs_each_turn))
}
