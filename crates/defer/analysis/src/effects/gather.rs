//! The effects of an instruction, and of all that a function does.
//!
//! A summary lists the places that a function may read and write, in terms of its parameters and of globals, and
//! keeps the first obstacle of each kind. Lists only grow, and are blurred when long, so the fixed point is near.

use std::cell::OnceCell;
use std::rc::Rc;

use needful_llvm::{Block, Function, Instr, Opcode, Slot, TypeKind, Value, ValueKind};
use needful_settings::Rule;
use serde::Serialize;

use super::{Base, Place};
use crate::effort::CLOSE_LOOK;
use crate::exhaustion::exit_for_want_of_memory;
use crate::fixpoint::{FixedPoints, Lattice};
use crate::flow::reach_at_most;
use crate::formats::{assumed_format, callee_given};
use crate::models::{Entry, Fact, Failure, Path, Root, Turn, reads_locale};
use crate::obstacle::Cause;
use crate::program::{Callee, Query};
use crate::termination::endless_latches;
use crate::{Obstacle, PROBE_PREFIX, Program, RESULT_ATTRIBUTE, Set};

const MOST_PLACES: usize = 24;
/// In instructions.
const LONGEST_CRITICAL_SECTION: usize = 200;

#[derive(Clone, Default, PartialEq, Serialize)]
pub struct Effects {
    pub reads: Vec<Place>,
    pub writes: Vec<Place>,
    /// It may do anything, such as let another thread run. The lists then say nothing.
    pub barrier: Option<Obstacle>,
    /// It may see another thread's writes, though it changes nothing by that.
    pub observes: Option<Obstacle>,
    /// It may let another thread change any memory that the two share.
    pub releases: Option<Obstacle>,
    /// Whether it may take a lock, and still hold that afterwards.
    pub locks: bool,
    /// Why it must stay where it is, if it is neither of those.
    pub immovable: Option<Obstacle>,
    /// Where in a callee the first of the writes is.
    pub first_write: Option<Obstacle>,
    pub errno: Option<Obstacle>,
    /// Whether it may end other than by returning.
    pub may_fail: bool,
    /// Whether it may end the program. What it changes on the way there is not listed.
    pub may_exit: bool,
    /// Where it has a loop that may never end.
    pub endless: Option<Obstacle>,
    /// Whether it may allocate or free, and so write [`Base::Allocator`].
    pub runs_allocator: bool,
    /// Whether it is pure only by the user's word.
    pub is_promised: bool,
}

impl Lattice for Effects {
    const IS_FORGOTTEN: bool = true;

    fn greatest(function: Function) -> Self {
        Self::barrier(Obstacle::from(Cause::TooComplex).inside(function))
    }
}

/// Whether the instruction only informs the optimiser, or a profile.
pub fn is_hint(instr: Instr) -> bool {
    instr.callee().is_some_and(|callee| match callee.intrinsic() {
        Some(name) => matches!(name, "llvm.assume" | "llvm.experimental.noalias.scope.decl" | "llvm.sideeffect"),
        None => callee.has_prefix(PROBE_PREFIX),
    })
}

/// In the terms of the instruction's own function.
pub fn effects_of(program: &Program, instr: Instr) -> Effects {
    effects_given(program, instr, None)
}

/// The same, if `assumed` is a plain format.
pub fn effects_given(program: &Program, instr: Instr, assumed: Option<Value>) -> Effects {
    program.effort.spend(CLOSE_LOOK);
    let mut effects = match instr.opcode() {
        Opcode::Load if !instr.is_volatile_or_atomic() => Effects::reading(Place::of_access(instr)),
        Opcode::Load => {
            Effects { observes: Some(Cause::Synchronises.at(instr)), ..Effects::reading(Place::of_access(instr)) }
        }
        Opcode::Store if !instr.is_volatile_or_atomic() => {
            Effects { writes: vec![Place::of_access(instr)], ..Effects::default() }
        }
        Opcode::Store | Opcode::Atomic if instr.is_volatile() => Effects::barrier(Cause::Synchronises.at(instr)),
        Opcode::Store | Opcode::Atomic => effects_of_atomic(program, instr),
        Opcode::VaArg | Opcode::Exotic => Effects::barrier(Cause::Unmovable.at(instr)),
        Opcode::Call | Opcode::Invoke => effects_of_call(program, instr, assumed),
        _ => Effects::default(),
    };
    if program.watches_floats && may_round(instr) {
        effects.immovable.get_or_insert(Cause::Unmovable.at(instr));
    }
    effects
}

