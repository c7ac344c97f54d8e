//! The code in which an object is made, used and cleaned up.
//!
//! Any region is safe, since whatever may be used beyond it counts as live. A well-chosen one is small and holds it all.

use needful_llvm::{Block, Instr, Opcode, Value};
use needful_settings::Rule;

use super::lookahead;
use super::plain::is_plain_effect;
use super::slots::Slots;
use super::start::merges;
use crate::copyable::can_copy;
use crate::flow::{Body, reach, reach_at_most};
use crate::{Cache, Program, Set};

const MOST_USERS: usize = 4_000;

pub struct Region<'a> {
    pub program: &'a Program<'a>,
    pub body: &'a Body,
    pub slots: &'a Slots<'a>,
    /// The instruction that the search is for: the work is whatever dies with it.
    pub seed: Instr,
    pub start: Instr,
    /// In order. The first is the start's, and none of the others dominates that.
    pub blocks: Set<Block>,
    /// Whether the object may live on past the blocks that were looked at.
    pub is_cut_short: bool,
    fresh: Cache<Instr, bool>,
}

/// Why there is no region to search.
pub enum Unfit {
    /// The object lives on past the horizon.
    TooShort,
    Hopeless,
}

impl<'a> Region<'a> {
    /// Looks no further than `horizon` blocks past the seed.
    pub fn new(
        program: &'a Program,
        slots: &'a Slots,
        start: Instr,
        seed: Instr,
        horizon: usize,
    ) -> Result<Self, Unfit> {
        let body = slots.body;
        // The other ways to a merge make the same object.
        let is_after_start = |&merge: &Block| body.immediate_dominator(merge) == Some(start.block());
        let merges = merges(body, seed).filter(is_after_start).filter(|_| start.block() != seed.block());
        let blocks = body.between(start.block(), merges.chain([seed.block()]));
        let onward = |block: Block| block.successors().filter(|&to| !body.dominates(to, start.block()));
        let mut ahead = reach_at_most(horizon, [seed.block()], onward);
        let is_cut_short = ahead.len() >= horizon;
        if program.obeys(Rule::ObjectOutlivesRegion) && lookahead::outlives(program, slots, seed, &ahead) {
            return Err(if is_cut_short { Unfit::TooShort } else { Unfit::Hopeless });
        }
        ahead.extend(&blocks);
        // What comes before the seed may fail, and has cleanups of its own.
        let aside = |block: Block| Vec::from_iter(onward(block).filter(|to| !ahead.contains(to)));
        ahead.extend(reach_at_most(horizon + 2 * blocks.len(), blocks.iter().copied(), aside));
        let mut region = Self { program, body, slots, seed, start, blocks, is_cut_short, fresh: Cache::default() };
        region.cover(vec![seed], &ahead);
        // Other parts of the work have cleanup of their own.
        let makers = region
            .instrs()
            .filter(|&instr| instr.is_call() && instr.writes_memory() && !is_plain_effect(program, instr))
            .collect();
        region.cover(makers, &ahead);
        program.effort.spend(2 * body.size_of(&region.blocks) + ahead.len());
        let is_copyable = |instr: Instr| can_copy(instr) && instr.opcode() != Opcode::Alloca;
        (region.blocks.contains(&seed.block()) && region.instrs().all(is_copyable))
            .then_some(region)
            .ok_or(Unfit::Hopeless)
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
        self.fresh.get_or(slot, || self.slots.is_fresh_at(slot, self.start) || !self.program.obeys(Rule::SlotIsFresh))
    }

    /// Extends the region over the live ranges of what these instructions lead to, in values and in stack slots.
    fn cover(&mut self, sources: Vec<Instr>, ahead: &Set<Block>) {
        let (body, home) = (self.body, self.start.block());
        let mut wanted = self.blocks.clone();
        let mut covered = Set::default();
        let found = reach_at_most(MOST_USERS, sources, |instr| {
            if instr != self.seed && is_plain_effect(self.program, instr) {
                return Vec::new();
            }
            let mut users = self.cover_value(instr, ahead, &mut wanted);
            let written = instr.operands().filter(|_| instr.writes_memory()).filter_map(Value::stack_slot);
            for slot in written.filter(|&slot| self.owns(slot)) {
                users.extend(self.cover_slot(slot, instr.block(), ahead, &mut covered));
            }
            self.program.effort.spend(1 + users.len());
            users
        });
        wanted.extend(covered.iter().map(|&(_, block)| block));
        self.program.effort.spend(covered.len());

        // A branch on the object is followed to where its sides meet, which is at most a step beyond its last user.
        let beyond = found.iter().filter(|instr| instr.is_terminator()).flat_map(|instr| instr.block().successors());
        wanted.extend(found.iter().map(|instr| instr.block()).chain(beyond));
        // A gap would be a way out, after which everything seems to be used again.
        let goes_on = wanted.iter().copied().filter(|&block| ahead.contains(&block) && !body.is_dead_end(block));
        let is_inside = |from: &Block| ahead.contains(from) && !body.is_dead_end(*from);
        wanted.extend(reach(goes_on, |block| {
            body.predecessors(block).iter().copied().filter(move |it| block != home && is_inside(it))
        }));
        // Failures are part of the region, so that the checks before them can be seen for what they are.
        let is_failure = |block: Block| body.is_dead_end(block) && !block.is_landing_pad();
        let is_detour =
            |block: Block| block.successors().count() == 1 && block.successors().all(|to| wanted.contains(&to));
        let next = wanted.iter().flat_map(|block| block.successors());
        let fringe: Vec<Block> = next.filter(|&block| is_failure(block) || is_detour(block)).collect();
        wanted.extend(fringe);
        wanted.retain(|block| ahead.contains(block));
        wanted.sort_by_cached_key(|&block| (block != home, body.rank(block)));
        self.blocks = wanted;
    }

    /// Adds the blocks in which the instruction's value may still be used, and returns its users.
    fn cover_value(&self, instr: Instr, ahead: &Set<Block>, wanted: &mut Set<Block>) -> Vec<Instr> {
        let home = instr.block();
        let uses = || instr.uses().filter(|at| ahead.contains(&at.user.block()));
        let range = reach(uses().map(|at| at.block()).filter(|&block| block != home), |block| {
            self.body.predecessors(block).iter().copied().filter(|from| *from != home && ahead.contains(from))
        });
        self.program.effort.spend(range.len());
        wanted.extend(range);
        uses().map(|at| at.user).collect()
    }

    /// Adds the blocks, from `first` on, in which what a slot holds may still be used. Returns its users in the new ones.
    fn cover_slot(
        &self,
        slot: Instr,
        first: Block,
        ahead: &Set<Block>,
        covered: &mut Set<(Instr, Block)>,
    ) -> Vec<Instr> {
        let (facts, mut next, mut users) = (self.slots.get(slot), covered.len(), Vec::new());
        covered.insert((slot, first));
        while let Some(&(_, block)) = covered.get_index(next) {
            users.extend(facts.users_in(block));
            let holds = |to: &Block| ahead.contains(to) && facts.is_live_into(*to);
            covered.extend(block.successors().filter(holds).map(|to| (slot, to)));
            next += 1;
        }
        users
    }
}
