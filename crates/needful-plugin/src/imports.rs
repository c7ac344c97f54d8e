//! Getting callees from other files into view in a ThinLTO link.
//!
//! ThinLTO imports only what it might inline, and the callees that matter here are those that it will not. So a caller
//! asks for the ones that it hands costly values to, and a callee hides its `noinline` until the imports are made.

use needful_analysis::Program;
use needful_llvm::{Editor, Function, Host, Slot};
use needful_settings::Settings;

const HIDDEN_NOINLINE: &str = "needful-noinline";

pub fn prepare(host: &Host, editor: &Editor, settings: &Settings) -> bool {
    let program = Program::new(host, settings, None);
    let mut changed = false;
    for function in host.module.functions().filter(|function| function.is_emitted_here()) {
        let wanted = program.unseen_receivers(function);
        if !wanted.is_empty() {
            editor.request_imports(function, &wanted);
            changed = true;
        }
        if function.has_attribute(Slot::Function, "noinline") && program.is_promising(function) {
            swap(editor, function, "noinline", HIDDEN_NOINLINE);
            changed = true;
        }
    }
    changed
}

pub fn restore_noinline(editor: &Editor) -> bool {
    let hidden: Vec<Function> =
        editor.module.functions().filter(|function| function.has_attribute(Slot::Function, HIDDEN_NOINLINE)).collect();
    hidden.iter().for_each(|&function| swap(editor, function, HIDDEN_NOINLINE, "noinline"));
    !hidden.is_empty()
}

fn swap(editor: &Editor, function: Function, old: &str, new: &str) {
    editor.remove_attribute(function, Slot::Function, old);
    editor.add_attribute(function, new);
}
