//! Calling a clone: what it is passed, and which of the original's attributes no longer hold.

use needful_analysis::{Deferral, LazyClone, ThunkForm};
use needful_llvm::{Editor, Function, Instr, Slot, Value};

/// What was inferred of the callee, and is no longer known once it may run the work.
const LOST_BY_FUNCTION: &[&str] =
    &["speculatable", "willreturn", "norecurse", "nosync", "nofree", "allocsize", "allockind", "alloc-family"];
/// Promises that no one else looks at a parameter's memory, which the work may now do.
const LOST_BY_PARAMETER: &[&str] = &["initializes", "dead_on_unwind", "dead_on_return"];

/// What a clone takes after its own parameters.
pub fn thunk_arguments<T>(form: ThunkForm, memo: T, captures: impl Iterator<Item = T>) -> Vec<T> {
    let memo = Some(memo).filter(|_| form != ThunkForm::Registers);
    memo.into_iter().chain(captures.filter(|_| form != ThunkForm::Closure)).collect()
}

/// Replaces the call by one of `function`, which is the plan's clone of this index.
pub fn call_clone(
    editor: &Editor,
    call: Instr,
    function: Function,
    plan: &Deferral,
    index: usize,
    thunk: &[Value],
) -> Instr {
    let clone = &plan.clones[index];
    let call = editor.call_clone(call, function, &dropped(clone), thunk);
    editor.remove_call_attribute(call, Slot::Function, "memory");
    lost_attributes(plan, clone).for_each(|(slot, name)| editor.remove_call_attribute(call, slot, name));
    call
}

pub fn weaken_attributes(editor: &Editor, plan: &Deferral, clone: &LazyClone, function: Function) {
    lost_attributes(plan, clone).for_each(|(slot, name)| editor.remove_attribute(function, slot, name));
    if plan.thunk != ThunkForm::Registers || plan.slice.writes_memory {
        editor.remove_attribute(function, Slot::Function, "memory");
    } else if plan.slice.reads_memory {
        editor.allow_reads(function);
    }
}

fn lost_attributes(plan: &Deferral, clone: &LazyClone) -> impl Iterator<Item = (Slot, &'static str)> {
    let dropped = dropped(clone);
    let kept = (0..clone.original.parameter_count()).filter(move |index| !dropped.contains(index));
    let of_parameter = |(position, index): (usize, usize)| {
        let names = LOST_BY_PARAMETER.iter().copied().chain(clone.aliased.contains(&index).then_some("noalias"));
        names.map(move |name| (Slot::Parameter(position), name))
    };
    let of_function = LOST_BY_FUNCTION.iter().copied().chain(plan.may_unwind().then_some("nounwind"));
    of_function.map(|name| (Slot::Function, name)).chain(kept.enumerate().flat_map(of_parameter))
}

pub fn dropped(clone: &LazyClone) -> Vec<usize> {
    clone.parameters.iter().map(|&(index, _)| index).collect()
}
