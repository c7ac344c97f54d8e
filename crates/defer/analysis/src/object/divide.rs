//! Dividing what is dead into the making, which is outlined, and the rest, which stays under the drop flag.
//!
//! The making goes on for as long as it can: up to the needs, or to the first thing that it could not wait past. If
//! some of it lies beyond that, an [early test](crate::deferral) must decide whether it runs.

use std::cell::LazyCell;

use needful_llvm::{Block, Instr, Opcode, Value};
use needful_settings::Rule;
use tracing::debug;

use super::cleanup::cleanup_of;
use super::dead::{Dead, is_harmless};
use super::failure::{Failure, failure_of, throwers};
use super::footprint::{Footprint, marked_slot};
use crate::deferral::{Barriers, Handlers, Making, Site, Work, add_address, is_fixed_address, unwind_target};
use crate::flow::reach;
use crate::need::{Absent, Uses, deciding};
use crate::obstacle::Cause;
use crate::{Cleanup, Exposure, Obstacle, Set, Slice, Unwinding};

pub enum Undivided {
    /// These have nothing to do with the object and are in its way. It is worth trying again with them left eager.
    Strays(Vec<Instr>),
    Blocked(Obstacle),
    /// What seemed a need of the object can be reached without it, from this point on.
    Elsewhere(Instr),
    /// A call in a landing pad seems to need it, and may only clean it up.
    Hidden(Exposure),
    /// Some of its cleanup lies beyond the region.
    Outlives,
}

/// What becomes of a part of the making that may unwind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OnFailure {
    /// It is outlined with its cleanups, which the sweep must have taken in.
    Unwind,
    /// It is not outlined.
    StayInPlace,
    /// It is outlined, and ends the program. It then matters not where a force is.
    Abort,
}

pub struct Divider<'a> {
    pub dead: &'a Dead<'a>,
    pub on_failure: OnFailure,
    pub scratch: &'a dyn Fn(Instr) -> bool,
}

/// What is known of the work up to some point of its making.
struct Progress<'a> {
    footprint: Footprint<'a>,
    barriers: Barriers<'a>,
    unwinding: Unwinding,
}

