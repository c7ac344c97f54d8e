//! Comparisons, which go straight to the branch or select that uses them.

use super::Selector;
use super::suspension::Suspension;
use crate::graph::{Access, Binary, Op, Ty, Value};
use crate::machine::{Condition, Inst, Operand, Reg, Test};

impl Selector<'_> {
    /// Whether the processor's flags can stand for the value of this operation.
    pub(super) fn sets_flags(&self, op: Binary, ty: Ty, left: Value, right: Value) -> bool {
        let negates = op == Binary::Xorb && self.graph.constant(right) == Some(1) && self.is_flags(left);
        // The equality of floats takes two flags.
        negates || (op.compares() && !(ty.is_float() && op.commutes()))
    }

    fn is_flags(&self, value: Value) -> bool {
        matches!(self.suspensions[value as usize], Suspension::Flags)
    }

    pub(super) fn force_flags(&mut self, value: Value) -> Reg {
        let (test, to) = (self.comparison(value), self.result(value));
        self.push(Inst::Set { to, test });
        to
    }

    /// A test that holds if the value is not zero.
    pub(super) fn test(&mut self, value: Value) -> Test {
        if self.is_flags(value) {
            self.comparison(value)
        } else {
            self.against_zero(value, Ty::I64, Condition::UNEQUAL)
        }
    }

    fn comparison(&mut self, value: Value) -> Test {
        let Op::Binary(op, ty, left, right) = self.graph.op(value) else { unreachable!("it sets flags") };
        let condition = match (op, ty.is_float()) {
            (Binary::Xorb, _) => {
                let test = self.test(left);
                return Test { condition: test.condition.negated(), ..test };
            }
            // With the operands exchanged, since only "above" is false of a NaN.
            (_, true) => {
                let (right, left) = (Operand::Reg(self.register(right, true)), self.operand(left, ty));
                let condition = if op == Binary::Slt { Condition::ABOVE } else { Condition::NOT_BELOW };
                return Test { ands: false, access: Access::of(ty), left: right, right: left, condition };
            }
            (Binary::Eq, _) => Condition::EQUAL,
            (Binary::Ne, _) => Condition::UNEQUAL,
            (Binary::Ult, _) => Condition::BELOW,
            (Binary::Ule, _) => Condition::NOT_ABOVE,
            (Binary::Slt, _) => Condition::LESS,
            _ => Condition::NOT_GREATER,
        };
        let is_reversed = self.immediate(left, ty).is_some();
        let (left, right, condition) =
            if is_reversed { (right, left, condition.reversed()) } else { (left, right, condition) };
        match self.immediate(right, ty) {
            Some(0) if op.commutes() => self.against_zero(left, ty, condition),
            Some(right) => {
                let (access, left) = (Access::of(ty), self.register_or_memory(left, Access::of(ty)));
                Test { ands: false, access, left, right: Operand::Immediate(right), condition }
            }
            None => {
                let is_reversed = self.suspended_load(left).is_some();
                let (left, right, condition) =
                    if is_reversed { (right, left, condition.reversed()) } else { (left, right, condition) };
                let (left, right) = (Operand::Reg(self.register(left, false)), self.operand(right, ty));
                Test { ands: false, access: Access::of(ty), left, right, condition }
            }
        }
    }

    fn against_zero(&mut self, value: Value, ty: Ty, condition: Condition) -> Test {
        if let Some(access) = self.suspended_load(value).filter(|access| access.bytes() * 8 <= ty.bits()) {
            let left = self.register_or_memory(value, access);
            return Test { ands: false, access, left, right: Operand::Immediate(0), condition };
        }
        let reg = Operand::Reg(self.register(value, false));
        Test { ands: true, access: Access::of(ty), left: reg, right: reg, condition }
    }
}
