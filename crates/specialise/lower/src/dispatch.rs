//! The new body of a function with late parameters. A hit needs no frame, and ends in a jump.
//!
//! ```text
//! f(x, late):        code = look(late); return code ? code(x) : f.miss(x, late)
//! f.miss(x, late):   code = find(late, symbols); return code ? code(x) : f.ordinary(x, late)
//! ```

use needful_llvm::{Editor, Function, Slot, Type, TypeKind, Value};

use crate::{Marked, Prepared, lower};

pub fn install(editor: &Editor, Prepared { marked, name, symbols, .. }: &Prepared) {
    let function = marked.function;
    let [ordinary, miss] = ["ordinary", "miss"].map(|part| {
        let copy = editor.clone_function(function, &format!("{}.{part}", function.name()), &[], &[]).function;
        editor.remove_attribute(copy, Slot::Function, "alwaysinline");
        editor.add_attribute(copy, "noinline");
        copy
    });
    try_first(editor, marked, miss, &format!("{name}.find"), symbols, ordinary);
    try_first(editor, marked, function, &format!("{name}.look"), &[], miss);
}

/// Gives `function` a body that runs the code that `finder` returns, or if there is none calls `otherwise`.
fn try_first(
    editor: &Editor,
    marked: &Marked,
    function: Function,
    finder: &str,
    symbols: &[Value],
    otherwise: Function,
) {
    let (module, result) = (editor.module, function.result_type());
    let types = |values: &[Value]| values.iter().map(|value| value.ty()).collect::<Vec<Type>>();
    let empty = editor.new_function(function, "", function.signature(), &[]);
    editor.new_block(empty);
    editor.replace_body(function, empty);
    editor.erase_function(empty);
    ["memory", "nosync", "speculatable"]
        .into_iter()
        .for_each(|name| editor.remove_attribute(function, Slot::Function, name));
    let (entry, hit, miss) = (function.entry(), editor.new_block(function), editor.new_block(function));
    let finish =
        |block, value: Value| editor.end_with_return(block, Some(value).filter(|_| result.kind() != TypeKind::Void));

    let late: Vec<Value> = marked.late_parameters(function).chain(symbols.iter().copied()).collect();
    let finder = editor.declare(finder, module.pointer_type().returned_from(&types(&late)));
    let code = *editor.before(entry.terminator()).forward(finder, &late);
    let is_missing = editor.before(entry.terminator()).equals(code, code.ty().zero());
    editor.end_with_branch(entry, is_missing, miss, hit);
    finish(miss, *editor.before(miss.terminator()).forward(otherwise, &Vec::from_iter(function.parameters())));

    let slot = lower::is_stored(module, result).then(|| editor.new_slot(function, result));
    let arguments: Vec<Value> = marked.other_parameters(function).chain(slot).collect();
    let signature = if slot.is_some() { module.void_type() } else { result }.returned_from(&types(&arguments));
    let returned = *editor.before(hit.terminator()).call(signature, code, &arguments);
    finish(hit, slot.map_or(returned, |slot| editor.before(hit.terminator()).load(result, slot)));
    editor.forget_analyses(function);
}
