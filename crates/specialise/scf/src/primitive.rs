//! The built-in operations.

use crate::{MapId, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    Arithmetic(Arithmetic),
    /// Structural, on any type.
    Equal,
    Insert(MapId),
    Find(MapId),
    Remove(MapId),
    /// `Machine.peek (address, bytes)` reads memory that does not change, and gives up if it cannot.
    Peek,
    /// `Machine.giveUp code` ends the whole run.
    GiveUp,
}

/// A total operation on 64-bit integers, which wrap. `Float` takes them for the bits of doubles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arithmetic(usize);

struct Row {
    name: &'static str,
    compute: Compute,
    /// LLVM instructions from `$a` and `$b` to the last one's result. `$1` is the first one's, and so on.
    native: &'static str,
}

enum Compute {
    Unary(fn(i64) -> i64),
    Binary(fn(i64, i64) -> i64),
    Test(fn(i64, i64) -> bool),
}

const fn unary(name: &'static str, compute: fn(i64) -> i64, native: &'static str) -> Row {
    Row { name, compute: Compute::Unary(compute), native }
}

const fn binary(name: &'static str, compute: fn(i64, i64) -> i64, native: &'static str) -> Row {
    Row { name, compute: Compute::Binary(compute), native }
}

const fn test(name: &'static str, compute: fn(i64, i64) -> bool, native: &'static str) -> Row {
    Row { name, compute: Compute::Test(compute), native }
}

