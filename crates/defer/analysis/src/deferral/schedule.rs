//! Where waiting work must run.
//!
//! The function is walked forward from where the values start to wait. They stay pending up to a need, or up to a
//! [barrier](super::barriers) that a need can follow. A need that only hands them to a callee leaves them pending if the
//! callee's test can be made here, or if a clone can take a thunk.

use std::rc::Rc;

use needful_llvm::{Block, Cycle, Function, Instr, Opcode, Use, Value};
use needful_settings::{Rule, Strategy};
use tracing::debug;

use super::barriers::Barriers;
use super::chance::chance_of_running;
use super::decision::Decision;
use super::early::decide_early;
use super::span::{Frame, Span};
use super::unwinding::unwind_target;
use crate::cost::{self, LEAST_TURN, MEMO_TEST, NEW_BRANCH, cost_of};
use crate::effort::CLOSE_LOOK;
use crate::flow::{Body, reach};
use crate::need::{Absent, Need, Uses, always_needs, guard_for, is_plain_argument};
use crate::obstacle::Cause;
use crate::program::Callee;
use crate::{Action, Cache, LazyClone, Map, Obstacle, Program, Schedule, Set, State, Step, vectors};

/// How many instructions one value's schedule may look at, callees included.
const MOST_STEPS: usize = 20_000;
/// A user would not call a value rarely needed if its chance is greater.
const GREATEST_NOTABLE_CHANCE: f64 = 0.7;
const GREATEST_CHANCE_OF_CHECKS: f64 = 0.8;
/// Past this, only a failure gets by without the values.
const CERTAIN: f64 = 0.99;
/// A test is made early only if that lowers the chance by this much.
const LEAST_EARLY_GAIN: f64 = 0.1;

pub struct Placement {
    pub schedule: Schedule,
    pub chance: f64,
    pub overhead: f64,
    /// Whether a user would call the values rarely needed, and not merely unneeded when some loop is empty.
    pub is_notable: bool,
    pub is_forced_early: bool,
}

pub struct Scheduler<'a> {
    pub program: &'a Program<'a>,
    pub barriers: &'a Barriers<'a>,
    /// The work's values, and then the addresses that clones are to get with them.
    pub outputs: Vec<Value>,
    pub clones: Vec<LazyClone>,
    /// For each clone that nothing can clobber the work in: its chance of forcing, and its overhead.
    pub reusable: Map<usize, (f64, f64)>,
    /// The first thing that made the work run earlier than its uses demand.
    pub obstacle: Option<Obstacle>,
    /// The work's instructions whose memory may change on the way.
    pub clobbered: Set<Instr>,
    pub depth: usize,
    /// Whether the work is only a count, which may wait inside a loop as well as anywhere.
    pub only_counts: bool,
    /// Whether a loop that does not make the values tests their memo.
    pub forces_in_loop: bool,
    steps_left: usize,
}

/// Whether a copy of the callee could finish without this argument, or what it points to, if nothing were in the way.
pub fn can_take_thunk(program: &Program, at: Use) -> bool {
    let Callee::Body(callee) = program.callee(at.user) else { return false };
    program.settings.strategies.allows(Strategy::Thunk)
        && at.index < callee.parameter_count()
        && is_plain_argument(at, Absent::Rewritten)
        && chance_of_use(program, callee, at.index).is_some_and(|chance| !cost::rules_out(program, callee, chance))
}

/// By parameter.
#[derive(Clone, Default)]
struct ChancesOfUse(Rc<Cache<usize, Option<f64>>>);

/// That such a copy would force the parameter. Nothing if it always would.
pub fn chance_of_use(program: &Program, callee: Function, index: usize) -> Option<f64> {
    let find = || {
        (!always_needs(program, callee, &[index])).then_some(())?;
        let (barriers, body) = (Barriers::default(), program.body(callee));
        let frame = Frame { calls: None, outputs: Some(vec![0]), ..Frame::root(&body, callee.entry().first()) };
        let uses = frame.uses_of(&[callee.parameter(index)]);
        Some(Scheduler::new(program, &barriers, Vec::new()).place(&frame, uses)?.chance)
    };
    program.cached(callee, ChancesOfUse::default).0.get_or(index, find)
}

