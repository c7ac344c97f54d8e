//! Order, dominators and loops. A cycle with two ways in is correct code, but is not taken for a loop.

use alloc::vec;
use alloc::vec::Vec;

use crate::graph::{BlockId, Exit, Graph};

const NONE: usize = usize::MAX;

pub struct Flow {
    /// The reachable blocks in reverse postorder, which is also how they are laid out.
    pub order: Vec<BlockId>,
    pub predecessors: Vec<Vec<BlockId>>,
    /// The entry is its own.
    pub dominator: Vec<BlockId>,
    /// The numbers that a walk of the dominator tree gives a block and its descendants.
    descendants: Vec<(usize, usize)>,
    /// The header of the innermost loop that holds a block, and for a header that of the loop around it.
    innermost: Vec<BlockId>,
    around: Vec<BlockId>,
    pub depth: Vec<u32>,
}

impl Flow {
    pub fn of(graph: &Graph) -> Self {
        let count = graph.blocks.len();
        let mut flow = Self {
            order: reverse_postorder(graph, |_| 0),
            predecessors: vec![Vec::new(); count],
            dominator: vec![NONE; count],
            descendants: vec![(0, 1); count],
            innermost: vec![NONE; count],
            around: vec![NONE; count],
            depth: vec![0; count],
        };
        for &from in &flow.order {
            graph.blocks[from].exit.targets().iter().for_each(|&to| flow.predecessors[to].push(from));
        }
        flow.find_dominators();
        flow.find_loops();
        // The way round a loop comes before the way out of it, and a trap last of all.
        let heat =
            |block: BlockId| if matches!(graph.blocks[block].exit, Exit::Trap) { 0 } else { 1 + flow.depth[block] };
        flow.order = reverse_postorder(graph, heat);
        flow
    }

    pub fn dominates(&self, upper: BlockId, lower: BlockId) -> bool {
        let (first, count) = self.descendants[upper];
        (first..first + count).contains(&self.descendants[lower].0)
    }

    /// The headers of the loops that hold a block, innermost first.
    pub fn loops(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        let header = |header: BlockId| (header != NONE).then_some(header);
        core::iter::successors(header(self.innermost[block]), move |&inner| header(self.around[inner]))
    }

    pub fn is_header(&self, block: BlockId) -> bool {
        self.innermost[block] == block
    }

    /// Cooper, Harvey and Kennedy's iteration.
    fn find_dominators(&mut self) {
        let mut rank = vec![NONE; self.dominator.len()];
        self.order.iter().enumerate().for_each(|(index, &block)| rank[block] = index);
        self.dominator[0] = 0;
        let mut has_changed = true;
        while core::mem::take(&mut has_changed) {
            for &block in &self.order[1..] {
                let common = |mut first: BlockId, mut second: BlockId| {
                    while first != second {
                        let lower = if rank[first] > rank[second] { &mut first } else { &mut second };
                        *lower = self.dominator[*lower];
                    }
                    first
                };
                // The latest first, so that a long row of exits is climbed once.
                let known = self.predecessors[block].iter().rev().copied().filter(|&from| self.dominator[from] != NONE);
                let found =
                    known.reduce(|found, from| if self.dominator[from] == found { found } else { common(found, from) });
                let found = found.expect("a block comes after one of its predecessors");
                has_changed |= core::mem::replace(&mut self.dominator[block], found) != found;
            }
        }
        for &block in self.order[1..].iter().rev() {
            self.descendants[self.dominator[block]].1 += self.descendants[block].1;
        }
        let mut taken = vec![1; rank.len()];
        for &block in &self.order[1..] {
            let parent = self.dominator[block];
            self.descendants[block].0 = self.descendants[parent].0 + taken[parent];
            taken[parent] += self.descendants[block].1;
        }
    }

    /// Inner loops first, each by walking back from its latches.
    fn find_loops(&mut self) {
        let mut pending = Vec::new();
        for index in (0..self.order.len()).rev() {
            let header = self.order[index];
            pending.extend(self.predecessors[header].iter().filter(|&&from| self.dominates(header, from)));
            if !pending.is_empty() {
                self.innermost[header] = header;
            }
            while let Some(block) = pending.pop() {
                match self.loops(block).last() {
                    Some(outermost) if outermost == header => {}
                    Some(inner) => {
                        self.around[inner] = header;
                        pending.extend(&self.predecessors[inner]);
                    }
                    None => {
                        self.innermost[block] = header;
                        pending.extend(&self.predecessors[block]);
                    }
                }
            }
        }
        for &block in &self.order {
            self.depth[block] = self.loops(block).count() as u32;
        }
    }
}

/// Of a block's successors the hottest comes first, and then the first.
pub fn reverse_postorder(graph: &Graph, heat: impl Fn(BlockId) -> u32) -> Vec<BlockId> {
    let (mut is_seen, mut order) = (vec![false; graph.blocks.len()], Vec::with_capacity(graph.blocks.len()));
    let mut pending = vec![(0, false)];
    while let Some((block, is_done)) = pending.pop() {
        if is_done {
            order.push(block);
        } else if !core::mem::replace(&mut is_seen[block], true) {
            pending.push((block, true));
            let first = pending.len();
            pending.extend(graph.blocks[block].exit.targets().iter().map(|&to| (to, false)));
            if let [first, second] = &mut pending[first..]
                && heat(first.0) < heat(second.0)
            {
                core::mem::swap(first, second);
            }
        }
    }
    order.reverse();
    order
}
