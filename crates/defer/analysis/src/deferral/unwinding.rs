//! When a force may unwind to where the making would have.
//!
//! ```text
//! s = make()  unwind pad         depth += 1         // a guard's constructor
//! depth += 1                     if bad: s = make()  unwind pad
//! if bad: puts(s)        =/=>    ...
//! depth -= 1                     pad: resume        // and depth is never lowered
//! ```
//!
//! Where nothing can throw, a compiler emits no cleanups, so the IR cannot say which are due at a force. The making's
//! own landing pad is right as long as the program has done nothing since. In C++ it stays right past simple effects,
//! if the function is known to have no destructor that could undo them.

use needful_llvm::{Block, Function, Instr, Opcode, Value};
use needful_settings::Rule;
use tracing::debug;

use crate::effects::{Base, Place, effects_of, is_hint};
use crate::flow::reach;
use crate::models::Fact;
use crate::program::Callee;
use crate::{PLAIN_SCOPES_ATTRIBUTE, Program, Set};

/// What the making's function does with an exception, besides cleaning up after the work.
pub struct Handlers<'a> {
    program: &'a Program<'a>,
    /// Nothing if the exception leaves the function at once.
    pad: Option<Block>,
    /// The calls and writes from there on.
    effects: Set<Instr>,
    /// The stack slots and other objects that code from there on refers to.
    objects: Set<Value>,
    /// The stack slots that are empty where the making starts, so that no cleanup is due for them.
    scratch: &'a dyn Fn(Instr) -> bool,
}

impl<'a> Handlers<'a> {
    /// For an exception that goes to `pad`, in a making that begins in the block `start`.
    pub fn new(
        program: &'a Program,
        pad: Option<Block>,
        start: Block,
        is_work: impl Fn(Instr) -> bool,
        scratch: &'a dyn Fn(Instr) -> bool,
    ) -> Self {
        let body = program.body(start.function());
        let blocks = reach(pad, |block| block.successors().filter(|&to| !body.dominates(to, start)));
        program.effort.spend(body.size_of(&blocks));
        let instrs = || blocks.iter().flat_map(|block| block.instrs()).filter(|&it| !is_work(it) && !is_marker(it));
        let pointers = instrs().flat_map(|instr| instr.operands()).filter(|value| value.ty().is_pointer());
        Self {
            program,
            pad,
            effects: instrs()
                .filter(|&it| (it.writes_memory() || it.is_call()) && !is_fatal_call(program, it))
                .collect(),
            objects: pointers.filter_map(Value::underlying_object).collect(),
            scratch,
        }
    }

    /// Whether an exception may as well go here as to the others.
    pub fn may_replace(&self, others: &Self, function: Function) -> bool {
        let is_plain = |it: &Self| !it.pad.is_some_and(catches);
        self.effects == others.effects || (has_plain_mark(function) && is_plain(self) && is_plain(others))
    }

    /// Whether an exception that comes out of this call finds the same handlers.
    pub fn are_those_of(&self, call: Instr, is_home: bool) -> bool {
        let own = self.pad.filter(|_| is_home);
        match (own.filter(|&pad| catches(pad)), unwind_target(call).filter(|&pad| catches(pad))) {
            // The call is given the making's landing pad.
            _ if !call.may_unwind() && call.opcode() == Opcode::Call => true,
            (None, None) => true,
            (Some(own), Some(other)) => self.first_catches(own) == self.first_catches(other),
            _ => false,
        }
    }

    fn first_catches(&self, pad: Block) -> Set<Block> {
        let ends = |block: Block| block.instrs().any(|instr| has_fact(self.program, instr, &Fact::Catches));
        let onward = |block: Block| block.successors().filter(move |to| !ends(block) && !to.is_landing_pad());
        let is_last = |block: &Block| ends(*block) || block.successors().next().is_none();
        reach([pad], onward)
            .into_iter()
            .filter(is_last)
            .filter(|it| it.terminator().opcode() != Opcode::Resume)
            .collect()
    }