impl<'a> Scheduler<'a> {
    pub fn new(program: &'a Program, barriers: &'a Barriers, outputs: Vec<Value>) -> Self {
        Self {
            program,
            barriers,
            outputs,
            clones: Vec::new(),
            reusable: Map::default(),
            obstacle: None,
            clobbered: Set::default(),
            depth: 0,
            only_counts: false,
            forces_in_loop: false,
            steps_left: MOST_STEPS,
        }
    }

    /// Nothing if the work would run on every path.
    pub fn place(&mut self, frame: &Frame, mut uses: Uses) -> Option<Placement> {
        let program = self.program;
        let lifted = self.keep_out_of_loops(frame, &mut uses);
        let span = Span::new(frame, self.barriers, uses);
        program.effort.spend(CLOSE_LOOK * span.uses.needs.len() + frame.body.size_of(&span.blocks));

        let (mut decisions, mut can_escape) = self.walk_pending(&span)?;
        let mut chance = if can_escape { chance_of_running(&span, &decisions) } else { 1.0 };
        let mut is_forced_early = decisions.values().any(|decision| decision.is_barrier);
        if let Some((early, is_exact)) = decide_early(program, &span, &decisions) {
            let early_chance = chance_of_running(&span, &early);
            if !can_escape || early_chance + LEAST_EARLY_GAIN < chance || (is_exact && !is_forced_early) {
                (decisions, chance, can_escape, is_forced_early) = (early, early_chance, true, !is_exact);
            }
        }
        let is_routine = lifted.iter().any(|&(_, is_occasional)| !is_occasional);
        if !is_routine {
            self.obstacle = self.obstacle.or(lifted.first().map(|&(need, _)| Cause::NeededInLoop.at(need)));
        }
        // A branch is guessed to go either way, but a program that makes many checks does not fail most of the time.
        let is_guessed = frame.body.function.entry_count().is_none();
        let has_checks = span.uses.needs.len() > 1 && self.barriers.makes_object && chance < CERTAIN;
        if is_guessed && !is_routine && !is_forced_early && has_checks {
            chance = chance.min(GREATEST_CHANCE_OF_CHECKS);
        }
        can_escape.then(|| {
            let is_passed = span.uses.needs.iter().any(|need| matches!(need, Need::Call(_)));
            let (schedule, overhead) = assemble(program, span, decisions);
            // A profile is there to find out what only seems to be needed.
            let is_rare = chance < GREATEST_NOTABLE_CHANCE || program.settings.instrument;
            Placement { schedule, chance, overhead, is_notable: !is_routine && (is_passed || is_rare), is_forced_early }
        })
    }

    /// Adds a need on each way into a loop that holds one. Returns those, and whether each skips some iterations.
    fn keep_out_of_loops(&mut self, frame: &Frame, uses: &mut Uses) -> Vec<(Instr, bool)> {
        let (body, home) = (frame.body, frame.start.block());
        let mut lifted = Vec::new();
        for need in uses.needs.clone() {
            let block = need.instr().block();
            let stays_in = |cycle: &Cycle| !matches!(need, Need::Edge(_, to) if !cycle.contains(to));
            let Some(cycle) = body.cycle_apart_from(block, home).filter(stays_in) else { continue };
            // A loop that needs the values only now and then is better served by the memo.
            let is_occasional =
                !matches!(need, Need::At(_)) || !body.latches(cycle).all(|latch| body.dominates(block, latch));
            let user = if let Need::Edge(_, to) = need { to } else { block };
            let may_memoise = !frame.is_root() || self.barriers.makes_object;
            if is_occasional && (self.only_counts || (may_memoise && self.can_afford_memo(body, user))) {
                self.forces_in_loop |= !matches!(need, Need::Call(_));
                continue;
            }
            lifted.push((need.instr(), is_occasional));
            for &entry in cycle.blocks() {
                let outside = body.predecessors(entry).iter().filter(|&&from| !cycle.contains(from));
                uses.needs.extend(outside.map(|&from| Need::on_edge(from, entry)));
            }
        }
        let outright = uses.needs.clone();
        uses.needs.retain(|&need| {
            matches!(need, Need::At(_) | Need::Edge(..)) || !outright.contains(&Need::At(need.instr()))
        });
        lifted
    }

