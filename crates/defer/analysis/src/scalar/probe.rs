//! Counting how often a scalar is needed.
//!
//! The value is computed as ever, and what is deferred is only the handing on of it. That reads nothing, so it waits
//! for as long as any work could, in callees too, and it runs once if the value is needed.

use needful_llvm::{Instr, Value};
use needful_settings::Strategy;

use super::Attempt;
use super::candidates::{Candidate, Finder};
use super::schedule::{Frame, Scheduler};
use crate::cost::{LEAST_WORK, cost_of};
use crate::site::is_in_library;
use crate::{Capture, Needs, Probe, Replay, Slice};

/// Nothing if the value is plainly no waste, or if it is too soon to say that it stays eager.
pub fn plan(finder: &Finder, candidate: &Candidate, attempt: Attempt) -> Option<Probe> {
    let (program, body, end) = (finder.program, finder.body, candidate.end);
    let (fate, outputs, mut work) = match attempt {
        Ok((replay, _)) => (Ok(replay.strategy), replay.slice.outputs, replay.slice.removed),
        Err(_) if program.awaits_link => return None,
        Err(obstacle) => (Err(obstacle?), vec![*candidate.value], candidate.inputs.iter().copied().collect()),
    };
    work.extend(outputs.iter().filter_map(|output| output.as_instr()));

    let mut scheduler = Scheduler::new(program, &[]);
    scheduler.only_counts = true;
    let schedule = scheduler.place(&Frame::root(body, end), &outputs)?.schedule;
    let site = candidate.site_for(&schedule);
    (!site.is_some_and(is_in_library)).then_some(())?;
    let start = start_of_timing(finder, candidate, &work)?;
    let relay = Replay {
        site,
        strategy: Strategy::Sink,
        slice: handing_on(outputs, end),
        thunk: scheduler.thunk_form(body.function, &schedule).ok()?,
        schedule,
        clones: scheduler.clones,
        inlines_work: true,
        is_final: true,
    };
    let site = program.describe(body.function, site, fate);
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
    let (blocks, work, replay_jumps, removed, remaining_jumps) = Default::default();
    let captures = outputs.iter().map(|&value| Capture { value, is_conditional: false }).collect();
    let (reads_memory, writes_unseen) = (false, true);
    Slice { blocks, end, outputs, work, captures, replay_jumps, removed, remaining_jumps, reads_memory, writes_unseen }
}
