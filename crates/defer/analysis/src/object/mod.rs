//! Deferring work that makes an object, together with its cleanup.
//!
//! Such work cannot simply be moved: it may throw, and its cleanup is spread over every way out. So the code is given
//! a second version, without the work and without the cleanup, which runs first. If that version comes to a need, it
//! starts again in the original. It must know by its first side effect, after which there is no going back.
//!
//! ```text
//! s = make()                  if bad: goto original
//! if bad: throw(s)      =>    count += 1
//! count += 1                  goto after
//! drop(s)                     original: s = make(); throw(s)
//! ```
//!
//! The second version is what dead-code elimination leaves once the paths to the needs are cut. Nothing has to match
//! a constructor with its destructor: both are dead because they touch only memory that nothing live looks at.

mod anchors;
mod checks;
mod cuts;
mod exposure;
mod marker;
mod outlook;
mod region;
mod restart;
mod reuse;
mod slots;
mod start;
mod sweep;
mod version;
mod watch;

pub(crate) use anchors::{is_foreign, made_arguments};
use needful_llvm::{Instr, SourceLocation};
pub(crate) use outlook::may_ignore;

use self::anchors::Anchors;
use self::cuts::{Cuts, Live, Search};
use self::region::{Region, Unfit};
use self::slots::Slots;
use self::sweep::{Rules, Sweep};
use self::watch::Watch;
use crate::effects::effects_of;
use crate::flow::Body;
use crate::obstacle::Cause;
use crate::planner::Lap;
use crate::{Obstacle, Plan, Program, Refusal, Set, Skip, site};

/// Each round keeps the checks that turned out not to belong to the work.
const MOST_ROUNDS: usize = 4;
/// In blocks. Most objects are settled nearby, where the search is quick and little else gets mixed up with them.
const HORIZONS: [usize; 2] = [16, 200];
/// An object that lives only on the stack has no cleanup to look for.
const STACK_HORIZONS: [usize; 2] = [16, 40];
/// In anchors.
const NEARBY: usize = 4;

/// Why an anchor's work stays.
#[derive(Clone, Copy)]
enum Failure {
    /// It is no waste.
    Needed,
    /// It is still in use where the region ends.
    Outlives,
    /// Only the inside of this call could tell.
    Hidden(Instr),
    /// By the obstacle, though the object at this site is not always needed.
    Blocked(Obstacle, Option<SourceLocation>),
}

/// What is learnt of an anchor besides its fate.
struct Findings<'a> {
    /// The instructions whose fate is sure to be the same.
    settled: &'a mut Set<Instr>,
    /// Where to count, if the program is being instrumented.
    watch: Option<Watch>,
}

/// The next object worth deferring, or call that hides the fate of one.
pub fn plan(program: &Program, body: &Body, lap: &mut Lap) -> Option<Plan> {
    let slots = Slots::new(body);
    let anchors = Vec::from_iter(Anchors::new(program, body, &slots).all(lap.refusals.is_some()).take(lap.tried_from));
    plan_among(program, &slots, &anchors, lap)
}

/// The same, for only the anchors around the one that a call was just exposed for.
pub fn plan_exposed(program: &Program, body: &Body, lap: &Lap) -> Option<Plan> {
    let position = lap.position;
    let slots = Slots::new(body);
    let anchors =
        Vec::from_iter(Anchors::new(program, body, &slots).all(lap.refusals.is_some()).take(position + NEARBY));
    plan_among(program, &slots, &anchors, &mut Lap { position: position.saturating_sub(NEARBY), ..Lap::new(false) })
}

fn plan_among(program: &Program, slots: &Slots, anchors: &[Instr], lap: &mut Lap) -> Option<Plan> {
    let mut settled = Set::default();
    for index in (lap.position..anchors.len()).take_while(|_| program.effort.remains()) {
        let anchor = anchors[index];
        if settled.contains(&anchor) {
            continue;
        }
        let mut findings = Findings { settled: &mut settled, watch: None };
        let outcome = plan_anchor(program, slots, anchor, &mut findings);
        let plan = match (outcome, findings.watch) {
            (Ok(skip), Some(watch)) => Plan::Probe(watch.into_probe(program, Ok(skip.strategy))),
            (Ok(skip), None) => Plan::Skip(skip),
            (Err(Failure::Hidden(call)), _) => Plan::Expose(call),
            (Err(Failure::Needed | Failure::Outlives), _) => continue,
            (Err(Failure::Blocked(..)), Some(_)) if program.awaits_link => continue,
            (Err(Failure::Blocked(obstacle, _)), Some(watch)) => Plan::Probe(watch.into_probe(program, Err(obstacle))),
            (Err(Failure::Blocked(obstacle, site)), None) => {
                lap.refusals.iter_mut().for_each(|list| list.push(Refusal { site, obstacle }));
                continue;
            }
        };
        // A skip may take earlier anchors with it.
        lap.position = if matches!(plan, Plan::Expose(_)) { index } else { index.saturating_sub(NEARBY) };
        return Some(plan);
    }
    None
}

