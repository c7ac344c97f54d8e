//! Whether the releases that wait with some work are of memory that only the work allocates.

use std::collections::HashSet;

use needful_llvm::{Instr, Opcode, Slot, Value};

use crate::Evidence;
use crate::fault::{Fault, Kind};

/// What runs only `after_work` has, and so with the drop flag set, may allocate for it too.
pub fn verify(evidence: &Evidence, after_work: &[Instr]) -> Result<(), Fault> {
    let all = || evidence.omitted.iter().chain(evidence.jumps.iter().map(|(it, _)| it)).chain(&evidence.under_flag);
    let work: HashSet<Instr> = all().chain(after_work).copied().collect();
    // A callee that is handed a stand-in may fill more when it gets the real thing.
    let consumers = evidence.gates.iter().map(|gate| &gate.user).chain(&evidence.passes);
    let writers = all().chain(after_work).chain(consumers).filter(|it| it.writes_memory() && !is_release(**it));
    let memos = evidence.memos.iter().map(|memo| memo.address);
    let filled: HashSet<Instr> =
        writers.flat_map(|it| it.operands()).chain(memos).filter_map(Value::stack_slot).collect();
    let is_leak = |&&instr: &&Instr| is_release(instr) && is_foreign(instr.operand(0), &work, &filled, after_work);
    let leak = all().find(is_leak);
    leak.map_or(Ok(()), |&release| Err(Kind::WorkWithoutCleanup.at(release)))
}

/// Whether it is `free`, `operator delete` or the like.
pub fn is_release(instr: Instr) -> bool {
    let is_delete = |name: &str| name.starts_with("_ZdlPv") || name.starts_with("_ZdaPv");
    (instr.has_attribute(Slot::Parameter(0), "allocptr") && !instr.ty().is_pointer())
        || instr.callee().is_some_and(|callee| is_delete(callee.name()))
}

/// Whether the pointer comes from somewhere, and never from a call of the work or a stack slot that it has `filled`.
fn is_foreign(pointer: Value, work: &HashSet<Instr>, filled: &HashSet<Instr>, after_work: &[Instr]) -> bool {
    let (mut seen, mut pending) = (HashSet::from([pointer]), vec![pointer]);
    let mut has_source = false;
    while let Some(value) = pending.pop() {
        match (value.stack_slot(), value.as_instr()) {
            (Some(slot), _) if filled.contains(&slot) => return false,
            (None, Some(call)) if call.is_call() && work.contains(&call) => return false,
            (None, Some(instr)) if !instr.is_call() => {
                // A pointer comes from no index, and from no select's test.
                let is_source = |&(index, _): &(usize, Value)| match instr.opcode() {
                    Opcode::GetElementPtr => index == 0,
                    // On that way in, the flag is set and the release is made.
                    Opcode::Phi => !after_work.contains(&instr.incoming_block(index).terminator()),
                    opcode => opcode != Opcode::Select || index > 0,
                };
                let sources = instr.operands().enumerate().filter(is_source).map(|(_, source)| source);
                pending.extend(sources.filter(|&source| seen.insert(source)));
            }
            _ => has_source |= value.is_local() || value.initializer().is_some(),
        }
    }
    has_source
}
