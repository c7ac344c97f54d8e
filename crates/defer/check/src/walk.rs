//! Following the paths that do without some work, into callees too.
//!
//! A value is *missing* if it is omitted, is a stand-in, or comes from one of those or from a [hole](crate::holes) by a
//! harmless operation. Any other use of it is a fault. A block has one state for each way that the added tests can have
//! gone; within one, what is missing is joined by union, and what is [known](crate::knowledge) by intersection.

use std::collections::{HashMap, HashSet, VecDeque};

use needful_llvm::{Block, Instr, Opcode, Slot, Use, Value};

use crate::cleanup::is_release;
use crate::code::Code;
use crate::fault::{Fault, Kind};
use crate::holes::{Bytes, Holes, is_block_operation};
use crate::knowledge::{Knowledge, Term};
use crate::{Bypass, Evidence, Gate, Memo};

const DEEPEST_CALLS: usize = 12;
const MOST_STEPS: usize = 5_000_000;
/// States of one block.
const WIDEN_AFTER: usize = 16;
const MOST_WAYS: usize = 1024;

pub struct Walk<'a> {
    code: &'a Code,
    bypass: &'a Bypass,
    gate: Option<&'a Gate>,
    /// If the walk goes on for as long as this memo's work has not run.
    pending: Option<(&'a Memo, &'a Evidence)>,
    /// By omitted instruction.
    holes: HashMap<Instr, Holes>,
    steps: usize,
}

#[derive(Clone, Default)]
struct State {
    known: Knowledge,
    missing: HashSet<Value>,
    holes: Holes,
    lacks_variadic_arguments: bool,
}

impl State {
    /// Returns whether it changed.
    fn join(&mut self, other: &Self) -> bool {
        let before = self.missing.len();
        self.missing.extend(&other.missing);
        self.known.intersect(&other.known) | self.holes.add(&other.holes) | (before != self.missing.len())
    }

    /// While a loop's counter is known, each turn's test has a term of its own, and no two states are ever joined.
    fn forget_counters(&mut self, block: Block) {
        let is_stepped =
            |phi: &Instr| phi.operands().filter_map(Value::as_instr).any(|next| next.operands().any(|it| it == **phi));
        self.known.assign(block.phis().filter(is_stepped).map(|phi| (*phi, None)).collect());
    }

    fn set_missing(&mut self, value: Value, is_missing: bool) {
        _ = if is_missing { self.missing.insert(value) } else { self.missing.remove(&value) };
    }

    fn points_to_hole(&self, pointer: Value) -> bool {
        Bytes::behind(pointer, None).is_some_and(|bytes| self.holes.overlap(&bytes))
    }
}

impl<'a> Walk<'a> {
    pub fn through_gate(code: &'a Code, gate: &'a Gate) -> Result<(), Fault> {
        Self { gate: Some(gate), ..Self::new(code, &gate.bypass) }.explore(gate.bypass.start, State::default())
    }

    pub fn while_pending(code: &Code, evidence: &Evidence, memo: &Memo) -> Result<(), Fault> {
        let gates = || evidence.gates.iter().map(|gate| &gate.bypass);
        let bypass = Bypass {
            start: memo.start,
            tests: gates().flat_map(|it| &it.tests).chain(&evidence.early_tests).copied().collect(),
            stand_ins: gates().flat_map(|it| &it.stand_ins).copied().collect(),
        };
        let first = State { missing: evidence.under_flag.iter().map(|instr| **instr).collect(), ..State::default() };
        Walk { pending: Some((memo, evidence)), ..Walk::new(code, &bypass) }.explore(memo.start, first)
    }

    fn new(code: &'a Code, bypass: &'a Bypass) -> Self {
        Self { code, bypass, gate: None, pending: None, holes: HashMap::new(), steps: 0 }
    }

    fn explore(&mut self, start: Block, first: State) -> Result<(), Fault> {
        let mut states: HashMap<Block, Vec<State>> = HashMap::from([(start, vec![first])]);
        let mut pending = VecDeque::from([(start, 0)]);
        while let Some((block, index)) = pending.pop_front() {
            for (to, mut state) in self.run_block(block, states[&block][index].clone())? {
                let ways = states.entry(to).or_default();
                if ways.len() >= WIDEN_AFTER {
                    state.forget_counters(to);
                }
                let index = match ways.iter().position(|way| way.known.outcomes == state.known.outcomes) {
                    Some(index) if ways[index].join(&state) => index,
                    Some(_) => continue,
                    None if ways.len() == MOST_WAYS => return Err(Kind::TooManyPaths.at(to.terminator())),
                    None => {
                        ways.push(state);
                        ways.len() - 1
                    }
                };
                if !pending.contains(&(to, index)) {
                    pending.push_back((to, index));
                }
            }
        }
        Ok(())
    }

