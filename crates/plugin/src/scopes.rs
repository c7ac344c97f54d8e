//! Noting what the scopes of C++ functions hold, before inlining hides their constructors and destructors.

use needful_analysis::{PLAIN_SCOPES_ATTRIBUTE, unmarked_temporaries, with_plain_scopes};
use needful_llvm::{Editor, Function, Slot};

pub fn mark(editor: &Editor) -> bool {
    let plain = with_plain_scopes(editor.module);
    plain.iter().for_each(|&function| editor.set_string_attribute(function, PLAIN_SCOPES_ATTRIBUTE, "true"));
    let has_cxx = !plain.is_empty();
    let is_cxx = |function: &Function| function.has_body() && !function.has_rust_name() && has_cxx;
    let temporaries = Vec::from_iter(editor.module.functions().filter(is_cxx).flat_map(unmarked_temporaries));
    temporaries.iter().for_each(|&(slot, call)| editor.before(call).start_lifetime(slot));
    !plain.is_empty() || !temporaries.is_empty()
}

pub fn release(editor: &Editor) -> bool {
    let marked = editor.module.functions().filter(|it| it.has_attribute(Slot::Function, PLAIN_SCOPES_ATTRIBUTE));
    marked.map(|function| editor.remove_attribute(function, Slot::Function, PLAIN_SCOPES_ATTRIBUTE)).count() > 0
}
