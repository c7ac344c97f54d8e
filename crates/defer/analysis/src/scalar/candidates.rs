//! The values worth a closer look, and how far back their work may reach.

use needful_llvm::{Block, Cycle, Instr, SourceLocation, TypeKind, Value};

use super::movable::movable;
use crate::cost::{LEAST_WORK, cost_of};
use crate::effects::{Base, Place, effects_of, movement_obstacle};
use crate::effort::CLOSE_LOOK;
use crate::flow::Body;
use crate::need::{Absent, Need, Uses};
use crate::obstacle::Cause;
use crate::termination::endless_latches;
use crate::{Cache, DEFERRED_MARK, Map, Obstacle, Program, Schedule, Set, map_for, site};

/// These keep the time spent on one value bounded.
const MOST_INPUTS: usize = 1500;
const MOST_BLOCKS: usize = 200;

pub struct Finder<'a> {
    pub program: &'a Program<'a>,
    pub body: &'a Body,
    explains: bool,
    movable: Set<Instr>,
    weights: Map<Instr, f64>,
    /// By header: the first instruction that keeps a loop in place.
    immovables: Cache<Block, Option<Instr>>,
}

pub struct Candidate {
    pub value: Instr,
    /// The first instruction after the work.
    pub end: Instr,
    /// The blocks from the start of the work to its end, in order.
    pub blocks: Set<Block>,
    /// The value, then the instructions that go into it, nearest first.
    pub inputs: Set<Instr>,
    /// Why something costly that serves only this value cannot wait.
    pub blocker: Option<Obstacle>,
}

impl Candidate {
    /// The first need tells best which function hands the value on.
    pub fn site_for(&self, schedule: &Schedule) -> Option<SourceLocation> {
        site::locate(self.inputs.iter().copied(), schedule.steps.first().map(|step| step.need.instr()))
    }

    pub fn site(&self) -> Option<SourceLocation> {
        site::locate(
            self.inputs.iter().copied(),
            self.value.uses().map(|at| at.user).find(|user| !self.inputs.contains(user)),
        )
    }
}

impl<'a> Finder<'a> {
    /// To `explain`, values that cannot move are found too.
    pub fn new(program: &'a Program, body: &'a Body, explain: bool) -> Self {
        let movable = movable(program, body);
        let finder =
            Self { program, body, explains: explain, movable, weights: Map::default(), immovables: Cache::default() };
        Self { weights: finder.weigh(), ..finder }
    }

    pub fn can_move(&self, instr: Instr) -> bool {
        self.movable.contains(&instr)
    }

    fn first_immovable(&self, cycle: Cycle) -> Option<Instr> {
        let find = || cycle.blocks().iter().flat_map(|block| block.instrs()).find(|&instr| !self.can_move(instr));
        self.immovables.get_or(cycle.header(), find)
    }

    fn endless_loop_in(&self, cycle: Cycle) -> Option<Obstacle> {
        let latches = endless_latches(self.program, self.body.function);
        latches.iter().find(|latch| cycle.contains(latch.block())).map(|&latch| Cause::MayNotEnd.at(latch))
    }

    fn loop_may_count(&self, cycle: Cycle) -> bool {
        self.explains || self.first_immovable(cycle).is_none()
    }

    /// An upper estimate of the work behind each value, which stops counting once that is enough to defer.
    fn weigh(&self) -> Map<Instr, f64> {
        let (body, explain) = (self.body, self.explains);
        let mut weights: Map<Instr, f64> = map_for(self.movable.len());
        for block in body.blocks() {
            let cycle = body.cycles(block).next().filter(|&cycle| self.loop_may_count(cycle));
            // A phi may stand for a whole loop that only chooses among constants.
            let left = |&from: &Block| body.cycle_apart_from(from, block);
            let follows_loop = body.predecessors(block).iter().filter_map(left).any(|cycle| self.loop_may_count(cycle));
            let has_value = |instr: &Instr| !matches!(instr.ty().kind(), TypeKind::Void | TypeKind::Other);
            for instr in block
                .instrs()
                .filter(has_value)
                .filter(|&instr| self.can_move(instr) || (explain && self.may_be_for_its_result(instr)))
            {
                let leaves_loop = cycle.is_some_and(|cycle| instr.uses().any(|at| !cycle.contains(at.user.block())));
                let own = if leaves_loop || (instr.is_phi() && follows_loop) {
                    LEAST_WORK
                } else {
                    cost_of(self.program, instr)
                };
                let inherited: f64 = instr.operands().filter_map(|operand| weights.get(&operand.as_instr()?)).sum();
                weights.insert(instr, (inherited + own).min(LEAST_WORK));
            }
        }
        weights
    }

