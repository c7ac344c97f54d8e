//! Lifting a [`Condition`] out of the code that leads to some needs.
//!
//! The code is followed path by path. A branch becomes a test of the condition if its operands can be computed at the
//! start: from values that exist there, and from memory that nothing on the path has changed. Any other branch, and
//! any loop, is stepped over if no need lies inside it. Where neither works the value counts as needed.

use std::collections::BTreeSet;

use needful_llvm::{Block, Instr, Opcode, Value};
use needful_settings::Rule;

use super::condition::Operation;
use super::{Condition, Need, Term};
use crate::effects::{Aliases, Place, effects_of, may_clobber, may_round, movement_obstacle};
use crate::flow::Body;
use crate::termination::may_loop_for_ever;
use crate::{Map, Program, Set};

const MOST_STEPS: usize = 4000;
const MOST_TESTS: usize = 6;
const LARGEST_TERM: usize = 12;
/// In tests, with those of callees.
const LARGEST_CONDITION: usize = 200;

/// The code to lift a condition out of.
pub trait Course {
    fn needs(&self) -> &Set<Need>;
    /// Whether a need can be reached from the top of the block.
    fn leads_to_need(&self, block: Block) -> bool;
    /// The callee's condition at a [`Need::Call`], as it would be evaluated just before the call.
    fn condition_at(&self, call: Instr) -> Condition;
    /// Whether the value is missing, so that no test can use it.
    fn lacks(&self, value: Value) -> bool;

    fn successors(&self, block: Block) -> Vec<Block> {
        block.successors().collect()
    }

    fn skips(&self, _: Instr) -> bool {
        false
    }

    /// Whether a value that the path does not compute exists at its start.
    fn has_at_start(&self, _: Instr) -> bool {
        false
    }
}

pub struct Lifter<'a, C> {
    program: &'a Program<'a>,
    body: &'a Body,
    course: &'a C,
    /// The needs that are not on edges, by instruction.
    needs: Map<Instr, Need>,
    steps_left: usize,
    /// Whether the condition holds only when the value is needed.
    pub is_exact: bool,
}

/// What has happened on the way from the start.
#[derive(Clone, Default)]
struct Path {
    /// Each instruction passed, with the situation there.
    passed: Map<Instr, Moment>,
    phis: Map<Instr, Option<Term>>,
    writers: Vec<Instr>,
    now: Moment,
    tests: usize,
}

#[derive(Clone, Copy, Default)]
struct Moment {
    /// How many of the path's writers have run.
    writers: usize,
    /// Whether the program might have left the path by now, for a reason that the condition does not test.
    is_in_doubt: bool,
    /// Whether another thread's writes may have become visible.
    has_synchronised: bool,
}

/// Where a path goes from the end of a block. Only a test makes the search recur, so its stack stays small.
enum Onward {
    To(Block),
    /// The condition for all that follows.
    Settled(Condition),
}

impl<'a, C: Course> Lifter<'a, C> {
    pub fn new(program: &'a Program, body: &'a Body, course: &'a C) -> Self {
        let on_instrs = course.needs().iter().filter(|need| !matches!(need, Need::Edge(..)));
        let needs = on_instrs.map(|&need| (need.instr(), need)).collect();
        Self { program, body, course, needs, steps_left: MOST_STEPS, is_exact: true }
    }

    pub fn condition_before(&mut self, start: Instr) -> Condition {
        self.follow(start, Path::default())
    }

    fn follow_edge(&mut self, from: Block, to: Block, mut path: Path) -> Condition {
        match self.take_edge(from, to, &mut path) {
            Onward::To(block) => self.follow(block.first(), path),
            Onward::Settled(condition) => condition,
        }
    }

    fn give_up(&mut self) -> Condition {
        self.is_exact = false;
        if self.program.obeys(Rule::UnknownTestHolds) { Condition::Always } else { Condition::Never }
    }

    fn follow(&mut self, mut start: Instr, mut path: Path) -> Condition {
        let mut so_far = Condition::Never;
        loop {
            for instr in start.onwards() {
                if let Some(&need) = self.needs.get(&instr) {
                    let here = self.at_need(need, &path);
                    so_far = self.unless_too_large(so_far.or(here));
                }
                if so_far == Condition::Always {
                    return so_far;
                }
                if !self.pass(instr, &mut path) {
                    return self.give_up();
                }
                path.passed.extend(instr.is_used().then_some((instr, path.now)));
            }
            match self.branch(start.block(), &mut path) {
                Onward::To(block) => start = block.first(),
                Onward::Settled(rest) => return self.unless_too_large(so_far.or(rest)),
            }
        }
    }

    fn unless_too_large(&mut self, condition: Condition) -> Condition {
        if condition.test_count() <= LARGEST_CONDITION { condition } else { self.give_up() }
    }

