//! Runs constraints to a fixed point.
//!
//! Each variable holds objects, with the offsets into each; each object holds cells, which are what was stored where.
//! Sets only grow, and offsets are widened, so a constraint is run again whenever an input has grown since it last ran.

use crate::constraint::{Constraint, LINK_BYTES, Lanes, Member, Notes, Site, Target, Var, shift};
use crate::environment::{Callee, Environment};
use crate::names::{Names, Reason};
use crate::objects::{Cell, Contents, Field, Kind, LENT, Loads, ObjectId, Pointees};
use crate::offsets::{Extent, Offsets};
use crate::transfer::{RESULT_LANES, Transfer};
use crate::{Map, Set};

/// Past these, the code counts as too complex to follow.
const MOST_CONSTRAINTS: usize = 20_000;
const MOST_EFFORT: usize = 1_000_000;
const MOST_ROUNDS: usize = 60;
/// Outside objects further from a parameter than this, or more of them, are merged into one.
const DEEPEST_OUTSIDE: usize = 5;
const MOST_OUTSIDE: usize = 24;

/// One use of a function's summary.
struct Instance<N: Names> {
    function: N::Function,
    parameters: Vec<Lanes>,
    result: Lanes,
    caller: Option<usize>,
}

/// Where a constraint came from.
#[derive(Clone, Copy)]
pub struct Origin<N: Names> {
    pub instr: N::Instr,
    instance: Option<usize>,
    ran_at: usize,
}

pub struct Solver<'a, N: Names> {
    pub(crate) environment: &'a dyn Environment<N>,
    pub(crate) constraints: Vec<(Constraint<N>, Origin<N>)>,
    pub(crate) vars: Vec<Pointees>,
    pub(crate) objects: Map<Kind<N>, Contents<N>>,
    /// The calls, by constraint, whose target is for a caller to resolve.
    pub(crate) unresolved: Set<(usize, ObjectId)>,
    instances: Vec<Instance<N>>,
    resolved: Set<(usize, ObjectId)>,
    pub(crate) notes: Map<N::Instr, Notes<N::Obstacle>>,
    /// Counts the changes. By variable: when it last grew.
    clock: usize,
    grown_at: Vec<usize>,
    /// How many pointers and cells have been looked at.
    pub(crate) effort: usize,
    /// The parameters that lead to too many objects, as lists and trees do. Only their first level is told apart.
    pub sprawling: Set<Kind<N>>,
    /// One was found on the way, so it is quicker to start again than to go on.
    pub has_new_sprawl: bool,
    /// In Rust, what is freed by way of a lent object was its own. A C++ vector may hold anyone's pointers.
    pub lends_deeply: bool,
}

/// Building the problem.
impl<'a, N: Names> Solver<'a, N> {
    pub fn new(environment: &'a dyn Environment<N>) -> Self {
        let objects = [Kind::World, Kind::Text, Kind::Forged, Kind::Lent]
            .into_iter()
            .map(|kind| (kind, Contents::default()))
            .collect();
        let (constraints, vars, unresolved, instances, resolved, notes) = Default::default();
        Self {
            environment,
            constraints,
            vars,
            objects,
            unresolved,
            instances,
            resolved,
            notes,
            clock: 1,
            grown_at: Vec::new(),
            effort: 0,
            sprawling: Set::default(),
            has_new_sprawl: false,
            lends_deeply: false,
        }
    }

    pub fn new_lanes(&mut self, count: usize) -> Lanes {
        let start = self.vars.len();
        self.vars.resize(start + count, Pointees::default());
        self.grown_at.resize(start + count, 0);
        start..start + count
    }

    pub fn new_var(&mut self) -> Var {
        self.new_lanes(1).start
    }

    pub fn point(&mut self, var: Var, kind: Kind<N>, offsets: Offsets) {
        let object = self.object(kind);
        let grew = self.vars[var].add(object, offsets);
        self.touch(var, grew);
    }

    fn touch(&mut self, var: Var, grew: bool) {
        if grew {
            self.clock += 1;
            self.grown_at[var] = self.clock;
        }
    }

    /// The site of what the instruction itself allocates. Its number is the object's, as those of summaries are.
    pub fn new_site(&mut self, function: N::Function, instr: N::Instr) -> Site<N> {
        let site = Site { function, number: self.objects.len(), is_sealed: false };
        self.object(Kind::Fresh(instr, site));
        site
    }

    pub fn push(&mut self, instr: N::Instr, constraint: Constraint<N>) {
        self.constraints.push((constraint, Origin { instr, instance: None, ran_at: 0 }));
    }

