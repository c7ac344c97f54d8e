//! What a new branch would cost the vectorisers, which run after the pass.
//!
//! ```text
//! for i in 0..n:                        for i in 0..n:
//!     v = filter(in + i)         =>         if on[i]: out[i] = filter(in + i)
//!     out[i] = on[i] ? v : 0                else: out[i] = 0
//! ```
//!
//! On the left, one instruction serves several turns. On the right the loads are conditional, so each turn pays in
//! full. LLVM's own test of legality needs loops in a form that they do not have yet, so this one errs towards yes.

use needful_llvm::{Block, Cycle, Instr, Opcode, Operation, Value};
use needful_settings::Rule;

use crate::cost::cost_of;
use crate::flow::{Body, reach};
use crate::{Need, Program, Schedule, Set, Slice};

/// How many turns one vector instruction is taken to serve.
const LANES: f64 = 8.0;

/// What each run of the block costs more if its loop stays scalar. Zero if that would anyway.
pub fn loss_in_loop(program: &Program, body: &Body, block: Block) -> f64 {
    let cycle = body.cycles(block).next().filter(|_| program.obeys(Rule::VectorsStay));
    let Some(cycle) = cycle.filter(|&cycle| may_be_vectorised(program, body, cycle)) else { return 0.0 };
    let share = |other: &Block| body.frequency(*other) / body.frequency(block) * cost_of_all(program, other.instrs());
    scalar_excess(cycle.blocks().iter().map(share).sum())
}

/// The same for a loop that has been unrolled: plain arithmetic, chosen by one of several like selects.
pub fn loss_among_twins(program: &Program, slice: &Slice, schedule: &Schedule) -> f64 {
    let is_plain = || slice.work.iter().all(|&instr| !instr.is_terminator() && has_vector_form(instr));
    let has_twin = |need: Need| {
        let Need::Arm { test, .. } = need else { return false };
        let mut others = test.user.block().instrs().inspect(|_| program.effort.spend(1));
        others.any(|other| other != test.user && are_twins(other, test.user))
    };
    let is_lane =
        program.obeys(Rule::VectorsStay) && is_plain() && schedule.steps.iter().any(|step| has_twin(step.need));
    if is_lane { scalar_excess(cost_of_all(program, slice.work.iter().copied())) } else { 0.0 }
}

fn cost_of_all(program: &Program, instrs: impl Iterator<Item = Instr>) -> f64 {
    instrs.map(|instr| cost_of(program, instr)).sum()
}

fn scalar_excess(cost: f64) -> f64 {
    cost * (1.0 - 1.0 / LANES)
}

fn are_twins(first: Instr, second: Instr) -> bool {
    let are_alike = |(one, other): (Value, Value)| match (one.as_instr(), other.as_instr()) {
        (Some(one), Some(other)) => one.is_same_operation(other),
        (one, other) => one == other,
    };
    first.opcode() == second.opcode()
        && first.is_same_operation(second)
        && first.operands().zip(second.operands()).skip(1).all(are_alike)
}

fn may_be_vectorised(program: &Program, body: &Body, cycle: Cycle) -> bool {
    let mut instrs = cycle.blocks().iter().flat_map(|block| block.instrs()).inspect(|_| program.effort.spend(1));
    let nest: Set<Cycle> = cycle.blocks().iter().filter_map(|&block| body.cycles(block).next()).collect();
    let has_lanes =
        |&it: &Cycle| !it.header().phis().any(|phi| is_recurrence(it, phi)) && body.is_counted(program.host, it);
    nest.iter().all(|&inner| inner == cycle || has_fixed_length(body, inner))
        && instrs.all(has_vector_form)
        && nest.iter().all(has_lanes)
}

/// Such a loop may yet become a few vector instructions, or be unrolled.
fn has_fixed_length(body: &Body, cycle: Cycle) -> bool {
    let test = |latch: Block| latch.terminator().condition()?.made_by(Opcode::Compare);
    body.latches(cycle).all(|latch| test(latch).is_some_and(|test| test.operand(1).as_integer() > Some(0)))
}

/// A vector library may have a form of any declared function that touches no memory.
fn has_vector_form(instr: Instr) -> bool {
    let is_mathematical = || {
        let has_variants = instr.has_attribute(needful_llvm::Slot::Function, "vector-function-abi-variant");
        let is_declared = instr.callee().is_some_and(|callee| !callee.has_body());
        has_variants || (is_declared && !instr.reads_memory() && !instr.writes_memory())
    };
    !instr.is_volatile_or_atomic() && (!instr.is_call() || instr.intrinsic().is_some() || is_mathematical())
}

/// Whether each turn needs the last one's value in a way that is neither an induction nor a reduction.
fn is_recurrence(cycle: Cycle, phi: Instr) -> bool {
    let is_inside =
        |instr: &Instr| cycle.contains(instr.block()) && !(instr.is_phi() && instr.block() == cycle.header());
    let inputs = |instr: Instr| instr.operands().filter_map(Value::as_instr).filter(is_inside);
    let (before, after) = (
        reach(inputs(phi), inputs),
        reach([phi], |instr| instr.uses().map(|at| at.user).filter(is_inside).collect::<Vec<_>>()),
    );
    let mut kinds = Set::default();
    for instr in before.intersection(&after) {
        use Operation::*;
        match instr.operation() {
            Some(Add | Sub | FloatAdd | FloatSub) => kinds.insert("sum"),
            Some(Mul | FloatMul) => kinds.insert("product"),
            Some(Xor) => kinds.insert("parity"),
            Some(UnsignedDiv | SignedDiv | UnsignedRem | SignedRem | Shl | LogicalShr | ArithmeticShr) => return true,
            _ if instr.opcode() == Opcode::Load => return true,
            _ => false,
        };
    }
    kinds.len() > 1
}
