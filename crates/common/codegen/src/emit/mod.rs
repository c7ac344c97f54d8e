//! Linear code: the frame, the order of blocks, and the jumps between them.

mod assembler;
mod instructions;
mod layout;
mod opcodes;
mod operands;
mod switch;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use iced_x86::Code as Opcode;

use self::assembler::{Argument, Assembler, Label};
use self::operands::sized;
use crate::allocate::{Allocation, Location};
use crate::flow::Flow;
use crate::graph::{Binary, Ty};
use crate::machine::{CALLEE_SAVED, Exit, FIRST_VIRTUAL, Function, Mask, R11, RSP, members};

pub struct Code {
    pub bytes: Vec<u8>,
    /// There is one if the code makes calls, and so may be unwound through.
    pub frame: Option<Frame>,
}

#[derive(Clone, Copy)]
pub struct Frame {
    /// The registers that are pushed, lowest first, by the processor's numbers.
    pub saved: Mask,
    /// Below those.
    pub bytes: u32,
}

struct Emitter<'a> {
    function: &'a Function,
    locations: &'a [Location],
    frame: Frame,
    assembler: Assembler,
    constants: BTreeMap<u64, Label>,
}

/// Makes the encoder's tables, which last for ever.
pub fn warm_up() {
    Assembler::new(0, 1).emit(Opcode::Retnq, &[]);
}

pub fn emit(function: &Function, flow: &Flow, allocation: &Allocation) -> Code {
    let used = allocation.locations[FIRST_VIRTUAL as usize..].iter().fold(0, |mask: Mask, location| match location {
        Location::Register(reg) => mask | 1 << reg,
        Location::Slot(_) => mask,
    });
    let (saved, needed) = (used & CALLEE_SAVED, function.frame_bytes.next_multiple_of(8) + 8 * allocation.slots);
    let pushed = 8 * (1 + saved.count_ones());
    let bytes = if needed > 0 || function.has_calls { (pushed + needed).next_multiple_of(16) - pushed } else { 0 };
    let mut emitter = Emitter {
        function,
        locations: &allocation.locations,
        frame: Frame { saved, bytes },
        assembler: Assembler::new(function.blocks.len(), 6 * function.registers.len()),
        constants: BTreeMap::new(),
    };
    members(saved).for_each(|reg| emitter.assembler.emit(Opcode::Push_r64, &[sized(reg, 8)]));
    emitter.move_stack(Binary::Sub);
    emitter.blocks(flow);
    emitter.constants.iter().for_each(|(&bits, &label)| emitter.assembler.word(label, bits));
    Code { bytes: emitter.assembler.finish(), frame: function.has_calls.then_some(emitter.frame) }
}

impl Emitter<'_> {
    fn blocks(&mut self, flow: &Flow) {
        let finals = self.final_targets(flow);
        let laid = self.layout(flow, &finals);
        for (index, &block) in laid.iter().enumerate() {
            let next = laid.get(index + 1).copied();
            let is_innermost = || {
                laid[index..]
                    .iter()
                    .take_while(|&&it| flow.depth[it] >= flow.depth[block])
                    .all(|&it| flow.depth[it] == flow.depth[block])
            };
            let starts_loop = index > 0 && flow.loops(laid[index - 1]).all(|it| Some(it) != flow.loops(block).next());
            if starts_loop && flow.depth[block] > 0 && is_innermost() {
                self.assembler.align_loop();
            }
            self.assembler.bind(block);
            let (insts, tail_call) = (&self.function.blocks[block].insts, self.tail_call(block));
            insts[..tail_call.unwrap_or(insts.len())].iter().for_each(|&inst| self.instruction(inst));
            let last = match self.function.blocks[block].exit {
                _ if tail_call.is_some() => {
                    self.leave(Opcode::Jmp_rm64, &[sized(R11, 8)]);
                    None
                }
                Exit::Jump(to) => Some(finals[to]),
                Exit::Branch(test, targets) => {
                    let ([yes, no], condition) = (targets.map(|to| finals[to]), self.test(test));
                    let is_reversed = Some(yes) == next || (Some(no) != next && flow.depth[no] > flow.depth[yes]);
                    let (condition, taken, other) =
                        if is_reversed { (condition.negated(), no, yes) } else { (condition, yes, no) };
                    self.assembler.jump(Some(condition), taken);
                    Some(other)
                }
                Exit::Switch(subject, ref cases, default) => {
                    let cases: Vec<(u64, Label)> = cases.iter().map(|&(value, to)| (value, finals[to])).collect();
                    self.switch(subject, &cases, finals[default]);
                    None
                }
                Exit::Return(_) => {
                    self.leave(Opcode::Retnq, &[]);
                    None
                }
                Exit::Trap => {
                    self.assembler.emit(Opcode::Ud2, &[]);
                    None
                }
            };
            last.filter(|&to| Some(to) != next).into_iter().for_each(|to| self.assembler.jump(None, to));
        }
    }

    fn move_stack(&mut self, op: Binary) {
        if self.frame.bytes > 0 {
            self.arithmetic(op, Ty::I64, sized(RSP, 8), Argument::Immediate(self.frame.bytes as i32));
        }
    }

    fn leave(&mut self, by: Opcode, arguments: &[Argument]) {
        self.move_stack(Binary::Add);
        for reg in (0..16).rev().filter(|reg| self.frame.saved >> reg & 1 == 1) {
            self.assembler.emit(Opcode::Pop_r64, &[sized(reg, 8)]);
        }
        self.assembler.emit(by, arguments);
    }
}