fn plan_anchor(program: &Program, slots: &Slots, anchor: Instr, findings: &mut Findings) -> Result<Skip, Failure> {
    let mut outcome = Err(Failure::Needed);
    let effects = effects_of(program, anchor);
    let may_allocate = effects.anchor.is_some() || effects.may_fail || effects.is_promised;
    for start in start::starts(program, slots, anchor) {
        for horizon in if may_allocate { HORIZONS } else { STACK_HORIZONS } {
            let region = match Region::new(program, slots, start, anchor, horizon) {
                Ok(region) => region,
                Err(Unfit::TooShort) => continue,
                Err(Unfit::Hopeless) => break,
            };
            outcome = plan_region(&region, findings);
            if !(region.is_cut_short && matches!(outcome, Err(Failure::Outlives))) {
                break;
            }
        }
        if !matches!(
            outcome,
            Err(Failure::Blocked(Obstacle { cause: Cause::TooCheap | Cause::MeasuredNeed(_), .. }, _))
        ) {
            break;
        }
    }
    outcome
}

fn plan_region(region: &Region, findings: &mut Findings) -> Result<Skip, Failure> {
    let mut kept_checks = Set::default();
    // What to say if keeping those checks turns out to keep the work.
    let mut blocked_by_check = None;
    for _ in 0..MOST_ROUNDS {
        let hopeful = Rules { kept_checks: &kept_checks, useful: None };
        let whole = Sweep::run(region, &Cuts::default(), hopeful).ok_or(Failure::Needed)?;
        let cuts =
            Search::new(region, &whole, hopeful).run().map_err(|Live { chain, outlives_region, unavoidable }| {
                let consumer = chain.iter().copied().skip(1).find(|&link| exposure::may_show_waste(&whole, link));
                if consumer.is_none() && !(outlives_region && region.is_cut_short) {
                    findings.settled.extend(unavoidable.into_iter().chain(whole.fellow_writers(&chain)));
                }
                let otherwise = if outlives_region { Failure::Outlives } else { Failure::Needed };
                blocked_by_check.or(consumer.map(Failure::Hidden)).unwrap_or(otherwise)
            })?;
        let need = cuts.first_need(&whole);
        let site = site::locate([region.anchor, region.start], need);
        let blocked = |obstacle: Obstacle| need.map_or(Failure::Needed, |_| Failure::Blocked(obstacle, site));
        if region.program.settings.instrument && !site.is_some_and(site::is_in_library) {
            findings.watch =
                Some(Watch::of(&Sweep::run(region, &cuts, hopeful).ok_or(Failure::Needed)?, &whole, &cuts, site));
        }

        let strict = Rules { useful: Some(&whole), ..hopeful };
        let sweep = Sweep::run(region, &cuts, strict).ok_or(blocked(Cause::TooComplex.into()))?;
        if sweep.is_live(region.anchor) {
            return Err(sweep
                .obstacle_for(region.anchor)
                .map(blocked)
                .or(blocked_by_check)
                .unwrap_or(Failure::Outlives));
        }
        let kept = checks::must_stay(&sweep, &whole);
        if kept.is_empty() {
            return version::plan(&sweep, &whole, &cuts, site).map_err(|obstacle| {
                findings.settled.extend(sweep.instrs().filter(|&instr| !sweep.is_live(instr)));
                obstacle.map_or(Failure::Needed, blocked)
            });
        }
        blocked_by_check = blocked_by_check.or(kept.iter().find_map(|check| check.obstacle).map(blocked));
        drop((sweep, whole));
        kept_checks.extend(kept.iter().map(|check| check.branch));
    }
    Err(Failure::Needed)
}
