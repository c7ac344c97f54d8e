//! Finding the work that makes an object, together with its cleanup.
//!
//! Both are what dead-code elimination removes once the paths to the object's needs are pruned. Nothing has to match a
//! constructor with its destructor: both are dead because they touch only memory that nothing live looks at.

mod checks;
mod cleanup;
mod dead;
mod divide;
mod exposure;
mod failure;
mod footprint;
mod listing;
mod lookahead;
mod marker;
mod plain;
mod pruning;
mod raising;
mod region;
mod reuse;
mod search;
mod seeds;
mod slots;
mod start;
mod sweep;
mod text;
mod watch;

pub(crate) use exposure::VainExposures;
pub(crate) use lookahead::{may_be_ignored_by, may_ignore};
use needful_llvm::{Instr, SourceLocation};
pub(crate) use plain::is_foreign;
pub(crate) use seeds::made_arguments;
use tracing::debug;

use self::dead::Dead;
use self::divide::{Divider, OnFailure, Undivided};
use self::listing::listed;
use self::marker::Rules;
use self::pruning::Pruning;
use self::region::{Region, Unfit};
use self::search::{Live, Search};
use self::seeds::Seeds;
use self::slots::Slots;
use self::sweep::Sweep;
use self::watch::Watch;
use crate::cost::LEAST_WORK;
use crate::deferral::{self, Proposal};
use crate::effects::effects_of;
use crate::flow::Body;
use crate::obstacle::Cause;
use crate::scan::Scan;
use crate::{Exposure, Obstacle, Plan, Program, Refusal, Set, site};

/// Each round keeps the checks, and other strays, that turned out not to belong to the work.
const MOST_ROUNDS: usize = 6;
/// In blocks. Most objects are settled nearby, where the search is quick and little else gets mixed up with them.
const HORIZONS: &[usize] = &[16, 200, 800];
/// An object that lives only on the stack has no cleanup to look for.
const STACK_HORIZONS: &[usize] = &[16, 40];
/// In seeds.
const NEARBY: usize = 4;

/// Why a seed's work stays.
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

/// What is learnt of a seed besides its fate.
struct Findings<'a> {
    /// The instructions whose fate is sure to be the same.
    settled: &'a mut Set<Instr>,
    /// An earlier start that may be worth a search, if it fails.
    earlier: Option<Instr>,
    /// Where to count, if the program is being instrumented.
    watch: Option<Watch>,
}

/// The next object worth deferring, or call that hides the fate of one.
pub fn plan(program: &Program, body: &Body, scan: &mut Scan) -> Option<Plan> {
    let slots = Slots::new(program, body);
    let seeds = Vec::from_iter(Seeds::new(program, body, &slots).all(scan.refusals.is_some()).take(scan.tried_from));
    plan_among(program, &slots, &seeds, scan)
}

/// The same, for only the seeds around the one that a call was just exposed for.
pub fn plan_exposed(program: &Program, body: &Body, scan: &Scan) -> Option<Plan> {
    let position = scan.position;
    let slots = Slots::new(program, body);
    let seeds = Vec::from_iter(Seeds::new(program, body, &slots).all(scan.refusals.is_some()).take(position + NEARBY));
    plan_among(program, &slots, &seeds, &mut Scan { position: position.saturating_sub(NEARBY), ..Scan::new(false) })
}

fn plan_among(program: &Program, slots: &Slots, seeds: &[Instr], scan: &mut Scan) -> Option<Plan> {
    let mut settled = Set::default();
    for index in (scan.position..seeds.len()).take_while(|_| program.effort.remains()) {
        let seed = seeds[index];
        if settled.contains(&seed) {
            continue;
        }
        let mut findings = Findings { settled: &mut settled, earlier: None, watch: None };
        debug!("object from {}", *seed);
        let outcome = plan_seed(program, slots, seed, &mut findings);
        match &outcome {
            Ok(_) => {}
            Err(Failure::Needed) => debug!("  it is no waste"),
            Err(Failure::Outlives) => debug!("  it is still in use where the search ends"),
            Err(Failure::Hidden(call)) => debug!("  only the inside of this call could tell: {}", **call),
            Err(Failure::Blocked(obstacle, _)) => debug!("  it stays eager: {obstacle}"),
        }
        let plan = match (outcome, findings.watch) {
            (Ok(proposal), Some(watch)) => {
                Plan::Probe(watch.into_probe(program, Ok(proposal.deferral.strategy)).into())
            }
            (Ok(proposal), None) => Plan::Defer(proposal.accept(program).into()),
            (Err(Failure::Hidden(call)), _) => Plan::Expose(Exposure::Inline(call)),
            (Err(Failure::Needed | Failure::Outlives), _) => continue,
            (Err(Failure::Blocked(..)), Some(_)) if program.awaits_link => continue,
            (Err(Failure::Blocked(obstacle, _)), Some(watch)) => {
                Plan::Probe(watch.into_probe(program, Err(obstacle)).into())
            }
            (Err(Failure::Blocked(obstacle, site)), None) => {
                scan.refusals.iter_mut().for_each(|list| list.push(Refusal { site, obstacle }));
                continue;
            }
        };
        // A deferral may take earlier seeds with it.
        scan.position = if matches!(plan, Plan::Expose(_)) { index } else { index.saturating_sub(NEARBY) };
        return Some(plan);
    }
    None
}

