//! The instructions for each operation of the graph.

use super::Selector;
use super::suspension::Suspension;
use crate::graph::{Access, Binary, Op, Ty, Unary, Value};
use crate::machine::{Address, Inst, Operand, RAX, RCX, RDX};

impl Selector<'_> {
    pub(super) fn operation(&mut self, value: Value) {
        let inst = match self.graph.op(value) {
            _ if self.uses[value as usize] == 0 => return,
            Op::Parameter(_) | Op::Const(_) | Op::Frame => return,
            Op::Call(index) => return self.call(value, &self.graph.calls[index]),
            Op::Binary(op, ty, left, right) => return self.binary(value, op, ty, left, right),
            Op::Load(access, address) => {
                let address = self.address(address, 2);
                if self.uses[value as usize] == 1 {
                    return self.suspend(value, Suspension::Load(access, address));
                }
                Inst::Load { access, to: self.result(value), from: Operand::Memory(address) }
            }
            Op::Store(access, address, stored) => {
                // A float's bits can be stored as they are.
                let as_integer = if access.bytes() == 8 { Access::U64 } else { Access::U32 };
                let (access, from) = match self.immediate(stored, as_integer.ty()) {
                    Some(bits) => (if access.ty().is_float() { as_integer } else { access }, Operand::Immediate(bits)),
                    None => (access, Operand::Reg(self.register(stored, access.ty().is_float()))),
                };
                let to = self.address(address, 2);
                self.make_loads();
                Inst::Store { access, to, from }
            }
            Op::Unary(op, ty, operand) => {
                let access = match op {
                    Unary::Sext8 => Access::U8,
                    Unary::Sext16 => Access::U16,
                    _ => Access::of(op.types(ty).0),
                };
                let from = match op {
                    Unary::Bswap | Unary::ToBits => Operand::Reg(self.register(operand, op == Unary::ToBits)),
                    _ => self.register_or_memory(operand, access),
                };
                Inst::Unary { op, ty, to: self.result(value), from }
            }
            Op::Select(ty, test, yes, no) => {
                let [yes, no] = [yes, no].map(|arm| self.register(arm, ty.is_float()));
                Inst::Select { test: self.test(test), to: self.result(value), yes, no }
            }
        };
        self.push(inst);
    }

    fn binary(&mut self, value: Value, op: Binary, ty: Ty, left: Value, right: Value) {
        if self.sets_flags(op, ty, left, right) {
            self.suspend(value, Suspension::Flags);
            if self.uses[value as usize] > 1 {
                self.register(value, false);
            }
            return;
        }
        let is_loaded = |value: Value| self.suspended_load(value) == Some(Access::of(ty));
        let is_better_second = is_loaded(left) || self.graph.constant(left).is_some();
        let is_reversed = op.commutes() && is_better_second && self.graph.constant(right).is_none();
        let (left, right) = if is_reversed { (right, left) } else { (left, right) };
        let constant = self.graph.constant(right).filter(|_| !self.is_eager && !ty.is_float());

        let inst = match (op, constant) {
            (Binary::Add, _) if ty == Ty::I64 && !is_loaded(right) => {
                let address = self.sum(left, right);
                return self.suspend(value, Suspension::Sum(address));
            }
            (Binary::Shl, Some(places @ 1..=3)) if ty == Ty::I64 => {
                let index = Some((self.register(left, false), places as u8));
                return self.suspend(value, Suspension::Sum(Address { index, ..Address::default() }));
            }
            (Binary::Mul, Some(factor @ (3 | 5 | 9))) => {
                let reg = self.register(left, false);
                let address = Address { base: Some(reg), index: Some((reg, factor.ilog2() as u8)), displacement: 0 };
                Inst::Lea { ty, to: self.result(value), address }
            }
            (Binary::Andb, Some(mask @ (0xff | 0xffff | 0xffff_ffff))) => {
                let access = [Access::U8, Access::U16, Access::U32][mask.count_ones().ilog2() as usize - 3];
                Inst::Load { access, from: Operand::Reg(self.register(left, false)), to: self.result(value) }
            }
            (Binary::Udiv | Binary::Sdiv | Binary::Urem | Binary::Srem | Binary::Mulhu | Binary::Mulhs, _) => {
                let (left, right) = if op.commutes() && constant.is_some() { (right, left) } else { (left, right) };
                let right = self.register_or_memory(right, Access::of(ty));
                self.move_all(&[(RAX, left)]);
                self.push(Inst::Long { op, ty, right });
                Inst::Move {
                    to: self.result(value),
                    from: if matches!(op, Binary::Udiv | Binary::Sdiv) { RAX } else { RDX },
                }
            }
            _ if op.compares() => return self.float_equality(value, op, ty, left, right),
            _ => {
                let left = self.register(left, ty.is_float());
                let right = match constant {
                    Some(count) if op.shifts() => Operand::Immediate((count as u32 % ty.bits()) as i32),
                    None if op.shifts() => {
                        self.move_all(&[(RCX, right)]);
                        Operand::Reg(RCX)
                    }
                    // These would read sixteen aligned bytes of memory.
                    _ if ty.is_float() && matches!(op, Binary::Andb | Binary::Xorb) => {
                        Operand::Reg(self.register(right, true))
                    }
                    _ => self.operand(right, ty),
                };
                Inst::Binary { op, ty, to: self.result(value), left, right }
            }
        };
        self.push(inst);
    }

    fn float_equality(&mut self, value: Value, op: Binary, ty: Ty, left: Value, right: Value) {
        let (left, right) = (self.register(left, true), self.operand(right, ty));
        let (mask, bits, to) = (self.new_register(true), self.new_register(false), self.result(value));
        self.push(Inst::Binary { op, ty, to: mask, left, right });
        self.push(Inst::Unary { op: Unary::ToBits, ty: Ty::F32, to: bits, from: Operand::Reg(mask) });
        self.push(Inst::Binary { op: Binary::Andb, ty: Ty::I32, to, left: bits, right: Operand::Immediate(1) });
    }
}
