//! The part of a function in which work waits: from its end to its last need.

use std::cell::OnceCell;

use needful_llvm::{Block, Function, Instr, Value};

use super::barriers::{Barriers, Site};
use crate::flow::Body;
use crate::need::{Absent, Need, Uses, deciding};
use crate::{Map, Set};

/// A function in which values wait.
pub struct Frame<'a> {
    pub body: &'a Body,
    pub start: Instr,
    /// The function that has the work.
    pub home: Function,
    /// The calls that lead here from there. Nothing if none of them can change what it reads.
    pub calls: Option<Vec<Instr>>,
    /// For a clone: which output each of the waiting values is.
    pub outputs: Option<Vec<usize>>,
}

impl<'a> Frame<'a> {
    pub fn root(body: &'a Body, start: Instr) -> Self {
        Self { body, start, home: body.function, calls: Some(Vec::new()), outputs: None }
    }

    pub fn is_root(&self) -> bool {
        self.outputs.is_none()
    }

    /// The needs of values that are complete where the frame starts.
    pub fn uses_of(&self, values: &[Value]) -> Uses {
        let body = self.body;
        let waits = |at: needful_llvm::Use| body.is_reachable(at.user.block()) && body.precedes_use(self.start, at);
        let mut uses = Uses::of(body, values, Absent::Rewritten, waits);
        uses.needs.retain(|need| body.is_reachable(need.instr().block()));
        uses
    }
}

pub struct Span<'a> {
    pub frame: &'a Frame<'a>,
    pub barriers: &'a Barriers<'a>,
    pub uses: Uses,
    /// Those from which a need can still be reached, in order.
    pub blocks: Set<Block>,
    /// The needs that are not on edges.
    pub at: Map<Instr, Need>,
    deciding: OnceCell<Set<Instr>>,
}

impl<'a> Span<'a> {
    pub fn new(frame: &'a Frame, barriers: &'a Barriers, uses: Uses) -> Self {
        let first = frame.start.block();
        let blocks = frame.body.between(first, uses.needs.iter().map(|need| need.instr().block()).chain([first]));
        let on_instrs = uses.needs.iter().filter(|need| !matches!(need, Need::Edge(..)));
        let at = on_instrs.map(|&need| (need.instr(), need)).collect();
        Self { frame, barriers, uses, blocks, at, deciding: OnceCell::new() }
    }

    pub fn instrs(&self, block: Block) -> impl Iterator<Item = Instr> + use<> {
        if block == self.frame.start.block() { self.frame.start } else { block.first_ordinary() }.onwards()
    }

    /// Where control may go from the block while the work waits.
    pub fn successors(&self, block: Block) -> Vec<Block> {
        let shortcut = self.barriers.shortcuts.get(&block.terminator()).filter(|_| self.frame.is_root());
        shortcut.map_or_else(|| block.successors().collect(), |&to| vec![to])
    }

    /// Whether the instruction runs only once the work has.
    pub fn skips(&self, instr: Instr) -> bool {
        self.frame.is_root() && self.barriers.skipped.contains(&instr)
    }

    /// How often a block in a loop runs for each time that the values start to wait. Any other counts once.
    pub fn turns_of(&self, block: Block) -> f64 {
        let (body, first) = (self.frame.body, self.frame.start.block());
        body.cycle_apart_from(block, first).map_or(1.0, |_| (body.frequency(block) / body.frequency(first)).max(1.0))
    }

    pub fn edge_need(&self, from: Block, to: Block) -> Option<Need> {
        self.uses.needs.get(&Need::Edge(from.terminator(), to)).copied()
    }

    /// Going back to the start makes new values, so nothing waits along such an edge.
    pub fn continues_in(&self, block: Block) -> bool {
        block != self.frame.start.block() && self.blocks.contains(&block)
    }

    pub fn goes_on_after(&self, block: Block) -> bool {
        block.successors().any(|to| self.continues_in(to) || self.edge_need(block, to).is_some())
    }

    pub fn with_site<T>(&self, ask: impl FnOnce(Site) -> T) -> T {
        let is_need = |instr: Instr| self.uses.needs.iter().any(|need| need.instr() == instr);
        let find = || deciding(self.frame.body, self.frame.start.block(), &self.uses.needs);
        let decides = |instr: Instr| self.deciding.get_or_init(find).contains(&instr);
        ask(Site { decides: &decides, home: self.frame.home, calls: self.frame.calls.as_deref(), is_need: &is_need })
    }
}
