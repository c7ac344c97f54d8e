//! The instructions from which to look for an object that may be wasted. These tests only save time.

use needful_llvm::{Block, Cycle, Function, Instr, Opcode, Slot, Use, Value};

use super::lookahead::is_plainly_needed;
use super::plain::{destination, is_foreign, is_plain_effect, may_hide_need};
use super::raising::is_exhaustion;
use super::slots::Slots;
use crate::cost::comes_to_work;
use crate::deferral::can_take_thunk;
use crate::effects::{effects_of, is_hint};
use crate::flow::{Body, reach_at_most};
use crate::need::{Absent, arguments_of, guard_for};
use crate::points_to::{only_visits, opacity, written_arguments};
use crate::program::Callee;
use crate::targets::is_indirect;
use crate::{Cache, DEFERRED_MARK, Program, Set};

const MOST_MERGED: usize = 8;
/// In instructions.
const LONGEST_FILLING: usize = 100;
/// In bytes.
const SMALLEST_OBJECT: u64 = 32;

pub struct Seeds<'a> {
    program: &'a Program<'a>,
    body: &'a Body,
    slots: &'a Slots<'a>,
    /// By header.
    quiet_loops: Cache<Block, bool>,
}

impl<'a> Seeds<'a> {
    pub fn new(program: &'a Program, body: &'a Body, slots: &'a Slots) -> Self {
        Self { program, body, slots, quiet_loops: Cache::default() }
    }

    /// To `explain`, work that is sure to have effects counts too.
    pub fn all(&self, explain: bool) -> impl Iterator<Item = Instr> {
        // What is made once in a run is not worth the search, and would use up the effort before the loops are reached.
        let runs_once = is_main(self.body.function) && !self.program.is_naive();
        let blocks = self.body.blocks().filter(move |&block| !runs_once || self.body.cycles(block).next().is_some());
        let instrs = blocks.flat_map(Block::instrs).take_while(|_| self.program.effort.remains());
        instrs.filter(move |&instr| self.accepts(instr, explain))
    }

    fn accepts(&self, instr: Instr, explain: bool) -> bool {
        let makes_something = match instr.opcode() {
            Opcode::Call | Opcode::Invoke if instr.intrinsic().is_none() => self.is_maker(instr),
            Opcode::Store => self.fills_slot(instr, instr.operand(1)),
            Opcode::Call => {
                !is_hint(instr)
                    && !instr.is_lifetime_marker()
                    && instr.writes_memory()
                    && instr.argument_count() > 0
                    && self.fills_slot(instr, instr.operand(0))
            }
            Opcode::Phi => self.is_checked_loop_result(instr),
            _ => false,
        };
        let is_worth_explaining = || explain && self.constructs(instr);
        makes_something
            && !instr.has_metadata(DEFERRED_MARK)
            && !self.body.is_dead_end(instr.block())
            && (!instr.is_call() || !self.is_hopeless(instr) || is_worth_explaining())
            && !is_plainly_needed(self.program, self.body, instr)
    }

    /// Whether the call is the first to be handed the stack object that is its first argument.
    fn constructs(&self, call: Instr) -> bool {
        call.has_attribute(Slot::Parameter(0), "sret")
            || call.arguments().next().and_then(Value::stack_slot).is_some_and(|slot| self.is_first_user(call, slot))
    }

    fn is_first_user(&self, instr: Instr, slot: Instr) -> bool {
        let facts = self.slots.get(slot);
        let mut users = facts.users.iter().inspect(|_| self.program.effort.spend(1));
        !users.any(|&user| user != instr && self.body.precedes(user, instr))
    }

    fn is_hopeless(&self, call: Instr) -> bool {
        opacity(self.program, call).is_some()
            || written_arguments(self.program, call).into_iter().any(is_foreign)
            || only_visits(self.program, call)
    }

    fn is_maker(&self, call: Instr) -> bool {
        let fills = |(index, argument): (usize, Value)| {
            argument.stack_slot().is_some() && !call.has_attribute(Slot::Parameter(index), "readonly")
        };
        let has_product = call.is_used() || call.arguments().enumerate().any(fills);
        // A call without effects is left to the scalar strategies.
        has_product && !matches!(self.program.callee(call), Callee::Indirect) && {
            let effects = effects_of(self.program, call);
            let allocates = effects.is_promised && call.has_attribute(Slot::Result, "noalias");
            let is_costly = || self.program.is_naive() || comes_to_work(self.program, [call]);
            effects.may_fail || effects.immovable.is_some() || allocates || (!effects.writes.is_empty() && is_costly())
        }
    }

