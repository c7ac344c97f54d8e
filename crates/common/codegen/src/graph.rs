//! The three-address flow graph. Each value is made once, and blocks take parameters.
//!
//! The operations are those of the optimiser's `Ir`, in the same order.

use alloc::vec::Vec;

macro_rules! numbered {
    ($name:ident: $($variant:ident)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($variant),* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];
        }
    };
}

numbered!(Ty: I32 I64 F32 F64);
numbered!(Access: U8 U16 U32 U64 Single Double);
numbered!(Unary: Sext8 Sext16 Sext32 Trunc Clz Ctz Bswap Sqrt ToFloat ToInt Widen Narrow ToBits FromBits);
numbered!(Binary: Add Sub Mul Udiv Sdiv Urem Srem Mulhu Mulhs Andb Orb Xorb Shl Lshr Ashr Rotl Divide Eq Ne Ult Ule Slt Sle);

pub type Value = u32;
pub type BlockId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Parameter(Ty),
    /// Bits, of whatever type their user wants. It is in no block.
    Const(u64),
    /// The address of the stack slots. It is in no block.
    Frame,
    Unary(Unary, Ty, Value),
    Binary(Binary, Ty, Value, Value),
    Select(Ty, Value, Value, Value),
    Load(Access, Value),
    /// Address, then value.
    Store(Access, Value, Value),
    /// Its place in [`Graph::calls`].
    Call(usize),
}

#[derive(Clone)]
pub struct Call {
    pub target: Value,
    pub arguments: Vec<(Ty, Value)>,
    pub result: Option<Ty>,
}

#[derive(Clone, Default)]
pub struct Block {
    pub parameters: Vec<Value>,
    pub body: Vec<Value>,
    pub exit: Exit,
}

/// Only a jump leads to a block that has parameters, or more than one way in.
#[derive(Clone, Default)]
pub enum Exit {
    Jump(BlockId, Vec<Value>),
    /// To the first if the value is not zero.
    Branch(Value, [BlockId; 2]),
    /// There is one more target than there are values, and it is the default.
    Switch(Value, Vec<u64>, Vec<BlockId>),
    Return(Option<(Ty, Value)>),
    #[default]
    Trap,
}

/// The first block is the entry, and has the function's parameters.
#[derive(Clone, Default)]
pub struct Graph {
    pub blocks: Vec<Block>,
    pub ops: Vec<Op>,
    pub calls: Vec<Call>,
    pub frame_bytes: u32,
}

impl Ty {
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub fn is_wide(self) -> bool {
        matches!(self, Self::I64 | Self::F64)
    }

    pub fn bits(self) -> u32 {
        if self.is_wide() { 64 } else { 32 }
    }

    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }
}

impl Access {
    pub fn bytes(self) -> u32 {
        match self {
            Self::U8 => 1,
            Self::U16 => 2,
            Self::U32 | Self::Single => 4,
            Self::U64 | Self::Double => 8,
        }
    }

    pub fn ty(self) -> Ty {
        match self {
            Self::U8 | Self::U16 | Self::U32 => Ty::I32,
            Self::U64 => Ty::I64,
            Self::Single => Ty::F32,
            Self::Double => Ty::F64,
        }
    }

    /// The one that reads all of a type.
    pub fn of(ty: Ty) -> Self {
        [Self::U32, Self::U64, Self::Single, Self::Double][ty as usize]
    }
}

impl Unary {
    /// The types of its operand and its result, given the one that it is marked with.
    pub fn types(self, ty: Ty) -> (Ty, Ty) {
        let same_size = if ty.is_wide() { Ty::I64 } else { Ty::I32 };
        match self {
            Self::Sext8 | Self::Sext16 | Self::Sext32 | Self::Trunc => (Ty::I32, ty),
            Self::Clz | Self::Ctz | Self::Bswap | Self::Sqrt => (ty, ty),
            Self::ToFloat => (Ty::I64, ty),
            Self::ToInt => (ty, Ty::I64),
            Self::Widen => (Ty::F32, ty),
            Self::Narrow => (Ty::F64, ty),
            Self::ToBits => (ty, same_size),
            Self::FromBits => (same_size, ty),
        }
    }
}

impl Binary {
    pub fn compares(self) -> bool {
        self as u8 >= Self::Eq as u8
    }

    pub fn commutes(self) -> bool {
        use Binary::*;
        matches!(self, Add | Mul | Mulhu | Mulhs | Andb | Orb | Xorb | Eq | Ne)
    }

    pub fn shifts(self) -> bool {
        matches!(self, Self::Shl | Self::Lshr | Self::Ashr | Self::Rotl)
    }
}

impl Op {
    /// A call's are elsewhere.
    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let operands = match self {
            Self::Parameter(_) | Self::Const(_) | Self::Frame | Self::Call(_) => [None, None, None],
            Self::Unary(_, _, a) | Self::Load(_, a) => [Some(a), None, None],
            Self::Binary(_, _, a, b) | Self::Store(_, a, b) => [Some(a), Some(b), None],
            Self::Select(_, a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }
}

impl Exit {
    pub fn targets(&self) -> &[BlockId] {
        match self {
            Self::Jump(to, _) => core::slice::from_ref(to),
            Self::Branch(_, targets) => targets,
            Self::Switch(_, _, targets) => targets,
            Self::Return(_) | Self::Trap => &[],
        }
    }
}

impl Graph {
    pub fn add(&mut self, op: Op) -> Value {
        self.ops.push(op);
        self.ops.len() as Value - 1
    }

    pub fn op(&self, value: Value) -> Op {
        self.ops[value as usize]
    }

    pub fn constant(&self, value: Value) -> Option<u64> {
        if let Op::Const(bits) = self.op(value) { Some(bits) } else { None }
    }

    /// Constants have none.
    pub fn ty(&self, value: Value) -> Option<Ty> {
        match self.op(value) {
            Op::Binary(op, ..) if op.compares() => Some(Ty::I32),
            Op::Parameter(ty) | Op::Binary(_, ty, ..) | Op::Select(ty, ..) => Some(ty),
            Op::Unary(op, ty, _) => Some(op.types(ty).1),
            Op::Load(access, _) => Some(access.ty()),
            Op::Call(index) => self.calls[index].result,
            Op::Frame => Some(Ty::I64),
            Op::Const(_) | Op::Store(..) => None,
        }
    }
}
