//! Where waiting work must run.
//!
//! The function is walked forward from where the values start to wait. They stay pending up to a use, or up to
//! anything that may change what the work reads while a use can still follow: that is a need too. A use that only
//! hands them to a callee leaves them pending if the callee's test can be made here, or if a clone can take a thunk.

use needful_llvm::{Block, Instr, Opcode, Value};
use needful_settings::{Rule, Strategy};

use crate::cost::{LEAST_TURN, MEMO_TEST, NEW_BRANCH, cost_of};
use crate::effects::{Place, may_clobber};
use crate::effort::CLOSE_LOOK;
use crate::flow::{Body, reach};
use crate::need::{Absent, Need, Uses, always_needs, guard_for};
use crate::obstacle::Cause;
use crate::program::Callee;
use crate::stack::{goes_deep, is_crowded};
use crate::{Action, LazyClone, Map, Obstacle, Program, Schedule, Set, Slice, State, Step, vectors};

/// How many instructions one value's schedule may look at, callees included.
const MOST_STEPS: usize = 20_000;

/// A function in which values wait.
pub struct Frame<'a> {
    pub body: &'a Body,
    pub start: Instr,
    /// The calls that lead here from the function that has the work. Nothing if none of them can change what it reads.
    pub calls: Option<Vec<Instr>>,
    /// For a clone: which output each of the waiting values is.
    pub outputs: Option<Vec<usize>>,
}

pub struct Placement {
    pub schedule: Schedule,
    pub chance: f64,
    pub overhead: f64,
    /// Whether a user would call the values rarely needed, and not merely unneeded when some loop is empty.
    pub is_notable: bool,
}

pub struct Scheduler<'a> {
    pub program: &'a Program<'a>,
    pub reads: &'a [(Instr, Place)],
    /// Empty until it is known.
    pub work: &'a [Instr],
    /// How many values the work keeps while it waits.
    pub captures: usize,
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
    steps_left: usize,
}

/// What is done at a need that the values may reach pending.
pub struct Decision {
    pub action: Action,
    /// That it runs the work.
    pub chance: f64,
    pub overhead: f64,
}

impl Decision {
    const FORCE: Self = Self { action: Action::Force, chance: 1.0, overhead: 0.0 };
}

impl<'a> Frame<'a> {
    pub fn root(body: &'a Body, start: Instr) -> Self {
        Self { body, start, calls: Some(Vec::new()), outputs: None }
    }
}

/// The part of a frame from which a need can still be reached.
struct Span<'a> {
    frame: &'a Frame<'a>,
    uses: Uses,
    blocks: Set<Block>,
    /// The needs that are not on edges.
    at: Map<Instr, Need>,
}

impl Span<'_> {
    fn instrs(&self, block: Block) -> impl Iterator<Item = Instr> {
        if block == self.frame.start.block() { self.frame.start } else { block.first_ordinary() }.onwards()
    }

    fn edge_need(&self, from: Block, to: Block) -> Option<Need> {
        self.uses.needs.get(&Need::Edge(from.terminator(), to)).copied()
    }

    /// Going back to the start makes new values, so nothing waits along such an edge.
    fn continues_in(&self, block: Block) -> bool {
        block != self.frame.start.block() && self.blocks.contains(&block)
    }

    fn goes_on_after(&self, block: Block) -> bool {
        block.successors().any(|to| self.continues_in(to) || self.edge_need(block, to).is_some())
    }
}

impl<'a> Scheduler<'a> {
    pub fn new(program: &'a Program, reads: &'a [(Instr, Place)]) -> Self {
        let (clones, reusable, clobbered) = Default::default();
        Self {
            program,
            reads,
            work: &[],
            captures: 0,
            clones,
            reusable,
            obstacle: None,
            clobbered,
            depth: 0,
            only_counts: false,
            steps_left: MOST_STEPS,
        }
    }

    pub fn for_work(program: &'a Program, reads: &'a [(Instr, Place)], slice: &'a Slice) -> Self {
        Self { work: &slice.work, captures: slice.captures.len(), ..Self::new(program, reads) }
    }

