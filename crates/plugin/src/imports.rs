//! Getting callees from other files into view in a ThinLTO link.
//!
//! ThinLTO imports only what it might inline, and the callees that matter here are those that it will not. So a caller
//! asks for the ones that it hands costly values to, and a callee hides its `noinline` until the imports are made.

use needful_analysis::Program;
use needful_llvm::{Editor, Function, Host, Slot};
use needful_settings::Settings;

const HIDDEN_NOINLINE: &str = "needful-noinline";

/// ThinLTO imports no larger function unasked, and is all but sure to inline one that is under half of this.
const IMPORT_LIMIT: usize = 100;

/// Which run of the pass this is: ThinLTO has three, and full LTO two. Each function is analysed in as few as will do.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    BeforeThinLink,
    WithImports,
    /// The last of those, or the only one.
    Whole,
    BeforeFullLink,
    FullLink,
}

impl View {
    /// Whether the function has something in view now that the last run may not have.
    pub fn is_last_chance_for(self, program: &Program, function: Function) -> bool {
        let is_small = |function: Function, limit: usize| function.instrs().nth(limit).is_none();
        let stays_a_call = |callee: Function| {
            let is_import = callee.has_body() && !callee.is_emitted_here();
            is_import && (callee.has_attribute(Slot::Function, "noinline") || !is_small(callee, IMPORT_LIMIT / 2))
        };
        match self {
            // It may be inlined into a module that cannot see its callees.
            Self::BeforeThinLink => is_small(function, IMPORT_LIMIT),
            Self::WithImports => needful_analysis::gains_from_seeing(program, function, stays_a_call),
            Self::Whole | Self::BeforeFullLink | Self::FullLink => true,
        }
    }
}

pub fn prepare(host: &Host, editor: &Editor, settings: &Settings) -> bool {
    let program = Program::new(host, settings, None);
    let mut changed = false;
    for function in host.module.functions().filter(|function| function.is_emitted_here()) {
        let wanted = needful_analysis::unseen_receivers(&program, function);
        if !wanted.is_empty() {
            editor.request_imports(function, &wanted);
            changed = true;
        }
        if function.has_attribute(Slot::Function, "noinline") && needful_analysis::is_promising(&program, function) {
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
