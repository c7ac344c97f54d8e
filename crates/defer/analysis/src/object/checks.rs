//! Which failures go when the work goes.
//!
//! Inlined library code checks sizes and indices as it builds an object. Such a check is dropped only if it tests
//! something that the work made. Any other may be all that protects code that stays.

use needful_llvm::{Block, Instr, Opcode, Operation, Slot, TypeKind, Use, Value};
use needful_settings::Rule;

use super::raising::failure_in;
use super::sweep::Sweep;
use crate::flow::is_taken_if_true;
use crate::models::{Failure, is_string_length};
use crate::obstacle::Cause;
use crate::points_to::Write;
use crate::{Obstacle, Set};

/// The call whose returning true is the only way along the edge.
fn reporter(from: Block, to: Block) -> Option<Instr> {
    from.terminator()
        .condition()
        .filter(|_| is_taken_if_true(from, to))?
        .as_instr()
        .filter(|test| test.is_call() && test.intrinsic().is_none())
}

/// A branch to a failure that the sweep took for dead, and that must stay after all.
pub struct Kept {
    pub branch: Instr,
    /// If it is the work's own, and only `errors=exact` keeps it.
    pub obstacle: Option<Obstacle>,
}

enum Verdict {
    Goes,
    GoesIfLazy,
    Stays,
}

/// Whether the work may fail in any way but exhaustion.
pub fn may_raise(sweep: &Sweep, whole: &Sweep) -> bool {
    let raises = |(from, to): (Block, Block)| {
        let verdict = failure_in(sweep.region.program, to).map(|(how, _)| judge(sweep, whole, from, to, how));
        !matches!(verdict, None | Some(Verdict::Goes))
    };
    sweep.instrs().any(|instr| !sweep.is_live(instr) && sweep.heap.solver.notes(instr).failure.is_some())
        || dropped_edges(sweep).any(raises)
}

fn dropped_edges<'a>(sweep: &'a Sweep) -> impl Iterator<Item = (Block, Block)> + 'a {
    let branches = sweep
        .paths
        .blocks()
        .iter()
        .filter(|block| block.terminator().condition().is_some() && !sweep.is_live(block.terminator()));
    let edges = branches.flat_map(|&from| from.successors().map(move |to| (from, to)));
    edges.filter(|&(from, to)| !sweep.paths.successors(from).contains(&to))
}

pub fn must_stay(sweep: &Sweep, whole: &Sweep) -> Vec<Kept> {
    let program = sweep.region.program;
    let judge = |(from, to): (Block, Block)| {
        let (how, call) = failure_in(program, to)?;
        let obstacle = match judge(sweep, whole, from, to, how) {
            Verdict::Stays => None,
            Verdict::GoesIfLazy if !program.errors_may_wait() => Some(Cause::MayFail.at(call)),
            Verdict::Goes | Verdict::GoesIfLazy => return None,
        };
        Some(Kept { branch: from.terminator(), obstacle })
    };
    dropped_edges(sweep).filter(|_| program.obeys(Rule::ChecksStay)).filter_map(judge).collect()
}

