//! What a transformation shows the checker: where it made changes, and not why they are right.

use needful_llvm::{Block, Function, Instr, Use, Value};

/// What a change takes out is still in place, so that the checker can see what depended on it.
#[derive(Default)]
pub struct Evidence {
    /// To be erased.
    pub omitted: Vec<Instr>,
    /// Terminators that are to become jumps.
    pub jumps: Vec<(Instr, Block)>,
    pub memos: Vec<Memo>,
    pub gates: Vec<Gate>,
    /// The branches that decide, ahead of its needs, whether the work runs.
    pub early_tests: Vec<Instr>,
    /// The calls that run the work.
    pub forces: Vec<Instr>,
    /// The calls of clones, which may run it.
    pub passes: Vec<Instr>,
    /// Those of them that can unwind only from the work, which then has not run.
    pub failing_with_work: Vec<Instr>,
    /// What may be passed by while the drop flag is not set.
    pub under_flag: Vec<Instr>,
}

/// The record in which a function finds the values that wait.
pub struct Memo {
    pub function: Function,
    /// A stack slot, or a parameter.
    pub address: Value,
    /// At whose end the work starts to wait.
    pub start: Block,
    /// The offset of the flag that says that the work has run, and those of its values.
    pub flag: i64,
    pub outputs: Vec<i64>,
}

impl Memo {
    /// Which part of it the pointer names.
    pub(crate) fn offset(&self, pointer: Value) -> Option<i64> {
        let (base, offset) = self.function.module().strip_offsets(pointer);
        (base == self.address).then_some(offset)
    }
}

/// Code that may get by without some work.
pub struct Bypass {
    pub start: Block,
    /// The branches that were added to tell whether it may.
    pub tests: Vec<Instr>,
    /// The operands that are not the real value.
    pub stand_ins: Vec<Use>,
}

/// Tests that choose, for one instruction, between the real values and stand-ins.
pub struct Gate {
    pub bypass: Bypass,
    pub user: Instr,
}
