//! Where to count the making and the needs of an object.

use needful_llvm::{Instr, SourceLocation};
use needful_settings::Strategy;

use super::pruning::Pruning;
use super::region::Region;
use super::sweep::Sweep;
use crate::cost::{LEAST_WORK, cost_of};
use crate::need::guard_for;
use crate::profile::describe;
use crate::{Condition, Need, Needs, Obstacle, Probe, Program};

pub struct Watch {
    site: Option<SourceLocation>,
    start: Instr,
    timed: [Instr; 2],
    work: Vec<Instr>,
    needs: Vec<(Need, Condition)>,
}

impl Watch {
    /// From the sweeps with and without pruning.
    pub fn of(sweep: &Sweep, whole: &Sweep, pruning: &Pruning, site: Option<SourceLocation>) -> Self {
        let region = sweep.region;
        let is_work = |&instr: &Instr| {
            !sweep.is_live(instr)
                && (whole.is_live(instr) || !sweep.writes_of(instr).is_empty() || instr == region.seed)
        };
        let mut work: Vec<Instr> =
            sweep.instrs().filter(is_work).filter(|instr| !sweep.is_in_other_loop(instr.block())).collect();
        let condition = |need: Need| match need {
            Need::Call(call) => {
                let withheld = pruning.operands.iter().filter(|(at, _)| at.user == call);
                let positions = Vec::from_iter(withheld.map(|(at, &absent)| (at.index, absent)));
                guard_for(region.program, call, &positions, |_| false)
                    .map_or(Condition::Always, |guard| guard.condition)
            }
            _ => Condition::Always,
        };
        let needs: Vec<_> = pruning.needs().into_iter().map(|need| (need, condition(need))).collect();
        let end = end_of_making(sweep, &work, needs.iter().map(|(need, _)| need.instr()));
        // What uses the object later may be the work for other values.
        let making = region.body.between(region.start.block(), [end.block()]);
        let is_making =
            |instr: Instr| making.contains(&instr.block()) && (instr.block() != end.block() || instr.comes_before(end));
        work.retain(|&instr| instr == region.seed || is_making(instr));
        let is_mixed = sweep.instrs().any(|instr| is_making(instr) && is_other_work(sweep, instr));
        let timed = if is_mixed { stretch_around_seed(sweep, end) } else { [region.start, end] };
        Self { site, start: region.start, timed, work, needs }
    }

    pub fn into_probe(self, program: &Program, fate: Result<Strategy, Obstacle>) -> Probe {
        let Self { site, start, timed, work, needs } = self;
        Probe {
            site: describe(program, start.function(), site, fate),
            timed,
            work,
            needs: Needs::Reached { start, needs },
        }
    }
}

/// A call that runs anyway must not be timed as waste.
fn is_other_work(sweep: &Sweep, instr: Instr) -> bool {
    instr.is_call()
        && instr.intrinsic().is_none()
        && sweep.is_live(instr)
        && cost_of(sweep.region.program, instr) >= LEAST_WORK
}

/// As much of the seed's block as is free of other work.
fn stretch_around_seed(sweep: &Sweep, end: Instr) -> [Instr; 2] {
    let Region { seed, start, .. } = *sweep.region;
    let seed = if seed.is_phi() { seed.block().first_ordinary() } else { seed };
    let opens = |instr: &Instr| {
        *instr == start
            || *instr == instr.block().first_ordinary()
            || instr.previous().is_some_and(|it| is_other_work(sweep, it))
    };
    let first = std::iter::successors(Some(seed), |instr| instr.previous()).find(opens).unwrap_or(seed);
    let closes = |&instr: &Instr| instr == end || instr.is_terminator() || is_other_work(sweep, instr);
    [first, after(seed).onwards().find(closes).unwrap_or(end)]
}

fn after(instr: Instr) -> Instr {
    instr.following().or_else(|| Some(instr.block().successors().next()?.first_ordinary())).unwrap_or(instr)
}

/// The earliest point on the way to the first need that has all the work before that need behind it.
fn end_of_making(sweep: &Sweep, work: &[Instr], needs: impl Iterator<Item = Instr>) -> Instr {
    let (body, seed) = (sweep.region.body, sweep.region.seed);
    let is_later = |need: &Instr| body.rank(need.block()) >= body.rank(seed.block());
    let Some(need) = needs.filter(is_later).min_by_key(|need| body.rank(need.block())) else { return after(seed) };
    let on_the_way = body.between(sweep.region.start.block(), [need.block()]);
    let is_before = |instr: &&Instr| {
        on_the_way.contains(&instr.block()) && (instr.block() != need.block() || instr.comes_before(need))
    };
    let last = work.iter().rfind(is_before).copied().unwrap_or(seed);
    let is_past = |&block: &_| body.rank(block) > body.rank(last.block());
    let is_in_loop = |&block: &_| body.cycle_apart_from(block, sweep.region.start.block()).is_some();
    if body.dominates(last.block(), need.block()) && !last.is_terminator() && !is_in_loop(&last.block()) {
        return after(last);
    }
    let joins = body.dominators(need.block()).take_while(is_past).filter(|block| !is_in_loop(block));
    joins.last().map_or(need, |block| block.first_ordinary())
}