fn judge(sweep: &Sweep, whole: &Sweep, from: Block, to: Block, how: Failure) -> Verdict {
    let body = sweep.region.body;
    let is_work = |instr: Instr| whole.is_live(instr) && !sweep.is_live(instr);
    let cannot_happen = |call: Instr| is_work(call) && sweep.heap.pointees(*call).next().is_none();
    if how == Failure::Impossible || reporter(from, to).is_some_and(cannot_happen) {
        return Verdict::Goes;
    }

    let mut inputs: Set<Value> = from.terminator().condition().into_iter().collect();
    let (mut tests_work, mut tests_live_value, mut tests_live_number, mut next) = (false, false, false, 0);
    while let Some(&value) = inputs.get_index(next) {
        next += 1;
        let Some(instr) = value.as_instr().filter(|&instr| sweep.contains(instr) && !sweep.is_live(instr)) else {
            tests_live_value |= value.is_local();
            tests_live_number |= value.is_local() && !is_size(sweep, value);
            continue;
        };
        let reads_work = || {
            let is_read = |object| sweep.heap.reads(instr).any(|(read, _)| read == object);
            let wrote_it = |(&writer, writes): (&Instr, &Vec<Write>)| {
                is_work(writer)
                    && writes
                        .iter()
                        .any(|write| !sweep.heap.solver.kind(write.object).is_world() && is_read(write.object))
            };
            sweep.writes.iter().any(wrote_it)
        };
        let is_turn_of_loop = || {
            body.cycle_apart_from(from, sweep.region.start.block()).is_some_and(|cycle| cycle.contains(instr.block()))
        };
        match instr.opcode() {
            Opcode::Call | Opcode::Invoke if instr.intrinsic().is_none() => tests_work |= is_work(instr),
            Opcode::Load if reads_work() => tests_work = true,
            Opcode::Load => (tests_live_value, tests_live_number) = (true, tests_live_number || !is_size(sweep, value)),
            _ => {
                tests_work |= instr.is_phi() && is_work(instr) && is_turn_of_loop();
                inputs.extend(instr.operands());
            }
        }
    }
    // LLVM may have used what the check shows of a live value to remove a check from the code that it dominates.
    let shields_live_code = || {
        sweep.instrs().any(|instr| sweep.is_live(instr) && instr.block() != from && body.dominates(from, instr.block()))
    };
    let is_opaque = |call: &Instr| {
        call.is_call() && call.intrinsic().is_none() && is_work(*call) && !call.has_attribute(Slot::Result, "range")
    };
    let results = || inputs.iter().filter_map(|input| input.as_instr()).filter(is_opaque);
    let may_pass_regardless = || results().any(|result| has_safe_value(sweep, *result, (from, to)));
    match how {
        _ if !tests_work => Verdict::Stays,
        Failure::Exhaustion if tests_live_number && shields_live_code() => Verdict::Stays,
        Failure::Exhaustion => Verdict::Goes,
        _ if tests_live_value && !may_pass_regardless() && shields_live_code() => Verdict::Stays,
        _ => Verdict::GoesIfLazy,
    }
}

/// Whether the value is too small to pass a size limit by itself, or is the size of memory that is there already.
fn is_size(sweep: &Sweep, value: Value) -> bool {
    let is_length = |at: Use| at.user.is_call() && at.user.arguments().any(|it| it.ty().is_pointer());
    let is_measured = |instr: Instr| match instr.operation() {
        Some(Operation::Resize | Operation::SignExtend | Operation::LogicalShr | Operation::ArithmeticShr) => true,
        Some(Operation::Sub) => instr.operand(0).made_by(Opcode::PtrToInt).is_some(),
        // Rust has no mark for the length of a slice or a string that is in memory.
        _ => is_string_length(value) || sweep.region.body.function.has_rust_name(),
    };
    value.ty().is_pointer()
        || value.ty().bits() < Some(64)
        || value.uses().any(is_length)
        || value.as_instr().is_some_and(is_measured)
}

/// Whether this result of the work could be such that the check passes whatever the live values are, and no other
/// fails. Passing then tells nothing of those values.
fn has_safe_value(sweep: &Sweep, result: Value, check: (Block, Block)) -> bool {
    let fails = |(from, to): (Block, Block), given: Value| {
        let test =
            from.terminator().condition()?.as_instr().filter(|_| from.terminator().opcode() == Opcode::Branch)?;
        let holds = test.constant_given(result, given)?.as_integer()? != 0;
        Some(from.successors().nth(usize::from(!holds)) == Some(to))
    };
    let bits = result.ty().bits().filter(|&bits| result.ty().kind() == TypeKind::Integer && bits <= 64);
    let extremes = bits.into_iter().flat_map(|bits| [0, u64::MAX >> (64 - bits)]);
    extremes.map(|number| result.ty().integer(number)).any(|given| {
        fails(check, given) == Some(false) && dropped_edges(sweep).all(|other| fails(other, given) != Some(true))
    })
}
