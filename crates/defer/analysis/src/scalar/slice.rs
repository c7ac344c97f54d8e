//! Cutting the work for some values out of the code around it.

use needful_llvm::{Block, Instr, Use, Value};
use needful_settings::Rule;

use super::candidates::{Candidate, Finder};
use crate::cost::cost_of;
use crate::deferral::{Barriers, Frame, Making, Work};
use crate::effects::{Aliases, Place, effects_of, is_hint, may_clobber};
use crate::effort::CLOSE_LOOK;
use crate::flow::{Liveness, Paths};
use crate::obstacle::Cause;
use crate::{Cleanup, FailurePaths, Map, Obstacle, Set};

/// The code around one candidate.
pub struct Region<'a> {
    finder: &'a Finder<'a>,
    value: Instr,
    making: Making<'a>,
    /// With the edges that leave the region sideways.
    paths: Paths,
}

impl<'a> Region<'a> {
    pub fn new(finder: &'a Finder, candidate: &Candidate) -> Self {
        let (blocks, end) = (&candidate.blocks, candidate.end);
        Self {
            finder,
            value: candidate.value,
            making: Making::new(finder.program, finder.body, blocks[0].first_ordinary(), end, blocks.clone()),
            paths: Paths::new(blocks.clone(), |block| block.successors().filter(|_| block != end.block()).collect()),
        }
    }

    /// The work for `outputs`, less the instructions that are to be `captured` whatever their uses. With it comes why
    /// some of the work could not be part of it.
    pub fn slice(&self, outputs: &[Value], captured: &Set<Instr>) -> Option<(Work<'a>, Option<Obstacle>)> {
        let (program, instrs) = (self.finder.program, &self.making.instrs);
        let mut eager = self.eager(outputs, captured);
        let mut obstacle = None;
        loop {
            program.effort.spend(CLOSE_LOOK * instrs.len());
            eager.settle(|_, operand| instrs.contains(&operand));
            let can_wait = |output: &Instr| instrs.contains(output) && !eager.contains(*output);
            let outputs: Vec<Instr> = outputs.iter().filter_map(|output| output.as_instr()).filter(can_wait).collect();
            if outputs.first() != Some(&self.value) {
                return None;
            }
            let work = self.making.replay(outputs.iter().copied(), |instr| eager.contains(instr))?;
            let reads = self.reads(&work);
            let mut stuck = self.making.in_eager_loops(&work, |instr| eager.contains(instr));
            let overwritten = self.overwritten(&reads, &eager);
            for (reader, writer) in overwritten.into_iter().filter(|_| program.obeys(Rule::StableDuringWork)) {
                obstacle.get_or_insert(Cause::InputMayChange.at(writer));
                stuck.push(reader);
            }
            stuck.retain(|&instr| !eager.contains(instr));
            if stuck.is_empty() {
                return Some((self.finish(&outputs, work, &eager, reads)?, obstacle));
            }
            stuck.into_iter().for_each(|instr| eager.mark(instr, None));
        }
    }

    fn eager(&self, outputs: &[Value], captured: &Set<Instr>) -> Liveness<'_> {
        let Making { instrs, end, .. } = &self.making;
        let mut eager = Liveness::new(&self.paths);
        for &instr in instrs.iter().filter(|&&instr| !is_hint(instr)) {
            let can_wait = |at: Use| outputs.contains(&instr) && self.finder.body.precedes_use(*end, at);
            let is_used_outside = instr.uses().any(|at| !instrs.contains(&at.user) && !can_wait(at));
            let leaves = instr.is_terminator() && instr.block().successors().any(|to| !self.paths.is_inner(to));
            if is_used_outside || leaves || !self.finder.can_move(instr) || captured.contains(&instr) {
                eager.mark(instr, None);
            }
        }
        eager
    }

    fn reads(&self, work: &Set<Instr>) -> Vec<(Instr, Place)> {
        let varies = |instr: Instr| self.finder.body.cycle_apart_from(instr.block(), self.making.end.block()).is_some();
        let reads_of = |&instr: &Instr| {
            let places = effects_of(self.finder.program, instr).reads.into_iter();
            places.map(move |place| (instr, place.in_any_iteration(varies)))
        };
        work.iter().flat_map(reads_of).collect()
    }

    /// Each reader whose memory may change before the end of the work, with the instruction that may change it.
    fn overwritten(&self, reads: &[(Instr, Place)], eager: &Liveness) -> Map<Instr, Instr> {
        let (instrs, aliases) = (&self.making.instrs, Aliases::of(self.finder.program, self.finder.body.function));
        let may_write = |instr: Instr| eager.contains(instr) && !self.finder.can_move(instr) || instr.writes_memory();
        let writers: Vec<_> = instrs.iter().enumerate().filter(|&(_, &instr)| may_write(instr)).collect();
        let first_writer = |&(reader, place): &(Instr, Place)| {
            let position = instrs.get_index_of(&reader)?;
            let mut later = writers.iter().filter(|&&(index, _)| index > position).map(|&(_, &writer)| writer);
            Some((reader, later.find(|&writer| may_clobber(aliases, writer, &[], &[place]))?))
        };
        reads.iter().filter_map(first_writer).collect()
    }

    fn finish(
        &self,
        outputs: &[Instr],
        work: Set<Instr>,
        eager: &Liveness,
        reads: Vec<(Instr, Place)>,
    ) -> Option<Work<'a>> {
        let (Finder { program, body, .. }, Making { instrs, end, .. }) = (self.finder, &self.making);
        let saved = || work.iter().copied().filter(|&instr| !eager.contains(instr));
        // Phis alone are no work.
        saved().any(|instr| !instr.is_phi()).then_some(())?;
        let weight = |instr: Instr| body.frequency(instr.block()) / body.frequency(end.block());
        let cost = saved().map(|instr| weight(instr) * cost_of(program, instr)).sum();

        let is_removed = |instr: &Instr| {
            let is_lost = |operand: Instr| instrs.contains(&operand) && !eager.contains(operand);
            let is_unfounded = || {
                instr.operands().filter_map(Value::as_instr).any(is_lost)
                    || self.paths.controllers(instr.block()).any(|block| !eager.contains(block.terminator()))
            };
            !instr.is_terminator() && !eager.contains(*instr) && (!is_hint(*instr) || is_unfounded())
        };
        let is_idle = |block: &&Block| **block != end.block() && !eager.contains(block.terminator());
        let jump = |&block: &Block| Some((block.terminator(), self.paths.shortcut(block)?));
        let mut slice = self.making.slice(outputs.iter().map(|&it| *it).collect(), work, FailurePaths::default())?;
        slice.removed = instrs.iter().copied().filter(is_removed).collect();
        slice.remaining_jumps = self.paths.blocks().iter().filter(is_idle).filter_map(jump).collect();

        let uses = Frame::root(body, *end).uses_of(&slice.outputs);
        let barriers =
            Barriers { reads, work: slice.work.clone(), captures: slice.captures.len(), ..Barriers::default() };
        Some(Work { slice, cleanup: Cleanup::default(), uses, barriers, cost })
    }
}
