//! What a function does to memory that its caller can see.
//!
//! The body is solved with outside objects for its parameters. Its summary then keeps the writes to those, its
//! result, the calls that it could not resolve, and the inside objects that any of these lead to. Reads need no summary:
//! a call that stays is taken to read all that it can reach.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use needful_llvm::{Block, Function, Instr, Slot, SourceLocation, Use};

use super::lower::{Lowering, Scope};
use super::offsets::Offsets;
use super::solver::{Kind, ObjectId, Pointees, RESULT_LANES, Solver};
use super::step::{Lanes, Notes, Step, Target, Var};
use crate::obstacle::Cause;
use crate::program::{Callee, has_final_body};
use crate::{Map, Obstacle, PURE_ATTRIBUTE, Program, Set};

const DEEPEST_CALLS: usize = 48;
const LARGEST_FUNCTION: usize = 8_000;
const LARGEST_SUMMARY: usize = 1_500;

#[derive(Default)]
pub struct Summary {
    pub vars: usize,
    pub parameters: Vec<Lanes>,
    pub result: Lanes,
    pub steps: Vec<Step>,
    pub notes: Notes,
}

/// A summary names no instruction, and deferral adds no effect, so one stays true when its function changes.
#[derive(Default)]
pub struct Summaries {
    known: RefCell<Map<Function, Resolution>>,
    depth: Cell<usize>,
}

#[derive(Clone)]
pub enum Resolution {
    Known(Rc<Summary>),
    /// A recursive call. It stays in the summary until it gets back to the function that it calls.
    UnderWay,
}

pub fn resolve(program: &Program, function: Function) -> Resolution {
    let Summaries { known, depth } = &program.ownership;
    if let Some(resolution) = known.borrow().get(&function) {
        return resolution.clone();
    }
    let summary = if depth.get() < DEEPEST_CALLS {
        known.borrow_mut().insert(function, Resolution::UnderWay);
        depth.set(depth.get() + 1);
        let summary = summarise(program, function);
        depth.set(depth.get() - 1);
        summary
    } else {
        Err(Cause::TooComplex.into())
    };
    let opaque =
        |obstacle| Summary { notes: Notes { opaque: Some(obstacle), ..Notes::default() }, ..Summary::default() };
    let resolution = Resolution::Known(Rc::new(summary.unwrap_or_else(opaque)));
    known.borrow_mut().insert(function, resolution.clone());
    resolution
}

/// Why a call must run whatever it is passed.
pub fn opacity(program: &Program, call: Instr) -> Option<Obstacle> {
    match program.callee(call) {
        Callee::Body(callee) if let Resolution::Known(summary) = resolve(program, callee) => {
            summary.notes.barrier().map(|obstacle| obstacle.inside(callee))
        }
        Callee::Body(_) | Callee::Promised | Callee::Indirect => None,
        Callee::Library(..) | Callee::Declared(_) => crate::effects::effects_of(program, call).barrier,
    }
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

fn summarise(program: &Program, function: Function) -> Result<Summary, Obstacle> {
    if !has_final_body(function) || function.has_attribute(Slot::Function, PURE_ATTRIBUTE) {
        return Err(Cause::UnknownCallee(function).into());
    }
    let body = program.body(function);
    if body.size > LARGEST_FUNCTION {
        return Err(Cause::TooComplex.into());
    }
    // Most functions fail this quick test, which spares their other callees a summary.
    let is_declared = |call: &Instr| call.is_call() && !matches!(program.callee(*call), Callee::Body(_));
    let calls = body.instrs().filter(is_declared).chain(body.instrs().filter(|instr| instr.is_call()));
    let scope = WholeFunction { normal: body.normal_blocks() };
    if let Some(obstacle) = calls.filter(|&call| !scope.is_unwinding(call)).find_map(|call| opacity(program, call)) {
        return Err(obstacle);
    }

    let mut lowering = Lowering::new(program, function);
    let parameters = lowering.open_parameters();
    body.instrs().for_each(|instr| lowering.lower(instr, &scope));
    let Lowering { mut solver, result, .. } = lowering;
    solver.enter(function, parameters.clone(), result.clone());
    if !solver.solve() {
        return Err(Cause::TooComplex.into());
    }
    let notes = solver.all_notes();
    let summary = notes.opaque.map_or_else(|| Export::new(&solver).run(&parameters, &result, notes), Err)?;
    if summary.steps.len() > LARGEST_SUMMARY { Err(Cause::TooComplex.into()) } else { Ok(summary) }
}

/// Writes a solution out as steps.
struct Export<'a> {
    solver: &'a Solver<'a>,
    summary: Summary,
    parameters: Map<Var, Var>,
    /// The variable that points to the start of each object named so far.
    objects: Map<ObjectId, Var>,
    sets: Map<Pointees, Var>,
    /// By the target of each unresolved call.
    results: Map<ObjectId, Lanes>,
    /// All inside objects that hold no pointer are one object to the caller.
    leaf: Option<Var>,
}

