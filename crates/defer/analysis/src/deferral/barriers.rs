//! What work cannot wait past.
//!
//! | It cannot wait past | Because |
//! |---|---|
//! | a change, free or release of what it reads | it would compute another value |
//! | a write to memory of its own, or a later part of itself | the two would run in the wrong order |
//! | the taking of a lock, if it allocates | the program's allocator may take that lock too |
//! | a read of what an allocator may write, if it allocates | the allocator may count, and the program look |
//! | whatever may need a cleanup, if it may unwind | the force [unwinds](super::unwinding) as the making would have |
//! | a write to `errno`, if it allocates and cannot put that back | an allocation may set `errno` even when it succeeds |
//! | a growth of the stack | the two needs of stack would add up |

use std::cell::Cell;

use needful_llvm::{Block, Function, Instr, Opcode, Operation};
use needful_settings::Rule;
use tracing::debug;

use super::errno::{ErrnoAccess, errno_access, may_set_errno};
use super::unwinding::Handlers;
use crate::effects::{Aliases, Base, Place, critical_section, effects_of, is_hint, may_clobber, may_own_allocator};
use crate::obstacle::Cause;
use crate::program::Callee;
use crate::stack::{goes_deep, is_crowded};
use crate::{Map, Obstacle, Program, Set};

#[derive(Default)]
pub struct Barriers<'a> {
    /// What each instruction of the work reads, of memory that is not its own.
    pub reads: Vec<(Instr, Place)>,
    pub work: Vec<Instr>,
    /// How many values the work keeps while it waits.
    pub captures: usize,
    pub makes_object: bool,
    pub allocates: bool,
    /// Set once it is seen to wait past something that may set `errno`. Even an allocation that succeeds may set that too.
    pub passes_errno: Cell<bool>,
    /// If it may unwind.
    pub handlers: Option<Handlers<'a>>,
    /// The instructions of its own function that the search has found it cannot wait past.
    pub known: Map<Instr, Cause>,
    /// Those that are known to write nothing among the `reads`.
    pub private_writers: Set<Instr>,
    /// Those that do not run while it waits.
    pub skipped: Set<Instr>,
    /// Where control goes meanwhile from the terminators among them, unless it matters to a need.
    pub shortcuts: Map<Instr, Block>,
}

/// Where an instruction stands, as seen from the work.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    /// The function that has the work.
    pub home: Function,
    /// The calls that lead from there to the instruction. Nothing if none of them can change what the work reads.
    pub calls: Option<&'a [Instr]>,
    /// Whether a place in the instruction's function needs the work.
    pub is_need: &'a dyn Fn(Instr) -> bool,
    /// Whether an instruction there helps to decide that.
    pub decides: &'a dyn Fn(Instr) -> bool,
}

impl Site<'_> {
    pub fn is_home(self) -> bool {
        self.calls.is_some_and(<[_]>::is_empty)
    }
}

