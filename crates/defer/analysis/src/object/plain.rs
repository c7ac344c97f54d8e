//! What can be seen of an instruction at a glance, without any analysis of pointers.

use needful_llvm::{Cycle, Function, Instr, Opcode, Value, ValueKind};

use crate::Program;
use crate::effects::effects_of;
use crate::flow::Body;
use crate::obstacle::Cause;
use crate::program::Callee;

const LONGEST_WALK: usize = 400;

/// Where a store or a copy writes.
pub fn destination(instr: Instr) -> Option<Value> {
    match (instr.opcode(), instr.intrinsic()) {
        (Opcode::Store, _) => Some(instr.operand(1)),
        (_, Some("llvm.memcpy" | "llvm.memmove" | "llvm.memset")) => Some(instr.operand(0)),
        _ => None,
    }
}

/// Whether the instruction can be seen to have an effect without any analysis of pointers.
pub fn is_plain_effect(program: &Program, instr: Instr) -> bool {
    match destination(instr) {
        Some(pointer) => is_foreign(pointer),
        None if instr.is_call() => effects_of(program, instr).barrier.is_some_and(|barrier| match barrier.cause {
            // A closer look may resolve the call, or find that the trap only guards against a second failure.
            Cause::IndirectCall | Cause::TooComplex => false,
            Cause::UnknownCallee(callee) => barrier.inside.is_none() || callee.intrinsic() != Some("llvm.trap"),
            _ => true,
        }),
        None => instr.is_volatile_or_atomic(),
    }
}

/// Whether the pointer was plainly found by way of a parameter or a global variable.
pub fn is_foreign(pointer: Value) -> bool {
    let behind = |object: &Value| object.made_by(Opcode::Load)?.operand(0).underlying_object();
    let mut sources = std::iter::successors(pointer.underlying_object(), behind).take(LONGEST_WALK);
    sources.any(|object| matches!(object.kind(), ValueKind::Parameter(_) | ValueKind::Variable))
}

/// Whether it is a call of a function whose body could show that an argument is not always needed.
pub fn may_hide_need(program: &Program, instr: Instr) -> bool {
    instr.is_call() && matches!(program.callee(instr), Callee::Body(_)) && !instr.never_returns()
}

/// Whether the loop might be skipped as a whole.
pub fn is_quiet_loop(program: &Program, body: &Body, cycle: Cycle) -> bool {
    let blocks = cycle.blocks().iter().filter(|&&block| !body.is_dead_end(block));
    !blocks.flat_map(|block| block.instrs()).any(|instr| is_plain_effect(program, instr))
}

pub fn is_main(function: Function) -> bool {
    let is_rusts = || function.source_name().split_once("::").is_some_and(|(_, path)| path == "main");
    if function.has_rust_name() { function.parameter_count() == 0 && is_rusts() } else { function.name() == "main" }
}
