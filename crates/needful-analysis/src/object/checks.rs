//! Which failures go when the work goes.
//!
//! Inlined library code checks sizes and indices as it builds an object. Such a check is dropped only if it tests
//! something that the work made. Any other may be all that protects code that stays.

use needful_llvm::{Block, Instr, Opcode, Slot, Value};

use super::anchors::destination;
use super::region::Region;
use super::sweep::Sweep;
use crate::library::{Fact, Failure};
use crate::obstacle::Cause;
use crate::ownership::Kind;
use crate::program::Callee;
use crate::{Obstacle, Program, Set};

/// Whether the edge is taken only by a failure that may turn out to be the work's own, or never.
pub fn is_failure_edge(region: &Region, from: Block, to: Block) -> bool {
    if to.is_landing_pad() {
        return true;
    }
    from.terminator().condition().is_some()
        && match failure_in(region.program, to) {
            _ if to.first().opcode() == Opcode::Unreachable => true,
            Some((Failure::Exhaustion, _)) => true,
            Some((Failure::Check, _)) => region.program.errors_may_wait() || reporter(from, to).is_some(),
            _ => false,
        }
}

pub fn is_exhaustion(program: &Program, block: Block) -> bool {
    matches!(failure_in(program, block), Some((Failure::Exhaustion, _)))
}

/// The failure that a block raises, if it does nothing else.
fn failure_in(program: &Program, block: Block) -> Option<(Failure, Instr)> {
    let is_quiet = |instr: &Instr| {
        let prepares = destination(*instr).is_some_and(|pointer| pointer.stack_slot().is_some());
        prepares
            || super::slots::is_lifetime_marker(*instr)
            || !(instr.writes_memory() || instr.is_terminator() || instr.is_call())
    };
    let mut first = block.instrs().find(|instr| !is_quiet(instr))?;
    if first.opcode() == Opcode::Branch && first.condition().is_none() {
        first = block.successors().next()?.instrs().find(|instr| !is_quiet(instr))?;
    }
    let Callee::Library(_, entry) = first.is_call().then(|| program.callee(first))? else { return None };
    Some((entry.failure()?, first)).filter(|_| first.has_attribute(Slot::Function, "noreturn"))
}

/// The call whose returning true is the only way along the edge.
fn reporter(from: Block, to: Block) -> Option<Instr> {
    let last = from.terminator();
    let is_taken_if_true = last.opcode() == Opcode::Branch && from.successors().nth(1).is_some_and(|other| other != to);
    last.condition()
        .filter(|_| is_taken_if_true)?
        .as_instr()
        .filter(|test| test.is_call() && test.intrinsic().is_none())
}

/// Whether an exception from the call goes straight to `std::terminate`.
pub fn ends_program_on_failure(program: &Program, call: Instr) -> bool {
    let terminates = |instr: Instr| {
        instr.is_call() && matches!(program.callee(instr), Callee::Library(_, entry) if entry.has(&Fact::Terminates))
    };
    let pad = call.block().successors().nth(1).filter(|_| call.opcode() == Opcode::Invoke);
    let mut cleanup: Set<Block> = pad.into_iter().collect();
    let mut next = 0;
    while let Some(&block) = cleanup.get_index(next).filter(|_| next < 64) {
        // A handler that catches it ends the search.
        if !block.instrs().any(|instr| {
            instr.is_call() && matches!(program.callee(instr), Callee::Library(_, entry) if entry.has(&Fact::Catches))
        }) {
            cleanup.extend(block.successors().filter(|to| !to.is_landing_pad()));
        }
        next += 1;
    }
    cleanup.iter().any(|block| block.instrs().any(terminates))
}

pub fn obstacle_at(sweep: &Sweep, check: Instr) -> Option<Obstacle> {
    let failures = check.block().successors().filter(|_| check.is_terminator());
    failures
        .filter_map(|to| failure_in(sweep.region.program, to))
        .find(|(how, _)| *how != Failure::Exhaustion)
        .map(|(_, call)| Cause::MayFail.at(call))
}

/// The branches that the sweep took for dead, whose failures are not the work's to drop.
pub fn not_of_the_work(sweep: &Sweep, whole: &Sweep) -> Vec<Instr> {
    let must_stay = |block: &Block| {
        let is_dropped = |&to: &Block| !sweep.paths.successors(*block).contains(&to);
        let mut failures =
            block.successors().filter(is_dropped).filter_map(|to| Some((to, failure_in(sweep.region.program, to)?.0)));
        !sweep.is_live(block.terminator()) && failures.any(|(to, how)| !may_drop(sweep, whole, *block, to, how))
    };
    sweep
        .paths
        .blocks()
        .iter()
        .filter(|block| block.terminator().condition().is_some())
        .filter(|block| must_stay(block))
        .map(|block| block.terminator())
        .collect()
}

fn may_drop(sweep: &Sweep, whole: &Sweep, from: Block, to: Block, how: Failure) -> bool {
    let body = sweep.region.body;
    let is_work = |instr: Instr| whole.is_live(instr) && !sweep.is_live(instr);
    let cannot_happen = |call: Instr| is_work(call) && sweep.heap.pointees(*call).next().is_none();
    if reporter(from, to).is_some_and(cannot_happen) {
        return true;
    }

    let mut inputs: Set<Value> = from.terminator().condition().into_iter().collect();
    let (mut tests_work, mut tests_live_value, mut next) = (false, false, 0);
    while let Some(&value) = inputs.get_index(next) {
        next += 1;
        let Some(instr) = value.as_instr().filter(|&instr| sweep.contains(instr) && !sweep.is_live(instr)) else {
            tests_live_value |= value.is_local();
            continue;
        };
        let reads_work = || {
            let is_read = |object| sweep.heap.reads(instr).any(|(read, _)| read == object);
            let wrote_it = |(&writer, writes): (&Instr, &Vec<crate::ownership::Write>)| {
                is_work(writer)
                    && writes
                        .iter()
                        .any(|write| sweep.heap.solver.kind(write.object) != Kind::World && is_read(write.object))
            };
            sweep.writes.iter().any(wrote_it)
        };
        let is_turn_of_loop = || {
            body.cycle_apart_from(from, sweep.region.start.block()).is_some_and(|cycle| cycle.contains(instr.block()))
        };
        match instr.opcode() {
            Opcode::Call | Opcode::Invoke if instr.intrinsic().is_none() => tests_work |= is_work(instr),
            Opcode::Load if reads_work() => tests_work = true,
            Opcode::Load => tests_live_value = true,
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
    let may_wait = sweep.region.program.errors_may_wait() && !(tests_live_value && shields_live_code());
    tests_work && (how == Failure::Exhaustion || may_wait)
}
