//! What is known of Rust's library by name, which inlining would hide. Its loops are marked as ones that end, and the
//! functions that a table vouches for are not inlined until the pass has run.

use needful_analysis::{
    CALLBACK_ATTRIBUTE, ENDS_PROPERTY, NEVER_ATTRIBUTE, callees_first, has_loops_that_end, has_small_frame,
    impossible_traps, is_known_by_name, unchecked_rustc,
};
use needful_llvm::{Editor, Function, Instr, Slot};

use crate::notice;

const HELD_ATTRIBUTE: &str = "needful-held-library";
/// In instructions. LLVM's inliner does not run again, and this is about what it would have taken.
const LARGEST_INLINED: usize = 50;

pub fn hold(editor: &Editor) -> bool {
    if let Some(version) = unchecked_rustc(&editor.module) {
        notice::once(format!(
            "note: the library of rustc {version} is unknown to this release, so formatting and more stay eager; \
            update Needful"
        ));
    }
    let with_loops = editor.module.functions().filter(|&function| function.has_body() && has_loops_that_end(function));
    let marked = with_loops.map(|function| editor.add_loop_property(function, ENDS_PROPERTY)).count();
    let traps = editor.module.functions().filter(|function| function.has_body()).flat_map(impossible_traps);
    // Were one merged with a trap of the user's, that would seem impossible too.
    traps.for_each(|trap| {
        ["nomerge", NEVER_ATTRIBUTE].into_iter().for_each(|name| editor.add_call_attribute(trap, name))
    });

    let is_decided = |function: &Function| has_any(*function, &["inlinehint", "alwaysinline", "noinline"]);
    let functions = editor.module.functions().filter(|function| function.has_body() && !is_decided(function));
    let known: Vec<Function> = functions.filter(|&function| is_known_by_name(function)).collect();
    for &function in &known {
        ["noinline", HELD_ATTRIBUTE].into_iter().for_each(|name| editor.add_attribute(function, name));
        // LLVM may find the target, and the table does not vouch for the user's code.
        for call in function.instrs().filter(|call| call.is_call() && call.callee().is_none()) {
            ["noinline", CALLBACK_ATTRIBUTE].into_iter().for_each(|name| editor.add_call_attribute(call, name));
        }
    }
    marked > 0 || !known.is_empty()
}

/// Inlines the small ones after all, such as the allocator's.
pub fn release(editor: &Editor) -> bool {
    let is_held = |function: Function| function.has_body() && has_any(function, &[HELD_ATTRIBUTE]);
    let held = callees_first(editor.module.functions().filter(|&function| is_held(function)), is_held);
    for &function in held.iter().flat_map(|component| &component.functions) {
        ["noinline", HELD_ATTRIBUTE]
            .into_iter()
            .for_each(|name| editor.remove_attribute(function, Slot::Function, name));
        let is_small = function.instrs().nth(LARGEST_INLINED).is_none() && has_small_frame(function);
        if is_small && !has_any(function, &["cold", "noreturn"]) {
            let calls = function.uses().filter(|at| at.index + 1 == at.user.operand_count()).map(|at| at.user);
            let calls: Vec<Instr> = calls.filter(|&call| is_worth_inlining(call, function)).collect();
            calls.into_iter().for_each(|call| _ = editor.inline(call));
        }
    }
    !held.is_empty()
}

fn is_worth_inlining(call: Instr, callee: Function) -> bool {
    let caller = call.function();
    call.callee() == Some(callee)
        && caller != callee
        && caller.is_inline_compatible(callee)
        && !has_any(caller, &["optnone", "optsize", "minsize", "cold"])
        && !["noinline", "cold"].iter().any(|name| call.has_attribute(Slot::Function, name))
}

fn has_any(function: Function, attributes: &[&str]) -> bool {
    attributes.iter().any(|name| function.has_attribute(Slot::Function, name))
}
