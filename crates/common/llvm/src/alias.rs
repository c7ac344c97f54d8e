//! Alias analysis, and the other facts that LLVM keeps in its pass manager.

use crate::ffi::{Text, handle};
use crate::{Function, Host, Instr, RawHost, Value};

handle! {
    /// The type of an access, for type-based alias analysis.
    pub TypeTag
}

/// Memory, as alias analysis is asked about it. It has no type and no `noalias` scope, as those hold only at an access.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Location {
    pub pointer: Value,
    /// At most this many bytes from the pointer; zero stands for anywhere in its object.
    pub size: u64,
}

// SAFETY: the signatures are those of the shim; the wrappers check that pointers are pointers.
unsafe extern "C" {
    safe fn needful_may_alias(host: RawHost, function: Function, first: Location, second: Location) -> bool;
    safe fn needful_may_modify(host: RawHost, instr: Instr, at: Location) -> bool;
    safe fn needful_is_invariant(host: RawHost, function: Function, at: Location) -> bool;
    safe fn needful_types_may_alias(host: RawHost, function: Function, first: TypeTag, second: TypeTag) -> bool;
    fn needful_possible_objects(pointer: Value, out: *mut Option<Value>, room: usize) -> usize;
    safe fn needful_owner_has_pointer(tag: TypeTag) -> bool;
    safe fn needful_type_name<'a>(tag: TypeTag, part: u32) -> Text<'a>;
    safe fn needful_may_capture(call: Instr, index: u32) -> bool;
    safe fn needful_is_only_named(variable: Value) -> bool;
    safe fn needful_may_be_captured(pointer: Value) -> bool;
    safe fn needful_keeps_library_meaning(host: RawHost, caller: Function, callee: Function) -> bool;
    safe fn needful_instruction_cost(host: RawHost, instr: Instr) -> i64;
}

const MOST_OBJECTS: usize = 16;

impl Location {
    fn checked(self) -> Self {
        assert!(self.pointer.ty().is_pointer());
        self
    }
}

impl Host {
    pub fn may_alias(&self, function: Function, first: Location, second: Location) -> bool {
        needful_may_alias(self.raw, function, first.checked(), second.checked())
    }

    pub fn may_modify(&self, instr: Instr, at: Location) -> bool {
        needful_may_modify(self.raw, instr, at.checked())
    }

    /// Whether nothing can change the memory while the function runs.
    pub fn is_invariant(&self, function: Function, at: Location) -> bool {
        needful_is_invariant(self.raw, function, at.checked())
    }

    pub fn types_may_alias(&self, function: Function, first: TypeTag, second: TypeTag) -> bool {
        needful_types_may_alias(self.raw, function, first, second)
    }

    /// Whether, in the caller, the callee's name still means what the C library says it does.
    pub fn keeps_library_meaning(&self, caller: Function, callee: Function) -> bool {
        needful_keeps_library_meaning(self.raw, caller, callee)
    }

    /// The target's estimate, with a simple addition as one.
    pub fn instruction_cost(&self, instr: Instr) -> f64 {
        needful_instruction_cost(self.raw, instr) as f64
    }
}

impl TypeTag {
    /// The mangled name of the class whose member is accessed, or else the name of the access's own type.
    pub fn owner(&self) -> &str {
        needful_type_name(*self, 0).as_str()
    }

    /// The name of the type that was accessed.
    pub fn accessed(&self) -> &str {
        needful_type_name(*self, 1).as_str()
    }

    /// Whether the source accessed a character or a union, which may alias anything.
    pub fn is_of_bytes(self) -> bool {
        matches!(self.accessed(), "" | "omnipotent char")
    }

    /// Whether it accessed a field of a class that has a pointer in it.
    pub fn is_beside_pointer(self) -> bool {
        needful_owner_has_pointer(self)
    }

    /// Whether the source accessed a pointer, or a type whose name is not known.
    pub fn is_of_pointer(self) -> bool {
        let name = self.accessed();
        let has_depth =
            name.strip_prefix('p').is_some_and(|rest| rest.starts_with(|digit: char| digit.is_ascii_digit()));
        name.is_empty() || name.ends_with("pointer") || has_depth
    }
}

impl Instr {
    /// Whether the callee may keep or return this argument, for an access through it later.
    pub fn may_capture(self, index: usize) -> bool {
        index >= self.argument_count() || needful_may_capture(self, index as u32)
    }
}

impl Value {
    /// Whether it is a global variable that is only ever accessed by its name, so that no pointer leads to it.
    pub fn is_only_named(self) -> bool {
        self.kind() == crate::ValueKind::Variable && needful_is_only_named(self)
    }

    /// Whether a pointer may be based on an object of some kind. It may on any, if there are too many to list.
    pub fn may_be_based_on(self, is_of_kind: impl Fn(Value) -> bool) -> bool {
        assert!(self.ty().is_pointer());
        let mut objects = [None; MOST_OBJECTS];
        // SAFETY: the shim writes no more handles than there is room for.
        let count = unsafe { needful_possible_objects(self, objects.as_mut_ptr(), MOST_OBJECTS) };
        count > MOST_OBJECTS || objects.into_iter().flatten().any(is_of_kind)
    }

    pub fn may_be_captured(self) -> bool {
        !self.ty().is_pointer() || needful_may_be_captured(self)
    }
}
