//! Carrying out a schedule in one function.
//!
//! ```text
//! v = work(a)                 done = false
//! if p: use(v)         =>     if p: { memo = work(a); done = true; use(memo) }
//! if q: use(v)                if q: { if !done: memo = work(a); use(memo) }
//! ```
//!
//! The memo is a stack record. Unless a clone is given its address, LLVM then turns it into registers.

use std::collections::{HashMap, HashSet};

use needful_analysis::{Action, DEFERRED_MARK, Deferral, Need, Schedule, State, Step, ThunkForm, Unwinding};
use needful_check::{Bypass, Gate, Memo};
use needful_llvm::{Block, Editor, Function, Instr, Mapping, Opcode, Type, Use, Value};

use crate::Draft;
use crate::call::{call_clone, thunk_arguments};
use crate::diamond::Diamond;
use crate::guard::stand_in;

const CODE: usize = 0;
const DONE: usize = 1;
const OUTPUTS: usize = 2;

/// The layout of a memo: a pointer to code that fills it, a flag, the outputs, and in a closure the captures.
#[derive(Clone, Copy, PartialEq)]
pub struct Record {
    ty: Type,
    outputs: usize,
}

/// How one function gets the values.
pub struct Promise {
    pub record: Record,
    pub memo: Value,
    /// The work and its captures, unless this function was handed a closure.
    pub work: Option<(Function, Vec<Value>)>,
    /// The code that fills a closure, if this function makes one.
    pub closure_code: Option<Function>,
}

pub struct Forcer<'a> {
    pub editor: &'a Editor,
    pub plan: &'a Deferral,
    pub schedule: &'a Schedule,
    /// From the function that was analysed to the one being changed.
    pub mapping: &'a Mapping,
    /// The values that wait, as the function being changed names them, each with its place among the outputs.
    pub values: Vec<(Value, usize)>,
    pub promise: Promise,
    pub clones: &'a [Function],
    pub draft: &'a mut Draft,
    /// Whether this is the function that had the work, and not a clone.
    pub is_home: bool,
}

impl Promise {
    /// Whether the work has run.
    pub fn flag(&self, editor: &Editor, before: Instr) -> Value {
        self.record.get(editor, before, self.memo, DONE)
    }

    pub fn set_flag(&self, editor: &Editor, before: Instr) {
        self.record.set(editor, before, self.memo, DONE, editor.module.integer_type(1).integer(1));
    }
}

impl Record {
    pub fn new(editor: &Editor, outputs: &[Value], captures: &[Value]) -> Self {
        let header = [editor.module.pointer_type(), editor.module.integer_type(1)];
        let fields: Vec<Type> =
            header.into_iter().chain(outputs.iter().chain(captures).map(|value| value.ty())).collect();
        Self { ty: editor.module.struct_type(&fields), outputs: outputs.len() }
    }

    /// A memo in which the work has not run, as of `start`.
    pub fn allocate(self, editor: &Editor, start: Instr) -> Value {
        let memo = editor.new_slot(start.function(), self.ty);
        self.set(editor, start, memo, DONE, editor.module.integer_type(1).zero());
        // Otherwise a loop would carry the last turn's values round.
        for field in OUTPUTS..OUTPUTS + self.outputs {
            self.set(editor, start, memo, field, editor.module.member(self.ty, field as u64).1.poison());
        }
        memo
    }

    /// Runs the work and records its results.
    pub fn fill(self, editor: &Editor, before: Instr, memo: Value, work: Function, captures: &[Value]) -> Instr {
        let call = editor.before(before).call(work.signature(), *work, captures);
        for output in 0..self.outputs {
            self.set(editor, before, memo, OUTPUTS + output, editor.before(before).extract(*call, output));
        }
        self.set(editor, before, memo, DONE, editor.module.integer_type(1).integer(1));
        call
    }

    fn describe(self, function: Function, address: Value, start: Block) -> Memo {
        let offset = |field: usize| function.module().member(self.ty, field as u64).0 as i64;
        Memo {
            function,
            address,
            start,
            flag: offset(DONE),
            outputs: (OUTPUTS..OUTPUTS + self.outputs).map(offset).collect(),
        }
    }

    pub fn captures(self, editor: &Editor, before: Instr, memo: Value) -> Vec<Value> {
        (OUTPUTS + self.outputs..self.ty.member_count() as usize)
            .map(|field| self.get(editor, before, memo, field))
            .collect()
    }

    fn get(self, editor: &Editor, before: Instr, memo: Value, field: usize) -> Value {
        let builder = editor.before(before);
        builder.load(editor.module.member(self.ty, field as u64).1, builder.field_address(self.ty, memo, field))
    }

