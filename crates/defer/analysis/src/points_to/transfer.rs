//! A function's effects on its caller's memory, as constraints.
//!
//! The body is solved with outside objects for its parameters. Which functions are recursive shows only as pointers
//! are resolved, so cycles are found on the way, as in Tarjan's algorithm. A call of a function that is under way gets
//! a guess, at first that it does nothing, and the cycle is gone round until no guess grows.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use needful_llvm::{Block, Function, Instr, Opcode, Slot, SourceLocation, Use, Value, ValueKind};
use needful_points_to::{Callee as Called, Environment, Extent, Lanes, Offsets, export};
use needful_settings::Rule;
use tracing::debug;

use super::addresses::{pointee_of, pointers_in_global};
use super::lower::{Lowering, Scope};
use super::names::{Constraint, Graph, Kind, Llvm, Notes, Solver, Target, Transfer};
use super::status::is_steady;
use crate::effects::{Base, effects_given, effects_of};
use crate::exhaustion::exit_for_want_of_memory;
use crate::flow::reach;
use crate::formats::{assumed_format, callee_given};
use crate::models::{Fact, small_buffers, users_name};
use crate::obstacle::Cause;
use crate::program::{Callee, Query};
use crate::termination::endless_latches;
use crate::{Cache, Map, Obstacle, PURE_ATTRIBUTE, Program, Set};

const DEEPEST_CALLS: usize = 48;
const LARGEST_FUNCTION: usize = 8_000;
const LARGEST_TRANSFER: usize = 1_500;
/// After these rounds of a cycle, whatever is new is widened.
const EXACT_ROUNDS: usize = 2;
const MOST_ROUNDS: usize = 10;

/// A transfer names no instruction, and deferral adds no effect, so one stays true when its function changes.
#[derive(Default)]
struct Transfers {
    known: Cache<Function, Rc<Transfer>>,
    guesses: RefCell<Map<Function, Guess>>,
    /// The functions under way, and those that have been summed up in this round of a cycle that is.
    open: RefCell<Set<Function>>,
    cycle: Cell<Option<Cycle>>,
    depth: Cell<usize>,
}

#[derive(Default)]
struct Guess {
    graph: Graph,
    transfer: Rc<Transfer>,
    rounds: usize,
}

/// The guesses that the function in hand rests on.
#[derive(Clone, Copy)]
struct Cycle {
    /// The first of the open functions among them.
    head: usize,
    has_grown: bool,
}

impl Query for Transfers {}

impl Environment<Llvm> for Program<'_> {
    fn callee(&self, target: Value, line: Option<SourceLocation>) -> Called<Llvm> {
        let ValueKind::Function(function) = target.kind() else { return Called::Data };
        let transfer = transfer_of(self, function);
        match transfer.notes.opaque {
            Some(obstacle) => Called::Opaque(Obstacle { at: obstacle.at.or(line), ..obstacle }),
            None => Called::Known(function, transfer),
        }
    }

    fn pointees_in(&self, constant: Value, extent: Extent) -> Vec<(Kind, Offsets)> {
        let pointers = pointers_in_global(self, constant);
        let read = pointers.iter().filter(|&&(offset, _)| extent.overlaps(Extent::of_range(offset..offset + 8)));
        read.filter_map(|&(_, pointer)| pointee_of(self, pointer)).collect()
    }

    fn text_buffer(&self, slot: Instr, offset: i64) -> Option<Range<i64>> {
        small_buffers(self.host.module, slot.slot_type()?, offset)
    }

    fn is_sealed(&self, slot: Instr) -> bool {
        self.library_entry(slot.function()).is_some_and(|entry| entry.has(&Fact::Sealed))
    }

    fn spend(&self, effort: usize) {
        self.effort.spend(effort);
    }
}

fn opaque(obstacle: Obstacle) -> Rc<Transfer> {
    Rc::new(Transfer { notes: Notes { opaque: Some(obstacle), ..Notes::default() }, ..Transfer::default() })
}

fn complete(frame: Transfer, graph: &Graph) -> Result<Rc<Transfer>, Obstacle> {
    let transfer = frame.with_graph(graph);
    (transfer.constraints.len() <= LARGEST_TRANSFER).then(|| Rc::new(transfer)).ok_or(Cause::TooComplex.into())
}

pub fn transfer_of(program: &Program, function: Function) -> Rc<Transfer> {
    let all = program.cache::<Transfers>();
    if let Some(known) = all.known.get(&function) {
        return known;
    }
    if let Some(head) = all.open.borrow().get_index_of(&function) {
        all.join(Cycle { head, has_grown: false });
        return all.guess(function);
    }
    let (outer, position) = (all.cycle.take(), all.open.borrow().len());
    let depth = all.depth.replace(all.depth.get() + 1);
    let transfer = if depth < DEEPEST_CALLS { all.settle(program, function) } else { Err(Cause::TooComplex.into()) };
    all.depth.set(depth);
    let transfer = transfer.unwrap_or_else(|obstacle| {
        debug!("  `{}` has no summary: {obstacle}", users_name(function));
        all.open.borrow_mut().truncate(position);
        all.cycle.set(None);
        all.known.set(function, opaque(obstacle))
    });
    outer.into_iter().for_each(|cycle| all.join(cycle));
    transfer
}