    /// The states in which its successors are entered.
    fn run_block(&mut self, block: Block, mut state: State) -> Result<Vec<(Block, State)>, Fault> {
        let is_outermost = state.known.depth == 0;
        for instr in block.instrs().filter(|instr| !instr.is_phi()) {
            self.steps += 1;
            if self.steps > MOST_STEPS {
                return Err(Kind::TooManyPaths.at(instr));
            }
            match self.pending.filter(|_| is_outermost).and_then(|(memo, evidence)| use_of_memo(memo, evidence, instr))
            {
                Some(MemoUse::Forces) => {
                    // If the work fails, it still has not run.
                    let pad = block.successors().nth(1).filter(|_| instr.opcode() == Opcode::Invoke);
                    pad.into_iter().for_each(|pad| self.take_edge(block, pad, &mut state));
                    return Ok(Vec::from_iter(pad.map(|pad| (pad, state))));
                }
                Some(MemoUse::TestsFlag) => state.known.assign(vec![(*instr, Some(Term::Constant(instr.ty().zero())))]),
                Some(MemoUse::ReadsOutput) => state.set_missing(*instr, true),
                Some(MemoUse::Other) => {}
                None => self.run(instr, &mut state)?,
            }
            if is_outermost && self.gate.is_some_and(|gate| gate.user == instr) {
                return if state.missing.contains(&*instr) {
                    Err(Kind::NeedWithoutWork.at(instr))
                } else {
                    Ok(Vec::new())
                };
            }
        }
        let mut onward = Vec::new();
        for (to, mut state) in self.choose(block, state) {
            self.pass_by(block, to, &mut state);
            // The work starts anew there.
            if !(is_outermost && self.pending.is_some() && to == self.bypass.start) {
                self.take_edge(block, to, &mut state);
                onward.push((to, state));
            }
        }
        Ok(onward)
    }

    /// If the edge goes round code that is under the drop flag, what that would have written is missing.
    fn pass_by(&mut self, from: Block, to: Block, state: &mut State) {
        let Some((memo, evidence)) = self.pending.filter(|_| state.known.depth == 0) else { return };
        let test = from.terminator().condition().and_then(Value::as_instr);
        if test.is_some_and(|test| matches!(use_of_memo(memo, evidence, test), Some(MemoUse::TestsFlag))) {
            let passed = from.successors().filter(|&other| other != to).flat_map(Block::instrs);
            for instr in passed.filter(|&instr| evidence.under_flag.contains(&instr) && !is_release(instr)) {
                state.holes.add(self.holes.entry(instr).or_insert_with(|| Holes::left_by(self.code, instr)));
            }
        }
    }

    /// The ways on that what is known allows.
    fn choose(&self, block: Block, state: State) -> Vec<(Block, State)> {
        let last = block.terminator();
        let targets = self.code.successors(block);
        let Some(test) = last.condition().filter(|_| !self.code.omits(last)) else {
            return targets.into_iter().map(|to| (to, state.clone())).collect();
        };
        // No run gets here. An earlier change leaves poison on the paths that it knows are not taken.
        if state.known.term(test).is_poison() && test.made_by(Opcode::Freeze).is_none() {
            return Vec::new();
        }
        if last.opcode() == Opcode::Switch {
            return state.known.targets(last).into_iter().map(|to| (to, state.clone())).collect();
        }
        let possible =
            [true, false].into_iter().zip(targets).filter(|&(holds, _)| state.known.truth(test) != Some(!holds));
        let learn = |(holds, to): (bool, Block)| {
            let mut state = state.clone();
            let outcome = (last, state.known.term(test), holds);
            if self.bypass.tests.contains(&last) && !state.known.outcomes.contains(&outcome) {
                state.known.outcomes.push(outcome);
            }
            (to, state)
        };
        possible.map(learn).collect()
    }

    fn take_edge(&self, from: Block, to: Block, state: &mut State) {
        let input = |user: Instr| Some(Use { user, index: user.incoming().position(|(_, block)| block == from)? });
        let inputs: Vec<(Use, bool)> = to.phis().filter_map(input).map(|at| (at, self.lacks(at, state))).collect();
        let terms = inputs.iter().map(|(at, _)| (*at.user, Some(state.known.term(at.value())))).collect();
        inputs.into_iter().for_each(|(at, is_missing)| state.set_missing(*at.user, is_missing));
        state.known.leave(from);
        state.known.assign(terms);
    }

    fn lacks(&self, at: Use, state: &State) -> bool {
        let value = at.value();
        let is_left_out =
            || value.as_instr().is_some_and(|instr| self.code.omits(instr)) || self.bypass.stand_ins.contains(&at);
        // What a recursive call leaves out is for its own tests to excuse, as this walk shows that they do.
        state.missing.contains(&value) || (state.known.depth == 0 && is_left_out())
    }

