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
mod region;
mod restart;
mod slots;
mod sweep;
mod version;

pub(crate) use anchors::unseen_receivers;
use needful_llvm::Instr;

use self::anchors::Anchors;
use self::cuts::{Cuts, Search};
use self::region::Region;
use self::slots::Slots;
use self::sweep::{Rules, Sweep};
use crate::flow::Body;
use crate::obstacle::Cause;
use crate::{Obstacle, Plan, Program, Refusal, Set, Skip, site};

/// Each round keeps the checks that turned out not to belong to the work.
const MOST_ROUNDS: usize = 4;

/// Why an anchor's work stays.
#[derive(Clone, Copy)]
enum Failure {
    /// It is no waste.
    Needed,
    /// Only the inside of this call could tell.
    Hidden(Instr),
    /// By the obstacle, though it is needed only at the instruction.
    Blocked(Obstacle, Instr),
}

/// The first object worth deferring, or else a call that hides the fate of one.
pub fn plan(program: &Program, body: &Body, mut refusals: Option<&mut Vec<Refusal>>) -> Option<Plan> {
    let slots = Slots::new(body);
    let anchors = Anchors::new(program, body, &slots);
    let (mut settled, mut hidden) = (Set::default(), None);
    for anchor in body.instrs() {
        if settled.contains(&anchor) || !program.has_effort_left() || !anchors.accepts(anchor, refusals.is_some()) {
            continue;
        }
        let Some(region) = Region::around(program, body, &slots, anchor) else { continue };
        match plan_region(&region, &mut settled) {
            Ok(skip) => return Some(Plan::Skip(skip)),
            Err(Failure::Needed) => {}
            Err(Failure::Hidden(call)) => hidden = hidden.or(Some(call)),
            Err(Failure::Blocked(obstacle, need)) => {
                refusals
                    .iter_mut()
                    .for_each(|list| list.push(Refusal { site: site::locate([anchor], Some(need)), obstacle }));
            }
        }
    }
    hidden.map(Plan::Expose)
}

/// Adds to `settled` the instructions whose fate is sure to be the same as this anchor's.
fn plan_region(region: &Region, settled: &mut Set<Instr>) -> Result<Skip, Failure> {
    let mut kept_checks = Set::default();
    // What to say if keeping those checks turns out to keep the work.
    let mut blocked_by_check = None;
    for _ in 0..MOST_ROUNDS {
        let hopeful = Rules { kept_checks: &kept_checks, useful: None };
        let whole = Sweep::run(region, &Cuts::default(), hopeful).ok_or(Failure::Needed)?;
        let cuts = Search::new(region, &whole, hopeful).run().map_err(|chain| {
            let consumer = chain.into_iter().skip(1).find(|&link| exposure::may_show_waste(&whole, link));
            blocked_by_check.or(consumer.map(Failure::Hidden)).unwrap_or(Failure::Needed)
        })?;
        let need = cuts.first_need(&whole);
        let blocked = |obstacle: Obstacle| need.map_or(Failure::Needed, |need| Failure::Blocked(obstacle, need));

        let strict = Rules { useful: Some(&whole), ..hopeful };
        let sweep = Sweep::run(region, &cuts, strict).ok_or(blocked(Cause::TooComplex.into()))?;
        if sweep.is_live(region.anchor) {
            return Err(sweep.obstacle_for(region.anchor).map(blocked).or(blocked_by_check).unwrap_or(Failure::Needed));
        }
        let kept = checks::must_stay(&sweep, &whole);
        if kept.is_empty() {
            return version::plan(&sweep, &cuts, need).map_err(|obstacle| {
                settled.extend(sweep.instrs().filter(|&instr| !sweep.is_live(instr)));
                obstacle.map_or(Failure::Needed, blocked)
            });
        }
        blocked_by_check = blocked_by_check.or(kept.iter().find_map(|check| check.obstacle).map(blocked));
        drop((sweep, whole));
        kept_checks.extend(kept.iter().map(|check| check.branch));
    }
    Err(Failure::Needed)
}
