//! Integers of 65 to 128 bits, as a low word and a high one.

use needful_llvm::Operation::{self, *};

use super::Lowerer;
use super::arithmetic::comparison;
use super::nodes::Ty::{I32, I64};
use super::nodes::{Node, Word};

impl Lowerer<'_> {
    pub(super) fn wide_resize(
        &mut self,
        operation: Operation,
        from: &[Word],
        to: &[Word],
        parts: &[Node],
    ) -> Vec<Node> {
        let low =
            if operation == SignExtend { self.bind(self.signed(from[0], &parts[0], I64)) } else { parts[0].clone() };
        let Some(&top) = to.get(1) else { return vec![self.truncate(to[0], &low)] };
        let high = match (operation, parts.get(1)) {
            (SignExtend, Some(high)) => self.signed(from[1], high, I64),
            (SignExtend, None) => self.by("ashr", I64, &low, 63),
            (_, high) => high.cloned().unwrap_or_else(|| self.constant(0)),
        };
        vec![low, self.truncate(top, &high)]
    }

    /// `top` is the high word of the operands.
    pub(super) fn wide_arithmetic(
        &mut self,
        operation: Operation,
        top: Word,
        left: &[Node],
        right: &[Node],
    ) -> Vec<Node> {
        let each = |op: &str| [0, 1].map(|half| self.binary(op, I64, &left[half], &right[half]));
        let [low, high] = match operation {
            And => each("andb"),
            Or => each("orb"),
            Xor => each("xorb"),
            Add => {
                let [low, high] = each("add");
                let low = self.bind(low);
                [low.clone(), self.binary("add", I64, &high, &self.binary("ult", I64, &low, &left[0]))]
            }
            Sub => {
                let ([low, high], [borrow, _]) = (each("sub"), each("ult"));
                [low, self.binary("sub", I64, &high, &borrow)]
            }
            Mul => {
                let ([low, _], [carry, _]) = (each("mul"), each("mulhu"));
                let cross = [0, 1].map(|half| self.binary("mul", I64, &left[half], &right[1 - half]));
                [low, self.binary("add", I64, &self.binary("add", I64, &carry, &cross[0]), &cross[1])]
            }
            Shl | LogicalShr | ArithmeticShr => self.wide_shift(operation, top, left, &right[0]),
            Compare(predicate) => {
                let (op, is_reversed) = comparison(predicate);
                let (left, right) = if is_reversed { (right, left) } else { (left, right) };
                let of_lows = self.binary(&op.replace('s', "u"), I64, &left[0], &right[0]);
                let of_highs = self.compare(op, top, &left[1], &right[1]);
                return vec![self.select(I32, &self.binary("eq", I64, &left[1], &right[1]), &of_lows, &of_highs)];
            }
            _ => unreachable!("{operation:?} is outlined"),
        };
        vec![low, self.truncate(top, &high)]
    }

    /// Bits go from the `source` word to the other. A shift by 64 or more is a shift by the rest, one word further on.
    fn wide_shift(&mut self, operation: Operation, top: Word, value: &[Node], count: &Node) -> [Node; 2] {
        let high =
            if operation == ArithmeticShr { self.bind(self.signed(top, &value[1], I64)) } else { value[1].clone() };
        let (source, other, [own, onward, back]) = match operation {
            Shl => (&value[0], &high, ["shl", "shl", "lshr"]),
            LogicalShr => (&high, &value[0], ["lshr", "lshr", "shl"]),
            _ => (&high, &value[0], ["ashr", "lshr", "shl"]),
        };
        let (shifted, is_far) =
            (self.bind(self.binary(own, I64, source, count)), self.bind(self.by("andb", I32, count, 64)));
        let crossing = self.binary(back, I64, &self.by(back, I64, source, 1), &self.by("xorb", I64, count, 63));
        let near = self.binary("orb", I64, &self.binary(onward, I64, other, count), &crossing);
        let fill = if operation == ArithmeticShr { self.by("ashr", I64, source, 63) } else { self.constant(0) };
        let (source, other) = (self.select(I64, &is_far, &fill, &shifted), self.select(I64, &is_far, &shifted, &near));
        if operation == Shl { [source, other] } else { [other, source] }
    }
}
