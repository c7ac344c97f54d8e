//! Control dependence in a part of a function.
//!
//! A block is control dependent on a branch if one of the branch's edges always leads to it and another need not.
//! This holds for do-while loops, short-circuit conditions and irreducible loops alike.

use std::cell::OnceCell;

use needful_llvm::Block;
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::Set;

/// Some blocks, and the edges among them that can be taken.
pub struct Paths {
    blocks: Set<Block>,
    /// The blocks that edges leave to. In the lists below they come after the others.
    exits: Set<Block>,
    successors: Vec<Vec<Block>>,
    /// The same edges by index, with one from each way out to a last node.
    forward: Vec<Vec<usize>>,
    /// The blocks whose branches decide whether each one runs.
    controllers: OnceCell<Vec<Vec<usize>>>,
    /// How many edges it takes to leave, if that is possible.
    distance: Vec<Option<usize>>,
}

impl Paths {
    /// The first block is the entry: an edge to it leaves, like one to a block that is not listed.
    pub fn new(blocks: Set<Block>, edges: impl Fn(Block) -> Vec<Block>) -> Self {
        let successors: Vec<Vec<Block>> = blocks.iter().map(|&block| edges(block)).collect();
        let mut exits = Set::default();
        let mut node = |&block: &Block| {
            let inner = blocks.get_index_of(&block).filter(|&index| index != 0);
            inner.unwrap_or_else(|| blocks.len() + exits.insert_full(block).0)
        };
        let mut forward: Vec<Vec<usize>> = successors.iter().map(|list| list.iter().map(&mut node).collect()).collect();
        let exit = blocks.len() + exits.len();
        forward.resize(exit, Vec::new());
        forward.iter_mut().filter(|list| list.is_empty()).for_each(|list| list.push(exit));

        let distance = distances_to(exit, &forward);
        // An endless loop has no post-dominator unless it is given a way out.
        forward.iter_mut().zip(&distance).filter(|(_, far)| far.is_none()).for_each(|(list, _)| list.push(exit));
        Self { controllers: OnceCell::new(), blocks, exits, successors, forward, distance }
    }

    pub fn blocks(&self) -> &Set<Block> {
        &self.blocks
    }

    pub fn successors(&self, block: Block) -> &[Block] {
        self.blocks.get_index_of(&block).map_or(&[], |index| &self.successors[index])
    }

    /// Whether an edge to this block stays among these blocks.
    pub fn is_inner(&self, block: Block) -> bool {
        self.blocks.get_index_of(&block).is_some_and(|index| index != 0)
    }

    pub fn controllers(&self, block: Block) -> impl Iterator<Item = Block> {
        let list = self.blocks.get_index_of(&block).map_or(&[][..], |index| &self.all_controllers()[index]);
        list.iter().map(|&index| self.blocks[index])
    }

    pub fn exits(&self) -> impl Iterator<Item = Block> {
        self.exits.iter().copied()
    }

    /// The blocks whose branches decide which exit is taken.
    pub fn exit_controllers(&self) -> impl Iterator<Item = Block> {
        self.all_controllers()[self.blocks.len()..].iter().flatten().map(|&index| self.blocks[index])
    }

    pub fn can_leave(&self, block: Block) -> bool {
        self.steps_to_leave(block).is_some()
    }

    /// Where a branch that decides nothing may always go: the successor nearest the exit, so that no loop remains.
    pub fn shortcut(&self, block: Block) -> Option<Block> {
        let steps =
            |&next: &Block| if self.is_inner(next) { self.steps_to_leave(next).unwrap_or(usize::MAX) } else { 0 };
        self.successors(block).iter().copied().min_by_key(steps)
    }

    fn all_controllers(&self) -> &[Vec<usize>] {
        self.controllers.get_or_init(|| controllers(self.forward.len(), &self.forward))
    }

    fn steps_to_leave(&self, block: Block) -> Option<usize> {
        self.distance[self.blocks.get_index_of(&block)?]
    }
}

fn distances_to(exit: usize, forward: &[Vec<usize>]) -> Vec<Option<usize>> {
    let mut backward = vec![Vec::new(); exit + 1];
    for (from, list) in forward.iter().enumerate() {
        list.iter().for_each(|&to| backward[to].push(from));
    }
    let mut distance = vec![None; exit + 1];
    let mut queue = std::collections::VecDeque::from([(exit, 0)]);
    while let Some((node, steps)) = queue.pop_front() {
        if distance[node].is_none() {
            distance[node] = Some(steps);
            queue.extend(backward[node].iter().map(|&from| (from, steps + 1)));
        }
    }
    distance
}

/// The post-dominance frontiers.
fn controllers(exit: usize, forward: &[Vec<usize>]) -> Vec<Vec<usize>> {
    if forward.iter().all(|list| list.len() == 1) {
        return vec![Vec::new(); exit];
    }
    let reversed =
        forward.iter().enumerate().flat_map(|(from, list)| list.iter().map(move |&to| (to as u32, from as u32)));
    let post_dominators = simple_fast(&DiGraph::<(), ()>::from_edges(reversed), NodeIndex::new(exit));
    let parent = |node: usize| post_dominators.immediate_dominator(NodeIndex::new(node)).map_or(exit, NodeIndex::index);

    let mut controllers = vec![Vec::new(); exit];
    for (branch, list) in forward.iter().enumerate() {
        for mut node in list.iter().copied() {
            while node != parent(branch) && controllers[node].last() != Some(&branch) {
                controllers[node].push(branch);
                node = parent(node);
            }
        }
    }
    controllers
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_do_while_body_depends_on_its_latch() {
        let graph = [vec![1], vec![2], vec![1, 3], vec![4]];
        assert_eq!(controllers(4, &graph), [vec![], vec![2], vec![2], vec![]]);
    }

    #[test]
    fn a_short_circuit_target_depends_on_both_tests() {
        let graph = [vec![2, 1], vec![2, 3], vec![3], vec![4]];
        assert_eq!(controllers(4, &graph), [vec![], vec![0], vec![0, 1], vec![]]);
    }

    #[test]
    fn an_irreducible_loop_depends_on_its_way_in_and_its_way_round() {
        let graph = [vec![1, 2], vec![2], vec![1, 3], vec![4]];
        assert_eq!(controllers(4, &graph), [vec![], vec![0, 2], vec![2], vec![]]);
    }
}
