//! Instructions of x86-64, still with three addresses, on real and virtual registers.
//!
//! An instruction that needs flags holds its own [`Test`], so flags are never live between two.

use alloc::vec::Vec;

use crate::graph::{Access, Binary, BlockId, Ty, Unary};

/// The first 16 are the general registers in the processor's order, the next 16 the vector ones, and the rest virtual.
pub type Reg = u32;

pub const RAX: Reg = 0;
pub const RCX: Reg = 1;
pub const RDX: Reg = 2;
pub const RSP: Reg = 4;
pub const R10: Reg = 10;
pub const R11: Reg = 11;
pub const XMM0: Reg = 16;
pub const FIRST_VIRTUAL: Reg = 32;

/// A bit for each real register.
pub type Mask = u32;

pub const CALLEE_SAVED: Mask = 0b1111_0000_0010_1000;
const CALLER_SAVED: Mask = !(CALLEE_SAVED | 1 << RSP);
pub const INTEGER_ARGUMENTS: [Reg; 6] = [7, 6, RDX, RCX, 8, 9];
pub const FLOAT_ARGUMENTS: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Address {
    pub base: Option<Reg>,
    /// With the number of places that it is shifted by.
    pub index: Option<(Reg, u8)>,
    pub displacement: i32,
}

#[derive(Clone, Copy)]
pub enum Operand {
    Reg(Reg),
    Immediate(i32),
    Memory(Address),
    /// A float, from the table after the code.
    Constant(u64),
}

/// In the processor's order, so that the lowest bit negates.
#[derive(Clone, Copy, PartialEq)]
pub struct Condition(pub u8);

#[derive(Clone, Copy)]
pub struct Test {
    /// Whether the operands are anded, and not compared.
    pub ands: bool,
    pub access: Access,
    pub left: Operand,
    pub right: Operand,
    pub condition: Condition,
}

#[derive(Clone, Copy)]
pub enum Inst {
    Move {
        to: Reg,
        from: Reg,
    },
    Constant {
        to: Reg,
        bits: u64,
    },
    /// An argument that came on the stack.
    Incoming {
        to: Reg,
        index: u32,
    },
    Load {
        access: Access,
        to: Reg,
        from: Operand,
    },
    Store {
        access: Access,
        to: Address,
        from: Operand,
    },
    Lea {
        ty: Ty,
        to: Reg,
        address: Address,
    },
    Unary {
        op: Unary,
        ty: Ty,
        to: Reg,
        from: Operand,
    },
    /// A shift by a register is by `rcx`. A comparison is of floats, and gives a mask.
    Binary {
        op: Binary,
        ty: Ty,
        to: Reg,
        left: Reg,
        right: Operand,
    },
    /// A division or a long multiplication of `rax`, into `rax` and `rdx`.
    Long {
        op: Binary,
        ty: Ty,
        right: Operand,
    },
    Set {
        to: Reg,
        test: Test,
    },
    Select {
        to: Reg,
        test: Test,
        yes: Reg,
        no: Reg,
    },
    /// Of `r11`.
    Call {
        arguments: Mask,
    },
}

#[derive(Clone, Default)]
pub enum Exit {
    Jump(BlockId),
    Branch(Test, [BlockId; 2]),
    /// The cases ascend. It may change `r10` and `r11`.
    Switch(Reg, Vec<(u64, BlockId)>, BlockId),
    Return(Mask),
    #[default]
    Trap,
}

#[derive(Clone, Default)]
pub struct Block {
    pub insts: Vec<Inst>,
    pub exit: Exit,
}

/// Its blocks have the numbers of the graph's.
pub struct Function {
    pub blocks: Vec<Block>,
    pub registers: Vec<Register>,
    /// The real registers that hold something on entry.
    pub arguments: Mask,
    /// Of arguments to calls, and of the function's own slots above them.
    pub frame_bytes: u32,
    pub has_calls: bool,
}

#[derive(Clone, Copy)]
pub struct Register {
    pub is_float: bool,
    /// The block that gives it its value.
    pub home: BlockId,
    /// Whether it is written on each way into that block. Any other is written once.
    pub is_parameter: bool,
}

