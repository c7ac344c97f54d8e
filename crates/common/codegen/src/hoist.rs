//! Moves what is the same on every turn of a loop to the block that dominates the loop.
//!
//! This comes after selection, so that it sees no sum that an address holds for nothing, and does see the constants
//! that need registers.

use crate::flow::Flow;
use crate::graph::BlockId;
use crate::machine::{FIRST_VIRTUAL, Function, Inst, Operand, Role, Test};

pub fn hoist(function: &mut Function, flow: &Flow) {
    for &block in flow.order.iter().filter(|&&block| flow.depth[block] > 0) {
        let mut insts = core::mem::take(&mut function.blocks[block].insts);
        insts.retain(|&inst| {
            let Some(target) = destination(function, flow, inst, block) else { return true };
            function.blocks[target].insts.push(inst);
            inst.visit(|reg, role| {
                if role == Role::Write {
                    function.registers[reg as usize].home = target;
                }
            });
            false
        });
        function.blocks[block].insts = insts;
    }
}

/// The block before the outermost loop in which the instruction is invariant.
fn destination(function: &Function, flow: &Flow, inst: Inst, block: BlockId) -> Option<BlockId> {
    let mut is_movable = is_pure(inst);
    inst.visit(|reg, role| {
        let is_parameter = role == Role::Write && function.registers[reg as usize].is_parameter;
        is_movable &= reg >= FIRST_VIRTUAL && !is_parameter;
    });
    let is_invariant = |&header: &BlockId| {
        let mut is_invariant = true;
        inst.visit(|reg, role| {
            is_invariant &= role == Role::Write || !flow.dominates(header, function.registers[reg as usize].home);
        });
        is_invariant
    };
    let header = flow.loops(block).filter(|_| is_movable).take_while(is_invariant).last()?;
    Some(flow.dominator[header]).filter(|&before| flow.depth[before] < flow.depth[block])
}

/// Whether it can run where it would not have: it reads no memory, and cannot trap.
fn is_pure(inst: Inst) -> bool {
    let is_plain = |operand: Operand| !matches!(operand, Operand::Memory(_));
    match inst {
        Inst::Constant { .. } | Inst::Lea { .. } => true,
        Inst::Load { from, .. } | Inst::Unary { from, .. } | Inst::Binary { right: from, .. } => is_plain(from),
        Inst::Set { test: Test { left, right, .. }, .. } | Inst::Select { test: Test { left, right, .. }, .. } => {
            is_plain(left) && is_plain(right)
        }
        Inst::Move { .. } | Inst::Incoming { .. } | Inst::Store { .. } | Inst::Long { .. } | Inst::Call { .. } => false,
    }
}