    /// Whether a test of the memo is next to nothing beside the block, however often a loop runs that.
    fn can_afford_memo(&self, body: &Body, block: Block) -> bool {
        let program = self.program;
        let cost = || block.instrs().map(|instr| cost_of(program, instr)).sum::<f64>();
        program.is_naive()
            || !program.obeys(Rule::VectorsStay)
            || (cost() >= LEAST_TURN && vectors::loss_in_loop(program, body, block) == 0.0)
    }

    /// Decides each need that the values can reach pending, and finds whether they can stay so for good.
    fn walk_pending(&mut self, span: &Span) -> Option<(Map<Need, Decision>, bool)> {
        let mut decisions = Map::default();
        let mut can_escape = false;
        let mut pending: Set<Block> = [span.frame.start.block()].into_iter().collect();
        let mut next = 0;
        'blocks: while let Some(&block) = pending.get_index(next) {
            next += 1;
            let mut needs_left = span.instrs(block).filter(|instr| span.at.contains_key(instr)).count();
            let goes_on = span.goes_on_after(block);
            for instr in span.instrs(block) {
                if self.steps_left == 0 {
                    self.obstacle = Some(Cause::TooLarge.into());
                    return None;
                }
                self.steps_left -= 1;
                let need = span.at.get(&instr).copied();
                needs_left -= usize::from(need.is_some());
                let is_followed = goes_on || needs_left > 0;
                let decision = match need {
                    Some(Need::At(_)) => Decision::FORCE,
                    _ if is_followed && self.is_barrier(instr, span) => {
                        Decision { is_barrier: true, ..Decision::FORCE }
                    }
                    Some(Need::Call(call)) => self.decide_call(call, span),
                    Some(_) => Decision { chance: 0.5, overhead: NEW_BRANCH, ..Decision::FORCE },
                    None => continue,
                };
                let is_certain = decision.action == Action::Force && decision.overhead == 0.0;
                decisions.insert(need.filter(|_| !is_certain).unwrap_or(Need::At(instr)), decision);
                if is_certain {
                    continue 'blocks;
                }
            }
            can_escape |= block.successors().next().is_none();
            for to in span.successors(block) {
                if let Some(need) = span.edge_need(block, to) {
                    decisions.insert(need, Decision::FORCE);
                } else if span.continues_in(to) {
                    pending.insert(to);
                } else {
                    can_escape |= !to.is_landing_pad() && to.first().opcode() != Opcode::Unreachable;
                }
            }
        }
        Some((decisions, can_escape))
    }

    fn is_barrier(&mut self, instr: Instr, span: &Span) -> bool {
        // If the work threw in a landing pad, the exception that led there would be lost.
        let enters_handler = self.barriers.handlers.is_some()
            && !span.skips(instr)
            && unwind_target(instr).is_some_and(|pad| span.continues_in(pad));
        let obstacle = span.with_site(|site| self.barriers.at(self.program, instr, site));
        let Some(obstacle) = obstacle.or(enters_handler.then(|| Cause::NeedKnownLate.at(instr))) else { return false };
        debug!("  it cannot wait past {}: {obstacle}", *instr);
        self.obstacle.get_or_insert(obstacle);
        self.clobbered.extend(span.with_site(|site| self.barriers.readers_hurt_by(self.program, instr, site)));
        true
    }

    /// The cheapest way to hand the values to a callee that leaves them pending as long as any.
    fn decide_call(&mut self, call: Instr, span: &Span) -> Decision {
        let program = self.program;
        let absences = span.uses.absences(call);
        let positions = Vec::from_iter(absences.iter().map(|&(index, _)| index));
        let callee = match program.callee(call) {
            Callee::Body(callee) => callee,
            Callee::Declared(callee) if callee.has_body() => return self.refuse(Cause::Interposable(callee).at(call)),
            _ => return Decision::FORCE,
        };
        let is_named = positions.iter().all(|&index| index < callee.parameter_count());
        if is_named
            && always_needs(program, callee, &positions)
            && !call.arguments().any(|argument| span.uses.is_rematerialised(argument))
        {
            return self.refuse(Cause::AlwaysNeededBy(callee).at(call));
        }

        let allows = |strategy| program.settings.strategies.allows(strategy);
        let guard = allows(Strategy::Guard)
            .then(|| guard_for(program, call, &absences, |value| span.uses.lazy.contains(&value)))
            .flatten();
        let guarded = guard.map(|guard| {
            let (chance, overhead) = (guard.condition.chance(), guard.condition.cost() as f64);
            (guard.is_exact, Decision { action: Action::Guard(guard), chance, overhead, ..Decision::FORCE })
        });
        if let Some((true, decision)) = guarded {
            return decision;
        }
        let passed = allows(Strategy::Thunk).then(|| self.pass(call, callee, span)).flatten();
        passed.or(guarded.map(|(_, decision)| decision)).unwrap_or(Decision::FORCE)
    }

    pub fn refuse(&mut self, obstacle: Obstacle) -> Decision {
        self.obstacle.get_or_insert(obstacle);
        Decision::FORCE
    }
}

