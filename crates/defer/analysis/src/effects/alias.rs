//! Whether a write may change what was read at another time.
//!
//! LLVM's alias analysis compares two accesses where they stand. A read that moves needs more: its bytes must stay
//! allocated, and be the same object, all the way. Three of LLVM's facts do not say so:
//!
//! ```text
//! sum = total(&u.readings)        sum = total(frame)                  sum = total(text)    // restrict
//! u.count = 0                     reset(arena); *take(arena) = 0      free(job->text)
//! ```
//!
//! So types are compared only where a store is seen to keep the type, and `noalias` is believed only of memory that
//! is sure to stay with its owner.

use std::cell::OnceCell;

use needful_llvm::{Function, Instr, Location, Opcode, Slot, Use, Value, ValueKind};
use needful_settings::Rule;

use super::{Base, Place, is_hint};
use crate::Program;
use crate::flow::reach;
use crate::program::{Callee, Query};

/// The places of one function.
#[derive(Clone, Copy)]
pub struct Aliases<'a> {
    pub(super) program: &'a Program<'a>,
    function: Function,
    /// Work that waits. An address that it keeps goes only into its own memory, until it is needed.
    work: &'a [Instr],
}

impl<'a> Aliases<'a> {
    pub fn of(program: &'a Program, function: Function) -> Self {
        Self { program, function, work: &[] }
    }

    pub fn apart_from(self, work: &'a [Instr]) -> Self {
        Self { work, ..self }
    }

    pub fn may_overlap(self, write: Place, read: Place) -> bool {
        let (host, function) = (self.program.host, self.function);
        let keeps_type = write.is_update || !self.program.obeys(Rule::TypesMayChange);
        let tags = write.tag.zip(read.tag).filter(|_| keeps_type);
        let types_agree = || tags.is_none_or(|(written, read)| host.types_may_alias(function, written, read));
        match (write.base, read.base) {
            (Base::Library, _) | (_, Base::Library) => false,
            (_, Base::Text) => !write.is_no_text() && self.may_overlap(write, Base::Loaded.into()),
            (Base::Allocator, Base::Pointer(_) | Base::Unknown | Base::Loaded) => !self.is_out_of_reach(read),
            (Base::Allocator, _) => false,
            (Base::Pointer(_), Base::Loaded) if write.object().is_some_and(|it| self.is_in_no_memory(it)) => false,
            (written, read) if write.is_lock && written != read => false,
            (Base::Errno, _) => read.may_be_errno(),
            (_, Base::Errno) => write.may_be_errno(),
            (Base::Pointer(first), Base::Pointer(second)) if first == second => {
                write.span().zip(read.span()).map_or_else(types_agree, |(a, b)| a.start < b.end && b.start < a.end)
            }
            // A pointer without a name may be a choice among parameters, so even a private slot is not safe from it.
            _ => {
                let locations = write.location().zip(read.location());
                types_agree()
                    && !self.is_invariant(read)
                    && locations.is_none_or(|(written, read)| self.may_alias(written, read))
            }
        }
    }

    /// Whether code that was not handed the address can neither change the place nor free it.
    pub fn is_out_of_reach(self, place: Place) -> bool {
        place.location().is_some_and(|at| self.is_private(at.pointer)) || self.is_invariant(place)
    }

    /// Whether the place is in a private stack slot of which the instruction is given no part.
    pub fn is_withheld_from(self, instr: Instr, place: Place) -> bool {
        let Some(slot) = place.object().filter(|&object| self.is_private(object)) else { return false };
        !instr.operands().any(|operand| operand.ty().is_pointer() && operand.may_be_based_on(|it| it == slot))
    }

    /// Restoring the stack frees a variable-length array unasked, so only a fixed slot counts.
    fn is_private(self, pointer: Value) -> bool {
        let is_kept = |slot: Instr| self.captures(*slot).any(|capture| !self.work.contains(&capture));
        let slot = pointer.stack_slot().filter(|slot| slot.slot_type().is_some());
        slot.is_some_and(|slot| !slot.may_be_captured() || (!self.work.is_empty() && !is_kept(slot)))
    }

    /// Whether no pointer that the work finds in memory can lead to the object.
    fn is_in_no_memory(self, object: Value) -> bool {
        let is_exclusive = match object.kind() {
            ValueKind::Variable => return object.is_only_named(),
            ValueKind::Parameter(index) => self.function.has_attribute(Slot::Parameter(index), "noalias"),
            ValueKind::Instr(slot) => slot.slot_type().is_some(),
            _ => false,
        };
        let body = self.program.body(self.function);
        let may_come_first = |capture: Instr| {
            let is_later = |work: &Instr| {
                (body.rank(work.block()) < body.rank(capture.block()) || body.precedes(*work, capture))
                    && !body.cycles(capture.block()).any(|cycle| cycle.contains(work.block()))
            };
            !self.work.contains(&capture) && (self.work.is_empty() || !self.work.iter().all(is_later))
        };
        is_exclusive && !self.is_restricted(object) && !self.captures(object).any(may_come_first)
    }

