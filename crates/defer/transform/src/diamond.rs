//! A choice, just before an instruction, between a way that needs some work and one that does not.

use needful_analysis::Condition;
use needful_llvm::{Block, Editor, Instr, Mapping, Use, Value};

use crate::guard::branch_on;

/// Two empty blocks that lead to the instruction, and the tests that choose between them.
pub struct Diamond {
    /// Where the tests begin.
    pub head: Block,
    pub tests: Vec<Instr>,
    pub needed: Block,
    pub skipped: Block,
}

impl Diamond {
    pub fn by_test(editor: &Editor, instr: Instr, test: Value, needed_when: bool) -> Self {
        let diamond = Self::before(editor, instr);
        let (then, otherwise) =
            if needed_when { (diamond.needed, diamond.skipped) } else { (diamond.skipped, diamond.needed) };
        editor.end_with_branch(diamond.head, test, then, otherwise);
        Self { tests: vec![diamond.head.terminator()], ..diamond }
    }

    /// By the test of a select, `and` or `or`.
    pub fn by_arm(editor: &Editor, test: Use, needed_when: bool) -> Self {
        // A select may test poison, and a branch may not.
        let frozen = editor.before(test.user).freeze(test.value());
        editor.set_operand(test, frozen);
        Self::by_test(editor, test.user, frozen, needed_when)
    }

    pub fn by_condition(editor: &Editor, instr: Instr, condition: &Condition, mapping: &Mapping) -> Self {
        let diamond = Self::before(editor, instr);
        Self { tests: branch_on(editor, condition, mapping, diamond.head, diamond.needed, diamond.skipped), ..diamond }
    }

    fn before(editor: &Editor, instr: Instr) -> Self {
        let head = instr.block();
        let tail = editor.split_before(instr);
        // Splitting the new jump, not making blocks afresh, keeps the instruction's line on them.
        let needed = editor.split_before(head.terminator());
        let skipped = editor.split_before(needed.terminator());
        editor.redirect(needed, skipped, tail);
        Self { head, tests: Vec::new(), needed, skipped }
    }
}
