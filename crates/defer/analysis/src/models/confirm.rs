//! Testing an entry against the module in hand, for a library whose version is unchecked or does not show.

use needful_llvm::{Block, Function, Instr, Slot};

use super::{Entry, Fact, Failure, listed};
use crate::flow::reach;

/// Whether the compiler's own attributes say what the entry does: that the function is an allocator, or never returns.
/// That it may do anything at all needs no proof.
pub fn by_attributes(entry: &Entry, function: Function) -> bool {
    let has = |name: &str| function.has_attribute(Slot::Function, name);
    let is_allocator = entry.has(&Fact::Hooks) && has("alloc-family");
    let only_fails = entry.failure().is_some_and(|how| how != Failure::Impossible) && has("noreturn");
    is_allocator || only_fails || entry.has(&Fact::Io)
}

/// Whether the function's body, if that is in view, does no more than the entry admits. A header may have checks that
/// another version, or a hardened build, lacks.
pub fn by_body(entry: &Entry, function: Function) -> bool {
    let is_followed = |callee: &Function| callee.has_body() && !callee.has_attribute(Slot::Function, "noreturn");
    let callees = |function: Function| calls_until_failure(function).filter_map(Instr::callee).filter(is_followed);
    let is_callback = |call: Instr| {
        let is_given = |fact: &Fact| matches!(*fact, Fact::Calls { argument, .. } if function.parameters().nth(argument) == Some(call.called_value()));
        entry.facts.iter().any(is_given)
    };
    let is_admitted = |call: Instr| {
        is_callback(call)
            || call.callee().is_some_and(|callee| match listed(callee) {
                _ if callee.intrinsic().is_some() => !call.never_returns(),
                _ if is_followed(&callee) => true,
                Some(inner) => {
                    inner.failure() <= entry.failure() && !inner.has(&Fact::Io) && !inner.has(&Fact::Terminates)
                }
                None => false,
            })
    };
    if !function.has_body() {
        return !entry.has(&Fact::InView);
    }
    reach([function], callees).into_iter().flat_map(calls_until_failure).all(is_admitted)
}

fn calls_until_failure(function: Function) -> impl Iterator<Item = Instr> {
    let blocks = reach([function.entry()], |block| block.successors().filter(|to| !to.is_landing_pad()));
    blocks.into_iter().flat_map(Block::instrs).filter(|instr| instr.is_call())
}
