//! A symbolic check of an allocation, which uses neither liveness nor the clash graph.
//!
//! The state at a point is the set of registers whose latest value is in their own location. Writing a location takes
//! out every register that lives there, unless the write is a copy of the very value. States meet by intersection, and
//! every register that is read must be in the set.

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;

use super::{Allocation, Location, SCRATCH};
use crate::flow::Flow;
use crate::machine::{FIRST_VIRTUAL, Function, Inst, RSP, Reg, Role, XMM0, members};

type State = BTreeSet<Reg>;

pub fn check(function: &Function, flow: &Flow, allocation: &Allocation) -> bool {
    let forbidden = 1 << RSP | if allocation.slots > 0 { SCRATCH } else { 0 };
    let is_suitable = |(location, register): (&Location, &crate::machine::Register)| match *location {
        Location::Register(real) => forbidden >> real & 1 == 0 && (real >= XMM0) == register.is_float,
        Location::Slot(slot) => slot < allocation.slots,
    };
    let mut virtuals = allocation.locations.iter().zip(&function.registers).skip(FIRST_VIRTUAL as usize);

    let (mut ends, mut has_changed): (Vec<Option<State>>, _) = (vec![None; function.blocks.len()], true);
    let mut is_sound = virtuals.all(is_suitable);
    // States only shrink, so a read that fails in any round fails in the last.
    while core::mem::take(&mut has_changed) {
        for &block in &flow.order {
            let before = flow.predecessors[block].iter().filter_map(|&from| ends[from].clone());
            let mut state =
                before.reduce(|all, one| &all & &one).unwrap_or_else(|| members(function.arguments).collect());
            for &inst in &function.blocks[block].insts {
                let mut touched = Vec::new();
                inst.visit(|reg, role| touched.push((reg, role)));
                is_sound &= run(&mut state, &allocation.locations, &touched, matches!(inst, Inst::Move { .. }));
            }
            let mut touched = Vec::new();
            function.blocks[block].exit.visit(|reg, role| touched.push((reg, role)));
            is_sound &= run(&mut state, &allocation.locations, &touched, false);
            has_changed |= ends[block].as_ref() != Some(&state);
            ends[block] = Some(state);
        }
    }
    is_sound
}

/// Returns whether every read finds its value.
fn run(state: &mut State, locations: &[Location], touched: &[(Reg, Role)], is_copy: bool) -> bool {
    let with = |wanted: Role| touched.iter().filter(move |&&(_, role)| role == wanted).map(|&(reg, _)| reg);
    let location = |reg: Reg| locations[reg as usize];
    let is_read_in_time = with(Role::Read).all(|reg| state.contains(&reg));
    for written in with(Role::Write).chain(with(Role::Clobber)) {
        if !(is_copy && location(touched[0].0) == location(written)) {
            state.retain(|&reg| location(reg) != location(written));
        }
    }
    let is_read_late_in_time = with(Role::ReadLate).all(|reg| state.contains(&reg));
    state.extend(with(Role::Write));
    is_read_in_time && is_read_late_in_time
}
