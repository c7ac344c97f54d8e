//! A function's reachable blocks, in order, with LLVM's analyses of them.

use std::ops::Deref;

use needful_llvm::{Block, Cycle, Flow, Function, Instr, Opcode, Use};

use super::reach;
use crate::{Map, Set};

pub struct Body {
    pub function: Function,
    /// Each block's predecessors, in reverse postorder.
    predecessors: Map<Block, Vec<Block>>,
    /// In the same order, how many instructions each has.
    sizes: Vec<usize>,
    pub size: usize,
    dead_ends: Set<Block>,
    flow: Flow,
}

impl Deref for Body {
    type Target = Flow;

    fn deref(&self) -> &Flow {
        &self.flow
    }
}

impl Body {
    pub fn of(function: Function) -> Self {
        let order = function.reverse_postorder();
        let mut predecessors: Map<Block, Vec<Block>> = order.iter().map(|&block| (block, Vec::new())).collect();
        for &block in &order {
            for successor in block.successors() {
                let list = &mut predecessors[&successor];
                if list.last() != Some(&block) {
                    list.push(block);
                }
            }
        }
        let sizes: Vec<usize> = order.iter().map(|block| block.instrs().count()).collect();
        Self {
            function,
            predecessors,
            size: sizes.iter().sum(),
            sizes,
            dead_ends: order.into_iter().filter(|&block| is_dead_end(block)).collect(),
            flow: Flow::of(function),
        }
    }

    /// In reverse postorder.
    pub fn blocks(&self) -> impl DoubleEndedIterator<Item = Block> {
        self.predecessors.keys().copied()
    }

    pub fn instrs(&self) -> impl Iterator<Item = Instr> {
        self.blocks().flat_map(Block::instrs)
    }

    pub fn is_reachable(&self, block: Block) -> bool {
        self.predecessors.contains_key(&block)
    }

    /// The block's place in reverse postorder.
    pub fn rank(&self, block: Block) -> usize {
        self.predecessors.get_index_of(&block).unwrap_or(usize::MAX)
    }

    /// How many instructions these blocks have.
    pub fn size_of(&self, blocks: &Set<Block>) -> usize {
        blocks.iter().filter_map(|&block| self.sizes.get(self.rank(block))).sum()
    }

    pub fn predecessors(&self, block: Block) -> &[Block] {
        self.predecessors.get(&block).map_or(&[], Vec::as_slice)
    }

    /// Whether every path to `second` runs `first` on the way. An instruction precedes itself.
    pub fn precedes(&self, first: Instr, second: Instr) -> bool {
        if first.block() == second.block() {
            return first == second || first.comes_before(second);
        }
        self.dominates(first.block(), second.block())
    }

    /// Whether every path to the use passes `point`. A phi uses its operand at the end of the incoming block.
    pub fn precedes_use(&self, point: Instr, at: Use) -> bool {
        self.precedes(point, if at.user.is_phi() { at.user.incoming_block(at.index).terminator() } else { at.user })
    }

    /// The last point that comes before all of these on every path, and that is in no loop which `outside` is not in.
    pub fn common_point(&self, points: &[Instr], outside: Block) -> Instr {
        let fits = |&block: &Block| {
            points.iter().all(|point| self.dominates(block, point.block()))
                && self.cycle_apart_from(block, outside).is_none()
                && !points.iter().any(|point| point.is_phi() && point.block() == block)
        };
        let block = self.dominators(points[0].block()).find(fits).expect("the entry dominates all");
        let inside = points.iter().copied().filter(|point| point.block() == block);
        inside.fold(block.terminator(), |first, point| if point.comes_before(first) { point } else { first })
    }

    pub fn all_cycles(&self) -> impl Iterator<Item = Cycle<'_>> {
        self.blocks().filter_map(|block| self.cycles(block).next().filter(|cycle| cycle.header() == block))
    }

    /// The blocks that jump back to the cycle's header.
    pub fn latches(&self, cycle: Cycle) -> impl Iterator<Item = Block> {
        self.predecessors(cycle.header()).iter().copied().filter(move |&from| cycle.contains(from))
    }

    /// The outermost cycle that holds `block` but not `outside`.
    pub fn cycle_apart_from(&self, block: Block, outside: Block) -> Option<Cycle<'_>> {
        self.cycles(block).take_while(|cycle| !cycle.contains(outside)).last()
    }

    /// The blocks from which one of `targets` can be reached without passing `first`, which is included if reached.
    pub fn between(&self, first: Block, targets: impl IntoIterator<Item = Block>) -> Set<Block> {
        let mut found =
            reach(targets, |block| self.predecessors(block).iter().copied().filter(move |_| block != first));
        found.sort_by_cached_key(|&block| self.rank(block));
        found
    }

    /// The blocks that can be reached by way of only those that `enters` accepts.
    pub fn blocks_through(&self, enters: impl Fn(Block) -> bool) -> Set<Block> {
        reach(self.blocks().take(1), |block| block.successors().filter(|&to| enters(to)))
    }

    /// Whether the program cannot go on normally from this block: it only fails or unwinds.
    pub fn is_dead_end(&self, block: Block) -> bool {
        self.dead_ends.contains(&block)
    }
}

fn is_dead_end(mut block: Block) -> bool {
    for _ in 0..4 {
        let last = block.terminator();
        match last.opcode() {
            _ if block.is_landing_pad() => return true,
            Opcode::Unreachable | Opcode::Resume => return true,
            Opcode::Branch | Opcode::Invoke if last.condition().is_none() => {
                block = block.successors().next().expect("a jump has a target");
            }
            _ => return false,
        }
    }
    false
}

/// Whether the edge is the one that a two-way branch takes when its test holds.
pub fn is_taken_if_true(from: Block, to: Block) -> bool {
    from.terminator().opcode() == Opcode::Branch && from.successors().nth(1).is_some_and(|other| other != to)
}
