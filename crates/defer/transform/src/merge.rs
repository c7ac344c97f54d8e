//! Merging two copies of some code, which undoes jump threading.
//!
//! ```text
//! one:   f(a); goto x             one, other: goto both
//! other: f(b); goto y      =>     both: f(phi(a, b)); if came from one: goto x, else: goto y
//! ```

use needful_analysis::Twins;
use needful_llvm::{Block, Editor, Instr, Opcode, Use};

/// One copy, in a block of its own.
struct Copy {
    /// The only way in.
    head: Block,
    body: Block,
    /// For each way out, a block that holds at most a landing pad, and then one without phis.
    exits: Vec<(Block, Block)>,
}

pub fn merge(editor: &Editor, Twins { pairs, fork, values }: &Twins) {
    let (first, last) = (pairs[0], pairs[pairs.len() - 1]);
    let (kept, dropped) = (Copy::isolate(editor, first.0, last.0), Copy::isolate(editor, first.1, last.1));
    editor.redirect(dropped.head, dropped.body, kept.body);
    let choice = |one, other| editor.new_phi(kept.body, &[(one, kept.head), (other, dropped.head)]);
    for &(one, other) in pairs {
        let inputs = if one.is_call() { one.argument_count() } else { one.operand_count() };
        for index in (0..inputs).chain(one.is_call().then(|| one.operand_count() - 1)) {
            if one.operand(index) != other.operand(index) {
                editor.set_operand(Use { user: one, index }, choice(one.operand(index), other.operand(index)));
            }
        }
        editor.stand_for(one, other);
    }

    let truth = editor.module.integer_type(1);
    let came_by_kept = choice(truth.integer(1), truth.zero());
    for (&(exit, onward), &(other_exit, other_onward)) in kept.exits.iter().zip(&dropped.exits) {
        if exit.first().opcode() == Opcode::LandingPad {
            editor.stand_for(exit.first(), other_exit.first());
        }
        editor.end_with_branch(exit, came_by_kept, onward, other_onward);
    }
    let is_merged = |value: Instr| pairs.iter().any(|&(one, other)| value == one || value == other);
    values.iter().filter(|&&value| !is_merged(value)).for_each(|&value| editor.repair_uses(value, *fork));
}

impl Copy {
    fn isolate(editor: &Editor, first: Instr, last: Instr) -> Self {
        let head = first.block();
        let body = editor.split_before(first);
        last.next().into_iter().for_each(|next| _ = editor.split_before(next));
        let exit = |to: Block| {
            let exit = editor.split_edge(body, to);
            (exit, editor.split_before(exit.terminator()))
        };
        Self { head, body, exits: Vec::from_iter(body.successors()).into_iter().map(exit).collect() }
    }
}
