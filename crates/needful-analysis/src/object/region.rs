//! The code in which an object is made, used and cleaned up.
//!
//! Any region is safe, since whatever may be used beyond it counts as live. A well-chosen one is small and holds it all.

use needful_llvm::{Block, Instr, Opcode, Value};

use super::anchors::{destination, is_plain_effect};
use super::slots::Slots;
use crate::flow::Body;
use crate::program::Cache;
use crate::scalar::can_copy;
use crate::{Program, Set};

const LONGEST_LOOK_BACK: usize = 400;
const MOST_USERS: usize = 1_200;
const MOST_BLOCKS: usize = 400;

pub struct Region<'a> {
    pub program: &'a Program<'a>,
    pub body: &'a Body,
    pub slots: &'a Slots<'a>,
    /// The instruction that the search is for: the work is whatever dies with it.
    pub anchor: Instr,
    pub start: Instr,
    /// In order. The first is the start's, and none of the others dominates that.
    pub blocks: Set<Block>,
    fresh: Cache<Instr, bool>,
}

impl<'a> Region<'a> {
    pub fn around(program: &'a Program, body: &'a Body, slots: &'a Slots, anchor: Instr) -> Option<Self> {
        let start = find_start(program, body, slots, anchor)?;
        let mut region = Self { program, body, slots, anchor, start, blocks: Set::default(), fresh: Cache::default() };
        region.cover(vec![anchor]);
        // Other parts of the work have cleanup of their own.
        let makers = region
            .instrs()
            .filter(|&instr| instr.is_call() && instr.writes_memory() && !is_plain_effect(program, instr))
            .collect();
        region.cover(makers);
        let is_copyable = |instr: Instr| can_copy(instr) && instr.opcode() != Opcode::Alloca;
        (region.blocks.contains(&anchor.block()) && region.instrs().all(is_copyable)).then_some(region)
    }

    pub fn instrs_in(&self, block: Block) -> impl Iterator<Item = Instr> + use<> {
        if block == self.start.block() { self.start } else { block.first() }.onwards()
    }

    pub fn instrs(&self) -> impl Iterator<Item = Instr> {
        self.blocks.iter().flat_map(|&block| self.instrs_in(block))
    }

    /// Whether an edge to the block stays in the region.
    pub fn continues_in(&self, block: Block) -> bool {
        block != self.start.block() && self.blocks.contains(&block)
    }

    pub fn owns(&self, slot: Instr) -> bool {
        self.fresh.get_or(slot, || self.slots.is_fresh_at(slot, self.start))
    }

    /// Extends the region over what these instructions lead to, through values and through stack slots.
    fn cover(&mut self, sources: Vec<Instr>) {
        let (body, home) = (self.body, self.start.block());
        let mut found: Set<Instr> = sources.into_iter().collect();
        let mut next = 0;
        while let Some(&instr) = found.get_index(next).filter(|_| next < MOST_USERS) {
            next += 1;
            if is_plain_effect(self.program, instr) && instr != self.anchor {
                continue;
            }
            let is_later = |user: &Instr| body.is_reachable(user.block()) && body.rank(user.block()) >= body.rank(home);
            found.extend(instr.uses().map(|at| at.user).filter(is_later));
            for slot in instr
                .operands()
                .filter(|_| instr.writes_memory())
                .filter_map(Value::stack_slot)
                .filter(|&slot| self.owns(slot))
            {
                found.extend(self.slots.get(slot).users.iter().copied().filter(is_later));
            }
        }

        // A branch on the object is followed to where its sides meet, which is at most a step beyond its last user.
        let users: Set<Block> =
            found.iter().map(|instr| instr.block()).chain(self.blocks.iter().copied()).chain([home]).collect();
        let beyond = found.iter().filter(|instr| instr.is_terminator()).flat_map(|instr| instr.block().successors());
        let ahead = self.ahead();
        let mut wanted: Set<Block> = users.into_iter().chain(beyond).filter(|block| ahead.contains(block)).collect();
        let mut next = 0;
        while let Some(&block) = wanted.get_index(next) {
            wanted.extend(body.predecessors(block).iter().filter(|from| block != home && ahead.contains(*from)));
            next += 1;
        }
        // Failures are part of the region, so that the checks before them can be seen for what they are.
        let failures: Vec<Block> = wanted
            .iter()
            .flat_map(|block| block.successors())
            .filter(|&to| ahead.contains(&to) && body.is_dead_end(to) && !to.is_landing_pad())
            .collect();
        wanted.extend(failures);
        wanted.sort_by_cached_key(|&block| (block != home, body.rank(block)));
        self.blocks = wanted;
    }