    pub fn note(&mut self, instr: N::Instr, notes: Notes<N::Obstacle>) {
        self.notes.entry(instr).or_default().add(notes);
    }

    /// From now on the object may hold any pointer. Returns whether that is new.
    pub fn escape(&mut self, object: ObjectId) -> bool {
        self.clock += 1;
        self.objects[object].changed_at = self.clock;
        !std::mem::replace(&mut self.objects[object].has_escaped, true)
    }

    fn object(&mut self, kind: Kind<N>) -> ObjectId {
        let entry = self.objects.entry(kind);
        let id = entry.index();
        entry.or_default();
        id
    }
}

/// Solving it.
impl<N: Names> Solver<'_, N> {
    /// Returns whether the fixed point was reached within the budget.
    pub fn solve(&mut self) -> bool {
        let spent_before = self.effort;
        let has_settled = (0..MOST_ROUNDS).map_while(|_| self.round()).any(|has_changed| !has_changed);
        self.environment.spend(self.effort - spent_before);
        has_settled
    }

    /// Whether anything changed, or nothing if the budget is spent.
    fn round(&mut self) -> Option<bool> {
        let (start, mut index) = (self.clock, 0);
        while index < self.constraints.len() {
            (index < MOST_CONSTRAINTS && self.effort < MOST_EFFORT && !self.has_new_sprawl).then_some(())?;
            if self.is_due(index) {
                self.constraints[index].1.ran_at = self.clock;
                self.run(index);
            }
            self.effort += usize::from(!matches!(self.constraints[index].0, Constraint::Read { .. }));
            index += 1;
        }
        if self.clock == start {
            self.share();
        }
        Some(self.clock != start)
    }

    /// Marks the inside objects that code which is not being solved can get at.
    fn share(&mut self) {
        let calls = self.unresolved.iter().map(|&(constraint, _)| &self.constraints[constraint].0);
        let passed = calls.flat_map(Constraint::arguments).flat_map(|var| self.vars[var].objects());
        let outside = (0..self.objects.len()).filter(|&object| self.kind(object).is_outside());
        let is_open = |object: &ObjectId| !self.is_sealed(*object);
        let mut shared: Set<ObjectId> = passed.chain(outside).filter(is_open).collect();
        let mut next = 0;
        while let Some(&object) = shared.get_index(next) {
            shared.extend(self.held_by(object).filter(is_open));
            next += 1;
        }
        for object in shared {
            if self.kind(object).is_owned() && !std::mem::replace(&mut self.objects[object].is_shared, true) {
                self.clock += 1;
                self.objects[object].changed_at = self.clock;
            }
        }
    }

    fn is_due(&self, index: usize) -> bool {
        let (constraint, Origin { ran_at, .. }) = &self.constraints[index];
        let has_grown = |var: Var| self.grown_at[var] > *ran_at;
        match *constraint {
            Constraint::Point { .. } => *ran_at == 0,
            Constraint::Read { .. } => false,
            Constraint::Load { from, .. } => {
                has_grown(from) || self.vars[from].objects().any(|object| self.objects[object].changed_at > *ran_at)
            }
            Constraint::Store { at, value, .. } => has_grown(at) || value.is_some_and(has_grown),
            Constraint::Move { from: var, .. }
            | Constraint::Free { at: var, .. }
            | Constraint::Call { target: var, .. }
            | Constraint::FailIf { status: var, .. } => has_grown(var),
        }
    }

    fn run(&mut self, index: usize) {
        let origin = self.constraints[index].1;
        match self.constraints[index].0 {
            Constraint::Point { to, target } => self.point(to, kind_of(target, origin.instr), Offsets::ZERO),
            Constraint::Move { to, from, by } => {
                let source = self.vars[from].clone();
                self.effort += source.0.len();
                let grew = self.vars[to].add_all(&source, by);
                self.touch(to, grew);
            }
            Constraint::Load { to, from, size, member } => {
                for (object, at) in self.vars[from].0.clone() {
                    let extent = self.confine(object, Extent { at, size }, size == Some(1));
                    self.load(to, object, Field { extent, member });
                }
            }
            Constraint::Store { at, value, size, is_text, line } => {
                for (object, at) in self.vars[at].0.clone() {
                    self.store(
                        object,
                        Cell { extent: Extent { at, size }, is_text, pointees: Pointees::default(), line },
                        value,
                    );
                }
            }
            Constraint::Free { at, line } => {
                self.vars[at].0.iter().for_each(|&(object, _)| _ = self.objects[object].freed_at.get_or_insert(line));
            }
            Constraint::Call { target, .. } => {
                for (object, _) in self.vars[target].0.clone() {
                    if self.resolved.insert((index, object)) {
                        self.call(index, object);
                    }
                }
            }
            Constraint::FailIf { status, failure }
                if self.vars[status].objects().any(|it| self.kind(it).is_world()) =>
            {
                let failure = N::seen_from(failure, origin.instr);
                self.note(origin.instr, Notes { failure: Some(failure), ..Notes::default() });
            }
            Constraint::FailIf { .. } | Constraint::Read { .. } => {}
        }
    }

    fn load(&mut self, to: Var, object: ObjectId, field: Field) {
        let Field { extent, member } = field;
        let (&kind, contents) = self.objects.get_index(object).expect("objects are never removed");
        // What was stored in an outside object is among what the caller will find there.
        let cells = if kind.is_outside() { &[][..] } else { &contents.cells };
        self.effort += 1 + cells.len();
        let mut grew = false;
        let is_read = |cell: &&Cell<N>| cell.extent.overlaps(extent) && !(member.is_some() && cell.is_text);
        for cell in cells.iter().filter(|cell| !cell.pointees.0.is_empty()).filter(is_read) {
            self.effort += cell.pointees.0.len();
            grew |= self.vars[to].add_all(&cell.pointees, Offsets::ZERO);
        }
        self.touch(to, grew);
        let unknown = if member == Some(Member::Text) { Kind::Text } else { Kind::World };
        match kind {
            _ if self.objects[object].has_escaped => self.point(to, unknown, Offsets::ZERO),
            Kind::Forged => self.point(to, Kind::Forged, Offsets::ZERO),
            Kind::Lent if self.lends_deeply => self.point(to, Kind::Lent, Offsets::ZERO),
            Kind::World | Kind::Named(_) | Kind::Text | Kind::Lent => self.point(to, unknown, Offsets::ZERO),
            Kind::Constant(global) => {
                for (kind, offsets) in self.environment.pointees_in(global, extent) {
                    self.point(to, kind, offsets);
                }
            }
            Kind::Stack(_) | Kind::Fresh(..) if !self.objects[object].is_shared => {}
            _ => {
                let behind = self.behind(object, field);
                self.point(to, behind, if matches!(behind, Kind::Beyond(..)) { Offsets::ANY } else { Offsets::ZERO });
            }
        }
    }

    /// The outside object that stands for what another one held at first.
    fn behind(&mut self, object: ObjectId, field: Field) -> Kind<N> {
        let (root, depth) = self.root_of(object);
        let exact = Kind::Loaded(object, field);
        let is_link = field.member == Some(Member::Link) && field.extent.lies_in(LINK_BYTES);
        match self.kind(root) {
            _ if is_link && matches!(self.kind(object), Kind::Linked(_)) => self.kind(object),
            Kind::Beyond(start, loads) => Kind::Beyond(start, loads.max(field.loads())),
            _ if is_link => Kind::Linked(object),
            // Code that reads anywhere in an object, as summaries of recursion do, will read anywhere in the next.
            _ if field.extent == Extent::WHOLE => Kind::Beyond(object, field.loads()),
            kind if depth > 0 && self.sprawling.contains(&kind) => Kind::Beyond(object, field.loads()),
            _ if self.objects.contains_key(&exact) => exact,
            kind if depth >= DEEPEST_OUTSIDE || self.objects[root].descendants >= MOST_OUTSIDE => {
                self.has_new_sprawl |= matches!(kind, Kind::Parameter(_)) && self.sprawling.insert(kind);
                Kind::Beyond(root, self.loads_to(object).max(field.loads()))
            }
            _ => {
                self.objects[root].descendants += 1;
                exact
            }
        }
    }

    /// The outside object that this one was found behind, and by how many loads.
    fn root_of(&self, object: ObjectId) -> (ObjectId, usize) {
        match self.kind(object) {
            Kind::Loaded(parent, _) | Kind::Linked(parent) => {
                let (root, depth) = self.root_of(parent);
                (root, depth + 1)
            }
            _ => (object, 0),
        }
    }

    /// The loads by which an outside object was found behind its root.
    fn loads_to(&self, object: ObjectId) -> Loads {
        match self.kind(object) {
            Kind::Loaded(parent, field) => self.loads_to(parent).max(field.loads()),
            Kind::Linked(first) => self.loads_to(first),
            _ => Loads::OfMembers,
        }
    }

    fn store(&mut self, object: ObjectId, mut cell: Cell<N>, value: Option<Var>) {
        // The program cannot really write to a constant: the pointer only seems to point there.
        if matches!(self.kind(object), Kind::Constant(_)) {
            return;
        }
        cell.extent = self.confine(object, cell.extent, cell.is_text);
        let is_followed = object != LENT && !self.kind(object).is_world();
        let cells = &mut self.objects[object].cells;
        self.effort += cells.len() + value.map_or(0, |value| self.vars[value].0.len());
        let known = cells.iter().position(|known| (known.extent, known.is_text) == (cell.extent, cell.is_text));
        let index = known.unwrap_or_else(|| {
            cells.push(cell);
            cells.len() - 1
        });
        if is_followed && value.is_some_and(|value| cells[index].pointees.add_all(&self.vars[value], Offsets::ZERO)) {
            self.clock += 1;
            self.objects[object].changed_at = self.clock;
        }
    }

    /// An access to the text in a string's own small buffer stays inside that buffer.
    pub fn confine(&self, object: ObjectId, extent: Extent, is_text: bool) -> Extent {
        let Kind::Stack(slot) = self.kind(object) else { return extent };
        let buffer = (is_text && !extent.is_bounded()).then(|| self.environment.text_buffer(slot, extent.at.start()));
        buffer.flatten().map_or(extent, Extent::of_range)
    }

    fn call(&mut self, index: usize, target: ObjectId) {
        let (Constraint::Call { arguments, result, line, .. }, origin) = self.constraints[index].clone() else {
            return;
        };
        let callee = match self.kind(target) {
            Kind::Constant(value) => self.environment.callee(value, line),
            kind if kind.is_outside() => return self.leave_to_caller(index, target, result),
            kind if kind.is_world() || kind == Kind::Lent => Callee::Opaque(N::obstacle(Reason::UnknownTarget, line)),
            _ => Callee::Data,
        };
        let (function, transfer) = match callee {
            Callee::Known(function, transfer) => (function, transfer),
            Callee::Opaque(obstacle) => return self.give_up(origin, obstacle, result),
            Callee::Data => return,
        };
        let mut callers = std::iter::successors(origin.instance, |&instance| self.instances[instance].caller);
        let recursive = callers.find(|&instance| self.instances[instance].function == function);
        let instance = recursive.unwrap_or_else(|| self.instantiate(function, &transfer, origin));
        let Instance { parameters, result: returned, .. } = &self.instances[instance];
        let passed = parameters.iter().zip(&arguments).flat_map(|(to, from)| to.clone().zip(from.clone()));
        let moves: Vec<_> = passed.chain(result.zip(returned.clone())).collect();
        let origin = Origin { ran_at: 0, ..origin };
        self.constraints
            .extend(moves.into_iter().map(|(to, from)| (Constraint::Move { to, from, by: Offsets::ZERO }, origin)));
    }

    fn instantiate(&mut self, function: N::Function, transfer: &Transfer<N>, origin: Origin<N>) -> usize {
        let (base, index) = (self.new_lanes(transfer.vars).start, self.instances.len());
        let parameters = transfer.parameters.iter().map(|lanes| shift(lanes, base)).collect();
        self.instances.push(Instance {
            function,
            parameters,
            result: shift(&transfer.result, base),
            caller: origin.instance,
        });
        let inner = Origin { instr: origin.instr, instance: Some(index), ran_at: 0 };
        self.constraints.extend(transfer.constraints.iter().map(|constraint| (constraint.shifted(base), inner)));
        self.note(origin.instr, transfer.notes.map(|note| N::seen_from(note, origin.instr)));
        index
    }

    fn leave_to_caller(&mut self, index: usize, target: ObjectId, result: Lanes) {
        // A call of what another returned could go on for ever, as a chain of ever new objects.
        let is_chained = matches!(self.kind(self.root_of(target).0), Kind::Returned(..));
        if is_chained || result.len() > RESULT_LANES {
            return self.give_up(self.constraints[index].1, N::obstacle(Reason::TooComplex, None), result);
        }
        self.unresolved.insert((index, target));
        result.enumerate().for_each(|(lane, var)| self.point(var, Kind::Returned(target, lane), Offsets::ZERO));
    }

    fn give_up(&mut self, origin: Origin<N>, obstacle: N::Obstacle, result: Lanes) {
        let obstacle = N::seen_from(obstacle, origin.instr);
        self.note(origin.instr, Notes { opaque: Some(obstacle), ..Notes::default() });
        result.for_each(|var| self.point(var, Kind::World, Offsets::ZERO));
    }
}

fn kind_of<N: Names>(target: Target<N>, maker: N::Instr) -> Kind<N> {
    match target {
        Target::World => Kind::World,
        Target::Named(value) => Kind::Named(value),
        Target::Text => Kind::Text,
        Target::Forged => Kind::Forged,
        Target::Lent => Kind::Lent,
        Target::Constant(value) => Kind::Constant(value),
        Target::Fresh(site) => Kind::Fresh(maker, site),
    }
}
