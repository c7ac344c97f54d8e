//! The instructions from which to look for an object that may be wasted. These tests only save time.

use needful_llvm::{Block, Instr, Opcode, Slot, Use, Value};

use super::filling::Fillings;
use super::lookahead::is_plainly_needed;
use super::plain::{destination, is_foreign, is_main};
use super::raising::is_exhaustion;
use super::slots::Slots;
use crate::cost::comes_to_work;
use crate::effects::{effects_of, is_hint};
use crate::flow::{Body, reach_at_most};
use crate::need::arguments_of;
use crate::points_to::{only_visits, opacity, written_arguments};
use crate::program::Callee;
use crate::{DEFERRED_MARK, Program};

const MOST_MERGED: usize = 8;

pub struct Seeds<'a> {
    program: &'a Program<'a>,
    body: &'a Body,
    slots: &'a Slots<'a>,
    fillings: Fillings<'a>,
}

impl<'a> Seeds<'a> {
    pub fn new(program: &'a Program, body: &'a Body, slots: &'a Slots) -> Self {
        Self { program, body, slots, fillings: Fillings::new(program, slots) }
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
            Opcode::Store => self.fillings.begins_at(instr, instr.operand(1)),
            Opcode::Call => {
                !is_hint(instr)
                    && !instr.is_lifetime_marker()
                    && instr.writes_memory()
                    && instr.argument_count() > 0
                    && self.fillings.begins_at(instr, instr.operand(0))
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
            || call
                .arguments()
                .next()
                .and_then(Value::stack_slot)
                .is_some_and(|slot| self.slots.is_first_user(call, slot))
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