fn plan_seed(program: &Program, slots: &Slots, seed: Instr, findings: &mut Findings) -> Result<Proposal, Failure> {
    let effects = effects_of(program, seed);
    let may_allocate = effects.immovable.is_some() || effects.may_fail || effects.is_promised;
    let search_once = |start: Instr, findings: &mut Findings| {
        let mut outcome = Err(Failure::Needed);
        for &horizon in if may_allocate { HORIZONS } else { STACK_HORIZONS } {
            let region = match Region::new(program, slots, start, seed, horizon) {
                Ok(region) => region,
                Err(Unfit::TooShort) => continue,
                Err(Unfit::Hopeless) => break,
            };
            outcome = plan_region(&region, findings);
            if !(region.is_cut_short && matches!(outcome, Err(Failure::Outlives))) {
                break;
            }
        }
        outcome
    };
    let mut search_from = |start: Instr| {
        let mut outcome = search_once(start, findings);
        while let Some(earlier) = findings.earlier.take().filter(|_| may_allocate && outcome.is_err())
            && findings.settled.insert(earlier)
        {
            debug!("  it goes into an object that begins at {}", *earlier);
            outcome = match (outcome, search_once(earlier, findings)) {
                (first @ Err(Failure::Blocked(..) | Failure::Hidden(_)), Err(Failure::Needed | Failure::Outlives)) => {
                    first
                }
                (_, wider) => wider,
            };
        }
        outcome
    };
    let starts = start::starts(program, slots, seed);
    let outer = starts.first().and_then(|&first| start::before_merges(slots.body, seed, first));
    let mut outcome = outer.map_or(Err(Failure::Needed), &mut search_from);
    for (index, start) in starts.into_iter().enumerate() {
        let is_too_cheap = matches!(
            outcome,
            Err(Failure::Blocked(Obstacle { cause: Cause::TooCheap | Cause::MeasuredNeed(_), .. }, _))
        );
        if !(is_too_cheap || (index == 0 && !matches!(outcome, Ok(_) | Err(Failure::Hidden(_))))) {
            break;
        }
        outcome = match (outcome, search_from(start)) {
            (earlier @ Err(Failure::Blocked(..)), Err(_)) if index == 0 => earlier,
            (_, later) => later,
        };
    }
    outcome
}

fn plan_region(region: &Region, findings: &mut Findings) -> Result<Proposal, Failure> {
    let mut kept = Set::default();
    // What to say if keeping those turns out to keep the work.
    let mut blocked_by_kept = None;
    for _ in 0..MOST_ROUNDS {
        let hopeful = Rules { kept: &kept, useful: None, with_cleanups: false };
        let too_complex = Failure::Blocked(Cause::TooComplex.into(), site::locate([region.seed, region.start], None));
        let whole = Sweep::run(region, &Pruning::default(), hopeful).ok_or(too_complex)?;
        let pruning =
            Search::new(region, &whole, hopeful).run().map_err(|Live { chain, outlives_region, unavoidable }| {
                debug!("  no pruning breaks this chain:{}", listed(chain.iter().copied()));
                findings.earlier = start::of_container(region.slots, region.start, &chain);
                let consumer = chain.iter().copied().skip(1).rfind(|&link| search::may_show_waste(&whole, link));
                if consumer.is_none() && !(outlives_region && region.is_cut_short) {
                    findings.settled.extend(unavoidable.into_iter().chain(whole.fellow_writers(&chain)));
                }
                let otherwise = if outlives_region { Failure::Outlives } else { Failure::Needed };
                consumer.map(Failure::Hidden).or(blocked_by_kept).unwrap_or(otherwise)
            })?;
        findings.earlier = start::of_container(region.slots, region.start, &whole.chain(region.seed));
        let need = pruning.first_need(region.body);
        let site = site::locate([region.seed, region.start], need);
        let blocked = |obstacle: Obstacle| need.map_or(Failure::Needed, |_| Failure::Blocked(obstacle, site));
        if region.program.settings.instrument && !site.is_some_and(site::is_in_library) {
            findings.watch =
                Some(Watch::of(&Sweep::run(region, &pruning, hopeful).ok_or(too_complex)?, &whole, &pruning, site));
        }

        let is_useful = |instr: Instr| whole.is_live(instr) || !whole.contains(instr);
        let strict = Rules { useful: Some(&is_useful), ..hopeful };
        let sweep = Sweep::run(region, &pruning, strict).ok_or(blocked(Cause::TooComplex.into()))?;
        debug!("  from {}, it is needed at:{}", *region.start, listed(pruning.needs().iter().map(|it| it.instr())));
        if sweep.is_live(region.seed) {
            debug!("  but it is kept by this chain:{}", listed(sweep.chain(region.seed)));
            let obstacle = sweep.obstacle_for(region.seed);
            findings.earlier = start::of_container(region.slots, region.start, &sweep.chain(region.seed));
            // The search may have taken a consumer for a part of the work, because it also writes the object.
            let last = sweep.chain(region.seed).pop().filter(|&last| last != region.seed && !kept.contains(&last));
            let is_consumer = |last: &Instr| {
                last.is_call() && obstacle.is_some_and(|it| it.cause == Cause::Writes) && !whole.is_root(*last)
            };
            let failure =
                blocked_by_kept.filter(|_| obstacle.is_none()).or(obstacle.map(blocked)).unwrap_or(Failure::Outlives);
            let Some(consumer) = last.filter(is_consumer) else { return Err(failure) };
            blocked_by_kept = blocked_by_kept.or(need.map(|_| failure));
            drop((sweep, whole));
            kept.insert(consumer);
            continue;
        }
        let checks = checks::must_stay(&sweep, &whole);
        blocked_by_kept = blocked_by_kept.or(checks.iter().find_map(|check| check.obstacle).map(blocked));
        let mut strays = Vec::from_iter(checks.iter().map(|check| check.branch));
        if strays.is_empty() {
            match propose(&Dead::new(&sweep, &pruning), &whole, strict, site) {
                Ok(proposal) => return Ok(proposal),
                Err(Some(Undivided::Strays(found))) => strays = found,
                Err(Some(Undivided::Outlives)) => return Err(Failure::Outlives),
                Err(refusal) => {
                    findings.settled.extend(sweep.instrs().filter(|&instr| !sweep.is_live(instr)));
                    return Err(if let Some(Undivided::Blocked(it)) = refusal { blocked(it) } else { Failure::Needed });
                }
            }
            blocked_by_kept = blocked_by_kept.or(Some(blocked(Cause::InputMayChange.at(strays[0]))));
        }
        debug!("  trying again with these left eager:{}", listed(strays.iter().copied()));
        drop((sweep, whole));
        kept.extend(strays);
    }
    Err(blocked_by_kept.unwrap_or(Failure::Needed))
}