impl<'a> Export<'a> {
    fn new(solver: &'a Solver) -> Self {
        let (summary, parameters, objects, sets, results) = Default::default();
        Self { solver, summary, parameters, objects, sets, results, leaf: None }
    }

    fn run(mut self, parameters: &[Lanes], result: &Lanes, notes: Notes) -> Result<Summary, Obstacle> {
        for lanes in parameters {
            let own = self.new_lanes(lanes.len());
            self.parameters.extend(lanes.clone().zip(own.clone()));
            self.summary.parameters.push(own);
        }
        let solver = self.solver;
        for (object, (kind, contents)) in solver.objects.iter().enumerate() {
            let first_write =
                contents.cells.first().map(|cell| cell.line).or(contents.freed_at.filter(|_| *kind != Kind::Lent));
            match (kind, first_write) {
                (Kind::World | Kind::Lent, Some(at)) => return Err(Obstacle { at, ..Cause::Writes.into() }),
                (kind, Some(_)) if kind.is_outside() => _ = self.object(object),
                _ => {}
            }
        }
        self.summary.result = self.lanes(&solver.vars[result.clone()]);
        self.unresolved_calls();
        for (step, _) in &solver.steps {
            if let Step::FailIf { status, failure } = *step
                && solver.vars[status].0.iter().any(|&(object, _)| solver.kind(object).is_outside())
            {
                let status = self.set(&solver.vars[status]);
                self.summary.steps.push(Step::FailIf { status, failure });
            }
        }
        // Naming an object's contents may name more objects.
        let mut next = 0;
        while let Some((&object, &var)) = self.objects.get_index(next) {
            self.contents(object, var);
            next += 1;
        }
        Ok(Summary { notes, ..self.summary })
    }

    /// One call for each target, with all the arguments that it may get.
    fn unresolved_calls(&mut self) {
        let solver = self.solver;
        let mut merged: Map<ObjectId, (Vec<Vec<Pointees>>, Option<SourceLocation>)> = Map::default();
        for &(index, target) in &solver.unresolved {
            let Step::Call { arguments, line, .. } = &solver.steps[index].0 else { continue };
            let (all, _) = merged.entry(target).or_insert((Vec::new(), *line));
            all.resize(all.len().max(arguments.len()), Vec::new());
            for (sets, lanes) in all.iter_mut().zip(arguments) {
                sets.resize(sets.len().max(lanes.len()), Pointees::default());
                sets.iter_mut()
                    .zip(lanes.clone())
                    .for_each(|(set, lane)| _ = set.add_all(&solver.vars[lane], Offsets::ZERO));
            }
        }
        for (callee, (arguments, line)) in merged {
            let arguments = arguments.iter().map(|sets| self.lanes(sets)).collect();
            let (target, result) = (self.object(callee), self.returned_by(callee));
            self.summary.steps.push(Step::Call { target, arguments, result, line });
        }
    }

