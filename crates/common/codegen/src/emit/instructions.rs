//! Each instruction, in two addresses, with the peepholes that the choice of registers allows.

use iced_x86::Code;

use super::Emitter;
use super::assembler::Argument;
use super::opcodes::{self, pick};
use super::operands::{memory, real, sized};
use crate::allocate::Location;
use crate::graph::{Access, Binary, Ty, Unary};
use crate::machine::{Address, Condition, Inst, Operand, R11, RDX, Reg, Test, XMM0};

impl Emitter<'_> {
    pub(super) fn instruction(&mut self, inst: Inst) {
        let to = match inst {
            Inst::Move { to, from } if self.location(to) == self.location(from) => return,
            Inst::Move { to, from } => {
                let from = self.read(from, self.target(to));
                return self.commit(to, from);
            }
            Inst::Store { access, to, from } => return self.store(access, to, from),
            Inst::Long { op, ty, right } => return self.long(op, ty, right),
            Inst::Call { .. } => return self.assembler.emit(Code::Call_rm64, &[sized(R11, 8)]),
            Inst::Constant { to, .. }
            | Inst::Incoming { to, .. }
            | Inst::Load { to, .. }
            | Inst::Lea { to, .. }
            | Inst::Unary { to, .. }
            | Inst::Binary { to, .. }
            | Inst::Set { to, .. }
            | Inst::Select { to, .. } => to,
        };
        let target = self.target(to);
        self.compute(inst, target);
        self.commit(to, target);
    }

    /// Into a real register.
    fn compute(&mut self, inst: Inst, to: Reg) {
        match inst {
            Inst::Constant { bits, .. } => self.constant(to, bits),
            Inst::Incoming { index, .. } => {
                let above = self.frame.bytes + 8 * (self.frame.saved.count_ones() + 1 + index);
                let code = opcodes::load(if to < XMM0 { Access::U64 } else { Access::Double });
                self.assembler.emit(code, &[sized(to, 8), memory(Address::on_stack(above as i32))]);
            }
            Inst::Load { access, from, .. } => {
                let from = self.argument(from, access.bytes());
                self.assembler.emit(opcodes::load(access), &[sized(to, access.bytes().max(4)), from]);
            }
            Inst::Lea { ty, address, .. } => {
                let address = self.address(address);
                self.lea(ty, to, address);
            }
            Inst::Unary { op, ty, from, .. } => self.unary(op, ty, to, from),
            Inst::Binary { op, ty, left, right, .. } => self.binary(op, ty, to, left, right),
            Inst::Set { test, .. } => self.set(to, test),
            Inst::Select { test, yes, no, .. } => {
                let condition = self.test(test);
                let is_reversed = self.location(yes) == Location::Register(to);
                let (condition, yes, no) =
                    if is_reversed { (condition.negated(), no, yes) } else { (condition, yes, no) };
                self.fetch(to, no);
                if to < XMM0 {
                    let yes = self.argument(Operand::Reg(yes), 8);
                    return self.assembler.emit(opcodes::conditional_move(condition), &[sized(to, 8), yes]);
                }
                let after = self.assembler.new_label();
                self.assembler.jump(Some(condition.negated()), after);
                self.fetch(to, yes);
                self.assembler.bind(after);
            }
            Inst::Move { .. } | Inst::Store { .. } | Inst::Long { .. } | Inst::Call { .. } => {
                unreachable!("it has no result to compute")
            }
        }
    }

    /// Writing a byte waits for the register's last value, unless the register has just been cleared.
    fn set(&mut self, to: Reg, test: Test) {
        let mut is_free = true;
        test.visit(&mut |reg, _| is_free &= matches!(self.location(reg), Location::Register(real) if real != to));
        if is_free {
            self.constant(to, 0);
        }
        let condition = self.test(test);
        self.assembler.emit(opcodes::set(condition), &[sized(to, 1)]);
        if !is_free {
            self.assembler.emit(Code::Movzx_r32_rm8, &[sized(to, 4), sized(to, 1)]);
        }
    }

    pub(super) fn constant(&mut self, to: Reg, bits: u64) {
        let (code, bytes, from) = match bits {
            0 if to >= XMM0 => (Code::Xorps_xmm_xmmm128, 8, sized(to, 8)),
            0 => (Code::Xor_r32_rm32, 4, sized(to, 4)),
            _ if to >= XMM0 => (Code::Movsd_xmm_xmmm64, 8, self.argument(Operand::Constant(bits), 8)),
            1..=0xffff_ffff => (Code::Mov_r32_imm32, 4, Argument::Immediate(bits as i32)),
            0xffff_ffff_8000_0000.. => (Code::Mov_rm64_imm32, 8, Argument::Immediate(bits as i32)),
            _ => return self.assembler.load_word(real(to, 8), bits),
        };
        self.assembler.emit(code, &[sized(to, bytes), from]);
    }

    fn lea(&mut self, ty: Ty, to: Reg, address: Address) {
        let bytes = ty.bits() / 8;
        let (op, right) = match (address.base, address.index, address.displacement) {
            (Some(base), None, number) if base == to => (Binary::Add, Argument::Immediate(number)),
            (Some(base), Some((index, 0)), 0) if base == to || index == to => {
                (Binary::Add, sized(base + index - to, bytes))
            }
            (None, Some((index, places)), 0) if index == to => (Binary::Shl, Argument::Immediate(places.into())),
            _ => {
                return self
                    .assembler
                    .emit(pick(ty, [Code::Lea_r32_m, Code::Lea_r64_m]), &[sized(to, bytes), memory(address)]);
            }
        };
        self.arithmetic(op, ty, sized(to, bytes), right);
    }

    pub(super) fn arithmetic(&mut self, op: Binary, ty: Ty, left: Argument, right: Argument) {
        self.assembler.emit(opcodes::arithmetic(op, ty)[form_of(right)], &[left, right]);
    }

    fn binary(&mut self, op: Binary, ty: Ty, to: Reg, left: Reg, right: Operand) {
        let (bytes, is_there) = (ty.bits() / 8, |reg: Reg| self.location(reg) == Location::Register(to));
        let (left, right) = match right {
            Operand::Reg(right) if op.commutes() && is_there(right) => (right, Operand::Reg(left)),
            _ => (left, right),
        };
        if ty.is_float() {
            return self.float(op, ty, to, left, right);
        }
        let elsewhere = |reg: Reg| {
            if let Location::Register(real) = self.location(reg) { Some(real).filter(|&it| it != to) } else { None }
        };
        let sum = match (op, elsewhere(left), right) {
            (Binary::Add, base @ Some(_), Operand::Immediate(displacement)) => {
                Some(Address { base, index: None, displacement })
            }
            (Binary::Add, base @ Some(_), Operand::Reg(right)) => {
                elsewhere(right).map(|index| Address { base, index: Some((index, 0)), displacement: 0 })
            }
            _ => None,
        };
        if let Some(address) = sum {
            return self.lea(ty, to, address);
        }
        let right = self.argument(right, if op.shifts() { 1 } else { bytes });
        if let (Binary::Mul, Argument::Immediate(_)) = (op, right) {
            let left = self.argument(Operand::Reg(left), bytes);
            return self.assembler.emit(opcodes::arithmetic(op, ty)[form_of(right)], &[sized(to, bytes), left, right]);
        }
        self.fetch(to, left);
        self.arithmetic(op, ty, sized(to, bytes), right);
    }

    fn float(&mut self, op: Binary, ty: Ty, to: Reg, left: Reg, right: Operand) {
        let right = match (op, right) {
            (Binary::Andb | Binary::Xorb, Operand::Reg(right)) => sized(self.read(right, XMM0 + 14), 8),
            _ => self.argument(right, 8),
        };
        self.fetch(to, left);
        let arguments = [sized(to, 8), right, Argument::Immediate(if op == Binary::Eq { 0 } else { 4 })];
        self.assembler.emit(opcodes::float(op, ty), &arguments[..2 + usize::from(op.compares())]);
    }

    fn unary(&mut self, op: Unary, ty: Ty, to: Reg, from: Operand) {
        let ((code, bytes), result) = (opcodes::unary(op, ty), sized(to, op.types(ty).1.bits() / 8));
        let argument = match (op, from) {
            (Unary::Bswap, Operand::Reg(from)) => {
                self.fetch(to, from);
                return self.assembler.emit(code, &[result]);
            }
            (Unary::ToBits, Operand::Reg(from)) => sized(self.read(from, self.scratch(from)), 8),
            _ => self.argument(from, bytes),
        };
        // These write only part of their register, and would wait for whatever last wrote the rest.
        let is_partial = matches!(op, Unary::Sqrt | Unary::ToFloat | Unary::Widen | Unary::Narrow);
        if is_partial && !matches!(from, Operand::Reg(from) if self.location(from) == Location::Register(to)) {
            self.constant(to, 0);
        }
        self.assembler.emit(code, &[result, argument]);
        if op == Unary::Clz {
            self.arithmetic(Binary::Xorb, ty, result, Argument::Immediate(ty.bits() as i32 - 1));
        }
    }

    fn long(&mut self, op: Binary, ty: Ty, right: Operand) {
        let right = self.argument(right, ty.bits() / 8);
        match op {
            Binary::Udiv | Binary::Urem => self.constant(RDX, 0),
            Binary::Sdiv | Binary::Srem => self.assembler.emit(pick(ty, [Code::Cdq, Code::Cqo]), &[]),
            _ => {}
        }
        self.assembler.emit(opcodes::long(op, ty), &[right]);
    }

    fn store(&mut self, access: Access, to: Address, from: Operand) {
        let to = memory(self.address(to));
        let (code, from) = match from {
            Operand::Immediate(number) => {
                let unused = 32 - 8 * access.bytes().min(4);
                (opcodes::store_immediate(access), Argument::Immediate(number << unused >> unused))
            }
            Operand::Reg(reg) => (opcodes::store(access), sized(self.read(reg, self.scratch(reg)), access.bytes())),
            _ => unreachable!("no instruction copies memory"),
        };
        self.assembler.emit(code, &[to, from]);
    }

    /// Sets the flags.
    pub(super) fn test(&mut self, Test { ands, access, left, right, condition }: Test) -> Condition {
        let (ty, bytes) = (access.ty(), access.bytes());
        let right = self.argument(right, bytes);
        let left = match (left, right) {
            (Operand::Reg(left), Argument::Memory(_) | Argument::Register(_) | Argument::At(_)) => {
                sized(self.read(left, self.scratch(left)), bytes)
            }
            _ => self.argument(left, bytes),
        };
        match access {
            _ if ands => self.assembler.emit(pick(ty, [Code::Test_rm32_r32, Code::Test_rm64_r64]), &[right, left]),
            Access::U8 => self.assembler.emit(Code::Cmp_rm8_imm8, &[left, right]),
            Access::U16 => self.assembler.emit(Code::Cmp_rm16_imm8, &[left, right]),
            Access::U32 | Access::U64 => self.arithmetic(Binary::Eq, ty, left, right),
            Access::Single => self.assembler.emit(Code::Ucomiss_xmm_xmmm32, &[left, right]),
            Access::Double => self.assembler.emit(Code::Ucomisd_xmm_xmmm64, &[left, right]),
        }
        condition
    }
}

/// Which of an operation's three instructions takes this operand.
fn form_of(right: Argument) -> usize {
    match right {
        Argument::Immediate(-128..=127) => 1,
        Argument::Immediate(_) => 2,
        _ => 0,
    }
}
