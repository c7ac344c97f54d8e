//! Backward slicing: what some instructions depend on, through operands and through control.

use std::collections::VecDeque;

use needful_llvm::{Block, Instr, Use};

use super::Paths;
use crate::{Map, Set};

pub struct Liveness<'a> {
    paths: &'a Paths,
    /// Each live instruction, with the one that first depended on it.
    live: Map<Instr, Option<Instr>>,
    reached: Set<Block>,
    queue: VecDeque<Instr>,
}

impl<'a> Liveness<'a> {
    pub fn new(paths: &'a Paths) -> Self {
        Self { paths, live: Map::default(), reached: Set::default(), queue: VecDeque::new() }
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
    pub fn reach(&mut self, block: Block, dependent: Instr) {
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
                self.reach(from, user);
            }
            if let Some(operand) = operand.as_instr().filter(|&operand| follow(Use { user, index }, operand)) {
                self.mark(operand, Some(user));
            }
        }
        self.reach(user.block(), user);
        Some(user)
    }

    pub fn settle(&mut self, follow: impl Fn(Use, Instr) -> bool) {
        while self.advance(&follow).is_some() {}
    }

    pub fn into_reasons(self) -> Map<Instr, Option<Instr>> {
        self.live
    }
}
