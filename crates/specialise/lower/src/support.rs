//! What can be lowered. Whatever passes here, `lower` must handle.

use needful_llvm::{Flow, Function, Instr, Opcode, Operation, Slot, Type, TypeKind, Value};

use crate::verdict::{Verdict, require};
use crate::{Marked, Unsupported, attributes, environment};

const MOST_INSTRUCTIONS: usize = 10_000;
const MOST_FRAME_BYTES: u64 = 1 << 20;
const MOST_LATE_PARAMETERS: usize = 64;
const MOST_AGGREGATE_MEMBERS: u64 = 8;
/// A copy or a fill of up to this many bytes becomes loads and stores.
const MOST_EXPANDED_BYTES: i64 = 64;
const INTEGER_ARGUMENT_REGISTERS: usize = 6;

const IGNORED: &str = "assume dbg.declare dbg.label dbg.value donothing experimental.noalias.scope.decl fake.use \
    invariant.end lifetime.end lifetime.start prefetch sideeffect var.annotation";
const EXPANDED: &str = "abs bswap copysign ctlz ctpop cttz fabs fmuladd fshl fshr sadd.with.overflow scmp smax smin \
    smul.with.overflow sqrt ssub.with.overflow uadd.sat uadd.with.overflow ucmp umax umin umul.with.overflow usub.sat \
    usub.with.overflow";
const BLOCK_OPERATIONS: &str = "memcpy memmove memset";
const TRAPS: &str = "trap debugtrap ubsantrap";

fn is_among(list: &str, instr: Instr) -> bool {
    instr
        .intrinsic()
        .and_then(|name| name.strip_prefix("llvm."))
        .is_some_and(|name| list.split(' ').any(|it| it == name))
}

pub fn is_ignored(instr: Instr) -> bool {
    is_among(IGNORED, instr)
}

/// Whether it is a pure intrinsic that is spelled out in `Ir`.
pub fn is_expanded(instr: Instr) -> bool {
    let bits = || instr.operand(0).ty().bits().unwrap_or(64);
    is_among(EXPANDED, instr) && bits() <= 64 && (bits().is_power_of_two() || !is_among("fshl fshr", instr))
}

pub fn is_small_block_operation(instr: Instr) -> bool {
    is_among(BLOCK_OPERATIONS, instr)
        && instr.operand(2).as_integer().is_some_and(|bytes| (0..=MOST_EXPANDED_BYTES).contains(&bytes))
}

/// Whether it is to be replaced by a call.
pub fn is_outlined(instr: Instr) -> bool {
    use Operation::*;
    let is_wide = |ty: Type| ty.bits() > Some(64);
    let is_rare = match instr.operation() {
        Some(FloatRem) => true,
        Some(UnsignedDiv | SignedDiv | UnsignedRem | SignedRem | FloatToUnsigned | FloatToSigned) => {
            is_wide(instr.ty())
        }
        Some(UnsignedToFloat | SignedToFloat) => is_wide(instr.operand(0).ty()),
        _ if instr.intrinsic().is_none()
            || is_ignored(instr)
            || is_expanded(instr)
            || is_small_block_operation(instr) =>
        {
            false
        }
        _ => {
            instr.has_attribute(Slot::Function, "speculatable")
                || is_among(BLOCK_OPERATIONS, instr)
                || is_among(TRAPS, instr)
        }
    };
    is_rare && !instr.is_volatile_or_atomic() && check_types(instr).is_ok() && instr.ty().member_count() == 0
}

/// Such a callee need not make sense alone, nor be defined anywhere.
pub fn must_be_inlined(call: Instr) -> bool {
    call.has_attribute(Slot::Function, "alwaysinline") && call.callee().is_some_and(Function::has_body)
}

/// Of an instruction in a helper, before it is inlined and simplified.
pub fn may_become_supported(instr: Instr) -> bool {
    let may_go = is_among("expect is.constant objectsize", instr) || instr.callee().is_some_and(Function::has_body);
    (may_go && instr.opcode() == Opcode::Call) || is_outlined(instr) || check_instruction(instr).is_ok()
}

pub fn check_signature(marked: &Marked) -> Result<(), Unsupported> {
    let (function, module) = (marked.function, marked.function.module());
    let triple = module.triple();
    let is_scalar = |parameter: Value| parameter.ty().member_count() == 0 && parameter.ty().bits() <= Some(64);
    let check = || {
        let is_ours = triple.starts_with("x86_64") && triple.contains("linux") && !triple.ends_with("x32");
        require(is_ours, "any target but x86-64 Linux")?;
        require(!function.is_variadic(), "variadic functions")?;
        require(marked.late.len() <= MOST_LATE_PARAMETERS, "more than 64 late parameters")?;
        check_function(function)?;
        attributes::check_neighbours(function)?;
        function.parameters().try_for_each(|parameter| check_type(parameter.ty()))?;
        require(function.parameters().all(is_scalar), "parameters wider than 64 bits")?;
        check_type(function.result_type())
    };
    check().map_err(|construct| Unsupported { construct, at: None })
}

pub fn check_function(function: Function) -> Verdict {
    attributes::check(function)?;
    require(!function.blocks().any(|block| block.has_address_taken()), "computed `goto`")
}

