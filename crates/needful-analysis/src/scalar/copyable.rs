//! Whether a callee can be replaced by a copy.

use needful_llvm::{Function, Instr, Opcode, Slot};
use needful_settings::Rule;

use crate::effects::depends_on_frame;
use crate::obstacle::Cause;
use crate::program::Callee;
use crate::{Obstacle, Program, Set};

/// A longer chain of tail calls is taken to be a loop.
const LONGEST_TAIL_CHAIN: usize = 200;

pub fn copy_obstacle(program: &Program, function: Function) -> Option<Obstacle> {
    program.copy_obstacles.get_or(function, || find_copy_obstacle(function))
}

fn find_copy_obstacle(function: Function) -> Option<Obstacle> {
    if let Some(label) = function.blocks().find(|block| block.has_address_taken()) {
        return Some(Cause::TakesLabelAddresses(function).at(label.first_ordinary()));
    }
    let is_off_limits = |name: &str| function.has_attribute(Slot::Function, name);
    if ["optnone", "presplitcoroutine", "strictfp", "noduplicate"].into_iter().any(is_off_limits) {
        return Some(Cause::DependsOnFrame(function).into());
    }
    function.instrs().find_map(|instr| {
        if instr.returns_twice() {
            return Some(Cause::ReturnsTwice(function).at(instr));
        }
        (!can_copy(instr)).then(|| Cause::DependsOnFrame(function).at(instr))
    })
}

/// Assembly may define a label, which must not come twice.
pub fn can_copy(instr: Instr) -> bool {
    let is_unique = instr.calls_assembly() || instr.has_attribute(Slot::Function, "noduplicate");
    let is_bound = depends_on_frame(instr) && instr.intrinsic() != Some("llvm.eh.typeid.for");
    !is_unique && !is_bound && !instr.is_must_tail_call() && instr.opcode() != Opcode::Exotic
}

/// Whether the call may be part of a loop of tail calls, which runs in constant stack only while all of them stay so.
pub fn is_in_tail_chain(program: &Program, call: Instr) -> bool {
    let home = call.function();
    let mut reached: Set<Function> = Set::default();
    let mut calls = Vec::from_iter((is_in_tail_position(call) && program.obeys(Rule::TailCallsStay)).then_some(call));
    while let Some(call) = calls.pop() {
        match program.callee(call) {
            Callee::Body(callee) if callee == home || reached.len() == LONGEST_TAIL_CHAIN => return true,
            Callee::Body(callee) if reached.insert(callee) => {
                let instrs = callee.instrs().inspect(|_| program.effort.spend(1));
                calls.extend(instrs.filter(|&instr| is_in_tail_position(instr)));
            }
            Callee::Body(_) | Callee::Library(..) => {}
            _ if call.intrinsic().is_some() || home.has_attribute(Slot::Function, "norecurse") => {}
            _ => return true,
        }
    }
    false
}

/// Whether nothing that the code generator has to keep stands between the call and a return.
fn is_in_tail_position(call: Instr) -> bool {
    let mut next = call.next().filter(|_| call.is_tail_call());
    for _ in 0..32 {
        let Some(instr) = next else { return false };
        next = match instr.opcode() {
            Opcode::Return => return true,
            Opcode::Branch if instr.condition().is_none() => instr.block().successors().next().map(|to| to.first()),
            _ if instr.intrinsic().is_some() || instr.is_phi() || instr.is_speculatable() => instr.next(),
            _ => None,
        };
    }
    true
}
