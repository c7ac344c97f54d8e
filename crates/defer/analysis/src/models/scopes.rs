//! What a C++ function's constructors and destructors tell of its scopes.
//!
//! Once they are inlined they look like any other code, so this is asked before that.

use needful_llvm::{Function, Instr, Module, Use};

use super::{Fact, entry_for};
use crate::Map;
use crate::flow::{Body, reach};

/// Those that hold no scope guard: an object whose destructor does more than free memory or a lock. None if the
/// module has no C++, where nothing would ask.
pub fn with_plain_scopes(module: Module) -> Vec<Function> {
    let mut known: Map<Function, bool> = Map::default();
    let mut is_harmless =
        |call: Instr| call.callee().is_some_and(|it| *known.entry(it).or_insert_with(|| is_plain(it)));
    let has_cxx = module.functions().any(|function| function.has_prefix("_Z") && !function.has_rust_name());
    let bodies = module.functions().filter(|function| has_cxx && function.has_body() && !function.has_rust_name());
    bodies.filter(|function| function.instrs().filter(|&instr| ends_scope(instr)).all(&mut is_harmless)).collect()
}

/// Whether it calls a destructor, or looks like the call that `__attribute__((cleanup))` asks for.
fn ends_scope(call: Instr) -> bool {
    let ends_slot =
        |next: Instr| next.intrinsic() == Some("llvm.lifetime.end") && next.arguments().any(|it| it == call.operand(0));
    call.intrinsic().is_none()
        && (call.callee().is_some_and(is_destructor)
            || (call.argument_count() == 1 && !call.is_used() && call.next().is_some_and(ends_slot)))
}

pub fn is_destructor(function: Function) -> bool {
    function.has_prefix("_Z") && ["D0Ev", "D1Ev", "D2Ev"].iter().any(|end| function.name().ends_with(end))
}

/// The classes that can let go of what they own, and leave no trace of that once they are inlined.
const DISOWNERS: [&str; 3] = ["_ZNSt10unique_ptr", "_ZNSt11unique_lock", "_ZNSt11shared_lock"];

/// The library's containers may tidy themselves. Anyone else's destructor may only call those of its members.
fn is_plain(destructor: Function) -> bool {
    let is_library = |function: Function| {
        ["_ZNSt", "_ZZNSt", "_ZNKSt", "_ZSt", "_ZNSa", "_ZN9__gnu_cxx", "_ZNK9__gnu_cxx", "_ZL22__gthread_mutex_unlock"]
            .iter()
            .any(|prefix| function.has_prefix(prefix))
    };
    let is_listed =
        |function: Function| entry_for(function).is_some_and(|entry| !entry.has(&Fact::Io) && !entry.has(&Fact::Locks));
    let can_disown = |function: Function| DISOWNERS.iter().any(|class| function.has_prefix(class));
    let callees =
        |function: Function| function.instrs().filter_map(Instr::callee).filter(move |_| !is_listed(function));
    reach([destructor], callees).into_iter().all(|function| {
        let is_harmless = |instr: Instr| match instr.callee() {
            Some(callee) => is_library(function) || is_destructor(callee) || instr.is_lifetime_marker(),
            None if instr.is_call() || instr.is_volatile_or_atomic() => false,
            None => is_library(function) || !instr.writes_memory() || instr.operand(1).stack_slot().is_some(),
        };
        function.intrinsic().is_some()
            || is_listed(function)
            || (function.has_body() && !can_disown(function) && function.instrs().all(is_harmless))
    })
}

/// Each temporary that the turns of a loop construct afresh, with the call that does so.
///
/// Clang marks no lifetime for an argument that is passed by value, so it would seem to carry something over.
pub fn unmarked_temporaries(function: Function) -> Vec<(Instr, Instr)> {
    let is_unmarked = |slot: &Instr| slot.slot_type().is_some() && !slot.uses().any(|at| at.user.is_lifetime_marker());
    let constructs = |at: &Use| {
        let is_constructor = |callee: Function| {
            // The name alone would also fit a function that is called after its namespace.
            let is_marked = ["C1E", "C2E", "C1I", "C2I", "C1B", "C2B"].iter().any(|it| callee.name().contains(it));
            callee.has_prefix("_ZN") && is_marked && is_constructor_name(&callee.source_name())
        };
        // A variable that a jump passes by has no marks either, and placement `new` may make only a part of it.
        let own_size = || at.user.argument_dereferenceable_bytes(0).next_multiple_of(at.user.argument_alignment(0));
        let made = || {
            at.user.result_slot_size().or_else(|| at.user.callee().filter(|&it| is_constructor(it)).map(|_| own_size()))
        };
        let size = || function.module().size_of(at.value().as_instr()?.slot_type()?);
        at.index == 0 && made().is_some_and(|made| Some(made) == size())
    };
    let slots = function.entry().instrs().filter(is_unmarked);
    let mut found = Vec::from_iter(slots.filter_map(|slot| Some((slot, slot.uses().find(constructs)?.user))));
    if !found.is_empty() {
        let body = Body::of(function);
        let comes_first = |slot: Instr, call: Instr| slot.uses().all(|at| body.precedes_use(call, at));
        found.retain(|&(slot, call)| body.cycles(call.block()).next().is_some() && comes_first(slot, call));
    }
    found
}

/// Whether the function is named after its class.
fn is_constructor_name(name: &str) -> bool {
    let mut depth = 0;
    let is_outside_arguments = |letter: &char| {
        depth += i32::from(*letter == '<');
        let is_outside = depth == 0;
        depth -= i32::from(*letter == '>');
        is_outside
    };
    let path: String = name.chars().filter(is_outside_arguments).take_while(|&letter| letter != '(').collect();
    let mut parts = path.rsplit("::");
    parts.next().is_some_and(|last| parts.next() == Some(last))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constructor_is_named_after_its_class() {
        assert!(is_constructor_name("std::vector<a::b, c<d>>::vector(std::vector<int> const&)"));
        assert!(is_constructor_name("geo::Point::Point<int>(int)"));
        assert!(!is_constructor_name("geo::Point::move(geo::Point::Point)") && !is_constructor_name("Point::~Point()"));
    }
}
