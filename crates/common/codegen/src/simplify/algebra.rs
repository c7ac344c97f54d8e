//! Identities of integers. Constants move to the outside of a sum, where an address can hold them, and where what is
//! left may be common to many: `(x + 1) * 4 + p` is `(x * 4 + p) + 4`.

use super::Simplifier;
use crate::graph::Binary::{self, *};
use crate::graph::{Op, Ty, Unary, Value};

impl Simplifier<'_> {
    /// A simpler value, or else the operation in its usual order.
    pub(super) fn rewrite(&mut self, op: Op) -> Result<Value, Op> {
        match op {
            Op::Unary(Unary::Trunc, _, x) => match self.graph.constant(x) {
                Some(bits) => Ok(self.constant(bits & Ty::I32.mask())),
                None => (self.possible_bits(x) <= Ty::I32.mask()).then_some(x).ok_or(op),
            },
            Op::Select(_, test, yes, no) => match self.graph.constant(test) {
                Some(known) => Ok(if known != 0 { yes } else { no }),
                None => (yes == no).then_some(yes).ok_or(op),
            },
            Op::Binary(operation, ty, x, y) if !ty.is_float() => {
                let is_reversed = operation.commutes() && self.graph.constant(x).is_some();
                let (x, y) = if is_reversed { (y, x) } else { (x, y) };
                let simpler = match self.graph.constant(y) {
                    Some(k) => self.with_constant(operation, ty, x, k),
                    None => self.with_offsets(operation, ty, x, y),
                };
                simpler.ok_or(Op::Binary(operation, ty, x, y))
            }
            _ => Err(op),
        }
    }

    /// The truth value that a test says is zero.
    pub(super) fn opposite(&self, test: Value) -> Option<Value> {
        let Op::Binary(Eq, Ty::I32 | Ty::I64, x, zero) = self.graph.op(test) else { return None };
        (self.graph.constant(zero) == Some(0) && self.possible_bits(x) == 1).then_some(x)
    }

    fn with_constant(&mut self, operation: Binary, ty: Ty, x: Value, k: u64) -> Option<Value> {
        let count = k as u32 % ty.bits();
        let fold = |x: u64| match operation {
            Add => Some(x.wrapping_add(k)),
            Mul => Some(x.wrapping_mul(k)),
            Shl => Some(x << count),
            Andb => Some(x & k),
            Orb => Some(x | k),
            Xorb => Some(x ^ k),
            Eq | Ne => Some(u64::from((x & ty.mask() == k) == (operation == Eq))),
            _ => None,
        };
        if let Some(bits) = self.graph.constant(x).and_then(fold) {
            return Some(self.constant(bits & ty.mask()));
        }
        // An operation on 32 bits also clears the upper half.
        let same = |this: &mut Self| if ty.is_wide() { x } else { this.compute(Op::Unary(Unary::Trunc, ty, x)) };
        Some(match (operation, self.as_sum(ty, x)) {
            (Add | Sub | Orb | Xorb, _) if k == 0 => same(self),
            _ if operation.shifts() && count == 0 => same(self),
            (Mul | Andb, _) if k == 0 => self.constant(0),
            (Andb, _) if self.possible_bits(x) & ty.mask() & !k == 0 => same(self),
            (Ne, _) if k == 0 && self.possible_bits(x) == 1 => x,
            (Sub, _) => self.by(Add, ty, x, k.wrapping_neg()),
            (Mul, _) if k.is_power_of_two() => self.by(Shl, ty, x, k.ilog2().into()),
            (Add, Some((inner, offset))) => self.by(Add, ty, inner, offset.wrapping_add(k)),
            (Mul | Shl, Some((inner, offset))) if ty.is_wide() && fits(fold(offset)?) => {
                let product = self.by(operation, ty, inner, k);
                self.by(Add, ty, product, fold(offset)?)
            }
            _ => return None,
        })
    }

    fn with_offsets(&mut self, operation: Binary, ty: Ty, x: Value, y: Value) -> Option<Value> {
        (operation == Add && ty.is_wide()).then_some(())?;
        let [(x, first), (y, second)] =
            [x, y].map(|it| self.as_sum(ty, it).filter(|sum| fits(sum.1)).unwrap_or((it, 0)));
        (first != 0 || second != 0).then(|| {
            let sum = self.compute(Op::Binary(Add, ty, x, y));
            self.by(Add, ty, sum, first.wrapping_add(second))
        })
    }

    fn by(&mut self, operation: Binary, ty: Ty, x: Value, k: u64) -> Value {
        let k = self.constant(k & ty.mask());
        self.compute(Op::Binary(operation, ty, x, k))
    }

    fn as_sum(&self, ty: Ty, value: Value) -> Option<(Value, u64)> {
        match self.graph.op(value) {
            Op::Binary(Add, own, inner, offset) if own == ty => Some((inner, self.graph.constant(offset)?)),
            _ => None,
        }
    }

    /// A mask of those that may be set in an integer.
    fn possible_bits(&self, value: Value) -> u64 {
        match self.graph.op(value) {
            Op::Binary(operation, ..) if operation.compares() => 1,
            Op::Binary(Andb, ty, _, mask) => self.graph.constant(mask).unwrap_or(u64::MAX) & ty.mask(),
            Op::Binary(Lshr, ty, _, count) => ty.mask() >> (self.graph.constant(count).unwrap_or(0) as u32 % ty.bits()),
            Op::Load(access, _) => u64::MAX >> (64 - 8 * access.bytes()),
            // What comes from outside may have anything in its upper half.
            Op::Parameter(_) | Op::Call(_) => u64::MAX,
            _ => self.graph.ty(value).map_or(u64::MAX, Ty::mask),
        }
    }
}

fn fits(displacement: u64) -> bool {
    i32::try_from(displacement as i64).is_ok()
}
