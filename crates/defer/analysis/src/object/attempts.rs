//! The regions in which one seed is tried: from which starts, and how far ahead.

use needful_llvm::{Instr, Value};
use tracing::debug;

use super::plain::destination;
use super::proof::{Failure, Findings, plan_region};
use super::region::{Region, Unfit};
use super::slots::Slots;
use super::start;
use crate::deferral::Proposal;
use crate::effects::effects_of;
use crate::obstacle::Cause;
use crate::{Obstacle, Program, site};

/// In blocks. Most objects are settled nearby, where the search is quick and little else gets mixed up with them.
const HORIZONS: &[usize] = &[16, 200, 800];
/// An object that lives only on the stack has no cleanup to look for.
const STACK_HORIZONS: &[usize] = &[16, 40];

pub struct Attempts<'a> {
    program: &'a Program<'a>,
    slots: &'a Slots<'a>,
    seed: Instr,
    may_allocate: bool,
}

type Outcome = Result<Proposal, Failure>;

impl<'a> Attempts<'a> {
    pub fn new(program: &'a Program, slots: &'a Slots, seed: Instr) -> Self {
        let effects = effects_of(program, seed);
        let may_allocate = effects.immovable.is_some() || effects.may_fail || effects.is_promised;
        Self { program, slots, seed, may_allocate }
    }

    pub fn run(&self, findings: &mut Findings) -> Outcome {
        let starts = start::starts(self.program, self.slots, self.seed);
        let first = starts.first().copied();
        let outer = first.and_then(|first| start::before_merges(self.slots.body, self.seed, first));
        let mut outcome = outer.map_or(Err(Failure::Needed), |outer| self.with_containers(outer, findings));
        for (index, start) in starts.into_iter().enumerate() {
            let is_blocked = matches!(outcome, Err(Failure::Blocked(..)));
            if !(is_blocked || (index == 0 && !matches!(outcome, Ok(_) | Err(Failure::Hidden(_))))) {
                break;
            }
            let is_too_cheap = matches!(
                outcome,
                Err(Failure::Blocked(Obstacle { cause: Cause::TooCheap | Cause::MeasuredNeed(_), .. }, _))
            );
            outcome = match self.with_containers(start, findings) {
                Err(Failure::Hidden(exposure)) if index > 0 => Err(Failure::Hidden(exposure)),
                Err(_) if is_blocked && (index == 0 || !is_too_cheap) => outcome,
                later => later,
            };
        }
        // A slot that begins before a loop may yet be filled anew by each turn.
        let filled = destination(self.seed).and_then(Value::stack_slot).filter(|&it| self.slots.get(it).is_reused());
        let is_per_turn = filled.is_some_and(|slot| self.slots.is_fresh_at(slot, self.seed));
        if is_per_turn && first != Some(self.seed) && !matches!(outcome, Ok(_) | Err(Failure::Hidden(_))) {
            outcome = self.with_horizons(self.seed, findings).or(outcome);
        }
        outcome
    }

    /// Why the seed stays, if only because the turns of a loop share the variable that it fills.
    pub fn blame_reuse(&self) -> Option<Failure> {
        let slots = Slots::ignoring_reuse(self.program, self.slots.body, self.seed)?;
        let Proposal { deferral, .. } =
            Attempts { slots: &slots, ..*self }.run(&mut Findings::new(&mut Default::default())).ok()?;
        Some(Failure::Blocked(Cause::ReusedInLoop.into(), deferral.site))
    }

    /// From this start, and then from that of each older object, branch or loop which the seed turns out to go into.
    fn with_containers(&self, start: Instr, findings: &mut Findings) -> Outcome {
        let mut outcome = self.with_horizons(start, findings);
        while let Some(earlier) = findings.earlier.take().filter(|_| self.may_allocate).or(findings.wider.take())
            && outcome.is_err()
            && findings.settled.insert(earlier)
        {
            debug!("  it is a part of what begins at {}", *earlier);
            outcome = match (outcome, self.with_horizons(earlier, findings)) {
                (first @ Err(Failure::Blocked(..) | Failure::Hidden(_)), Err(Failure::Needed | Failure::Outlives)) => {
                    first
                }
                (_, wider) => wider,
            };
        }
        outcome
    }

    fn with_horizons(&self, start: Instr, findings: &mut Findings) -> Outcome {
        for &horizon in if self.may_allocate { HORIZONS } else { STACK_HORIZONS } {
            let region = match Region::new(self.program, self.slots, start, self.seed, horizon) {
                Ok(region) => region,
                Err(Unfit::TooShort) => continue,
                Err(Unfit::Hopeless) => return Err(Failure::Outlives),
            };
            match plan_region(&region, findings) {
                Err(Failure::Outlives) if region.is_cut_short => {}
                outcome => return outcome,
            }
        }
        let too_far = Failure::Blocked(Cause::LivesTooLong.into(), site::locate([self.seed, start], None));
        Err(if self.may_allocate { too_far } else { Failure::Outlives })
    }
}