    /// Not if it is a call that writes through its arguments, which is what it is there for.
    fn may_be_for_its_result(&self, call: Instr) -> bool {
        let is_passed = |place: &Place| matches!(place.base, Base::Pointer(pointer) if pointer.is_local());
        call.is_call()
            && !call.has_metadata(DEFERRED_MARK)
            && !effects_of(self.program, call).writes.iter().any(is_passed)
    }

    /// The values that may have costly work behind them, last first.
    pub fn costly_values(&self) -> impl Iterator<Item = Instr> {
        self.weights.keys().rev().copied().filter(|&instr| self.may_be_costly(instr))
    }

    pub fn may_be_costly(&self, instr: Instr) -> bool {
        self.weights.get(&instr).is_some_and(|&weight| weight >= LEAST_WORK || self.program.is_naive())
    }

    pub fn is_costly(&self, instr: Instr) -> bool {
        self.weights.get(&instr).is_some_and(|&weight| weight >= LEAST_WORK)
    }

    /// Nothing if the value is needed as soon as it is made.
    pub fn candidate(&self, value: Instr) -> Option<Candidate> {
        let end = self.end_of(value)?;
        let uses = Uses::of(self.body, &[*value], Absent::Rewritten, |at| self.body.precedes_use(end, at));
        self.program.effort.spend(CLOSE_LOOK * uses.needs.len());
        let is_at_once = |need: &Need| matches!(need, Need::At(instr) if instr.block() == end.block());
        if uses.needs.is_empty() || uses.needs.iter().any(is_at_once) {
            return None;
        }
        let mut candidate = Candidate { value, end, blocks: Set::default(), inputs: Set::default(), blocker: None };
        let start = self.gather(&mut candidate);
        self.may_pay(&candidate).then_some(())?;
        candidate.blocks = self.body.between(start, [end.block()]);
        self.program.effort.spend(self.body.size_of(&candidate.blocks));
        // If the end could be reached again without the start, the value would have more than one assignment.
        let repeats =
            start != end.block() && end.block().successors().any(|to| to != start && candidate.blocks.contains(&to));
        (!repeats && candidate.blocks.len() <= 2 * MOST_BLOCKS).then_some(candidate)
    }

    fn may_pay(&self, candidate: &Candidate) -> bool {
        let is_after_loop = |instr: Instr| {
            let before = if instr.is_phi() { self.body.predecessors(instr.block()) } else { &[] };
            let left = |&block: &Block| self.body.cycle_apart_from(block, candidate.end.block());
            before.iter().chain([&instr.block()]).filter_map(left).any(|cycle| self.loop_may_count(cycle))
        };
        let weight = |&instr: &Instr| if is_after_loop(instr) { LEAST_WORK } else { cost_of(self.program, instr) };
        self.program.is_naive()
            || (self.explains && candidate.blocker.is_some())
            || candidate.inputs.iter().map(weight).sum::<f64>() >= LEAST_WORK
    }

    /// Where the value is complete: after its instruction, or after the loop that it is the result of.
    fn end_of(&self, value: Instr) -> Option<Instr> {
        let home = value.block();
        let used_in = value.uses().map(|at| at.block());
        let outside = used_in
            .filter(|&block| self.body.is_reachable(block))
            .find_map(|block| Some((block, self.body.cycle_apart_from(home, block)?)));
        match outside {
            Some((block, cycle)) => {
                Some(self.body.dominators(block).take_while(|&block| !cycle.contains(block)).last()?.first_ordinary())
            }
            None => value.following().or_else(|| Some(home.successors().next()?.first_ordinary())),
        }
    }