/// Of a fence, or of an atomic store or update.
fn effects_of_atomic(program: &Program, instr: Instr) -> Effects {
    let obstacle = Some(Cause::Synchronises.at(instr));
    let is_fence = instr.operand_count() == 0;
    let is_lock = takes_rust_lock(program, instr);
    let written = || match instr.opcode() {
        Opcode::Store => Place::of_access(instr),
        _ => Place::at(instr, instr.operand(0), 0, instr.function().module().size_of(instr.operand(1).ty())),
    };
    Effects {
        reads: Vec::from_iter((!is_fence && instr.opcode() == Opcode::Atomic).then(written)),
        writes: Vec::from_iter((!is_fence).then(|| written().as_lock(is_lock))),
        observes: obstacle,
        releases: obstacle.filter(|_| instr.releases()),
        // An update whose result no one looks at only counts.
        locks: instr.acquires() && (is_fence || instr.is_used()),
        ..Effects::default()
    }
}

/// Whether it is the inlined fast path of one of Rust's locks: the next thing to run if it fails is the slow path.
fn takes_rust_lock(program: &Program, update: Instr) -> bool {
    let acts = |instr: &Instr| instr.is_call() || instr.writes_memory();
    let is_slow_path = |call: Instr| {
        call.is_call()
            && matches!(program.callee(call), Callee::Library(it, entry) if it.has_rust_name() && entry.has(&Fact::Locks))
    };
    update.acquires()
        && update.operand_count() == 3
        && !update.onwards().skip(1).any(|instr| acts(&instr))
        && update.block().successors().any(|to| to.instrs().find(acts).is_some_and(is_slow_path))
}

/// What runs while the lock that this instruction takes is held, if every path that goes on soon releases it.
pub fn critical_section(program: &Program, lock: Instr) -> Option<Set<Instr>> {
    let body = program.body(lock.function());
    let is_unlock = |instr: Instr| {
        let is_listed = || matches!(program.callee(instr), Callee::Library(_, entry) if entry.has(&Fact::Unlocks));
        instr.is_call() && is_listed() && instr.operand(0) == lock.operand(0)
    };
    let next = |instr: Instr| match instr.next() {
        _ if is_unlock(instr) => Vec::new(),
        Some(next) => vec![next],
        None => instr.block().successors().filter(|&to| !body.is_dead_end(to)).map(Block::first).collect(),
    };
    matches!(lock.is_call().then(|| program.callee(lock))?, Callee::Library(..)).then_some(())?;
    let section = reach_at_most(LONGEST_CRITICAL_SECTION, next(lock), next);
    let is_left = section.iter().all(|instr| instr.opcode() != Opcode::Return);
    (is_left && section.len() < LONGEST_CRITICAL_SECTION).then_some(section)
}

/// Whether the instruction may compute with floating-point numbers, and not just carry them.
pub fn may_round(instr: Instr) -> bool {
    let is_float = |value: Value| {
        let ty = value.ty();
        let lane = if ty.kind() == TypeKind::Vector { instr.function().module().member(ty, 0).1 } else { ty };
        lane.kind() == TypeKind::Float
    };
    (instr.opcode() == Opcode::Arithmetic || instr.is_call()) && (is_float(*instr) || instr.operands().any(is_float))
}

