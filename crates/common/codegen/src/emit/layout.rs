//! The order of blocks, and the jumps and calls that can be shortened.

use alloc::vec::Vec;

use super::Emitter;
use crate::allocate::Location;
use crate::flow::Flow;
use crate::graph::BlockId;
use crate::machine::{Exit, Inst, members};

impl Emitter<'_> {
    /// What a loop does after its last test goes before its header, so that a turn takes one jump and not two.
    pub(super) fn layout(&self, flow: &Flow, finals: &[BlockId]) -> Vec<BlockId> {
        let mut laid: Vec<BlockId> = flow.order.iter().copied().filter(|&block| finals[block] == block).collect();
        let exit = |block: BlockId| &self.function.blocks[block].exit;
        for index in 2..laid.len() {
            if let Exit::Jump(to) = *exit(laid[index])
                && let Exit::Branch(_, targets) = *exit(laid[index - 1])
                && targets.contains(&laid[index])
                && targets.iter().any(|&target| flow.depth[target] < flow.depth[laid[index]])
                && flow.loops(laid[index]).next() == Some(finals[to])
                && let Some(header) = laid[1..index].iter().rposition(|&block| block == finals[to])
            {
                laid[1 + header..=index].rotate_right(1);
            }
        }
        laid
    }

    /// Where a jump to each block really leads: one whose copies have all gone is a jump to a jump.
    pub(super) fn final_targets(&self, flow: &Flow) -> Vec<BlockId> {
        let mut finals: Vec<BlockId> = (0..self.function.blocks.len()).collect();
        let is_idle =
            |inst: &Inst| matches!(*inst, Inst::Move { to, from } if self.location(to) == self.location(from));
        for &block in flow.order[1..].iter().rev() {
            if let Exit::Jump(to) = self.function.blocks[block].exit
                && self.function.blocks[block].insts.iter().all(is_idle)
                && !flow.is_header(block)
                && flow.predecessors[block].len() == 1
            {
                finals[block] = finals[to];
            }
        }
        finals
    }

    /// The place of a call that only a return follows, and that can need nothing in the frame. As a jump, it keeps a
    /// chain of such calls from filling the stack.
    pub(super) fn tail_call(&self, block: BlockId) -> Option<usize> {
        let (blocks, is_move) = (&self.function.blocks, |inst: &Inst| matches!(inst, Inst::Move { .. }));
        let last = blocks[block].insts.iter().rposition(|inst| !is_move(inst))?;
        (matches!(blocks[block].insts[last], Inst::Call { .. }) && self.function.frame_bytes == 0).then_some(())?;
        let next = |&block: &BlockId| match blocks[block].exit {
            Exit::Jump(to) if blocks[to].insts.iter().all(is_move) => Some(to),
            _ => None,
        };
        let way: Vec<BlockId> = core::iter::successors(Some(block), next).take(blocks.len()).collect();
        let Exit::Return(results) = blocks[*way.last()?].exit else { return None };
        let moves =
            || way.iter().rev().flat_map(|&block| blocks[block].insts.iter().rev()).take_while(|it| is_move(it));
        let source = |place: Location, inst: &Inst| match *inst {
            Inst::Move { to, from } if self.location(to) == place => self.location(from),
            _ => place,
        };
        members(results).map(Location::Register).all(|place| moves().fold(place, source) == place).then_some(last)
    }
}
