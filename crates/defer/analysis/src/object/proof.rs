//! From a region to a proposal: find the needs, prove the rest dead, and divide it into the making and its cleanup.

use needful_llvm::{Instr, SourceLocation};
use tracing::debug;

use super::dead::Dead;
use super::divide::{Divider, OnFailure, Undivided};
use super::listing::listed;
use super::marker::Rules;
use super::pruning::Pruning;
use super::region::Region;
use super::search::{Live, Search};
use super::sweep::Sweep;
use super::twins::twins_of;
use super::watch::Watch;
use super::{checks, failure, search, start};
use crate::cost::LEAST_WORK;
use crate::deferral::{self, Proposal};
use crate::obstacle::Cause;
use crate::plan::Twins;
use crate::{Exposure, Need, Obstacle, Set, site};

/// Each round keeps the checks, and other strays, that turned out not to belong to the work.
const MOST_ROUNDS: usize = 6;

/// Why a seed's work stays.
#[derive(Clone)]
pub enum Failure {
    /// It is no waste.
    Needed,
    /// It is still in use where the region ends.
    Outlives,
    /// Only a change to the code could tell.
    Hidden(Exposure),
    /// By the obstacle, though the object at this site is not always needed.
    Blocked(Obstacle, Option<SourceLocation>),
}

/// What is learnt of a seed besides its fate.
pub struct Findings<'a> {
    /// The instructions whose fate is sure to be the same.
    pub settled: &'a mut Set<Instr>,
    /// Earlier starts that may be worth a search, if it fails: that of an object which it goes into, and that of
    /// the branch or loop which it is only a part of.
    pub earlier: Option<Instr>,
    pub wider: Option<Instr>,
    /// Copied code that may be in its way.
    pub twins: Option<Twins>,
    /// Where to count, if the program is being instrumented.
    pub watch: Option<Watch>,
}

impl<'a> Findings<'a> {
    pub fn new(settled: &'a mut Set<Instr>) -> Self {
        Self { settled, earlier: None, wider: None, twins: None, watch: None }
    }

    fn note_twins(&mut self, region: &Region, effects: impl IntoIterator<Item = Instr>) {
        self.twins = self.twins.take().or_else(|| effects.into_iter().find_map(|effect| twins_of(region, effect)));
    }
}

