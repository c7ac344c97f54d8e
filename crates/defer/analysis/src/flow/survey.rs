//! What one walk over a function finds. Most of a module is out of the processor's cache, so each walk is dear.

use needful_llvm::{Function, Opcode, Slot};

use crate::{ERRNO_LOCATION, Set};

pub struct Survey {
    /// In instructions.
    pub size: usize,
    /// Those with bodies.
    pub callees: Set<Function>,
    /// Whether its blocks may be split and copied, and its work moved.
    pub can_change: bool,
    /// A program that looks at `errno` right here means to learn of an error right here.
    pub reads_errno: bool,
}

impl Survey {
    pub fn of(function: Function) -> Self {
        let is_off_limits = |name: &&str| function.has_attribute(Slot::Function, name);
        let mut can_change = !["optnone", "naked", "presplitcoroutine", "strictfp"].iter().any(is_off_limits);
        let (mut size, mut callees) = (0, Set::default());
        for block in function.blocks() {
            can_change &= !block.has_address_taken();
            for instr in block.instrs() {
                size += 1;
                can_change &= instr.opcode() != Opcode::Exotic && !instr.returns_twice();
                callees.extend(instr.callee());
            }
        }
        let reads_errno = callees.iter().any(|callee| callee.name() == ERRNO_LOCATION);
        callees.retain(|callee| callee.has_body());
        Self { size, callees, can_change, reads_errno }
    }
}
