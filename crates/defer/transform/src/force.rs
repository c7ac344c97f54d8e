//! Carrying out a schedule in one function.
//!
//! ```text
//! v = work(a)                 done = false
//! if p: use(v)         =>     if p: { memo = work(a); done = true; use(memo) }
//! if q: use(v)                if q: { if !done: memo = work(a); use(memo) }
//! ```
//!
//! The memo is a stack record. Unless a clone is given its address, LLVM then turns it into registers.

use needful_analysis::{Action, DEFERRED_MARK, Need, Replay, Schedule, State, Step, ThunkForm};
use needful_check::{Bypass, Gate, Memo};
use needful_llvm::{Block, Editor, Function, Instr, Mapping, Type, Use, Value};

use crate::Draft;
use crate::clone::call_clone;
use crate::guard::stand_in;
use crate::ways::Ways;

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
    pub plan: &'a Replay,
    pub schedule: &'a Schedule,
    /// From the function that was analysed to the one being changed.
    pub mapping: &'a Mapping,
    /// The values that wait, as the function being changed names them, each with its place among the outputs.
    pub values: Vec<(Value, usize)>,
    pub promise: Promise,
    pub clones: &'a [Function],
    pub draft: &'a mut Draft,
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

    fn describe(self, function: Function, address: Value) -> Memo {
        let offset = |field: usize| function.module().member(self.ty, field as u64).0 as i64;
        Memo { function, address, flag: offset(DONE), outputs: offset(OUTPUTS)..offset(OUTPUTS + self.outputs - 1) + 1 }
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
    pub fn run(mut self, function: Function) {
        let (schedule, mapping) = (self.schedule, self.mapping);
        // Edges go first: a step at an invoke may replace it.
        let (on_edges, others): (Vec<_>, Vec<_>) =
            schedule.steps.iter().partition(|step| matches!(step.need, Need::Edge(..)));
        on_edges.into_iter().chain(others).for_each(|step| self.take(step));
        let evidence = &mut self.draft.evidence;
        evidence.omitted.extend(schedule.hints.iter().chain(&schedule.riders).map(|&instr| mapping.instr(instr)));
        evidence.memos.push(self.promise.record.describe(function, self.promise.memo));
    }

    fn take(&mut self, step: &Step) {
        let (editor, instr) = (self.editor, self.mapping.instr(step.need.instr()));
        match (step.need, &step.action) {
            (Need::Edge(_, to), _) => {
                let to = self.mapping.block(to);
                let point = editor.split_edge(instr.block(), to).terminator();
                self.force(point, step.state);
                self.supply_phis(to, point);
            }
            (Need::Arm { test, when }, _) if step.state != State::Done => {
                let ways = Ways::by_arm(editor, Use { user: instr, ..test }, when);
                self.supply_if_needed(instr, ways, step.state, |at| at.value().ty().zero());
            }
            (_, Action::Guard(guard)) => {
                let ways = Ways::by_condition(editor, instr, &guard.condition, self.mapping);
                let stand_in_at = |at: Use| {
                    let (_, chosen) =
                        guard.stand_ins.iter().find(|(index, _)| *index == at.index).expect("each has a stand-in");
                    stand_in(editor, *chosen)
                };
                self.supply_if_needed(instr, ways, step.state, stand_in_at);
            }
            (_, &Action::Pass(clone)) => self.pass(instr, clone),
            _ => {
                self.force(instr, step.state);
                self.supply(self.lazy_operands(instr), instr);
                // The edge to a landing pad has no room for code, so what its phis need is made before the invoke.
                let pads = instr.block().successors().filter(|to| instr.is_terminator() && to.is_landing_pad());
                pads.for_each(|pad| self.supply_phis(pad, instr));
            }
        }
    }

    /// The closure is built here, and so only on the paths where it leaves the function.
    fn pass(&self, call: Instr, index: usize) {
        let Promise { record, memo, work, closure_code } = &self.promise;
        let captures = work.as_ref().map_or(&[][..], |(_, captures)| captures);
        if let Some(code) = closure_code {
            record.set(self.editor, call, *memo, CODE, **code);
            for (index, &capture) in captures.iter().enumerate() {
                record.set(self.editor, call, *memo, OUTPUTS + record.outputs + index, capture);
            }
        }
        let thunk = if self.plan.thunk == ThunkForm::Closure { std::slice::from_ref(memo) } else { captures };
        call_clone(self.editor, call, self.clones[index], &self.plan.clones[index], thunk);
    }

    /// Makes sure that the work has run by `point`.
    fn force(&mut self, point: Instr, state: State) {
        let (editor, Promise { record, memo, work, .. }) = (self.editor, &self.promise);
        let point = match state {
            State::Done => return,
            // Whoever handed over a closure may have forced it already.
            State::Pending if work.is_some() => point,
            State::Pending | State::Unknown => {
                let is_done = record.get(editor, point, *memo, DONE);
                Ways::by_test(editor, point, is_done, false).needed.terminator()
            }
        };
        match work {
            Some((work, captures)) => {
                let call = record.fill(editor, point, *memo, *work, captures);
                self.draft.to_inline.extend(self.plan.inlines_work.then_some(call));
            }
            None => {
                let signature = editor.module.void_type().returned_from(&[memo.ty()]);
                let code = record.get(editor, point, *memo, CODE);
                editor.before(point).call(signature, code, &[*memo]);
            }
        }
    }

    fn supply(&self, operands: impl IntoIterator<Item = Use>, point: Instr) {
        let mut made = Vec::new();
        for at in operands {
            self.editor.set_operand(at, self.make(at.value(), point, &mut made));
        }
    }

    /// For the edge from the block of `point`.
    fn supply_phis(&self, to: Block, point: Instr) {
        let from_edge = |at: &Use| at.user.incoming_block(at.index) == point.block();
        to.phis().for_each(|phi| self.supply(self.lazy_operands(phi).into_iter().filter(from_edge), point));
    }

    fn supply_if_needed(&mut self, user: Instr, ways: Ways, state: State, otherwise: impl Fn(Use) -> Value) {
        let point = ways.needed.terminator();
        self.force(point, state);
        let (mut made, mut stand_ins) = (Vec::new(), Vec::new());
        for at in self.lazy_operands(user) {
            let incoming = [(self.make(at.value(), point, &mut made), point.block()), (otherwise(at), ways.skipped)];
            let phi = self.editor.new_phi(user.block(), &incoming);
            self.editor.set_operand(at, phi);
            stand_ins.extend(phi.as_instr().map(|user| Use { user, index: 1 }));
        }
        self.draft
            .evidence
            .gates
            .push(Gate { bypass: Bypass { start: ways.head, tests: ways.tests, stand_ins }, user });
    }

    /// The value as it is once the work has run: an output from the memo, or a rider made again from those.
    fn make(&self, value: Value, point: Instr, made: &mut Vec<(Value, Value)>) -> Value {
        if let Some(&(_, known)) = made.iter().find(|(original, _)| *original == value) {
            return known;
        }
        let Promise { record, memo, .. } = self.promise;
        let result = if let Some(&(_, output)) = self.values.iter().find(|(lazy, _)| *lazy == value) {
            record.get(self.editor, point, memo, OUTPUTS + output)
        } else if let Some(rider) = self.rider(value) {
            let operands: Vec<Value> = rider.operands().map(|operand| self.make(operand, point, made)).collect();
            let copy = self.editor.before(point).copy(rider, &operands);
            self.editor.mark(copy, DEFERRED_MARK);
            *copy
        } else {
            value
        };
        made.push((value, result));
        result
    }

    fn rider(&self, value: Value) -> Option<Instr> {
        self.schedule.riders.iter().map(|&rider| self.mapping.instr(rider)).find(|rider| **rider == value)
    }

    fn lazy_operands(&self, user: Instr) -> Vec<Use> {
        let is_lazy = |value: Value| self.values.iter().any(|(lazy, _)| *lazy == value) || self.rider(value).is_some();
        (0..user.operand_count()).map(|index| Use { user, index }).filter(|at| is_lazy(at.value())).collect()
    }
}
