//! Reading a solution.

use needful_llvm::{Instr, SourceLocation};

use super::objects::{Kind, LENT, ObjectId};
use super::offsets::Extent;
use super::solver::Solver;
use super::step::{Notes, Step, Target, Var};
use crate::library::Fact;
use crate::{Map, Set};

/// A write or a free by one of the instructions being solved, or by anything that it calls.
#[derive(Clone, Copy)]
pub struct Write {
    pub object: ObjectId,
    pub extent: Extent,
    pub is_free: bool,
    pub line: Option<SourceLocation>,
}

/// The same for a read.
#[derive(Clone, Copy)]
pub struct Read {
    pub instr: Instr,
    pub object: ObjectId,
    pub extent: Extent,
}

impl Solver<'_> {
    pub fn kind(&self, object: ObjectId) -> Kind {
        *self.objects.get_index(object).expect("objects are never removed").0
    }

    pub(super) fn is_sealed(&self, object: ObjectId) -> bool {
        match self.kind(object) {
            Kind::Stack(slot) => {
                self.program.library_entry(slot.function()).is_some_and(|entry| entry.has(&Fact::Sealed))
            }
            kind => matches!(kind, Kind::Fresh(_, site) if site.is_sealed),
        }
    }

    /// Whether code that is not being solved may know of the object.
    pub fn has_escaped(&self, object: ObjectId) -> bool {
        self.objects[object].has_escaped
    }

    pub fn objects(&self) -> impl Iterator<Item = ObjectId> + use<> {
        0..self.objects.len()
    }

    pub fn has_notes(&self, instr: Instr) -> bool {
        self.notes.contains_key(&instr)
    }

    pub fn notes(&self, instr: Instr) -> Notes {
        self.notes.get(&instr).copied().unwrap_or_default()
    }

    pub(super) fn all_notes(&self) -> Notes {
        let mut all = Notes::default();
        self.notes.values().for_each(|&notes| all.add(notes));
        all
    }

    pub(super) fn depends_on_caller(&self, status: Var) -> bool {
        self.vars[status].objects().any(|object| self.kind(object).is_outside())
    }

    /// The instructions of which only a caller can tell whether they fail.
    pub(super) fn awaiting_caller(&self) -> Set<Instr> {
        let is_open = |step: &Step| matches!(*step, Step::FailIf { status, .. } if self.depends_on_caller(status));
        let checks = self.steps.iter().filter(|(step, _)| is_open(step));
        checks
            .chain(self.unresolved.iter().map(|&(step, _)| &self.steps[step]))
            .map(|(_, origin)| origin.instr)
            .collect()
    }

    pub fn reads(&self) -> impl Iterator<Item = Read> {
        let accesses = self.steps.iter().filter_map(|(step, origin)| match *step {
            Step::Read { at, size } => Some((origin.instr, at, size)),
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
    pub fn writes(&self) -> Map<Instr, Vec<Write>> {
        let mut writes: Map<Instr, Vec<Write>> = Map::default();
        for (step, origin) in &self.steps {
            let mut add = |write: Write| match self.kind(write.object) {
                Kind::Constant(_) => {}
                // A string frees its buffer only if that is not the small one inside it.
                Kind::Stack(_) if write.is_free => {}
                _ => writes.entry(origin.instr).or_default().push(write),
            };
            let whole = |object, is_free, line| Write { object, extent: Extent::WHOLE, is_free, line };
            match *step {
                Step::Point { target: Target::Fresh(site), .. } => {
                    self.objects
                        .get_index_of(&Kind::Fresh(origin.instr, site))
                        .into_iter()
                        .for_each(|object| add(whole(object, false, None)));
                }
                // Whoever is lent memory may have been given it to free.
                Step::Point { target: Target::Lent, .. } => add(whole(LENT, true, None)),
                Step::Free { at, line } => {
                    self.vars[at].0.iter().for_each(|&(object, _)| add(whole(object, true, line)))
                }
                Step::Store { at, size, is_text, line, .. } => {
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
