//! One run of the pass over a module: a round for all its functions, and more for those that makers then go into.

use std::collections::HashSet;

use needful_analysis::{DEFERRED_MARK, Program};
use needful_late::GENERATED_ATTRIBUTE;
use needful_llvm::{Editor, Function, Host, Instr, Module, Slot};
use needful_settings::Settings;

use crate::imports::View;
use crate::record::Record;
use crate::{defer, makers, profile, units};

/// Returns whether any code changed.
pub fn run(host: &Host, editor: &Editor, settings: &Settings, view: View) -> bool {
    makers::loosen(editor);
    let profile = profile::load(settings);
    let analyse = || {
        let mut program = Program::new(host, settings, profile.as_ref());
        program.awaits_link = view == View::BeforeThinLink;
        program
    };
    // Another run is about to explain what stays eager.
    let mut record = Record::new(view != View::WithImports && (host.wants_remarks() || settings.statistics));
    let (program, mut users) = (analyse(), users_functions(host.module));
    let settled = if view == View::FullLink { units::take_settled(&program, editor, settings) } else { HashSet::new() };
    users.retain(|&function| !settled.contains(&function) && view.is_last_chance_for(&program, function));
    defer::run(&program, editor, settings, &users, &mut record);

    loop {
        let held = makers::outermost_held(editor);
        // What could not wait as a call may in part, once it is inlined.
        let (deferred, others): (Vec<Instr>, Vec<Instr>) =
            held.iter().partition(|call| call.has_metadata(DEFERRED_MARK));
        if held.is_empty() {
            break;
        }
        record.has_changed = true;
        let mut callers = makers::inline(editor, if others.is_empty() { &deferred } else { &others });
        callers.retain(|caller| users.contains(caller) && !others.is_empty());
        if !callers.is_empty() {
            defer::run(&analyse(), editor, settings, &callers, &mut record);
        }
    }

    if view == View::BeforeFullLink {
        units::mark(&analyse(), editor, settings);
    }
    record.report(host, settings)
}

/// Rust's standard library comes with the whole program. It is most of a small one, and its waste is not the user's.
fn users_functions(module: Module) -> HashSet<Function> {
    // The library's symbols are in the newer mangling. If the user's are too, only debug information tells them apart.
    let is_newer = |function: &Function| function.name().starts_with("_R");
    let differ = module.functions().any(|function| function.has_rust_name() && !is_newer(&function));
    let is_in_toolchain = |function: &Function| {
        ["/rustc/", "/rust/deps/"].iter().any(|root| function.compilation_unit().starts_with(root))
    };
    let is_prebuilt = |function: &Function| (differ && is_newer(function)) || is_in_toolchain(function);
    let is_users =
        |function: &Function| !is_prebuilt(function) && !function.has_attribute(Slot::Function, GENERATED_ATTRIBUTE);
    module.functions().filter(|function| function.is_emitted_here() && is_users(function)).collect()
}
