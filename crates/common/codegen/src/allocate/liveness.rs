//! Which registers are live where, and so which clash.
//!
//! A register is live from each read back to its writes. Real registers are never live between blocks.

use alloc::vec;
use alloc::vec::Vec;

use super::clashes::Clashes;
use crate::flow::Flow;
use crate::graph::BlockId;
use crate::machine::{FIRST_VIRTUAL, Function, Inst, Mask, Reg, Role, members};

/// A set that can be listed, and changed in constant time.
struct Live {
    real: Mask,
    list: Vec<Reg>,
    places: Vec<u32>,
}

pub fn find_clashes(function: &Function, flow: &Flow, clashes: &mut Clashes) {
    let live_out = live_out(function, flow);
    let mut live = Live { real: 0, list: Vec::new(), places: vec![0; function.registers.len()] };
    let mut touched = Vec::new();
    for &id in &flow.order {
        (live.real, _) = (0, live.list.clear());
        live_out[id].iter().for_each(|&reg| live.insert(reg));
        function.blocks[id].exit.visit(|reg, role| touched.push((reg, role)));
        live.step_back(function, &mut touched, None, clashes);
        for &inst in function.blocks[id].insts.iter().rev() {
            inst.visit(|reg, role| touched.push((reg, role)));
            live.step_back(
                function,
                &mut touched,
                if let Inst::Move { from, .. } = inst { Some(from) } else { None },
                clashes,
            );
        }
    }
}

/// Walks back from each block that reads a register, as far as the block that it belongs to.
fn live_out(function: &Function, flow: &Flow) -> Vec<Vec<Reg>> {
    let mut reads: Vec<(Reg, BlockId)> = Vec::new();
    for &id in &flow.order {
        let mut note = |reg: Reg, role: Role| {
            let register = function.registers[reg as usize];
            let is_read = matches!(role, Role::Read | Role::ReadLate) && reg >= FIRST_VIRTUAL;
            reads.extend((is_read && (register.home != id || register.is_parameter)).then_some((reg, id)));
        };
        function.blocks[id].insts.iter().for_each(|inst| inst.visit(&mut note));
        function.blocks[id].exit.visit(note);
    }
    reads.sort_unstable();

    let (mut live_out, mut last_live_in) = (vec![Vec::new(); function.blocks.len()], vec![0; function.blocks.len()]);
    let mut pending = Vec::new();
    for (reg, reader) in reads {
        let register = function.registers[reg as usize];
        pending.push(reader);
        while let Some(block) = pending.pop() {
            let is_home = block == register.home;
            if (is_home && !register.is_parameter) || core::mem::replace(&mut last_live_in[block], reg) == reg {
                continue;
            }
            for &from in &flow.predecessors[block] {
                if live_out[from].last() != Some(&reg) {
                    live_out[from].push(reg);
                }
                // A jump that hands a parameter its own value reads it, though no instruction shows that.
                if !is_home || !writes(function, from, reg) {
                    pending.push(from);
                }
            }
        }
    }
    live_out
}

fn writes(function: &Function, block: BlockId, parameter: Reg) -> bool {
    let mut insts = function.blocks[block].insts.iter().rev();
    insts.any(|inst| matches!(*inst, Inst::Move { to, .. } | Inst::Constant { to, .. } if to == parameter))
}

impl Live {
    fn place(&self, reg: Reg) -> Option<usize> {
        Some(self.places[reg as usize] as usize).filter(|&place| self.list.get(place) == Some(&reg))
    }

    fn insert(&mut self, reg: Reg) {
        if reg < FIRST_VIRTUAL {
            self.real |= 1 << reg;
        } else if self.place(reg).is_none() {
            self.places[reg as usize] = self.list.len() as u32;
            self.list.push(reg);
        }
    }

    fn remove(&mut self, reg: Reg) {
        if reg < FIRST_VIRTUAL {
            self.real &= !(1 << reg);
        } else if let Some(place) = self.place(reg) {
            self.list.swap_remove(place);
            if let Some(&moved) = self.list.get(place) {
                self.places[moved as usize] = place as u32;
            }
        }
    }

    /// Over one instruction. A copy does not clash with its `original`, since they hold the same.
    fn step_back(
        &mut self,
        function: &Function,
        touched: &mut Vec<(Reg, Role)>,
        original: Option<Reg>,
        clashes: &mut Clashes,
    ) {
        let with = |wanted: Role| touched.iter().filter(move |&&(_, role)| role == wanted).map(|&(reg, _)| reg);
        with(Role::Write).for_each(|reg| self.remove(reg));
        with(Role::ReadLate).for_each(|reg| self.insert(reg));
        let others = || self.list.iter().copied().filter(|&other| Some(other) != original);
        let changed = with(Role::Write).chain(with(Role::Clobber));
        let real = changed.filter(|&reg| reg < FIRST_VIRTUAL).fold(0, |mask: Mask, reg| mask | 1 << reg);
        if real != 0 {
            others().for_each(|other| clashes.real[other as usize] |= real);
        }
        for reg in with(Role::Write).filter(|&reg| reg >= FIRST_VIRTUAL) {
            let is_float = |reg: Reg| function.registers[reg as usize].is_float;
            others().filter(|&other| is_float(other) == is_float(reg)).for_each(|other| clashes.add(reg, other));
            members(self.real).filter(|&other| Some(other) != original).for_each(|other| clashes.add(reg, other));
        }
        with(Role::Read).for_each(|reg| self.insert(reg));
        touched.clear();
    }
}
