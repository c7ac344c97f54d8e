//! From a flow graph to nested labels.
//!
//! A block with one way in is written where that way begins. Any other is the body of a label, which goes around the
//! end of the block that dominates it. What follows a loop goes outside the loop's label, so that it is not copied with
//! each turn.

use std::mem;

use needful_llvm::{Block, Instr, Opcode};
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::nodes::{Node, Word};
use crate::timing::{Timing, Unrolling};

/// A join that is copied for each of its keys weighs this much, and can have this many copies.
const JOIN_WEIGHT: i64 = 4;
const MOST_JOINS: i64 = 16;

pub struct Nesting {
    numbers: FxHashMap<Block, i64>,
    /// The blocks whose labels go around each one's end, innermost first.
    labels: FxHashMap<Block, Vec<Block>>,
}

impl Nesting {
    pub fn of(Timing { flow, blocks, .. }: &Timing) -> Self {
        let mut ways_in = FxHashMap::<Block, usize>::default();
        blocks.iter().flat_map(|block| block.successors()).for_each(|to| *ways_in.entry(to).or_default() += 1);
        let mut nesting = Self { numbers: FxHashMap::default(), labels: FxHashMap::default() };
        for &block in &blocks[1..] {
            let above = |block: Block| flow.immediate_dominator(block).expect("the entry is in no loop");
            let mut parent = above(block);
            while let Some(left) = flow.cycles(parent).filter(|cycle| !cycle.contains(block)).last() {
                parent = above(left.header());
            }
            if ways_in[&block] > 1 || parent != above(block) || block.first().is_phi() {
                nesting.numbers.insert(block, nesting.numbers.len() as i64);
                nesting.labels.entry(parent).or_default().push(block);
            }
        }
        nesting
    }
}

impl Lowerer<'_> {
    pub(super) fn block(&mut self, block: Block) -> Node {
        block
            .instrs()
            .filter(|instr| !instr.is_phi() && !instr.is_terminator())
            .for_each(|instr| self.instruction(instr));
        let last = block.terminator();
        if let (Opcode::Return, Some(address)) = (last.opcode(), self.result_address.clone()) {
            self.store(last.operand(0), &address);
        }
        let statements = mem::take(&mut self.statements);
        let labels = self.nesting.labels.get(&block).cloned().unwrap_or_default();
        let exit = self.exit(last);
        let rest = labels.into_iter().fold(exit, |scope, label| self.label(label, scope));
        if statements.is_empty() { rest } else { self.node("run", [self.sequence(&statements), rest]) }
    }

    fn label(&mut self, block: Block, scope: Node) -> Node {
        let [keys, others] = self.phis(block).map(|phis| {
            let mut all = Vec::new();
            for phi in phis {
                let words: Vec<(Word, i64)> =
                    self.words(phi.ty()).into_iter().map(|word| (word, self.new_variable())).collect();
                self.values.insert(*phi, words.iter().map(|&(_, variable)| self.variable(variable)).collect());
                all.extend(words);
            }
            self.variables(&all)
        });
        let kind = self.unrolling(block).map_or_else(
            || self.name("plain"),
            |it| {
                self.node(
                    if it.is_linear { "unroll" } else { "split" },
                    [it.bit, it.most_turns, it.weight].map(Node::Int),
                )
            },
        );
        let body = self.block(block);
        let bodies = self.node("bodies", [body, self.name("noBodies")]);
        self.node("label", [Node::Int(self.nesting.numbers[&block]), kind, keys, others, scope, bodies])
    }

    /// The keys, then the others.
    fn phis(&self, block: Block) -> [Vec<Instr>; 2] {
        <(Vec<_>, Vec<_>)>::into(block.phis().partition(|phi| self.timing.is_static(**phi) && phi.is_used()))
    }

    fn unrolling(&self, block: Block) -> Option<Unrolling> {
        let timing = self.timing;
        timing.unrolled.get(&block).copied().or_else(|| {
            block.phis().any(|phi| timing.is_forked(phi) && phi.is_used()).then_some(())?;
            let around = timing.flow.cycles(block).find_map(|cycle| timing.unrolled.get(&cycle.header()))?;
            Some(Unrolling { most_turns: MOST_JOINS, weight: JOIN_WEIGHT, is_linear: false, ..*around })
        })
    }

    fn exit(&mut self, last: Instr) -> Node {
        let (from, targets) = (last.block(), Vec::from_iter(last.block().successors()));
        match (last.opcode(), last.condition()) {
            (Opcode::Return, _) => {
                let result = last.operands().filter(|_| self.result_address.is_none()).collect::<Vec<_>>();
                let parts = result.into_iter().flat_map(|value| self.typed_parts(value)).collect();
                self.node("return", [self.expressions(parts)])
            }
            (Opcode::Branch, None) => self.edge(from, targets[0]),
            // The optimiser follows a `switch` more exactly, but where it may or may not be decided, staging doubles it.
            (Opcode::Branch, Some(test)) if !self.timing.is_static(test) => {
                let fields = [self.scalar(test), self.edge(from, targets[0]), self.edge(from, targets[1])];
                self.node("branch", fields)
            }
            (opcode, Some(subject)) => {
                let bits = |case: needful_llvm::Value| case.constant_bits().expect("a case is a number") as i64;
                let cases = match opcode {
                    Opcode::Branch => vec![(0, targets[1])],
                    _ => last.cases().map(|(case, to)| (bits(case), to)).collect(),
                };
                let default = self.edge(from, targets[0]);
                let cases = cases.into_iter().rfold(self.node("otherwise", [default]), |rest, (value, to)| {
                    let arm = self.edge(from, to);
                    self.node("when", [Node::Int(value), arm, rest])
                });
                let subject = self.scalar(subject);
                self.node("switch", [subject, cases])
            }
            _ => self.name("stop"),
        }
    }

    fn edge(&mut self, from: Block, to: Block) -> Node {
        let Some(label) = self.nesting.numbers.get(&to).copied().map(Node::Int) else { return self.block(to) };
        let [keys, others] = self.phis(to).map(|phis| {
            let inputs = phis.into_iter().filter_map(|phi| phi.incoming_from(from));
            let parts = inputs.flat_map(|input| self.typed_parts(input)).collect();
            self.expressions(parts)
        });
        match self.unrolling(to) {
            Some(Unrolling { is_linear: false, .. }) => self.node("enter", [label, Node::Int(0), keys, others]),
            _ => self.node("goto", [label, keys, others]),
        }
    }
}
