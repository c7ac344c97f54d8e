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
    let addresses = reach([slot], |address| Vec::from_iter(address.uses().map(|at| at.user).filter(is_address)));
    let uses = addresses.iter().flat_map(|address| address.uses()).filter(|at| !is_address(&at.user));
    let fills_other_part = |at: &Use| {
        let is_apart = |(other, range): (_, std::ops::Range<i64>)| {
            other == base && (range.end <= bytes.start || bytes.end <= range.start)
        };
        (at.user.opcode(), at.index) == (Opcode::Store, 1) && bytes_of(at.user).is_some_and(is_apart)
    };
    let (mut markers, mut others) = (Vec::new(), Vec::new());
    for at in uses.filter(|at| at.user != store && body.is_reachable(at.user.block())) {
        if at.user.is_lifetime_marker() {
            markers.push(at.user);
        } else if !fills_other_part(&at) {
            let point = if at.user.is_phi() { at.block().terminator() } else { at.user };
            others.push((point.block() != store.block() && body.precedes(store, point)).then_some(point)?);
        }
    }
    (!others.is_empty()).then_some(())?;

    // An address that one turn of a loop hands on must not be good in the next.
    let starts = Vec::from_iter(markers.into_iter().filter(|it| it.intrinsic() == Some("llvm.lifetime.start")));
    let begins_each_turn =
        body.cycles(store.block()).next().is_none_or(|cycle| starts.iter().any(|it| cycle.contains(it.block())));
    let point = body.common_point(&others, store.block());
    (begins_each_turn && starts.iter().all(|&start| body.precedes(start, store)) && point.block() != store.block())
        .then_some(point)
}
