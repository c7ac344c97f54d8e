//! What the solver asks about the program.

use std::ops::Range;
use std::rc::Rc;

use crate::names::Names;
use crate::objects::Kind;
use crate::offsets::{Extent, Offsets};
use crate::transfer::Transfer;

pub trait Environment<N: Names> {
    /// What a call of this constant does.
    fn callee(&self, target: N::Value, line: Option<N::Line>) -> Callee<N>;

    /// What these bytes of a constant point to.
    fn pointees_in(&self, constant: N::Value, extent: Extent) -> Vec<(Kind<N>, Offsets)>;

    /// The bytes of the buffer for short text, such as a `std::string` has, that holds this offset of a stack slot.
    fn text_buffer(&self, slot: N::Instr, offset: i64) -> Option<Range<i64>>;

    /// Whether the stack slot is known to give a callback no new place to put a pointer.
    fn is_sealed(&self, slot: N::Instr) -> bool;

    /// Notes that the solver has looked at this many pointers.
    fn spend(&self, effort: usize);
}

pub enum Callee<N: Names> {
    Known(N::Function, Rc<Transfer<N>>),
    Opaque(N::Obstacle),
    /// Data is never called: the pointer only seems to point there.
    Data,
}
