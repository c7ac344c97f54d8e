//! How often waiting work is expected to run.

use needful_llvm::{Block, Instr};

use super::decision::Decision;
use super::span::Span;
use crate::{Map, Need, Set};

/// Follows the share of executions in which the values are still pending, by block frequency.
pub fn chance_of_running(span: &Span, decisions: &Map<Need, Decision>) -> f64 {
    let body = span.frame.body;
    let at: Map<Instr, f64> = decisions
        .iter()
        .filter(|(need, decision)| !matches!(need, Need::Edge(..)) && decision.chance > 0.0)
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
            let is_forced = decisions.get(&Need::Edge(block.terminator(), to)).is_some_and(|it| it.chance > 0.0);
            chance += if is_forced { flow.min(1.0) * share } else { 0.0 };
            let (all, pending) = inflow.entry(to).or_default();
            *all += flow;
            *pending += if is_forced { 0.0 } else { flow * share };
        }
    }
    chance.min(1.0)
}
