//! What a transformation shows the checker: where it made changes, and not why they are right.

use std::ops::Range;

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
    pub version: Option<Version>,
}

/// The record in which a function finds the values that wait.
pub struct Memo {
    pub function: Function,
    /// A stack slot, or a parameter.
    pub address: Value,
    /// The offset of the flag that says that the work has run.
    pub flag: i64,
    pub outputs: Range<i64>,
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

/// A second version of some code, without an object.
pub struct Version {
    pub bypass: Bypass,
    /// Where the first version starts, to which this one goes when it gives up.
    pub original: Block,
    /// Where this one has the edges that lead to needs.
    pub forbidden: Block,
    /// The first version's blocks that this one has copies of.
    pub copied: Vec<Block>,
    /// The first version's instructions that this one does without.
    pub work: Vec<Instr>,
    /// The first version's instructions before which this one may give up. A call among them may do more there.
    pub guarded: Vec<Instr>,
}