    /// The nearest blocks that can follow the start without going round to it again.
    fn ahead(&self) -> Set<Block> {
        let home = self.start.block();
        let mut ahead: Set<Block> = [home].into_iter().collect();
        let mut next = 0;
        while let Some(&block) = ahead.get_index(next).filter(|_| ahead.len() < MOST_BLOCKS) {
            ahead.extend(block.successors().filter(|&to| !self.body.dominates(to, home)));
            next += 1;
        }
        ahead
    }
}

/// The latest point that is before the anchor, and before anything is put in the stack slots that go with it.
fn find_start(program: &Program, body: &Body, slots: &Slots, anchor: Instr) -> Option<Instr> {
    let mut waiting = related_slots(slots, anchor);
    let mut start = if anchor.is_phi() { body.immediate_dominator(anchor.block())?.terminator() } else { anchor };
    let earlier =
        |instr: &Instr| instr.previous().or_else(|| Some(body.immediate_dominator(instr.block())?.terminator()));
    let is_quiet =
        |&instr: &Instr| instr == anchor || !(is_plain_effect(program, instr) || instr.opcode() == Opcode::Alloca);
    for instr in std::iter::successors(Some(start), earlier).take(LONGEST_LOOK_BACK).take_while(is_quiet) {
        if let Some(cycle) = body.cycle_apart_from(anchor.block(), instr.block()).filter(|_| instr.is_terminator()) {
            // A loop is part of the work if it fills a slot for later, and not if each turn has an object of its own.
            let is_filled = |slot: Instr| {
                let facts = slots.get(slot);
                anchor.operands().any(|operand| operand.stack_slot() == Some(slot))
                    && facts.markers.iter().all(|marker| !cycle.contains(marker.block()))
                    && facts.users.iter().any(|user| {
                        body.rank(user.block()) > body.rank(anchor.block()) && !cycle.contains(user.block())
                    })
            };
            waiting.retain(|&slot| is_filled(slot));
            if waiting.iter().any(|&slot| !slots.is_fresh_at(slot, start) && slots.is_fresh_at(slot, instr)) {
                start = instr;
            }
        }
        // Work that goes into a slot may begin as soon as the slot does.
        let begins = |slot: Instr| slots.get(slot).markers.contains(&instr);
        let is_first_use =
            |slot: Instr| slots.get(slot).users.contains(&instr) && !instr.is_phi() && slots.is_fresh_at(slot, instr);
        if waiting.iter().any(|&slot| begins(slot) || is_first_use(slot)) {
            start = instr;
        }
        waiting.retain(|&slot| !begins(slot));
        if waiting.is_empty() {
            break;
        }
    }
    Some(start)
}

/// The slots that the anchor is given, those that its result is put in, and those that they point to.
fn related_slots(slots: &Slots, anchor: Instr) -> Set<Instr> {
    let through_phis = |user: Instr| user.uses().filter(move |_| user.is_phi()).map(|at| at.user).chain([user]);
    let homes = anchor.uses().flat_map(|at| through_phis(at.user)).filter_map(destination);
    let mut related: Set<Instr> = anchor.operands().chain(homes).filter_map(Value::stack_slot).collect();
    let mut next = 0;
    while let Some(&slot) = related.get_index(next).filter(|_| next < 32) {
        let facts = slots.get(slot);
        let stores = facts.users.iter().filter(|user| user.opcode() == Opcode::Store);
        related.extend(stores.filter_map(|store| store.operand(0).stack_slot()));
        next += 1;
    }
    related
}
