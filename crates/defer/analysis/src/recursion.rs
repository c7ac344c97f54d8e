//! Which functions may call themselves, and which may do so in constant stack.

use std::cell::OnceCell;

use needful_llvm::{Function, Instr, Opcode, Slot};

use crate::flow::reach;
use crate::program::Query;
use crate::{Map, Program};

/// In instructions. A longer way from a call to a return is taken to be free.
const LONGEST_EPILOGUE: usize = 32;

/// For each function that the module had when this was first asked, the recursion that it is in, if any.
#[derive(Default)]
struct Recursions(OnceCell<Map<Function, Option<usize>>>);

impl Query for Recursions {}

/// Nothing if the pass has added the function since.
fn recursion_of(program: &Program, function: Function) -> Option<Option<usize>> {
    let find = || {
        let functions = program.host.module.functions().filter(|function| function.has_body());
        let components = program.callees_first(functions, |_| true).into_iter().enumerate();
        let members = components.flat_map(|(index, component)| {
            let recursion = component.is_recursive.then_some(index);
            component.functions.into_iter().map(move |function| (function, recursion))
        });
        members.collect()
    };
    program.cache::<Recursions>().0.get_or_init(find).get(&function).copied()
}

/// A function that the pass has added is taken to be in any recursion that it calls.
pub fn is_recursive(program: &Program, function: Function) -> bool {
    let known = |function: Function| recursion_of(program, function).map(|recursion| recursion.is_some());
    let calls_one = || program.survey(function).callees.iter().any(|&callee| known(callee) != Some(false));
    !function.has_attribute(Slot::Function, "norecurse") && known(function).unwrap_or_else(calls_one)
}

/// Whether a call of `callee` may lead back to `caller`.
pub fn may_call_back(program: &Program, caller: Function, callee: Function) -> bool {
    is_recursive(program, caller)
        && recursion_of(program, callee).zip(recursion_of(program, caller)).is_none_or(|(one, other)| one == other)
}

/// The calls by which the function may come round to itself in constant stack, and so perhaps for ever.
pub fn circular_tail_calls(program: &Program, function: Function) -> Vec<Instr> {
    let is_returned = |call: Instr| call.uses().all(|at| at.user.is_phi() || at.user.opcode() == Opcode::Return);
    let tail_calls = |function: Function| function.instrs().filter(|&it| is_in_tail_position(it) && is_returned(it));
    let targets = |function: Function| tail_calls(function).filter_map(Instr::callee).filter(|it| it.has_body());
    if targets(function).next().is_none() || !is_recursive(program, function) {
        return Vec::new();
    }
    let comes_back = |call: &Instr| reach(call.callee().filter(|it| it.has_body()), targets).contains(&function);
    tail_calls(function).filter(comes_back).collect()
}

/// Whether nothing that the code generator has to keep stands between the call and a return.
pub fn is_in_tail_position(call: Instr) -> bool {
    // Such an argument keeps the frame alive, whatever is marked later.
    let uses_frame = || !call.is_tail_call() && call.arguments().any(|argument| argument.stack_slot().is_some());
    let mut next = call.next().filter(|_| call.opcode() == Opcode::Call && !uses_frame());
    for _ in 0..LONGEST_EPILOGUE {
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
