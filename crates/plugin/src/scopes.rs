//! Marking the C++ functions that hold no scope guard, before inlining hides their destructors.

use needful_analysis::{PLAIN_SCOPES_ATTRIBUTE, with_plain_scopes};
use needful_llvm::{Editor, Slot};

pub fn mark(editor: &Editor) -> bool {
    let plain = with_plain_scopes(editor.module);
    plain.iter().for_each(|&function| editor.set_string_attribute(function, PLAIN_SCOPES_ATTRIBUTE, "true"));
    !plain.is_empty()
}

pub fn release(editor: &Editor) -> bool {
    let marked = editor.module.functions().filter(|it| it.has_attribute(Slot::Function, PLAIN_SCOPES_ATTRIBUTE));
    marked.map(|function| editor.remove_attribute(function, Slot::Function, PLAIN_SCOPES_ATTRIBUTE)).count() > 0
}
