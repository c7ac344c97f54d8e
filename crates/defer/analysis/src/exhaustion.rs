//! The C idiom for running out of memory: `if (!(p = malloc(n))) { perror("malloc"); exit(1); }`.
//!
//! That is a failure of the allocation, as `bad_alloc` is. It waits with the work, and does not keep it eager.

use needful_llvm::{Block, Instr, Opcode, Operation, Value};

use crate::flow::is_taken_if_true;
use crate::models::{Fact, Path, Root};
use crate::program::Callee;
use crate::{Program, Set};

/// In instructions.
const LONGEST_SIZE: usize = 32;

const STREAMS: [&str; 2] = ["stderr", "stdout"];

/// The call with which the block ends the program, if it does only that and is entered only when an allocation fails.
pub fn exit_for_want_of_memory(program: &Program, block: Block) -> Option<Instr> {
    let exit = block.terminator().previous().filter(|it| it.never_returns() && it.opcode() == Opcode::Call)?;
    let is_library =
        |call: Instr, fact: Fact| matches!(program.callee(call), Callee::Library(_, entry) if entry.has(&fact));
    // The block moves with the work, so it must read nothing that the program may have changed by then.
    let is_stream = |load: Instr| {
        load.opcode() == Opcode::Load && {
            let from = load.operand(0);
            from.is_constant() && STREAMS.contains(&from.name())
        }
    };
    let is_plain = |value: Value| {
        !value.ty().is_pointer() || value.constant_string().is_some() || value.as_instr().is_some_and(is_stream)
    };
    let only_complains = |instr: Instr| match instr.is_call() {
        true => is_library(instr, Fact::Io) && instr.arguments().all(is_plain),
        false => !instr.writes_memory() && !instr.is_phi() && (!instr.reads_memory() || is_stream(instr)),
    };
    (block.instrs().all(only_complains) && !exit.callee()?.name().contains("assert")).then_some(())?;

    let finds_null = |&from: &Block| {
        let test = from.terminator().condition().and_then(Value::as_instr).filter(|it| it.tests_equality());
        let pointer =
            test.filter(|it| it.operand(1) == it.operand(1).ty().zero()).and_then(|it| it.operand(0).as_instr());
        // `realloc` also returns null for a size of zero.
        let may_free = |call: Instr| {
            is_library(call, Fact::Free(Path { root: Root::Argument(0), turns: Vec::new() }))
                && !is_positive(call.operand(1), &mut Set::default(), &mut 0)
        };
        let returns_new = |call: Instr| is_library(call, Fact::Return(Path { root: Root::New, turns: Vec::new() }));
        let allocates =
            |call: Instr| call.is_call() && returns_new(call) && !may_free(call) && !is_library(call, Fact::Errno);
        is_taken_if_true(from, block) && from.successors().next() == Some(block) && pointer.is_some_and(allocates)
    };
    let body = program.body(block.function());
    (!body.predecessors(block).is_empty() && body.predecessors(block).iter().all(finds_null)).then_some(exit)
}

/// Whether a size is more than zero, unless it has grown past all that could be allocated and wrapped round.
fn is_positive(size: Value, assumed: &mut Set<Instr>, steps: &mut usize) -> bool {
    let Some(instr) = size.as_instr() else { return size.as_integer() > Some(0) };
    *steps += 1;
    if instr.ty().bits() != Some(64) || *steps > LONGEST_SIZE {
        return false;
    }
    let may_be_negative = |term: Value| {
        term.as_integer().is_some_and(|it| it < 0)
            || term.as_instr().and_then(Instr::operation) == Some(Operation::SignExtend)
    };
    let is_unsigned_sum =
        |it: Instr| it.never_wraps() || !(it.is_signed_arithmetic() || it.operands().any(may_be_negative));
    let mut holds = |index: usize| is_positive(instr.operand(index), assumed, steps);
    match (instr.opcode(), instr.operation()) {
        (_, Some(Operation::Add)) => is_unsigned_sum(instr) && (holds(1) || holds(0)),
        (_, Some(Operation::Mul)) => holds(0) && holds(1),
        (_, Some(Operation::Shl)) => holds(0),
        (Opcode::Or, _) => holds(1) || holds(0),
        _ if instr.intrinsic() == Some("llvm.umax") => holds(1) || holds(0),
        (Opcode::Select, _) => holds(2) && holds(1),
        (Opcode::Phi, _) if assumed.contains(&instr) => true,
        (Opcode::Phi, _) => {
            assumed.insert(instr);
            let holds = instr.operands().all(|it| is_positive(it, assumed, steps));
            assumed.pop();
            holds
        }
        _ => false,
    }
}