pub fn plan_region(region: &Region, findings: &mut Findings) -> Result<Proposal, Failure> {
    let too_complex = || Failure::Blocked(Cause::TooComplex.into(), site::locate([region.seed, region.start], None));
    let mut kept = Set::default();
    // What to say if keeping those turns out to keep the work.
    let mut blocked_by_kept = None;
    for _ in 0..MOST_ROUNDS {
        let hopeful = Rules { kept: &kept, useful: None, with_cleanups: false };
        let whole = Sweep::run(region, &Pruning::default(), hopeful).ok_or_else(too_complex)?;
        let pruning = Search::new(region, &whole, hopeful).run().map_err(
            |Live { chain, outlives_region, unavoidable, has_run_out }| {
                debug!("  no pruning breaks this chain:{}", listed(chain.iter().copied()));
                findings.earlier = start::of_container(region.slots, region.start, &chain);
                findings.wider = start::of_accumulating_loop(region.program, region.body, region.start, &chain);
                if chain.iter().any(|link| link.condition().is_some()) {
                    findings.note_twins(region, chain.last().copied());
                }
                let exposure_in = |chain: &[Instr]| {
                    chain.iter().skip(1).rev().find_map(|&link| search::exposure_of(&whole, chain, link))
                };
                // What is live only for want of a wider view hides nothing.
                let needs_wider_view = region.is_cut_short
                    && whole.obstacle_for(region.seed).is_none()
                    && whole.is_root(chain[chain.len() - 1])
                    && chain[chain.len() - 1].is_call();
                let consumer = exposure_in(&chain).or_else(|| exposure_in(&unavoidable)).filter(|_| !needs_wider_view);
                if consumer.is_none() && !(outlives_region && region.is_cut_short) {
                    findings.settled.extend(unavoidable.into_iter().chain(whole.fellow_writers(&chain)));
                }
                let otherwise = if outlives_region { Failure::Outlives } else { Failure::Needed };
                consumer
                    .map(Failure::Hidden)
                    .or(blocked_by_kept.clone())
                    .or(has_run_out.then(too_complex))
                    .unwrap_or(otherwise)
            },
        )?;
        findings.earlier = start::of_container(region.slots, region.start, &whole.chain(region.seed));
        findings.note_twins(region, pruning.operands.keys().map(|at| at.user));
        let need = pruning.first_need(region.body);
        let site = site::locate([region.seed, region.start], need);
        let blocked = |obstacle: Obstacle| need.map_or(Failure::Needed, |_| Failure::Blocked(obstacle, site));
        if region.program.settings.instrument && !site.is_some_and(site::is_in_library) {
            findings.watch = Some(Watch::of(
                &Sweep::run(region, &pruning, hopeful).ok_or_else(too_complex)?,
                &whole,
                &pruning,
                site,
            ));
        }

        let is_useful = |instr: Instr| whole.is_live(instr) || !whole.contains(instr);
        let strict = Rules { useful: Some(&is_useful), ..hopeful };
        let sweep = Sweep::run(region, &pruning, strict).ok_or(blocked(Cause::TooComplex.into()))?;
        debug!("  from {}, it is needed at:{}", *region.start, listed(pruning.needs().iter().map(|it| it.instr())));
        if sweep.is_live(region.seed) {
            let obstacle = sweep.obstacle_for(region.seed);
            debug!("  but it is kept by this chain:{}", listed(sweep.chain(region.seed)));
            obstacle.inspect(|obstacle| debug!("  for {obstacle}"));
            findings.earlier = start::of_container(region.slots, region.start, &sweep.chain(region.seed));
            // The search may have taken a consumer for a part of the work, because it also writes the object.
            let last = sweep.chain(region.seed).pop().filter(|&last| last != region.seed && !kept.contains(&last));
            let is_consumer = |last: &Instr| {
                let writes_world = sweep.writes_of(*last).iter().any(|it| sweep.heap.solver.kind(it.object).is_world());
                last.is_call() && writes_world && !whole.is_root(*last)
            };
            let failure = blocked_by_kept
                .clone()
                .filter(|_| obstacle.is_none())
                .or(obstacle.map(blocked))
                .unwrap_or(Failure::Outlives);
            let Some(consumer) = last.filter(is_consumer) else { return Err(failure) };
            let hidden = search::exposure_of(&sweep, &sweep.chain(region.seed), consumer).map(Failure::Hidden);
            blocked_by_kept = hidden.or(blocked_by_kept).or(need.map(|_| failure));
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
                Err(Some(Undivided::Hidden(exposure))) => return Err(Failure::Hidden(exposure)),
                Err(Some(Undivided::Outlives)) => return Err(Failure::Outlives),
                Err(Some(Undivided::Elsewhere(point))) => {
                    // A need in a later loop is more likely that loop's own, and would take its work along.
                    let is_in_loop =
                        |it: &Need| region.body.cycle_apart_from(it.instr().block(), point.block()).is_some();
                    findings.wider = (!pruning.needs().iter().any(is_in_loop)).then_some(point);
                    return Err(Failure::Needed);
                }
                Err(refusal) => {
                    // Each turn of an inner loop may have an object of its own.
                    let runs_once =
                        |it: Instr| region.body.cycle_apart_from(it.block(), region.start.block()).is_none();
                    // A call may fare better without a variable that goes into it, and into others too.
                    let is_alike = |it: Instr| runs_once(it) && (region.seed.is_call() || !it.is_call());
                    findings.settled.extend(sweep.instrs().filter(|&instr| !sweep.is_live(instr) && is_alike(instr)));
                    let failure = if let Some(Undivided::Blocked(it)) = refusal { Some(blocked(it)) } else { None };
                    return Err(failure.or(blocked_by_kept).unwrap_or(Failure::Needed));
                }
            }
            blocked_by_kept = blocked_by_kept.or(Some(blocked(Cause::InputMayChange.at(strays[0]))));
        }
        debug!("  trying again with these left eager:{}", listed(strays.iter().copied()));
        drop((sweep, whole));
        kept.extend(strays);
    }
    Err(blocked_by_kept.unwrap_or_else(too_complex))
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
            Some(&kept) => {
                let chain = sweep.chain(kept);
                let hidden = search::exposure_of(&sweep, &chain, chain[chain.len() - 1]);
                hidden.filter(|it| matches!(it, Exposure::Inline(_))).map(|it| Err(Some(Undivided::Hidden(it))))
            }
            None => Some(attempt(&Dead::new(&sweep, dead.pruning), OnFailure::Unwind)),
        }
    };
    // In Rust, running out of memory ends the program wherever it happens.
    let may_abort = || region.body.function.has_rust_name() && !checks::may_raise(dead.sweep, whole);

    let may_unwind = dead.instrs.iter().any(|&instr| !failure::throwers(dead, instr).is_empty());
    let mut best = if may_unwind { unwinding().unwrap_or(Err(None)) } else { attempt(dead, OnFailure::Unwind) };
    for on_failure in [OnFailure::StayInPlace, OnFailure::Abort].into_iter().filter(|_| may_unwind) {
        let is_settled = best.as_ref().map_or_else(
            |it| matches!(it, Some(Undivided::Strays(_) | Undivided::Outlives | Undivided::Elsewhere(_))),
            |it| !it.is_forced_early,
        );
        if is_settled || (on_failure == OnFailure::Abort && !may_abort()) {
            break;
        }
        best = match (best, attempt(dead, on_failure)) {
            (Ok(best), Ok(other)) => Ok(best.or_better(other)),
            (Ok(only), Err(_)) | (Err(_), Ok(only)) => Ok(only),
            (Err(Some(first @ Undivided::Hidden(_))), Err(_)) => Err(Some(first)),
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
