//! Memory, named in the terms of one function.

use needful_llvm::{Function, Instr, Location, Opcode, Slot, TypeTag, Value, ValueKind};

use crate::Program;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Pointer(Value),
    /// Reached through a pointer that this function has no name for.
    Unknown,
    Errno,
    /// The books of an allocator that the program has put in the library's place. They may be anywhere that it can reach.
    Allocator,
    /// State that only the C library can touch.
    Library,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub base: Base,
    /// From the base. Without one, the place is anywhere in the base's object.
    offset: Option<i64>,
    size: Option<u64>,
    tag: Option<TypeTag>,
    /// The access whose `noalias` scopes apply.
    scopes: Option<Instr>,
    /// Whether a store puts back a value of the type that it has just found there.
    is_update: bool,
}

impl From<Base> for Place {
    fn from(base: Base) -> Self {
        Self { base, offset: None, size: None, tag: None, scopes: None, is_update: false }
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
        Self { tag: instr.type_tag(), scopes: Some(instr), is_update, ..Self::at(instr, pointer, 0, size) }
    }

    /// Bytes at an offset from a pointer that `user` has.
    pub fn at(user: Instr, pointer: Value, offset: i64, size: Option<u64>) -> Self {
        let (base, more) = user.function().module().strip_offsets(pointer);
        Self { offset: size.and(offset.checked_add(more)), size, ..Base::Pointer(base).into() }
    }

    /// All that the same access may touch in other iterations of a loop.
    pub fn in_any_iteration(self, varies: impl Fn(Instr) -> bool) -> Self {
        match self.base {
            Base::Pointer(pointer) if pointer.as_instr().is_some_and(varies) => Self { offset: None, ..self },
            _ => self,
        }
    }

    /// The same place without any of the function's instructions, or nothing if its callers cannot see it.
    pub fn outside(self) -> Option<Self> {
        let Base::Pointer(pointer) = self.base else { return Some(self) };
        let unscoped = Self { scopes: None, ..self };
        if pointer.as_instr().is_none() {
            return Some(unscoped);
        }
        let base = match pointer.underlying_object().map(|object| (object, object.as_instr())) {
            Some((object, None)) => Base::Pointer(object),
            Some((_, Some(maker))) if is_allocation(maker) => return None,
            _ => Base::Unknown,
        };
        Some(Self { base, offset: None, ..unscoped })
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

    pub fn location(self) -> Option<Location> {
        let Base::Pointer(pointer) = self.base else { return None };
        let end = self.span().filter(|span| span.start >= 0).map_or(0, |span| span.end as u64);
        pointer.ty().is_pointer().then_some(Location { pointer, size: end, tag: self.tag, scopes: self.scopes })
    }

    /// Whether code that was not handed the address can neither change the place nor free it.
    pub fn is_out_of_reach(self, program: &Program, function: Function) -> bool {
        self.location().is_some_and(|at| {
            // Restoring the stack frees a variable-length array unasked, and LLVM's alias analysis can miss that.
            let is_private =
                at.pointer.stack_slot().is_some_and(|it| it.slot_type().is_some() && !it.may_be_captured());
            is_private || program.host.is_invariant(function, at)
        })
    }

    /// Whether a write to this place may change what is `read`. Both are in the terms of `function`.
    pub fn may_overlap(self, read: Self, program: &Program, function: Function) -> bool {
        let write = if self.may_change_type_of(read) { Self { tag: None, ..self } } else { self };
        let types_agree = || write.tag.zip(read.tag).is_none_or(|(a, b)| program.host.types_may_alias(function, a, b));
        let may_change = |read: Location| !program.host.is_invariant(function, read);
        match (write.base, read.base) {
            (Base::Library, _) | (_, Base::Library) => false,
            (Base::Allocator, Base::Pointer(_) | Base::Unknown) => !read.is_out_of_reach(program, function),
            (Base::Allocator, _) => false,
            (Base::Errno, _) => read.may_be_errno(),
            (_, Base::Errno) => write.may_be_errno(),
            (Base::Pointer(first), Base::Pointer(second)) if first == second => {
                write.span().zip(read.span()).map_or_else(types_agree, |(a, b)| a.start < b.end && b.start < a.end)
            }
            _ => match (write.location(), read.location()) {
                (Some(written), Some(read)) => program.host.may_alias(function, written, read) && may_change(read),
                // A pointer without a name may be a choice among parameters, so even a private slot is not safe.
                (_, read) => types_agree() && read.is_none_or(may_change),
            },
        }
    }

    /// A store may give memory a new type, as when a pool links a block that it takes back. That the types differ then
    /// proves nothing about an earlier read.
    fn may_change_type_of(self, read: Self) -> bool {
        let (written, read) = (self.object(), read.object());
        let is_declared =
            |object: Value| object.kind() == ValueKind::Variable || object.made_by(Opcode::Alloca).is_some();
        !self.is_update && (written == read || !written.into_iter().chain(read).any(is_declared))
    }

    fn object(self) -> Option<Value> {
        let Base::Pointer(pointer) = self.base else { return None };
        pointer.underlying_object()
    }

    fn span(self) -> Option<std::ops::Range<i64>> {
        let start = self.offset?;
        Some(start..start.checked_add_unsigned(self.size?)?)
    }

    fn may_be_errno(self) -> bool {
        let is_named =
            |object: Value| object.kind() == ValueKind::Variable || object.as_instr().is_some_and(is_allocation);
        !self.object().is_some_and(is_named) && self.size.is_none_or(|size| size <= 4)
    }
}

fn is_allocation(instr: Instr) -> bool {
    instr.opcode() == Opcode::Alloca || instr.has_attribute(Slot::Result, "noalias")
}

fn is_update(store: Instr) -> bool {
    let is_old_value = |load: Instr| load.operand(0) == store.operand(1) && load.type_tag() == store.type_tag();
    let inputs = store.operand(0).as_instr().into_iter().flat_map(|value| value.operands());
    inputs.filter_map(|input| input.made_by(Opcode::Load)).any(is_old_value)
}
