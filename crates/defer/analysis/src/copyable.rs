//! Whether a callee can be replaced by a copy.

use needful_llvm::{Function, Instr, Opcode, Slot};

use crate::effects::depends_on_frame;
use crate::obstacle::Cause;
use crate::{Obstacle, Program};

#[derive(Clone)]
struct CopyObstacle(Option<Obstacle>);

pub fn copy_obstacle(program: &Program, function: Function) -> Option<Obstacle> {
    program.cached(function, || CopyObstacle(find_copy_obstacle(function))).0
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
