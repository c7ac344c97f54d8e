//! What the original takes over from the other version at a restart, so that a search is not made twice.

use needful_llvm::{Instr, Opcode, Value};

use super::restart::Version;
use super::sweep::Sweep;
use crate::effects::{Aliases, Base, Place, effects_of, is_hint, runs_allocator};
use crate::flow::Liveness;
use crate::{Need, Program, Restart, Set};

/// The costly live values to take. A loop's branches then see their last values at once, which lead straight to the
/// exit that was taken.
pub fn reused(version: &Version, restarts: &[Restart]) -> Set<Instr> {
    let sweep = version.sweep;
    let (program, body, home) = (sweep.region.program, sweep.region.body, sweep.region.start.block());
    let is_pure = |instr: Instr| sweep.writes_of(instr).is_empty() && !sweep.has_effect(instr) && !instr.may_unwind();
    let is_idle =
        |instr: Instr| is_hint(instr) || (instr.is_terminator() && instr.condition().is_none() && !instr.is_call());
    let runs_first = |instr: Instr| {
        body.precedes(sweep.region.start, instr)
            && restarts.iter().all(|restart| restart.at.instr() != instr && body.precedes(instr, restart.at.instr()))
    };
    let is_reusable = |instr: Instr| {
        sweep.is_live(instr)
            && is_pure(instr)
            && sweep.heap.pointees(*instr).all(|(object, _)| !sweep.heap.solver.kind(object).is_owned())
    };

    let deciding = deciding(sweep, restarts);
    let work_allocates = sweep.instrs().any(|instr| !sweep.is_live(instr) && runs_allocator(program, instr));
    // The original would make the object first, which an allocator of the program's may count. Only the test for the
    // need has to do without that.
    let may_go_first = |instrs: &[Instr]| {
        !work_allocates
            || instrs.iter().any(|&instr| deciding.contains(instr))
            || !instrs.iter().any(|&instr| may_read_counts(program, instr))
    };

    let before_restart = version.before(restarts);
    let mut reused = Set::default();
    for (&block, effect) in version.open.iter().filter(|(block, _)| before_restart.contains(*block)) {
        match body.cycle_apart_from(block, home) {
            Some(cycle) if cycle.header() == block && cycle.is_reducible() => {
                let instrs = || cycle.blocks().iter().flat_map(|block| block.instrs());
                let is_whole = cycle.blocks().iter().all(|block| version.open.get(block) == Some(&None));
                // The original must run the loop only if this version has, and to its end.
                let is_settled = |restart: &Restart| match restart.at {
                    Need::Edge(last, to) if cycle.contains(last.block()) => !cycle.contains(to),
                    at => !version.reaches(at, block),
                };
                if is_whole
                    && body.dominates(home, block)
                    && restarts.iter().all(is_settled)
                    && instrs().all(|instr| is_reusable(instr) || is_idle(instr))
                    && may_go_first(&Vec::from_iter(instrs()))
                {
                    reused.extend(instrs().filter(|instr| instr.is_used()));
                }
            }
            Some(_) => {}
            None => {
                let before_effect = sweep.region.instrs_in(block).take_while(|instr| Some(*instr) != *effect);
                let is_costly =
                    |instr: &Instr| instr.opcode() == Opcode::Call && instr.intrinsic().is_none() && instr.is_used();
                reused.extend(
                    before_effect
                        .filter(is_costly)
                        .filter(|&call| is_reusable(call) && runs_first(call) && may_go_first(&[call])),
                );
            }
        }
    }
    reused
}

/// What the choice to restart depends on.
fn deciding<'a>(sweep: &'a Sweep, restarts: &[Restart]) -> Liveness<'a> {
    let mut deciding = Liveness::new(&sweep.paths);
    for restart in restarts {
        let branch = matches!(restart.at, Need::Edge(..)).then(|| restart.at.instr());
        let earlier = sweep.paths.controllers(restart.at.instr().block()).map(|block| block.terminator());
        let tested = restart.condition.inputs().into_iter().filter_map(Value::as_instr);
        earlier
            .chain(branch)
            .chain(tested)
            .filter(|&instr| sweep.contains(instr))
            .for_each(|it| deciding.mark(it, None));
    }
    deciding.settle(|_, operand| sweep.contains(operand));
    deciding
}

fn may_read_counts(program: &Program, instr: Instr) -> bool {
    let effects = effects_of(program, instr);
    let is_reachable = |&read: &Place| Aliases::of(program, instr.function()).may_overlap(Base::Allocator.into(), read);
    effects.barrier.is_some() || effects.reads.iter().any(is_reachable)
}