    /// Collects the inputs, and returns the block that the work starts in.
    fn gather(&self, candidate: &mut Candidate) -> Block {
        let (body, end) = (self.body, candidate.end);
        let mut start = end.block();
        let mut pending = std::collections::VecDeque::from([candidate.value]);
        while let Some(instr) = pending.pop_front().filter(|_| candidate.inputs.len() < MOST_INPUTS) {
            if candidate.inputs.contains(&instr) || (instr != candidate.value && self.is_needed_before(instr, end)) {
                continue;
            }
            self.program.effort.spend(CLOSE_LOOK);
            let cycle = body.cycle_apart_from(instr.block(), end.block());
            if let Some(immovable) =
                if self.can_move(instr) { cycle.and_then(|cycle| self.first_immovable(cycle)) } else { Some(instr) }
            {
                if immovable != instr || instr.is_call() || instr.is_volatile_or_atomic() {
                    let is_endless = || cycle.and_then(|cycle| self.endless_loop_in(cycle));
                    candidate.blocker =
                        candidate.blocker.or(movement_obstacle(self.program, immovable)).or_else(is_endless);
                }
                candidate.inputs.extend((instr == candidate.value).then_some(instr));
                continue;
            }
            let Some(earlier) = self.start_covering(instr, cycle, start, end.block()) else { continue };
            start = earlier;
            candidate.inputs.insert(instr);
            pending.extend(instr.operands().filter_map(Value::as_instr));
            // A phi also depends on how control got to it.
            let ways_in = if instr.is_phi() { body.predecessors(instr.block()) } else { &[] };
            let gates = ways_in
                .iter()
                .copied()
                .chain(instr.is_phi().then(|| body.immediate_dominator(instr.block())).flatten());
            pending.extend(gates.filter_map(|gate| gate.terminator().condition()?.as_instr()));
        }
        start
    }

    fn is_needed_before(&self, instr: Instr, end: Instr) -> bool {
        let mut uses = instr.uses().inspect(|_| self.program.effort.spend(2));
        uses.any(|at| !self.can_move(at.user) && !self.body.precedes_use(end, at))
    }

    /// The latest start, no later than `start`, from which the instruction runs in the same iteration as `end`.
    fn start_covering(&self, instr: Instr, cycle: Option<Cycle>, start: Block, end: Block) -> Option<Block> {
        let body = self.body;
        let home = cycle.map_or(instr.block(), Cycle::header);
        let must_be_above = cycle.is_some() || instr.is_phi();
        let covers = |&block: &Block| body.dominates(block, home) && !(must_be_above && block == home);
        let found = body
            .dominators(start)
            .take(MOST_BLOCKS)
            .filter(covers)
            .find(|&block| body.cycle_apart_from(block, end).is_none())?;
        let is_near = body.rank(end) - body.rank(found) <= MOST_BLOCKS;
        (is_near && body.cycle_apart_from(end, found).is_none()).then_some(found)
    }

    /// The other values, used after the candidate's work, that depend on some costly part of it.
    pub fn companions(&self, candidate: &Candidate) -> Vec<Value> {
        let (body, end) = (self.body, candidate.end);
        let in_loop = |instr: Instr| body.cycle_apart_from(instr.block(), end.block());
        let loops: Set<Cycle> = candidate.inputs.iter().filter_map(|&instr| in_loop(instr)).collect();
        let mut sharing: Set<Instr> = Set::default();
        let before_end =
            candidate.blocks.iter().flat_map(|block| block.instrs().take_while(move |&instr| instr != end));
        for instr in before_end.filter(|&instr| self.can_move(instr)) {
            let is_costly = in_loop(instr).is_some_and(|cycle| loops.contains(&cycle))
                || (candidate.inputs.contains(&instr) && (instr.is_call() || self.is_costly(instr)));
            if is_costly || instr.operands().filter_map(Value::as_instr).any(|operand| sharing.contains(&operand)) {
                sharing.insert(instr);
            }
        }
        let is_output = |instr: &Instr| *instr != candidate.value && instr.uses().any(|at| body.precedes_use(end, at));
        sharing.into_iter().filter(is_output).map(|instr| *instr).collect()
    }
}
