//! The memory that an object's work touches, and so what it cannot wait past.

use needful_llvm::{Instr, Value};

use super::dead::Dead;
use crate::deferral::Barriers;
use crate::effects::{Base, Place, effects_of};
use crate::points_to::{Extent, Kind, ObjectId, Read};
use crate::program::Callee;
use crate::{Map, Set};

/// The accesses of some work to the objects that the search follows. Any others are among the barriers' reads.
pub struct Footprint<'a> {
    dead: &'a Dead<'a>,
    accesses: Map<ObjectId, Vec<(Instr, Extent)>>,
    /// The stack slots that live code writes.
    shared_slots: Set<Instr>,
    /// The objects that live code writes and whose addresses are in memory, from where text may have taken them.
    spelled: Vec<ObjectId>,
    /// All that live code writes. A pointer that is made from a number may lead to any of them.
    written: Set<ObjectId>,
}

impl<'a> Footprint<'a> {
    pub fn new(dead: &'a Dead) -> Self {
        let sweep = dead.sweep;
        let live_writes = sweep.writes.iter().filter(|(writer, _)| sweep.is_live(**writer)).flat_map(|(_, list)| list);
        let slot =
            |object: ObjectId| if let Kind::Stack(slot) = sweep.heap.solver.kind(object) { Some(slot) } else { None };
        let escaped = sweep.heap.solver.objects().filter(|&object| sweep.heap.solver.has_escaped(object));
        let written: Set<ObjectId> = live_writes.map(|write| write.object).collect();
        let shared_slots = written.iter().copied().chain(escaped).filter_map(slot).collect();
        let held_by = |holder: ObjectId| sweep.heap.solver.held_by(holder).filter(move |&it| it != holder);
        let held: Set<ObjectId> = sweep.heap.solver.objects().flat_map(held_by).collect();
        let spelled =
            held.into_iter().filter(|&it| written.contains(&it) && !sweep.heap.solver.has_escaped(it)).collect();
        Self { dead, accesses: Map::default(), shared_slots, spelled, written }
    }

    /// Makes the instruction part of the work. The work ends before `end`.
    pub fn add(&mut self, instr: Instr, end: Instr, barriers: &mut Barriers) {
        let sweep = self.dead.sweep;
        let (solver, region) = (&sweep.heap.solver, sweep.region);
        let notes = solver.notes(instr);
        let unnamed = [(notes.reads_anything, Base::Unknown), (notes.reads_locale, Base::Library)];
        let mut places =
            Vec::from_iter(unnamed.into_iter().filter(|(is_read, _)| *is_read).map(|(_, base)| base.into()));
        for &read in self.dead.reads_of(instr) {
            places.extend(self.place_of(read));
            let hidden = match solver.kind(read.object) {
                Kind::World | Kind::Text => self.spelled.clone(),
                Kind::Forged => self.written.iter().copied().collect(),
                _ => Vec::new(),
            };
            hidden.into_iter().for_each(|it| self.accesses.entry(it).or_default().push((instr, Extent::WHOLE)));
            self.accesses.entry(read.object).or_default().push((instr, read.extent));
        }
        for write in sweep.writes_of(instr) {
            self.accesses.entry(write.object).or_default().push((instr, write.extent));
        }
        let varies = |input: Instr| region.body.cycle_apart_from(input.block(), end.block()).is_some();
        for place in places.into_iter().map(|place: Place| place.in_any_iteration(varies).typed_as(instr)) {
            barriers.reads.extend((!barriers.reads.contains(&(instr, place))).then_some((instr, place)));
        }
        barriers.allocates |= instr.is_call() && effects_of(region.program, instr).runs_allocator;
        barriers.work.push(instr);
    }

    /// Nothing if the search knows of every write to it.
    fn place_of(&self, Read { instr, object, extent }: Read) -> Option<Place> {
        let (solver, program) = (&self.dead.sweep.heap.solver, self.dead.sweep.region.program);
        let within = |pointer: Value| Place::within(instr, pointer, extent.range());
        match solver.kind(object) {
            Kind::Constant(_) => None,
            Kind::Named(pointer) => Some(within(pointer)),
            Kind::Stack(_) | Kind::Fresh(..) if !solver.has_escaped(object) => None,
            Kind::Stack(slot) => Some(within(*slot)),
            Kind::Fresh(maker, _) if maker.ty().is_pointer() && is_allocator(program.callee(maker), maker) => {
                Some(Place::at(instr, *maker, 0, None))
            }
            Kind::Fresh(..) | Kind::Forged => Some(Base::Unknown.into()),
            Kind::Text => Some(Base::Text.into()),
            _ => Some(Base::Loaded.into()),
        }
    }

    /// The work's instructions that must stay before this live one, for the memory that both touch.
    pub fn conflicts_with(&self, instr: Instr) -> Vec<Instr> {
        let sweep = self.dead.sweep;
        let renewed = marked_slot(instr, "llvm.lifetime.start").filter(|slot| self.shared_slots.contains(slot));
        let is_renewed =
            |object: ObjectId| renewed.is_some_and(|slot| sweep.heap.solver.kind(object) == Kind::Stack(slot));
        let mut found = Vec::new();
        for (&object, accesses) in
            self.accesses.iter().filter(|_| renewed.is_some() || sweep.writes.contains_key(&instr))
        {
            let is_written = |extent: Extent| {
                sweep.heap.solver.kind(object).is_owned()
                    && sweep
                        .writes_of(instr)
                        .iter()
                        .any(|write| write.object == object && write.extent.overlaps(extent))
            };
            found.extend(accesses.iter().filter(|&&(_, it)| is_renewed(object) || is_written(it)).map(|&(it, _)| it));
        }
        found
    }

    /// The live instructions that change only stack slots whose every access the search knows of.
    pub fn private_writers(&self) -> Set<Instr> {
        let (sweep, solver) = (self.dead.sweep, &self.dead.sweep.heap.solver);
        let is_private =
            |object: ObjectId| matches!(solver.kind(object), Kind::Stack(_)) && !solver.has_escaped(object);
        let writes_privately = |instr: Instr| {
            let is_plain = !solver.has_notes(instr) && !effects_of(sweep.region.program, instr).runs_allocator;
            is_plain && sweep.writes_of(instr).iter().all(|write| is_private(write.object))
        };
        let begins_own =
            |instr: Instr| marked_slot(instr, "llvm.lifetime.start").is_some_and(|slot| sweep.region.owns(slot));
        let is_writer = |instr: &Instr| sweep.is_live(*instr) && sweep.writes.contains_key(instr);
        sweep.instrs().filter(|&instr| begins_own(instr) || (is_writer(&instr) && writes_privately(instr))).collect()
    }

    /// The stack slots that it touches, of those that are empty where it starts.
    pub fn slots(&self) -> Set<Instr> {
        let kinds = self.accesses.keys().map(|&object| self.dead.sweep.heap.solver.kind(object));
        kinds.filter_map(|kind| if let Kind::Stack(slot) = kind { Some(slot) } else { None }).collect()
    }
}

fn is_allocator(callee: Callee, call: Instr) -> bool {
    matches!(callee, Callee::Library(..)) && call.has_attribute(needful_llvm::Slot::Result, "noalias")
}

/// The slot whose lifetime the instruction begins or ends, by the name of the marker.
pub fn marked_slot(instr: Instr, marker: &str) -> Option<Instr> {
    instr.arguments().filter(|_| instr.intrinsic() == Some(marker)).find_map(Value::stack_slot)
}