    fn returned_by(&mut self, callee: ObjectId) -> Lanes {
        let lanes = self.results.get(&callee).cloned().unwrap_or_else(|| self.new_lanes(RESULT_LANES));
        self.results.entry(callee).or_insert(lanes).clone()
    }

    fn contents(&mut self, object: ObjectId, var: Var) {
        let (kind, contents) = (self.solver.kind(object), &self.solver.objects[object]);
        // That an inside object was written is no news to the caller, for whom it is new anyway.
        for cell in contents.cells.iter().filter(|cell| kind.is_outside() || !cell.pointees.0.is_empty()) {
            let at = self.moved(var, cell.extent.at);
            let value = (!cell.pointees.0.is_empty()).then(|| self.set(&cell.pointees));
            self.summary.steps.push(Step::Store {
                at,
                value,
                size: cell.extent.size,
                is_text: cell.is_text,
                line: cell.line,
            });
        }
        if let Some(line) = contents.freed_at.filter(|_| kind.is_outside()) {
            self.summary.steps.push(Step::Free { at: var, line });
        }
    }

    fn object(&mut self, object: ObjectId) -> Var {
        if let Some(&var) = self.objects.get(&object) {
            return var;
        }
        let is_leaf = self.solver.objects[object].cells.iter().all(|cell| cell.pointees.0.is_empty());
        let var = match self.solver.kind(object) {
            Kind::World => self.pointing(Target::World),
            Kind::Lent => self.pointing(Target::Lent),
            Kind::Constant(value) => self.pointing(Target::Constant(value)),
            Kind::Stack(_) | Kind::Fresh(_) if is_leaf => {
                let leaf = self.leaf.unwrap_or_else(|| self.pointing(Target::Fresh));
                *self.leaf.insert(leaf)
            }
            Kind::Stack(_) | Kind::Fresh(_) => self.pointing(Target::Fresh),
            Kind::Parameter(lane) => self.parameters[&lane],
            Kind::Loaded(parent, extent) => {
                let (parent, to) = (self.object(parent), self.new_lanes(1).start);
                let from = self.moved(parent, extent.at);
                self.summary.steps.push(Step::Load { to, from, size: extent.size });
                to
            }
            Kind::Returned(callee, lane) => self.returned_by(callee).start + lane,
            Kind::Beyond(root) => {
                let (root, to) = (self.object(root), self.new_lanes(1).start);
                for from in [root, to].map(|start| self.moved(start, Offsets::ANY)) {
                    self.summary.steps.push(Step::Load { to, from, size: None });
                }
                to
            }
        };
        self.objects.insert(object, var);
        var
    }

    fn set(&mut self, pointees: &Pointees) -> Var {
        if let Some(&var) = self.sets.get(pointees) {
            return var;
        }
        let var = match pointees.0[..] {
            [(object, by)] => {
                let start = self.object(object);
                self.moved(start, by)
            }
            _ => self.lanes(std::slice::from_ref(pointees)).start,
        };
        *self.sets.entry(pointees.clone()).or_insert(var)
    }

    fn lanes(&mut self, sets: &[Pointees]) -> Lanes {
        let lanes = self.new_lanes(sets.len());
        for (to, &(object, by)) in
            lanes.clone().zip(sets).flat_map(|(to, set)| set.0.iter().map(move |pointee| (to, pointee)))
        {
            let from = self.object(object);
            self.summary.steps.push(Step::Move { to, from, by });
        }
        lanes
    }

    fn moved(&mut self, from: Var, by: Offsets) -> Var {
        if by == Offsets::ZERO {
            return from;
        }
        let to = self.new_lanes(1).start;
        self.summary.steps.push(Step::Move { to, from, by });
        to
    }

    fn pointing(&mut self, target: Target) -> Var {
        let to = self.new_lanes(1).start;
        self.summary.steps.push(Step::Point { to, target });
        to
    }

    fn new_lanes(&mut self, count: usize) -> Lanes {
        self.summary.vars += count;
        self.summary.vars - count..self.summary.vars
    }
}
