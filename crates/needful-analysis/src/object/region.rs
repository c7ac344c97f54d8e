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
    let window = std::iter::successors(Some(start), earlier).take(LONGEST_LOOK_BACK);
    for instr in window
        .take_while(|&instr| instr == anchor || !(is_plain_effect(program, instr) || instr.opcode() == Opcode::Alloca))
    {
        // Work that goes into a slot may begin as soon as the slot does.
        let begins = |slot: &Instr| {
            let facts = slots.get(*slot);
            let is_first_use = || facts.users.contains(&instr) && !instr.is_phi() && slots.is_fresh_at(*slot, instr);
            (facts.markers.contains(&instr), is_first_use())
        };
        let (marked, used) = waiting.iter().map(begins).fold((false, false), |all, one| (all.0 | one.0, all.1 | one.1));
        let is_before_loop = instr.is_terminator()
            && body.cycle_apart_from(start.block(), instr.block()).is_some()
            && body.cycle_apart_from(anchor.block(), instr.block()).is_some()
            && waiting.iter().any(|&slot| !slots.is_fresh_at(slot, start) && slots.is_fresh_at(slot, instr));
        if marked || used || is_before_loop {
            start = instr;
        }
        waiting.retain(|&slot| !slots.get(slot).markers.contains(&instr));
        if waiting.is_empty() {
            break;
        }
    }
    Some(start)
}

/// The slots that the anchor writes or is given, those that its result is put in, and those that they point to.
fn related_slots(slots: &Slots, anchor: Instr) -> Set<Instr> {
    let mut values: Set<Value> = anchor.operands().filter(|operand| operand.ty().is_pointer()).collect();
    let results = anchor.uses().flat_map(|at| {
        std::iter::once(at.user).chain(at.user.uses().filter(move |_| at.user.is_phi()).map(|at| at.user))
    });
    values.extend(results.filter_map(destination));
    let (mut related, mut next) = (Set::default(), 0);
    while let Some(&value) = values.get_index(next).filter(|_| next < 32) {
        next += 1;
        match (value.stack_slot(), value.as_instr()) {
            (Some(slot), _) if related.insert(slot) => {
                let users = slots.get(slot);
                let stores = users.users.iter().filter(|user| user.opcode() == Opcode::Store);
                values.extend(stores.map(|store| store.operand(0)).filter(|stored| stored.stack_slot().is_some()));
            }
            (None, Some(instr)) if matches!(instr.opcode(), Opcode::Load | Opcode::Phi | Opcode::GetElementPtr) => {
                values.extend(instr.operands().filter(|operand| operand.ty().is_pointer()));
            }
            _ => {}
        }
    }
    related
}
