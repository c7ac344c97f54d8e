//! Finding work that writes nothing. Its needs are simply the uses of its values, so no search for them is needed.

mod candidates;
mod movable;
mod probe;
mod promotion;
mod slice;

use needful_llvm::{Instr, Use, Value};
pub use promotion::next_promotion;
use tracing::debug;

use self::candidates::{Candidate, Finder};
use self::slice::Region;
use crate::deferral::{self, Attempt, Barriers, Frame, Placement, Proposal, Scheduler};
use crate::flow::Body;
use crate::need::arguments_of;
use crate::obstacle::Cause;
use crate::scan::Scan;
use crate::{Obstacle, Plan, Program, Refusal, Set, cost};

/// The next value, counting from the end of the function, that is worth deferring.
pub fn plan(program: &Program, body: &Body, scan: &mut Scan) -> Option<Plan> {
    let finder = Finder::new(program, body, scan.refusals.is_some());
    let mut explained = Set::default();
    let untried = finder.costly_values().enumerate().take(scan.tried_from).skip(scan.position);
    for (index, value) in untried.take_while(|_| program.effort.remains()) {
        scan.position = index;
        let Some(candidate) = finder.candidate(value) else { continue };
        debug!("scalar {}", *value);
        let outcome = plan_candidate(&finder, &candidate);
        if let Err(obstacle) = &outcome {
            debug!("  {}", obstacle.map_or("it is no waste".into(), |obstacle| format!("it stays eager: {obstacle}")));
        }
        if program.settings.instrument {
            let Some(probe) = probe::plan(&finder, &candidate, outcome) else { continue };
            return Some(Plan::Probe(probe.into()));
        }
        let obstacle = match outcome {
            Ok(proposal) => return Some(Plan::Defer(proposal.accept(program).into())),
            Err(obstacle) => obstacle,
        };
        // One remark speaks for a value and all that goes into it.
        if let Some((refusals, obstacle)) = scan.refusals.as_mut().zip(obstacle).filter(|_| !explained.contains(&value))
        {
            explained.extend(candidate.inputs.iter().copied());
            refusals.push(Refusal { site: candidate.site(), obstacle });
        }
    }
    None
}

/// The arguments of these calls that may have costly work behind them.
pub fn costly_arguments(program: &Program, body: &Body, calls: &[Instr]) -> Vec<Use> {
    let finder = Finder::new(program, body, false);
    arguments_of(calls).filter(|at| at.value().as_instr().is_some_and(|value| finder.may_be_costly(value))).collect()
}

/// Fails without an obstacle if the value is plainly no waste.
fn plan_candidate(finder: &Finder, candidate: &Candidate) -> Result<Proposal, Option<Obstacle>> {
    let (program, body) = (finder.program, finder.body);
    let may_wait = |value: Value| {
        let (barriers, frame) = (Barriers::default(), Frame::root(body, candidate.end));
        let mut scheduler = Scheduler::new(program, &barriers, vec![value]);
        scheduler.place(&frame, frame.uses_of(&[value])).ok_or(scheduler.obstacle)
    };
    let Placement { is_notable, chance, .. } = may_wait(*candidate.value)?;
    // What the work reads, and the values that wait with it, can only raise the chance.
    if !is_notable && cost::rules_out(program, body.function, chance) {
        return Err(None);
    }
    if !finder.can_move(candidate.value) {
        return Err(candidate.blocker.filter(|_| is_notable));
    }

    let alone = vec![*candidate.value];
    let mut together = alone.clone();
    together.extend(finder.companions(candidate).into_iter().filter(|&value| may_wait(value).is_ok()));
    let groups = if together.len() > 1 { vec![together, alone] } else { vec![alone] };

    let region = Region::new(finder, candidate);
    let mut outcomes = Vec::new();
    for outputs in &groups {
        let mut captured = Set::default();
        // A load whose memory may change on the way can instead be done now, and the rest still wait.
        for _ in 0..2 {
            let Some((work, obstacle)) = region.slice(outputs, &captured) else { break };
            if !program.is_naive() && work.cost < cost::LEAST_WORK {
                outcomes.push(Err(obstacle));
                break;
            }
            let Attempt { outcome, clobbered } = deferral::plan(program, body, work, |it| candidate.site_for(it));
            outcomes.push(outcome);
            if clobbered.is_empty() {
                break;
            }
            captured.extend(clobbered);
        }
    }
    let first_obstacle = outcomes.iter().find_map(|outcome| *outcome.as_ref().err()?);
    let best = outcomes.into_iter().flatten().reduce(Proposal::or_better);
    let is_measured = first_obstacle.is_some_and(|obstacle| matches!(obstacle.cause, Cause::MeasuredNeed(_)));
    let is_vague = first_obstacle.is_none_or(|obstacle| obstacle.cause == Cause::TooCheap);
    let obstacle = if is_vague { candidate.blocker.or(first_obstacle) } else { first_obstacle };
    best.ok_or(obstacle.filter(|_| is_notable || is_measured))
}
