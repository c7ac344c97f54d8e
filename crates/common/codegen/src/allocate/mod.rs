//! Register allocation by colouring. A virtual register has one place, a register or a stack slot, for all its life.

mod check;
mod clashes;
mod colour;
mod liveness;

use alloc::vec;
use alloc::vec::Vec;

pub use self::check::check;
use self::clashes::Clashes;
use crate::flow::Flow;
use crate::machine::{FIRST_VIRTUAL, Function, Inst, Mask, Operand, R10, R11, RSP, Reg, Role, XMM0};

/// Kept free, if anything is spilled, to bring spilled values in.
pub const SCRATCH: Mask = 1 << R10 | 1 << R11 | 0b11 << (XMM0 + 14);

#[derive(Clone, Copy, PartialEq)]
pub enum Location {
    Register(Reg),
    Slot(u32),
}

pub struct Allocation {
    pub locations: Vec<Location>,
    pub slots: u32,
}

/// Two registers that had better be one, and how often that would save a copy.
struct Preference {
    weight: u32,
    pair: [Reg; 2],
}

pub fn allocate(function: &Function, flow: &Flow) -> Allocation {
    let mut clashes = Clashes::new(function.registers.len());
    liveness::find_clashes(function, flow, &mut clashes);
    let (mut weights, mut preferences) = weigh(function, flow);
    preferences.sort_unstable_by_key(|preference| (u32::MAX - preference.weight, preference.pair));
    for &Preference { pair, .. } in &preferences {
        let [first, second] = pair.map(|reg| clashes.leader(reg));
        if first != second && first.min(second) >= FIRST_VIRTUAL && !clashes.clash(first, second) {
            let (kept, gone) = (first.min(second), first.max(second));
            clashes.merge(kept, gone);
            weights[kept as usize] = weights[kept as usize].saturating_add(weights[gone as usize]);
        }
    }
    let attempt = |forbidden: Mask| colour::colour(function, &clashes, &weights, &preferences, forbidden | 1 << RSP);
    Some(attempt(0)).filter(|allocation| allocation.slots == 0).unwrap_or_else(|| attempt(SCRATCH))
}

/// What it would cost to spill each register, and the copies that could be saved. A loop counts for eight turns.
fn weigh(function: &Function, flow: &Flow) -> (Vec<u32>, Vec<Preference>) {
    let (mut weights, mut preferences) = (vec![0_u32; function.registers.len()], Vec::new());
    for &id in &flow.order {
        let (block, weight) = (&function.blocks[id], 2 << (3 * flow.depth[id].min(7)));
        let mut count = |reg: Reg, _: Role| weights[reg as usize] = weights[reg as usize].saturating_add(weight);
        block.exit.visit(&mut count);
        for &inst in &block.insts {
            inst.visit(&mut count);
            // An instruction has two addresses, so it too starts with a copy.
            let mut prefer = |weight: u32, pair: [Reg; 2]| preferences.push(Preference { weight, pair });
            match inst {
                Inst::Move { to, from } => prefer(weight, [to, from]),
                Inst::Binary { op, to, left, right, .. } => {
                    prefer(weight - 1, [to, left]);
                    if let (true, Operand::Reg(right)) = (op.commutes(), right) {
                        prefer(weight / 2, [to, right]);
                    }
                }
                Inst::Select { to, yes, no, .. } => [no, yes].into_iter().for_each(|arm| prefer(weight / 2, [to, arm])),
                _ => {}
            }
        }
    }
    (weights, preferences)
}
