//! Finding the work that makes an object, together with its cleanup.
//!
//! Both are what dead-code elimination removes once the paths to the object's needs are pruned. Nothing has to match a
//! constructor with its destructor: both are dead because they touch only memory that nothing live looks at.

mod attempts;
mod checks;
mod cleanup;
mod dead;
mod divide;
mod exposure;
mod failure;
mod filling;
mod footprint;
mod listing;
mod lookahead;
mod marker;
mod plain;
mod proof;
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
mod twins;
mod watch;

pub(crate) use exposure::VainExposures;
pub(crate) use lookahead::may_ignore;
use needful_llvm::Instr;
pub(crate) use plain::is_foreign;
pub(crate) use seeds::made_arguments;
use tracing::debug;

use self::attempts::Attempts;
use self::listing::line_of;
use self::proof::{Failure, Findings};
use self::seeds::Seeds;
use self::slots::Slots;
use crate::flow::Body;
use crate::plan::Exposure;
use crate::scan::Scan;
use crate::{Plan, Program, Refusal, Set};

/// In seeds.
const NEARBY: usize = 4;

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
        let mut findings = Findings::new(&mut settled);
        debug!("object from {}{}", *seed, line_of(seed));
        let attempts = Attempts::new(program, slots, seed);
        let mut outcome = attempts.run(&mut findings);
        let may_improve = !outcome.as_ref().is_ok_and(|proposal| !proposal.is_forced_early);
        if let Some(twins) = findings.twins.take().filter(|_| may_improve && index >= scan.merges_from) {
            (outcome, scan.merges_from) = (Err(Failure::Hidden(Exposure::Merge(twins))), index + 1);
        }
        if scan.refusals.is_some()
            && !program.settings.instrument
            && matches!(outcome, Err(Failure::Needed | Failure::Outlives))
        {
            outcome = attempts.blame_reuse().map_or(outcome, Err);
        }
        match &outcome {
            Ok(_) => {}
            Err(Failure::Needed) => debug!("  it is no waste"),
            Err(Failure::Outlives) => debug!("  it is still in use where the search ends"),
            Err(Failure::Hidden(it)) => debug!("  a change here may show more: {}", *it.instr()),
            Err(Failure::Blocked(obstacle, _)) => debug!("  it stays eager: {obstacle}"),
        }
        let plan = match (outcome, findings.watch) {
            (Ok(proposal), Some(watch)) => {
                Plan::Probe(watch.into_probe(program, Ok(proposal.deferral.strategy)).into())
            }
            (Ok(proposal), None) => Plan::Defer(proposal.accept(program).into()),
            (Err(Failure::Hidden(exposure)), _) => Plan::Expose(exposure),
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
