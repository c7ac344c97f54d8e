//! A value that is stored only so that later code can take its address.
//!
//! ```text
//! slot = v                       if rare:
//! if rare: print(&slot)    =>        slot = v
//!                                    print(&slot)
//! ```
//!
//! Such a store is no need. It is made again at the last point before everything else that uses the slot.

use needful_llvm::{Instr, Opcode, Use};

use crate::flow::{Body, reach};

/// That point, if this operand is what such a store stores.
pub fn point_of_need(body: &Body, at: Use) -> Option<Instr> {
    let store =
        Some(at.user).filter(|it| (it.opcode(), at.index) == (Opcode::Store, 0) && !it.is_volatile_or_atomic())?;
    let module = body.function.module();
    let bytes_of = |store: Instr| {
        let (base, offset) = module.strip_offsets(store.operand(1));
        Some((base, offset..offset + module.size_of(store.operand(0).ty())? as i64))
    };
    let (base, bytes) = bytes_of(store)?;
    let slot = base.as_instr().filter(|slot| slot.slot_type().is_some() && body.precedes(*slot, store))?;
    let is_address = |user: &Instr| user.opcode() == Opcode::GetElementPtr;
    let addresses = reach([slot], |address| address.uses().map(|at| at.user).filter(is_address).collect::<Vec<_>>());
    let uses = addresses.iter().flat_map(|address| address.uses()).filter(|at| !is_address(&at.user));
    let (markers, mut others): (Vec<Use>, Vec<Use>) = uses.partition(|at| at.user.is_lifetime_marker());
    let fills_other_part = |at: &Use| {
        let is_apart = |(other, range): (_, std::ops::Range<i64>)| {
            other == base && (range.end <= bytes.start || bytes.end <= range.start)
        };
        (at.user.opcode(), at.index) == (Opcode::Store, 1) && bytes_of(at.user).is_some_and(is_apart)
    };
    others.retain(|at| at.user != store && !fills_other_part(at) && body.is_reachable(at.user.block()));
    let others =
        Vec::from_iter(others.iter().map(|at| if at.user.is_phi() { at.block().terminator() } else { at.user }));
    (!others.is_empty() && others.iter().all(|&other| body.precedes(store, other))).then_some(())?;

    // An address that one turn of a loop hands on must not be good in the next.
    let starts =
        Vec::from_iter(markers.iter().map(|at| at.user).filter(|it| it.intrinsic() == Some("llvm.lifetime.start")));
    let begins_each_turn =
        body.cycles(store.block()).next().is_none_or(|cycle| starts.iter().any(|it| cycle.contains(it.block())));
    let point = body.common_point(&others, store.block());
    (begins_each_turn && starts.iter().all(|&start| body.precedes(start, store)) && point.block() != store.block())
        .then_some(point)
}
