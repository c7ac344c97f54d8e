//! Making a callee's test in its caller.
//!
//! ```text
//! v = work(a)                       v = level <= verbosity ? work(a) : 0
//! log(level, "%d", v)        =>     log(level, "%d", v)
//! ```

use std::collections::{HashMap, HashSet};

use needful_analysis::{Condition, DEFERRED_MARK, StandIn, Term};
use needful_llvm::{Block, Editor, Function, Instr, Mapping, Use, Value};

use crate::Transformer;

#[derive(Default)]
pub struct Pins {
    /// The private copy of each function that has not changed since it got one.
    current: HashMap<Function, Function>,
    copies: HashSet<Function>,
}

impl Pins {
    pub fn forget(&mut self, function: Function) {
        self.current.remove(&function);
    }

    pub fn made(&self, function: Function) -> bool {
        self.copies.contains(&function)
    }
}

impl Transformer<'_> {
    /// Sends each call to a private copy of its callee.
    pub(crate) fn pin(&mut self, calls: &[Instr]) {
        for &call in calls {
            let Some(callee) = call.callee().filter(|callee| !callee.has_exact_definition()) else { continue };
            let copy = self.pins.current.get(&callee).copied().unwrap_or_else(|| {
                let copy = self.editor.clone_function(callee, &format!("{}.pinned", callee.name()), &[], &[]).function;
                self.add(copy);
                self.copies.push((callee, copy));
                copy
            });
            self.pins.current.insert(callee, copy);
            self.pins.copies.insert(copy);
            self.editor.set_operand(Use { user: call, index: call.operand_count() - 1 }, *copy);
            self.touch(call.function());
        }
    }
}

/// Ends `block` with the condition's tests, and returns their branches. Its known values are those of the function that
/// `mapping` copies.
pub fn branch_on(
    editor: &Editor,
    condition: &Condition,
    mapping: &Mapping,
    block: Block,
    holds: Block,
    fails: Block,
) -> Vec<Instr> {
    // Splitting gives each new block the line of the one that it comes from.
    let another_block = || editor.split_before(block.terminator());
    let go_on =
        |condition: &Condition, block: Block, fails: Block| branch_on(editor, condition, mapping, block, holds, fails);
    // LLVM would merge it with the test before, and a merged pair takes half as many instructions again.
    let go_on_later = |condition: &Condition, block: Block, fails: Block| {
        if !matches!(condition, Condition::Always | Condition::Never) {
            editor.before(block.terminator()).forbid_speculation();
        }
        go_on(condition, block, fails)
    };
    match condition {
        Condition::Always | Condition::Never => {
            editor.end_with_jump(block, if *condition == Condition::Always { holds } else { fails });
            Vec::new()
        }
        Condition::Either(both) => {
            let second = another_block();
            [go_on(&both[0], block, second), go_on_later(&both[1], second, fails)].concat()
        }
        Condition::If(choice) => {
            let (then, otherwise) = (another_block(), another_block());
            let test = evaluate(editor, &choice.test, mapping, block.terminator());
            // The callee might have stopped before it branched on poison.
            let test = editor.before(block.terminator()).freeze(test);
            editor.end_with_branch(block, test, then, otherwise);
            let later =
                [go_on_later(&choice.then, then, fails), go_on_later(&choice.otherwise, otherwise, fails)].concat();
            [vec![block.terminator()], later].concat()
        }
    }
}

fn evaluate(editor: &Editor, term: &Term, mapping: &Mapping, before: Instr) -> Value {
    match term {
        Term::Known(value) => mapping.value(*value),
        Term::Equals(term, constant) => {
            let value = evaluate(editor, term, mapping, before);
            editor.before(before).equals(value, *constant)
        }
        Term::Like(operation) => {
            let operands: Vec<Value> =
                operation.operands.iter().map(|term| evaluate(editor, term, mapping, before)).collect();
            let copy = editor.before(before).copy(operation.model, &operands);
            editor.mark(copy, DEFERRED_MARK);
            *copy
        }
    }
}

pub fn stand_in(editor: &Editor, chosen: StandIn) -> Value {
    match chosen {
        StandIn::Constant(value) => value,
        StandIn::Memory { bytes, alignment } => editor.new_scratch_global(bytes, alignment),
    }
}
