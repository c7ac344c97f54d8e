//! A quick look ahead from a seed, which spares most of them the real search. It only saves time.
//!
//! The *products* at a point are the values and stack slots that come from the seed on every path there. A seed is
//! plainly needed if every path that does not fail hands a product to an effect.

use needful_llvm::{Block, Function, Instr, Opcode, Use, Value};

use super::exposure::{may_go_unused, may_only_clean_up};
use super::plain::{destination, is_foreign, is_plain_effect, may_hide_need};
use super::slots::Slots;
use crate::deferral::{can_take_thunk, chance_of_use};
use crate::flow::{Body, reach};
use crate::need::{Absent, guard_for};
use crate::points_to::written_arguments;
use crate::{Map, Program, Set};

const LONGEST_WALK: usize = 600;

type Products = Vec<Value>;

enum Fate {
    Needed,
    InDoubt,
}

pub fn is_plainly_needed(program: &Program, body: &Body, seed: Instr) -> bool {
    let filled = seed.operands().filter(|_| seed.writes_memory()).find_map(Value::stack_slot);
    let first = filled.into_iter().chain([seed]).map(|product| *product).collect();
    let mut frontier: Map<Block, Products> = [(seed.block(), first)].into_iter().collect();
    let mut steps = 0;
    while let Some(block) = frontier.keys().copied().min_by_key(|&block| body.rank(block)) {
        let mut products = frontier.swap_remove(&block).unwrap_or_default();
        let next = if block == seed.block() { seed.following() } else { Some(block.first_ordinary()) };
        let mut instrs = next.into_iter().flat_map(Instr::onwards).inspect(|_| steps += 1);
        match instrs.find_map(|instr| follow(program, instr, &mut products)) {
            Some(Fate::Needed) => continue,
            Some(Fate::InDoubt) => return false,
            None if steps > LONGEST_WALK || block.terminator().opcode() == Opcode::Return => return false,
            None => {}
        }
        for to in block.successors().filter(|&to| !body.is_dead_end(to)) {
            if body.rank(to) <= body.rank(seed.block()) {
                return false;
            }
            // Another turn of a later loop shows nothing new.
            if body.rank(to) > body.rank(block) {
                let passed = to.phis().filter(|phi| phi.incoming_from(block).is_some_and(|it| holds(&products, it)));
                let arriving: Products = products.iter().copied().chain(passed.map(|phi| *phi)).collect();
                frontier.entry(to).and_modify(|known| known.retain(|it| arriving.contains(it))).or_insert(arriving);
            }
        }
    }
    true
}

/// Whether a stack slot that the seed fills is still in use wherever the program goes on from these blocks.
pub fn outlives(program: &Program, slots: &Slots, seed: Instr, blocks: &Set<Block>) -> bool {
    let next = seed.following().or_else(|| Some(seed.block().successors().next()?.first_ordinary()));
    let keeps_result = |store: &Instr| store.opcode() == Opcode::Store && store.operand(0) == *seed;
    let kept_in = next.into_iter().flat_map(Instr::onwards).filter(keeps_result).filter_map(destination);
    let mut filled = written_by(program, seed).into_iter().chain(kept_in).filter_map(Value::stack_slot);
    let goes_on = |block: &Block| !slots.body.is_dead_end(*block);
    let normal = reach([seed.block()], |block| block.successors().filter(|to| blocks.contains(to) && goes_on(to)));
    filled.any(|slot| {
        normal.iter().all(|block| {
            block.terminator().opcode() != Opcode::Return
                && block.successors().filter(goes_on).all(|to| slots.outlives(slot, to))
        })
    })
}

/// Whether a callee may have no use for the object that it is given, by the chance that it has one.
pub fn may_ignore(program: &Program, at: Use, is_rare_enough: impl Fn(f64) -> bool) -> bool {
    let absent = if at.value().stack_slot().is_some() { Absent::Unwritten } else { Absent::StandIn };
    let guard = guard_for(program, at.user, &[(at.index, absent)], |_| false);
    guard.is_some_and(|guard| is_rare_enough(guard.condition.chance()))
        || can_take_thunk(program, at)
        || may_only_clean_up(program, at)
}

/// The same for a function that a call through a pointer may go to.
pub fn may_be_ignored_by(
    program: &Program,
    callee: Function,
    index: usize,
    is_rare_enough: impl Fn(f64) -> bool,
) -> bool {
    index >= callee.parameter_count()
        || chance_of_use(program, callee, index).is_some_and(is_rare_enough)
        || may_go_unused(program, &program.body(callee), callee.parameter(index))
}

fn written_by(program: &Program, instr: Instr) -> Vec<Value> {
    match destination(instr) {
        None if instr.is_call() => written_arguments(program, instr),
        pointer => Vec::from_iter(pointer),
    }
}

fn holds(products: &Products, value: Value) -> bool {
    let is_in_product = || value.ty().is_pointer() && value.stack_slot().is_some_and(|slot| products.contains(&slot));
    value.is_local() && (products.contains(&value) || is_in_product())
}

/// Adds what the instruction makes of the products, unless it settles the path.
fn follow(program: &Program, instr: Instr, products: &mut Products) -> Option<Fate> {
    let takes_product = match instr.opcode() {
        Opcode::Store => holds(products, instr.operand(0)),
        Opcode::Select | Opcode::And | Opcode::Or | Opcode::Compare | Opcode::Branch => false,
        _ => instr.operands().any(|operand| holds(products, operand)),
    };
    if !takes_product || instr.is_lifetime_marker() {
        return None;
    }
    let may_be_unused = |index: usize| {
        holds(products, instr.operand(index)) && may_ignore(program, Use { user: instr, index }, |_| true)
    };
    if may_hide_need(program, instr) && (0..instr.argument_count()).any(may_be_unused) {
        return Some(Fate::InDoubt);
    }
    if instr.opcode() == Opcode::Return || is_plain_effect(program, instr) {
        return Some(Fate::Needed);
    }
    let written = written_by(program, instr);
    if written.iter().copied().any(is_foreign) {
        return Some(Fate::Needed);
    }
    products.extend(written.into_iter().filter_map(Value::underlying_object).chain(instr.is_used().then_some(*instr)));
    None
}