    /// The instructions that may keep a pointer to the object, other than in a value of this function's.
    fn captures(self, object: Value) -> impl Iterator<Item = Instr> {
        let derives = |user: &Instr| matches!(user.opcode(), Opcode::GetElementPtr | Opcode::Phi | Opcode::Select);
        let pointers = reach([object], |pointer| pointer.uses().map(|at| at.user).filter(derives).map(|user| *user));
        self.program.effort.spend(pointers.len());
        let keeps = move |at: &Use| match at.user.opcode() {
            Opcode::Load | Opcode::Compare => false,
            Opcode::Store => at.index == 0,
            Opcode::Atomic => at.index != 0,
            Opcode::Call | Opcode::Invoke => !is_hint(at.user) && at.user.may_capture(at.index),
            _ => !derives(&at.user),
        };
        pointers.into_iter().flat_map(Value::uses).filter(keeps).map(|at| at.user)
    }

    /// The place, if what LLVM says of it holds for as long as the function runs.
    pub fn lasting(self, place: Place) -> Option<Location> {
        place.location().filter(|at| !self.is_recyclable(at.pointer) && !self.is_restricted(at.pointer))
    }

    fn is_invariant(self, place: Place) -> bool {
        place.object().is_some_and(is_from_constant_table)
            || self.lasting(place).is_some_and(|at| self.program.host.is_invariant(self.function, at))
    }

    fn may_alias(self, written: Location, read: Location) -> bool {
        // None of these can be an input's block, come back under a new name.
        let is_exclusive = |object: Value| match object.kind() {
            ValueKind::Parameter(index) => self.function.has_attribute(Slot::Parameter(index), "noalias"),
            ValueKind::Instr(maker) => maker.opcode() == Opcode::Alloca || maker.has_attribute(Slot::Result, "noalias"),
            ValueKind::Variable => object.initializer().is_some_and(|first| first.ty().member_count() == 0),
            _ => false,
        };
        let may_be_recycled = || {
            self.is_recyclable(read.pointer)
                || self.is_recyclable(written.pointer)
                || (self.is_restricted(read.pointer) && !written.pointer.underlying_object().is_some_and(is_exclusive))
        };
        self.program.host.may_alias(self.function, written, read)
            || (may_be_recycled() && !self.is_private(written.pointer) && !self.is_private(read.pointer))
    }

    /// Whether it may point into a block from the program's own allocator, which can take that back unasked.
    fn is_recyclable(self, pointer: Value) -> bool {
        let is_own_block = |object: Value| {
            object.as_instr().is_some_and(|maker| {
                maker.is_call()
                    && maker.has_attribute(Slot::Result, "noalias")
                    && !matches!(self.program.callee(maker), Callee::Library(..))
            })
        };
        self.may_outlive(pointer, Rule::BlocksAreReused, is_own_block)
    }

    /// Whether it may be based on a `restrict` parameter.
    fn is_restricted(self, pointer: Value) -> bool {
        let is_restricted = |object: Value| {
            let ValueKind::Parameter(index) = object.kind() else { return false };
            let has = |name: &str| self.function.has_attribute(Slot::Parameter(index), name);
            has("noalias") && !has("byval") && !has("sret")
        };
        self.may_outlive(pointer, Rule::InputsMayBeFreed, is_restricted)
    }

    /// In Rust, `noalias` comes from a reference or a box, which keeps its memory alive, though not readable.
    fn may_outlive(self, pointer: Value, rule: Rule, is_transient: impl Fn(Value) -> bool) -> bool {
        let is_kept = self.function.has_rust_name() && !protects_pages(self.program);
        self.program.obeys(rule) && !is_kept && pointer.may_be_based_on(is_transient)
    }
}

#[derive(Default)]
struct ProtectsPages(OnceCell<bool>);

impl Query for ProtectsPages {}

/// Whether any code takes away access to memory, other than Rust's library at the end of a stack.
fn protects_pages(program: &Program) -> bool {
    *program.cache::<ProtectsPages>().0.get_or_init(|| {
        let calls = program.host.module.functions().filter(|it| matches!(it.name(), "mprotect" | "pkey_mprotect"));
        let is_librarys = |at: Use| at.user.function().source_name().trim_start_matches('<').starts_with("std::");
        !calls.flat_map(|function| function.uses()).all(is_librarys)
    })
}

/// Whether the pointer is loaded from a constant array that holds only the addresses of other constants.
fn is_from_constant_table(pointer: Value) -> bool {
    let lookup = pointer.made_by(Opcode::Load);
    let table = lookup.and_then(|it| it.operand(0).underlying_object()?.constant_contents());
    let parts = reach(table, |part| Vec::from_iter(part.operands().filter(|_| part.kind() != ValueKind::Variable)));
    let is_constant = |part: &Value| match part.kind() {
        ValueKind::Variable => part.constant_contents().is_some(),
        kind => matches!(kind, ValueKind::Aggregate | ValueKind::Data | ValueKind::Integer),
    };
    table.is_some_and(|table| table.kind() == ValueKind::Aggregate) && parts.iter().all(is_constant)
}
