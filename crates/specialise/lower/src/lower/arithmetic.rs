//! Arithmetic, comparisons and conversions, on values of one word.

use needful_llvm::Instr;
use needful_llvm::Operation::{self, *};

use super::Lowerer;
use super::nodes::{Node, Ty, Word};

const EQUAL: u32 = 32;

/// `Ir`'s comparison for one of LLVM's predicates on integers, and whether its operands are the other way round.
pub fn comparison(predicate: u32) -> (&'static str, bool) {
    let name = ["eq", "ne", "ult", "ule", "ult", "ule", "slt", "sle", "slt", "sle"][(predicate - EQUAL) as usize];
    (name, matches!(predicate - EQUAL, 2 | 3 | 6 | 7))
}

impl Lowerer<'_> {
    pub(super) fn operation(&mut self, instr: Instr, operation: Operation) -> Vec<Node> {
        let (from, to) = (self.words(instr.operand(0).ty()), self.words(instr.ty()));
        let operands: Vec<Vec<Node>> = instr.operands().map(|operand| self.parts(operand)).collect();
        match (&from[..], &to[..], &operands[..]) {
            (&[from], &[to], [operand]) => vec![self.conversion(operation, from, to, &operand[0])],
            // As a select, a test that the late values decide does away with the other.
            (_, [Word { bits: 1, .. }], [left, right]) if matches!(operation, And | Or) => {
                let [first, second] = [0, 1].map(|side| self.timing.is_static(instr.operand(side)));
                let (test, other) = if first { (&left[0], &right[0]) } else { (&right[0], &left[0]) };
                vec![match (first != second, operation) {
                    (true, And) => self.select(Ty::I32, test, other, &self.constant(0)),
                    (true, _) => self.select(Ty::I32, test, &self.constant(1), other),
                    (false, _) => self.arithmetic(operation, from[0], test, other),
                }]
            }
            (&[word], _, [left, right]) => vec![self.arithmetic(operation, word, &left[0], &right[0])],
            (_, _, [operand]) => self.wide_resize(operation, &from, &to, operand),
            _ => self.wide_arithmetic(operation, from[1], &operands[0], &operands[1]),
        }
    }

    pub(super) fn arithmetic(&self, operation: Operation, word: Word, left: &Node, right: &Node) -> Node {
        let plain = |op: &str| self.binary(op, word.ty(), left, right);
        let extend = |value: &Node| self.signed(word, value, word.ty());
        let signed = |op: &str| self.wrap(word, &self.binary(op, word.ty(), &extend(left), &extend(right)));
        match operation {
            Add | FloatAdd => self.wrap(word, &plain("add")),
            Sub | FloatSub => self.wrap(word, &plain("sub")),
            Mul | FloatMul => self.wrap(word, &plain("mul")),
            Shl => self.wrap(word, &plain("shl")),
            FloatDiv => plain("divide"),
            UnsignedDiv => plain("udiv"),
            UnsignedRem => plain("urem"),
            SignedDiv => signed("sdiv"),
            SignedRem => signed("srem"),
            LogicalShr => plain("lshr"),
            ArithmeticShr => self.wrap(word, &self.binary("ashr", word.ty(), &extend(left), right)),
            And => plain("andb"),
            Or => plain("orb"),
            Xor => plain("xorb"),
            Compare(predicate) => {
                let (op, is_reversed) = comparison(predicate);
                if is_reversed { self.compare(op, word, right, left) } else { self.compare(op, word, left, right) }
            }
            FloatCompare(predicate) => self.compare_floats(predicate, word.ty(), left, right),
            _ => unreachable!("{operation:?} is a conversion, or is outlined"),
        }
    }

    pub(super) fn compare(&self, op: &str, word: Word, left: &Node, right: &Node) -> Node {
        let extend =
            |value: &Node| if op.starts_with('s') { self.signed(word, value, word.ty()) } else { value.clone() };
        self.binary(op, word.ty(), &extend(left), &extend(right))
    }

    /// The predicate has a bit each for equal, greater, less and unordered.
    fn compare_floats(&self, predicate: u32, ty: Ty, left: &Node, right: &Node) -> Node {
        let test = |op: &str, left: &Node, right: &Node| self.binary(op, ty, left, right);
        match predicate {
            0 => self.constant(0),
            1 => test("eq", left, right),
            2 => test("slt", right, left),
            3 => test("sle", right, left),
            4 => test("slt", left, right),
            5 => test("sle", left, right),
            6 => self.binary("orb", Ty::I32, &test("slt", left, right), &test("slt", right, left)),
            7 => self.binary("andb", Ty::I32, &test("eq", left, left), &test("eq", right, right)),
            14 => test("ne", left, right),
            _ => self.not(&self.compare_floats(15 - predicate, ty, left, right)),
        }
    }

    pub(super) fn conversion(&mut self, operation: Operation, from: Word, to: Word, value: &Node) -> Node {
        match operation {
            FloatNeg => self.by("xorb", to.ty(), value, to.sign()),
            Resize | BitCast if to.bits >= from.bits && from.is_float == to.is_float => value.clone(),
            Resize => self.truncate(to, value),
            BitCast if from.is_float => self.unary("toBits", from.ty(), value),
            BitCast => self.unary("fromBits", to.ty(), value),
            SignExtend => self.wrap(to, &self.signed(from, value, to.ty())),
            FloatResize => self.unary(if to.bits == 64 { "widen" } else { "narrow" }, to.ty(), value),
            SignedToFloat => self.unary("toFloat", to.ty(), &self.signed(from, value, Ty::I64)),
            UnsignedToFloat if from.bits < 64 => self.unary("toFloat", to.ty(), value),
            // A number too large to be signed is halved, with its last bit kept for the rounding.
            UnsignedToFloat => {
                let is_large = self.bind(self.by("slt", Ty::I64, value, 0));
                let half = self.binary(
                    "orb",
                    Ty::I64,
                    &self.by("lshr", Ty::I64, value, 1),
                    &self.by("andb", Ty::I64, value, 1),
                );
                let float = self.bind(self.unary("toFloat", to.ty(), &self.select(Ty::I64, &is_large, &half, value)));
                self.select(to.ty(), &is_large, &self.binary("add", to.ty(), &float, &float), &float)
            }
            FloatToUnsigned if to.bits == 64 => {
                let limit = if from.bits == 64 { 2_f64.powi(63).to_bits() } else { 2_f32.powi(63).to_bits().into() };
                let excess = self.unary("toInt", from.ty(), &self.by("sub", from.ty(), value, limit));
                let (small, large) =
                    (self.unary("toInt", from.ty(), value), self.by("xorb", Ty::I64, &excess, to.sign()));
                self.select(Ty::I64, &self.by("slt", from.ty(), value, limit), &small, &large)
            }
            FloatToUnsigned | FloatToSigned => self.truncate(to, &self.unary("toInt", from.ty(), value)),
            _ => unreachable!("{operation:?} has two operands"),
        }
    }
}
