//! Operands, once their registers have places. What is spilled is used from memory, or by way of a scratch register:
//! `r11` for an address, and `r10` or `xmm15` for a value.

use iced_x86::{Code, MemoryOperand, Register};

use super::Emitter;
use super::assembler::Argument;
use crate::allocate::Location;
use crate::machine::{Address, Operand, R10, R11, RSP, Reg, XMM0};

/// A real register, by so many of its bytes.
pub fn real(reg: Reg, bytes: u32) -> Register {
    let (first, number) = match bytes {
        _ if reg >= XMM0 => (Register::XMM0, reg - XMM0),
        // The high bytes of the first four come between.
        1 => (Register::AL, if reg < 4 { reg } else { reg + 4 }),
        2 => (Register::AX, reg),
        4 => (Register::EAX, reg),
        _ => (Register::RAX, reg),
    };
    first + number
}

pub fn sized(reg: Reg, bytes: u32) -> Argument {
    Argument::Register(real(reg, bytes))
}

/// Of real registers.
pub fn memory(address: Address) -> Argument {
    let (base, (index, shift)) = match (address.base, address.index) {
        // Without a base, a displacement takes four bytes.
        (None, Some((index, shift @ (0 | 1)))) => (Some(index), ((shift == 1).then_some(index), 0)),
        (base, index) => (base, (index.map(|(index, _)| index), index.map_or(0, |(_, shift)| shift))),
    };
    let size = if base.is_none() { 8 } else { u32::from(address.displacement != 0) };
    let [base, index] = [base, index].map(|reg| reg.map_or(Register::None, |reg| real(reg, 8)));
    Argument::Memory(MemoryOperand::with_base_index_scale_displ_size(
        base,
        index,
        1 << shift,
        address.displacement.into(),
        size,
    ))
}

impl Emitter<'_> {
    pub(super) fn location(&self, reg: Reg) -> Location {
        self.locations[reg as usize]
    }

    fn place(&self, location: Location, bytes: u32) -> Argument {
        match location {
            Location::Register(reg) => sized(reg, bytes),
            Location::Slot(slot) => {
                memory(Address::on_stack((self.function.frame_bytes.next_multiple_of(8) + 8 * slot) as i32))
            }
        }
    }

    pub(super) fn scratch(&self, reg: Reg) -> Reg {
        if self.function.registers[reg as usize].is_float { XMM0 + 15 } else { R10 }
    }

    /// The real register in which to make a value.
    pub(super) fn target(&self, reg: Reg) -> Reg {
        if let Location::Register(real) = self.location(reg) { real } else { self.scratch(reg) }
    }

    /// A real register that holds the value.
    pub(super) fn read(&mut self, reg: Reg, scratch: Reg) -> Reg {
        let real = if let Location::Register(real) = self.location(reg) { real } else { scratch };
        self.fetch(real, reg);
        real
    }

    /// Copies a value into a real register, without changing the flags.
    pub(super) fn fetch(&mut self, to: Reg, from: Reg) {
        let code = match self.location(from) {
            Location::Register(real) if real == to => return,
            _ if to < XMM0 => Code::Mov_r64_rm64,
            Location::Register(_) => Code::Movaps_xmm_xmmm128,
            Location::Slot(_) => Code::Movsd_xmm_xmmm64,
        };
        self.assembler.emit(code, &[sized(to, 8), self.place(self.location(from), 8)]);
    }

    /// Puts a value that is in a real register in its own place.
    pub(super) fn commit(&mut self, to: Reg, from: Reg) {
        match self.location(to) {
            Location::Register(real) => self.fetch(real, from),
            slot => {
                let code = if from < XMM0 { Code::Mov_rm64_r64 } else { Code::Movsd_xmmm64_xmm };
                self.assembler.emit(code, &[self.place(slot, 8), sized(from, 8)]);
            }
        }
    }

    /// In real registers, of which `r10` is none.
    pub(super) fn address(&mut self, address: Address) -> Address {
        let is_spilled = |reg: Reg| matches!(self.location(reg), Location::Slot(_));
        let has_two = address.base.is_some_and(is_spilled) && address.index.is_some_and(|(index, _)| is_spilled(index));
        let base =
            address.base.map(|base| if base == RSP { base } else { self.read(base, if has_two { R10 } else { R11 }) });
        let real =
            Address { base, index: address.index.map(|(index, shift)| (self.read(index, R11), shift)), ..address };
        if !has_two {
            return real;
        }
        self.assembler.emit(Code::Lea_r64_m, &[sized(R11, 8), memory(real)]);
        Address { base: Some(R11), ..Address::default() }
    }

    /// It may take `r10` for a moment, so it comes before anything is put there.
    pub(super) fn argument(&mut self, operand: Operand, bytes: u32) -> Argument {
        match operand {
            Operand::Reg(reg) => self.place(self.location(reg), bytes),
            Operand::Immediate(number) => Argument::Immediate(number),
            Operand::Memory(address) => memory(self.address(address)),
            Operand::Constant(bits) => {
                Argument::At(*self.constants.entry(bits).or_insert_with(|| self.assembler.new_label()))
            }
        }
    }
}
