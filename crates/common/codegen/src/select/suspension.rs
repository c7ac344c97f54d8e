//! Values that are not yet in registers, and the forms in which an instruction can take them.

use super::Selector;
use crate::graph::{Access, Ty, Value};
use crate::machine::{Address, Inst, Operand, RSP, Reg};

#[derive(Clone, Copy)]
pub enum Suspension {
    /// There is nothing left to put off.
    Forced,
    Constant(u64),
    /// Of 64 bits.
    Sum(Address),
    /// A load that has one use.
    Load(Access, Address),
    /// A comparison, or its like, that has one use. The graph says what it is.
    Flags,
}

/// As an instruction of this type would sign-extend it.
pub fn as_immediate(bits: u64, ty: Ty) -> Option<i32> {
    if ty.is_wide() { (bits as i64).try_into().ok() } else { Some(bits as i32) }
}

impl Selector<'_> {
    pub(super) fn suspend(&mut self, value: Value, suspension: Suspension) {
        self.suspensions[value as usize] = suspension;
        if let Suspension::Load(..) = suspension {
            self.loads.push(value);
        }
        if self.is_eager {
            self.register(value, self.graph.ty(value).is_some_and(Ty::is_float));
        }
    }

    /// A register that holds the value on every way here.
    fn holder(&self, value: Value) -> Option<Reg> {
        self.held[value as usize]
            .filter(|&reg| self.flow.dominates(self.function.registers[reg as usize].home, self.block))
    }

    pub(super) fn register(&mut self, value: Value, is_float: bool) -> Reg {
        let suspension = self.suspensions[value as usize];
        let held = match suspension {
            Suspension::Forced => self.held[value as usize],
            // To keep a small constant in a register costs more than to make it again.
            Suspension::Constant(bits) if !is_float && self.flow.depth[self.block] == 0 && bits <= u32::MAX.into() => {
                None
            }
            _ => self.holder(value).filter(|&reg| self.is_float(reg) == is_float),
        };
        if let Some(reg) = held {
            return reg;
        }
        let to = self.new_register(is_float);
        let inst = match suspension {
            Suspension::Constant(bits) => Inst::Constant { to, bits },
            Suspension::Sum(address) => Inst::Lea { ty: Ty::I64, to, address },
            Suspension::Load(access, address) => {
                self.suspensions[value as usize] = Suspension::Forced;
                Inst::Load { access, to, from: Operand::Memory(address) }
            }
            Suspension::Flags => return self.force_flags(value),
            Suspension::Forced => unreachable!("a value is made before it is used"),
        };
        self.push(inst);
        self.held[value as usize] = Some(to);
        to
    }

    /// A register, or the memory of a load that reads what `access` would.
    pub(super) fn register_or_memory(&mut self, value: Value, access: Access) -> Operand {
        match self.suspensions[value as usize] {
            Suspension::Load(own, address) if own == access || (own, access) == (Access::U64, Access::U32) => {
                self.suspensions[value as usize] = Suspension::Forced;
                Operand::Memory(address)
            }
            Suspension::Constant(bits) if access.ty().is_float() && !self.is_eager => Operand::Constant(bits),
            _ => Operand::Reg(self.register(value, access.ty().is_float())),
        }
    }

    pub(super) fn immediate(&self, value: Value, ty: Ty) -> Option<i32> {
        as_immediate(self.graph.constant(value).filter(|_| !ty.is_float() && !self.is_eager)?, ty)
    }

    pub(super) fn operand(&mut self, value: Value, ty: Ty) -> Operand {
        self.immediate(value, ty).map_or_else(|| self.register_or_memory(value, Access::of(ty)), Operand::Immediate)
    }

    pub(super) fn suspended_load(&self, value: Value) -> Option<Access> {
        if let Suspension::Load(access, _) = self.suspensions[value as usize] { Some(access) } else { None }
    }

    pub(super) fn make_loads(&mut self) {
        for value in core::mem::take(&mut self.loads) {
            if let Some(access) = self.suspended_load(value) {
                self.register(value, access.ty().is_float());
            }
        }
    }

    /// The value as an address, of at most `room` registers.
    pub(super) fn address(&mut self, value: Value, room: usize) -> Address {
        let count = |address: &Address| usize::from(address.base.is_some()) + usize::from(address.index.is_some());
        match self.suspensions[value as usize] {
            Suspension::Sum(address) if !self.is_eager && count(&address) <= room && self.holder(value).is_none() => {
                address
            }
            _ if let Some(displacement) = self.immediate(value, Ty::I64) => {
                Address { displacement, ..Address::default() }
            }
            _ => Address { base: Some(self.register(value, false)), ..Address::default() },
        }
    }

    /// The sum of two values as one address.
    pub(super) fn sum(&mut self, left: Value, right: Value) -> Address {
        if let Some(more) = self.immediate(right, Ty::I64) {
            let address = self.address(left, 2);
            if let Some(displacement) = address.displacement.checked_add(more) {
                return Address { displacement, ..address };
            }
        }
        let [first, second] = [left, right].map(|value| self.address(value, 1));
        let (first, second) =
            if first.index.is_some() || second.base == Some(RSP) { (second, first) } else { (first, second) };
        let index = second.index.or(second.base.map(|base| (base, 0)));
        match first.displacement.checked_add(second.displacement) {
            Some(displacement) if first.index.is_none() && second.base != Some(RSP) => {
                Address { base: first.base, index, displacement }
            }
            _ => Address {
                base: Some(self.register(left, false)),
                index: Some((self.register(right, false), 0)),
                displacement: 0,
            },
        }
    }
}