    /// Whether they are still the right ones after this instruction, of the making's function or of a callee.
    pub fn hold_after(&self, instr: Instr, is_home: bool) -> bool {
        if !self.program.obeys(Rule::CleanupsStay) {
            return true;
        }
        if instr.is_lifetime_marker() {
            let is_used = |slot: Instr| self.objects.contains(&*slot);
            return instr.intrinsic() != Some("llvm.lifetime.end")
                || !instr.arguments().filter_map(Value::stack_slot).any(is_used);
        }
        let effects = effects_of(self.program, instr);
        let is_scratch = |place: &Place| match place.base {
            Base::Pointer(pointer) => pointer.stack_slot().is_some_and(|slot| !is_home || (self.scratch)(slot)),
            _ => false,
        };
        // The landing pad may release the same lock.
        if effects.releases.is_some() && !self.effects.is_empty() {
            return false;
        }
        let is_confined = effects.barrier.is_none() && !effects.runs_allocator;
        if is_confined && effects.writes.iter().all(is_scratch) {
            return true;
        }
        // From here on, it is an effect. It must neither give an object an owner, nor take one from its owner.
        let gives_away = |(index, argument): (usize, Value)| {
            argument.underlying_object().is_some_and(|it| it.is_local() && self.objects.contains(&it))
                && argument.stack_slot().is_none()
                && instr.may_capture(index)
        };
        let keeps_owners = match instr.opcode() {
            Opcode::Store => is_number(instr.operand(0)),
            Opcode::Atomic => instr.operands().skip(1).all(is_number),
            _ if has_fact(self.program, instr, &Fact::Io) => true,
            _ => {
                is_confined
                    && instr.intrinsic().is_none()
                    && !effects.writes.iter().any(is_scratch)
                    && !instr.ty().is_pointer()
                    && !instr.arguments().enumerate().any(gives_away)
            }
        };
        // LLVM may have moved a store out of a loop, and so into the landing pad.
        let only_releases = || self.effects.iter().all(|effect| effect.is_call());
        let doubts = [
            (!keeps_owners, "it may change who owns an object"),
            (!has_plain_mark(instr.function()), "its function may have a scope guard"),
            (self.pad.is_some_and(catches), "the making is in a try block"),
            (!only_releases(), "the making's cleanups write memory"),
        ];
        doubts.iter().find(|(holds, _)| *holds).inspect(|(_, why)| debug!("  at {}, {why}", *instr)).is_none()
    }
}

/// Whether it is no pointer, nor a copy of one under another type.
fn is_number(value: Value) -> bool {
    let is_copy = value.as_instr().is_some_and(|it| matches!(it.opcode(), Opcode::PtrToInt | Opcode::Load));
    value.ty().member_count() == 0 && !value.ty().is_pointer() && !(is_copy && value.ty().bits() >= Some(64))
}

fn is_marker(instr: Instr) -> bool {
    instr.is_lifetime_marker() || is_hint(instr)
}

pub fn unwind_target(call: Instr) -> Option<Block> {
    call.block().successors().nth(1).filter(|_| call.opcode() == Opcode::Invoke)
}

/// Whether the landing pad may do more than clean up.
fn catches(pad: Block) -> bool {
    pad.instrs().any(|instr| instr.opcode() == Opcode::LandingPad && instr.operand_count() > 0)
}

/// Whether every path from the landing pad ends the program, as in a `noexcept` function.
pub fn is_fatal(program: &Program, pad: Block) -> bool {
    let blocks = reach([pad], |block| block.successors().filter(|to| !to.is_landing_pad()));
    let mut last_blocks = blocks.iter().filter(|block| block.successors().next().is_none()).peekable();
    last_blocks.peek().is_some() && last_blocks.all(|block| block.instrs().any(|it| is_fatal_call(program, it)))
}

fn is_fatal_call(program: &Program, instr: Instr) -> bool {
    instr.intrinsic() == Some("llvm.trap")
        || (instr.never_returns() && [Fact::Terminates, Fact::Catches].iter().any(|it| has_fact(program, instr, it)))
}

fn has_fact(program: &Program, instr: Instr, fact: &Fact) -> bool {
    instr.is_call() && matches!(program.callee(instr), Callee::Library(_, entry) if entry.has(fact))
}

fn has_plain_mark(function: Function) -> bool {
    function.string_attribute(PLAIN_SCOPES_ATTRIBUTE) == "true"
}