impl<'a> Divider<'a> {
    pub fn divide(&self, cost: f64) -> Result<Work<'a>, Undivided> {
        let (dead, region) = (self.dead, self.dead.sweep.region);
        let needs = Vec::from_iter(dead.needs.iter().map(|need| need.instr()));
        if !needs.iter().all(|&need| region.body.precedes(region.start, need)) {
            let points = [&[region.start], needs.as_slice()].concat();
            return Err(Undivided::Elsewhere(region.body.common_point(&points, needs[0].block())));
        }
        let point_before = |points: &[Instr]| region.body.common_point(points, region.start.block());
        let mut making = self.making(if needs.is_empty() { region.start } else { point_before(&needs) });
        let progress = loop {
            match self.follow(&making)? {
                Ok(progress) => break progress,
                Err(barrier) => {
                    debug!("  its making must end before {}", *barrier);
                    making = self.making(point_before(&[barrier, making.end]));
                }
            }
        };
        self.finish(&making, progress, cost)
    }

    fn making(&self, end: Instr) -> Making<'a> {
        let region = self.dead.sweep.region;
        Making::new(
            region.program,
            region.body,
            region.start,
            end,
            region.body.between(region.start.block(), [end.block()]),
        )
    }

    /// Goes through the making, up to the first instruction that the work before it cannot wait past.
    fn follow(&self, making: &Making) -> Result<Result<Progress<'a>, Instr>, Undivided> {
        let (dead, sweep, region) = (self.dead, self.dead.sweep, self.dead.sweep.region);
        let program = region.program;
        if !making.paths.blocks().iter().all(|block| sweep.paths.blocks().contains(block)) {
            return Err(Undivided::Blocked(Cause::Catches.at(making.start)));
        }
        let own = dead.dependents([region.seed]);
        let all: Set<Instr> = making.instrs.iter().copied().filter(|&instr| dead.contains(instr)).collect();
        let in_loops = making.in_eager_loops(&all, |instr| sweep.is_live(instr));
        let is_need = |instr: Instr| dead.needs.iter().any(|need| need.instr() == instr);
        let deciding = LazyCell::new(|| deciding(region.body, making.start.block(), &dead.needs));
        let decides = |instr: Instr| deciding.contains(&instr);
        let site = Site { home: region.body.function, calls: Some(&[]), is_need: &is_need, decides: &decides };

        let footprint = Footprint::new(dead);
        let barriers =
            Barriers { makes_object: true, private_writers: footprint.private_writers(), ..Barriers::default() };
        let mut progress = Progress { footprint, barriers, unwinding: Unwinding::Never };
        let mut strays = Vec::new();
        for &instr in &making.instrs {
            let stuck = if dead.contains(instr) {
                progress.footprint.add(instr, making.end, &mut progress.barriers);
                match in_loops.contains(&instr) {
                    false if self.note_failures(instr, &mut progress) => continue,
                    false => Vec::new(),
                    true => vec![instr],
                }
            } else if marked_slot(instr, "llvm.lifetime.end").is_some_and(|slot| region.owns(slot)) {
                continue;
            } else {
                let mut stuck = progress.footprint.conflicts_with(instr);
                stuck.extend(progress.barriers.readers_hurt_by(program, instr, site));
                stuck.retain(|_| program.obeys(Rule::StableDuringWork));
                if stuck.is_empty()
                    && progress.barriers.at(program, instr, site).is_none_or(|it| it.cause == Cause::InputMayChange)
                {
                    continue;
                }
                stuck
            };
            if stuck.is_empty() || stuck.iter().any(|instr| own.contains(instr)) {
                return if strays.is_empty() { Ok(Err(instr)) } else { Err(Undivided::Strays(strays)) };
            }
            strays.extend(stuck);
        }
        if strays.is_empty() { Ok(Ok(progress)) } else { Err(Undivided::Strays(strays)) }
    }

    /// Returns whether the instruction's exceptions may go where those of the work before it do.
    fn note_failures(&self, instr: Instr, progress: &mut Progress<'a>) -> bool {
        let (dead, region) = (self.dead, self.dead.sweep.region);
        throwers(dead, instr).into_iter().all(|call| {
            if self.on_failure != OnFailure::Unwind {
                progress.unwinding = Unwinding::Aborts;
                return self.on_failure == OnFailure::Abort;
            }
            let pad = unwind_target(call);
            let handlers =
                Handlers::new(region.program, pad, region.start.block(), |it| dead.contains(it), self.scratch);
            let Some(first) = &progress.barriers.handlers else {
                progress.unwinding = pad.map_or(Unwinding::ToCaller, |_| Unwinding::Like(call));
                progress.barriers.handlers = Some(handlers);
                return true;
            };
            first.may_replace(&handlers, region.body.function) || !region.program.obeys(Rule::CleanupsStay)
        })
    }

    fn finish(&self, making: &Making, progress: Progress<'a>, cost: f64) -> Result<Work<'a>, Undivided> {
        let (dead, sweep, region) = (self.dead, self.dead.sweep, self.dead.sweep.region);
        let Progress { mut footprint, mut barriers, unwinding } = progress;
        let too_complex = || Undivided::Blocked(Cause::TooComplex.into());
        let mut waiting = self.waiting(making);
        let hoisted = self.hoisted(making, &waiting);
        waiting.retain(|instr| !hoisted.contains(instr));
        hoisted.iter().for_each(|&load| footprint.add(load, making.end, &mut barriers));
        let own: Set<Instr> = barriers.work.iter().copied().collect();
        let strays = self.later_strays(&own, &waiting);
        if !strays.is_empty() {
            return Err(Undivided::Strays(strays));
        }

        let onward = |block: Block| block.successors().filter(|&to| to != region.start.block());
        let later = reach([making.end.block()], onward);
        let is_later = |user: Instr, block: Block| {
            later.contains(&block) && !making.instrs.contains(&user) && !hoisted.contains(&user)
        };
        let is_output = |instr: &&Instr| instr.uses().any(|at| is_later(at.user, at.block()));
        let outputs = Vec::from_iter(own.iter().filter(is_output).map(|instr| **instr));
        let Failure { paths, work: on_failure, jumps } = failure_of(dead, making, unwinding).ok_or_else(too_complex)?;
        let mut work = making
            .replay(own.iter().copied().filter(|it| !hoisted.contains(it)), |instr| !own.contains(&instr))
            .ok_or_else(too_complex)?;
        work.extend(on_failure);
        let mut slice = making.slice(outputs, work, paths).ok_or_else(too_complex)?;
        slice.replay_jumps.extend(jumps);
        hoisted.iter().for_each(|load| add_address(&mut slice, load.operand(0)));
        slice.hoisted = hoisted.clone();
        slice.removed = own.iter().copied().filter(|instr| !instr.is_terminator()).collect();
        let shortcut = |&last: &Instr| Some((last, sweep.paths.shortcut(last.block())?));
        slice.remaining_jumps = own.iter().filter(|instr| instr.is_terminator()).filter_map(shortcut).collect();
        self.take_locals(&mut slice, |user| is_later(user, user.block()));
        let markers = self.misplaced_markers(making, &slice, &footprint, &waiting);
        slice.removed.extend(&markers);

        let uses = self.uses(&slice);
        let pad = if let Unwinding::Like(invoke) = unwinding { unwind_target(invoke) } else { None };
        let cleanup = cleanup_of(dead, making, &hoisted, &uses.rematerialised, pad);
        barriers.captures = slice.captures.len();
        barriers.skipped.extend(dead.instrs.iter().chain(&markers).chain(&uses.hints));
        let controllers = |block: Block| sweep.paths.controllers(block);
        let deciding = reach(dead.needs.iter().flat_map(|need| controllers(need.instr().block())), controllers);
        let is_idle = |last: &&Instr| last.is_terminator() && !deciding.contains(&last.block());
        barriers.shortcuts.extend(dead.instrs.iter().filter(is_idle).filter_map(shortcut));
        self.note_known_barriers(&mut barriers, &footprint, &cleanup, &waiting);
        Ok(Work { slice, cleanup, uses, barriers, cost })
    }

    /// The instructions from the making's end on that a need can follow.
    fn waiting(&self, making: &Making) -> Vec<Instr> {
        let (body, home) = (self.dead.sweep.region.body, making.end.block());
        let needs = || self.dead.needs.iter().map(|need| need.instr());
        let blocks = body.between(home, needs().map(Instr::block));
        let goes_on = |block: Block| block.successors().any(|to| to != home && blocks.contains(&to));
        let is_followed = |&instr: &Instr| {
            goes_on(instr.block()) || needs().any(|need| need.block() == instr.block() && body.precedes(instr, need))
        };
        let instrs = blocks.iter().flat_map(|&block| if block == home { making.end } else { block.first() }.onwards());
        instrs.filter(is_followed).collect()
    }

    /// The loads from the object that come after the making's end, and that may as well be made there.
    fn hoisted(&self, making: &Making, waiting: &[Instr]) -> Vec<Instr> {
        let (dead, sweep, region) = (self.dead, self.dead.sweep, self.dead.sweep.region);
        let is_alive = |slot: Instr| {
            let starts = region
                .slots
                .get(slot)
                .markers
                .clone()
                .into_iter()
                .filter(|&it| marked_slot(it, "llvm.lifetime.start").is_some());
            region.owns(slot) && starts.into_iter().all(|start| !waiting.contains(&start))
        };
        let is_unchanged = |load: Instr| {
            let objects = || dead.reads_of(load).iter().map(|read| read.object);
            !objects().any(|object| sweep.heap.solver.has_escaped(object))
                && !waiting
                    .iter()
                    .flat_map(|&it| sweep.writes_of(it))
                    .any(|write| objects().any(|it| it == write.object))
        };
        let follows_need = |load: Instr| {
            let before = region.body.between(making.end.block(), [load.block()]);
            let is_earlier = |need: Instr| {
                before.contains(&need.block()) && (need.block() != load.block() || need.comes_before(load))
            };
            region.body.cycle_apart_from(load.block(), making.end.block()).is_some()
                || dead.needs.iter().any(|it| is_earlier(it.instr()))
        };
        let loads = waiting.iter().copied().filter(|&instr| instr.opcode() == Opcode::Load && dead.contains(instr));
        let is_from_slot =
            |load: &Instr| is_fixed_address(load.operand(0)) && load.operand(0).stack_slot().is_some_and(is_alive);
        loads.filter(is_from_slot).filter(|&load| is_unchanged(load) && !follows_need(load)).collect()
    }

    /// What is dead between the making and a need, if none of it belongs to the object.
    fn later_strays(&self, own: &Set<Instr>, waiting: &[Instr]) -> Vec<Instr> {
        let dead = self.dead;
        let later = Vec::from_iter(
            waiting.iter().copied().filter(|&it| dead.contains(it) && (it.is_phi() || !is_harmless(it))),
        );
        let connected = || dead.dependents(own.iter().copied().chain([dead.sweep.region.seed]));
        if later.is_empty() || !connected().is_disjoint(&later.iter().copied().collect::<Set<_>>()) {
            Vec::new()
        } else {
            later
        }
    }

    /// Moves into the work the stack slots that nothing else uses or points to.
    fn take_locals(&self, slice: &mut Slice, is_later: impl Fn(Instr) -> bool) {
        let (sweep, region) = (self.dead.sweep, self.dead.sweep.region);
        let captured = || slice.captures.iter().map(|capture| capture.value);
        let is_own = |slot: Instr| {
            let is_own_user = |&user: &Instr| {
                !is_later(user)
                    && !sweep.is_live(user)
                    && (sweep.contains(user) || region.body.precedes(slice.start, user))
            };
            region.owns(slot)
                && region.slots.get(slot).users.iter().all(is_own_user)
                && !captured()
                    .any(|value| value != *slot && value.ty().is_pointer() && value.may_be_based_on(|it| it == *slot))
        };
        // Its address may get into the work's results in ways that are not followed: as text, or by a `pure` function.
        // That is harmless only if the slot's life has ended by then.
        let has_ended = |slot: Instr| {
            let ends =
                |&it: &Instr| marked_slot(it, "llvm.lifetime.end").is_some() && region.body.precedes(slice.start, it);
            region.slots.get(slot).markers.iter().copied().filter(ends).any(|end| region.body.precedes(end, slice.end))
        };
        let is_local =
            |&slot: &Instr| slot.slot_type().is_some() && is_own(slot) && (!slot.may_be_captured() || has_ended(slot));
        let locals: Set<Instr> = captured().filter_map(Value::as_instr).filter(is_local).collect();

        slice.captures.retain(|capture| !capture.value.as_instr().is_some_and(|slot| locals.contains(&slot)));
        let is_copied = |marker: &Instr| {
            let block = marker.block();
            slice.blocks.contains(&block) && !is_later(*marker) && region.body.precedes(slice.start, *marker)
        };
        let markers = Vec::from_iter(locals.iter().flat_map(|&slot| region.slots.get(slot).markers.clone()));
        slice.work.extend(Vec::from_iter(markers.iter().copied().filter(is_copied)));
        slice.removed.extend(markers);
        slice.locals = Vec::from_iter(locals);
    }

    /// The markers that would end the life of a slot before the work is done with it, or would never begin that.
    fn misplaced_markers(
        &self,
        making: &Making,
        slice: &Slice,
        footprint: &Footprint,
        waiting: &[Instr],
    ) -> Vec<Instr> {
        let region = self.dead.sweep.region;
        let mut slots = footprint.slots();
        slots.extend(slice.captures.iter().filter_map(|it| it.value.stack_slot()).filter(|&slot| region.owns(slot)));
        let mut misplaced = Vec::new();
        for slot in slots.into_iter().filter(|slot| !slice.locals.contains(slot)) {
            let markers = &region.slots.get(slot).markers;
            let is_start = |marker: Instr| marked_slot(marker, "llvm.lifetime.start").is_some();
            let is_conditional = |&marker: &Instr| {
                let is_in_work = making.instrs.contains(&marker) || slice.failure.blocks.contains(&marker.block());
                is_start(marker) && is_in_work && !region.body.precedes(marker, making.end)
            };
            let is_early =
                |&marker: &Instr| !is_start(marker) && (making.instrs.contains(&marker) || waiting.contains(&marker));
            let drops_all = markers.iter().any(is_conditional);
            misplaced.extend(markers.iter().copied().filter(|marker| drops_all || is_early(marker)));
        }
        misplaced
    }

    fn uses(&self, slice: &Slice) -> Uses {
        let dead = self.dead;
        let mut available: Set<Value> = slice.outputs.iter().copied().collect();
        let mut rematerialised = Vec::new();
        for &instr in dead.instrs.iter().filter(|&instr| {
            !slice.removed.contains(instr) && !slice.work.contains(instr) && !instr.is_phi() && is_harmless(*instr)
        }) {
            let mut inputs = instr.operands().filter(|&operand| dead.holds(operand)).peekable();
            if inputs.peek().is_some() && inputs.all(|input| available.contains(&input)) {
                available.insert(*instr);
                rematerialised.push(instr);
            }
        }
        let unwritten =
            dead.pruning.operands.iter().filter(|&(at, &absent)| at.user.is_call() && absent == Absent::Unwritten);
        Uses {
            lazy: dead.instrs.iter().map(|instr| **instr).collect(),
            rematerialised,
            hints: dead.unfounded_assumptions(),
            spills: Vec::new(),
            needs: dead.needs.clone(),
            unwritten: unwritten.map(|(&at, _)| at).collect(),
        }
    }

    fn note_known_barriers(
        &self,
        barriers: &mut Barriers,
        footprint: &Footprint,
        cleanup: &Cleanup,
        waiting: &[Instr],
    ) {
        let (dead, program) = (self.dead, self.dead.sweep.region.program);
        let is_conflict =
            |&instr: &Instr| !barriers.skipped.contains(&instr) && !footprint.conflicts_with(instr).is_empty();
        let conflicts = Vec::from_iter(
            waiting.iter().copied().filter(is_conflict).filter(|_| program.obeys(Rule::StableUntilNeed)),
        );
        barriers.known.extend(conflicts.into_iter().map(|instr| (instr, Cause::InputMayChange)));

        // A phi takes its input on the way in.
        let phis = waiting.iter().filter(|&&instr| instr.is_phi() && dead.contains(instr));
        let ways_in = phis.flat_map(|phi| phi.incoming()).filter(|&(input, _)| dead.holds(input));
        let steps = cleanup.bypasses.iter().map(|bypass| bypass.from).chain(ways_in.map(|(_, from)| from.terminator()));
        barriers
            .known
            .extend(steps.filter(|_| program.obeys(Rule::StepsKeepOrder)).map(|instr| (instr, Cause::GoesOnLater)));
    }
}
