//! Backward slicing: what some instructions depend on, through operands and through control.

use std::collections::VecDeque;

use needful_llvm::{Block, Instr, Opcode, TypeKind, Use};

use super::{Paths, reach_at_most};
use crate::{Map, Set, map_for, set_for};

const LONGEST_EXCEPTION_CHAIN: usize = 64;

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
        // Whichever way a cleanup goes, it hands on the same exception.
        let is_chosen = !carries_exception(user);
        for (index, operand) in user.operands().enumerate() {
            if user.is_phi() {
                let from = user.incoming_block(index);
                if !self.paths.successors(from).contains(&user.block()) {
                    continue;
                }
                if is_chosen {
                    self.choose_input(user, from);
                }
            }
            if let Some(operand) = operand.as_instr().filter(|&operand| follow(Use { user, index }, operand)) {
                self.mark(operand, Some(user));
            }
        }
        if is_chosen {
            self.reach(user.block(), user);
        }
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

/// Whether it resumes an exception, or only hands one on from the landing pads.
fn carries_exception(instr: Instr) -> bool {
    let is_link = |it: &Instr| matches!(it.opcode(), Opcode::Phi | Opcode::Resume);
    let is_pair = || instr.opcode() == Opcode::Resume || instr.ty().kind() == TypeKind::Struct;
    is_link(&instr) && is_pair() && {
        let inputs = |it: Instr| it.operands().filter(move |_| is_link(&it)).map(|operand| operand.as_instr());
        let chain = reach_at_most(LONGEST_EXCEPTION_CHAIN, [Some(instr)], |it| it.into_iter().flat_map(inputs));
        chain.len() < LONGEST_EXCEPTION_CHAIN
            && chain.iter().all(|it| it.is_some_and(|it| is_link(&it) || it.opcode() == Opcode::LandingPad))
    }
}
