//! `NEEDFUL_LATE` and `NEEDFUL_LATE_DATA`. Clang makes each an annotation on the slot that it copies a parameter to.

use std::collections::BTreeMap;

use needful_llvm::{Editor, Function, Instr, Opcode, Value, ValueKind};

const LATE: &[u8] = b"needful.late";
const LATE_DATA: &[u8] = b"needful.late_data";

pub struct Marked {
    pub function: Function,
    /// For each late parameter, by its number: whether it points to late data.
    pub late: BTreeMap<usize, bool>,
}

/// A function with a mark on something other than a parameter that comes in registers.
pub struct Misplaced(pub Function);

impl Marked {
    /// The same parameters of the function, or of a copy of it.
    pub fn late_parameters(&self, function: Function) -> impl Iterator<Item = Value> {
        self.late.keys().map(move |&index| function.parameter(index))
    }

    pub fn other_parameters(&self, function: Function) -> impl Iterator<Item = Value> {
        function.parameters().enumerate().filter(|(index, _)| !self.late.contains_key(index)).map(|(_, it)| it)
    }
}

/// Takes the marks out of the code, where they would keep parameters in memory.
pub fn take_marks(editor: &Editor) -> (Vec<Marked>, Vec<Misplaced>) {
    let (mut marked, mut misplaced) = (Vec::new(), Vec::new());
    let is_annotation = |function: Function| function.intrinsic() == Some("llvm.var.annotation");
    if !editor.module.functions().any(is_annotation) {
        return (marked, misplaced);
    }
    for function in editor.module.functions() {
        let is_mark = |call: &Instr| {
            call.callee().is_some_and(is_annotation)
                && matches!(call.operand(1).constant_string(), Some(LATE | LATE_DATA))
        };
        let (marks, mut late): (Vec<Instr>, _) = (function.instrs().filter(is_mark).collect(), BTreeMap::new());
        for &mark in &marks {
            let (parameters, is_data) = (parameters_under(mark), mark.operand(1).constant_string() == Some(LATE_DATA));
            misplaced.extend(parameters.is_empty().then_some(Misplaced(function)));
            for index in parameters {
                *late.entry(index).or_default() |= is_data && function.parameter(index).ty().is_pointer();
            }
        }
        if !marks.is_empty() {
            marks.into_iter().for_each(|mark| editor.erase(mark));
            editor.run_passes(function, "sroa");
        }
        marked.extend((!late.is_empty() && function.is_emitted_here()).then_some(Marked { function, late }));
    }
    (marked, misplaced)
}

/// The parameters that have been stored in the marked slot. A small struct may come as two.
fn parameters_under(mark: Instr) -> Vec<usize> {
    let slot = mark.operand(0).stack_slot();
    let before = std::iter::successors(mark.previous(), |instr| instr.previous());
    let stores = before
        .filter(|instr| instr.opcode() == Opcode::Store && slot.is_some() && instr.operand(1).stack_slot() == slot);
    stores.filter_map(|store| parameter_behind(store.operand(0))).collect()
}

fn parameter_behind(value: Value) -> Option<usize> {
    match value.kind() {
        ValueKind::Parameter(index) => Some(index),
        // A `bool` is widened, and an old-style definition narrows what was promoted.
        ValueKind::Instr(cast) if cast.operation().is_some() && cast.operand_count() == 1 => {
            parameter_behind(cast.operand(0))
        }
        _ => None,
    }
}