    /// Whether it is the first to write a slot that is filled by a loop, or that may go unread.
    fn fills_slot(&self, writer: Instr, pointer: Value) -> bool {
        let Some(slot) = pointer.stack_slot() else { return false };
        let facts = self.slots.get(slot);
        let start = facts.markers.iter().copied().find(|&marker| self.body.precedes(marker, writer)).unwrap_or(slot);
        let may_go_unread = || {
            let may_ignore = |call: Instr| {
                let positions =
                    (0..call.argument_count()).filter(|&index| call.operand(index).stack_slot() == Some(slot));
                let positions: Vec<_> = positions.map(|index| (index, Absent::Unwritten)).collect();
                let takes_thunk =
                    |&(index, _): &(usize, Absent)| can_take_thunk(self.program, Use { user: call, index });
                guard_for(self.program, call, &positions, |_| false).is_some() || positions.iter().all(takes_thunk)
            };
            let may_be_avoided = |user: Instr| self.body.frequency(user.block()) < self.body.frequency(writer.block());
            let is_rare_reader = |user: Instr| {
                (destination(user).and_then(Value::stack_slot) != Some(slot) && may_be_avoided(user))
                    || is_indirect(user)
                    || (may_hide_need(self.program, user) && may_ignore(user))
            };
            facts.users.iter().any(|&user| !self.body.is_dead_end(user.block()) && is_rare_reader(user))
        };
        // A smaller slot that is set to a constant is mostly a place for a callee's result.
        let size = slot.slot_type().and_then(|ty| slot.function().module().size_of(ty));
        let is_object = size >= Some(SMALLEST_OBJECT) || writer.operand(0).is_local();
        // LLVM keeps a variable in a register through a loop, unless the loop hands it to a callee.
        let is_variable = writer.opcode() == Opcode::Store && slot.slot_type() == Some(writer.operand(0).ty());
        let is_repeated = |user: &Instr| {
            destination(*user).and_then(Value::stack_slot) == Some(slot) && self.is_in_quiet_loop(*user, writer.block())
        };
        // An array that only loads and stores use is scratch space, and what is read from it may be what goes unused.
        let is_scratch = || facts.users.iter().all(|&user| !user.is_call() || user == writer);
        let is_by_loop = || {
            !is_variable
                && (self.is_in_quiet_loop(writer, start.block())
                    || (is_scratch() && facts.users.iter().any(is_repeated)))
        };
        let is_costly = || self.program.is_naive() || self.may_be_costly_to_fill(slot, writer);
        (self.is_first_user(writer, slot) || (facts.is_reused() && self.slots.is_fresh_at(slot, writer)))
            && (is_by_loop() || (is_object && is_costly() && may_go_unread()))
    }

    /// Whether it is in a loop, apart from the block, that could be skipped as a whole.
    fn is_in_quiet_loop(&self, instr: Instr, outside: Block) -> bool {
        let is_quiet = |cycle: Cycle| {
            let blocks = cycle.blocks().iter().filter(|&&block| !self.body.is_dead_end(block));
            !blocks.flat_map(|block| block.instrs()).any(|instr| is_plain_effect(self.program, instr))
        };
        let innermost = self.body.cycles(instr.block()).next().filter(|cycle| !cycle.contains(outside));
        innermost.is_some_and(|cycle| self.quiet_loops.get_or(cycle.header(), || is_quiet(cycle)))
    }

