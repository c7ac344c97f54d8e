//! The bytes of stack slots that only omitted instructions have written.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use needful_llvm::{Block, Instr, Opcode, Slot, Value};

use crate::code::Code;

const WHOLE: Range<i64> = 0..i64::MAX;
const DEEPEST_PHIS: usize = 4;

#[derive(Clone, PartialEq)]
pub struct Bytes {
    slot: Instr,
    /// Nothing if it could be anywhere in the slot.
    range: Option<Range<i64>>,
}

#[derive(Clone, Default)]
pub struct Holes(Vec<(Instr, Range<i64>)>);

impl Bytes {
    pub fn behind(pointer: Value, size: Option<u64>) -> Option<Self> {
        let slot = pointer.stack_slot()?;
        let range = || {
            let start = offset_in(slot, pointer, DEEPEST_PHIS)?;
            Some(start..start.checked_add_unsigned(size?)?)
        };
        Some(Self { slot, range: range() })
    }

    pub fn read_by(instr: Instr) -> Option<Self> {
        match (instr.opcode(), instr.intrinsic()) {
            (Opcode::Load, _) => Self::behind(instr.operand(0), instr.function().module().size_of(instr.ty())),
            (_, Some("llvm.memcpy" | "llvm.memmove")) => {
                Self::behind(instr.operand(1), length_of(instr).or(Some(u32::MAX.into())))
            }
            _ => None,
        }
    }

    pub fn written_by(instr: Instr) -> Option<Self> {
        if let Some(size) = instr.is_call().then(|| instr.result_slot_size()).flatten() {
            return Self::behind(instr.operand(0), Some(size));
        }
        let size = match instr.opcode() {
            Opcode::Store => instr.function().module().size_of(instr.operand(0).ty()),
            _ => is_block_operation(instr).then(|| length_of(instr))?,
        };
        Self::behind(destination(instr)?, size)
    }
}

/// Where a pointer is in its slot, if that is the same on every way to it.
fn offset_in(slot: Instr, pointer: Value, depth: usize) -> Option<i64> {
    let (base, offset) = slot.function().module().strip_offsets(pointer);
    if base == *slot {
        return Some(offset);
    }
    let phi = base.made_by(Opcode::Phi).filter(|_| depth > 0)?;
    let mut starts = phi.operands().map(|input| offset_in(slot, input, depth - 1));
    let first = starts.next()??;
    starts.all(|start| start == Some(first)).then(|| first.checked_add(offset))?
}

pub fn destination(instr: Instr) -> Option<Value> {
    if instr.opcode() == Opcode::Store {
        Some(instr.operand(1))
    } else {
        is_block_operation(instr).then(|| instr.operand(0))
    }
}

pub fn is_block_operation(instr: Instr) -> bool {
    matches!(instr.intrinsic(), Some("llvm.memcpy" | "llvm.memmove" | "llvm.memset"))
}

fn length_of(block_operation: Instr) -> Option<u64> {
    block_operation.operand(2).as_integer()?.try_into().ok()
}

impl Holes {
    /// Those that an omitted instruction is sure to leave. What is written at an unknown place, or by a callee, is known
    /// to be missing only if the slot holds nothing else.
    pub fn left_by(code: &Code, instr: Instr) -> Self {
        if let Some(Bytes { slot, range }) = Bytes::written_by(instr) {
            let range = range.or_else(|| is_blank(code, slot, instr).then_some(WHOLE));
            return Self(range.map(|range| (slot, range)).into_iter().collect());
        }
        let may_write = |&(index, _): &(usize, Value)| {
            instr.writes_memory()
                && !is_block_operation(instr)
                && !instr.has_attribute(Slot::Parameter(index), "readonly")
        };
        let slots = instr.arguments().enumerate().filter(may_write).filter_map(|(_, argument)| argument.stack_slot());
        Self(slots.filter(|&slot| is_blank(code, slot, instr)).map(|slot| (slot, WHOLE)).collect())
    }

    pub fn of(Bytes { slot, range }: Bytes) -> Self {
        Self(vec![(slot, range.unwrap_or(WHOLE))])
    }

    pub fn whole(slot: Instr) -> Self {
        Self(vec![(slot, WHOLE)])
    }

    /// Returns whether any is new.
    pub fn add(&mut self, other: &Self) -> bool {
        let count = self.0.len();
        for hole in &other.0 {
            if !self.0.contains(hole) {
                self.0.push(hole.clone());
            }
        }
        self.0.len() > count
    }

    pub fn overlap(&self, bytes: &Bytes) -> bool {
        let range = bytes.range.clone().unwrap_or(WHOLE);
        self.0.iter().any(|(slot, hole)| *slot == bytes.slot && hole.start < range.end && range.start < hole.end)
    }

    pub fn fill(&mut self, bytes: &Bytes) {
        let range = bytes.range.clone().unwrap_or(WHOLE);
        let touched: Vec<_> = self.0.extract_if(.., |(slot, _)| *slot == bytes.slot).collect();
        let sides = |hole: Range<i64>| [hole.start..hole.end.min(range.start), hole.start.max(range.end)..hole.end];
        let left = touched.into_iter().flat_map(|(_, hole)| sides(hole)).filter(|side| !side.is_empty());
        self.add(&Self(left.map(|side| (bytes.slot, side)).collect()));
    }
}

/// Whether every way to `point` begins the slot's life, and then runs nothing that uses it.
fn is_blank(code: &Code, slot: Instr, point: Instr) -> bool {
    let mut predecessors: HashMap<Block, Vec<Block>> = HashMap::new();
    for from in slot.function().blocks() {
        code.successors(from).into_iter().for_each(|to| predecessors.entry(to).or_default().push(from));
    }
    let concerns = |instr: &Instr| {
        instr.opcode() != Opcode::GetElementPtr
            && (instr.is_lifetime_marker() || !code.omits(*instr))
            && instr.operands().any(|operand| operand.stack_slot() == Some(slot))
    };
    let (mut seen, mut pending) = (HashSet::new(), vec![point]);
    while let Some(last) = pending.pop() {
        match std::iter::successors(Some(last), |instr| instr.previous()).find(|it| *it != point && concerns(it)) {
            Some(marker) if marker.is_lifetime_marker() => {}
            Some(_) => return false,
            None => {
                let earlier = predecessors.get(&last.block()).into_iter().flatten();
                pending.extend(earlier.filter(|&&from| seen.insert(from)).map(|from| from.terminator()));
            }
        }
    }
    true
}
