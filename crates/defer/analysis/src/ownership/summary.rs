//! A function's effects on its caller's memory, as steps.
//!
//! The body is solved with outside objects for its parameters. Which functions are recursive shows only as pointers
//! are resolved, so cycles are found on the way, as in Tarjan's algorithm. A call of a function that is under way gets
//! a guess, at first that it does nothing, and the cycle is gone round until no guess grows.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use needful_llvm::{Block, Function, Instr, Opcode, Slot, Use, Value};
use needful_settings::Rule;
use tracing::debug;

use super::claims::Claims;
use super::export::{Export, Writer};
use super::lower::{Lowering, Scope};
use super::solver::Solver;
use super::step::{Lanes, Notes, Step, Target, Var};
use crate::effects::{Base, effects_of};
use crate::flow::reach;
use crate::library::{exit_for_want_of_memory, users_name};
use crate::obstacle::Cause;
use crate::program::{Cache, Callee};
use crate::{Map, Obstacle, PURE_ATTRIBUTE, Program, Set};

const DEEPEST_CALLS: usize = 48;
const LARGEST_FUNCTION: usize = 8_000;
const LARGEST_SUMMARY: usize = 1_500;
/// After these rounds of a cycle, whatever is new is widened.
const EXACT_ROUNDS: usize = 2;
const MOST_ROUNDS: usize = 10;

#[derive(Default)]
pub struct Summary {
    pub vars: usize,
    pub parameters: Vec<Lanes>,
    pub result: Lanes,
    pub steps: Vec<Step>,
    pub notes: Notes,
    /// The lanes of the parameters behind which it changes something.
    written: Set<Var>,
}

/// A summary names no instruction, and deferral adds no effect, so one stays true when its function changes.
#[derive(Default)]
pub struct Summaries {
    known: Cache<Function, Rc<Summary>>,
    guesses: RefCell<Map<Function, Guess>>,
    /// The functions under way, and those that have been summed up in this round of a cycle that is.
    open: RefCell<Set<Function>>,
    cycle: Cell<Option<Cycle>>,
    depth: Cell<usize>,
}

#[derive(Default)]
struct Guess {
    claims: Claims,
    summary: Rc<Summary>,
    rounds: usize,
}

/// The guesses that the function in hand rests on.
#[derive(Clone, Copy)]
struct Cycle {
    /// The first of the open functions among them.
    head: usize,
    has_grown: bool,
}

impl Summary {
    fn opaque(obstacle: Obstacle) -> Rc<Self> {
        Rc::new(Self { notes: Notes { opaque: Some(obstacle), ..Notes::default() }, ..Self::default() })
    }

    fn with_steps(mut self, claims: &Claims) -> Result<Rc<Self>, Obstacle> {
        self.written = claims.changed_parameters().collect();
        Writer::run(&mut self, &claims.condensed());
        if self.steps.len() > LARGEST_SUMMARY {
            debug!("  a summary has {} steps", self.steps.len());
            return Err(Cause::TooComplex.into());
        }
        Ok(Rc::new(self))
    }
}

pub fn resolve(program: &Program, function: Function) -> Rc<Summary> {
    let all = &program.ownership;
    if let Some(known) = all.known.get(&function) {
        return known;
    }
    if let Some(head) = all.open.borrow().get_index_of(&function) {
        all.join(Cycle { head, has_grown: false });
        return all.guess(function);
    }
    let (outer, position) = (all.cycle.take(), all.open.borrow().len());
    let depth = all.depth.replace(all.depth.get() + 1);
    let summary = if depth < DEEPEST_CALLS { all.settle(program, function) } else { Err(Cause::TooComplex.into()) };
    all.depth.set(depth);
    let summary = summary.unwrap_or_else(|obstacle| {
        debug!("  `{}` has no summary: {obstacle}", users_name(function));
        all.open.borrow_mut().truncate(position);
        all.cycle.set(None);
        all.known.set(function, Summary::opaque(obstacle))
    });
    outer.into_iter().for_each(|cycle| all.join(cycle));
    summary
}