fn real(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

fn bits(number: f64) -> i64 {
    number.to_bits() as i64
}

fn wide(word: i64) -> u128 {
    (word as u64).into()
}

/// So that division is total, one stands in for a divisor of zero, and for the one that overflows.
fn divisor(a: i64, b: i64) -> i64 {
    if b == 0 || (a, b) == (i64::MIN, -1) { 1 } else { b }
}

/// Leaves that divisor in `$6`.
macro_rules! signed {
    ($rest:literal) => {
        concat!(
            "icmp eq i64 $b, 0; icmp eq i64 $b, -1; icmp eq i64 $a, -9223372036854775808; and i1 $2, $3; \
             or i1 $1, $4; select i1 $5, i64 1, i64 $b; ",
            $rest
        )
    };
}

/// Leaves the operands, as doubles, in `$1` and `$2`.
macro_rules! real {
    ($rest:literal) => {
        concat!("bitcast i64 $a to double; bitcast i64 $b to double; ", $rest)
    };
}

#[rustfmt::skip]
const ROWS: &[Row] = &[
    binary("+", i64::wrapping_add, "add i64 $a, $b"),
    binary("-", i64::wrapping_sub, "sub i64 $a, $b"),
    binary("*", i64::wrapping_mul, "mul i64 $a, $b"),
    unary("~", i64::wrapping_neg, "sub i64 0, $a"),
    binary("div", |a, b| { let b = divisor(a, b); a / b - i64::from(a % b != 0 && (a ^ b) < 0) },
        signed!("sdiv i64 $a, $6; srem i64 $a, $6; icmp ne i64 $8, 0; xor i64 $a, $6; ashr i64 $10, 63; \
                 select i1 $9, i64 $11, i64 0; add i64 $7, $12")),
    binary("mod", |a, b| { let b = divisor(a, b); a % b + if a % b != 0 && (a ^ b) < 0 { b } else { 0 } },
        signed!("srem i64 $a, $6; icmp ne i64 $7, 0; xor i64 $a, $6; ashr i64 $9, 63; and i64 $10, $6; \
                 select i1 $8, i64 $11, i64 0; add i64 $7, $12")),
    test("<", |a, b| a < b, "icmp slt i64 $a, $b"),
    test("<=", |a, b| a <= b, "icmp sle i64 $a, $b"),
    test(">", |a, b| a > b, "icmp sgt i64 $a, $b"),
    test(">=", |a, b| a >= b, "icmp sge i64 $a, $b"),

    binary("Word.andb", |a, b| a & b, "and i64 $a, $b"),
    binary("Word.orb", |a, b| a | b, "or i64 $a, $b"),
    binary("Word.xorb", |a, b| a ^ b, "xor i64 $a, $b"),
    binary("Word.shl", |a, b| a << (b & 63), "and i64 $b, 63; shl i64 $a, $1"),
    binary("Word.lshr", |a, b| (a as u64 >> (b & 63)) as i64, "and i64 $b, 63; lshr i64 $a, $1"),
    binary("Word.ashr", |a, b| a >> (b & 63), "and i64 $b, 63; ashr i64 $a, $1"),
    binary("Word.quot", |a, b| a / divisor(a, b), signed!("sdiv i64 $a, $6")),
    binary("Word.rem", |a, b| a % divisor(a, b), signed!("srem i64 $a, $6")),
    binary("Word.udiv", |a, b| (a as u64 / (b as u64).max(1)) as i64,
        "call i64 @llvm.umax.i64(i64 $b, i64 1); udiv i64 $a, $1"),
    binary("Word.urem", |a, b| (a as u64 % (b as u64).max(1)) as i64,
        "call i64 @llvm.umax.i64(i64 $b, i64 1); urem i64 $a, $1"),
    binary("Word.divWide", |a, b| ((wide(a) << 64) / wide(b).max(1)) as i64,
        "call i64 @llvm.umax.i64(i64 $b, i64 1); zext i64 $1 to i128; zext i64 $a to i128; shl i128 $3, 64; \
         udiv i128 $4, $2; trunc i128 $5 to i64"),
    binary("Word.mulHigh", |a, b| ((wide(a) * wide(b)) >> 64) as i64,
        "zext i64 $a to i128; zext i64 $b to i128; mul i128 $1, $2; lshr i128 $3, 64; trunc i128 $4 to i64"),
    test("Word.below", |a, b| (a as u64) < b as u64, "icmp ult i64 $a, $b"),
    unary("Word.leadingZeros", |a| a.leading_zeros().into(), "call i64 @llvm.ctlz.i64(i64 $a, i1 false)"),
    unary("Word.trailingZeros", |a| a.trailing_zeros().into(), "call i64 @llvm.cttz.i64(i64 $a, i1 false)"),
    unary("Word.swapBytes", i64::swap_bytes, "call i64 @llvm.bswap.i64(i64 $a)"),

    binary("Float.add", |a, b| bits(real(a) + real(b)), real!("fadd double $1, $2; bitcast double $3 to i64")),
    binary("Float.sub", |a, b| bits(real(a) - real(b)), real!("fsub double $1, $2; bitcast double $3 to i64")),
    binary("Float.mul", |a, b| bits(real(a) * real(b)), real!("fmul double $1, $2; bitcast double $3 to i64")),
    binary("Float.divide", |a, b| bits(real(a) / real(b)), real!("fdiv double $1, $2; bitcast double $3 to i64")),
    test("Float.equal", |a, b| real(a) == real(b), real!("fcmp oeq double $1, $2")),
    test("Float.less", |a, b| real(a) < real(b), real!("fcmp olt double $1, $2")),
    unary("Float.sqrt", |a| bits(real(a).sqrt()),
        "bitcast i64 $a to double; call double @llvm.sqrt.f64(double $1); bitcast double $2 to i64"),
    unary("Float.fromInt", |a| bits(a as f64), "sitofp i64 $a to double; bitcast double $1 to i64"),
    unary("Float.toInt", |a| real(a) as i64, "bitcast i64 $a to double; call i64 @llvm.fptosi.sat.i64.f64(double $1)"),
    unary("Float.singleFromInt", |a| (a as f32).to_bits().into(),
        "sitofp i64 $a to float; bitcast float $1 to i32; zext i32 $2 to i64"),
    unary("Float.fromSingle", |a| bits(f32::from_bits(a as u32).into()),
        "trunc i64 $a to i32; bitcast i32 $1 to float; fpext float $2 to double; bitcast double $3 to i64"),
    unary("Float.toSingle", |a| (real(a) as f32).to_bits().into(),
        "bitcast i64 $a to double; fptrunc double $1 to float; bitcast float $2 to i32; zext i32 $3 to i64"),
];

impl Arithmetic {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..ROWS.len()).map(Self)
    }

    pub fn name(self) -> &'static str {
        ROWS[self.0].name
    }

    pub fn arity(self) -> usize {
        if matches!(ROWS[self.0].compute, Compute::Unary(_)) { 1 } else { 2 }
    }

    pub fn is_test(self) -> bool {
        matches!(ROWS[self.0].compute, Compute::Test(_))
    }

    pub(crate) fn native(self) -> &'static str {
        ROWS[self.0].native
    }

    pub fn compute(self, operands: &[i64]) -> Value {
        match ROWS[self.0].compute {
            Compute::Unary(compute) => Value::Int(compute(operands[0])),
            Compute::Binary(compute) => Value::Int(compute(operands[0], operands[1])),
            Compute::Test(compute) => Value::bool(compute(operands[0], operands[1])),
        }
    }
}

impl Primitive {
    /// How many parts its argument has.
    pub fn arity(self) -> usize {
        match self {
            Self::Arithmetic(operation) => operation.arity(),
            Self::GiveUp => 1,
            Self::Equal | Self::Find(_) | Self::Remove(_) | Self::Peek => 2,
            Self::Insert(_) => 3,
        }
    }
}
