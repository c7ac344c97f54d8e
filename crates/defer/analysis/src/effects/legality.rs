//! The two questions that every strategy asks: may this instruction wait, and may it wait past that one?

use needful_llvm::{Instr, Opcode};
use needful_settings::Rule;

use super::{Aliases, Base, Effects, Place, effects_of, may_own_allocator};
use crate::obstacle::Cause;
use crate::termination::may_loop_for_ever;
use crate::{Obstacle, Program};

/// Why the instruction cannot be replayed later, or never.
pub fn movement_obstacle(program: &Program, instr: Instr) -> Option<Obstacle> {
    if may_loop_for_ever(program, instr) && program.obeys(Rule::WorkEnds) {
        return Some(Cause::MayNotEnd.at(instr));
    }
    let is_plainly_movable = match instr.opcode() {
        Opcode::Branch | Opcode::Phi | Opcode::Select | Opcode::Compare | Opcode::GetElementPtr => true,
        Opcode::Bits | Opcode::And | Opcode::Or => true,
        Opcode::Arithmetic => !program.watches_floats,
        Opcode::Load => !instr.is_volatile_or_atomic(),
        _ => false,
    };
    if is_plainly_movable {
        return None;
    }
    let effects = effects_of(program, instr);
    let write = (!effects.writes.is_empty()).then(|| effects.first_write.unwrap_or(Cause::Writes.at(instr)));
    let errno = effects.errno.filter(|_| !program.errors_may_wait());
    let cause = if program.errors_may_wait() { Cause::MayFailElsewhere } else { Cause::MayFail };
    // Where the work would be replayed, nothing stands ready to clean up after an exception.
    let failure = (effects.may_fail || instr.opcode() == Opcode::Invoke).then(|| cause.at(instr));
    let immovable = effects.immovable.map(|it| if it.cause == Cause::MayFail { Obstacle { cause, ..it } } else { it });
    let is_fixed = matches!(instr.opcode(), Opcode::Alloca | Opcode::LandingPad) || instr.is_must_tail_call();
    let fixed = (is_fixed || instr.never_returns()).then(|| Cause::Unmovable.at(instr));
    let by_rule = [
        (Rule::WorkIsKnown, effects.barrier),
        (Rule::WorkObservesNothing, effects.observes),
        (Rule::WorkWritesNothing, write),
        (Rule::WorkCannotFail, immovable),
        (Rule::WorkEnds, effects.endless),
        (Rule::ErrnoStays, errno),
        // What may do anything may fail too, which says nothing more.
        (Rule::WorkCannotFail, failure.filter(|_| effects.barrier.is_none())),
    ];
    program.first_obstacle(by_rule).or(fixed)
}

/// Whether `instr` may change, free or publish any of the `reads`.
///
/// The reads are in the terms of the function of `aliases`, which makes the first of `calls`. Those lead down to the
/// function of `instr`, and are none if that is the same one.
pub fn may_clobber(aliases: Aliases, instr: Instr, calls: &[Instr], reads: &[Place]) -> bool {
    let program = aliases.program;
    if reads.is_empty() || !(instr.writes_memory() || instr.is_call()) {
        return false;
    }
    let Effects { mut writes, barrier, releases, errno, runs_allocator, .. } = effects_of(program, instr);
    for &call in calls.iter().rev() {
        writes = writes.into_iter().filter_map(Place::outside).map(|place| place.through(call)).collect();
    }
    writes.extend(errno.map(|_| Place::from(Base::Errno)));

    let outermost = calls.first().copied().unwrap_or(instr);
    // Unknown code may allocate too, but has a rule of its own.
    let runs_allocator = runs_allocator && barrier.is_none() && may_own_allocator(program);
    reads.iter().any(|&read| {
        let spared_by_llvm = || aliases.lasting(read).is_some_and(|at| !program.host.may_modify(outermost, at));
        if barrier.is_some() && program.obeys(Rule::UnknownCodeWrites) {
            // LLVM overlooks synchronisation in callees, so it is believed only about memory that no thread shares.
            return !(aliases.is_out_of_reach(read) && (spared_by_llvm() || aliases.is_withheld_from(outermost, read)));
        }
        if releases.is_some() && !aliases.is_out_of_reach(read) && program.obeys(Rule::ReleasePublishes) {
            return true;
        }
        // LLVM may know more of a callee than its summary does.
        let may_ask = outermost.is_call() && outermost.intrinsic().is_none();
        let hurts = |&write: &Place| aliases.may_overlap(write, read);
        // And it takes every allocator for the library's.
        (runs_allocator && hurts(&Base::Allocator.into()))
            || (writes.iter().any(hurts) && !(may_ask && spared_by_llvm()))
    })
}
