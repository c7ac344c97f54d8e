//! The System V calling convention.

use alloc::vec::Vec;

use super::Selector;
use crate::graph::{Access, Call, Graph, Ty, Value};
use crate::machine::{Address, FLOAT_ARGUMENTS, INTEGER_ARGUMENTS, Inst, Operand, R11, RAX, Reg, XMM0};

enum Place {
    Register(Reg),
    /// This many words up.
    Stack(u32),
}

fn places(types: impl Iterator<Item = Ty>) -> impl Iterator<Item = Place> {
    let (mut integers, mut floats, mut words) = (INTEGER_ARGUMENTS.into_iter(), (XMM0..).take(FLOAT_ARGUMENTS), 0..);
    types.filter_map(move |ty| {
        let register = if ty.is_float() { floats.next() } else { integers.next() };
        register.map(Place::Register).or_else(|| words.next().map(Place::Stack))
    })
}

/// The room that arguments take on the stack, as a multiple of 16.
pub fn outgoing_bytes(graph: &Graph) -> u32 {
    let on_stack = |call: &Call| {
        places(call.arguments.iter().map(|&(ty, _)| ty)).filter(|it| matches!(it, Place::Stack(_))).count()
    };
    (8 * graph.calls.iter().map(on_stack).max().unwrap_or(0) as u32).next_multiple_of(16)
}

impl Selector<'_> {
    pub(super) fn receive_arguments(&mut self) {
        let (graph, parameters) = (self.graph, &self.graph.blocks[0].parameters);
        let places = places(parameters.iter().filter_map(|&parameter| graph.ty(parameter)));
        let mut from_stack = Vec::new();
        for (&parameter, place) in parameters.iter().zip(places) {
            match (self.held[parameter as usize], place) {
                (Some(to), Place::Register(from)) => {
                    self.function.arguments |= 1 << from;
                    self.push(Inst::Move { to, from });
                }
                (Some(to), Place::Stack(index)) => from_stack.push(Inst::Incoming { to, index }),
                (None, _) => {}
            }
        }
        from_stack.into_iter().for_each(|inst| self.push(inst));
    }

    pub(super) fn call(&mut self, value: Value, call: &Call) {
        self.function.has_calls = true;
        self.make_loads();
        let mut moves = Vec::new();
        for (&(ty, argument), place) in call.arguments.iter().zip(places(call.arguments.iter().map(|&(ty, _)| ty))) {
            match place {
                Place::Register(reg) => moves.push((reg, argument)),
                Place::Stack(word) => {
                    let access = if ty.is_float() { Access::Double } else { Access::U64 };
                    let from = Operand::Reg(self.register(argument, ty.is_float()));
                    self.push(Inst::Store { access, to: Address::on_stack(8 * word as i32), from });
                }
            }
        }
        // The register for the target is also used to reach spilled values, so it is set last.
        let target = self.graph.constant(call.target).is_none().then(|| self.register(call.target, false));
        self.move_all(&moves);
        // A variadic callee wants to know how many floats there are.
        self.push(Inst::Constant { to: RAX, bits: moves.iter().filter(|&&(reg, _)| reg >= XMM0).count() as u64 });
        match target {
            Some(from) => self.push(Inst::Move { to: R11, from }),
            None => self.move_all(&[(R11, call.target)]),
        }
        self.push(Inst::Call { arguments: moves.iter().fold(1 << RAX | 1 << R11, |mask, &(reg, _)| mask | 1 << reg) });
        if let Some(ty) = call.result {
            let to = self.result(value);
            self.push(Inst::Move { to, from: if ty.is_float() { XMM0 } else { RAX } });
        }
    }
}
