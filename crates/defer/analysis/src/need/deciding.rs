//! The instructions on which it depends whether a need is reached.

use needful_llvm::{Block, Instr, Opcode};

use super::Need;
use crate::Set;
use crate::flow::{Body, Liveness, Paths};

/// Of those from the block `first` on.
pub fn deciding(body: &Body, first: Block, needs: &Set<Need>) -> Set<Instr> {
    let blocks = body.between(first, needs.iter().map(|need| need.instr().block()).chain([first]));
    let paths = Paths::new(blocks.clone(), |block| {
        block.successors().filter(|&to| !body.is_dead_end(to) || blocks.contains(&to)).collect()
    });
    let mut deciding = Liveness::new(&paths);
    needs.iter().for_each(|need| deciding.mark(need.instr(), None));
    let mut slots = Set::default();
    while let Some(instr) = deciding.advance(|_, operand| blocks.contains(&operand.block())) {
        // A search may leave its answer in a stack slot.
        let slot = (instr.opcode() == Opcode::Load).then(|| instr.operand(0).stack_slot()).flatten();
        if let Some(slot) = slot.filter(|&slot| slots.insert(slot)) {
            let fills =
                |it: &Instr| it.writes_memory() && it.operands().any(|operand| operand.stack_slot() == Some(slot));
            blocks.iter().flat_map(|block| block.instrs()).filter(fills).for_each(|writer| deciding.mark(writer, None));
        }
    }
    deciding.into_reasons().into_keys().collect()
}