    /// Notes what an instruction does. Returns whether there is budget to go on.
    fn pass(&mut self, instr: Instr, path: &mut Path) -> bool {
        let runs = !self.course.skips(instr);
        let mut may_hang = runs && may_loop_for_ever(self.program, instr);
        if runs && (instr.is_call() || instr.writes_memory()) {
            let effects = effects_of(self.program, instr);
            path.writers.push(instr);
            path.now.writers += 1;
            path.now.is_in_doubt |= effects.may_fail;
            path.now.has_synchronised |= effects.observes.is_some();
            // Even a loop that must make progress may wait for ever on a volatile or atomic load.
            may_hang |= effects.endless.is_some() || effects.observes.is_some();
        }
        // Such a loop may be all that keeps the program from a bad load.
        path.now.is_in_doubt |= may_hang && self.program.obeys(Rule::TestIsReached);
        self.steps_left = self.steps_left.saturating_sub(1);
        self.steps_left > 0
    }

    fn at_need(&mut self, need: Need, path: &Path) -> Condition {
        match need {
            Need::Arm { test, when } => match self.term(test.value(), path, LARGEST_TERM) {
                Some(test) if when => Condition::choose(test, 0.5, Condition::Always, Condition::Never),
                Some(test) => Condition::choose(test, 0.5, Condition::Never, Condition::Always),
                None => self.give_up(),
            },
            Need::Call(call) => {
                let mut is_whole = true;
                let condition = self.course.condition_at(call).map_tests(&mut |test| {
                    let argument = |value| self.term(value, path, LARGEST_TERM);
                    let lifted = test.rebuild(&argument, &|operation| {
                        Some(operation).filter(|it| self.can_lift(it, path.now, path))
                    });
                    let lifted = lifted.filter(|term| term.size() <= LARGEST_TERM);
                    is_whole &= lifted.is_some();
                    lifted
                });
                self.is_exact &= is_whole;
                condition
            }
            Need::At(_) | Need::Edge(..) => Condition::Always,
        }
    }

    fn edge_matters(&self, from: Block, to: Block) -> bool {
        self.course.leads_to_need(to) || self.is_needed_on(from, to)
    }

    fn is_needed_on(&self, from: Block, to: Block) -> bool {
        self.course.needs().contains(&Need::Edge(from.terminator(), to))
    }

    fn branch(&mut self, block: Block, path: &mut Path) -> Onward {
        let successors: Set<Block> = self.course.successors(block).into_iter().collect();
        let relevant: Vec<Block> = successors.iter().copied().filter(|&to| self.edge_matters(block, to)).collect();
        if relevant.is_empty() {
            return Onward::Settled(Condition::Never);
        }
        if successors.len() == 1 {
            return self.take_edge(block, relevant[0], path);
        }
        let test = block.terminator().condition().filter(|_| path.tests < MOST_TESTS);
        let test = test.and_then(|test| self.term(test, path, LARGEST_TERM));
        // A test whose two sides meet again is worth making only if a later one depends on which was taken.
        let decides = relevant.len() < successors.len()
            || self
                .find_join(block, &mut path.clone())
                .is_none_or(|(join, is_closed)| !is_closed || join.first().is_phi());
        match test {
            Some(test) if decides && successors.len() <= MOST_TESTS => {
                path.tests += 1;
                Onward::Settled(self.make_test(block, test, path))
            }
            _ if relevant.len() == 1 => {
                self.is_exact &= successors.iter().all(|&to| to == relevant[0] || self.body.is_dead_end(to));
                path.now.is_in_doubt = true;
                self.take_edge(block, relevant[0], path)
            }
            // Which way it would go is not known, so a need on either counts.
            _ if self.course.skips(block.terminator()) && path.tests < MOST_TESTS => {
                (path.tests, path.now.is_in_doubt) = (path.tests + 1, true);
                let sides = relevant.iter().map(|&to| self.follow_edge(block, to, path.clone()));
                Onward::Settled(sides.collect::<Vec<_>>().into_iter().fold(Condition::Never, Condition::or))
            }
            _ => self.step_over(block, path),
        }
    }

    fn make_test(&mut self, block: Block, test: Term, path: &Path) -> Condition {
        let last = block.terminator();
        let targets: Vec<Block> = block.successors().collect();
        let mut outcomes: Map<Block, Condition> = Map::default();
        for &to in &targets {
            if !outcomes.contains_key(&to) {
                outcomes.insert(to, self.follow_edge(block, to, path.clone()));
            }
        }
        let probability = |to| self.body.edge_probability(block, to);
        if last.opcode() == Opcode::Branch {
            return Condition::choose(test, probability(targets[0]), outcomes[0].clone(), outcomes[1].clone());
        }
        let default = outcomes[0].clone();
        let cases: Vec<_> = last.cases().filter(|(_, to)| outcomes[to] != default).collect();
        if cases.len() > MOST_TESTS {
            return self.give_up();
        }
        cases.into_iter().fold(default, |rest, (constant, to)| {
            Condition::choose(test.clone().equals(constant), probability(to), outcomes[&to].clone(), rest)
        })
    }

