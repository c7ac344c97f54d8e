//! From a solution to the part of it that callers can see.

use std::rc::Rc;

use crate::answer::Read;
use crate::constraint::{Constraint, Lanes, Site, Target};
use crate::graph::{Callback, Edge, Graph, Holder, Name};
use crate::names::{Names, Reason};
use crate::objects::{Cell, Kind, ObjectId, Pointees};
use crate::offsets::Extent;
use crate::solver::Solver;
use crate::{Map, Set};

/// Reads the edges off a solution.
struct Export<'a, N: Names> {
    solver: &'a Solver<'a, N>,
    function: N::Function,
    /// Then inside objects keep the sites where they were first made, so that there are only so many.
    is_recursive: bool,
    graph: Graph<N>,
    /// The objects whose contents the caller can see.
    visible: Set<ObjectId>,
}

/// What a solved function does that its callers can see. Fails if it writes memory that it was not handed.
pub fn export<N: Names>(
    solver: &Solver<N>,
    function: N::Function,
    result: Lanes,
    is_recursive: bool,
) -> Result<Graph<N>, N::Obstacle> {
    let mut export = Export { solver, function, is_recursive, graph: Graph::default(), visible: Set::default() };
    for (object, (kind, contents)) in solver.objects.iter().enumerate() {
        let first_write =
            contents.cells.first().map(|cell| cell.line).or(contents.freed_at.filter(|_| *kind != Kind::Lent));
        match (kind, first_write) {
            (kind, Some(at)) if kind.is_world() || *kind == Kind::Lent => {
                return Err(N::obstacle(Reason::WritesTheWorld, at));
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
    read.into_iter().for_each(|(object, extent)| export.graph.add(Edge::Reads(export.name(object), extent), None));
    for (lane, var) in result.enumerate() {
        export.hold(&Holder::Result { lane }, &solver.vars[var], None);
    }
    solver
        .unresolved
        .iter()
        .for_each(|&(constraint, target)| export.callback(&solver.constraints[constraint].0, target));
    for (constraint, _) in &solver.constraints {
        if let Constraint::FailIf { status, failure } = *constraint
            && solver.depends_on_caller(status)
        {
            export.hold(&Holder::Status, &solver.vars[status], N::line_of(failure));
        }
    }
    let mut next = 0;
    while let Some(&object) = export.visible.get_index(next) {
        export.contents(object);
        next += 1;
    }
    Ok(export.graph)
}

impl<N: Names> Export<'_, N> {
    fn callback(&mut self, constraint: &Constraint<N>, target: ObjectId) {
        let Constraint::Call { arguments, line, .. } = constraint else { return };
        let solver = self.solver;
        let objects = constraint.arguments().flat_map(|lane| solver.vars[lane].objects());
        let structured = objects.filter(|&object| solver.kind(object).is_owned() && !self.is_leaf(object));
        let passed = structured.map(|object| self.name(object)).collect::<Set<_>>().into_iter().collect();
        let call = Callback { target: self.name(target), passed };
        self.graph.add(Edge::Calls(call.clone()), *line);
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
                self.graph.add(Edge::Holds(holder, None), cell.line);
            }
        }
        if let Some(line) = contents.freed_at.filter(|_| is_outside) {
            self.graph.add(Edge::Frees(object), line);
        }
    }

    fn hold(&mut self, holder: &Holder<N>, pointees: &Pointees, line: Option<N::Line>) {
        for &(object, offsets) in &pointees.0 {
            self.visible.insert(object);
            self.graph.add(Edge::Holds(holder.clone(), Some((self.name(object), offsets))), line);
        }
    }

    /// Whether it holds no pointer, but what its text may spell.
    fn is_leaf(&self, object: ObjectId) -> bool {
        let is_text = |cell: &Cell<N>| {
            cell.is_text && cell.pointees.objects().all(|it| matches!(self.solver.kind(it), Kind::World | Kind::Forged))
        };
        self.solver.objects[object].cells.iter().all(|cell| cell.pointees.0.is_empty() || is_text(cell))
    }

    fn name(&self, object: ObjectId) -> Name<N> {
        let is_sealed = self.solver.is_sealed(object);
        let made = |number: usize| Name::Fixed(Target::Fresh(Site { function: self.function, number, is_sealed }));
        match self.solver.kind(object) {
            Kind::World => Name::Fixed(Target::World),
            Kind::Named(value) => Name::Fixed(Target::Named(value)),
            Kind::Text => Name::Fixed(Target::Text),
            Kind::Forged => Name::Fixed(Target::Forged),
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
            Kind::Beyond(root, loads) => Name::Beyond(Rc::new(self.name(root)), loads),
            Kind::Linked(first) => Name::Linked(Rc::new(self.name(first))),
            Kind::Returned(callee, lane) => Name::Returned(Rc::new(self.name(callee)), lane),
        }
    }
}