fn effects_of_call(program: &Program, call: Instr, assumed: Option<Value>) -> Effects {
    // Either answer to whether a value is constant is a right one.
    if is_hint(call) || call.intrinsic() == Some("llvm.is.constant") {
        return Effects::default();
    }
    if call.calls_assembly() || call.has_bundles() || call.is_volatile_or_atomic() {
        return Effects::barrier(
            if call.is_volatile_or_atomic() { Cause::Synchronises } else { Cause::Unmovable }.at(call),
        );
    }
    let mut effects = match callee_given(program, call, assumed) {
        Callee::Body(callee) => effects_of_function(program, callee).through(call, callee),
        Callee::Library(callee, entry) => from_library(call, callee, entry),
        Callee::Promised => from_promise(call),
        Callee::Declared(callee) => from_attributes(call, Cause::UnknownCallee(callee)),
        Callee::Indirect => from_attributes(call, Cause::IndirectCall),
    };
    // The block is new to LLVM, but its bytes may be those of an old one.
    effects.runs_allocator |= call.has_attribute(Slot::Result, "noalias") && program.obeys(Rule::BlocksAreReused);
    for (index, argument) in call.arguments().enumerate() {
        if argument.ty().is_pointer() && call.has_attribute(Slot::Parameter(index), "byval") {
            effects.reads.push(Place::at(call, argument, 0, None));
        }
    }
    effects
}

#[derive(Default)]
struct OwnAllocator(OnceCell<bool>);

impl Query for OwnAllocator {}

/// Whether the allocator may be the program's own, which may keep books or take locks. Only in Rust is it in view.
pub fn may_own_allocator(program: &Program) -> bool {
    *program.cache::<OwnAllocator>().0.get_or_init(|| {
        let is_hook = |function: &Function| program.library_entry(*function).is_some_and(|it| it.has(&Fact::Hooks));
        let hooks = program.host.module.functions().filter(|function| function.has_rust_name()).filter(is_hook);
        let is_own = |hook: Function| !hook.has_body() || !only_allocates(program, hook);
        hooks.map(is_own).reduce(|any, this| any || this).unwrap_or(true)
    })
}

/// Whether an allocator's entry point does nothing but call the C library's, and fill or copy blocks.
fn only_allocates(program: &Program, hook: Function) -> bool {
    let effects = effects_of_function(program, hook);
    let is_variable = |place: &Place| place.object().is_some_and(|object| object.kind() == ValueKind::Variable);
    effects.barrier.or(effects.observes).is_none() && !effects.writes.iter().chain(&effects.reads).any(is_variable)
}

pub fn effects_of_function(program: &Program, function: Function) -> Rc<Effects> {
    program.cache::<FixedPoints<Effects>>().get(program, function, |function, so_far| {
        let (mut summary, assumed) = (so_far.clone(), assumed_format(program, function));
        let mut blocks = Set::from_iter([function.entry()]);
        let mut next = 0;
        while let Some(&block) = blocks.get_index(next).filter(|_| summary.barrier.is_none() || !summary.locks) {
            next += 1;
            if exit_for_want_of_memory(program, block).is_some() {
                summary.may_fail = true;
                continue;
            }
            let (is_last, mut may_unwind) = (ends_program(block), false);
            for instr in block.instrs() {
                let mut effects = effects_given(program, instr, assumed);
                effects.locks = effects.locks && critical_section(program, instr).is_none();
                may_unwind = effects.may_fail;
                summary.absorb(instr, if is_last { effects.never_returning() } else { effects });
            }
            blocks.extend(block.successors().filter(|to| may_unwind || !to.is_landing_pad()));
        }
        let own_loop = || endless_latches(program, function).first().map(|&latch| Cause::MayNotEnd.at(latch));
        summary.endless = summary.endless.or_else(|| summary.barrier.is_none().then(own_loop)?);
        summary
    })
}

/// Whether control never gets from the block back to a caller that still has work waiting.
fn ends_program(block: Block) -> bool {
    block.terminator().opcode() == Opcode::Unreachable && !block.instrs().any(|it| it.is_call() && it.may_unwind())
}