    fn take_edge(&mut self, from: Block, to: Block, path: &mut Path) -> Onward {
        if self.is_needed_on(from, to) {
            return Onward::Settled(Condition::Always);
        }
        if !self.course.leads_to_need(to) {
            return Onward::Settled(Condition::Never);
        }
        if self.is_in_loop(to) {
            return self.step_over(from, path);
        }
        let input = |phi: Instr| self.term(phi.incoming_from(from)?, path, LARGEST_TERM);
        let phis: Vec<_> = to.phis().map(|phi| (phi, input(phi))).collect();
        path.phis.extend(phis);
        Onward::To(to)
    }

    /// Whether the block is in a loop that the course goes round.
    fn is_in_loop(&self, block: Block) -> bool {
        self.body.cycles(block).next().is_some_and(|cycle| self.course.leads_to_need(cycle.header()))
    }

    fn step_over(&mut self, from: Block, path: &mut Path) -> Onward {
        let Some((join, is_closed)) = self.find_join(from, path) else { return Onward::Settled(self.give_up()) };
        self.is_exact &= is_closed;
        path.phis.extend(join.phis().map(|phi| (phi, None)));
        Onward::To(join)
    }

    /// The first block outside any loop that all paths from this one pass before any need, and whether those are all
    /// the paths that go on normally. What happens on the way is added to `path`.
    fn find_join(&mut self, from: Block, path: &mut Path) -> Option<(Block, bool)> {
        let mut seen = Set::default();
        let mut frontier = BTreeSet::new();
        let (mut block, mut is_closed) = (from, true);
        loop {
            for to in self.course.successors(block) {
                if self.is_needed_on(block, to) {
                    return None;
                } else if !self.course.leads_to_need(to) {
                    path.now.is_in_doubt = true;
                    is_closed &= self.body.is_dead_end(to);
                } else if let (index, true) = seen.insert_full(to) {
                    frontier.insert((self.body.rank(to), index));
                }
            }
            block = seen[frontier.pop_first()?.1];
            if frontier.is_empty() && !self.is_in_loop(block) {
                return Some((block, is_closed));
            }
            if !block.instrs().all(|instr| !self.needs.contains_key(&instr) && self.pass(instr, path)) {
                return None;
            }
        }
    }

    fn term(&self, value: Value, path: &Path, depth: usize) -> Option<Term> {
        if self.course.lacks(value) {
            return None;
        }
        let Some(instr) = value.as_instr() else { return Some(Term::Known(value)) };
        if let Some(input) = path.phis.get(&instr) {
            return input.clone();
        }
        let Some(&moment) = path.passed.get(&instr) else {
            return self.course.has_at_start(instr).then_some(Term::Known(value));
        };
        let is_simple = !instr.is_call() || (instr.intrinsic().is_some() && !instr.reads_memory());
        if depth == 0 || !is_simple || copies_may_differ(instr) || movement_obstacle(self.program, instr).is_some() {
            return None;
        }
        let operands = instr.operands().map(|operand| self.term(operand, path, depth - 1)).collect::<Option<_>>()?;
        let reads = (instr.opcode() == Opcode::Load).then(|| Place::of_access(instr));
        let operation = Operation { model: instr, operands, reads };
        let term = self.can_lift(&operation, moment, path).then(|| Term::like(instr, operation.operands, reads))?;
        (term.size() <= LARGEST_TERM).then_some(term)
    }

    fn can_lift(&self, operation: &Operation, moment: Moment, path: &Path) -> bool {
        let is_stable = |read: Place| {
            let is_written =
                |&writer: &Instr| may_clobber(Aliases::of(self.program, self.body.function), writer, &[], &[read]);
            !moment.has_synchronised && !path.writers[..moment.writers].iter().any(is_written)
        };
        (!moment.is_in_doubt || operation.is_harmless() || !self.program.obeys(Rule::TestIsSafe))
            && (operation.reads.is_none_or(is_stable) || !self.program.obeys(Rule::TestIsStable))
    }
}

/// A lifted test must agree with the one that stays. Two copies of a floating-point operation may be fused or folded
/// differently, and a value may be a constant in one place and not in another.
fn copies_may_differ(instr: Instr) -> bool {
    may_round(instr) || instr.intrinsic() == Some("llvm.is.constant")
}