impl Barriers<'_> {
    pub fn at(&self, program: &Program, instr: Instr, site: Site) -> Option<Obstacle> {
        if site.is_home() && (self.skipped.contains(&instr) || self.known.contains_key(&instr)) {
            return self.known.get(&instr).map(|cause| cause.at(instr));
        }
        if !(instr.writes_memory() || instr.is_call() || instr.opcode() == Opcode::Alloca) || is_hint(instr) {
            return self.may_miss_allocation(program, instr, site).then(|| Cause::AllocationIsSeen.at(instr));
        }
        let cause = if !self.readers_hurt_by(program, instr, site).is_empty() {
            Cause::InputMayChange
        } else if self.handlers.as_ref().is_some_and(|handlers| !handlers.hold_after(instr, site.is_home())) {
            Cause::NeedKnownLate
        } else if self.may_allocate_under(program, instr, site) {
            Cause::AllocatesUnderLock
        } else if self.may_miss_allocation(program, instr, site) {
            Cause::AllocationIsSeen
        } else if self.deepens_stack(program, instr) {
            Cause::DeepensRecursion
        } else if self.allocates && may_set_errno(program, instr) {
            self.passes_errno.set(true);
            (errno_access(program, site.home) == ErrnoAccess::Unknown).then_some(Cause::AllocationIsSeen)?
        } else {
            return None;
        };
        Some(cause.at(instr))
    }

    /// The work's instructions that may read what this one changes.
    pub fn readers_hurt_by(&self, program: &Program, instr: Instr, site: Site) -> Vec<Instr> {
        let Some(calls) = site.calls.filter(|_| instr.writes_memory() || instr.is_call()) else { return Vec::new() };
        if calls.is_empty() && self.private_writers.contains(&instr) {
            return Vec::new();
        }
        let rule = if calls.is_empty() { Rule::StableUntilNeed } else { Rule::StableInCallee };
        let aliases = self.aliases(program, site.home);
        let is_hurt = |place: Place| program.obeys(rule) && may_clobber(aliases, instr, calls, &[place]);
        self.reads.iter().filter(|&&(_, place)| is_hurt(place)).map(|&(reader, _)| reader).collect()
    }

    pub fn aliases<'a>(&'a self, program: &'a Program, home: Function) -> Aliases<'a> {
        Aliases::of(program, home).apart_from(if self.makes_object { &self.work } else { &[] })
    }

    /// Whether the point is under a lock that the work may have waited past.
    pub fn forbid_force_at(&self, program: &Program, point: Instr) -> bool {
        let mut locks = point
            .function()
            .instrs()
            .filter(|&instr| instr.is_call() && instr.callee().is_some_and(|it| !it.has_body()));
        let covers = |lock: Instr| critical_section(program, lock).is_some_and(|section| section.contains(&point));
        self.fears_locks(program) && locks.any(|lock| effects_of(program, lock).locks && covers(lock))
    }

    /// A force that unwinds would not release a lock, and one that allocates might wait for it.
    fn fears_locks(&self, program: &Program) -> bool {
        self.handlers.is_some()
            || (self.allocates && program.obeys(Rule::AllocatorMayLock) && may_own_allocator(program))
    }

    /// Whether the instruction takes a lock that may still be held at a force.
    fn may_allocate_under(&self, program: &Program, instr: Instr, site: Site) -> bool {
        let never_forces = |inside: Instr| {
            let barrier =
                || self.at(program, inside, site).inspect(|it| debug!("  under the lock, at {}: {it}", *inside));
            !(site.is_need)(inside) && !effects_of(program, inside).locks && barrier().is_none()
        };
        self.fears_locks(program)
            && effects_of(program, instr).locks
            && !critical_section(program, instr).is_some_and(|section| section.into_iter().all(never_forces))
    }

    /// Whether the instruction may read an allocator's counts, other than to decide on the need or to add to them.
    fn may_miss_allocation(&self, program: &Program, instr: Instr, site: Site) -> bool {
        let may_read_counts = || {
            let (effects, aliases) = (effects_of(program, instr), Aliases::of(program, instr.function()));
            let is_shared = |&read: &Place| aliases.may_overlap(Base::Allocator.into(), read);
            let is_printing = || matches!(program.callee(instr), Callee::Library(..));
            effects.reads.iter().any(is_shared) || (effects.barrier.is_some() && instr.is_call() && !is_printing())
        };
        self.allocates
            && instr.reads_memory()
            && !instr.is_lifetime_marker()
            && may_own_allocator(program)
            && program.obeys(Rule::AllocationsComeFirst)
            && may_read_counts()
            && !only_counts(instr)
            && !(site.decides)(instr)
    }

    fn deepens_stack(&self, program: &Program, instr: Instr) -> bool {
        match instr.opcode() {
            Opcode::Alloca => instr.slot_type().is_none() && goes_deep(program, &self.work),
            _ if instr.intrinsic().is_some() => false,
            _ => instr.is_call() && is_crowded(program, instr.function(), self.captures),
        }
    }
}

/// Whether it is the load of `*p += n`, whose value goes nowhere else.
fn only_counts(load: Instr) -> bool {
    let only_user = |instr: Instr| Some(instr.uses().next()?.user).filter(|_| instr.uses().nth(1).is_none());
    let sum = only_user(load).filter(|sum| matches!(sum.operation(), Some(Operation::Add | Operation::Sub)));
    let store = sum.and_then(only_user).filter(|store| store.opcode() == Opcode::Store);
    (load.opcode() == Opcode::Load && store.is_some_and(|store| store.operand(1) == load.operand(0)))
        || (load.opcode() == Opcode::Atomic && !load.is_used())
}