    fn run(&mut self, instr: Instr, state: &mut State) -> Result<(), Fault> {
        let slots = || instr.arguments().filter_map(Value::stack_slot);
        match instr.intrinsic() {
            Some("llvm.va_start") if state.lacks_variadic_arguments => {
                slots().for_each(|list| _ = state.holes.add(&Holes::whole(list)));
            }
            Some("llvm.va_end") => {}
            _ if instr.is_lifetime_marker() => {
                slots().filter_map(|slot| Bytes::behind(*slot, None)).for_each(|all| state.holes.fill(&all));
            }
            // Only the work for an object writes.
            _ if self.code.omits(instr) && (self.pending.is_none() || state.known.depth > 0) => {}
            _ if self.code.omits(instr) => {
                state.holes.add(self.holes.entry(instr).or_insert_with(|| Holes::left_by(self.code, instr)));
            }
            // A slot may be given what is missing, so long as nothing then looks there.
            _ if instr.opcode() == Opcode::Store
                && self.lacks(Use { user: instr, index: 0 }, state)
                && let Some(bytes) = Bytes::written_by(instr) =>
            {
                state.holes.add(&Holes::of(bytes));
            }
            _ => {
                let is_missing = self.gives_missing_value(instr, state)?;
                state.set_missing(*instr, is_missing);
                Bytes::written_by(instr).into_iter().for_each(|bytes| state.holes.fill(&bytes));
                state.known.run(instr);
            }
        }
        Ok(())
    }

    /// Fails if the instruction needs something that is missing.
    fn gives_missing_value(&mut self, instr: Instr, state: &State) -> Result<bool, Fault> {
        let is_missing = |&index: &usize| {
            let at = Use { user: instr, index };
            matters(at, &state.known) && (self.lacks(at, state) || (hands_on(at) && state.points_to_hole(at.value())))
        };
        let missing: Vec<usize> = (0..instr.operand_count()).filter(is_missing).collect();
        if missing.is_empty() && !Bytes::read_by(instr).is_some_and(|bytes| state.holes.overlap(&bytes)) {
            return Ok(false);
        }
        match instr.callee().filter(|callee| callee.has_body() && state.known.depth < DEEPEST_CALLS) {
            Some(callee) => {
                let (named, variadic): (Vec<_>, Vec<_>) =
                    missing.into_iter().partition(|&index| index < callee.parameter_count());
                let entered = State {
                    known: state.known.in_callee(callee.parameters().zip(instr.arguments())),
                    missing: named.into_iter().map(|index| callee.parameter(index)).collect(),
                    lacks_variadic_arguments: !variadic.is_empty(),
                    ..State::default()
                };
                self.explore(callee.entry(), entered).map(|()| false)
            }
            None if instr.is_speculatable() => Ok(true),
            None if is_release(instr) => Err(Kind::CleanupWithoutWork.at(instr)),
            None => Err(Kind::NeedWithoutWork.at(instr)),
        }
    }
}

enum MemoUse {
    Forces,
    TestsFlag,
    ReadsOutput,
    /// It fills in a closure, or calls a clone, which is checked on its own.
    Other,
}

fn use_of_memo(memo: &Memo, evidence: &Evidence, instr: Instr) -> Option<MemoUse> {
    let part = |index: usize| memo.offset(instr.operand(index));
    match instr.opcode() {
        _ if evidence.forces.contains(&instr) => Some(MemoUse::Forces),
        Opcode::Load if part(0)? == memo.flag => Some(MemoUse::TestsFlag),
        Opcode::Load if memo.outputs.contains(&part(0)?) => Some(MemoUse::ReadsOutput),
        Opcode::Store if part(1)? == memo.flag && instr.operand(0).as_integer() != Some(0) => Some(MemoUse::Forces),
        Opcode::Store => Some(MemoUse::Other),
        _ => evidence.passes.contains(&instr).then_some(MemoUse::Other),
    }
}

/// Not if it is on the side of a select, `and` or `or` that is known not to count.
fn matters(at: Use, known: &Knowledge) -> bool {
    let (test, counts_if) = match at.user.opcode() {
        Opcode::Select if at.index > 0 => (0, at.index == 1),
        opcode @ (Opcode::And | Opcode::Or) => (1 - at.index, opcode == Opcode::And),
        _ => return true,
    };
    let test = at.user.operand(test);
    !test.ty().is_bool() || known.truth(test) != Some(!counts_if)
}

/// Whether the user may let other code get at all that the operand points to.
fn hands_on(at: Use) -> bool {
    match at.user.opcode() {
        Opcode::Store => at.index == 0,
        Opcode::Call | Opcode::Invoke if at.user.has_attribute(Slot::Parameter(at.index), "sret") => false,
        Opcode::Call | Opcode::Invoke => !is_block_operation(at.user) && at.user.intrinsic() != Some("llvm.assume"),
        _ => false,
    }
}
