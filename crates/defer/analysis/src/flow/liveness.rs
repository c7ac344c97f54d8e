//! Backward slicing: what some instructions depend on, through operands and through control.

use std::collections::VecDeque;

use needful_llvm::{Block, Instr, Use};

use super::Paths;
use crate::{Map, Set, map_for, set_for};

pub struct Liveness<'a> {
    paths: &'a Paths,
    /// Each live instruction, with the one that first depended on it.
    live: Map<Instr, Option<Instr>>,
    reached: Set<Block>,
    queue: VecDeque<Instr>,
}

impl<'a> Liveness<'a> {
    pub fn new(paths: &'a Paths) -> Self {
        let blocks = paths.blocks().len();
        Self { paths, live: map_for(4 * blocks), reached: set_for(blocks), queue: VecDeque::with_capacity(4 * blocks) }
    }

    pub fn contains(&self, instr: Instr) -> bool {
        self.live.contains_key(&instr)
    }

    pub fn mark(&mut self, instr: Instr, dependent: Option<Instr>) {
        if !self.contains(instr) {
            self.live.insert(instr, dependent);
            self.queue.push_back(instr);
        }
    }

    /// Keeps the branches that decide whether the block runs.
    fn reach(&mut self, block: Block, dependent: Instr) {
        if self.reached.insert(block) {
            for controller in self.paths.controllers(block) {
                self.mark(controller.terminator(), Some(dependent));
            }
        }
    }

    /// The next live instruction, after marking its branches and those of its operands that `follow` accepts.
    pub fn advance(&mut self, follow: impl Fn(Use, Instr) -> bool) -> Option<Instr> {
        let user = self.queue.pop_front()?;
        for (index, operand) in user.operands().enumerate() {
            if user.is_phi() {
                let from = user.incoming_block(index);
                if !self.paths.successors(from).contains(&user.block()) {
                    continue;
                }
                self.choose_input(user, from);
            }
            if let Some(operand) = operand.as_instr().filter(|&operand| follow(Use { user, index }, operand)) {
                self.mark(operand, Some(user));
            }
        }
        self.reach(user.block(), user);
        Some(user)
    }

    /// Keeps the branches that decide whether the phi takes its input from this block, unless all their paths give it
    /// the same value anyway.
    fn choose_input(&mut self, phi: Instr, from: Block) {
        let mut deciding: Set<Block> = self.paths.controllers(from).collect();
        let mut next = 0;
        while let Some(&branch) = deciding.get_index(next) {
            if !self.contains(branch.terminator()) && self.gives_one_value(branch, phi) {
                deciding.extend(self.paths.controllers(branch));
            } else {
                self.mark(branch.terminator(), Some(phi));
            }
            next += 1;
        }
    }

    fn gives_one_value(&self, branch: Block, phi: Instr) -> bool {
        let mut blocks: Set<Block> = [branch].into_iter().collect();
        let (mut values, mut next) = (Set::default(), 0);
        while let Some(&block) = blocks.get_index(next).filter(|_| values.len() < 2) {
            for &to in self.paths.successors(block) {
                if to == phi.block() {
                    values.extend(phi.incoming_from(block));
                } else if self.paths.is_inner(to) {
                    blocks.insert(to);
                }
            }
            next += 1;
        }
        values.len() < 2
    }

    pub fn settle(&mut self, follow: impl Fn(Use, Instr) -> bool) {
        while self.advance(&follow).is_some() {}
    }

    pub fn into_reasons(self) -> Map<Instr, Option<Instr>> {
        self.live
    }
}
