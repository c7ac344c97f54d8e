//! The plan for the version without the work: what it holds, what it costs, and whether it pays.

use needful_llvm::{Block, Instr, Opcode, SourceLocation, Use, Value};
use needful_settings::Strategy;

use super::cuts::Cuts;
use super::region::Region;
use super::restart::Version;
use super::reuse::reused;
use super::sweep::Sweep;
use crate::cost::{Estimate, LEAST_WORK, cost_of};
use crate::effects::is_hint;
use crate::obstacle::Cause;
use crate::{Condition, Map, Need, Obstacle, Restart, Set, Skip, StandIn, vectors};

/// Fails without an obstacle if there is nothing worth a remark.
pub fn plan(sweep: &Sweep, whole: &Sweep, cuts: &Cuts, site: Option<SourceLocation>) -> Result<Skip, Option<Obstacle>> {
    let (program, body) = (sweep.region.program, sweep.region.body);
    let version = Version::new(sweep, cuts);
    let weight = |instr: Instr| body.frequency(instr.block()) / body.frequency(sweep.region.start.block());
    let work = work(sweep, whole);
    let is_notable = work >= 2.0 * LEAST_WORK;
    let refuse = |obstacle: Obstacle| Some(obstacle).filter(|_| is_notable || program.is_naive());

    let restarts = version.restarts().ok_or(refuse(Cause::TooComplex.into()))?;
    let chance = chance_of_restart(&version, &restarts);
    if !can_finish(&version, &restarts) {
        let late = restarts.iter().find(|restart| restart.condition == Condition::Always && !is_cut(cuts, restart));
        return Err(late.and_then(|restart| refuse(Cause::NeedKnownLate.at(restart.at.instr()))));
    }

    let dropped = dropped(&version, &restarts);
    let is_idle = |block: &Block| !sweep.is_live(block.terminator()) && block.successors().count() > 1;
    let jumps: Vec<(Block, Block)> = version
        .successors
        .iter()
        .filter(|(block, _)| is_idle(block))
        .filter_map(|(&block, to)| Some((block, *to.first()?)))
        .collect();
    let changed = dropped.iter().map(|instr| instr.block()).chain(jumps.iter().map(|&(block, _)| block));
    let copied = version.ancestors(changed.chain(version.leading.iter().copied()).chain([sweep.region.start.block()]));
    let blocks: Vec<Block> = version.successors.keys().copied().filter(|block| copied.contains(block)).collect();

    let reused = reused(&version, &restarts);
    let before_restart = version.before(&restarts);
    let repeated = before_restart.iter().flat_map(|&block| {
        let effect = version.open.get(&block).copied().flatten();
        sweep.region.instrs_in(block).take_while(move |&instr| Some(instr) != effect)
    });
    let repeated = repeated.filter(|&instr| sweep.is_live(instr)).map(|instr| {
        let is_reused = reused.contains(&instr)
            || (instr.is_terminator() && instr.block().instrs().any(|other| reused.contains(&other)));
        if is_reused { 0.25 } else { weight(instr) * cost_of(program, instr) }
    });
    let tests = restarts.iter().map(|restart| restart.condition.cost()).max().unwrap_or(0);
    let growth =
        blocks.iter().flat_map(|&block| sweep.region.instrs_in(block)).filter(|&instr| sweep.is_live(instr)).count();
    let lost_lanes = vectors::loss_in_loop(program, body, sweep.region.start.block());
    let estimate = Estimate { work, chance, overhead: repeated.sum::<f64>() + tests as f64, lost_lanes, growth };

    let strategy = if cuts.guards.is_empty() { Strategy::Sink } else { Strategy::Guard };
    let verdict = if program.settings.strategies.allows(strategy) {
        estimate.judge(program, body.function, site)
    } else {
        Err(Cause::StrategyOff)
    };
    verdict.map_err(|cause| refuse(cause.into()))?;
    estimate.spend(program);

    let is_there = |instr: Instr| copied.contains(&instr.block()) && sweep.is_live(instr);
    let stand_in = |&at: &Use| match cuts.guards.get(&at.user) {
        Some(guard) => guard.stand_ins.iter().find(|(index, _)| *index == at.index).map(|&(_, chosen)| (at, chosen)),
        None => Some((at, StandIn::Constant(at.value().ty().zero()))),
    };
    let is_settled = |&&(from, to): &&(Block, Block)| {
        copied.contains(&from) && !restarts.iter().any(|restart| restart.at == Need::Edge(from.terminator(), to))
    };
    Ok(Skip {
        site,
        strategy,
        start: sweep.region.start,
        work: sweep.instrs().filter(|&instr| !sweep.is_live(instr) && !instr.is_lifetime_marker()).collect(),
        impossible: cuts.edges.iter().filter(is_settled).copied().collect(),
        stand_ins: cuts.operands.keys().filter(|at| is_there(at.user)).filter_map(stand_in).collect(),
        pinned: cuts
            .guards
            .iter()
            .filter(|(call, _)| is_there(**call))
            .flat_map(|(_, guard)| guard.pinned.iter().copied())
            .collect(),
        reused: reused.into_iter().collect(),
        blocks,
        dropped,
        jumps,
        restarts,
    })
}