impl Summaries {
    /// Leaves `cycle` set if the answer is only a guess.
    fn settle(&self, program: &Program, function: Function) -> Result<Rc<Summary>, Obstacle> {
        let position = self.open.borrow().len();
        for _ in 0..MOST_ROUNDS {
            self.open.borrow_mut().insert(function);
            let (frame, claims) = summarise(program, function)?;
            let Some(Cycle { head, has_grown }) = self.cycle.take() else {
                self.open.borrow_mut().pop();
                return Ok(self.known.set(function, frame.with_steps(&claims)?));
            };
            let has_grown = self.improve_guess(function, frame, claims)? || has_grown;
            if head < position {
                self.join(Cycle { head, has_grown });
                return Ok(self.guess(function));
            }
            let members = self.open.borrow_mut().split_off(position);
            if !has_grown {
                members.into_iter().for_each(|member| _ = self.known.set(member, self.guess(member)));
                return Ok(self.guess(function));
            }
        }
        Err(Cause::TooComplex.into())
    }

    fn join(&self, other: Cycle) {
        let Cycle { head, has_grown } = self.cycle.get().unwrap_or(other);
        self.cycle.set(Some(Cycle { head: head.min(other.head), has_grown: has_grown || other.has_grown }));
    }

    fn guess(&self, function: Function) -> Rc<Summary> {
        self.guesses.borrow_mut().entry(function).or_default().summary.clone()
    }

    /// Returns whether it grew.
    fn improve_guess(&self, function: Function, mut frame: Summary, claims: Claims) -> Result<bool, Obstacle> {
        let mut guesses = self.guesses.borrow_mut();
        let guess = guesses.entry(function).or_default();
        frame.notes.add(guess.summary.notes);
        let has_grown = guess.claims.absorb(claims, guess.rounds >= EXACT_ROUNDS)
            || frame.notes.count() > guess.summary.notes.count();
        guess.summary = frame.with_steps(&guess.claims)?;
        guess.rounds += 1;
        Ok(has_grown)
    }
}

/// Why a call must run whatever it is passed.
pub fn opacity(program: &Program, call: Instr) -> Option<Obstacle> {
    match program.callee(call) {
        Callee::Body(callee) => resolve(program, callee).notes.barrier().map(|obstacle| obstacle.inside(callee)),
        Callee::Promised | Callee::Indirect => None,
        Callee::Library(..) | Callee::Declared(_) => effects_of(program, call).barrier,
    }
}

/// Whether the callee makes nothing, and calls functions that it is handed, as a walk over a tree does.
pub fn only_visits(program: &Program, call: Instr) -> bool {
    let Callee::Body(callee) = program.callee(call) else { return false };
    let steps = &resolve(program, callee).steps;
    steps.iter().any(|step| matches!(step, Step::Call { .. }))
        && !steps.iter().any(|step| matches!(step, Step::Point { target: Target::Fresh(_), .. }))
}

/// The arguments through which a call may write or free memory.
pub fn written_arguments(program: &Program, call: Instr) -> Vec<Value> {
    let Callee::Body(callee) = program.callee(call) else {
        let places = effects_of(program, call).writes.into_iter();
        return places
            .filter_map(|place| if let Base::Pointer(pointer) = place.base { Some(pointer) } else { None })
            .collect();
    };
    let summary = resolve(program, callee);
    let is_written = |lanes: &Lanes| lanes.clone().any(|lane| summary.written.contains(&lane));
    call.arguments()
        .zip(&summary.parameters)
        .filter(|(_, lanes)| is_written(lanes))
        .map(|(argument, _)| argument)
        .collect()
}

struct WholeFunction {
    /// The blocks that can be reached without an exception.
    normal: Set<Block>,
}

