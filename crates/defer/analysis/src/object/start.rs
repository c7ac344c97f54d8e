//! Where the making of an object begins.

use needful_llvm::{Block, Instr, Opcode, Value};

use super::plain::{destination, is_main, is_plain_effect, is_quiet_loop};
use super::slots::Slots;
use crate::flow::{Body, reach_at_most};
use crate::{Program, Set};

const LONGEST_LOOK_BACK: usize = 400;
const MOST_RELATED_SLOTS: usize = 32;
const MOST_MERGES: usize = 32;

/// The start that takes in all that goes into the object, then a later one that leaves plain variables out.
///
/// The first saves the most, and has the most to capture.
pub fn starts(program: &Program, slots: &Slots, seed: Instr) -> Set<Instr> {
    let all = related_slots(slots, seed, |inner| !slots.get(inner).is_shared());
    let without_variables = related_slots(slots, seed, |inner| !slots.get(inner).is_variable());
    let choices = if all == without_variables { vec![all] } else { vec![all, without_variables] };
    choices.into_iter().filter_map(|related| start_before(program, slots, seed, related)).collect()
}

/// An earlier start, if what the seed makes is merged with what was there without it, as a growing vector's block is.
pub fn before_merges(body: &Body, seed: Instr, start: Instr) -> Option<Instr> {
    let forks = merges(body, seed).filter_map(|block| Some(body.immediate_dominator(block)?.terminator()));
    forks.filter(|&fork| fork != start && body.precedes(fork, start)).min_by_key(|fork| body.rank(fork.block()))
}

/// The blocks where a pointer that the seed returns is merged with another.
pub fn merges(body: &Body, seed: Instr) -> impl Iterator<Item = Block> {
    let carries = |user: &Instr| matches!(user.opcode(), Opcode::Phi | Opcode::Select | Opcode::GetElementPtr);
    let carriers = reach_at_most(MOST_MERGES, [seed], |it| Vec::from_iter(it.uses().map(|at| at.user).filter(carries)));
    let blocks = carriers.into_iter().filter(|phi| phi.is_phi() && phi.ty().is_pointer()).map(Instr::block);
    blocks.filter(|&block| body.is_reachable(block) && !body.is_dead_end(block))
}

/// The latest point that is before the seed, and before anything is put in the stack slots that go with it.
fn start_before(program: &Program, slots: &Slots, seed: Instr, mut waiting: Set<Instr>) -> Option<Instr> {
    let body = slots.body;
    let mut start = if seed.is_phi() { body.immediate_dominator(seed.block())?.terminator() } else { seed };
    let earlier =
        |instr: &Instr| instr.previous().or_else(|| Some(body.immediate_dominator(instr.block())?.terminator()));
    let is_quiet =
        |&instr: &Instr| instr == seed || !(is_plain_effect(program, instr) || instr.opcode() == Opcode::Alloca);
    for instr in std::iter::successors(Some(start), earlier).take(LONGEST_LOOK_BACK).take_while(is_quiet) {
        if let Some(cycle) = body.cycle_apart_from(seed.block(), instr.block()).filter(|_| instr.is_terminator()) {
            // A loop is part of the work if it fills a slot for later, and not if each turn has an object of its own.
            let is_filled = |slot: Instr| {
                let facts = slots.get(slot);
                seed.operands().any(|operand| operand.stack_slot() == Some(slot))
                    && facts.markers.iter().all(|marker| !cycle.contains(marker.block()))
                    && !(facts.is_reused() && slots.is_fresh_at(slot, seed) && !facts.is_live_after(body, cycle))
                    && facts
                        .users
                        .iter()
                        .any(|user| body.rank(user.block()) > body.rank(seed.block()) && !cycle.contains(user.block()))
            };
            waiting.retain(|&slot| is_filled(slot));
            if waiting.iter().any(|&slot| !slots.is_fresh_at(slot, start) && slots.is_fresh_at(slot, instr)) {
                start = instr;
            }
        }
        // Work that goes into a slot may begin as soon as the slot does.
        let begins = |slot: Instr| slots.get(slot).markers.contains(&instr);
        let is_first_use =
            |slot: Instr| slots.get(slot).users.contains(&instr) && !instr.is_phi() && slots.is_fresh_at(slot, instr);
        if waiting.iter().any(|&slot| begins(slot) || is_first_use(slot)) {
            start = instr;
        }
        waiting.retain(|&slot| !begins(slot));
        if waiting.is_empty() {
            break;
        }
    }
    Some(start)
}

/// The slots that the seed is given, those that its result is put in, and the `wanted` ones that they point to.
fn related_slots(slots: &Slots, seed: Instr, wanted: impl Fn(Instr) -> bool) -> Set<Instr> {
    let through_phis = |user: Instr| user.uses().filter(move |_| user.is_phi()).map(|at| at.user).chain([user]);
    let homes = seed.uses().flat_map(|at| through_phis(at.user)).filter_map(destination);
    reach_at_most(MOST_RELATED_SLOTS, seed.operands().chain(homes).filter_map(Value::stack_slot), |slot| {
        let facts = slots.get(slot);
        let stores = facts.users.iter().filter(|user| user.opcode() == Opcode::Store);
        stores.filter_map(|store| store.operand(0).stack_slot()).filter(|&inner| wanted(inner)).collect::<Vec<_>>()
    })
}

/// Where the life begins of an older stack object that this chain of dependences leads into. The chain's first link may
/// be only a later step in the making of that.
pub fn of_container(slots: &Slots, start: Instr, chain: &[Instr]) -> Option<Instr> {
    let holder = |pointer: Value| pointer.underlying_object()?.made_by(Opcode::Load)?.operand(0).stack_slot();
    let written = |link: &Instr| match destination(*link) {
        Some(pointer) => vec![pointer],
        None => link.arguments().filter(|_| link.writes_memory()).collect(),
    };
    let containers = chain.iter().rev().flat_map(written).filter_map(|it| it.stack_slot().or_else(|| holder(it)));
    let is_start = |marker: &Instr| marker.intrinsic() == Some("llvm.lifetime.start");
    containers.filter(|&slot| !slots.is_fresh_at(slot, start)).find_map(|slot| {
        slots.get(slot).markers.iter().copied().filter(is_start).find(|&marker| slots.body.precedes(marker, start))
    })
}

/// The way into a loop around the start, if the chain leads only to its next turn and it has no effect. Its result may
/// be what is wasted.
pub fn of_accumulating_loop(program: &Program, body: &Body, start: Instr, chain: &[Instr]) -> Option<Instr> {
    let header = chain.last().filter(|last| last.is_phi())?.block();
    let cycle = body.cycles(start.block()).find(|cycle| cycle.header() == header)?;
    let is_outermost = body.cycles(header).nth(1).is_none() && is_main(body.function);
    (!is_outermost && is_quiet_loop(program, body, cycle))
        .then(|| body.immediate_dominator(header))?
        .map(Block::terminator)
}
