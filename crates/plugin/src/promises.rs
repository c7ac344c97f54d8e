//! The functions that the user promises are pure, by the `pure` setting or by `NEEDFUL_PURE`.
//!
//! A promise is about calls, so those are kept from being inlined until the pass has seen them.

use needful_analysis::{PURE_ATTRIBUTE, RESULT_ATTRIBUTE, without_abi_tags};
use needful_llvm::{Editor, Function, Module, Slot, TypeKind, Value, ValueKind};
use needful_settings::Settings;

const ANNOTATION: &[u8] = b"needful.pure";
/// On functions that are `noinline` only for the pass's sake.
const HELD_ATTRIBUTE: &str = "needful-held";

pub fn mark(editor: &Editor, settings: &Settings) -> bool {
    let is_named = |function: &Function| {
        let name = function.source_name();
        // A C++ name comes with its parameters and ABI tags, which an entry need not repeat.
        let untagged = without_abi_tags(&name);
        let bare = name.split(['(', '[']).next().unwrap_or_default();
        [function.name(), &name, &untagged, bare].into_iter().any(|spelling| settings.is_pure(spelling))
    };
    let named = editor
        .module
        .functions()
        .filter(|function| !settings.pure.is_empty() && function.intrinsic().is_none())
        .filter(is_named);
    let has = |function: Function, name: &str| function.has_attribute(Slot::Function, name);
    let promised: Vec<Function> = named
        .chain(annotated(editor.module))
        .filter(|&function| has_result(function) && !has(function, PURE_ATTRIBUTE))
        .collect();
    for &function in &promised {
        editor.add_attribute(function, PURE_ATTRIBUTE);
        if first_parameter_is(function, "sret") {
            editor.add_parameter_attribute(function, 0, RESULT_ATTRIBUTE);
        }
        if function.has_body() && !has(function, "noinline") && !has(function, "alwaysinline") {
            editor.add_attribute(function, "noinline");
            editor.add_attribute(function, HELD_ATTRIBUTE);
        }
    }
    !promised.is_empty()
}

/// A pattern may well match a constructor or a setter, whose whole purpose is an effect.
fn has_result(function: Function) -> bool {
    first_parameter_is(function, "sret")
        || (function.result_type().kind() != TypeKind::Void && !first_parameter_is(function, "returned"))
}

fn first_parameter_is(function: Function, attribute: &str) -> bool {
    function.parameter_count() > 0 && function.has_attribute(Slot::Parameter(0), attribute)
}

pub fn release(editor: &Editor) -> bool {
    let held: Vec<Function> =
        editor.module.functions().filter(|function| function.has_attribute(Slot::Function, HELD_ATTRIBUTE)).collect();
    for &function in &held {
        [HELD_ATTRIBUTE, "noinline"]
            .into_iter()
            .for_each(|name| editor.remove_attribute(function, Slot::Function, name));
    }
    !held.is_empty()
}

fn annotated(module: Module) -> impl Iterator<Item = Function> {
    let list = module.variables().find(|variable| variable.name() == "llvm.global.annotations");
    list.and_then(Value::initializer).into_iter().flat_map(Value::operands).filter_map(|entry| {
        let mut fields = entry.operands();
        let (ValueKind::Function(function), text) = (fields.next()?.kind(), fields.next()?) else { return None };
        (text.constant_string() == Some(ANNOTATION)).then_some(function)
    })
}
