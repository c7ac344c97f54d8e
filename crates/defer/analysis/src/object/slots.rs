//! When a stack slot's contents matter.

use std::rc::Rc;

use needful_llvm::{Block, Cycle, Instr, Opcode, Operation, Use, Value};

use super::plain::destination;
use super::reuse::LiveParts;
use crate::flow::{Body, reach};
use crate::{Cache, Map, Program, Set};

/// A slot that is in use over more blocks than this is taken to be always in use.
const MOST_BLOCKS: usize = 2_000;

pub struct Slots<'a> {
    program: &'a Program<'a>,
    pub body: &'a Body,
    known: Cache<Instr, Rc<Slot>>,
    /// A slot that is taken to be empty everywhere, to find out whether that is all that keeps some work.
    ignored: Option<Instr>,
}

pub struct Slot {
    /// What uses its address, other than to offset it or to mark its lifetime.
    pub users: Set<Instr>,
    pub markers: Set<Instr>,
    /// The users and markers of each block that has any, in order.
    events: Map<Block, Vec<Instr>>,
    /// The users that keep the address in a value or in memory.
    keepers: Vec<Instr>,
    /// The blocks that may be entered after it was used, and before it is used, within one lifetime.
    used_before: Option<Set<Block>>,
    used_after: Option<Set<Block>>,
    /// A closer look, for a slot that the turns of a loop share.
    parts: Option<LiveParts>,
}

impl<'a> Slots<'a> {
    pub fn new(program: &'a Program, body: &'a Body) -> Self {
        Self { program, body, known: Cache::default(), ignored: None }
    }

    /// As if the slot that this instruction fills in a loop were declared inside that. Nothing if it is.
    pub fn ignoring_reuse(program: &'a Program, body: &'a Body, writer: Instr) -> Option<Self> {
        let (slots, cycle) = (Self::new(program, body), body.cycles(writer.block()).last()?);
        let slot = destination(writer).or(writer.arguments().next())?.stack_slot()?;
        let is_inside = |instr: &Instr| cycle.contains(instr.block());
        (!slots.get(slot).markers.iter().any(is_inside)).then_some(Self { ignored: Some(slot), ..slots })
    }

    /// Whether what the slot holds on entering the block may be used before it is emptied.
    pub fn outlives(&self, slot: Instr, block: Block) -> bool {
        self.ignored != Some(slot) && self.get(slot).is_live_into(block)
    }

    pub fn get(&self, slot: Instr) -> Rc<Slot> {
        self.known.get_or(slot, || Rc::new(Slot::of(self.program, self.body, slot)))
    }

    pub fn is_first_user(&self, instr: Instr, slot: Instr) -> bool {
        let facts = self.get(slot);
        let mut users = facts.users.iter().inspect(|_| self.program.effort.spend(1));
        !users.any(|&user| user != instr && self.body.precedes(user, instr))
    }

    /// Whether the slot holds nothing just before `point`, and nothing there knows its address.
    pub fn is_fresh_at(&self, slot: Instr, point: Instr) -> bool {
        let facts = self.get(slot);
        if self.ignored == Some(slot) || facts.parts.as_ref().is_some_and(|parts| !parts.is_live_before(point)) {
            return true;
        }
        let earlier = facts.events_in(point.block()).iter().take_while(|event| event.comes_before(point));
        let is_used = facts
            .is_use(earlier.last())
            .unwrap_or_else(|| facts.used_before.as_ref().is_none_or(|used| used.contains(&point.block())));
        // An address outlasts the lifetime that it was taken in, and LLVM may take it before any.
        let is_within_lifetime = |keeper: Instr| {
            facts.markers.is_empty() || facts.markers.iter().any(|&marker| self.body.precedes(marker, keeper))
        };
        let is_known = facts
            .keepers
            .iter()
            .any(|&keeper| (keeper != point && self.body.precedes(keeper, point)) || !is_within_lifetime(keeper));
        slot.slot_type().is_some() && !is_used && !is_known
    }
}

