//! Binding times: which values will be constants once the late ones are known, and which loops to unroll for that.
//!
//! The answer steers the optimiser, and cannot make it wrong. It is the largest set of *static* values such that:
//!
//! - A static instruction is pure, or reads late data, and has static operands.
//! - A loop's static phi is in a loop that is [unrolled](loops).
//! - A value that *forks*, being static on each way but chosen by what is not, decides how such a loop goes on. An
//!   interpreter's program counter after a conditional jump is one. The code after it is copied for each value.

mod loops;

use std::collections::VecDeque;

use needful_llvm::{Block, Editor, Flow, Function, Instr, Opcode, Value, ValueKind};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::loops::Unrolling;
use crate::{Marked, support};

pub struct Timing {
    pub flow: Flow,
    /// In reverse postorder.
    pub blocks: Vec<Block>,
    /// By the loop's header.
    pub unrolled: FxHashMap<Block, Unrolling>,
    late: FxHashSet<Value>,
    /// The loads from memory that does not change.
    fixed: FxHashSet<Instr>,
    dynamic: FxHashSet<Value>,
    forked: FxHashSet<Instr>,
}

impl Timing {
    /// Each select that forks is made a branch first.
    pub fn settle(editor: &Editor, function: Function, marked: &Marked) -> Self {
        let timing = Self::of(function, marked);
        let selects: Vec<Instr> =
            function.instrs().filter(|&it| !it.is_phi() && timing.is_static(*it) && timing.starts_fork(it)).collect();
        if selects.is_empty() {
            return timing;
        }
        for select in selects {
            let (before, after) = (select.block(), editor.split_before(select));
            let arms = [1, 2].map(|arm| (select.operand(arm), editor.new_block(function)));
            arms.iter().for_each(|&(_, block)| editor.end_with_jump(block, after));
            editor.end_with_branch(before, select.operand(0), arms[0].1, arms[1].1);
            editor.replace_uses(*select, editor.new_phi(after, &arms));
            editor.erase(select);
        }
        Self::of(function, marked)
    }

    fn of(function: Function, marked: &Marked) -> Self {
        let data: Vec<Value> =
            marked.late.iter().filter(|(_, is_data)| **is_data).map(|(&it, _)| function.parameter(it)).collect();
        let mut timing = Self {
            flow: Flow::of(function),
            blocks: function.reverse_postorder(),
            unrolled: FxHashMap::default(),
            late: marked.late_parameters(function).collect(),
            fixed: function
                .instrs()
                .filter(|it| it.opcode() == Opcode::Load && is_fixed(it.operand(0), &data))
                .collect(),
            dynamic: marked.other_parameters(function).collect(),
            forked: FxHashSet::default(),
        };
        loop {
            timing.spread();
            let hopeless = timing.choose_loops();
            if hopeless.is_empty() {
                return timing;
            }
            timing.dynamic.extend(hopeless);
        }
    }

    pub fn is_static(&self, value: Value) -> bool {
        !self.dynamic.contains(&value)
    }

    pub fn is_forked(&self, instr: Instr) -> bool {
        self.forked.contains(&instr)
    }

    pub fn is_fixed(&self, load: Instr) -> bool {
        self.fixed.contains(&load)
    }

    fn instrs(&self) -> impl Iterator<Item = Instr> {
        self.blocks.iter().flat_map(|block| block.instrs()).filter(|instr| instr.is_used())
    }

    /// Takes out what depends on something dynamic, and finds what is forked among the rest.
    fn spread(&mut self) {
        let is_foldable = |instr: Instr| match instr.opcode() {
            Opcode::Alloca => false,
            Opcode::Load => self.is_fixed(instr),
            Opcode::Call => support::is_expanded(instr),
            _ => true,
        };
        let mut pending: Vec<Value> = self.instrs().filter(|&instr| !is_foldable(instr)).map(|instr| *instr).collect();
        pending.extend(self.dynamic.drain());
        while let Some(value) = pending.pop() {
            if self.dynamic.insert(value) {
                pending.extend(
                    value.uses().filter(|at| (at.user.opcode(), at.index) != (Opcode::Select, 0)).map(|at| *at.user),
                );
            }
        }
        let mut pending: Vec<Instr> = self.instrs().filter(|&it| self.is_static(*it) && self.starts_fork(it)).collect();
        self.forked.clear();
        while let Some(instr) = pending.pop() {
            if self.is_static(*instr) && self.forked.insert(instr) {
                pending.extend(instr.uses().map(|at| at.user));
            }
        }
    }

    /// Whether something dynamic chooses among its operands.
    fn starts_fork(&self, instr: Instr) -> bool {
        if !instr.is_phi() {
            return instr.opcode() == Opcode::Select && !self.is_static(instr.operand(0));
        }
        let join = instr.block();
        let is_dynamic = |block: Block| block.terminator().condition().is_some_and(|test| !self.is_static(test));
        let leaves_loop = |(value, from): (Value, Block)| {
            let home = value.as_instr().and_then(|instr| self.flow.cycles(instr.block()).next());
            is_dynamic(from) && home.is_some_and(|cycle| !cycle.contains(join))
        };
        if instr.incoming().any(leaves_loop) {
            return true;
        }
        // Only a branch that can reach the join by two of its own arms has a say.
        let top = self.flow.immediate_dominator(join).unwrap_or(join);
        let below = self.blocks.iter().copied().skip_while(|&block| block != top);
        let mut branches = below.filter(|&block| is_dynamic(block) && self.flow.dominates(top, block));
        branches.any(|branch| {
            let arms: Vec<Vec<Value>> = branch.successors().map(|arm| self.inputs_by(instr, branch, arm)).collect();
            let mut live = arms.iter().filter(|inputs| !inputs.is_empty());
            live.next().is_some_and(|first| live.any(|other| other.iter().any(|it| first.iter().any(|own| own != it))))
        })
    }

    /// What a phi may be given on the ways that begin with an edge, and go round no loop that it is in.
    fn inputs_by(&self, phi: Instr, from: Block, to: Block) -> Vec<Value> {
        let (mut inputs, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), VecDeque::from([(from, to)]));
        while let Some((from, to)) = pending.pop_front() {
            if to == phi.block() {
                inputs.extend(phi.incoming_from(from));
            } else if !self.flow.dominates(to, phi.block()) && seen.insert(to) {
                pending.extend(to.successors().map(|next| (to, next)));
            }
        }
        inputs
    }
}

/// Whether a pointer is based only on late data and on constants.
fn is_fixed(pointer: Value, data: &[Value]) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![pointer]);
    while let Some(value) = pending.pop() {
        let opcode = match value.kind() {
            _ if !seen.insert(value) || data.contains(&value) || value.constant_contents().is_some() => continue,
            ValueKind::Instr(instr) => instr.opcode(),
            ValueKind::Expression(opcode) => opcode,
            _ => return false,
        };
        match opcode {
            Opcode::GetElementPtr => pending.push(value.operand(0)),
            Opcode::Select => pending.extend(value.operands().skip(1)),
            Opcode::Phi | Opcode::Freeze => pending.extend(value.operands()),
            _ => return false,
        }
    }
    true
}
