//! The intrinsics that are common enough to spell out.

use needful_llvm::Instr;
use needful_llvm::Operation::{Add, Mul, Sub};

use super::Lowerer;
use super::nodes::{Node, Ty, Word};

impl Lowerer<'_> {
    pub(super) fn intrinsic(&mut self, call: Instr) -> Vec<Node> {
        let name = call.intrinsic().and_then(|name| name.strip_prefix("llvm.")).expect("it is an intrinsic");
        let (word, operands) =
            (self.words(call.operand(0).ty())[0], Vec::from_iter(call.arguments().map(|it| self.scalar(it))));
        let (ty, spare, zero) = (word.ty(), u64::from(word.width() - word.bits), self.constant(0));
        let (a, b) = (&operands[0], operands.get(1).unwrap_or(&zero));
        let less = |left: &Node, right: &Node| {
            self.compare(if name.starts_with('u') { "ult" } else { "slt" }, word, left, right)
        };
        let unless_zero =
            |count: Node| self.select(ty, &self.by("ne", ty, a, 0), &count, &self.constant(word.bits.into()));
        vec![match name {
            "umin" | "smin" => self.select(ty, &less(a, b), a, b),
            "umax" | "smax" => self.select(ty, &less(a, b), b, a),
            "ucmp" | "scmp" => {
                self.truncate(self.words(call.ty())[0], &self.binary("sub", Ty::I64, &less(b, a), &less(a, b)))
            }
            "abs" => self.select(ty, &less(a, &zero), &self.arithmetic(Sub, word, &zero, a), a),
            "usub.sat" => self.select(ty, &less(a, b), &zero, &self.arithmetic(Sub, word, a, b)),
            "uadd.sat" => {
                let sum = self.arithmetic(Add, word, a, b);
                self.select(ty, &less(&sum, a), &self.constant(word.mask()), &sum)
            }
            "ctlz" => unless_zero(self.by("sub", ty, &self.unary("clz", ty, a), spare)),
            "cttz" => unless_zero(self.unary("ctz", ty, a)),
            "ctpop" => self.count_ones(word, a),
            "bswap" => self.by("lshr", ty, &self.unary("bswap", ty, a), spare),
            "fshl" | "fshr" => self.funnel(word, name == "fshl", a, b, &operands[2]),
            "sqrt" => self.unary("sqrt", ty, a),
            "fabs" => self.by("andb", ty, a, word.sign() - 1),
            "copysign" => {
                self.binary("xorb", ty, &self.by("andb", ty, a, word.sign() - 1), &self.by("andb", ty, b, word.sign()))
            }
            "fmuladd" => self.binary("add", ty, &self.binary("mul", ty, a, b), &operands[2]),
            _ => return self.with_overflow(&name[..4], word, a, b),
        }]
    }

    fn count_ones(&mut self, word: Word, value: &Node) -> Node {
        let (ty, ones) = (word.ty(), Word::integer(word.width()).mask());
        let mut sums = value.clone();
        for (places, mask) in [(1, ones / 3), (2, ones / 5), (4, ones / 17)] {
            let upper = self.by("andb", ty, &self.by("lshr", ty, &sums, places), mask);
            sums = self.bind(self.binary("add", ty, &self.by("andb", ty, &sums, mask), &upper));
        }
        self.by("lshr", ty, &self.by("mul", ty, &sums, ones / 0xff), u64::from(word.width() - 8))
    }

    /// The width is a power of two.
    fn funnel(&mut self, word: Word, is_left: bool, high: &Node, low: &Node, count: &Node) -> Node {
        let (ty, last) = (word.ty(), u64::from(word.bits - 1));
        if high == low && word.bits == word.width() {
            let count = if is_left { count.clone() } else { self.binary("sub", ty, &self.constant(0), count) };
            return self.binary("rotl", ty, high, &count);
        }
        let count = self.bind(self.by("andb", ty, count, last));
        let (own, other, [onward, back]) =
            if is_left { (high, low, ["shl", "lshr"]) } else { (low, high, ["lshr", "shl"]) };
        let crossing = self.binary(back, ty, &self.by(back, ty, other, 1), &self.by("xorb", ty, &count, last));
        self.wrap(word, &self.binary("orb", ty, &self.binary(onward, ty, own, &count), &crossing))
    }

    /// `name` is such as `uadd` or `smul`.
    fn with_overflow(&mut self, name: &str, word: Word, a: &Node, b: &Node) -> Vec<Node> {
        let operation = match &name[1..] {
            "add" => Add,
            "sub" => Sub,
            _ => Mul,
        };
        let (ty, result) = (word.ty(), self.bind(self.arithmetic(operation, word, a, b)));
        let differ = |left: &Node, right: &Node| self.binary("xorb", ty, left, right);
        let both_signs = |left: Node, right: Node| {
            self.by("lshr", ty, &self.binary("andb", ty, &left, &right), (word.bits - 1).into())
        };
        let overflows = match name {
            "uadd" => self.binary("ult", ty, &result, a),
            "usub" => self.binary("ult", ty, a, b),
            "sadd" => both_signs(differ(&result, a), differ(&result, b)),
            "ssub" => both_signs(differ(&result, a), differ(a, b)),
            // The whole product differs from the result, extended to 128 bits.
            _ => {
                let is_signed = name == "smul";
                let [a, b, low] =
                    [a, b, &result].map(|it| if is_signed { self.signed(word, it, Ty::I64) } else { it.clone() });
                let (op, high) =
                    if is_signed { ("mulhs", self.by("ashr", Ty::I64, &low, 63)) } else { ("mulhu", self.constant(0)) };
                let [high, low] = [(op, high), ("mul", low)]
                    .map(|(op, it)| self.binary("ne", Ty::I64, &self.binary(op, Ty::I64, &a, &b), &it));
                self.binary("orb", Ty::I32, &high, &low)
            }
        };
        vec![result, overflows]
    }
}
