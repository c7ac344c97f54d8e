//! Deferring work that has no effects: find a value that can wait, cut out its slice, and schedule its replay.

mod candidates;
mod copyable;
mod movable;
mod probe;
mod schedule;
mod slice;
mod thunk;

pub(crate) use copyable::{can_copy, copy_obstacle};
use needful_llvm::{Instr, Use, Value};
use needful_settings::Strategy;

use self::candidates::{Candidate, Finder};
use self::schedule::{Frame, Placement, Scheduler};
use self::slice::{Cut, Region};
use crate::cost::{self, Estimate};
use crate::flow::Body;
use crate::obstacle::Cause;
use crate::planner::Lap;
use crate::receivers::arguments_of;
use crate::{Action, Need, Obstacle, Plan, Program, Refusal, Replay, Set, State, ThunkForm, vectors};

/// Work with no more instructions than this is copied to each of its forces.
const SMALL_WORK: usize = 24;

/// The next value, counting from the end of the function, that is worth deferring.
pub fn plan(program: &Program, body: &Body, lap: &mut Lap) -> Option<Plan> {
    let finder = Finder::new(program, body, lap.refusals.is_some());
    let mut explained = Set::default();
    let untried = finder.costly_values().enumerate().take(lap.tried_from).skip(lap.position);
    for (index, value) in untried.take_while(|_| program.effort.remains()) {
        lap.position = index;
        let Some(candidate) = finder.candidate(value) else { continue };
        let attempt = plan_candidate(&finder, &candidate);
        if program.settings.instrument {
            let Some(probe) = probe::plan(&finder, &candidate, attempt) else { continue };
            return Some(Plan::Probe(probe));
        }
        let obstacle = match attempt {
            Ok((replay, estimate)) => {
                estimate.spend(program);
                if replay.thunk == ThunkForm::Closure {
                    program.shared_clones.borrow_mut().extend(replay.clones.iter().map(|clone| clone.original));
                }
                return Some(Plan::Replay(replay));
            }
            Err(obstacle) => obstacle,
        };
        // One remark speaks for a value and all that goes into it.
        if let Some((refusals, obstacle)) = lap.refusals.as_mut().zip(obstacle).filter(|_| !explained.contains(&value))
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
fn plan_candidate(finder: &Finder, candidate: &Candidate) -> Attempt {
    let (program, body) = (finder.program, finder.body);
    let may_wait = |value: Value| {
        let mut scheduler = Scheduler::new(program, &[]);
        let placement = scheduler.place(&Frame::root(body, candidate.end), &[value]);
        placement.ok_or(scheduler.obstacle)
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
    let mut attempts = Vec::new();
    for outputs in &groups {
        let mut captured = Set::default();
        // A load whose memory may change on the way can instead be done now, and the rest still wait.
        for _ in 0..2 {
            let Some(cut) = region.cut(outputs, &captured) else { break };
            let (attempt, clobbered) = schedule_cut(program, body, candidate, cut);
            attempts.push(attempt);
            if clobbered.is_empty() {
                break;
            }
            captured.extend(clobbered);
        }
    }
    let first_obstacle = attempts.iter().find_map(|attempt| *attempt.as_ref().err()?);
    let best =
        attempts.into_iter().flatten().reduce(|best, next| if next.1.gain() > best.1.gain() { next } else { best });
    let is_measured = first_obstacle.is_some_and(|obstacle| matches!(obstacle.cause, Cause::MeasuredNeed(_)));
    let is_vague = first_obstacle.is_none_or(|obstacle| obstacle.cause == Cause::TooCheap);
    let obstacle = if is_vague { candidate.blocker.or(first_obstacle) } else { first_obstacle };
    best.ok_or(obstacle.filter(|_| is_notable || is_measured))
}

type Attempt = Result<(Replay, Estimate), Option<Obstacle>>;

/// Also returns the work's instructions that had to be forced early because of what they read.
fn schedule_cut(program: &Program, body: &Body, candidate: &Candidate, cut: Cut) -> (Attempt, Vec<Instr>) {
    if !program.is_naive() && cut.cost < cost::LEAST_WORK {
        return (Err(cut.obstacle), Vec::new());
    }
    let mut scheduler = Scheduler::for_work(program, &cut.reads, &cut.slice);
    let placement = scheduler.place(&Frame::root(body, candidate.end), &cut.slice.outputs);
    let clobbered = scheduler.clobbered.iter().copied().collect();
    let Some(Placement { schedule, chance, overhead, .. }) = placement else {
        return (Err(scheduler.obstacle), clobbered);
    };

    let uses = |is: fn(&Action) -> bool| schedule.steps.iter().any(|step| is(&step.action));
    let strategy = if uses(|action| matches!(action, Action::Pass(_))) {
        Strategy::Thunk
    } else if uses(|action| matches!(action, Action::Guard(_))) {
        Strategy::Guard
    } else {
        Strategy::Sink
    };
    let thunk = match scheduler.thunk_form(body.function, &schedule) {
        Ok(form) => form,
        Err(cause) => return (Err(Some(cause.into())), clobbered),
    };
    let schedules = || scheduler.clones.iter().map(|clone| &clone.schedule).chain([&schedule]);
    let steps = || schedules().flat_map(|schedule| &schedule.steps);
    let forces = steps().filter(|step| step.state != State::Done && !matches!(step.action, Action::Pass(_))).count();
    let size = cut.slice.work.len();
    let inlines_work = forces <= 1 || size <= SMALL_WORK;

    let passing = match (strategy, thunk) {
        (Strategy::Thunk, ThunkForm::Registers) => cut.slice.captures.len() as f64,
        (Strategy::Thunk, ThunkForm::Closure) => 2.0 * (cost::CALL + cut.slice.captures.len() as f64),
        _ => 0.0,
    };
    let estimate = Estimate {
        work: cut.cost,
        chance,
        overhead: overhead + passing + if inlines_work { 0.0 } else { cost::CALL },
        lost_lanes: vectors::loss_in_loop(program, body, candidate.end.block())
            .max(vectors::loss_among_twins(program, &cut.slice, &schedule)),
        growth: scheduler.growth(thunk) + if inlines_work { size * forces.saturating_sub(1) } else { 0 },
    };
    let site = candidate.site_for(&schedule);
    let verdict = if program.settings.strategies.allows(strategy) {
        estimate.judge(program, body.function, site)
    } else {
        Err(Cause::StrategyOff)
    };
    if let Err(cause) = verdict {
        let is_secondary = matches!(cause, Cause::UsuallyNeeded | Cause::StrategyOff);
        return (Err(scheduler.obstacle.filter(|_| is_secondary).or(Some(cause.into()))), clobbered);
    }
    // Work that merely moves to a branch may find more to wait for there, such as a callee in another file. Cheap work
    // would only be hoisted back by LLVM, round after round.
    let only_moves = schedule.steps.iter().all(|step| matches!(step.need, Need::At(_) | Need::Edge(..)));
    let is_final = !only_moves || cut.cost < cost::LEAST_WORK;
    let clones = scheduler.clones;
    let replay = Replay { is_final, site, strategy, slice: cut.slice, schedule, clones, thunk, inlines_work };
    (Ok((replay, estimate)), clobbered)
}