/// Fails without a reason if there is nothing worth a remark.
fn propose(
    dead: &Dead,
    whole: &Sweep,
    rules: Rules,
    site: Option<SourceLocation>,
) -> Result<Proposal, Option<Undivided>> {
    let region = dead.sweep.region;
    let (program, cost) = (region.program, dead.cost(whole));
    let scratch = |slot: Instr| region.owns(slot);
    let attempt = |dead: &Dead, on_failure: OnFailure| {
        debug!("  if its making fails: {on_failure:?}");
        let work = Divider { dead, on_failure, scratch: &scratch }.divide(cost)?;
        deferral::plan(program, region.body, work, |_| site)
            .outcome
            .map_err(|obstacle| obstacle.map(Undivided::Blocked))
    };
    let unwinding = || {
        let sweep = Sweep::run(region, dead.pruning, Rules { with_cleanups: true, ..rules })?;
        let kept = dead.instrs.iter().find(|&&instr| sweep.is_live(instr));
        kept.inspect(|&&instr| {
            debug!("  if its making fails, it is needed by this chain:{}", listed(sweep.chain(instr)))
        });
        match kept {
            Some(&kept) if region.is_cut_short && sweep.obstacle_for(kept).is_none() => {
                Some(Err(Some(Undivided::Outlives)))
            }
            Some(_) => None,
            None => Some(attempt(&Dead::new(&sweep, dead.pruning), OnFailure::Unwind)),
        }
    };
    // In Rust, running out of memory ends the program wherever it happens.
    let may_abort = || region.body.function.has_rust_name() && !checks::may_raise(dead.sweep, whole);

    let may_unwind = dead.instrs.iter().any(|&instr| !failure::throwers(dead, instr).is_empty());
    let mut best = if may_unwind { unwinding().unwrap_or(Err(None)) } else { attempt(dead, OnFailure::Unwind) };
    for on_failure in [OnFailure::StayInPlace, OnFailure::Abort].into_iter().filter(|_| may_unwind) {
        let is_settled = best
            .as_ref()
            .map_or_else(|it| matches!(it, Some(Undivided::Strays(_) | Undivided::Outlives)), |it| !it.is_forced_early);
        if is_settled || (on_failure == OnFailure::Abort && !may_abort()) {
            break;
        }
        best = match (best, attempt(dead, on_failure)) {
            (Ok(best), Ok(other)) => Ok(best.or_better(other)),
            (Ok(only), Err(_)) | (Err(_), Ok(only)) => Ok(only),
            (Err(Some(first @ Undivided::Blocked(_))), Err(None | Some(Undivided::Blocked(_))))
                if on_failure != OnFailure::Abort =>
            {
                Err(Some(first))
            }
            (Err(_), Err(later)) => Err(later),
        };
    }
    let is_notable = cost >= 2.0 * LEAST_WORK || program.is_naive();
    best.map_err(|refusal| refusal.filter(|refusal| is_notable || matches!(refusal, Undivided::Strays(_))))
}
