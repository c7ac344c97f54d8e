//! Keeping makers as calls until the pass has seen them, and then inlining them as LLVM would have.

use std::collections::HashSet;

use needful_analysis::{doubtful_makings, has_small_frame};
use needful_llvm::{Editor, Function, Instr, Linkage, Slot};

/// On the calls that are `noinline` only for the pass's sake.
const HELD_ATTRIBUTE: &str = "needful-held-maker";
const AFTER_INLINING: &str = "function-simplification<O3>";

pub fn hold(editor: &Editor) -> bool {
    let calls = doubtful_makings(editor.module);
    for &call in &calls {
        // LLVM would not copy the maker's body, and would inline it into neither of two calls.
        ["noinline", "noduplicate", HELD_ATTRIBUTE].into_iter().for_each(|name| editor.add_call_attribute(call, name));
    }
    !calls.is_empty()
}

/// Lets the pass move the held calls.
pub fn loosen(editor: &Editor) {
    held(editor).into_iter().for_each(|call| editor.remove_call_attribute(call, Slot::Function, "noduplicate"));
}

fn held(editor: &Editor) -> Vec<Instr> {
    editor.module.functions().filter(|it| it.has_body() && it.linkage() == Linkage::Local).flat_map(calls_of).collect()
}

/// The held calls that are in no other maker. One that is may yet wait in that maker's caller.
pub fn outermost_held(editor: &Editor) -> Vec<Instr> {
    let all = held(editor);
    let outermost = Vec::from_iter(all.iter().copied().filter(|call| calls_of(call.function()).next().is_none()));
    // In a recursion none is outermost.
    if outermost.is_empty() { all.into_iter().take(1).collect() } else { outermost }
}

fn calls_of(maker: Function) -> impl Iterator<Item = Instr> {
    let users = maker.uses().filter(|at| at.user.is_call()).map(|at| at.user);
    users.filter(move |call| call.callee() == Some(maker) && call.has_attribute(Slot::Function, HELD_ATTRIBUTE))
}

/// Lets go of the calls, and returns the functions that any were inlined into.
pub fn inline(editor: &Editor, calls: &[Instr]) -> HashSet<Function> {
    let callers: HashSet<Function> = calls.iter().filter_map(|&call| release(editor, call)).collect();
    let in_order = editor.module.functions().filter(|function| callers.contains(function));
    in_order.for_each(|caller| editor.run_passes(caller, AFTER_INLINING));
    callers
}

fn release(editor: &Editor, call: Instr) -> Option<Function> {
    let (caller, maker) = (call.function(), call.callee()?);
    ["noinline", HELD_ATTRIBUTE].into_iter().for_each(|name| editor.remove_call_attribute(call, Slot::Function, name));
    // The call may have moved since it was held, to a function whose frames are many.
    (caller != maker && has_small_frame(maker) && editor.would_inline(call) && editor.inline(call)).then_some(())?;
    // What it calls in turn has one caller again. Remarks are still to name it, so it is left for LLVM to erase.
    if !maker.is_used() {
        editor.split_before(maker.entry().first());
        editor.end_with_unreachable(maker.entry());
        editor.remove_unreachable_blocks(maker);
    }
    [caller, maker].into_iter().for_each(|function| editor.forget_analyses(function));
    Some(caller)
}
