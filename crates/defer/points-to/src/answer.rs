//! Reading a solution.

use crate::constraint::{Constraint, Notes, Target, Var};
use crate::names::Names;
use crate::objects::{Kind, LENT, ObjectId};
use crate::offsets::{Extent, Offsets};
use crate::solver::Solver;
use crate::{Map, Set};

/// A write or a free by one of the instructions being solved, or by anything that it calls.
#[derive(Clone, Copy)]
pub struct Write<N: Names> {
    pub object: ObjectId,
    pub extent: Extent,
    pub is_free: bool,
    pub line: Option<N::Line>,
}

/// The same for a read.
#[derive(Clone, Copy)]
pub struct Read<N: Names> {
    pub instr: N::Instr,
    pub object: ObjectId,
    pub extent: Extent,
}

impl<N: Names> Solver<'_, N> {
    pub fn kind(&self, object: ObjectId) -> Kind<N> {
        *self.objects.get_index(object).expect("objects are never removed").0
    }

    pub(crate) fn is_sealed(&self, object: ObjectId) -> bool {
        match self.kind(object) {
            Kind::Stack(slot) => self.environment.is_sealed(slot),
            kind => matches!(kind, Kind::Fresh(_, site) if site.is_sealed),
        }
    }

    /// Whether code that is not being solved may know of the object.
    pub fn has_escaped(&self, object: ObjectId) -> bool {
        self.objects[object].has_escaped
    }

    pub fn objects(&self) -> impl Iterator<Item = ObjectId> + use<N> {
        0..self.objects.len()
    }

    pub fn pointees(&self, var: Var) -> impl Iterator<Item = (ObjectId, Offsets)> {
        self.vars[var].0.iter().copied()
    }

    /// How many constraints and objects it has, and how many pointers it has looked at.
    pub fn size(&self) -> [usize; 3] {
        [self.constraints.len(), self.objects.len(), self.effort]
    }

    pub fn var_count(&self) -> usize {
        self.vars.len()
    }

    pub fn has_notes(&self, instr: N::Instr) -> bool {
        self.notes.contains_key(&instr)
    }

    pub fn notes(&self, instr: N::Instr) -> Notes<N::Obstacle> {
        self.notes.get(&instr).copied().unwrap_or_default()
    }

    pub fn all_notes(&self) -> Notes<N::Obstacle> {
        let mut all = Notes::default();
        self.notes.values().for_each(|&notes| all.add(notes));
        all
    }

    pub(crate) fn depends_on_caller(&self, status: Var) -> bool {
        self.vars[status].objects().any(|object| self.kind(object).is_outside())
    }

    /// The instructions of which only a caller can tell whether they fail.
    pub fn awaiting_caller(&self) -> Set<N::Instr> {
        let is_open = |constraint: &Constraint<N>| matches!(*constraint, Constraint::FailIf { status, .. } if self.depends_on_caller(status));
        let checks = self.constraints.iter().filter(|(constraint, _)| is_open(constraint));
        checks
            .chain(self.unresolved.iter().map(|&(constraint, _)| &self.constraints[constraint]))
            .map(|(_, origin)| origin.instr)
            .collect()
    }

    pub fn reads(&self) -> impl Iterator<Item = Read<N>> {
        let accesses = self.constraints.iter().filter_map(|(constraint, origin)| match *constraint {
            Constraint::Read { at, size } => Some((origin.instr, at, size)),
            _ => None,
        });
        accesses.flat_map(move |(instr, var, size)| {
            let extent = move |object, at| self.confine(object, Extent { at, size }, size == Some(1));
            self.vars[var].0.iter().map(move |&(object, at)| Read { instr, object, extent: extent(object, at) })
        })
    }

    /// The objects whose addresses this one may hold.
    pub fn held_by(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        self.objects[object].cells.iter().flat_map(|cell| cell.pointees.objects())
    }

    /// What each instruction writes. Making an object counts as writing all of it.
    pub fn writes(&self) -> Map<N::Instr, Vec<Write<N>>> {
        let mut writes: Map<N::Instr, Vec<Write<N>>> = Map::default();
        for (constraint, origin) in &self.constraints {
            let mut add = |write: Write<N>| match self.kind(write.object) {
                Kind::Constant(_) => {}
                // A string frees its buffer only if that is not the small one inside it.
                Kind::Stack(_) if write.is_free => {}
                _ => writes.entry(origin.instr).or_default().push(write),
            };
            let whole = |object, is_free, line| Write { object, extent: Extent::WHOLE, is_free, line };
            match *constraint {
                Constraint::Point { target: Target::Fresh(site), .. } => {
                    self.objects
                        .get_index_of(&Kind::Fresh(origin.instr, site))
                        .into_iter()
                        .for_each(|object| add(whole(object, false, None)));
                }
                // Whoever is lent memory may have been given it to free.
                Constraint::Point { target: Target::Lent, .. } => add(whole(LENT, true, None)),
                Constraint::Free { at, line } => {
                    self.vars[at].0.iter().for_each(|&(object, _)| add(whole(object, true, line)))
                }
                Constraint::Store { at, size, is_text, line, .. } => {
                    for &(object, at) in &self.vars[at].0 {
                        add(Write {
                            object,
                            extent: self.confine(object, Extent { at, size }, is_text),
                            is_free: false,
                            line,
                        });
                    }
                }
                _ => {}
            }
        }
        writes
    }
}
