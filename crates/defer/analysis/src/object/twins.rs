//! Code that LLVM has copied into both arms of a branch in an object's making.
//!
//! ```text
//! if items.empty():               if items.empty(): text = ""
//!     log("")             =>      else: text = join(items)
//! else:                           log(text)
//!     log(join(items))
//! ```
//!
//! Jump threading makes such copies. The branch then seems to decide an effect, and so cannot wait with the rest of
//! the making. Once the copies are merged again, it can.

use needful_llvm::{Block, Instr, Opcode, Slot, Value};
use tracing::debug;

use super::listing::listed;
use super::region::Region;
use crate::collections::Set;
use crate::flow::{Body, reach, reach_at_most};
use crate::plan::Twins;
use crate::recursion::is_in_tail_position;

/// In blocks, from the start of the making.
const HORIZON: usize = 200;

/// The run of instructions around this call or store, and a copy of that which runs in its stead.
pub fn twins_of(region: &Region, effect: Instr) -> Option<Twins> {
    let (body, home) = (region.body, region.start.block());
    let is_effect = effect.opcode() == Opcode::Store || (effect.is_call() && effect.writes_memory());
    (is_effect && can_merge(effect) && effect.block() != home).then_some(())?;
    let onward = |block: Block| block.successors().filter(move |&to| !body.dominates(to, home));
    let blocks = reach_at_most(HORIZON, [home], onward);
    region.program.effort.spend(body.size_of(&blocks));

    // The last operand is the callee, or the address.
    let target = |instr: Instr| instr.operand(instr.operand_count() - 1);
    let is_twin = |other: &Instr| {
        can_merge(*other)
            && is_same_step(effect, *other)
            && correspond(target(effect), target(*other))
            && are_alternatives(body, effect.block(), other.block())
    };
    let twin = blocks.iter().skip(1).flat_map(|block| block.instrs()).find(is_twin)?;

    let fork = fork_of(body, effect.block(), twin.block());
    let mut values = Vec::new();
    for end in [effect, twin] {
        for block in body.dominators(end.block()).take_while(|&block| block != fork) {
            values.extend(block.instrs().filter(|instr| instr.is_used()));
            // No phi could take the result of an invoke that threw.
            let returns = || block.successors().next().is_some_and(|normal| body.dominates(normal, end.block()));
            (block == end.block() || !block.terminator().is_used() || returns()).then_some(())?;
        }
    }
    let pairs = runs_around(effect, twin);
    debug!("  these are copies:{}", listed(pairs.iter().flat_map(|&(one, other)| [one, other])));
    values.iter().all(|instr| instr.opcode() != Opcode::Alloca).then_some(Twins { pairs, fork, values })
}

/// As much as the two have in common before and after them.
fn runs_around(effect: Instr, twin: Instr) -> Vec<(Instr, Instr)> {
    let operands = |(one, other): (Instr, Instr)| one.operands().zip(other.operands());
    let is_copy = |&(one, other): &(Instr, Instr)| {
        [one, other].into_iter().all(can_merge)
            && is_same_step(one, other)
            && operands((one, other)).all(|(one, other)| correspond(one, other))
    };
    let run = |step: fn(Instr) -> Option<Instr>| {
        let pairs = std::iter::successors(Some((effect, twin)), move |&(one, other)| step(one).zip(step(other)));
        Vec::from_iter(pairs.skip(1).take_while(is_copy))
    };
    let pairs: Vec<_> =
        run(Instr::previous).into_iter().rev().chain([(effect, twin)]).chain(run(Instr::next)).collect();
    let place = |value: Value| pairs.iter().position(|&(one, other)| *one == value || *other == value);
    let is_aligned = pairs.iter().copied().flat_map(operands).all(|(one, other)| place(one) == place(other));
    if is_aligned { pairs } else { vec![(effect, twin)] }
}

fn can_merge(instr: Instr) -> bool {
    match instr.opcode() {
        Opcode::Call | Opcode::Invoke => {
            let has = |name: &str| instr.has_attribute(Slot::Function, name);
            let is_special = instr.intrinsic().is_some() || instr.calls_assembly() || instr.has_bundles();
            let is_a_jump = is_in_tail_position(instr) || instr.returns_twice() || instr.never_returns();
            !(is_special || is_a_jump || has("nomerge") || has("convergent"))
        }
        Opcode::Phi | Opcode::Alloca | Opcode::LandingPad | Opcode::Exotic => false,
        _ => !instr.is_terminator(),
    }
}

/// Two invokes must also catch the same exceptions.
fn is_same_step(one: Instr, other: Instr) -> bool {
    let pad = |it: Instr| it.block().successors().nth(1)?.instrs().find(|it| it.opcode() == Opcode::LandingPad);
    let catch_alike = |(one, other): (Instr, Instr)| one.is_identical(other);
    one.can_stand_for(other) && (one.opcode() != Opcode::Invoke || pad(one).zip(pad(other)).is_some_and(catch_alike))
}

/// Whether two operands are the same, or look like copies.
fn correspond(one: Value, other: Value) -> bool {
    let are_copies = |(one, other): (Instr, Instr)| can_merge(one) && one.can_stand_for(other);
    one == other || one.as_instr().zip(other.as_instr()).is_some_and(are_copies)
}

/// Whether at most one of the blocks runs, and at most once, each time that the branch between them does.
fn are_alternatives(body: &Body, one: Block, other: Block) -> bool {
    let fork = fork_of(body, one, other);
    let onward = |block: Block| block.successors().filter(move |&to| to != fork);
    let after = || -> Set<Block> { reach(onward(one).chain(onward(other)), onward) };
    fork != one && fork != other && after().is_disjoint(&[one, other].into_iter().collect::<Set<_>>())
}

fn fork_of(body: &Body, one: Block, other: Block) -> Block {
    body.dominators(one).find(|&above| body.dominates(above, other)).unwrap_or(one)
}