impl Slot {
    fn of(program: &Program, body: &Body, slot: Instr) -> Self {
        let (users, markers, events, keepers) = Default::default();
        let mut facts = Self { users, markers, events, keepers, used_before: None, used_after: None, parts: None };
        let mut addresses = vec![slot];
        while let Some(address) = addresses.pop() {
            for Use { user, index } in address.uses().filter(|at| body.is_reachable(at.user.block())) {
                if user.opcode() == Opcode::GetElementPtr {
                    addresses.push(user);
                } else if user.is_lifetime_marker() && address == slot {
                    // LLVM 19 allows a marker on a part of the slot, which counts as a use.
                    facts.markers.insert(user);
                } else {
                    let only_accesses = matches!(
                        (user.opcode(), index),
                        (Opcode::Load | Opcode::Compare | Opcode::Call | Opcode::Invoke, _) | (Opcode::Store, 1)
                    );
                    if !only_measures(user, slot) {
                        facts.keepers.extend((!only_accesses).then_some(user));
                        facts.users.insert(user);
                    }
                }
            }
        }
        for &event in facts.users.iter().chain(&facts.markers) {
            facts.events.entry(event.block()).or_default().push(event);
        }
        let in_order = |first: &Instr, second: &Instr| second.comes_before(*first).cmp(&first.comes_before(*second));
        facts.events.values_mut().for_each(|events| events.sort_by(in_order));
        let ends_used = |block: Block| facts.is_use(facts.events_in(block).last());
        let starts_used = |block: Block| facts.is_use(facts.events_in(block).first());
        let used_before = facts.spread(ends_used, |block| block.successors().collect());
        let used_after = facts.spread(starts_used, |block| body.predecessors(block).to_vec());
        // Spreading backwards finds the blocks that are left live. Those entered live are the ones without a marker.
        let entered_live = |left: Set<Block>| {
            let with_users = facts.users.iter().map(|user| user.block());
            left.into_iter().chain(with_users).filter(|&block| starts_used(block) != Some(false)).collect()
        };
        let used_after = used_after.map(entered_live);
        let is_reused = |user: &Instr| {
            let cycle = body.cycles(user.block()).next().filter(|_| user.writes_memory());
            cycle.is_some_and(|cycle| !facts.markers.iter().any(|marker| cycle.contains(marker.block())))
        };
        let is_shared = slot.slot_type().is_some() && facts.users.iter().any(is_reused);
        let parts = is_shared.then(|| LiveParts::of(program, body, slot, &facts.users, &facts.markers)).flatten();
        Self { used_before, used_after, parts, ..facts }
    }

    /// Whether it is a variable that several others point to.
    pub fn is_shared(&self) -> bool {
        self.keepers.len() > 1 && self.is_variable()
    }

    /// Whether the turns of a loop share it, and it is known where they overwrite it.
    pub fn is_reused(&self) -> bool {
        self.parts.is_some()
    }

    /// Whether no call builds or drops anything in it.
    pub fn is_variable(&self) -> bool {
        !self.users.iter().any(|user| user.is_call())
    }

    /// Whether what it holds on entering the block may still be used.
    pub fn is_live_into(&self, block: Block) -> bool {
        match &self.parts {
            Some(parts) => parts.is_live_before(block.first()),
            None => self.used_after.as_ref().is_none_or(|used| used.contains(&block)),
        }
    }

    /// Whether what it holds may still be used once the loop is left.
    pub fn is_live_after(&self, body: &Body, cycle: Cycle) -> bool {
        let mut exits = cycle.blocks().iter().flat_map(|it| it.successors()).filter(|&to| !cycle.contains(to));
        exits.any(|to| !body.is_dead_end(to) && self.is_live_into(to))
    }

    pub fn users_in(&self, block: Block) -> impl Iterator<Item = Instr> {
        self.events_in(block).iter().copied().filter(|event| self.users.contains(event))
    }

    fn events_in(&self, block: Block) -> &[Instr] {
        self.events.get(&block).map_or(&[], Vec::as_slice)
    }

    /// Whether the event is a user, and not a marker.
    fn is_use(&self, event: Option<&Instr>) -> Option<bool> {
        event.map(|event| self.users.contains(event))
    }

    /// The blocks that a use can be carried into, going by `next` until a marker.
    fn spread(
        &self,
        carries: impl Fn(Block) -> Option<bool>,
        next: impl Fn(Block) -> Vec<Block>,
    ) -> Option<Set<Block>> {
        let mut reached: Set<Block> =
            self.events.keys().filter(|&&block| carries(block) == Some(true)).flat_map(|&block| next(block)).collect();
        let mut index = 0;
        while let Some(&block) = reached.get_index(index).filter(|_| index < MOST_BLOCKS) {
            if !self.events.contains_key(&block) {
                reached.extend(next(block));
            }
            index += 1;
        }
        (reached.len() <= MOST_BLOCKS).then_some(reached)
    }
}

/// Whether it makes a number of an address in the slot only to find how far that is from another there, as in
/// `size - (cursor - text)`. LLVM hoists such a number out of the slot's lifetime.
fn only_measures(cast: Instr, slot: Instr) -> bool {
    let is_shifted = |it: &Instr| it.operation() == Some(Operation::Add) && it.operand(1).is_constant();
    let is_inside = |number: Value| {
        let address = number.made_by(Opcode::PtrToInt).map(|it| it.operand(0));
        address.is_some_and(|address| !address.may_be_based_on(|it| it != *slot))
    };
    let is_distance = |at: Use| at.user.operation() == Some(Operation::Sub) && is_inside(at.user.operand(1 - at.index));
    cast.opcode() == Opcode::PtrToInt && {
        let numbers = reach([cast], |number| number.uses().map(|at| at.user).filter(is_shifted).collect::<Vec<_>>());
        numbers.iter().flat_map(|number| number.uses()).all(|at| is_shifted(&at.user) || is_distance(at))
    }
}
