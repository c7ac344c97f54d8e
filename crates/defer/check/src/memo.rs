//! Whether work has run, at each point of a function in which it waits.
//!
//! The state of a memo is a set of *unset*, *pending* and *done*, joined by union. Stores to its flag set it, and a
//! branch on its flag narrows it. A value may be read only in {done}, and the work may run only in {pending}. No use
//! may be left of the values as they were.

use std::collections::HashMap;

use needful_llvm::{Block, Instr, Opcode, Value};

use crate::Memo;
use crate::code::Code;
use crate::evidence::Evidence;
use crate::fault::{Fault, Kind};

type States = u8;
const UNSET: States = 1;
const PENDING: States = 2;
const DONE: States = 4;

/// If the paths on which it is pending are `walked`, what they lack is judged there, where it is known which can be taken.
/// Returns the writes, calls and jumps that run only once the work has.
pub fn verify(code: &Code, evidence: &Evidence, memo: &Memo, walked: bool) -> Result<Vec<Instr>, Fault> {
    let mut writers: HashMap<Instr, States> = HashMap::new();
    let entry = memo.function.entry();
    let first = if memo.address.as_instr().is_some() { UNSET } else { PENDING | DONE };
    let mut entered: HashMap<Block, States> = HashMap::from([(entry, first)]);
    let mut pending = vec![entry];
    let is_judged = |states: States| !walked || states & DONE != 0;
    while let Some(block) = pending.pop() {
        let mut states = entered[&block];
        // The last load of the flag, while it is sure to be up to date.
        let mut flag = None;
        for instr in block.instrs().filter(|&instr| !code.omits(instr) && !instr.is_phi()) {
            instr
                .operands()
                .filter(|_| is_judged(states))
                .try_for_each(|operand| require_present(code, operand, instr))?;
            let before = states;
            if instr.writes_memory() || instr.is_terminator() {
                *writers.entry(instr).or_default() |= before;
            }
            states = after(memo, instr, before, walked)?;
            let reads_flag = instr.opcode() == Opcode::Load && memo.offset(instr.operand(0)) == Some(memo.flag);
            flag = if reads_flag { Some(*instr) } else { flag.filter(|_| states == before) };
        }
        let tests_flag = flag.is_some() && block.terminator().condition() == flag;
        for (index, to) in code.successors(block).into_iter().enumerate() {
            let has_failed = to.is_landing_pad() && evidence.failing_with_work.contains(&block.terminator());
            let states = if has_failed { PENDING } else { states };
            for phi in to.phis().filter(|&phi| !code.omits(phi) && is_judged(states)) {
                phi.incoming_from(block).map_or(Ok(()), |input| require_present(code, input, phi))?;
            }
            let arriving = if tests_flag { states & (UNSET | [DONE, PENDING][index]) } else { states };
            let known = entered.entry(to).or_default();
            if arriving & !*known != 0 {
                *known |= arriving;
                pending.push(to);
            }
        }
    }
    Ok(writers.into_iter().filter(|&(_, states)| states == DONE).map(|(instr, _)| instr).collect())
}

fn require_present(code: &Code, value: Value, user: Instr) -> Result<(), Fault> {
    if value.as_instr().is_some_and(|instr| code.omits(instr)) { Err(Kind::NeedWithoutWork.at(user)) } else { Ok(()) }
}

fn after(memo: &Memo, instr: Instr, states: States, walked: bool) -> Result<States, Fault> {
    let require = |allowed: States, otherwise: Kind, next: States| {
        if states & !allowed == 0 { Ok(next) } else { Err(otherwise.at(instr)) }
    };
    let field = |index: usize| memo.offset(instr.operand(index));
    let is_output = |index: usize| field(index).is_some_and(|at| memo.outputs.contains(&at));
    match instr.opcode() {
        Opcode::Load if is_output(0) && !walked => require(DONE, Kind::NeedWithoutWork, states),
        Opcode::Store if is_output(1) => require(PENDING, Kind::WorkTwice, states),
        Opcode::Store if field(1) == Some(memo.flag) => {
            Ok(if instr.operand(0).as_integer() == Some(0) { PENDING } else { DONE })
        }
        _ if !instr.arguments().any(|argument| argument == memo.address) => Ok(states),
        // The closure's own code runs the work. A clone that is handed the closure may do so.
        _ if instr.callee().is_none() => require(PENDING, Kind::WorkTwice, DONE),
        _ => require(PENDING | DONE, Kind::NeedWithoutWork, states | DONE),
    }
}
