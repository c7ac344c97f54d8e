//! Where the stack slots are. Those whose lifetimes never meet share their bytes, as they do in the ordinary code.

use needful_llvm::{Block, Function, Instr};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Frame {
    pub offsets: FxHashMap<Instr, u64>,
    pub bytes: u64,
}

impl Frame {
    pub fn of(function: Function) -> Self {
        let (scoped, meetings) = meetings(function).unwrap_or_default();
        let are_apart = |first: Instr, second: Instr| {
            [(first, second), (second, first)].iter().all(|pair| scoped.contains(&pair.0) && !meetings.contains(pair))
        };
        let (mut frame, mut ends) = (Self::default(), Vec::<(Instr, u64)>::new());
        for (slot, ty) in function.instrs().filter_map(|instr| Some((instr, instr.slot_type()?))) {
            let above = ends.iter().filter(|&&(other, _)| !are_apart(slot, other)).map(|&(_, end)| end).max();
            let offset = above.unwrap_or(0).next_multiple_of(slot.slot_alignment());
            let end = offset + function.module().size_of(ty).unwrap_or(1).next_multiple_of(slot.slot_alignment());
            ends.push((slot, end));
            frame.offsets.insert(slot, offset);
            frame.bytes = frame.bytes.max(end);
        }
        frame
    }
}

type Pairs = FxHashSet<(Instr, Instr)>;

/// The slots that have a lifetime, and each one that may be alive when another starts. Nothing if a marker does not
/// name its slot.
fn meetings(function: Function) -> Option<(FxHashSet<Instr>, Pairs)> {
    let (mut scoped, mut meetings) = (FxHashSet::default(), Pairs::default());
    let mut alive_at = FxHashMap::<Block, FxHashSet<Instr>>::default();
    let mut pending = vec![function.entry()];
    while let Some(block) = pending.pop() {
        let mut alive = alive_at.entry(block).or_default().clone();
        for marker in block.instrs().filter(|it| it.is_lifetime_marker()) {
            let slot = marker.arguments().last()?.as_instr().filter(|slot| slot.slot_type().is_some())?;
            if marker.intrinsic() == Some("llvm.lifetime.start") {
                meetings.extend(alive.iter().map(|&other| (other, slot)));
                scoped.insert(slot);
                alive.insert(slot);
            } else {
                alive.remove(&slot);
            }
        }
        for next in block.successors() {
            if alive_at.get(&next).is_none_or(|known| !known.is_superset(&alive)) {
                alive_at.entry(next).or_default().extend(&alive);
                pending.push(next);
            }
        }
    }
    Some((scoped, meetings))
}
