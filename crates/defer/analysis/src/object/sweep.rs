//! Dead-code elimination with memory, on the paths of a region that are not pruned.
//!
//! Live at first is whatever has an effect on memory that the region does not own, or is used after it. A live load
//! keeps the stores that it may read. An object whose address a live instruction hands on is *exposed*: all that
//! writes it is live, and it may hold anything. So is any heap object that live code touches, which keeps each
//! allocation and its frees together.

use needful_llvm::{Block, Instr, Opcode};
use tracing::debug;

use super::marker::{Marker, Marks, Rules, Unpruned};
use super::pruning::Pruning;
use super::raising::{is_failure_edge, raising_blocks};
use super::region::Region;
use crate::deferral::unwind_target;
use crate::effort::CLOSE_LOOK;
use crate::flow::{Paths, reach};
use crate::points_to::{Kind, Lowering, Scope, Write, opacity};
use crate::{Map, Obstacle, Set, map_for};

const MOST_ROUNDS: usize = 8;

pub struct Sweep<'a> {
    pub region: &'a Region<'a>,
    pub heap: Lowering<'a>,
    pub writes: Map<Instr, Vec<Write>>,
    pub paths: Paths,
    /// Each live instruction, with the one that first depended on it.
    live: Map<Instr, Option<Instr>>,
    /// As they were when first found, before what followed from them.
    first_obstacles: Map<Instr, Obstacle>,
}

impl<'a> Sweep<'a> {
    /// Nothing if the region is too complex.
    pub fn run(region: &'a Region<'a>, pruning: &Pruning, rules: Rules) -> Option<Self> {
        let unpruned = |from: Block, to: Block| !pruning.severs(from, to);
        // Most hopes are vain, which shows without the code for failures. That is half of all in C++.
        if rules.useful.is_none() {
            let blocks = reachable(region, |from, to| unpruned(from, to) && is_edge(region, rules.kept, from, to));
            let sweep = Self::over(Unpruned { region, pruning, blocks }, rules, 1);
            if let Some(sweep) = sweep.filter(|sweep| sweep.is_live(region.seed)) {
                return Some(sweep);
            }
        }
        Self::over(Unpruned { region, pruning, blocks: reachable(region, unpruned) }, rules, MOST_ROUNDS)
    }

    fn over(scope: Unpruned<'a, '_>, rules: Rules, rounds: usize) -> Option<Self> {
        let Unpruned { region, pruning, .. } = scope;
        let unpruned = |block: Block| block.successors().filter(move |&to| !pruning.severs(block, to));
        let size = region.body.size_of(&scope.blocks);
        let mut heap = Lowering::new(region.program, region.body.function, size);
        scope.blocks.iter().flat_map(|&block| region.instrs_in(block)).for_each(|instr| heap.lower(instr, &scope));
        if region.seed.is_call() && scope.contains(region.seed) && opacity(region.program, region.seed).is_some() {
            heap.assume_construction(region.seed, &scope);
        }

        // The edge to a failure is there only if what may take it is live, and that may make more live.
        let mut may_fail: Set<Instr> = rules.kept.clone();
        let (mut live, mut first_obstacles) = (map_for(size), Map::default());
        for _ in 0..rounds {
            region.program.effort.spend(CLOSE_LOOK * size);
            if !heap.solver.solve() {
                debug!("  the solver gives up at {:?}", heap.solver.size());
                return None;
            }
            let is_there = |from: Block, to: Block| !pruning.severs(from, to) && is_edge(region, &may_fail, from, to);
            let edges = |block: Block| block.successors().filter(|&to| is_there(block, to)).collect();
            let (blocks, beyond) = match rules.with_cleanups {
                true => with_cleanups(region, pruning, is_there),
                false => (reachable(region, is_there), Set::default()),
            };
            let paths = Paths::new(blocks, edges);
            let writes = heap.solver.writes();
            let Marks { reasons: found, obstacles, exposed } =
                Marker::new(&scope, &heap, &writes, &paths, rules).run(&beyond);
            // The first reason is the telling one: later rounds also find that a live call decides whether it throws.
            found.into_iter().for_each(|(instr, reason)| _ = live.entry(instr).or_insert(reason));
            obstacles.iter().for_each(|(&instr, &obstacle)| _ = first_obstacles.entry(instr).or_insert(obstacle));

            let lacks_edge = |block: &Block| paths.successors(*block).len() < unpruned(*block).count();
            let failing: Vec<Instr> = paths
                .blocks()
                .iter()
                .filter(|block| lacks_edge(block))
                .map(|block| block.terminator())
                .filter(|last| live.contains_key(last))
                .collect();
            let has_escapes = rules.useful.is_some()
                && exposed.into_iter().fold(false, |any, object| heap.solver.escape(object) | any);
            let is_hopeless = rules.useful.is_none() && live.contains_key(&region.seed);
            if is_hopeless || (failing.is_empty() && !has_escapes) {
                return Some(Self { region, heap, writes, paths, live, first_obstacles });
            }
            may_fail.extend(failing);
        }
        None
    }

