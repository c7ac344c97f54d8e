//! Failures that happen only if some call reports an error.
//!
//! `format!` panics if a `Display` returns an error, which nearly none can. So a call's boolean result is followed like
//! a pointer: it holds the world if the callee may return true of its own accord, and nothing if it only hands on what
//! its own callees return. A failure that can be reached only when such results are true depends on them.

use needful_llvm::{Block, Function, Instr, Opcode, Slot, Value};
use needful_points_to::{Lanes, Offsets};

use super::lower::{Lowering, Scope};
use super::names::{Constraint, Notes, Target};
use crate::flow::{Body, is_taken_if_true};
use crate::models::{Fact, entry_for_place};
use crate::obstacle::Cause;
use crate::{CALLBACK_ATTRIBUTE, Program, Set};

const MOST_VISITS: usize = 200;

impl Lowering<'_> {
    /// The call throws or panics.
    pub(super) fn fail(&mut self, call: Instr, scope: &impl Scope) {
        let is_steady = self.is_whole && is_steady(self.program, self.function);
        if self.is_infallible || scope.is_unwinding(call) || (is_steady && entry_for_place(call).is_some()) {
            return;
        }
        let failure = Cause::MayFail.at(call);
        let body = self.program.body(self.function);
        let mut search = Search::new(&body);
        if !search.explains_block(call.block()) {
            return self.solver.note(call, Notes { failure: Some(failure), ..Notes::default() });
        }
        for cause in search.calls {
            self.lanes(*cause, scope).for_each(|status| self.solver.push(call, Constraint::FailIf { status, failure }));
        }
    }

    /// The library keeps errors in memory, where they are not followed. So any that it is told of counts as a failure.
    pub(super) fn expect_success(&mut self, call: Instr, result: &Lanes) {
        let is_callback = call.callee().is_none() || call.has_attribute(Slot::Function, CALLBACK_ATTRIBUTE);
        if self.is_infallible && call.ty().is_bool() && is_callback {
            result.clone().for_each(|status| {
                self.solver.push(call, Constraint::FailIf { status, failure: Cause::MayFail.at(call) })
            });
        }
    }

    pub(super) fn return_status(&mut self, instr: Instr, scope: &impl Scope) {
        let body = self.program.body(self.function);
        let mut search = Search::new(&body);
        if self.is_infallible {
            return;
        }
        if !search.explains_value(instr.operand(0)) {
            return self.point_to(instr, self.result.clone(), Target::World);
        }
        for cause in search.calls {
            let status = self.lanes(*cause, scope);
            self.mix(instr, self.result.clone(), status, Offsets::ZERO);
        }
    }
}

/// Whether the library's checks in the function can fail only if it changes its inputs.
pub(super) fn is_steady(program: &Program, function: Function) -> bool {
    program.library_entry(function).is_some_and(|entry| entry.has(&Fact::Steady))
}

/// Looks for calls of which one must have returned true.
struct Search<'a> {
    body: &'a Body,
    calls: Set<Instr>,
    values: Set<Instr>,
    blocks: Set<Block>,
}

impl<'a> Search<'a> {
    fn new(body: &'a Body) -> Self {
        Self { body, calls: Set::default(), values: Set::default(), blocks: Set::default() }
    }

    fn explains_value(&mut self, value: Value) -> bool {
        let Some(instr) = value.as_instr() else { return value.as_integer() == Some(0) };
        if !self.values.insert(instr) {
            return true;
        }
        let is_true = |value: Value| value.as_integer().is_some_and(|bit| bit != 0);
        match instr.opcode() {
            _ if self.values.len() > MOST_VISITS => false,
            Opcode::Call | Opcode::Invoke if instr.intrinsic().is_none() => {
                self.calls.insert(instr);
                true
            }
            Opcode::Or | Opcode::Freeze => instr.operands().all(|input| self.explains_value(input)),
            Opcode::Select if is_true(instr.operand(1)) => {
                self.explains_value(instr.operand(0)) && self.explains_value(instr.operand(2))
            }
            Opcode::Select => self.explains_value(instr.operand(1)) && self.explains_value(instr.operand(2)),
            Opcode::Phi => instr.incoming().all(|(input, from)| {
                if is_true(input) { self.explains_edge(from, instr.block()) } else { self.explains_value(input) }
            }),
            _ => false,
        }
    }

    fn explains_block(&mut self, block: Block) -> bool {
        let (body, is_new) = (self.body, self.blocks.insert(block));
        let predecessors = body.predecessors(block);
        !is_new
            || (self.blocks.len() <= MOST_VISITS
                && !predecessors.is_empty()
                && predecessors.iter().all(|&from| self.explains_edge(from, block)))
    }

    fn explains_edge(&mut self, from: Block, to: Block) -> bool {
        let last = from.terminator();
        let may_be_status = |test: &Value| test.as_instr().is_some_and(|test| test.is_call() || test.is_phi());
        match last.condition().filter(|_| is_taken_if_true(from, to)).filter(may_be_status) {
            Some(test) => self.explains_value(test),
            None => self.explains_block(from),
        }
    }
}
