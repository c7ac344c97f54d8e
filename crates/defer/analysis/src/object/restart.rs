//! Where the version without the work gives up, and starts again in the original.
//!
//! Until its first side effect it can do so freely: it has only read, and written stack slots that the original will
//! write again. So a cut edge that comes before any effect is a restart. At the first effect on a path, the tests that
//! still lie ahead are lifted and made there; past that point no need can be reached.

use needful_llvm::{Block, Instr, Value};
use needful_settings::Rule;

use super::cuts::Cuts;
use super::sweep::Sweep;
use crate::effects::runs_allocator;
use crate::flow::reach;
use crate::need::{Course, Lifter};
use crate::ownership::Kind;
use crate::{Condition, Map, Need, Restart, Set};

/// The version without the work, as a graph.
pub struct Version<'a> {
    pub sweep: &'a Sweep<'a>,
    pub cuts: &'a Cuts,
    /// The edges that remain, less those that are cut, in order.
    pub successors: Map<Block, Vec<Block>>,
    needs: Set<Need>,
    /// The blocks from whose top a need can be reached.
    pub leading: Set<Block>,
    /// The blocks that are entered with no side effect yet, each with its first if it has one.
    pub open: Map<Block, Option<Instr>>,
}

/// The version, seen from one point in it.
struct Ahead<'a> {
    version: &'a Version<'a>,
    point: Instr,
}

impl<'a> Version<'a> {
    pub fn new(sweep: &'a Sweep, cuts: &'a Cuts) -> Self {
        let (region, paths) = (sweep.region, &sweep.paths);
        let remaining = |block: Block| {
            if sweep.is_live(block.terminator()) {
                paths.successors(block).to_vec()
            } else {
                paths.shortcut(block).into_iter().collect()
            }
        };
        let home = region.start.block();
        let blocks = reach([home], |block| remaining(block).into_iter().filter(|&to| paths.is_inner(to)));
        let successors: Map<Block, Vec<Block>> = paths
            .blocks()
            .iter()
            .filter(|block| blocks.contains(*block))
            .map(|&block| (block, remaining(block)))
            .collect();
        let mut needs = cuts.needs();
        needs.retain(|need| successors.contains_key(&need.instr().block()) && sweep.is_live(need.instr()));
        let mut version = Self { sweep, cuts, successors, needs, leading: Set::default(), open: Map::default() };

        version.leading = version.ancestors(version.needs.iter().map(|need| need.instr().block()));
        let first_effect = |block: Block| region.instrs_in(block).find(|&instr| version.commits(instr));
        let inner = |block: Block| {
            version.successors[&block].iter().copied().filter(|&to| paths.is_inner(to)).collect::<Vec<_>>()
        };
        let after_effect =
            version.successors.keys().filter(|&&block| first_effect(block).is_some()).flat_map(|&block| inner(block));
        let committed = reach(after_effect, inner);
        let open = version
            .successors
            .keys()
            .filter(|block| !committed.contains(*block))
            .map(|&block| (block, first_effect(block)))
            .collect();
        Self { open, ..version }
    }

    /// The blocks from which any of these can be reached, themselves included.
    pub fn ancestors(&self, blocks: impl IntoIterator<Item = Block>) -> Set<Block> {
        let (body, home) = (self.sweep.region.body, self.sweep.region.start.block());
        let leads =
            |from: &Block, to: Block| to != home && self.successors.get(from).is_some_and(|list| list.contains(&to));
        reach(blocks, |to| body.predecessors(to).iter().copied().filter(move |from| leads(from, to)))
    }

    /// The blocks that may run and then be followed by a restart.
    pub fn before(&self, restarts: &[Restart]) -> Set<Block> {
        self.ancestors(restarts.iter().map(|restart| restart.at.instr().block()))
    }

    /// Whether the original, having come to a restart's point, can go on to the block without coming round again.
    pub fn reaches(&self, point: Need, block: Block) -> bool {
        let region = self.sweep.region;
        let onward = |from: Block| from.successors().filter(|&to| !region.body.dominates(to, region.start.block()));
        let first = if let Need::Edge(_, to) = point { to } else { point.instr().block() };
        !region.body.dominates(first, region.start.block()) && reach([first], onward).contains(&block)
            || (first == region.start.block() && matches!(point, Need::At(_)))
    }

    /// Whether running it twice could differ from running it once, or a need hangs on it.
    fn commits(&self, instr: Instr) -> bool {
        let sweep = self.sweep;
        let writes_heap = || {
            sweep.writes_of(instr).iter().any(|write| !matches!(sweep.heap.solver.kind(write.object), Kind::Stack(_)))
        };
        let is_need = || self.needs.iter().any(|need| !matches!(need, Need::Edge(..)) && need.instr() == instr);
        let lasts = || sweep.has_lasting_effect(instr) || writes_heap() || runs_allocator(sweep.region.program, instr);
        sweep.is_live(instr) && ((sweep.region.program.obeys(Rule::RestartBeforeEffect) && lasts()) || is_need())
    }

    /// Nothing if a need follows an exception, when it is too late to start again.
    pub fn restarts(&self) -> Option<Vec<Restart>> {
        let region = self.sweep.region;
        let mut restarts = Vec::new();
        for (&block, &effect) in self.open.iter().filter(|(block, _)| self.leading.contains(*block)) {
            let ahead = Ahead { version: self, point: effect.unwrap_or(block.terminator()) };
            let mut lifter = Lifter::new(region.program, region.body, &ahead);
            if let Some(effect) = effect {
                restarts.push(Restart { at: Need::At(effect), condition: lifter.condition_before(effect) });
                continue;
            }
            for to in ahead.successors(block).into_iter().collect::<Set<_>>() {
                if self.cuts.severs(block, to) || (ahead.leads_to_need(to) && !self.open.contains_key(&to)) {
                    (!to.is_landing_pad()).then_some(())?;
                    restarts.push(Restart {
                        at: Need::Edge(block.terminator(), to),
                        condition: lifter.condition_on_edge(block, to),
                    });
                }
            }
        }
        restarts.retain(|restart| restart.condition != Condition::Never);
        Some(restarts)
    }
}

impl Course for Ahead<'_> {
    fn needs(&self) -> &Set<Need> {
        &self.version.needs
    }

    fn leads_to_need(&self, block: Block) -> bool {
        self.version.sweep.paths.is_inner(block) && self.version.leading.contains(&block)
    }

    fn condition_at(&self, call: Instr) -> Condition {
        self.version.cuts.guards.get(&call).map_or(Condition::Always, |guard| guard.condition.clone())
    }

    fn lacks(&self, value: Value) -> bool {
        value.as_instr().is_some_and(|instr| self.skips(instr))
    }

    fn successors(&self, block: Block) -> Vec<Block> {
        let remains = |to: &Block| self.version.successors[&block].contains(to) || self.version.cuts.severs(block, *to);
        block.successors().filter(remains).collect()
    }

    fn skips(&self, instr: Instr) -> bool {
        let sweep = self.version.sweep;
        sweep.contains(instr) && !sweep.is_live(instr)
    }

    fn has_at_start(&self, instr: Instr) -> bool {
        instr != self.point && self.version.sweep.region.body.precedes(instr, self.point)
    }
}