/// Finds which needs another may come before, and so which must consult the memo. Also sums the overhead.
fn assemble(program: &Program, span: Span, mut decisions: Map<Need, Decision>) -> (Schedule, f64) {
    let just_after = decisions.keys().flat_map(|&need| match need {
        Need::Edge(_, to) => vec![to],
        other => other.instr().block().successors().collect(),
    });
    let is_inside = |&block: &Block| span.continues_in(block);
    let after_need = reach(just_after.filter(is_inside), |block| block.successors().filter(is_inside));

    let (mut steps, mut overhead) = (Vec::new(), 0.0);
    for &block in &span.blocks {
        let mut may_be_done = after_need.contains(&block);
        let before = |instr| Some(Need::At(instr)).filter(|need| decisions.contains_key(need));
        let on_instrs =
            span.instrs(block).flat_map(|instr| before(instr).into_iter().chain(span.at.get(&instr).copied()));
        let on_edges = block.successors().filter_map(|to| span.edge_need(block, to));
        for need in on_instrs.chain(on_edges).collect::<Set<Need>>() {
            let (state, decision) = match decisions.swap_remove(&need) {
                Some(decision) if decision.is_settled => (State::Settled, decision),
                Some(decision) if !may_be_done || !program.obeys(Rule::RunOnce) => (State::Pending, decision),
                Some(decision) if program.obeys(Rule::ForceWhenUnsure) => (State::Unknown, decision),
                _ => (State::Done, Decision::FORCE),
            };
            // A need is kept out of a loop that cannot afford its test, but a barrier is not.
            let tests = if decision.is_barrier { span.turns_of(block) } else { 1.0 };
            overhead += decision.overhead + if state == State::Unknown { tests * MEMO_TEST } else { 0.0 };
            may_be_done |= !matches!(need, Need::Edge(..));
            steps.push(Step { need, state, action: decision.action });
        }
    }
    (
        Schedule {
            steps: merge_edges(span.frame.body, steps),
            rematerialised: span.uses.rematerialised,
            hints: span.uses.hints,
            spills: span.uses.spills,
        },
        overhead,
    )
}

/// Where every way into a block forces the work alike, one force at its top does for all.
fn merge_edges(body: &Body, mut steps: Vec<Step>) -> Vec<Step> {
    let target = |step: &Step| if let Need::Edge(_, to) = step.need { Some(to) } else { None };
    for to in Set::from_iter(steps.iter().filter_map(target)) {
        let ways = Vec::from_iter(steps.iter().filter(|step| target(step) == Some(to)).map(|step| step.state));
        let is_whole = ways.len() > 1 && ways.len() == body.predecessors(to).len() && !to.first().is_phi();
        if is_whole
            && ways.iter().all(|&state| state == State::Pending)
            && !steps.iter().any(|it| it.need.instr() == to.first())
        {
            steps.retain(|step| target(step) != Some(to));
            steps.push(Step { need: Need::At(to.first()), state: State::Pending, action: Action::Force });
        }
    }
    steps
}