impl Scope for WholeFunction {
    fn contains(&self, _: Instr) -> bool {
        true
    }

    fn owns(&self, _: Instr) -> bool {
        true
    }

    fn uses(&self, _: Use) -> bool {
        true
    }

    fn is_unwinding(&self, instr: Instr) -> bool {
        !self.normal.contains(&instr.block())
    }
}

/// A summary that still lacks its steps, and the claims for them.
fn summarise(program: &Program, function: Function) -> Result<(Summary, Claims), Obstacle> {
    if !program.trusts_body(function) || function.has_attribute(Slot::Function, PURE_ATTRIBUTE) {
        return Err(Cause::UnknownCallee(function).into());
    }
    let body = program.body(function);
    if body.size > LARGEST_FUNCTION {
        return Err(Cause::TooComplex.into());
    }
    let possible = body.blocks_through(|block| {
        !block.instrs().any(|instr| program.never_runs(instr)) && exit_for_want_of_memory(program, block).is_none()
    });
    let instrs = || body.blocks().filter(|block| possible.contains(block)).flat_map(Block::instrs);
    let scope = WholeFunction { normal: body.blocks_through(|block| !block.is_landing_pad()) };
    // Most functions fail this quick test, which spares their other callees a summary.
    let calls = instrs().filter(|&instr| instr.is_call() && !scope.is_unwinding(instr));
    let (with_bodies, others): (Vec<_>, Vec<_>) =
        calls.partition(|&call| matches!(program.callee(call), Callee::Body(_)));
    if let Some(obstacle) = others.into_iter().chain(with_bodies).find_map(|call| opacity(program, call)) {
        return Err(obstacle);
    }
    let endless = program.endless_latches(function).iter().copied().find(|latch| possible.contains(&latch.block()));
    if let Some(latch) = endless.filter(|_| program.obeys(Rule::WorkEnds)) {
        return Err(Cause::MayNotEnd.at(latch));
    }

    let mut sprawling = Set::default();
    let (solver, parameters, result, vars) = loop {
        let mut lowering = Lowering::new(program, function, body.size);
        let parameters = lowering.open_parameters();
        let vars = lowering.solver.vars.len();
        instrs().for_each(|instr| lowering.lower(instr, &scope));
        let Lowering { mut solver, result, .. } = lowering;
        solver.sprawling = sprawling;
        match (solver.solve(), solver.has_new_sprawl) {
            (_, true) => sprawling = solver.sprawling,
            (true, _) => break (solver, parameters, result, vars),
            (false, _) => {
                debug!("  the solver gives up, with {} steps and {} objects", solver.steps.len(), solver.objects.len());
                return Err(Cause::TooComplex.into());
            }
        }
    };
    let mut notes = solver.all_notes();
    notes.termination = termination(&solver, instrs());
    notes.opaque.map_or(Ok(()), Err)?;
    let claims = Export::run(&solver, function, result.clone(), program.ownership.cycle.get().is_some())?;
    Ok((Summary { vars, parameters, result, notes, ..Summary::default() }, claims))
}

/// Where the program ends if one of these instructions fails, provided that it can.
fn termination(solver: &Solver, instrs: impl Iterator<Item = Instr>) -> Option<Obstacle> {
    let undecided = solver.awaiting_caller();
    let may_fail = |instr: Instr| solver.notes(instr).failure.is_some() || undecided.contains(&instr);
    let ends = |instr: Instr| solver.notes(instr).termination;
    let failing: Vec<Instr> = instrs.filter(|&instr| may_fail(instr)).collect();
    let pads = failing
        .iter()
        .filter(|call| call.opcode() == Opcode::Invoke)
        .filter_map(|call| call.block().successors().nth(1));
    let afterwards = reach(pads, Block::successors);
    failing.into_iter().chain(afterwards.into_iter().flat_map(Block::instrs)).find_map(ends)
}
