//! What a change may cost in stack.
//!
//! A few more bytes in one frame do no harm, but a recursion pays them at every level, and a loop of tail calls pays
//! for a whole frame on every turn once one of its calls is an ordinary one.

use needful_llvm::{Block, Function, Instr, Linkage, Opcode, Slot, Use};
use needful_settings::Rule;

use crate::effects::effects_of;
use crate::flow::reach_at_most;
use crate::program::Callee;
use crate::recursion::{is_in_tail_position, is_recursive, may_call_back};
use crate::{Map, Program, Set};

/// In bytes. Any function may be in a recursion that cannot be seen, by way of a pointer or another file.
const LARGEST_INLINED_FRAME: u64 = 256;
/// In bytes. Work that waits may run on top of another frame, so the two must not both be larger than this.
const LARGEST_STACKED_FRAME: u64 = 8 * 1024;
/// More values than there are registers to spare would be kept in each frame while they wait.
const MOST_CAPTURES_IN_RECURSION: usize = 4;
/// In bytes. The same for the values that an inlined callee keeps across its calls and branches.
const MOST_KEPT_IN_RECURSION: u64 = 96;
/// A longer chain of tail calls is taken to be a loop.
const LONGEST_TAIL_CHAIN: usize = 200;

/// Whether the instruction may call its own function again. As part of a thunk, it would do so from the callee's frame.
pub fn may_recur(program: &Program, instr: Instr) -> bool {
    let Some(callee) = instr.callee().filter(|callee| callee.intrinsic().is_none()) else { return false };
    let home = instr.function();
    if !callee.has_body() {
        // What is said to be pure can call only what is pure too.
        let has_no_effect = || home.instrs().all(|instr| effects_of(program, instr).barrier.is_none());
        let is_unknown = !matches!(program.callee(instr), Callee::Library(..));
        return is_unknown && !home.has_attribute(Slot::Function, "norecurse") && has_no_effect();
    }
    may_call_back(program, home, callee)
}

/// Whether keeping this many values across a call would cost too much stack in the function.
pub fn is_crowded(program: &Program, function: Function, captures: usize) -> bool {
    captures > MOST_CAPTURES_IN_RECURSION
        && program.obeys(Rule::RecursionStaysShallow)
        && is_recursive(program, function)
}

/// Whether the callee's stack slots may become the caller's for as long as that runs.
pub fn has_room_for(program: &Program, caller: Function, callee: Function) -> bool {
    let fits = || has_small_frame(callee) && (!is_recursive(program, caller) || adds_no_frame(program, callee));
    (!program.obeys(Rule::FramesStaySmall) || fits()) && !awaits_tail_calls(program, caller)
}

/// Whether it is like a destructor, and has no stack slots and too few values at a time to spill many. Work on a second
/// parameter might be hoisted out of the caller's loop, and be kept across its calls.
fn adds_no_frame(program: &Program, function: Function) -> bool {
    let body = program.body(function);
    let size_if_kept = |instr: Instr| {
        let before_call = Vec::from_iter(instr.onwards().skip(1).take_while(|it| !it.is_call()));
        let is_kept = instr.uses().any(|at| !before_call.contains(&at.user));
        is_kept.then(|| function.module().size_of(instr.ty()))?
    };
    let kept_by = |block: Block| block.instrs().filter_map(size_if_kept).sum::<u64>();
    function.parameters().map(|parameter| parameter.ty().is_pointer()).eq([true])
        && frame_size(function) == Some(0)
        && body.blocks().all(|block| body.dominators(block).map(kept_by).sum::<u64>() <= MOST_KEPT_IN_RECURSION)
}

pub fn has_small_frame(function: Function) -> bool {
    frame_size(function).is_some_and(|bytes| bytes <= LARGEST_INLINED_FRAME)
}

/// In bytes, with the arguments that it passes on the stack. Nothing if that is known only at run time.
fn frame_size(function: Function) -> Option<u64> {
    let size = |instr: Instr| match instr.opcode() {
        Opcode::Alloca => function.module().size_of(instr.slot_type()?),
        _ => Some(instr.bytes_passed_by_value()),
    };
    function.instrs().map(size).sum()
}

/// Whether the function's own frames may take much of the stack: it has a large one, or many.
pub fn is_deep(program: &Program, function: Function) -> bool {
    program.effort.spend(program.survey(function).size);
    is_recursive(program, function) || frame_size(function).is_none_or(|bytes| bytes > LARGEST_STACKED_FRAME)
}

/// The same of the chains of calls that the work makes. On top of a deep frame, it would need the sum of the two.
pub fn goes_deep(program: &Program, work: &[Instr]) -> bool {
    let mut depths: Map<Function, Option<u64>> = Map::default();
    let calls = || work.iter().filter(|instr| instr.is_call() && instr.intrinsic().is_none());
    let callees = calls().filter_map(|call| call.callee()).filter(|callee| callee.has_body());
    for component in program.callees_first(callees, |_| true) {
        for &function in &component.functions {
            let survey = program.survey(function);
            program.effort.spend(survey.size);
            let below = survey.callees.iter().map(|callee| *depths.get(callee)?);
            let deepest = below.collect::<Option<Vec<u64>>>().map(|below| below.into_iter().max().unwrap_or(0));
            depths.insert(function, frame_size(function).zip(deepest).map(|(own, below)| own + below));
        }
    }
    let is_deep = |&call: &Instr| match program.callee(call) {
        Callee::Body(callee) => {
            depths[&callee].is_none_or(|bytes| bytes + call.bytes_passed_by_value() > LARGEST_STACKED_FRAME)
        }
        callee => matches!(callee, Callee::Promised | Callee::Declared(_)),
    };
    program.obeys(Rule::RecursionStaysShallow) && calls().any(is_deep)
}

/// Whether a loop of tail calls depends on LLVM's yet marking one in this function, as it does late at `-O1`. It marks
/// none once the address of a stack slot has been handed on.
pub fn awaits_tail_calls(program: &Program, function: Function) -> bool {
    let is_unmarked = |instr: &Instr| instr.opcode() == Opcode::Call && !instr.is_tail_call();
    let mut instrs = function.instrs().inspect(|_| program.effort.spend(1));
    program.obeys(Rule::ClosuresKeepTailCalls) && instrs.any(|it| is_unmarked(&it) && is_in_tail_chain(program, it))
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
            _ if may_be_jumped_to(program, home) => return true,
            _ => {}
        }
    }
    false
}

/// Whether code that is not in view may come to the function by tail calls alone.
fn may_be_jumped_to(program: &Program, function: Function) -> bool {
    let is_call = |at: &Use| at.user.is_call() && at.index == at.user.operand_count() - 1;
    let jumpers = |callee: Function| {
        let calls = callee.uses().inspect(|_| program.effort.spend(1)).filter(is_call);
        Vec::from_iter(calls.filter(|at| is_in_tail_position(at.user)).map(|at| at.user.function()))
    };
    let chain = reach_at_most(LONGEST_TAIL_CHAIN, [function], jumpers);
    chain.len() >= LONGEST_TAIL_CHAIN || chain.iter().any(|it| it.linkage() != Linkage::Local || it.has_address_taken())
}
