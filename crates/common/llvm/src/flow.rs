//! Dominators, cycles and frequencies.

use std::iter::successors;
use std::marker::PhantomData;

use crate::ffi::{Slice, handle};
use crate::{Block, Function, Host, RawHost};

handle!(RawFlow);
handle!(RawCycle);

/// LLVM's analyses of one function's control flow, as it stood when they were made.
pub struct Flow(RawFlow);

/// A loop, reducible or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cycle<'flow>(RawCycle, PhantomData<&'flow Flow>);

// SAFETY: the signatures are those of the shim.
unsafe extern "C" {
    safe fn needful_flow_new(function: Function) -> RawFlow;
    fn needful_flow_delete(flow: RawFlow);
    safe fn needful_dominates(flow: RawFlow, first: Block, second: Block) -> bool;
    safe fn needful_post_dominates(flow: RawFlow, later: Block, earlier: Block) -> bool;
    safe fn needful_immediate_dominator(flow: RawFlow, block: Block) -> Option<Block>;
    safe fn needful_cycle_of(flow: RawFlow, block: Block) -> Option<RawCycle>;
    safe fn needful_cycle_parent(cycle: RawCycle) -> Option<RawCycle>;
    safe fn needful_cycle_header(cycle: RawCycle) -> Block;
    safe fn needful_cycle_contains(cycle: RawCycle, block: Block) -> bool;
    safe fn needful_cycle_is_reducible(cycle: RawCycle) -> bool;
    safe fn needful_cycle_blocks<'a>(cycle: RawCycle) -> Slice<'a, Block>;
    safe fn needful_is_counted(host: RawHost, flow: RawFlow, header: Block) -> bool;
    safe fn needful_frequency(flow: RawFlow, block: Block) -> f64;
    safe fn needful_edge_probability(flow: RawFlow, from: Block, to: Block) -> f64;
}

impl Flow {
    pub fn of(function: Function) -> Self {
        assert!(function.has_body());
        Self(needful_flow_new(function))
    }

    pub fn dominates(&self, first: Block, second: Block) -> bool {
        needful_dominates(self.0, first, second)
    }

    /// Whether every path from `earlier` to the function's end passes `later`.
    pub fn post_dominates(&self, later: Block, earlier: Block) -> bool {
        needful_post_dominates(self.0, later, earlier)
    }

    pub fn immediate_dominator(&self, block: Block) -> Option<Block> {
        needful_immediate_dominator(self.0, block)
    }

    /// The block, then each of its dominators, nearest first.
    pub fn dominators(&self, block: Block) -> impl Iterator<Item = Block> {
        successors(Some(block), |&block| self.immediate_dominator(block))
    }

    /// The cycles that hold a block, innermost first.
    pub fn cycles(&self, block: Block) -> impl Iterator<Item = Cycle<'_>> {
        successors(needful_cycle_of(self.0, block), |&cycle| needful_cycle_parent(cycle))
            .map(|cycle| Cycle(cycle, PhantomData))
    }

    /// Whether scalar evolution can bound how often the cycle is gone round.
    pub fn is_counted(&self, host: &Host, cycle: Cycle) -> bool {
        cycle.is_reducible() && needful_is_counted(host.raw, self.0, cycle.header())
    }

    /// How often a block is expected to run in one call of the function.
    pub fn frequency(&self, block: Block) -> f64 {
        needful_frequency(self.0, block)
    }

    pub fn edge_probability(&self, from: Block, to: Block) -> f64 {
        needful_edge_probability(self.0, from, to)
    }
}

impl Drop for Flow {
    fn drop(&mut self) {
        // SAFETY: this is the only owner, and every cycle borrows from it.
        unsafe { needful_flow_delete(self.0) }
    }
}

impl<'flow> Cycle<'flow> {
    pub fn header(self) -> Block {
        needful_cycle_header(self.0)
    }

    pub fn contains(self, block: Block) -> bool {
        needful_cycle_contains(self.0, block)
    }

    pub fn is_reducible(self) -> bool {
        needful_cycle_is_reducible(self.0)
    }

    pub fn blocks(self) -> &'flow [Block] {
        needful_cycle_blocks(self.0).get().unwrap_or_default()
    }
}