fn from_library(call: Instr, callee: Function, entry: &Entry) -> Effects {
    let mut effects = Effects::default();
    for fact in &entry.facts {
        match fact {
            Fact::Read(path, size) => effects.reads.extend(places(call, path, *size)),
            Fact::Write(path, size) => effects.writes.extend(places(call, path, *size)),
            Fact::Store { at: path, .. } | Fact::Free(path) => effects.writes.extend(places(call, path, None)),
            Fact::Copy { to, from } => {
                effects.writes.extend(places(call, to, None));
                effects.reads.extend(places(call, from, None));
            }
            // Under -fno-math-errno the call is declared to touch no memory.
            Fact::Errno if !call.reads_memory() && !call.writes_memory() => {}
            Fact::Errno => effects.errno = Some(Cause::SetsErrno(callee).at(call)),
            Fact::Locks => (effects.observes, effects.locks) = (Some(Cause::Synchronises.at(call)), true),
            Fact::Unlocks => {
                effects.observes = Some(Cause::Synchronises.at(call));
                effects.releases = effects.observes;
            }
            Fact::Hooks => effects.runs_allocator = true,
            Fact::Locale if reads_locale(entry, call) => effects.reads.push(Base::Library.into()),
            Fact::Fails(Failure::Exhaustion) if !call.never_returns() => effects.may_fail = true,
            Fact::Fails(Failure::Impossible) => {}
            Fact::Fails(_) => (effects.may_fail, effects.immovable) = (true, Some(Cause::MayFail.at(call))),
            Fact::Io | Fact::Catches | Fact::Terminates
                if !callee.has_rust_name() || !matches!(fact, Fact::Catches) =>
            {
                return Effects { locks: false, ..Effects::barrier(Cause::Io(callee).at(call)) };
            }
            _ => {}
        }
    }
    if entry.paths().any(|path| path.root == Root::New) {
        effects.immovable.get_or_insert(Cause::Allocates.at(call));
    }
    effects
}

fn places(call: Instr, path: &Path, size: Option<u64>) -> impl Iterator<Item = Place> {
    let indices = match path.root {
        Root::Argument(index) => index..index + 1,
        Root::ArgumentsFrom(index) => index..call.argument_count(),
        Root::New | Root::Old => 0..0,
    };
    let pointers = indices.map(move |index| call.operand(index));
    let place = move |pointer: Value| match path.turns[..] {
        [] => Place::at(call, pointer, 0, size),
        [Turn::Offset(bytes)] => Place::at(call, pointer, bytes, size),
        [Turn::Forward] => Place::at(call, pointer, 0, None),
        _ => Base::Unknown.into(),
    };
    let passed = pointers.filter(|pointer| pointer.ty().is_pointer() && pointer.kind() != ValueKind::Data).map(place);
    passed.chain((path.root == Root::Old).then(|| Base::Unknown.into()))
}

fn from_promise(call: Instr) -> Effects {
    let reads = call.arguments().filter(|argument| argument.ty().is_pointer());
    let mut effects =
        Effects { is_promised: true, may_fail: call.may_unwind(), ..Effects::reading(Base::Unknown.into()) };
    effects.reads.extend(reads.map(|pointer| Place::at(call, pointer, 0, None)));
    if call.argument_count() > 0 && call.has_attribute(Slot::Parameter(0), RESULT_ATTRIBUTE) {
        effects.writes.push(Place::at(call, call.operand(0), 0, None));
    }
    effects
}

fn from_attributes(call: Instr, otherwise: Cause) -> Effects {
    let has = |name: &str| call.has_attribute(Slot::Function, name);
    let intrinsic = call.intrinsic().unwrap_or_default();
    // LLVM does not say so, but these write nothing except their argument list.
    let sets_argument_list = matches!(intrinsic, "llvm.va_start" | "llvm.va_copy" | "llvm.va_end");
    let is_confined = sets_argument_list || (call.only_accesses_arguments() && !intrinsic.is_empty());
    if !has("willreturn") || has("convergent") || (call.writes_memory() && !is_confined) {
        return Effects::barrier(otherwise.at(call));
    }

    let mut effects = Effects { may_fail: call.may_unwind(), ..Effects::default() };
    if depends_on_frame(call) || intrinsic == "llvm.objectsize" {
        effects.immovable = Some(Cause::Unmovable.at(call));
    }
    if call.reads_memory() && !call.only_accesses_arguments() {
        effects.reads.push(Base::Unknown.into());
    }
    let is_block_operation = matches!(intrinsic, "llvm.memcpy" | "llvm.memmove" | "llvm.memset");
    let size = is_block_operation.then(|| call.operand(2).as_integer()).flatten().map(|bytes| bytes as u64);
    for (index, argument) in
        call.arguments().enumerate().filter(|(_, argument)| !argument.is_constant() || argument.ty().is_pointer())
    {
        let place = if argument.ty().is_pointer() {
            Place::at(call, argument, 0, size)
        } else if argument.ty().member_count() > 0 {
            // A gather or a scatter.
            Base::Unknown.into()
        } else {
            continue;
        };
        if call.reads_memory() && !call.has_attribute(Slot::Parameter(index), "writeonly") {
            effects.reads.push(place);
        }
        if call.writes_memory() && !call.has_attribute(Slot::Parameter(index), "readonly") {
            effects.writes.push(place);
        }
    }
    effects
}

