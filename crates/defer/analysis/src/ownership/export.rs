//! From a solution to the claims that it makes, and from those to steps.

use std::rc::Rc;

use needful_llvm::{Function, SourceLocation};

use super::answer::Read;
use super::claims::{Callback, Claim, Claims, Holder, Name};
use super::objects::{Cell, Field, Kind, ObjectId, Pointees};
use super::offsets::{Extent, Offsets};
use super::solver::{RESULT_LANES, Solver};
use super::step::{Lanes, Site, Step, Target, Var};
use super::summary::Summary;
use crate::obstacle::Cause;
use crate::{Map, Obstacle, Set};

/// Reads the claims off a solution.
pub struct Export<'a> {
    solver: &'a Solver<'a>,
    function: Function,
    /// Then inside objects keep the sites where they were first made, so that there are only so many.
    is_recursive: bool,
    claims: Claims,
    /// The objects whose contents the caller can see.
    visible: Set<ObjectId>,
}

impl<'a> Export<'a> {
    pub fn run(solver: &'a Solver, function: Function, result: Lanes, is_recursive: bool) -> Result<Claims, Obstacle> {
        let mut export = Self { solver, function, is_recursive, claims: Claims::default(), visible: Set::default() };
        for (object, (kind, contents)) in solver.objects.iter().enumerate() {
            let first_write =
                contents.cells.first().map(|cell| cell.line).or(contents.freed_at.filter(|_| *kind != Kind::Lent));
            match (kind, first_write) {
                (Kind::World | Kind::Named(_) | Kind::Lent, Some(at)) => {
                    return Err(Obstacle { at, ..Cause::Writes.into() });
                }
                (kind, Some(_)) if kind.is_outside() => _ = export.visible.insert(object),
                _ => {}
            }
        }
        let mut read: Map<ObjectId, Extent> = Map::default();
        for Read { object, extent, .. } in solver.reads() {
            if solver.kind(object).is_outside() || solver.kind(object).is_world() {
                read.entry(object).and_modify(|hull| *hull = hull.hull(extent)).or_insert(extent);
            }
        }
        read.into_iter()
            .for_each(|(object, extent)| export.claims.add(Claim::Reads(export.name(object), extent), None));
        for (lane, var) in result.enumerate() {
            export.hold(&Holder::Result { lane }, &solver.vars[var], None);
        }
        solver.unresolved.iter().for_each(|&(step, target)| export.callback(&solver.steps[step].0, target));
        for (step, _) in &solver.steps {
            if let Step::FailIf { status, failure } = *step
                && solver.depends_on_caller(status)
            {
                export.hold(&Holder::Status, &solver.vars[status], failure.at);
            }
        }
        let mut next = 0;
        while let Some(&object) = export.visible.get_index(next) {
            export.contents(object);
            next += 1;
        }
        Ok(export.claims)
    }

    fn callback(&mut self, step: &Step, target: ObjectId) {
        let Step::Call { arguments, line, .. } = step else { return };
        let solver = self.solver;
        let objects = step.arguments().flat_map(|lane| solver.vars[lane].objects());
        let structured = objects.filter(|&object| solver.kind(object).is_owned() && !self.is_leaf(object));
        let passed = structured.map(|object| self.name(object)).collect::<Set<_>>().into_iter().collect();
        let call = Callback { target: self.name(target), passed };
        self.claims.add(Claim::Calls(call.clone()), *line);
        for (index, lanes) in arguments.iter().enumerate() {
            for (lane, var) in lanes.clone().enumerate() {
                self.hold(&Holder::Argument { call: call.clone(), index, lane }, &solver.vars[var], None);
            }
        }
    }

    fn contents(&mut self, id: ObjectId) {
        let (is_outside, contents) = (self.solver.kind(id).is_outside(), &self.solver.objects[id]);
        let object = self.name(id);
        for cell in &contents.cells {
            let extent = if !is_outside && self.is_leaf(id) { Extent::WHOLE } else { cell.extent };
            let holder = Holder::Cell { object: object.clone(), extent, is_text: cell.is_text };
            self.hold(&holder, &cell.pointees, cell.line);
            // That an inside object was written is no news to the caller, for whom it is new anyway.
            if is_outside {
                self.claims.add(Claim::Holds(holder, None), cell.line);
            }
        }
        if let Some(line) = contents.freed_at.filter(|_| is_outside) {
            self.claims.add(Claim::Frees(object), line);
        }
    }

    fn hold(&mut self, holder: &Holder, pointees: &Pointees, line: Option<SourceLocation>) {
        for &(object, offsets) in &pointees.0 {
            self.visible.insert(object);
            self.claims.add(Claim::Holds(holder.clone(), Some((self.name(object), offsets))), line);
        }
    }

    /// Whether it holds no pointer, but what its text may spell.
    fn is_leaf(&self, object: ObjectId) -> bool {
        let is_text =
            |cell: &Cell| cell.is_text && cell.pointees.objects().all(|it| self.solver.kind(it) == Kind::World);
        self.solver.objects[object].cells.iter().all(|cell| cell.pointees.0.is_empty() || is_text(cell))
    }

