//! The edges and calls by which code fails.

use needful_llvm::{Block, Instr, Opcode};

use super::plain::destination;
use crate::exhaustion::exit_for_want_of_memory;
use crate::flow::reach;
use crate::models::{Fact, Failure};
use crate::program::Callee;
use crate::{Program, Set};

/// Whether the edge is taken only by a failure that may turn out to be the work's own, or never.
pub fn is_failure_edge(program: &Program, from: Block, to: Block) -> bool {
    if to.is_landing_pad() {
        return true;
    }
    from.terminator().condition().is_some()
        && match failure_in(program, to) {
            _ if to.first().opcode() == Opcode::Unreachable => true,
            Some((Failure::Impossible | Failure::Exhaustion | Failure::Check, _)) => true,
            _ => false,
        }
}

pub fn is_exhaustion(program: &Program, block: Block) -> bool {
    matches!(failure_in(program, block), Some((Failure::Impossible | Failure::Exhaustion, _)))
}

/// The failure that a block raises, if it does nothing else.
pub fn failure_in(program: &Program, block: Block) -> Option<(Failure, Instr)> {
    if let Some(exit) = exit_for_want_of_memory(program, block) {
        return Some((Failure::Exhaustion, exit));
    }
    let is_quiet = |instr: &Instr| {
        let prepares =
            destination(*instr).is_some_and(|to| !to.may_be_based_on(|it| it.made_by(Opcode::Alloca).is_none()));
        prepares || instr.is_lifetime_marker() || !(instr.writes_memory() || instr.is_terminator() || instr.is_call())
    };
    let mut first = block.instrs().find(|instr| !is_quiet(instr))?;
    if first.opcode() == Opcode::Branch && first.condition().is_none() {
        first = block.successors().next()?.instrs().find(|instr| !is_quiet(instr))?;
    }
    let Callee::Library(_, entry) = first.is_call().then(|| program.callee(first))? else { return None };
    Some((entry.failure()?, first)).filter(|_| first.never_returns())
}

/// Whether an exception from the call may go to `std::terminate` or the like before anything catches it.
pub fn ends_program_on_failure(program: &Program, call: Instr) -> bool {
    let does = |block: Block, fact: &Fact| {
        let mut calls = block.instrs().filter(|instr| instr.is_call());
        calls.any(|call| matches!(program.callee(call), Callee::Library(_, entry) if entry.has(fact)))
    };
    let pad = call.block().successors().nth(1).filter(|_| call.opcode() == Opcode::Invoke);
    let cleanup = reach(pad, |block| {
        let goes_on = !does(block, &Fact::Catches);
        block.successors().filter(move |to| goes_on && !to.is_landing_pad())
    });
    let traps = |block: Block| block.instrs().any(|instr| instr.intrinsic() == Some("llvm.trap"));
    cleanup.into_iter().any(|block| does(block, &Fact::Terminates) || traps(block))
}

/// The blocks from some failed checks to the calls that raise their exceptions.
pub fn raising_blocks(first: impl IntoIterator<Item = Block>) -> Set<Block> {
    reach(first, |block| block.successors().filter(|to| !to.is_landing_pad()))
}
