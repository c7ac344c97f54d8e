//! What a sweep has left dead: the work, and its cleanup.

use needful_llvm::{Block, Instr, Opcode, Value};

use super::pruning::Pruning;
use super::sweep::Sweep;
use crate::cost::cost_of;
use crate::deferral::is_fixed_address;
use crate::effects::is_hint;
use crate::flow::reach;
use crate::points_to::{Kind, ObjectId, Read};
use crate::{Map, Need, Set};

pub struct Dead<'a> {
    pub sweep: &'a Sweep<'a>,
    pub pruning: &'a Pruning,
    /// In order, and without what only marks, jumps or names a place.
    pub instrs: Set<Instr>,
    pub needs: Set<Need>,
    /// Of each dead instruction.
    pub reads: Map<Instr, Vec<Read>>,
}

impl<'a> Dead<'a> {
    pub fn new(sweep: &'a Sweep, pruning: &'a Pruning) -> Self {
        let is_code = |instr: Instr| match instr.opcode() {
            Opcode::LandingPad => false,
            _ if instr.is_terminator() => instr.block().successors().nth(1).is_some(),
            _ => !instr.is_lifetime_marker() && !is_hint(instr) && !is_fixed_address(*instr),
        };
        let instrs: Set<Instr> = sweep.instrs().filter(|&instr| !sweep.is_live(instr) && is_code(instr)).collect();
        let mut needs = pruning.needs();
        needs.retain(|need| sweep.contains(need.instr()) && sweep.is_live(need.instr()));
        let mut reads: Map<Instr, Vec<Read>> = Map::default();
        for read in sweep.heap.solver.reads().filter(|read| instrs.contains(&read.instr)) {
            reads.entry(read.instr).or_default().push(read);
        }
        Self { sweep, pruning, instrs, needs, reads }
    }

    pub fn contains(&self, instr: Instr) -> bool {
        self.instrs.contains(&instr)
    }

    /// Whether it is an address that only dead code uses. It costs nothing, so it stays where it is.
    pub fn is_unused_address(&self, instr: Instr) -> bool {
        is_fixed_address(*instr) && !self.sweep.is_live(instr) && instr.opcode() != Opcode::Alloca
    }

    pub fn holds(&self, value: Value) -> bool {
        value.as_instr().is_some_and(|instr| self.contains(instr))
    }

    pub fn reads_of(&self, instr: Instr) -> &[Read] {
        self.reads.get(&instr).map_or(&[], Vec::as_slice)
    }

    /// Where control goes from the block if nothing dead runs.
    pub fn onward(&self, block: Block) -> Vec<Block> {
        let paths = &self.sweep.paths;
        if self.contains(block.terminator()) {
            Vec::from_iter(paths.shortcut(block))
        } else {
            paths.successors(block).to_vec()
        }
    }

    /// The roots, and the dead instructions that depend on them: by their operands, by a branch, or by memory.
    pub fn dependents(&self, roots: impl IntoIterator<Item = Instr>) -> Set<Instr> {
        let sweep = self.sweep;
        let written = |instr: Instr| sweep.writes_of(instr).iter().map(|write| write.object);
        let is_owned = |&object: &ObjectId| {
            sweep.heap.solver.kind(object).is_owned() || sweep.heap.solver.kind(object) == Kind::Lent
        };
        let mut found: Set<Instr> = roots.into_iter().collect();
        let mut objects: Set<ObjectId> = found.iter().flat_map(|&root| written(root)).filter(is_owned).collect();
        let mut count = usize::MAX;
        while std::mem::replace(&mut count, found.len()) != count {
            sweep.region.program.effort.spend(self.instrs.len());
            for &instr in &self.instrs {
                let choosers = if instr.is_phi() { sweep.region.body.predecessors(instr.block()) } else { &[] };
                let branches = choosers
                    .iter()
                    .chain([&instr.block()])
                    .flat_map(|&it| sweep.paths.controllers(it))
                    .collect::<Vec<_>>();
                let depends = instr.operands().filter_map(Value::as_instr).any(|it| found.contains(&it))
                    || branches.iter().chain(choosers).any(|block| found.contains(&block.terminator()))
                    || written(instr)
                        .chain(self.reads_of(instr).iter().map(|it| it.object))
                        .any(|it| objects.contains(&it));
                if depends && found.insert(instr) {
                    objects.extend(written(instr).filter(is_owned));
                }
            }
        }
        found
    }

    /// What is saved each time that no need is reached. `whole` is the sweep without pruning.
    pub fn cost(&self, whole: &Sweep) -> f64 {
        let (sweep, region) = (self.sweep, self.sweep.region);
        let weight = |block: Block| {
            let turns = region.body.frequency(block) / region.body.frequency(region.start.block());
            if sweep.is_in_other_loop(block) { turns.min(1.0) } else { turns }
        };
        // LLVM removes what is dead anyway, unless that goes into a write which nothing reads.
        let writers = self.instrs.iter().copied().filter(|&it| !sweep.writes_of(it).is_empty());
        let inputs = |instr: Instr| instr.operands().filter_map(Value::as_instr).filter(|&it| self.contains(it));
        let writing = reach(writers, inputs);
        let is_saved = |instr: &Instr| {
            whole.contains(*instr) && (whole.is_live(*instr) || writing.contains(instr)) && !is_harmless(*instr)
        };
        self.instrs.iter().copied().filter(is_saved).map(|it| weight(it.block()) * cost_of(region.program, it)).sum()
    }

    /// The assumptions that rest on the work, or on a branch that is no longer made.
    pub fn unfounded_assumptions(&self) -> Vec<Instr> {
        let (sweep, body) = (self.sweep, self.sweep.region.body);
        let follows_dropped_check = |block: Block| {
            let mut above = body.dominators(block).skip(1).take_while(|above| sweep.paths.blocks().contains(above));
            above.any(|it| self.contains(it.terminator()) && sweep.paths.successors(it).len() < it.successors().count())
        };
        let is_unfounded = |instr: &Instr| {
            instr.operands().any(|operand| self.holds(operand))
                || follows_dropped_check(instr.block())
                || sweep.paths.controllers(instr.block()).any(|branch| self.contains(branch.terminator()))
        };
        sweep.instrs().filter(|instr| instr.intrinsic() == Some("llvm.assume")).filter(is_unfounded).collect()
    }
}

/// Whether it may run on any operands, poison too.
pub fn is_harmless(instr: Instr) -> bool {
    instr.is_phi() || (instr.is_speculatable() && !instr.reads_memory() && !instr.divides())
}
