//! Counting how often a scalar is needed.
//!
//! The value is computed as ever, and what is deferred is only the handing on of it. That reads nothing, so it waits
//! for as long as any work could, in callees too, and it runs once if the value is needed.

use needful_llvm::{Instr, Value};
use needful_settings::Strategy;

use super::candidates::{Candidate, Finder};
use crate::cost::{LEAST_WORK, cost_of};
use crate::deferral::{Barriers, Frame, Proposal, Scheduler};
use crate::profile::describe;
use crate::site::is_in_library;
use crate::{Capture, Cleanup, Deferral, Needs, Obstacle, Probe, Slice};

/// Nothing if the value is plainly no waste, or if it is too soon to say that it stays eager.
pub fn plan(finder: &Finder, candidate: &Candidate, outcome: Result<Proposal, Option<Obstacle>>) -> Option<Probe> {
    let (program, body, end) = (finder.program, finder.body, candidate.end);
    let (fate, outputs, mut work) = match outcome {
        Ok(Proposal { deferral, .. }) => (Ok(deferral.strategy), deferral.slice.outputs, deferral.slice.removed),
        Err(_) if program.awaits_link => return None,
        Err(obstacle) => (Err(obstacle?), vec![*candidate.value], candidate.inputs.iter().copied().collect()),
    };
    work.extend(outputs.iter().filter_map(|output| output.as_instr()));

    let (barriers, frame) = (Barriers::default(), Frame::root(body, end));
    let mut scheduler = Scheduler::new(program, &barriers, outputs.clone());
    scheduler.only_counts = true;
    let schedule = scheduler.place(&frame, frame.uses_of(&outputs))?.schedule;
    let site = candidate.site_for(&schedule);
    (!site.is_some_and(is_in_library)).then_some(())?;
    let start = start_of_timing(finder, candidate, &work)?;
    let relay = Deferral {
        site,
        strategy: Strategy::Sink,
        slice: handing_on(outputs, end),
        thunk: scheduler.thunk_form(body.function, &schedule, false).ok()?,
        cleanup: Cleanup::default(),
        schedule,
        clones: scheduler.clones,
        inlines_work: true,
        inlines_clone: false,
        is_final: true,
        makes_object: false,
        keeps_errno: false,
    };
    let site = describe(program, body.function, site, fate);
    Some(Probe { site, timed: [start, end], work, needs: Needs::Replayed(Box::new(relay)) })
}

/// Where the work begins, or after the last call that runs anyway, which must not be timed as waste.
fn start_of_timing(finder: &Finder, candidate: &Candidate, work: &[Instr]) -> Option<Instr> {
    let end = candidate.end;
    let instrs =
        candidate.blocks.iter().flat_map(|block| block.first_ordinary().onwards().take_while(|&instr| instr != end));
    let instrs: Vec<Instr> = instrs.collect();
    let is_other_work = |&instr: &Instr| {
        instr.is_call()
            && instr.intrinsic().is_none()
            && !work.contains(&instr)
            && cost_of(finder.program, instr) >= LEAST_WORK
    };
    let later = instrs.rsplit(is_other_work).next()?.iter().copied();
    let runs_once = |&instr: &Instr| {
        finder.body.precedes(instr, end) && finder.body.cycle_apart_from(instr.block(), end.block()).is_none()
    };
    Some(later.filter(runs_once).find(|instr| work.contains(instr) || instr.is_terminator()).unwrap_or(end))
}

fn handing_on(outputs: Vec<Value>, end: Instr) -> Slice {
    let (blocks, filled, hoisted, work, locals, addresses, replay_jumps, failure, removed, remaining_jumps) =
        Default::default();
    Slice {
        captures: outputs.iter().map(|&value| Capture { value, is_conditional: false }).collect(),
        start: end,
        reads_memory: false,
        writes_memory: true,
        blocks,
        end,
        outputs,
        filled,
        hoisted,
        work,
        locals,
        addresses,
        replay_jumps,
        failure,
        removed,
        remaining_jumps,
    }
}
