//! Which values and constants may be addresses, and whose.

use std::rc::Rc;

use needful_llvm::{Function, Instr, Module, Opcode, Slot, Value, ValueKind};
use needful_points_to::Offsets;

use super::names::Kind;
use crate::program::Query;
use crate::{Cache, Program};

/// Assembly that holds no instruction and hands one register back only hides a value from the optimiser.
pub fn is_identity_assembly(call: Instr) -> bool {
    call.assembly().is_some_and(|(text, constraints)| {
        let comment = text.trim().strip_prefix("/*").and_then(|text| text.strip_suffix("*/"));
        let operands: Vec<&str> = constraints.split(',').filter(|constraint| !constraint.starts_with('~')).collect();
        (text.trim().is_empty() || comment.is_some_and(|inside| !inside.contains("*/")))
            && matches!(operands[..], ["=r" | "=&r", "0"])
    })
}

/// Whether the front end gave the value its type, and it is not a piece of a copy.
pub fn is_typed_as_it_seems(value: Value, function: Function) -> bool {
    match value.kind() {
        ValueKind::Parameter(index) => function.has_attribute(Slot::Parameter(index), "noundef"),
        ValueKind::Instr(instr) => instr.opcode() == Opcode::Arithmetic || instr.has_metadata("noundef"),
        _ => false,
    }
}

/// Whether an integer is only ever some pointer's bits, or a number too small to be an address.
pub fn is_copied_address(integer: Value, depth: usize) -> bool {
    let Some(instr) = integer.as_instr() else {
        return integer.as_integer().is_some_and(is_no_address) || integer.kind() == ValueKind::Data;
    };
    let all_are =
        |skipped: usize| depth > 0 && instr.operands().skip(skipped).all(|input| is_copied_address(input, depth - 1));
    match instr.opcode() {
        Opcode::PtrToInt => true,
        Opcode::Phi | Opcode::Freeze => all_are(0),
        Opcode::Select => all_are(1),
        _ => false,
    }
}

/// Empty collections point to their alignment, and enums keep tags where pointers go.
fn is_no_address(number: i64) -> bool {
    number < 4096
}

pub fn names_no_address(constant: Value) -> bool {
    match constant.kind() {
        ValueKind::Integer | ValueKind::Data => true,
        ValueKind::Expression(Opcode::IntToPtr) => constant.operand(0).as_integer().is_some_and(is_no_address),
        ValueKind::Aggregate => constant.operands().all(names_no_address),
        _ => false,
    }
}

/// The parts of a constant that may be addresses, by offset.
pub fn pointers_in(module: Module, constant: Value) -> Vec<(i64, Value)> {
    let (mut found, mut pending) = (Vec::new(), vec![(0, constant)]);
    while let Some((offset, part)) = pending.pop() {
        if part.kind() == ValueKind::Aggregate {
            pending.extend(
                part.operands()
                    .zip(0..)
                    .map(|(member, index)| (offset + module.member(part.ty(), index).0 as i64, member)),
            );
        } else if !names_no_address(part) {
            found.push((offset, part));
        }
    }
    found
}

/// The same for each constant global.
#[derive(Default)]
struct Tables(Cache<Value, Rc<[(i64, Value)]>>);

impl Query for Tables {}

pub fn pointers_in_global(program: &Program, global: Value) -> Rc<[(i64, Value)]> {
    let find = |contents: Value| pointers_in(program.host.module, contents);
    program.cache::<Tables>().0.get_or(global, || global.constant_contents().map(find).unwrap_or_default().into())
}

/// What a constant points to, unless that is plain data, which is never written and leads nowhere.
pub fn pointee_of(program: &Program, constant: Value) -> Option<(Kind, Offsets)> {
    let (base, offset) = program.host.module.strip_offsets(constant);
    let base = base.aliasee().unwrap_or(base);
    match base.kind() {
        ValueKind::Function(_) => Some((Kind::Constant(base), Offsets::ZERO)),
        _ if base.constant_contents().is_some() => {
            (!pointers_in_global(program, base).is_empty()).then_some((Kind::Constant(base), Offsets::exactly(offset)))
        }
        _ if names_no_address(base) => None,
        ValueKind::Variable => Some((Kind::Named(base), Offsets::exactly(offset))),
        _ => Some((Kind::World, Offsets::ZERO)),
    }
}
