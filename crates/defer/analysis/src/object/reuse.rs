//! When what a stack slot holds is about to be overwritten, as a buffer's is between two turns of a loop.
//!
//! This is live-variable analysis on parts of the slot: a bit for each piece that is written as one. A slot that is
//! only used as a [C string](super::text) is one such piece, which a new text replaces whatever its length.

use std::ops::Range;

use needful_llvm::{Block, Instr, Opcode, Slot, Value};

use super::text::{Access, Text};
use crate::effects::{Base, Place, effects_of};
use crate::flow::Body;
use crate::program::Callee;
use crate::{Map, Program, Set};

type Parts = u64;
const ALL: Parts = Parts::MAX;

/// What one instruction does to the slot: it reads first.
#[derive(Clone, Copy, Default)]
struct Transfer {
    reads: Parts,
    overwrites: Parts,
}

pub struct LiveParts {
    transfers: Map<Instr, Transfer>,
    /// What may be read after the end of each block.
    live_out: Map<Block, Parts>,
    /// What may be read if its last call unwinds, which has then perhaps written nothing.
    live_on_failure: Map<Block, Parts>,
}

impl LiveParts {
    /// Nothing if the slot's address may be kept. `users` are all that use that, but for its lifetime's `markers`.
    pub fn of(program: &Program, body: &Body, slot: Instr, users: &Set<Instr>, markers: &Set<Instr>) -> Option<Self> {
        let mut transfers = as_text(program, body, slot).or_else(|| as_fields(program, slot, users))?;
        transfers.extend(markers.iter().map(|&marker| (marker, Transfer { reads: 0, overwrites: ALL })));
        let mut live = Self { transfers, live_out: Map::default(), live_on_failure: Map::default() };
        let mut pending = Vec::from_iter(live.transfers.keys().map(|instr| instr.block()).collect::<Set<_>>());
        while let Some(block) = pending.pop() {
            program.effort.spend(body.size_of(&[block].into_iter().collect()));
            let parts = live.before(block.first());
            for &from in body.predecessors(block) {
                let sets = if block.is_landing_pad() { &mut live.live_on_failure } else { &mut live.live_out };
                let known = sets.entry(from).or_default();
                pending.extend((parts & !*known != 0).then_some(from));
                *known |= parts;
            }
        }
        Some(live)
    }

    pub fn is_live_before(&self, point: Instr) -> bool {
        self.before(point) != 0
    }

    fn before(&self, point: Instr) -> Parts {
        let at_end = |sets: &Map<Block, Parts>| sets.get(&point.block()).copied().unwrap_or(0);
        let step = |live: Parts, instr: Instr| {
            let Transfer { reads, overwrites } = self.transfers.get(&instr).copied().unwrap_or_default();
            live & !overwrites | reads | if instr.is_terminator() { at_end(&self.live_on_failure) } else { 0 }
        };
        Vec::from_iter(point.onwards()).into_iter().rfold(at_end(&self.live_out), step)
    }
}

fn as_text(program: &Program, body: &Body, slot: Instr) -> Option<Map<Instr, Transfer>> {
    let mut transfers: Map<Instr, Transfer> = Map::default();
    for (instr, access) in Text::new(program, body, *slot).accesses()? {
        let transfer = transfers.entry(instr).or_default();
        *(if access == Access::Replaces { &mut transfer.overwrites } else { &mut transfer.reads }) = ALL;
    }
    Some(transfers)
}

/// The bytes of the slot that an instruction may read, may write, and is sure to write.
#[derive(Default)]
struct Bytes {
    read: Vec<Range<i64>>,
    written: Vec<Range<i64>>,
    overwritten: Vec<Range<i64>>,
}

