//! Deciding at a barrier whether any need lies beyond it.
//!
//! ```text
//! v = work(*p)                   if bad: v = work(*p)
//! *p += 1                =>      *p += 1
//! if bad: use(v)                 if bad: use(v)
//! ```
//!
//! The tests on the way to the needs are [lifted](Lifter) to one point that comes before every barrier. If they fail
//! there, the work never runs.

use needful_llvm::{Block, Instr, Value};
use needful_settings::Strategy;

use super::decision::Decision;
use super::span::Span;
use crate::flow::reach;
use crate::need::{Course, Lifter, guard_for};
use crate::{Action, Condition, Guard, Map, Need, Program, Set};

struct Ahead<'a> {
    program: &'a Program<'a>,
    span: &'a Span<'a>,
    point: Instr,
}

/// The same decisions, with one test in place of the forces at barriers and of several guards, and whether that test is exact.
pub fn decide_early(
    program: &Program,
    span: &Span,
    decisions: &Map<Need, Decision>,
) -> Option<(Map<Need, Decision>, bool)> {
    let body = span.frame.body;
    let mut barriers = Vec::from_iter(decisions.iter().filter(|(_, it)| it.is_barrier).map(|(need, _)| need.instr()));
    // One test for several guards saves a test of the memo at each, and lets the work stand in place.
    let guards = Vec::from_iter(
        decisions.iter().filter(|(_, it)| matches!(it.action, Action::Guard(_))).map(|(it, _)| it.instr()),
    );
    barriers.extend(guards.iter().filter(|_| guards.len() > 1));
    let point = point_before(span, barriers).filter(|&point| !span.barriers.forbid_force_at(program, point))?;
    let (later, mut kept): (Map<_, _>, Map<_, _>) = decisions
        .iter()
        .map(|(&need, it)| (need, it.clone()))
        .partition(|(need, _)| body.precedes(point, need.instr()));
    if later.values().any(|decision| matches!(decision.action, Action::Pass(_))) {
        return None;
    }

    let ahead = Ahead { program, span, point };
    let mut lifter = Lifter::new(program, body, &ahead);
    let condition = lifter.condition_before(point);
    (condition != Condition::Always).then_some(())?;
    for &need in span.uses.needs.iter().filter(|need| body.precedes(point, need.instr())) {
        let guard = if let Need::Call(call) = need { ahead.guard(call) } else { None };
        kept.insert(need, Decision { action: guard.map_or(Action::Force, Action::Guard), ..Decision::SETTLED });
    }
    let (chance, overhead) = (condition.chance(), condition.cost() as f64);
    kept.insert(Need::At(point), Decision { action: Action::ForceIf(condition), chance, overhead, ..Decision::FORCE });
    Some((kept, lifter.is_exact))
}

/// The last point that comes before the barriers, and before every need that can follow it.
fn point_before(span: &Span, mut points: Vec<Instr>) -> Option<Instr> {
    let body = span.frame.body;
    (!points.is_empty()).then_some(())?;
    loop {
        let point = body.common_point(&points, span.frame.start.block());
        let onward = |block: Block| block.successors().filter(|&to| span.continues_in(to));
        let after = reach(onward(point.block()), onward);
        let needs = span.uses.needs.iter().map(|need| need.instr());
        let count = points.len();
        points.extend(needs.filter(|&need| after.contains(&need.block()) && !body.precedes(point, need)));
        if points.len() == count {
            return Some(point);
        }
    }
}

impl Ahead<'_> {
    fn guard(&self, call: Instr) -> Option<Guard> {
        let (program, uses) = (self.program, &self.span.uses);
        program.settings.strategies.allows(Strategy::Guard).then_some(())?;
        guard_for(program, call, &uses.absences(call), |value| uses.lazy.contains(&value))
    }
}

impl Course for Ahead<'_> {
    fn needs(&self) -> &Set<Need> {
        &self.span.uses.needs
    }

    fn leads_to_need(&self, block: Block) -> bool {
        self.span.continues_in(block)
    }

    fn condition_at(&self, call: Instr) -> Condition {
        self.guard(call).map_or(Condition::Always, |guard| guard.condition)
    }

    fn lacks(&self, value: Value) -> bool {
        self.span.uses.lazy.contains(&value)
    }

    fn successors(&self, block: Block) -> Vec<Block> {
        self.span.successors(block)
    }

    fn skips(&self, instr: Instr) -> bool {
        self.span.skips(instr)
    }

    fn has_at_start(&self, instr: Instr) -> bool {
        instr != self.point && self.span.frame.body.precedes(instr, self.point)
    }
}