/// What the version saves each time that it finishes.
fn work(sweep: &Sweep, whole: &Sweep) -> f64 {
    let Region { program, body, start, .. } = *sweep.region;
    let weight = |block: Block| {
        let turns = body.frequency(block) / body.frequency(start.block());
        if sweep.is_in_other_loop(block) { turns.min(1.0) } else { turns }
    };
    let is_saved = |&instr: &Instr| {
        !sweep.is_live(instr)
            && (whole.is_live(instr) || !sweep.writes_of(instr).is_empty())
            && (!is_harmless(instr) || instr.is_phi())
    };
    let saved_in =
        |block: Block| sweep.region.instrs_in(block).filter(is_saved).map(|instr| cost_of(program, instr)).sum::<f64>();
    sweep.paths.blocks().iter().map(|&block| weight(block) * saved_in(block)).sum()
}

/// Whether it may run on any operands, poison too.
fn is_harmless(instr: Instr) -> bool {
    instr.is_phi()
        || instr.opcode() == Opcode::LandingPad
        || (instr.is_speculatable() && !instr.reads_memory() && !instr.divides())
}

fn is_cut(cuts: &Cuts, restart: &Restart) -> bool {
    matches!(restart.at, Need::Edge(last, to) if cuts.severs(last.block(), to))
}

/// The dead instructions that must not run. LLVM removes the rest, which need not be copied to be rid of.
fn dropped(version: &Version, restarts: &[Restart]) -> Vec<Instr> {
    let sweep = version.sweep;
    let before_restart = version.before(restarts);
    let must_go = |&instr: &Instr| match instr.intrinsic() {
        // The original may yet use the slot.
        Some("llvm.lifetime.end") => before_restart.contains(&instr.block()) && !comes_after_restart(version, instr),
        Some("llvm.assume") => is_unfounded(sweep, instr),
        _ => {
            !sweep.is_live(instr)
                && !instr.is_terminator()
                && !instr.is_lifetime_marker()
                && !is_hint(instr)
                && !is_harmless(instr)
        }
    };
    version.successors.keys().flat_map(|&block| sweep.region.instrs_in(block)).filter(must_go).collect()
}

fn comes_after_restart(version: &Version, instr: Instr) -> bool {
    version.open.get(&instr.block()).is_none_or(|effect| effect.is_some_and(|effect| effect.comes_before(instr)))
}