    fn name(&self, object: ObjectId) -> Name {
        let is_sealed = self.solver.is_sealed(object);
        let made = |number: usize| Name::Fixed(Target::Fresh(Site { function: self.function, number, is_sealed }));
        match self.solver.kind(object) {
            Kind::World => Name::Fixed(Target::World),
            Kind::Named(value) => Name::Fixed(Target::Named(value)),
            Kind::Lent => Name::Fixed(Target::Lent),
            Kind::Constant(value) => Name::Fixed(Target::Constant(value)),
            // All inside objects that hold nothing are one object to the caller, and so are all that hold only text.
            Kind::Stack(_) | Kind::Fresh(..) if self.is_leaf(object) => {
                made(self.solver.held_by(object).take(1).count())
            }
            Kind::Fresh(_, site) if self.is_recursive => Name::Fixed(Target::Fresh(site)),
            Kind::Stack(_) | Kind::Fresh(..) => made(object),
            Kind::Parameter(lane) => Name::Parameter(lane),
            Kind::Loaded(parent, field) => Name::Loaded(Rc::new(self.name(parent)), field),
            Kind::Beyond(root) => Name::Beyond(Rc::new(self.name(root))),
            Kind::Returned(callee, lane) => Name::Returned(Rc::new(self.name(callee)), lane),
        }
    }
}

/// Adds the steps that make some claims come true to a summary that has its parameters and result.
pub struct Writer<'a> {
    summary: &'a mut Summary,
    /// The variable that points to the start of each object named so far.
    objects: Map<Name, Var>,
    holders: Map<Holder, Var>,
    arguments: Map<Callback, Vec<Lanes>>,
    /// By the target of each unresolved call.
    results: Map<Name, Lanes>,
}

impl<'a> Writer<'a> {
    pub fn run(summary: &'a mut Summary, claims: &Claims) {
        let (objects, holders, arguments, results) = Default::default();
        let mut writer = Self { summary, objects, holders, arguments, results };
        writer.make_room_for_arguments(claims);
        for (claim, &line) in &claims.0 {
            let step = match claim {
                Claim::Holds(holder, pointee) => {
                    let to = writer.holder(holder, line);
                    let Some((object, by)) = pointee else { continue };
                    Step::Move { to, from: writer.object(object), by: *by }
                }
                Claim::Reads(object, extent) => {
                    let start = writer.object(object);
                    Step::Read { at: writer.moved(start, extent.at), size: extent.size }
                }
                Claim::Frees(object) => Step::Free { at: writer.object(object), line },
                Claim::Calls(call) => Step::Call {
                    target: writer.object(&call.target),
                    arguments: writer.arguments.get(call).cloned().unwrap_or_default(),
                    result: writer.returned_by(&call.target),
                    line,
                },
            };
            writer.summary.steps.push(step);
        }
    }

    fn make_room_for_arguments(&mut self, claims: &Claims) {
        let mut widths: Map<&Callback, Vec<usize>> = Map::default();
        for claim in claims.0.keys() {
            if let Claim::Holds(Holder::Argument { call, index, lane }, _) = claim {
                let widths = widths.entry(call).or_default();
                widths.resize(widths.len().max(index + 1), 0);
                widths[*index] = widths[*index].max(lane + 1);
            }
        }
        for (call, widths) in widths {
            let lanes = widths.into_iter().map(|width| self.new_lanes(width)).collect();
            self.arguments.insert(call.clone(), lanes);
        }
    }

    fn holder(&mut self, holder: &Holder, line: Option<SourceLocation>) -> Var {
        if let Some(&var) = self.holders.get(holder) {
            return var;
        }
        let var = self.new_lanes(1).start;
        let step = match *holder {
            Holder::Result { lane } => return self.summary.result.start + lane,
            Holder::Argument { ref call, index, lane } => return self.arguments[call][index].start + lane,
            Holder::Cell { ref object, extent, is_text } => {
                let start = self.object(object);
                Step::Store { at: self.moved(start, extent.at), value: Some(var), size: extent.size, is_text, line }
            }
            Holder::Status => Step::FailIf { status: var, failure: Obstacle { at: line, ..Cause::MayFail.into() } },
        };
        self.summary.steps.push(step);
        *self.holders.entry(holder.clone()).or_insert(var)
    }

    fn object(&mut self, name: &Name) -> Var {
        if let Some(&var) = self.objects.get(name) {
            return var;
        }
        let to = self.new_lanes(1).start;
        match name {
            Name::Parameter(lane) => return *lane,
            Name::Returned(callee, lane) => return self.returned_by(callee).start + lane,
            Name::Fixed(target) => self.summary.steps.push(Step::Point { to, target: *target }),
            Name::Loaded(parent, Field { extent, is_member }) => {
                let parent = self.object(parent);
                let from = self.moved(parent, extent.at);
                self.summary.steps.push(Step::Load { to, from, size: extent.size, is_member: *is_member });
            }
            Name::Beyond(root) => {
                let root = self.object(root);
                for from in [root, to].map(|start| self.moved(start, Offsets::ANY)) {
                    self.summary.steps.push(Step::Load { to, from, size: None, is_member: false });
                }
            }
        }
        *self.objects.entry(name.clone()).or_insert(to)
    }

    fn returned_by(&mut self, callee: &Name) -> Lanes {
        let lanes = self.results.get(callee).cloned().unwrap_or_else(|| self.new_lanes(RESULT_LANES));
        self.results.entry(callee.clone()).or_insert(lanes).clone()
    }

    fn moved(&mut self, from: Var, by: Offsets) -> Var {
        if by == Offsets::ZERO {
            return from;
        }
        let to = self.new_lanes(1).start;
        self.summary.steps.push(Step::Move { to, from, by });
        to
    }

    fn new_lanes(&mut self, count: usize) -> Lanes {
        self.summary.vars += count;
        self.summary.vars - count..self.summary.vars
    }
}
