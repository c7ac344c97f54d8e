//! Which stores and copies begin to fill a stack slot that may be wasted. These tests only save time.

use needful_llvm::{Block, Instr, Opcode, Use, Value};

use super::plain::{destination, is_plain_effect, is_quiet_loop, may_hide_need};
use super::slots::Slots;
use crate::cost::comes_to_work;
use crate::deferral::can_take_thunk;
use crate::flow::Body;
use crate::need::{Absent, guard_for};
use crate::targets::is_indirect;
use crate::{Cache, Program, Set};

/// In instructions.
const LONGEST_FILLING: usize = 100;
/// In bytes.
const SMALLEST_OBJECT: u64 = 32;

pub struct Fillings<'a> {
    program: &'a Program<'a>,
    body: &'a Body,
    slots: &'a Slots<'a>,
    /// By header.
    quiet_loops: Cache<Block, bool>,
}

impl<'a> Fillings<'a> {
    pub fn new(program: &'a Program, slots: &'a Slots) -> Self {
        Self { program, body: slots.body, slots, quiet_loops: Cache::default() }
    }

    /// Whether it is the first to write a slot that is filled by a loop, or that is costly and may go unread.
    pub fn begins_at(&self, writer: Instr, pointer: Value) -> bool {
        let Some(slot) = pointer.stack_slot() else { return false };
        // A smaller slot that is set to a constant is mostly a place for a callee's result.
        let size = slot.slot_type().and_then(|ty| slot.function().module().size_of(ty));
        let is_object = size >= Some(SMALLEST_OBJECT) || writer.operand(0).is_local();
        let is_costly = || self.program.is_naive() || self.may_be_costly(slot, writer);
        let begins_turn = || self.slots.get(slot).is_reused() && self.slots.is_fresh_at(slot, writer);
        (self.slots.is_first_user(writer, slot) || begins_turn())
            && (self.is_by_loop(slot, writer) || (is_object && is_costly() && self.may_go_unread(slot, writer)))
    }

    fn is_by_loop(&self, slot: Instr, first: Instr) -> bool {
        let facts = self.slots.get(slot);
        let start = facts.markers.iter().copied().find(|&marker| self.body.precedes(marker, first)).unwrap_or(slot);
        // LLVM keeps a variable in a register through a loop, unless the loop hands it to a callee.
        let is_variable = first.opcode() == Opcode::Store && slot.slot_type() == Some(first.operand(0).ty());
        // An array that only loads and stores use is scratch space, and what is read from it may be what goes unused.
        let is_scratch = || facts.users.iter().all(|&user| !user.is_call() || user == first);
        let is_repeated = |&user: &Instr| writes(user, slot) && self.is_in_quiet_loop(user, first.block());
        !is_variable
            && (self.is_in_quiet_loop(first, start.block()) || (is_scratch() && facts.users.iter().any(is_repeated)))
    }

    /// Of what is written to the slot from the `first` writer on, and of what goes into nothing else.
    fn may_be_costly(&self, slot: Instr, first: Instr) -> bool {
        let (body, facts) = (self.body, self.slots.get(slot));
        self.program.effort.spend(facts.users.len());
        let is_later = |user: &Instr| match facts.is_reused() {
            true => body.precedes(first, *user),
            false => body.rank(user.block()) >= body.rank(first.block()),
        };
        // A call is a seed in its own right. A phi may be a cursor, by which a loop writes.
        let writers = facts.users.iter().copied().filter(|&user| destination(user).is_some() || user.is_phi());
        let (mut work, mut next) = (Set::from_iter(writers.filter(is_later)), 0);
        let is_repeated = |instr: Instr| self.is_in_quiet_loop(instr, first.block());
        let follows_loop = |it: Instr| it.is_phi() && it.incoming().any(|(_, from)| is_repeated(from.terminator()));
        while let Some(&instr) = work.get_index(next).filter(|_| next < LONGEST_FILLING) {
            let inputs = || instr.operands().filter_map(Value::as_instr);
            if is_repeated(instr) || inputs().any(|input| is_repeated(input) || follows_loop(input)) {
                return true;
            }
            let is_exclusive = |input: &Instr| input.uses().all(|at| work.contains(&at.user));
            work.extend(Vec::from_iter(inputs().filter(is_exclusive).filter(|&it| !is_plain_effect(self.program, it))));
            next += 1;
        }
        comes_to_work(self.program, work)
    }

    fn may_go_unread(&self, slot: Instr, first: Instr) -> bool {
        let may_ignore = |call: Instr| {
            let positions = (0..call.argument_count()).filter(|&index| call.operand(index).stack_slot() == Some(slot));
            let positions = Vec::from_iter(positions.map(|index| (index, Absent::Unwritten)));
            let takes_thunk = |&(index, _): &(usize, Absent)| can_take_thunk(self.program, Use { user: call, index });
            guard_for(self.program, call, &positions, |_| false).is_some() || positions.iter().all(takes_thunk)
        };
        let may_be_avoided = |user: Instr| self.body.frequency(user.block()) < self.body.frequency(first.block());
        let is_rare_reader = |user: Instr| {
            (!writes(user, slot) && may_be_avoided(user))
                || user.opcode() == Opcode::Select
                || (user.is_phi() && user.stack_slot().is_none())
                || is_indirect(user)
                || (may_hide_need(self.program, user) && may_ignore(user))
        };
        self.slots.get(slot).users.iter().any(|&user| !self.body.is_dead_end(user.block()) && is_rare_reader(user))
    }

    /// Whether it is in a loop, apart from the block, that could be skipped as a whole.
    fn is_in_quiet_loop(&self, instr: Instr, outside: Block) -> bool {
        let innermost = self.body.cycles(instr.block()).next().filter(|cycle| !cycle.contains(outside));
        innermost.is_some_and(|cycle| {
            self.quiet_loops.get_or(cycle.header(), || is_quiet_loop(self.program, self.body, cycle))
        })
    }
}

fn writes(instr: Instr, slot: Instr) -> bool {
    destination(instr).and_then(Value::stack_slot) == Some(slot)
}