/// Whether an assumption rests on the work, or on a branch that is no longer made.
fn is_unfounded(sweep: &Sweep, assumption: Instr) -> bool {
    let mut inputs: Set<Instr> = [assumption].into_iter().collect();
    let mut next = 0;
    while let Some(&instr) = inputs.get_index(next) {
        if instr != assumption && (instr.is_phi() || !is_harmless(instr)) {
            return true;
        }
        inputs.extend(
            instr
                .operands()
                .filter_map(Value::as_instr)
                .filter(|&input| sweep.contains(input) && !sweep.is_live(input)),
        );
        next += 1;
    }
    let block = assumption.block();
    let follows_dropped_check =
        sweep.region.body.dominators(block).skip(1).take_while(|above| sweep.paths.blocks().contains(above)).any(
            |above| {
                above.terminator().condition().is_some()
                    && !sweep.is_live(above.terminator())
                    && sweep.paths.successors(above).len() < above.successors().count()
            },
        );
    follows_dropped_check || sweep.paths.controllers(block).any(|branch| !sweep.is_live(branch.terminator()))
}

fn restart_before(restarts: &[Restart], block: Block) -> Option<&Condition> {
    restarts
        .iter()
        .find(|restart| matches!(restart.at, Need::At(instr) if instr.block() == block))
        .map(|restart| &restart.condition)
}

fn restart_on(restarts: &[Restart], from: Block, to: Block) -> Option<&Condition> {
    restarts.iter().find(|restart| restart.at == Need::Edge(from.terminator(), to)).map(|restart| &restart.condition)
}

/// Whether some path that is not a failure gets past the anchor and past every restart.
fn can_finish(version: &Version, restarts: &[Restart]) -> bool {
    let body = version.sweep.region.body;
    let passes = |condition: Option<&Condition>| condition != Some(&Condition::Always);
    let mut reached: Set<Block> = [version.sweep.region.start.block()].into_iter().collect();
    for (&block, effect) in &version.open {
        if !reached.contains(&block) || !passes(restart_before(restarts, block)) {
            continue;
        }
        let onward = version.successors[&block]
            .iter()
            .filter(|&&to| passes(restart_on(restarts, block, to)) && !body.is_dead_end(to));
        let leaves = |to: &Block| !version.sweep.paths.is_inner(*to) || !version.open.contains_key(to);
        if effect.is_some() || block.terminator().opcode() == Opcode::Return || onward.clone().any(leaves) {
            return true;
        }
        reached.extend(onward);
    }
    false
}

/// Follows the share of executions through the blocks that can still restart.
fn chance_of_restart(version: &Version, restarts: &[Restart]) -> f64 {
    let (sweep, body) = (version.sweep, version.sweep.region.body);
    let home = sweep.region.start.block();
    let mut shares: Map<Block, f64> = [(home, 1.0)].into_iter().collect();
    let (mut restarted, mut finished) = (0.0, 0.0);
    for (&block, effect) in &version.open {
        let share = shares.get(&block).copied().unwrap_or(0.0);
        let mut settle = |share: f64, condition: Option<&Condition>| {
            let chance = condition.map_or(0.0, Condition::chance);
            (restarted, finished) = (restarted + share * chance, finished + share * (1.0 - chance));
        };
        if effect.is_some() || block.successors().next().is_none() {
            settle(share, restart_before(restarts, block));
            continue;
        }
        let is_live = sweep.is_live(block.terminator());
        let remains = |to: &Block| version.successors[&block].contains(to) || version.cuts.severs(block, *to);
        for to in block.successors().filter(remains).collect::<Set<_>>() {
            let flow = share * if is_live { body.edge_probability(block, to) } else { 1.0 };
            match restart_on(restarts, block, to) {
                None if sweep.paths.is_inner(to) && version.open.contains_key(&to) => {
                    *shares.entry(to).or_default() += flow
                }
                condition => settle(flow, condition),
            }
        }
    }
    // What goes round a loop is lost from both sides, and comes out in the same proportion.
    restarted / (restarted + finished).max(f64::MIN_POSITIVE)
}
