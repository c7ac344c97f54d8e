//! Cutting the work for some values out of the code around it.
//!
//! Two slices are taken of the blocks between the start and the end of the work. The *eager* one is all that must
//! happen anyway: effects, side exits, and values with other uses. The *replay* is what the outputs depend on, up to
//! the eager values, which it captures. A loop is wholly one or the other.

use needful_llvm::{Block, Instr, Opcode, Use, Value};
use needful_settings::Rule;

use super::candidates::{Candidate, Finder};
use crate::cost::cost_of;
use crate::effects::{Place, effects_of, is_hint, may_clobber};
use crate::effort::CLOSE_LOOK;
use crate::flow::{Liveness, Paths};
use crate::obstacle::Cause;
use crate::{Capture, Map, Obstacle, Set, Slice, set_for};

pub struct Cut {
    pub slice: Slice,
    /// What each instruction of the work reads.
    pub reads: Vec<(Instr, Place)>,
    pub cost: f64,
    /// Why some of the work could not be part of it.
    pub obstacle: Option<Obstacle>,
}

/// The code around one candidate.
pub struct Region<'a> {
    finder: &'a Finder<'a>,
    value: Instr,
    end: Instr,
    instrs: Set<Instr>,
    /// With the edges that leave the region sideways.
    actual: Paths,
    /// Without them: a replay knows that the end was reached.
    replayed: Paths,
}

impl<'a> Region<'a> {
    pub fn new(finder: &'a Finder, candidate: &Candidate) -> Self {
        let (blocks, end) = (&candidate.blocks, candidate.end);
        let first = blocks[0].first_ordinary();
        let instrs = first.onwards().chain(blocks.iter().skip(1).flat_map(|block| block.instrs()));
        let is_after_end = |instr: Instr| instr.block() == end.block() && !instr.comes_before(end);
        let edges = |block: Block| block.successors().filter(move |_| block != end.block());
        let is_inner = |to: &Block| *to != blocks[0] && blocks.contains(to);
        let mut before_end = set_for(finder.body.size_of(blocks));
        before_end.extend(instrs.filter(|&instr| !is_after_end(instr)));
        Self {
            finder,
            value: candidate.value,
            end,
            instrs: before_end,
            actual: Paths::new(blocks.clone(), |block| edges(block).collect()),
            replayed: Paths::new(blocks.clone(), |block| edges(block).filter(is_inner).collect()),
        }
    }

    /// The work for `outputs`, less the instructions that are to be `captured` whatever their uses.
    pub fn cut(&self, outputs: &[Value], captured: &Set<Instr>) -> Option<Cut> {
        let program = self.finder.program;
        let mut eager = self.eager(outputs, captured);
        let mut obstacle = None;
        loop {
            program.effort.spend(CLOSE_LOOK * self.instrs.len());
            eager.settle(|_, operand| self.instrs.contains(&operand));
            let outputs: Vec<Instr> = outputs.iter().filter_map(|output| output.as_instr()).collect();
            let outputs: Vec<Instr> = outputs
                .into_iter()
                .filter(|&output| self.instrs.contains(&output) && !eager.contains(output))
                .collect();
            if outputs.first() != Some(&self.value) {
                return None;
            }
            let work = self.replay(&outputs, &eager);
            // Whether an invoke threw is no value that could be captured.
            if work.iter().any(|instr| instr.opcode() == Opcode::Invoke) {
                return None;
            }
            let reads = self.reads(&work);
            let mut stuck = self.in_eager_loops(&work, &eager);
            stuck.retain(|_| program.obeys(Rule::LoopsStayWhole));
            let overwritten = self.overwritten(&reads, &eager);
            for (reader, writer) in overwritten.into_iter().filter(|_| program.obeys(Rule::StableDuringWork)) {
                obstacle.get_or_insert(Cause::InputMayChange.at(writer));
                stuck.push(reader);
            }
            // An invoke may be among the replay's branches, and is eager already.
            stuck.retain(|&instr| !eager.contains(instr));
            if stuck.is_empty() {
                return self.finish(&outputs, work, &eager, reads, obstacle);
            }
            stuck.into_iter().for_each(|instr| eager.mark(instr, None));
        }
    }