    /// Of what is written to the slot from the `first` writer on, and of what goes into nothing else.
    fn may_be_costly_to_fill(&self, slot: Instr, first: Instr) -> bool {
        let (facts, may_wait) = (self.slots.get(slot), |instr: &Instr| !is_plain_effect(self.program, *instr));
        self.program.effort.spend(facts.users.len());
        let is_later =
            |user: &Instr| user.writes_memory() && self.body.rank(user.block()) >= self.body.rank(first.block());
        let is_this_turns = |user: &Instr| !facts.is_reused() || self.body.precedes(first, *user);
        let mut work: Set<Instr> = facts.users.iter().copied().filter(is_later).filter(is_this_turns).collect();
        // A call is a seed in its own right.
        work.retain(|&writer| destination(writer).is_some());
        let (is_repeated, mut next) = (|instr: Instr| self.is_in_quiet_loop(instr, first.block()), 0);
        while let Some(&instr) = work.get_index(next).filter(|_| next < LONGEST_FILLING) {
            let inputs = || instr.operands().filter_map(Value::as_instr);
            let is_result = |input: Instr| {
                is_repeated(input)
                    || (input.is_phi() && input.incoming().any(|(_, from)| is_repeated(from.terminator())))
            };
            if is_repeated(instr) || inputs().any(is_result) {
                return true;
            }
            let is_exclusive = |input: &Instr| input.uses().all(|at| work.contains(&at.user));
            work.extend(Vec::from_iter(inputs().filter(is_exclusive).filter(may_wait)));
            next += 1;
        }
        comes_to_work(self.program, work)
    }

    /// A loop that may fail is beyond the scalar strategies, but under `errors=lazy` it may be skipped.
    fn is_checked_loop_result(&self, phi: Instr) -> bool {
        let cycle = self.body.cycles(phi.block()).next().filter(|cycle| cycle.header() == phi.block());
        cycle.filter(|_| self.program.errors_may_wait()).is_some_and(|cycle| {
            let is_result = |instr: Instr| {
                instr.uses().any(|at| !cycle.contains(at.user.block()) && !self.body.is_dead_end(at.user.block()))
            };
            let is_check = |to: Block| {
                self.body.is_dead_end(to)
                    && to.first().opcode() != Opcode::Unreachable
                    && !is_exhaustion(self.program, to)
            };
            let fails = |block: &Block| block.successors().any(|to| !cycle.contains(to) && is_check(to));
            let is_quiet = |block: &Block| block.instrs().all(|instr| !may_write_outside_frame(self.program, instr));
            (is_result(phi)
                || phi
                    .operands()
                    .filter_map(Value::as_instr)
                    .any(|input| cycle.contains(input.block()) && is_result(input)))
                && cycle.blocks().iter().any(fails)
                && cycle.blocks().iter().all(is_quiet)
        })
    }
}

fn may_write_outside_frame(program: &Program, instr: Instr) -> bool {
    let effects = effects_of(program, instr);
    let is_on_stack = instr.is_lifetime_marker() || destination(instr).and_then(Value::stack_slot).is_some();
    effects.barrier.is_some() || !(effects.writes.is_empty() || is_on_stack)
}

fn is_main(function: Function) -> bool {
    let is_rusts = || function.source_name().split_once("::").is_some_and(|(_, path)| path == "main");
    if function.has_rust_name() { function.parameter_count() == 0 && is_rusts() } else { function.name() == "main" }
}

/// The arguments of these calls that are a stack object, or fresh memory, that has been filled by then.
pub fn made_arguments(program: &Program, body: &Body, calls: &[Instr]) -> Vec<Use> {
    let slots = Slots::new(program, body);
    let is_maker = |instr: Instr| {
        instr.is_call()
            && instr.intrinsic().is_none()
            && !matches!(program.callee(instr), Callee::Declared(_) | Callee::Indirect)
    };
    let is_made = |at: Use, value: Value| {
        let source = value.made_by(Opcode::Load).map_or(value, |load| load.operand(0));
        let is_earlier = |user: Instr| {
            if user.block() == at.block() {
                user.comes_before(at.user)
            } else {
                body.rank(user.block()) < body.rank(at.block())
            }
        };
        match source.stack_slot() {
            Some(slot) => slots
                .get(slot)
                .users
                .iter()
                .any(|&user| is_earlier(user) && (is_maker(user) || destination(user).is_some())),
            None => source.as_instr().is_some_and(is_maker),
        }
    };
    let is_input = |at: &Use| at.value().ty().is_pointer() && !at.user.has_attribute(Slot::Parameter(at.index), "sret");
    let merged = |value: Value| value.made_by(Opcode::Phi).into_iter().flat_map(|phi| phi.operands());
    let may_be_made =
        |&at: &Use| reach_at_most(MOST_MERGED, [at.value()], merged).into_iter().any(|it| is_made(at, it));
    arguments_of(calls).filter(is_input).filter(may_be_made).collect()
}
