//! Runs steps to a fixed point.
//!
//! Each variable holds objects, with the offsets into each; each object holds cells, which are what was stored where.
//! Sets only grow, and offsets are widened, so a step is run again whenever an input has grown since it last ran.

use needful_llvm::{Function, Instr, Value, ValueKind};

use super::objects::{Cell, Contents, Field, Kind, LENT, ObjectId, Pointees};
use super::offsets::{Extent, Offsets};
use super::step::{Lanes, Notes, Site, Step, Target, Var, shift};
use super::summary::{Summary, resolve};
use crate::flow::reach;
use crate::obstacle::Cause;
use crate::{Map, Obstacle, Program, Set, library};

/// Past these, the code counts as too complex to follow.
const MOST_STEPS: usize = 20_000;
const MOST_EFFORT: usize = 400_000;
const MOST_ROUNDS: usize = 60;
/// Outside objects further from a parameter than this, or more of them, are merged into one.
const DEEPEST_OUTSIDE: usize = 5;
const MOST_OUTSIDE: usize = 24;
/// The widest result of a call that can be left unresolved.
pub const RESULT_LANES: usize = 2;

/// One use of a function's summary.
struct Instance {
    function: Function,
    parameters: Vec<Lanes>,
    result: Lanes,
    caller: Option<usize>,
}

/// Where a step came from.
#[derive(Clone, Copy)]
pub struct Origin {
    pub instr: Instr,
    instance: Option<usize>,
    ran_at: usize,
}

pub struct Solver<'a> {
    pub(super) program: &'a Program<'a>,
    pub(super) steps: Vec<(Step, Origin)>,
    pub(super) vars: Vec<Pointees>,
    pub(super) objects: Map<Kind, Contents>,
    /// The calls, by step, whose target is for a caller to resolve.
    pub(super) unresolved: Set<(usize, ObjectId)>,
    instances: Vec<Instance>,
    resolved: Set<(usize, ObjectId)>,
    pub(super) notes: Map<Instr, Notes>,
    /// Counts the changes. By variable: when it last grew.
    clock: usize,
    grown_at: Vec<usize>,
    /// How many pointers and cells have been looked at.
    effort: usize,
    /// The parameters that lead to too many objects, as lists and trees do. Only their first level is told apart.
    pub(super) sprawling: Set<Kind>,
    /// One was found on the way, so it is quicker to start again than to go on.
    pub(super) has_new_sprawl: bool,
    /// In Rust, what is freed by way of a lent object was its own. A C++ vector may hold anyone's pointers.
    pub(super) lends_deeply: bool,
}