    fn eager(&self, outputs: &[Value], captured: &Set<Instr>) -> Liveness<'_> {
        let mut eager = Liveness::new(&self.actual);
        for &instr in self.instrs.iter().filter(|&&instr| !is_hint(instr)) {
            let can_wait = |at: Use| outputs.contains(&instr) && self.finder.body.precedes_use(self.end, at);
            let is_used_outside = instr.uses().any(|at| !self.instrs.contains(&at.user) && !can_wait(at));
            let leaves = instr.is_terminator() && instr.block().successors().any(|to| !self.actual.is_inner(to));
            if is_used_outside || leaves || !self.finder.can_move(instr) || captured.contains(&instr) {
                eager.mark(instr, None);
            }
        }
        eager
    }

    /// The instructions that are not eager, and the branches of either kind, that the outputs depend on.
    fn replay(&self, outputs: &[Instr], eager: &Liveness) -> Set<Instr> {
        let mut replay = Liveness::new(&self.replayed);
        outputs.iter().for_each(|&output| replay.mark(output, None));
        replay.settle(|_, operand| self.instrs.contains(&operand) && !eager.contains(operand));
        let decides = |instr: Instr| !instr.is_terminator() || self.finder.program.obeys(Rule::ControlDependence);
        self.instrs.iter().copied().filter(|&instr| replay.contains(instr) && decides(instr)).collect()
    }

    fn reads(&self, work: &Set<Instr>) -> Vec<(Instr, Place)> {
        let varies = |instr: Instr| self.finder.body.cycle_apart_from(instr.block(), self.end.block()).is_some();
        let reads_of = |&instr: &Instr| {
            effects_of(self.finder.program, instr)
                .reads
                .into_iter()
                .map(move |place| (instr, place.in_any_iteration(varies)))
        };
        work.iter().flat_map(reads_of).collect()
    }

    /// The work inside loops that run anyway. A capture holds only the last iteration's value.
    fn in_eager_loops(&self, work: &Set<Instr>, eager: &Liveness) -> Vec<Instr> {
        let cycle = |instr: Instr| self.finder.body.cycle_apart_from(instr.block(), self.end.block());
        let running: Set<_> =
            self.instrs.iter().filter(|&&instr| eager.contains(instr)).filter_map(|&instr| cycle(instr)).collect();
        work.iter()
            .copied()
            .filter(|&instr| !eager.contains(instr) && cycle(instr).is_some_and(|cycle| running.contains(&cycle)))
            .collect()
    }

    /// Each reader whose memory may change before the end of the work, with the instruction that may change it.
    fn overwritten(&self, reads: &[(Instr, Place)], eager: &Liveness) -> Map<Instr, Instr> {
        let writers: Vec<_> = self
            .instrs
            .iter()
            .enumerate()
            .filter(|&(_, &instr)| eager.contains(instr) && !self.finder.can_move(instr) || instr.writes_memory())
            .collect();
        let first_writer = |&(reader, place): &(Instr, Place)| {
            let position = self.instrs.get_index_of(&reader)?;
            let mut later = writers.iter().filter(|&&(index, _)| index > position).map(|&(_, &writer)| writer);
            Some((reader, later.find(|&writer| may_clobber(self.finder.program, writer, &[], &[place]))?))
        };
        reads.iter().filter_map(first_writer).collect()
    }

    fn finish(
        &self,
        outputs: &[Instr],
        work: Set<Instr>,
        eager: &Liveness,
        reads: Vec<(Instr, Place)>,
        obstacle: Option<Obstacle>,
    ) -> Option<Cut> {
        let (program, body) = (self.finder.program, self.finder.body);
        let is_input = |value: &Value| value.is_local() && !value.as_instr().is_some_and(|instr| work.contains(&instr));
        let inputs: Set<Value> = work.iter().flat_map(|instr| instr.operands()).filter(is_input).collect();
        let is_conditional = |value: Value| {
            value.as_instr().is_some_and(|instr| {
                self.instrs.contains(&instr) && (instr.is_terminator() || !body.precedes(instr, self.end))
            })
        };
        // Phis alone are no work.
        let is_replayable = work.iter().any(|instr| !instr.is_phi() && !eager.contains(*instr))
            && inputs.iter().all(|input| input.ty().kind() != needful_llvm::TypeKind::Other);
        if !is_replayable {
            return None;
        }

        let branching = || self.actual.blocks().iter().copied().filter(|&block| block != self.end.block());
        let replay_jumps = branching().filter(|block| !work.contains(&block.terminator()));
        let idle_branches = branching().filter(|block| !eager.contains(block.terminator()));
        let is_removed = |instr: &Instr| {
            let has_lost_operand = || {
                instr
                    .operands()
                    .filter_map(Value::as_instr)
                    .any(|operand| self.instrs.contains(&operand) && !eager.contains(operand))
            };
            let is_conditional =
                || self.actual.controllers(instr.block()).any(|block| !eager.contains(block.terminator()));
            !instr.is_terminator()
                && !eager.contains(*instr)
                && (!is_hint(*instr) || has_lost_operand() || is_conditional())
        };
        let weight = |instr: Instr| body.frequency(instr.block()) / body.frequency(self.end.block());
        let saved = work.iter().copied().filter(|&instr| !eager.contains(instr));
        let slice = Slice {
            blocks: self.actual.blocks().iter().copied().collect(),
            end: self.end,
            outputs: outputs.iter().map(|&output| *output).collect(),
            captures: inputs.iter().map(|&value| Capture { value, is_conditional: is_conditional(value) }).collect(),
            replay_jumps: replay_jumps.filter_map(|block| Some((block, self.replayed.shortcut(block)?))).collect(),
            removed: self.instrs.iter().copied().filter(is_removed).collect(),
            remaining_jumps: idle_branches
                .filter_map(|block| Some((block.terminator(), self.actual.shortcut(block)?)))
                .collect(),
            reads_memory: work.iter().any(|instr| instr.reads_memory()),
            writes_unseen: work.iter().any(|instr| instr.writes_memory()),
            work: work.iter().copied().collect(),
        };
        Some(Cut { slice, reads, cost: saved.map(|instr| weight(instr) * cost_of(program, instr)).sum(), obstacle })
    }
}