    /// Nothing if the work would run on every path.
    pub fn place(&mut self, frame: &Frame, values: &[Value]) -> Option<Placement> {
        let body = frame.body;
        let waits = |at: needful_llvm::Use| body.is_reachable(at.user.block()) && body.precedes_use(frame.start, at);
        let mut uses = Uses::of(values, Absent::Rewritten, waits);
        uses.needs.retain(|need| body.is_reachable(need.instr().block()));
        let lifted = self.keep_out_of_loops(frame, &mut uses);
        let blocks = body.between(
            frame.start.block(),
            uses.needs.iter().map(|need| need.instr().block()).chain([frame.start.block()]),
        );
        self.program.effort.spend(CLOSE_LOOK * uses.needs.len() + body.size_of(&blocks));
        let at = uses
            .needs
            .iter()
            .filter(|need| !matches!(need, Need::Edge(..)))
            .map(|&need| (need.instr(), need))
            .collect();
        let span = Span { frame, uses, blocks, at };

        let (decisions, can_escape) = self.walk_pending(&span)?;
        let is_routine = lifted.iter().any(|&(_, is_occasional)| !is_occasional);
        if !is_routine {
            self.obstacle = self.obstacle.or(lifted.first().map(|&(need, _)| Cause::NeededInLoop.at(need)));
        }
        can_escape.then(|| {
            let chance = chance_of_running(&span, &decisions);
            let is_passed = span.uses.needs.iter().any(|need| matches!(need, Need::Call(_)));
            let (schedule, overhead) = assemble(self.program, span, decisions);
            // A profile is there to find out what only seems to be needed.
            let is_rare = chance < 0.7 || self.program.settings.instrument;
            Placement { schedule, chance, overhead, is_notable: !is_routine && (is_passed || is_rare) }
        })
    }

