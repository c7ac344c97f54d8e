//! Whether the releases that a version leaves out are of memory that it never allocates.

use std::collections::HashSet;

use needful_llvm::{Instr, Opcode, Slot, Value};

use crate::Version;
use crate::fault::{Fault, Kind};

pub fn verify(version: &Version) -> Result<(), Fault> {
    let work: HashSet<Instr> = version.work.iter().copied().collect();
    let writers = version.work.iter().chain(&version.guarded).filter(|it| it.writes_memory() && !is_release(**it));
    let filled: HashSet<Instr> = writers.flat_map(|writer| writer.operands()).filter_map(Value::stack_slot).collect();
    let is_leak = |&&instr: &&Instr| is_release(instr) && is_foreign(instr.operand(0), version, &work, &filled);
    let leak = version.work.iter().find(is_leak);
    leak.map_or(Ok(()), |&release| Err(Kind::WorkWithoutCleanup.at(release)))
}

/// Whether it is `free`, `operator delete` or the like.
pub fn is_release(instr: Instr) -> bool {
    let is_delete = |name: &str| name.starts_with("_ZdlPv") || name.starts_with("_ZdaPv");
    (instr.has_attribute(Slot::Parameter(0), "allocptr") && !instr.ty().is_pointer())
        || instr.callee().is_some_and(|callee| is_delete(callee.name()))
}

/// Whether the pointer comes from somewhere, and never from a call of the work or a stack slot that it has `filled`.
fn is_foreign(pointer: Value, version: &Version, work: &HashSet<Instr>, filled: &HashSet<Instr>) -> bool {
    let (mut seen, mut pending) = (HashSet::from([pointer]), vec![pointer]);
    let mut has_source = false;
    while let Some(value) = pending.pop() {
        match (value.stack_slot(), value.as_instr()) {
            (Some(slot), _) if filled.contains(&slot) => return false,
            (None, Some(call)) if call.is_call() && work.contains(&call) => return false,
            (None, Some(instr)) if !instr.is_call() => {
                // A pointer comes from no index, no select's test, and no edge that the version lacks.
                let is_source = |&(index, _): &(usize, Value)| match instr.opcode() {
                    Opcode::GetElementPtr => index == 0,
                    Opcode::Phi if version.copied.contains(&instr.block()) => {
                        version.copied.contains(&instr.incoming_block(index))
                    }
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