impl Transfers {
    /// Leaves `cycle` set if the answer is only a guess.
    fn settle(&self, program: &Program, function: Function) -> Result<Rc<Transfer>, Obstacle> {
        let position = self.open.borrow().len();
        for _ in 0..MOST_ROUNDS {
            self.open.borrow_mut().insert(function);
            let (frame, graph) = summarise(program, function)?;
            let Some(Cycle { head, has_grown }) = self.cycle.take() else {
                self.open.borrow_mut().pop();
                return Ok(self.known.set(function, complete(frame, &graph)?));
            };
            let has_grown = self.improve_guess(function, frame, graph)? || has_grown;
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

    fn guess(&self, function: Function) -> Rc<Transfer> {
        self.guesses.borrow_mut().entry(function).or_default().transfer.clone()
    }

    /// Returns whether it grew.
    fn improve_guess(&self, function: Function, mut frame: Transfer, graph: Graph) -> Result<bool, Obstacle> {
        let mut guesses = self.guesses.borrow_mut();
        let guess = guesses.entry(function).or_default();
        frame.notes.add(guess.transfer.notes);
        let has_grown = guess.graph.absorb(graph, guess.rounds >= EXACT_ROUNDS)
            || frame.notes.count() > guess.transfer.notes.count();
        guess.transfer = complete(frame, &guess.graph)?;
        guess.rounds += 1;
        Ok(has_grown)
    }
}

/// Why a call must run whatever it is passed.
pub fn opacity(program: &Program, call: Instr) -> Option<Obstacle> {
    opacity_given(program, call, None)
}

/// The same, if `assumed` is a plain format.
fn opacity_given(program: &Program, call: Instr, assumed: Option<Value>) -> Option<Obstacle> {
    match callee_given(program, call, assumed) {
        Callee::Body(callee) => transfer_of(program, callee).notes.barrier().map(|obstacle| obstacle.inside(callee)),
        Callee::Promised | Callee::Indirect => None,
        Callee::Library(..) | Callee::Declared(_) => effects_given(program, call, assumed).barrier,
    }
}

/// Whether the callee makes nothing, and calls functions that it is handed, as a walk over a tree does.
pub fn only_visits(program: &Program, call: Instr) -> bool {
    let Callee::Body(callee) = program.callee(call) else { return false };
    let constraints = &transfer_of(program, callee).constraints;
    constraints.iter().any(|constraint| matches!(constraint, Constraint::Call { .. }))
        && !constraints
            .iter()
            .any(|constraint| matches!(constraint, Constraint::Point { target: Target::Fresh(_), .. }))
}

/// The arguments through which a call may write or free memory.
pub fn written_arguments(program: &Program, call: Instr) -> Vec<Value> {
    let Callee::Body(callee) = program.callee(call) else {
        let places = effects_of(program, call).writes.into_iter();
        return places
            .filter_map(|place| if let Base::Pointer(pointer) = place.base { Some(pointer) } else { None })
            .collect();
    };
    let transfer = transfer_of(program, callee);
    let is_written = |lanes: &Lanes| lanes.clone().any(|lane| transfer.written.contains(&lane));
    call.arguments()
        .zip(&transfer.parameters)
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

/// A transfer that still lacks its constraints, and the edges for them.
fn summarise(program: &Program, function: Function) -> Result<(Transfer, Graph), Obstacle> {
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
    // Most functions fail this quick test, which spares their other callees a transfer.
    let calls = instrs().filter(|&instr| instr.is_call() && !scope.is_unwinding(instr));
    let (with_bodies, others): (Vec<_>, Vec<_>) =
        calls.partition(|&call| matches!(program.callee(call), Callee::Body(_)));
    let assumed = assumed_format(program, function);
    if let Some(obstacle) = others.into_iter().chain(with_bodies).find_map(|it| opacity_given(program, it, assumed)) {
        return Err(obstacle);
    }
    let endless = endless_latches(program, function).iter().copied().find(|latch| possible.contains(&latch.block()));
    if let Some(latch) = endless.filter(|_| program.obeys(Rule::WorkEnds)) {
        return Err(Cause::MayNotEnd.at(latch));
    }

    let mut sprawling = Set::default();
    let (solver, parameters, result, vars) = loop {
        let mut lowering = Lowering::new(program, function, body.size);
        let parameters = lowering.open_parameters();
        let vars = lowering.solver.var_count();
        instrs().for_each(|instr| lowering.lower(instr, &scope));
        let Lowering { mut solver, result, .. } = lowering;
        solver.sprawling = sprawling;
        match (solver.solve(), solver.has_new_sprawl) {
            (_, true) => sprawling = solver.sprawling,
            (true, _) => break (solver, parameters, result, vars),
            (false, _) => {
                debug!("  the solver gives up at {:?}", solver.size());
                return Err(Cause::TooComplex.into());
            }
        }
    };
    let mut notes = solver.all_notes();
    notes.termination = termination(&solver, instrs());
    notes.opaque.map_or(Ok(()), Err)?;
    let graph = export(&solver, function, result.clone(), program.cache::<Transfers>().cycle.get().is_some())?;
    let is_input = |lane| !parameters[0].contains(&lane);
    if is_steady(program, function) && graph.changed_parameters().any(is_input) {
        notes.failure.get_or_insert(Cause::MayFail.into());
    }
    Ok((Transfer { vars, parameters, result, notes, ..Transfer::default() }, graph))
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
