//! The code from the start of some work to its end, and the slice of it that is replayed.
//!
//! Two things go on in those blocks. What is *eager* must happen anyway: effects, side exits, and values with other
//! uses. The *replay* is the rest, with the branches that decide it. It captures the eager values that it uses. A loop is
//! wholly one or the other.

use needful_llvm::{Block, Instr, Opcode, TypeKind, Use, Value, ValueKind};
use needful_settings::Rule;

use crate::flow::{Body, Liveness, Paths};
use crate::{Capture, FailurePaths, Program, Set, Slice, set_for};

pub struct Making<'a> {
    program: &'a Program<'a>,
    body: &'a Body,
    pub start: Instr,
    pub end: Instr,
    /// In order.
    pub instrs: Set<Instr>,
    /// Without the edges that leave sideways: a replay knows that the end was reached.
    pub paths: Paths,
}

impl<'a> Making<'a> {
    /// `blocks` are those from the start's to the end's, in order.
    pub fn new(program: &'a Program, body: &'a Body, start: Instr, end: Instr, blocks: Set<Block>) -> Self {
        let all = start.onwards().chain(blocks.iter().skip(1).flat_map(|block| block.instrs()));
        let mut instrs = set_for(body.size_of(&blocks));
        instrs.extend(all.filter(|&instr| instr.block() != end.block() || instr.comes_before(end)));
        let is_inner = |to: &Block| *to != blocks[0] && blocks.contains(to);
        let edges = |block: Block| block.successors().filter(|_| block != end.block()).filter(is_inner).collect();
        Self { program, body, start, end, instrs, paths: Paths::new(blocks.clone(), edges) }
    }

    /// The roots, with the instructions that are not eager, and the branches of either kind, that they depend on.
    /// Nothing if that depends on whether an eager call threw, which is no value that could be captured.
    pub fn replay(
        &self,
        roots: impl IntoIterator<Item = Instr>,
        is_eager: impl Fn(Instr) -> bool,
    ) -> Option<Set<Instr>> {
        let mut replay = Liveness::new(&self.paths);
        roots.into_iter().for_each(|root| replay.mark(root, None));
        replay.settle(|_, operand| self.instrs.contains(&operand) && !is_eager(operand));
        let decides = |instr: Instr| !instr.is_terminator() || self.program.obeys(Rule::ControlDependence);
        let work: Set<Instr> = self.instrs.iter().copied().filter(|&it| replay.contains(it) && decides(it)).collect();
        (!work.iter().any(|&instr| instr.opcode() == Opcode::Invoke && is_eager(instr))).then_some(work)
    }

    /// Those of `work` that are inside loops which run anyway. A capture holds only the last iteration's value.
    pub fn in_eager_loops(&self, work: &Set<Instr>, is_eager: impl Fn(Instr) -> bool) -> Vec<Instr> {
        let cycle = |instr: Instr| self.body.cycle_apart_from(instr.block(), self.end.block());
        let running: Set<_> = self.instrs.iter().filter(|&&it| is_eager(it)).filter_map(|&it| cycle(it)).collect();
        let is_stuck = |&instr: &Instr| !is_eager(instr) && cycle(instr).is_some_and(|cycle| running.contains(&cycle));
        work.iter().copied().filter(is_stuck).filter(|_| self.program.obeys(Rule::LoopsStayWhole)).collect()
    }

    /// The slice that replays `work`, which removes nothing yet. Nothing if it uses a value that cannot be captured.
    pub fn slice(&self, outputs: Vec<Value>, work: Set<Instr>, failure: FailurePaths) -> Option<Slice> {
        let blocks = self.paths.blocks();
        let is_copied = |block: Block| blocks.contains(&block) || failure.blocks.contains(&block);
        let operands = work.iter().flat_map(|&user| (0..user.operand_count()).map(move |index| Use { user, index }));
        let is_input = |value: &Value| value.is_local() && !value.as_instr().is_some_and(|it| work.contains(&it));
        let inputs: Set<Value> = operands.filter(|at| is_copied(at.block())).map(Use::value).filter(is_input).collect();
        inputs.iter().all(|input| input.ty().kind() != TypeKind::Other).then_some(())?;

        let idle = blocks.iter().filter(|&&block| block != self.end.block() && !work.contains(&block.terminator()));
        let mut slice = Slice {
            blocks: blocks.iter().copied().collect(),
            start: self.start,
            end: self.end,
            outputs,
            filled: Vec::new(),
            hoisted: Vec::new(),
            captures: Vec::new(),
            locals: Vec::new(),
            addresses: Vec::new(),
            replay_jumps: idle.filter_map(|&block| Some((block, self.paths.shortcut(block)?))).collect(),
            removed: Vec::new(),
            remaining_jumps: Vec::new(),
            reads_memory: work.iter().any(|instr| instr.reads_memory()),
            writes_memory: work.iter().any(|instr| instr.writes_memory()),
            work: work.iter().copied().collect(),
            failure,
        };
        for value in inputs {
            let is_conditional = |instr: Instr| {
                self.instrs.contains(&instr) && (instr.is_terminator() || !self.body.precedes(instr, self.end))
            };
            if is_fixed_address(value) {
                add_address(&mut slice, value);
            } else if !slice.captures.iter().any(|capture| capture.value == value) {
                slice.captures.push(Capture { value, is_conditional: value.as_instr().is_some_and(is_conditional) });
            }
        }
        Some(slice)
    }
}

/// Whether it is a constant offset from a stack slot or a parameter, and so can be had anywhere in the function.
pub fn is_fixed_address(value: Value) -> bool {
    let inner = |address: &Value| {
        let offset = address.made_by(Opcode::GetElementPtr).filter(|it| it.ty().is_pointer())?;
        offset.operands().skip(1).all(|index| index.as_integer().is_some()).then(|| offset.operand(0))
    };
    let base = std::iter::successors(Some(value), inner).last().unwrap_or(value);
    value.as_instr().is_some()
        && (matches!(base.kind(), ValueKind::Parameter(_))
            || base.as_instr().is_some_and(|it| it.slot_type().is_some()))
}

/// Lets the work use a [fixed address](is_fixed_address). All those in one object share a capture.
pub fn add_address(slice: &mut Slice, address: Value) {
    let (base, _) = slice.end.function().module().strip_offsets(address);
    if !slice.captures.iter().any(|capture| capture.value == base) {
        slice.captures.push(Capture { value: base, is_conditional: false });
    }
    slice.addresses.extend((address != base && !slice.addresses.contains(&address)).then_some(address));
}
