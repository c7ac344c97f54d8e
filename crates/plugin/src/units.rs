//! Sparing a full LTO link the functions of which it shows nothing new.
//!
//! The pass has seen each function once, in its own file, and the link runs it before any other. So a compilation marks
//! what it saw with its file and its settings, and the link looks only at what leads to something marked otherwise.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use needful_analysis::Program;
use needful_llvm::{Editor, Function, Slot, Value, ValueKind};
use needful_settings::Settings;

const UNIT_ATTRIBUTE: &str = "needful-unit";

pub fn mark(program: &Program, editor: &Editor, settings: &Settings) {
    let own = || editor.module.functions().filter(|function| function.is_emitted_here());
    let names: Vec<String> = own().map(|function| function.name().to_owned()).collect();
    let unit = format!("{}{:x}", prefix_for(settings), hash_of(names));
    for function in own().filter(|&function| program.trusts_body(function) && !names_foreign_data(function)) {
        editor.set_string_attribute(function, UNIT_ATTRIBUTE, &unit);
    }
}

/// The functions that call only what they saw in their own file. Takes the marks off.
pub fn take_settled(program: &Program, editor: &Editor, settings: &Settings) -> HashSet<Function> {
    let (prefix, unit) = (prefix_for(settings), |it: Function| it.string_attribute(UNIT_ATTRIBUTE).to_owned());
    let is_marked = |function: Function| unit(function).starts_with(&prefix);
    let mut settled = HashSet::new();
    for component in program.callees_first(editor.module.functions().filter(|&it| is_marked(it)), is_marked) {
        settled.extend(component.functions.iter().copied());
        let sees_no_more = |&caller: &Function| {
            program.callees_of(caller).iter().all(|&callee| settled.contains(&callee) && unit(callee) == unit(caller))
        };
        if !component.functions.iter().all(sees_no_more) {
            component.functions.iter().for_each(|function| _ = settled.remove(function));
        }
    }
    editor.module.functions().for_each(|function| editor.remove_attribute(function, Slot::Function, UNIT_ATTRIBUTE));
    settled
}

/// A link may show what such a variable holds, or what such a function does when it is called through its address.
fn names_foreign_data(function: Function) -> bool {
    let is_foreign = |value: Value| match value.underlying_object().map(|object| (object, object.kind())) {
        Some((variable, ValueKind::Variable)) => variable.initializer().is_none(),
        Some((_, ValueKind::Function(named))) => !named.has_body(),
        _ => false,
    };
    function.instrs().any(|instr| {
        let count = if instr.is_call() { instr.argument_count() } else { instr.operand_count() };
        instr.operands().take(count).filter(|operand| operand.is_constant()).any(is_foreign)
    })
}

/// The same for the same decisions, wherever the profile is kept.
fn prefix_for(settings: &Settings) -> String {
    let profile = settings.profile.as_ref().map(|_| Default::default());
    format!("{:x}-", hash_of(format!("{:?}", Settings { profile, ..settings.clone() })))
}

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