    /// Adds a need on each way into a loop that holds one. Returns those, and whether each skips some iterations.
    fn keep_out_of_loops(&self, frame: &Frame, uses: &mut Uses) -> Vec<(Instr, bool)> {
        let (body, home) = (frame.body, frame.start.block());
        let mut lifted = Vec::new();
        for need in uses.needs.clone() {
            let block = need.instr().block();
            let stays_in = |cycle: &needful_llvm::Cycle| !matches!(need, Need::Edge(_, to) if !cycle.contains(to));
            let Some(cycle) = body.cycle_apart_from(block, home).filter(stays_in) else { continue };
            // A clone's loop that needs the values only now and then is better served by the memo.
            let is_occasional =
                !matches!(need, Need::At(_)) || !body.latches(cycle).all(|latch| body.dominates(block, latch));
            if is_occasional && (self.only_counts || (frame.outputs.is_some() && self.can_afford_memo(body, block))) {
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
                self.steps_left = self.steps_left.checked_sub(1)?;
                let need = span.at.get(&instr).copied();
                needs_left -= usize::from(need.is_some());
                let is_followed = goes_on || needs_left > 0;
                let decision = match need {
                    Some(Need::At(_)) => Decision::FORCE,
                    _ if is_followed && self.is_clobbered_by(instr, span.frame) => Decision::FORCE,
                    _ if is_followed && self.deepens_stack(instr) => self.refuse(Cause::DeepensRecursion.at(instr)),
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
            for to in block.successors() {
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

    /// The work's instructions that may read what this one changes.
    pub fn readers_hurt_by(&self, instr: Instr, frame: &Frame) -> Vec<Instr> {
        let Some(calls) = frame.calls.as_deref().filter(|_| instr.writes_memory() || instr.is_call()) else {
            return Vec::new();
        };
        let rule = if calls.is_empty() { Rule::StableUntilNeed } else { Rule::StableInCallee };
        let is_hurt = |place: Place| self.program.obeys(rule) && may_clobber(self.program, instr, calls, &[place]);
        let hurt = self.reads.iter().filter(|&&(_, place)| is_hurt(place));
        hurt.map(|&(reader, _)| reader).collect()
    }

    fn is_clobbered_by(&mut self, instr: Instr, frame: &Frame) -> bool {
        let hurt = self.readers_hurt_by(instr, frame);
        if !hurt.is_empty() {
            self.obstacle.get_or_insert(Cause::InputMayChange.at(instr));
        }
        self.clobbered.extend(&hurt);
        !hurt.is_empty()
    }

    /// Whether waiting past the instruction would cost too much stack.
    fn deepens_stack(&self, instr: Instr) -> bool {
        match instr.opcode() {
            Opcode::Alloca => instr.slot_type().is_none() && goes_deep(self.program, self.work),
            _ if instr.intrinsic().is_some() => false,
            _ => instr.is_call() && is_crowded(self.program, instr.function(), self.captures),
        }
    }

    /// The cheapest way to hand the values to a callee that leaves them pending as long as any.
    fn decide_call(&mut self, call: Instr, span: &Span) -> Decision {
        let program = self.program;
        let positions = span.uses.positions(call);
        let callee = match program.callee(call) {
            Callee::Body(callee) => callee,
            Callee::Declared(callee) if callee.has_body() => return self.refuse(Cause::Interposable(callee).at(call)),
            _ => return Decision::FORCE,
        };
        let is_named = positions.iter().all(|&index| index < callee.parameter_count());
        if is_named
            && always_needs(program, callee, &positions)
            && !span.uses.riders.iter().any(|rider| call.arguments().any(|argument| argument == **rider))
        {
            return self.refuse(Cause::AlwaysNeededBy(callee).at(call));
        }

        let absences: Vec<_> = positions.iter().map(|&index| (index, Absent::StandIn)).collect();
        let allows = |strategy| program.settings.strategies.allows(strategy);
        let guard = allows(Strategy::Guard)
            .then(|| guard_for(program, call, &absences, |value| span.uses.lazy.contains(&value)))
            .flatten();
        let guarded = guard.map(|guard| {
            let (chance, overhead) = (guard.condition.chance(), guard.condition.cost() as f64);
            (guard.is_exact, Decision { action: Action::Guard(guard), chance, overhead })
        });
        if let Some((true, decision)) = guarded {
            return decision;
        }
        let passed = allows(Strategy::Thunk).then(|| self.pass(call, callee, span.frame, &span.uses)).flatten();
        passed.or(guarded.map(|(_, decision)| decision)).unwrap_or(Decision::FORCE)
    }

    pub fn refuse(&mut self, obstacle: Obstacle) -> Decision {
        self.obstacle.get_or_insert(obstacle);
        Decision::FORCE
    }
}

/// Follows the share of executions in which the values are still pending, by block frequency.
fn chance_of_running(span: &Span, decisions: &Map<Need, Decision>) -> f64 {
    let body = span.frame.body;
    let at: Map<Instr, f64> = decisions
        .iter()
        .filter(|(need, _)| !matches!(need, Need::Edge(..)))
        .map(|(need, decision)| (need.instr(), decision.chance))
        .collect();
    let whole = body.frequency(span.frame.start.block());
    // For each block, the flow into it from earlier blocks, and the part of that which is pending.
    let mut inflow: Map<Block, (f64, f64)> = [(span.frame.start.block(), (1.0, 1.0))].into_iter().collect();
    let mut chance = 0.0;
    for &block in &span.blocks {
        let mut share = inflow.get(&block).map_or(0.0, |(all, pending)| pending / all.max(f64::MIN_POSITIVE));
        let frequency = body.frequency(block) / whole;
        // In a loop the frequency counts chances, not executions that get there; the loop may also pass the need by.
        let reach = if body.cycle_apart_from(block, span.frame.start.block()).is_some() {
            frequency.min(0.5)
        } else {
            frequency
        };
        for forces in span.instrs(block).filter_map(|instr| at.get(&instr)) {
            chance += reach * share * forces;
            share *= 1.0 - forces;
        }
        for to in block.successors().collect::<Set<_>>() {
            let flow = frequency * body.edge_probability(block, to);
            let is_forced = decisions.contains_key(&Need::Edge(block.terminator(), to));
            chance += if is_forced { flow.min(1.0) * share } else { 0.0 };
            let (all, pending) = inflow.entry(to).or_default();
            *all += flow;
            *pending += if is_forced { 0.0 } else { flow * share };
        }
    }
    chance.min(1.0)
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
        let on_instr =
            |instr| Some(Need::At(instr)).filter(|need| decisions.contains_key(need)).or(span.at.get(&instr).copied());
        let on_edges = block.successors().filter_map(|to| span.edge_need(block, to));
        for need in span.instrs(block).filter_map(on_instr).chain(on_edges).collect::<Set<Need>>() {
            let (state, decision) = match decisions.swap_remove(&need) {
                Some(decision) if !may_be_done || !program.obeys(Rule::RunOnce) => (State::Pending, decision),
                Some(decision) if program.obeys(Rule::ForceWhenUnsure) => (State::Unknown, decision),
                _ => (State::Done, Decision::FORCE),
            };
            overhead += decision.overhead + if state == State::Unknown { MEMO_TEST } else { 0.0 };
            may_be_done |= !matches!(need, Need::Edge(..));
            steps.push(Step { need, state, action: decision.action });
        }
    }
    (Schedule { steps, riders: span.uses.riders, hints: span.uses.hints }, overhead)
}
