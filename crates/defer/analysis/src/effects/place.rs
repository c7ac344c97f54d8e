//! Memory, named in the terms of one function.

use needful_llvm::{Instr, Location, Opcode, Slot, TypeTag, Value, ValueKind};
use needful_points_to::Member;
use serde::Serialize;

use crate::models::member_loaded_by;

/// In instructions, from the load to the store.
const LONGEST_UPDATE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Base {
    Pointer(Value),
    /// Reached through a pointer that this function has no name for.
    Unknown,
    /// The same, if that pointer was read from memory.
    Loaded,
    /// The same, if it was read from a `std::string`.
    Text,
    Errno,
    /// The books of an allocator of the program's own, and the blocks that it takes back or hands out again. They may
    /// be anywhere that it can reach.
    Allocator,
    /// State that only the C library can touch.
    Library,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Place {
    pub base: Base,
    /// From the base. Without one, the place is anywhere in the base's object.
    offset: Option<i64>,
    size: Option<u64>,
    /// It means nothing in another module.
    #[serde(skip)]
    pub(super) tag: Option<TypeTag>,
    /// Whether a store puts back a value of the type that it has just found there.
    pub(super) is_update: bool,
    /// Whether it is the word by which a library's lock is taken, which no other code reads.
    pub(super) is_lock: bool,
}

impl From<Base> for Place {
    fn from(base: Base) -> Self {
        Self { base, offset: None, size: None, tag: None, is_update: false, is_lock: false }
    }
}

impl Place {
    /// What a load or a store accesses.
    pub fn of_access(instr: Instr) -> Self {
        let is_load = instr.opcode() == Opcode::Load;
        let (pointer, ty) =
            if is_load { (instr.operand(0), instr.ty()) } else { (instr.operand(1), instr.operand(0).ty()) };
        let size = instr.function().module().size_of(ty);
        let is_update = !is_load && is_update(instr);
        Self { tag: instr.type_tag(), is_update, ..Self::at(instr, pointer, 0, size) }
    }

    /// Bytes at an offset from a pointer that `user` has.
    pub fn at(user: Instr, pointer: Value, offset: i64, size: Option<u64>) -> Self {
        let (base, more) = user.function().module().strip_offsets(pointer);
        Self { offset: size.and(offset.checked_add(more)), size, ..Base::Pointer(base).into() }
    }

    /// The same, or anywhere in the pointer's object.
    pub fn within(user: Instr, pointer: Value, bytes: Option<std::ops::Range<i64>>) -> Self {
        let (offset, size) = bytes.map_or((0, None), |bytes| (bytes.start, Some(bytes.start.abs_diff(bytes.end))));
        Self::at(user, pointer, offset, size)
    }

    pub(super) fn as_lock(self, is_lock: bool) -> Self {
        Self { is_lock, ..self }
    }

    /// With the type of the access, if that is a load.
    pub fn typed_as(self, access: Instr) -> Self {
        Self { tag: access.type_tag().filter(|_| access.opcode() == Opcode::Load), ..self }
    }

    /// All that the same access may touch in other iterations of a loop.
    pub fn in_any_iteration(self, varies: impl Fn(Instr) -> bool) -> Self {
        match self.base {
            Base::Pointer(pointer) if pointer.as_instr().is_some_and(varies) => Self { offset: None, ..self },
            _ => self,
        }
    }

    /// The same place without any of the function's instructions, or nothing if the function made it. A block that is
    /// made again from an old one counts as a write of [`Base::Allocator`].
    pub fn outside(self) -> Option<Self> {
        let Base::Pointer(pointer) = self.base else { return Some(self) };
        if pointer.as_instr().is_none() {
            return Some(self);
        }
        let base = match pointer.underlying_object().map(|object| (object, object.as_instr())) {
            Some((object, None)) => Base::Pointer(object),
            Some((_, Some(maker))) if is_allocation(maker) => return None,
            _ => Base::Unknown,
        };
        Some(Self { base, offset: None, ..self })
    }

    /// A callee's place, as [`outside`](Self::outside) gives it, in the terms of the function that makes the call.
    pub fn through(self, call: Instr) -> Self {
        let Base::Pointer(pointer) = self.base else { return self };
        let ValueKind::Parameter(index) = pointer.kind() else { return self };
        let passed = Self::at(call, call.operand(index), self.offset.unwrap_or(0), self.size);
        Self { base: passed.base, offset: self.offset.and(passed.offset), ..self }
    }

    /// A place that holds both, for lists that must stay short.
    pub fn blurred(self) -> Self {
        Self { offset: None, size: None, ..self }
    }

    pub fn covers(self, other: Self) -> bool {
        self == other || self == other.blurred() || self == other.base.into()
    }

    pub(super) fn location(self) -> Option<Location> {
        let Base::Pointer(pointer) = self.base else { return None };
        let end = self.span().filter(|span| span.start >= 0).map_or(0, |span| span.end as u64);
        pointer.ty().is_pointer().then_some(Location { pointer, size: end })
    }

    pub(super) fn object(self) -> Option<Value> {
        let Base::Pointer(pointer) = self.base else { return None };
        pointer.underlying_object()
    }

    pub fn span(self) -> Option<std::ops::Range<i64>> {
        let start = self.offset?;
        Some(start..start.checked_add_unsigned(self.size?)?)
    }

    /// Whether it is an update of a number that cannot lie in a string's text. The language says that of any number, but
    /// programs do lay plain records over text. So it must be in a variable, a container or a class with pointers.
    pub(super) fn is_no_text(self) -> bool {
        let is_apart = |object: Value| {
            let is_container = |load: Instr| member_loaded_by(load) == Some(Member::Elements);
            object.kind() == ValueKind::Variable
                || object.made_by(Opcode::Alloca).is_some()
                || object.made_by(Opcode::Load).is_some_and(is_container)
        };
        let is_typed =
            |tag: TypeTag| !tag.is_of_bytes() && (tag.is_beside_pointer() || self.object().is_some_and(is_apart));
        self.is_update && self.tag.is_some_and(is_typed)
    }

    pub fn may_be_errno(self) -> bool {
        let is_named =
            |object: Value| object.kind() == ValueKind::Variable || object.as_instr().is_some_and(is_allocation);
        !self.object().is_some_and(is_named) && self.size.is_none_or(|size| size <= 4)
    }
}

fn is_allocation(instr: Instr) -> bool {
    instr.opcode() == Opcode::Alloca || instr.has_attribute(Slot::Result, "noalias")
}

/// A write between the load and the store could have changed the type, for the store to change back.
fn is_update(store: Instr) -> bool {
    let earlier = std::iter::successors(store.previous(), |instr| instr.previous()).take(LONGEST_UPDATE);
    let is_old_value = |load: Instr| load.operand(0) == store.operand(1) && load.type_tag() == store.type_tag();
    let inputs = store.operand(0).as_instr().into_iter().flat_map(|value| value.operands());
    let loads: Vec<Instr> = inputs.filter_map(|it| it.made_by(Opcode::Load)).filter(|&it| is_old_value(it)).collect();
    !loads.is_empty() && earlier.take_while(|instr| !instr.writes_memory()).any(|instr| loads.contains(&instr))
}