    fn set(self, editor: &Editor, before: Instr, memo: Value, field: usize, value: Value) {
        let builder = editor.before(before);
        builder.store(value, builder.field_address(self.ty, memo, field));
    }
}

impl Forcer<'_> {
    pub fn take_steps(&mut self) {
        // Edges go first: a step at an invoke may replace it.
        let (on_edges, others): (Vec<_>, Vec<_>) =
            self.schedule.steps.iter().partition(|step| matches!(step.need, Need::Edge(..)));
        on_edges.into_iter().chain(others).for_each(|step| self.take(step));
    }

    /// Has the uses that are left take their values from the memo. The work starts to wait in the block `start`.
    pub fn finish(self, function: Function, start: Block) {
        let (schedule, mapping) = (self.schedule, self.mapping);
        // A probe's work only counts, and leaves its values in place.
        let is_relay = self.is_home && self.plan.slice.blocks.is_empty();
        let dropped = schedule.hints.iter().chain(&schedule.rematerialised).map(|&instr| mapping.instr(instr));
        self.draft.evidence.omitted.extend(dropped.filter(|_| !is_relay));
        for &(store, point) in schedule.spills.iter().filter(|_| !is_relay) {
            let store = mapping.instr(store);
            self.editor.before(mapping.instr(point)).copy(store, &[store.operand(0), store.operand(1)]);
            self.draft.evidence.omitted.push(store);
        }
        let evidence = &self.draft.evidence;
        let omitted: HashSet<Instr> =
            evidence.omitted.iter().chain(evidence.jumps.iter().map(|(it, _)| it)).copied().collect();
        let lazy = self
            .values
            .iter()
            .map(|&(value, _)| value)
            .chain(schedule.rematerialised.iter().map(|&it| *mapping.instr(it)));
        let uses: Vec<Use> = lazy.flat_map(Value::uses).filter(|at| !omitted.contains(&at.user)).collect();
        let mut made: HashMap<Instr, Vec<(Value, Value)>> = HashMap::new();
        for at in uses.into_iter().filter(|_| !is_relay) {
            let point = if at.user.is_phi() { at.block().terminator() } else { at.user };
            self.editor.set_operand(at, self.make(at.value(), point, made.entry(point).or_default()));
        }
        self.draft.evidence.memos.push(self.promise.record.describe(function, self.promise.memo, start));
    }

    fn take(&mut self, step: &Step) {
        let (editor, instr) = (self.editor, self.mapping.instr(step.need.instr()));
        match (step.need, &step.action, step.state) {
            (_, _, State::Done) | (Need::At(_) | Need::Edge(..), _, State::Settled) => {}
            (Need::Edge(_, to), ..) => {
                let point = editor.split_edge(instr.block(), self.mapping.block(to)).terminator();
                self.force(point, step.state);
            }
            (Need::Arm { test, when }, ..) => {
                let diamond = Diamond::by_arm(editor, Use { user: instr, ..test }, when);
                self.supply_if_needed(instr, diamond, step.state, |at| {
                    (at.index != test.index).then(|| at.value().ty().zero())
                });
            }
            (_, Action::Guard(guard), state) => {
                let diamond = match state {
                    State::Settled => Diamond::by_test(editor, instr, self.promise.flag(editor, instr), true),
                    _ => Diamond::by_condition(editor, instr, &guard.condition, self.mapping),
                };
                let chosen = |at: Use| guard.stand_ins.iter().find(|(index, _)| *index == at.index);
                self.supply_if_needed(instr, diamond, state, |at| Some(stand_in(editor, chosen(at)?.1)));
            }
            (_, Action::ForceIf(condition), state) => {
                let point = self.unless_done(instr, state);
                let Diamond { tests, needed, .. } = Diamond::by_condition(editor, point, condition, self.mapping);
                self.run_work(needed.terminator());
                self.draft.evidence.early_tests.extend(tests);
            }
            (_, &Action::Pass(clone), _) => self.pass(instr, clone),
            (_, Action::Force, state) => self.force(instr, state),
        }
    }

    /// The closure is built here, and so only on the paths where it leaves the function.
    fn pass(&mut self, call: Instr, index: usize) {
        let Promise { record, memo, work, closure_code } = &self.promise;
        let captures = work.as_ref().map_or(&[][..], |(_, captures)| captures);
        if let Some(code) = closure_code {
            record.set(self.editor, call, *memo, CODE, **code);
            for (index, &capture) in captures.iter().enumerate() {
                record.set(self.editor, call, *memo, OUTPUTS + record.outputs + index, capture);
            }
        }
        let thunk = thunk_arguments(self.plan.thunk, *memo, captures.iter().copied());
        let has_own_way = call.may_unwind() || call.opcode() == Opcode::Invoke;
        let call = call_clone(self.editor, call, self.clones[index], self.plan, index, &thunk);
        let call = if has_own_way { call } else { self.unwind_as_making(call) };
        self.draft.evidence.passes.push(call);
        self.draft.clones_to_inline.extend(self.plan.inlines_clone.then_some(call));
        self.draft.evidence.failing_with_work.extend((!has_own_way).then_some(call));
    }

    /// Makes sure that the work has run by `point`.
    fn force(&mut self, point: Instr, state: State) {
        if matches!(state, State::Pending | State::Unknown) {
            self.run_work(self.unless_done(point, state));
        }
    }

    /// A point just before this one that is reached only if the work has not run.
    fn unless_done(&self, point: Instr, state: State) -> Instr {
        // Whoever handed over a memo may have filled it already.
        if state == State::Pending && (self.is_home || self.plan.thunk == ThunkForm::Registers) {
            return point;
        }
        Diamond::by_test(self.editor, point, self.promise.flag(self.editor, point), false).needed.terminator()
    }

    fn run_work(&mut self, point: Instr) {
        let (editor, Promise { record, memo, work, .. }) = (self.editor, &self.promise);
        match work {
            Some((work, captures)) => {
                let call = self.unwind_as_making(record.fill(editor, point, *memo, *work, captures));
                self.draft.evidence.forces.push(call);
                self.draft.to_inline.extend(self.plan.inlines_work.then_some(call));
            }
            None => {
                let signature = editor.module.void_type().returned_from(&[memo.ty()]);
                let code = record.get(editor, point, *memo, CODE);
                self.draft.evidence.forces.push(editor.before(point).call(signature, code, &[*memo]));
            }
        }
    }

    fn unwind_as_making(&self, call: Instr) -> Instr {
        match self.plan.slice.failure.unwinding {
            Unwinding::Like(model) if self.is_home => self.editor.unwind_like(call, model),
            _ => call,
        }
    }

    /// `otherwise` gives what stands in for an operand, if anything must.
    fn supply_if_needed(
        &mut self,
        user: Instr,
        diamond: Diamond,
        state: State,
        otherwise: impl Fn(Use) -> Option<Value>,
    ) {
        let point = diamond.needed.terminator();
        self.force(point, state);
        let (mut made, mut stand_ins) = (Vec::new(), Vec::new());
        for at in (0..user.operand_count()).map(|index| Use { user, index }).filter(|at| self.is_lazy(at.value())) {
            let Some(stand_in) = otherwise(at) else { continue };
            let incoming = [(self.make(at.value(), point, &mut made), point.block()), (stand_in, diamond.skipped)];
            let phi = self.editor.new_phi(user.block(), &incoming);
            self.editor.set_operand(at, phi);
            stand_ins.extend(phi.as_instr().map(|user| Use { user, index: 1 }));
        }
        let bypass = Bypass { start: diamond.head, tests: diamond.tests, stand_ins };
        self.draft.evidence.gates.push(Gate { bypass, user });
    }

    /// The value as it is once the work has run: an output from the memo, or a cheap operation made again from those.
    fn make(&self, value: Value, point: Instr, made: &mut Vec<(Value, Value)>) -> Value {
        if let Some(&(_, known)) = made.iter().find(|(original, _)| *original == value) {
            return known;
        }
        let Promise { record, memo, .. } = self.promise;
        let result = if let Some(&(_, output)) = self.values.iter().find(|(lazy, _)| *lazy == value) {
            record.get(self.editor, point, memo, OUTPUTS + output)
        } else if let Some(operation) = self.rematerialised(value) {
            let operands: Vec<Value> = operation.operands().map(|operand| self.make(operand, point, made)).collect();
            let copy = self.editor.before(point).copy(operation, &operands);
            self.editor.mark(copy, DEFERRED_MARK);
            *copy
        } else {
            value
        };
        made.push((value, result));
        result
    }

    fn rematerialised(&self, value: Value) -> Option<Instr> {
        self.schedule
            .rematerialised
            .iter()
            .map(|&operation| self.mapping.instr(operation))
            .find(|operation| **operation == value)
    }

    fn is_lazy(&self, value: Value) -> bool {
        self.values.iter().any(|(lazy, _)| *lazy == value)
            || self.rematerialised(value).is_some()
            || (self.is_home && self.plan.cleanup.instrs.iter().any(|instr| **instr == value))
    }
}
