//! Where to count the making and the needs of an object.

use needful_llvm::{Instr, SourceLocation};
use needful_settings::Strategy;

use super::cuts::Cuts;
use super::sweep::Sweep;
use crate::{Condition, Need, Needs, Obstacle, Probe, Program};

pub struct Watch {
    site: Option<SourceLocation>,
    start: Instr,
    end: Instr,
    work: Vec<Instr>,
    needs: Vec<(Need, Condition)>,
}

impl Watch {
    /// From the sweeps with and without the cuts.
    pub fn of(sweep: &Sweep, whole: &Sweep, cuts: &Cuts, site: Option<SourceLocation>) -> Self {
        let region = sweep.region;
        let is_work = |&instr: &Instr| {
            !sweep.is_live(instr)
                && (whole.is_live(instr) || !sweep.writes_of(instr).is_empty() || instr == region.anchor)
        };
        let mut work: Vec<Instr> = sweep.instrs().filter(is_work).collect();
        let condition = |need: Need| match need {
            Need::Call(call) => cuts.guards.get(&call).map_or(Condition::Always, |guard| guard.condition.clone()),
            _ => Condition::Always,
        };
        let needs: Vec<_> = cuts.needs().into_iter().map(|need| (need, condition(need))).collect();
        let end = end_of_making(sweep, &work, needs.iter().map(|(need, _)| need.instr()));
        // What uses the object later may be the work for other values.
        let making = region.body.between(region.start.block(), [end.block()]);
        work.retain(|&instr| {
            instr == region.anchor
                || (making.contains(&instr.block()) && (instr.block() != end.block() || instr.comes_before(end)))
        });
        Self { site, start: region.start, end, work, needs }
    }

    pub fn into_probe(self, program: &Program, fate: Result<Strategy, Obstacle>) -> Probe {
        let Self { site, start, end, work, needs } = self;
        Probe { site: program.describe(start.function(), site, fate), start, end, work, needs: Needs::Reached(needs) }
    }
}

/// The earliest point on the way to the first need that has all the work before that need behind it.
fn end_of_making(sweep: &Sweep, work: &[Instr], needs: impl Iterator<Item = Instr>) -> Instr {
    let (body, anchor) = (sweep.region.body, sweep.region.anchor);
    let after = |instr: Instr| match instr.next() {
        Some(_) if instr.is_phi() => instr.block().first_ordinary(),
        Some(next) => next,
        None => instr.block().successors().next().map_or(instr, |to| to.first_ordinary()),
    };
    let is_later = |need: &Instr| body.rank(need.block()) >= body.rank(anchor.block());
    let Some(need) = needs.filter(is_later).min_by_key(|need| body.rank(need.block())) else { return after(anchor) };
    let on_the_way = body.between(sweep.region.start.block(), [need.block()]);
    let is_before = |instr: &&Instr| {
        on_the_way.contains(&instr.block()) && (instr.block() != need.block() || instr.comes_before(need))
    };
    let last = work.iter().rfind(is_before).copied().unwrap_or(anchor);
    let is_past = |&block: &_| body.rank(block) > body.rank(last.block());
    let is_in_loop = |&block: &_| body.cycle_apart_from(block, sweep.region.start.block()).is_some();
    if body.dominates(last.block(), need.block()) && !last.is_terminator() && !is_in_loop(&last.block()) {
        return after(last);
    }
    let joins = body.dominators(need.block()).take_while(is_past).filter(|block| !is_in_loop(block));
    joins.last().map_or(need, |block| block.first_ordinary())
}
