//! Callees that may hide the waste of an object.
//!
//! A callee that owns its argument drops it when it does not need it, and a destructor may test a flag inside its
//! object. Both use the object on every path, so no guard fits. Once inlined, their cleanup dies like any other.

use std::cell::RefCell;

use needful_llvm::{Block, Function, Opcode, Slot, Use, Value};

use super::plain::{destination, is_plain_effect};
use crate::attributes::are_compiled_alike;
use crate::copyable::copy_obstacle;
use crate::cost::growth_left;
use crate::flow::{Body, reach};
use crate::need::{Absent, guard_for};
use crate::program::{Callee, Query};
use crate::stack::has_room_for;
use crate::{Program, Set};

const LARGEST_EXPOSED: usize = 600;

/// Each caller and callee for which an exposure was tried, and undone.
#[derive(Default)]
pub struct VainExposures(pub RefCell<Set<(Function, Function)>>);

impl Query for VainExposures {}

pub fn is_vain(program: &Program, caller: Function, callee: Function) -> bool {
    program.cache::<VainExposures>().0.borrow().contains(&(caller, callee))
}

/// Whether the callee could be inlined, and may have no other use for what the argument holds.
pub fn may_only_clean_up(program: &Program, at: Use) -> bool {
    let Callee::Body(callee) = program.callee(at.user) else { return false };
    !at.user.has_attribute(Slot::Parameter(at.index), "sret")
        && can_inline(program, at.user.function(), callee)
        && may_go_unused(program, &program.body(callee), callee.parameter(at.index))
        && has_room_for(program, at.user.function(), callee)
}

fn can_inline(program: &Program, caller: Function, callee: Function) -> bool {
    callee != caller
        && !callee.is_variadic()
        && program.library_entry(callee).is_none()
        && !is_vain(program, caller, callee)
        && program.body(callee).size <= LARGEST_EXPOSED.min(growth_left(program))
        && are_compiled_alike(program, caller, callee)
        && copy_obstacle(program, callee).is_none()
}

/// Whether the function does something with what the parameter holds, and can also return without doing so.
pub fn may_go_unused(program: &Program, body: &Body, parameter: Value) -> bool {
    let mut derived: Set<Value> = [parameter].into_iter().collect();
    let (mut needing, mut is_handed_on) = (Set::<Block>::default(), false);
    let mut next = 0;
    while let Some(&value) = derived.get_index(next) {
        for Use { user, index } in value.uses() {
            let is_optional = || guard_for(program, user, &[(index, Absent::StandIn)], |_| false).is_some();
            let target = destination(user).map(|pointer| pointer.underlying_object().unwrap_or(pointer));
            match target {
                Some(target) if derived.contains(&target) => {}
                Some(slot) if slot.made_by(Opcode::Alloca).is_some() => _ = derived.insert(slot),
                Some(_) => _ = needing.insert(user.block()),
                None if user.opcode() == Opcode::Return => _ = needing.insert(user.block()),
                None if super::plain::may_hide_need(program, user)
                    && (value == parameter || value.stack_slot().is_some() || is_optional()) =>
                {
                    is_handed_on = true
                }
                None if is_plain_effect(program, user) || body.is_dead_end(user.block()) && user.is_call() => {
                    _ = needing.insert(user.block())
                }
                // What a phi or a select gives may have come from elsewhere.
                None if user.is_phi() || user.opcode() == Opcode::Select => is_handed_on = true,
                None => _ = derived.insert(*user),
            }
        }
        next += 1;
    }

    let is_free = |block: &Block| !needing.contains(block) && !block.is_landing_pad();
    let free = reach(body.blocks().take(1).filter(is_free), |block| block.successors().filter(is_free));
    (is_handed_on || !needing.is_empty()) && free.iter().any(|block| block.terminator().opcode() == Opcode::Return)
}