/// Whether the instruction's result tells which frame it runs in.
pub fn depends_on_frame(instr: Instr) -> bool {
    matches!(
        instr.intrinsic(),
        Some(
            "llvm.returnaddress"
                | "llvm.addressofreturnaddress"
                | "llvm.frameaddress"
                | "llvm.sponentry"
                | "llvm.localaddress"
                | "llvm.localescape"
                | "llvm.eh.typeid.for"
        )
    )
}

impl Effects {
    fn reading(place: Place) -> Self {
        Self { reads: vec![place], ..Self::default() }
    }

    fn barrier(obstacle: Obstacle) -> Self {
        Self { barrier: Some(obstacle), may_fail: true, runs_allocator: true, locks: true, ..Self::default() }
    }

    /// The same on a path that ends the program. It must run in its place, but what it changes no longer matters.
    fn never_returning(self) -> Self {
        match self.barrier {
            Some(obstacle) => Self {
                immovable: Some(obstacle),
                may_fail: true,
                may_exit: true,
                ..Self::reading(Base::Unknown.into())
            },
            None => self,
        }
    }

    /// Adds an instruction's effects to those of its function.
    fn absorb(&mut self, instr: Instr, effects: Self) {
        for place in effects.reads.into_iter().filter_map(Place::outside) {
            add_place(&mut self.reads, place);
        }
        for place in effects.writes.into_iter().filter_map(Place::outside) {
            add_place(&mut self.writes, place);
            self.first_write = self.first_write.or(effects.first_write).or(Some(Cause::Writes.at(instr)));
        }
        self.barrier = self.barrier.or(effects.barrier);
        self.observes = self.observes.or(effects.observes);
        self.releases = self.releases.or(effects.releases);
        self.locks |= effects.locks;
        self.immovable = self.immovable.or(effects.immovable);
        self.errno = self.errno.or(effects.errno);
        self.endless = self.endless.or(effects.endless);
        self.may_fail |= effects.may_fail;
        self.may_exit |= effects.may_exit;
        self.runs_allocator |= effects.runs_allocator;
        self.is_promised |= effects.is_promised;
    }

    fn through(&self, call: Instr, callee: Function) -> Self {
        let passed = |places: &[Place]| places.iter().map(|place| place.through(call)).collect();
        let inside = |obstacle: Option<Obstacle>| obstacle.map(|obstacle| obstacle.inside(callee));
        Self {
            reads: passed(&self.reads),
            writes: passed(&self.writes),
            barrier: inside(self.barrier),
            observes: inside(self.observes),
            releases: inside(self.releases),
            immovable: inside(self.immovable),
            endless: inside(self.endless),
            first_write: inside(self.first_write),
            ..*self
        }
    }
}

fn add_place(places: &mut Vec<Place>, place: Place) {
    if places.iter().any(|known| known.covers(place)) {
        return;
    }
    // One place for each parameter and a bounded number of others: a parameter's object may be private to the caller.
    let is_parameter = matches!(place.base, Base::Pointer(pointer) if pointer.is_local());
    let coarse = if is_parameter || place.base == Base::Library { place.base } else { Base::Unknown }.into();
    let place = match places.len() {
        ..MOST_PLACES => place,
        count if count < 2 * MOST_PLACES => place.blurred(),
        _ => coarse,
    };
    if !places.contains(&place) {
        places.push(place);
    }
}