/// Building the problem.
impl<'a> Solver<'a> {
    pub fn new(program: &'a Program) -> Self {
        let objects = [Kind::World, Kind::Lent].into_iter().map(|kind| (kind, Contents::default())).collect();
        let (steps, vars, unresolved, instances, resolved, notes) = Default::default();
        Self {
            program,
            steps,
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

    pub(super) fn new_lanes(&mut self, count: usize) -> Lanes {
        let start = self.vars.len();
        self.vars.resize(start + count, Pointees::default());
        self.grown_at.resize(start + count, 0);
        start..start + count
    }

    pub(super) fn new_var(&mut self) -> Var {
        self.new_lanes(1).start
    }

    pub(super) fn point(&mut self, var: Var, kind: Kind, offsets: Offsets) {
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
    pub(super) fn new_site(&mut self, instr: Instr) -> Site {
        let site = Site { function: instr.function(), number: self.objects.len(), is_sealed: false };
        self.object(Kind::Fresh(instr, site));
        site
    }

    pub(super) fn push(&mut self, instr: Instr, step: Step) {
        self.steps.push((step, Origin { instr, instance: None, ran_at: 0 }));
    }

    pub(super) fn note(&mut self, instr: Instr, notes: Notes) {
        self.notes.entry(instr).or_default().add(notes);
    }

    /// From now on the object may hold any pointer. Returns whether that is new.
    pub fn escape(&mut self, object: ObjectId) -> bool {
        self.clock += 1;
        self.objects[object].changed_at = self.clock;
        !std::mem::replace(&mut self.objects[object].has_escaped, true)
    }

    fn object(&mut self, kind: Kind) -> ObjectId {
        let entry = self.objects.entry(kind);
        let id = entry.index();
        entry.or_default();
        id
    }
}

/// Solving it.
impl Solver<'_> {
    /// Returns whether the fixed point was reached within the budget.
    pub fn solve(&mut self) -> bool {
        let spent_before = self.effort;
        let has_settled = (0..MOST_ROUNDS).map_while(|_| self.round()).any(|has_changed| !has_changed);
        self.program.effort.spend(self.effort - spent_before);
        has_settled
    }

    /// Whether anything changed, or nothing if the budget is spent.
    fn round(&mut self) -> Option<bool> {
        let (start, mut index) = (self.clock, 0);
        while index < self.steps.len() {
            (index < MOST_STEPS && self.effort < MOST_EFFORT && !self.has_new_sprawl).then_some(())?;
            if self.is_due(index) {
                self.steps[index].1.ran_at = self.clock;
                self.run(index);
            }
            self.effort += usize::from(!matches!(self.steps[index].0, Step::Read { .. }));
            index += 1;
        }
        if self.clock == start {
            self.share();
        }
        Some(self.clock != start)
    }

    /// Marks the inside objects that code which is not being solved can get at.
    fn share(&mut self) {
        let calls = self.unresolved.iter().map(|&(step, _)| &self.steps[step].0);
        let passed = calls.flat_map(Step::arguments).flat_map(|var| self.vars[var].objects());
        let outside = (0..self.objects.len()).filter(|&object| self.kind(object).is_outside());
        let is_open = |object: &ObjectId| !self.is_sealed(*object);
        for object in reach(passed.chain(outside).filter(is_open), |object| self.held_by(object).filter(is_open)) {
            if self.kind(object).is_owned() && !std::mem::replace(&mut self.objects[object].is_shared, true) {
                self.clock += 1;
                self.objects[object].changed_at = self.clock;
            }
        }
    }

    fn is_due(&self, index: usize) -> bool {
        let (step, Origin { ran_at, .. }) = &self.steps[index];
        let has_grown = |var: Var| self.grown_at[var] > *ran_at;
        match *step {
            Step::Point { .. } => *ran_at == 0,
            Step::Read { .. } => false,
            Step::Load { from, .. } => {
                has_grown(from) || self.vars[from].objects().any(|object| self.objects[object].changed_at > *ran_at)
            }
            Step::Store { at, value, .. } => has_grown(at) || value.is_some_and(has_grown),
            Step::Move { from: var, .. }
            | Step::Free { at: var, .. }
            | Step::Call { target: var, .. }
            | Step::FailIf { status: var, .. } => has_grown(var),
        }
    }

    fn run(&mut self, index: usize) {
        let origin = self.steps[index].1;
        match self.steps[index].0 {
            Step::Point { to, target } => self.point(to, kind_of(target, origin.instr), Offsets::ZERO),
            Step::Move { to, from, by } => {
                let source = self.vars[from].clone();
                self.effort += source.0.len();
                let grew = self.vars[to].add_all(&source, by);
                self.touch(to, grew);
            }
            Step::Load { to, from, size, is_member } => {
                for (object, at) in self.vars[from].0.clone() {
                    let extent = self.confine(object, Extent { at, size }, size == Some(1));
                    self.load(to, object, Field { extent, is_member });
                }
            }
            Step::Store { at, value, size, is_text, line } => {
                for (object, at) in self.vars[at].0.clone() {
                    self.store(
                        object,
                        Cell { extent: Extent { at, size }, is_text, pointees: Pointees::default(), line },
                        value,
                    );
                }
            }
            Step::Free { at, line } => {
                self.vars[at].0.iter().for_each(|&(object, _)| _ = self.objects[object].freed_at.get_or_insert(line));
            }
            Step::Call { target, .. } => {
                for (object, _) in self.vars[target].0.clone() {
                    if self.resolved.insert((index, object)) {
                        self.call(index, object);
                    }
                }
            }
            Step::FailIf { status, failure } if self.vars[status].objects().any(|it| self.kind(it).is_world()) => {
                let failure = origin.instr.callee().map_or(failure, |callee| failure.inside(callee));
                self.note(origin.instr, Notes { failure: Some(failure), ..Notes::default() });
            }
            Step::FailIf { .. } | Step::Read { .. } => {}
        }
    }

    fn load(&mut self, to: Var, object: ObjectId, field: Field) {
        let Field { extent, is_member } = field;
        let (&kind, contents) = self.objects.get_index(object).expect("objects are never removed");
        // What was stored in an outside object is among what the caller will find there.
        let cells = if kind.is_outside() { &[][..] } else { &contents.cells };
        self.effort += 1 + cells.len();
        let mut grew = false;
        let is_read = |cell: &&Cell| cell.extent.overlaps(extent) && !(is_member && cell.is_text);
        for cell in cells.iter().filter(|cell| !cell.pointees.0.is_empty()).filter(is_read) {
            self.effort += cell.pointees.0.len();
            grew |= self.vars[to].add_all(&cell.pointees, Offsets::ZERO);
        }
        self.touch(to, grew);
        match kind {
            _ if self.objects[object].has_escaped => self.point(to, Kind::World, Offsets::ZERO),
            Kind::Lent if self.lends_deeply => self.point(to, Kind::Lent, Offsets::ZERO),
            Kind::World | Kind::Named(_) | Kind::Lent => self.point(to, Kind::World, Offsets::ZERO),
            Kind::Constant(global) => {
                for &(offset, pointer) in self.program.pointers_in(global).iter() {
                    if extent.overlaps(Extent::of_range(offset..offset + 8)) {
                        self.point_to_constant(to, pointer);
                    }
                }
            }
            Kind::Stack(_) | Kind::Fresh(..) if !self.objects[object].is_shared => {}
            _ => {
                let behind = self.behind(object, field);
                self.point(to, behind, if matches!(behind, Kind::Beyond(_)) { Offsets::ANY } else { Offsets::ZERO });
            }
        }
    }

    /// The outside object that stands for what another one held at first.
    fn behind(&mut self, object: ObjectId, field: Field) -> Kind {
        let (root, depth) = self.root_of(object);
        let exact = Kind::Loaded(object, field);
        match self.kind(root) {
            beyond @ Kind::Beyond(_) => beyond,
            // Code that reads anywhere in an object, as summaries of recursion do, will read anywhere in the next.
            _ if field.extent == Extent::WHOLE => Kind::Beyond(object),
            kind if depth > 0 && self.sprawling.contains(&kind) => Kind::Beyond(object),
            _ if self.objects.contains_key(&exact) => exact,
            kind if depth >= DEEPEST_OUTSIDE || self.objects[root].descendants >= MOST_OUTSIDE => {
                self.has_new_sprawl |= matches!(kind, Kind::Parameter(_)) && self.sprawling.insert(kind);
                Kind::Beyond(root)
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
            Kind::Loaded(parent, _) => {
                let (root, depth) = self.root_of(parent);
                (root, depth + 1)
            }
            _ => (object, 0),
        }
    }

    pub(super) fn point_to_constant(&mut self, var: Var, constant: Value) {
        let (base, offset) = self.program.host.module.strip_offsets(constant);
        let base = base.aliasee().unwrap_or(base);
        match base.kind() {
            ValueKind::Function(_) => self.point(var, Kind::Constant(base), Offsets::ZERO),
            // Plain data is never written and leads nowhere.
            _ if base.constant_contents().is_some() && self.program.pointers_in(base).is_empty() => {}
            _ if base.constant_contents().is_some() => self.point(var, Kind::Constant(base), Offsets::exactly(offset)),
            _ if super::addresses::names_no_address(base) => {}
            ValueKind::Variable => self.point(var, Kind::Named(base), Offsets::exactly(offset)),
            _ => self.point(var, Kind::World, Offsets::ZERO),
        }
    }

    fn store(&mut self, object: ObjectId, mut cell: Cell, value: Option<Var>) {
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
    pub(super) fn confine(&self, object: ObjectId, extent: Extent, is_text: bool) -> Extent {
        let Kind::Stack(slot) = self.kind(object) else { return extent };
        let module = self.program.host.module;
        let buffer = slot.slot_type().filter(|_| is_text && !extent.is_bounded());
        buffer.and_then(|ty| library::small_buffers(module, ty, extent.at.start())).map_or(extent, Extent::of_range)
    }

    fn call(&mut self, index: usize, target: ObjectId) {
        let (Step::Call { arguments, result, line, .. }, origin) = self.steps[index].clone() else { return };
        let function = match self.kind(target) {
            Kind::Constant(value) if let ValueKind::Function(function) = value.kind() => function,
            kind if kind.is_outside() => return self.leave_to_caller(index, target, result),
            Kind::World | Kind::Named(_) | Kind::Lent => {
                return self.give_up(origin, Obstacle { at: line, ..Cause::IndirectCall.into() }, result);
            }
            // Data is never called: the pointer only seems to point there.
            _ => return,
        };
        let mut callers = std::iter::successors(origin.instance, |&instance| self.instances[instance].caller);
        let instance = match callers.find(|&instance| self.instances[instance].function == function) {
            Some(recursive) => recursive,
            None => {
                let summary = resolve(self.program, function);
                if let Some(obstacle) = summary.notes.opaque {
                    return self.give_up(origin, Obstacle { at: obstacle.at.or(line), ..obstacle }, result);
                }
                self.instantiate(function, &summary, origin)
            }
        };
        let Instance { parameters, result: returned, .. } = &self.instances[instance];
        let passed = parameters.iter().zip(&arguments).flat_map(|(to, from)| to.clone().zip(from.clone()));
        let moves: Vec<_> = passed.chain(result.zip(returned.clone())).collect();
        let origin = Origin { ran_at: 0, ..origin };
        self.steps.extend(moves.into_iter().map(|(to, from)| (Step::Move { to, from, by: Offsets::ZERO }, origin)));
    }

    fn instantiate(&mut self, function: Function, summary: &Summary, origin: Origin) -> usize {
        let (base, index) = (self.new_lanes(summary.vars).start, self.instances.len());
        let parameters = summary.parameters.iter().map(|lanes| shift(lanes, base)).collect();
        self.instances.push(Instance {
            function,
            parameters,
            result: shift(&summary.result, base),
            caller: origin.instance,
        });
        let inner = Origin { instr: origin.instr, instance: Some(index), ran_at: 0 };
        self.steps.extend(summary.steps.iter().map(|step| (step.shifted(base), inner)));
        self.note(origin.instr, summary.notes.map(|note| note.inside(origin.instr.callee().unwrap_or(function))));
        index
    }

    fn leave_to_caller(&mut self, index: usize, target: ObjectId, result: Lanes) {
        // A call of what another returned could go on for ever, as a chain of ever new objects.
        let is_chained = matches!(self.kind(self.root_of(target).0), Kind::Returned(..));
        if is_chained || result.len() > RESULT_LANES {
            return self.give_up(self.steps[index].1, Cause::TooComplex.into(), result);
        }
        self.unresolved.insert((index, target));
        result.enumerate().for_each(|(lane, var)| self.point(var, Kind::Returned(target, lane), Offsets::ZERO));
    }

    fn give_up(&mut self, origin: Origin, obstacle: Obstacle, result: Lanes) {
        let obstacle = origin.instr.callee().map_or(obstacle, |callee| obstacle.inside(callee));
        self.note(origin.instr, Notes { opaque: Some(obstacle), ..Notes::default() });
        result.for_each(|var| self.point(var, Kind::World, Offsets::ZERO));
    }
}

fn kind_of(target: Target, maker: Instr) -> Kind {
    match target {
        Target::World => Kind::World,
        Target::Named(value) => Kind::Named(value),
        Target::Lent => Kind::Lent,
        Target::Constant(value) => Kind::Constant(value),
        Target::Fresh(site) => Kind::Fresh(maker, site),
    }
}