    pub fn instrs(&self) -> impl Iterator<Item = Instr> {
        self.paths.blocks().iter().flat_map(|&block| self.region.instrs_in(block))
    }

    pub fn contains(&self, instr: Instr) -> bool {
        let start = self.region.start;
        self.paths.blocks().contains(&instr.block()) && (instr.block() != start.block() || !instr.comes_before(start))
    }

    pub fn is_live(&self, instr: Instr) -> bool {
        self.live.contains_key(&instr)
    }

    /// Whether it is live in its own right.
    pub fn is_root(&self, instr: Instr) -> bool {
        self.live.get(&instr) == Some(&None)
    }

    /// The instruction, what depends on it, and so on up to what is live in its own right.
    pub fn chain(&self, instr: Instr) -> Vec<Instr> {
        std::iter::successors(Some(instr), |link| *self.live.get(link)?).collect()
    }

    /// What writes the same parts of the stack as the start of a chain does, and so is live for the same reason.
    pub fn fellow_writers(&self, chain: &[Instr]) -> impl Iterator<Item = Instr> {
        let on_stack = |write: &&Write| matches!(self.heap.solver.kind(write.object), Kind::Stack(_));
        let keeper = chain.get(1).filter(|store| store.opcode() == Opcode::Store && store.operand(0) == *chain[0]);
        let parts = Vec::from_iter(self.writes_of(*keeper.unwrap_or(&chain[0])).iter().filter(on_stack));
        let is_fellow = move |writes: &[Write]| {
            let covers =
                |part: &&Write| writes.iter().any(|it| it.object == part.object && it.extent.overlaps(part.extent));
            !parts.is_empty() && parts.iter().all(covers)
        };
        self.writes.iter().filter(move |(_, writes)| is_fellow(writes)).map(|(&instr, _)| instr)
    }

    pub fn obstacle_for(&self, instr: Instr) -> Option<Obstacle> {
        let root = *self.chain(instr).last()?;
        self.first_obstacles.get(&root).copied()
    }

    /// Whether the block is in a loop that runs anyway, and that the seed is not in. What happens to be dead there
    /// has little to do with the object.
    pub fn is_in_other_loop(&self, block: Block) -> bool {
        let cycle = self.region.body.cycle_apart_from(block, self.region.seed.block());
        cycle.is_some_and(|cycle| cycle.blocks().iter().any(|block| self.is_live(block.terminator())))
    }

    pub fn writes_of(&self, instr: Instr) -> &[Write] {
        self.writes.get(&instr).map_or(&[], Vec::as_slice)
    }
}

fn is_edge(region: &Region, may_fail: &Set<Instr>, from: Block, to: Block) -> bool {
    may_fail.contains(&from.terminator()) || !is_failure_edge(region.program, from, to)
}

fn reachable(region: &Region, is_edge: impl Fn(Block, Block) -> bool + Copy) -> Set<Block> {
    let onward = |from: Block| from.successors().filter(move |&to| region.continues_in(to) && is_edge(from, to));
    let mut blocks = reach([region.start.block()], onward);
    blocks.sort_by_cached_key(|block| region.blocks.get_index_of(block));
    blocks
}

/// The same blocks and the cleanups for the failures that they lack, then the landing pads beyond the region.
fn with_cleanups(
    region: &Region,
    pruning: &Pruning,
    is_edge: impl Fn(Block, Block) -> bool + Copy,
) -> (Set<Block>, Set<Block>) {
    let mut beyond = Set::default();
    let mut blocks = reach([region.start.block()], |from| {
        let (taken, missing): (Vec<_>, Vec<_>) =
            from.successors().filter(|&to| !pruning.severs(from, to)).partition(|&to| is_edge(from, to));
        let (pads, raising): (Vec<_>, Vec<_>) = missing.into_iter().partition(|to| to.is_landing_pad());
        let later_pads = raising_blocks(raising).into_iter().filter_map(|block| unwind_target(block.terminator()));
        let (inside, outside): (Vec<_>, Vec<_>) = later_pads.chain(pads).partition(|&pad| region.continues_in(pad));
        beyond.extend(outside);
        taken.into_iter().filter(|&to| region.continues_in(to)).chain(inside)
    });
    blocks.sort_by_cached_key(|block| region.blocks.get_index_of(block));
    (blocks, beyond)
}