pub fn check_body(function: Function) -> Result<(), Unsupported> {
    for instr in function.instrs() {
        check_instruction(instr).map_err(|construct| Unsupported { construct, at: instr.location() })?;
    }
    let (flow, module) = (Flow::of(function), function.module());
    let frame: u64 = function.instrs().filter_map(|instr| module.size_of(instr.slot_type()?)).sum();
    let check = || {
        require(function.blocks().all(|block| flow.cycles(block).all(|it| it.is_reducible())), "a jump into a loop")?;
        require(function.instrs().count() <= MOST_INSTRUCTIONS, "functions of more than 10,000 instructions")?;
        require(frame <= MOST_FRAME_BYTES, "local variables of more than 1 MB")?;
        attributes::check_frame(function, frame)?;
        require(
            !environment::matters_to(function) || !environment::is_accessed_by(function),
            "access to the floating-point environment",
        )
    };
    check().map_err(|construct| Unsupported { construct, at: None })
}

fn check_instruction(instr: Instr) -> Verdict {
    if is_ignored(instr) {
        return Ok(());
    }
    require(!instr.is_volatile_or_atomic(), "volatile and atomic accesses")?;
    match instr.opcode() {
        Opcode::Invoke | Opcode::Resume | Opcode::LandingPad => {
            Err("catching exceptions, or destructors that an exception would run")
        }
        Opcode::Exotic => Err("computed `goto`"),
        Opcode::VaArg => Err("`va_arg`"),
        Opcode::Alloca => {
            require(instr.slot_type().is_some(), "variable-length arrays and `alloca`")?;
            require(instr.slot_alignment() <= 16, "local variables aligned to more than 16 bytes")
        }
        Opcode::Call => check_call(instr),
        Opcode::Bits => require(instr.operation().is_some(), "address spaces"),
        _ => Ok(()),
    }?;
    check_types(instr)
}

fn check_call(call: Instr) -> Verdict {
    require(!call.calls_assembly(), "inline assembly")?;
    require(!must_be_inlined(call), "an `always_inline` function that is recursive or too large")?;
    require(!call.has_attribute(Slot::Function, "returns_twice"), "`setjmp`")?;
    require(!call.has_bundles() && !call.is_must_tail_call(), "`musttail` and checked indirect calls")?;
    if is_among("fmuladd", call) {
        let may_fuse = ["fma", "fma4"].iter().any(|name| call.function().has_target_feature(name));
        return require(!may_fuse, "fused multiply-add; use -ffp-contract=off");
    }
    if call.intrinsic().is_some() {
        require(!is_among("stacksave stackrestore", call), "variable-length arrays and `alloca`")?;
        return require(
            is_expanded(call) || is_small_block_operation(call),
            "some of the compiler's built-in functions",
        );
    }
    let is_wide = |value: Value| value.ty().bits() > Some(64);
    let words: usize =
        call.arguments().filter(|it| it.ty().float_bits().is_none()).map(|it| 1 + usize::from(is_wide(it))).sum();
    let is_copied = |index: usize| {
        call.has_attribute(Slot::Parameter(index), "byval") || call.operand(index).ty().member_count() > 0
    };
    require(call.has_c_convention(), "calls with another convention than C's")?;
    require(
        !(0..call.argument_count()).any(is_copied),
        "passing a large struct by value to a function that is not inlined",
    )?;
    require(words <= INTEGER_ARGUMENT_REGISTERS || !call.arguments().any(is_wide), "128-bit arguments on the stack")?;
    require(
        call.ty().member_count() == 0 && !is_wide(*call),
        "a result of two words from a function that is not inlined",
    )
}

fn check_types(instr: Instr) -> Verdict {
    let operands = match instr.opcode() {
        Opcode::Branch | Opcode::Switch => Vec::from_iter(instr.condition()),
        _ => instr.operands().collect(),
    };
    let is_outlined = instr.intrinsic() == Some("llvm.threadlocal.address");
    require(
        is_outlined || !operands.iter().any(|it| it.is_thread_dependent()),
        "constant addresses of thread-local variables",
    )?;
    require(instr.opcode() != Opcode::Switch || operands[0].ty().bits() <= Some(64), "a `switch` on 128 bits")?;
    let is_opaque = |it: &Value| it.is_constant() && it.constant_bits().is_none() && it.ty().bits() > Some(64);
    require(!operands.iter().any(is_opaque), "addresses in constants of 128 bits")?;
    operands.into_iter().chain([*instr]).try_for_each(|value| check_type(value.ty()))
}

fn check_type(ty: Type) -> Verdict {
    match ty.kind() {
        TypeKind::Void => Ok(()),
        TypeKind::Pointer => require(ty.is_in_default_space(), "address spaces"),
        TypeKind::Integer => require(ty.bits() <= Some(128), "integers of more than 128 bits"),
        TypeKind::Float => require(ty.float_bits().is_some(), "`long double` and other unusual floating-point types"),
        TypeKind::Vector => Err("vectors, which a struct of two `float`s is passed as"),
        TypeKind::Struct | TypeKind::Array => {
            require(ty.member_count() <= MOST_AGGREGATE_MEMBERS, "large aggregates as values")?;
            ty.member_types().try_for_each(check_type)
        }
        TypeKind::Other => Err("some of the compiler's built-in types"),
    }
}