fn as_fields(program: &Program, slot: Instr, users: &Set<Instr>) -> Option<Map<Instr, Transfer>> {
    let accesses: Vec<Bytes> = users.iter().map(|&user| bytes_of(program, slot, user)).collect::<Option<_>>()?;
    let written = || accesses.iter().flat_map(|bytes| &bytes.written);
    let mut bounds = Vec::from_iter(written().flat_map(|range| [range.start, range.end]));
    bounds.sort_unstable();
    bounds.dedup();
    // What nothing writes, such as padding, is the same in every turn.
    let overlaps = |one: &Range<i64>, other: &Range<i64>| one.start < other.end && other.start < one.end;
    let pieces = bounds.windows(2).map(|ends| ends[0]..ends[1]).filter(|piece| written().any(|it| overlaps(it, piece)));
    let pieces = Some(Vec::from_iter(pieces)).filter(|pieces| pieces.len() <= Parts::BITS as usize)?;
    let parts = |holds: &dyn Fn(&Range<i64>) -> bool| {
        (0..).zip(&pieces).filter(|(_, it)| holds(it)).map(|(bit, _)| 1 << bit).sum()
    };
    let transfer = |bytes: &Bytes| Transfer {
        reads: parts(&|piece| bytes.read.iter().any(|range| overlaps(range, piece))),
        overwrites: parts(&|piece| bytes.overwritten.iter().any(|it| it.start <= piece.start && piece.end <= it.end)),
    };
    Some(users.iter().copied().zip(accesses.iter().map(transfer)).collect())
}

fn bytes_of(program: &Program, slot: Instr, user: Instr) -> Option<Bytes> {
    let whole = 0..slot.function().module().size_of(slot.slot_type()?)? as i64;
    let positions = Vec::from_iter((0..user.operand_count()).filter(|&it| user.operand(it).stack_slot() == Some(slot)));
    let has = |index: usize, name: &str| user.has_attribute(Slot::Parameter(index), name);
    let keeps = |&index: &usize| match user.opcode() {
        Opcode::Load | Opcode::Compare => false,
        Opcode::Store => index == 0,
        _ => !user.is_call() || (user.may_capture(index) && !has(index, "byval") && !has(index, "sret")),
    };
    (!positions.iter().any(keeps) && !user.is_volatile_or_atomic()).then_some(())?;
    if user.is_call() && positions == [0] && has(0, "sret") && user.operand(0) == *slot {
        // The callee makes a new object there, and may not look at the old.
        let made = 0..user.result_slot_size()? as i64;
        return Some(Bytes { read: Vec::new(), written: vec![made.clone()], overwritten: vec![made] });
    }

    let effects = effects_of(program, user);
    let is_in_slot = |place: &&Place| matches!(place.base, Base::Pointer(it) if it.stack_slot() == Some(slot));
    let range = |place: &Place| place.span().filter(|_| place.base == Base::Pointer(*slot)).unwrap_or(whole.clone());
    let is_vague = |places: &[Place]| effects.barrier.is_some() || places.iter().any(|it| it.base == Base::Unknown);
    let ranges = |places: &[Place]| {
        if is_vague(places) { vec![whole.clone()] } else { places.iter().filter(is_in_slot).map(range).collect() }
    };
    let only_reads = user.is_call() && positions.iter().all(|&index| has(index, "readonly") || has(index, "byval"));
    let only_writes = user.is_call() && positions.iter().all(|&index| has(index, "writeonly"));
    let overwritten = positions.iter().flat_map(|&index| sure_writes(program, user, index, slot));
    Some(Bytes {
        read: if only_writes { Vec::new() } else { ranges(&effects.reads) },
        written: if only_reads { Vec::new() } else { ranges(&effects.writes) },
        overwritten: overwritten.collect(),
    })
}

/// The bytes that are written through this operand whenever the instruction is passed.
fn sure_writes(program: &Program, user: Instr, index: usize, slot: Instr) -> Vec<Range<i64>> {
    let own = |writer: Instr, base: Value| {
        let is_plain = writer.opcode() == Opcode::Store
            || matches!(writer.intrinsic(), Some("llvm.memcpy" | "llvm.memmove" | "llvm.memset"));
        let place = is_plain.then(|| effects_of(program, writer).writes.pop())??;
        place.span().filter(|_| place.base == Base::Pointer(base))
    };
    let (base, offset) = slot.function().module().strip_offsets(user.operand(index));
    match user.is_call().then(|| program.callee(user)) {
        Some(Callee::Body(callee))
            if base == *slot
                && index < callee.parameter_count()
                && !user.has_attribute(Slot::Parameter(index), "byval") =>
        {
            let body = program.body(callee);
            program.effort.spend(body.size);
            let ends =
                Vec::from_iter(body.blocks().map(Block::terminator).filter(|last| last.opcode() == Opcode::Return));
            let writers =
                body.instrs().filter(|&it| it.writes_memory() && ends.iter().all(|&end| body.precedes(it, end)));
            writers
                .filter_map(|it| own(it, callee.parameter(index)))
                .map(|it| it.start + offset..it.end + offset)
                .collect()
        }
        _ => Vec::from_iter(own(user, *slot)),
    }
}