/// What an instruction does with a register. The stack pointer is left out.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Read,
    /// Read after the result's register has been written, so the two must differ.
    ReadLate,
    Write,
    /// Left with rubbish.
    Clobber,
}

pub fn members(mask: Mask) -> impl Iterator<Item = Reg> {
    let rests = core::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(u32::trailing_zeros)
}

impl Condition {
    pub const BELOW: Self = Self(2);
    pub const NOT_BELOW: Self = Self(3);
    pub const EQUAL: Self = Self(4);
    pub const UNEQUAL: Self = Self(5);
    pub const NOT_ABOVE: Self = Self(6);
    pub const ABOVE: Self = Self(7);
    pub const LESS: Self = Self(12);
    pub const NOT_GREATER: Self = Self(14);

    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// For the operands in the other order.
    pub fn reversed(self) -> Self {
        Self(match self.0 {
            4 | 5 => self.0,
            2..=7 => 9 - self.0,
            _ => 27 - self.0,
        })
    }
}

impl Address {
    pub fn on_stack(displacement: i32) -> Self {
        Self { base: Some(RSP), index: None, displacement }
    }
}

impl Operand {
    fn visit(self, role: Role, visit: &mut impl FnMut(Reg, Role)) {
        let registers = match self {
            Self::Reg(reg) => [Some(reg), None],
            Self::Memory(address) => [address.base, address.index.map(|(index, _)| index)],
            Self::Immediate(_) | Self::Constant(_) => [None, None],
        };
        registers.into_iter().flatten().filter(|&reg| reg != RSP).for_each(|reg| visit(reg, role));
    }
}

impl Test {
    pub fn visit(self, visit: &mut impl FnMut(Reg, Role)) {
        self.left.visit(Role::Read, visit);
        self.right.visit(Role::Read, visit);
    }
}

impl Inst {
    /// Reads come first.
    pub fn visit(self, mut visit: impl FnMut(Reg, Role)) {
        let visit = &mut visit;
        let to = match self {
            Self::Constant { to, .. } | Self::Incoming { to, .. } => to,
            Self::Move { to, from } => {
                visit(from, Role::Read);
                to
            }
            Self::Load { to, from, .. } | Self::Unary { to, from, .. } => {
                from.visit(Role::Read, visit);
                to
            }
            Self::Lea { to, address, .. } => {
                Operand::Memory(address).visit(Role::Read, visit);
                to
            }
            Self::Binary { op, to, left, right, .. } => {
                visit(left, Role::Read);
                let can_swap = op.commutes() && matches!(right, Operand::Reg(_));
                right.visit(Role::Read, &mut |reg, role| {
                    visit(reg, if can_swap || reg == left { role } else { Role::ReadLate })
                });
                to
            }
            Self::Set { to, test } => {
                test.visit(visit);
                to
            }
            Self::Select { to, test, yes, no } => {
                test.visit(visit);
                [yes, no].into_iter().for_each(|reg| visit(reg, Role::Read));
                to
            }
            Self::Long { right, .. } => {
                visit(RAX, Role::Read);
                right.visit(Role::ReadLate, visit);
                visit(RAX, Role::Write);
                RDX
            }
            Self::Store { to, from, .. } => {
                return [Operand::Memory(to), from].into_iter().for_each(|operand| operand.visit(Role::Read, visit));
            }
            Self::Call { arguments } => {
                members(arguments).for_each(|reg| visit(reg, Role::Read));
                members(CALLER_SAVED & !(1 << RAX | 1 << XMM0)).for_each(|reg| visit(reg, Role::Clobber));
                visit(RAX, Role::Write);
                XMM0
            }
        };
        visit(to, Role::Write);
    }
}

impl Exit {
    pub fn visit(&self, mut visit: impl FnMut(Reg, Role)) {
        match self {
            Self::Branch(test, _) => test.visit(&mut visit),
            Self::Switch(subject, ..) => {
                visit(*subject, Role::ReadLate);
                [R10, R11].into_iter().for_each(|reg| visit(reg, Role::Clobber));
            }
            Self::Return(result) => members(*result).for_each(|reg| visit(reg, Role::Read)),
            Self::Jump(_) | Self::Trap => {}
        }
    }
}
