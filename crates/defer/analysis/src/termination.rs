//! Which loops are sure to end.
//!
//! A loop that never ends is an exit: `for (;;);` and `loop {}` halt a program on purpose, and what follows may count
//! on that. So a loop is harmless only if the language lets the compiler assume that it ends, if it is a library's and
//! known to, or if it has a *ranking function*: a value that moves one way on every turn, and cannot for ever.
//!
//! Rust assumes of no loop that it ends, and few of a real crate's can be proved to. So `errors=lazy` holds them to
//! C's standard: a loop whose test changes from turn to turn is not there to halt, and if it hangs, that is a failure.

use std::cmp::Ordering;
use std::rc::Rc;

use needful_llvm::{Block, Cycle, Function, Instr, Opcode, Operation, Slot, Value};

use crate::flow::{Body, reach};
use crate::recursion::circular_tail_calls;
use crate::{ENDS_PROPERTY, Program, Set};

/// In operations, from a loop's variable to its next value or to a test of it.
const LONGEST_CHAIN: usize = 8;

#[derive(Clone, Default)]
struct EndlessLatches(Rc<Set<Instr>>);

/// The jumps back to the start of each loop that may never end, loops of tail calls included.
pub fn endless_latches(program: &Program, function: Function) -> Rc<Set<Instr>> {
    let find = || {
        if ["mustprogress", "willreturn"].iter().any(|name| function.has_attribute(Slot::Function, name)) {
            return EndlessLatches::default();
        }
        let body = program.body(function);
        let is_doubtful = |&cycle: &Cycle| !Loop { body: &body, cycle }.must_end(program);
        let latches = body.all_cycles().filter(is_doubtful).flat_map(|cycle| body.latches(cycle));
        let tail_calls = circular_tail_calls(program, function).into_iter().map(Instr::block);
        EndlessLatches(Rc::new(latches.chain(tail_calls).map(Block::terminator).collect()))
    };
    program.cached(function, find).0
}

pub fn may_loop_for_ever(program: &Program, instr: Instr) -> bool {
    instr.is_terminator() && endless_latches(program, instr.function()).contains(&instr)
}

/// One cycle. Those inside it are judged on their own.
struct Loop<'a> {
    body: &'a Body,
    cycle: Cycle<'a>,
}

impl Loop<'_> {
    fn must_end(&self, program: &Program) -> bool {
        let leaves = |block: &Block| block.successors().any(|to| !self.cycle.contains(to));
        program.effort.spend(self.cycle.blocks().len());
        self.cycle.is_reducible()
            && self.cycle.blocks().iter().any(leaves)
            && (self.is_promised_to_end()
                || self.cycle.header().phis().any(|phi| self.is_ranked_by(phi))
                || (program.errors_may_wait() && self.body.function.has_rust_name() && self.can_end())
                || self.body.is_counted(program.host, self.cycle))
    }

    /// Whether a test that lets the program go on depends on a variable of the loop's, or on an object that it writes.
    fn can_end(&self) -> bool {
        let blocks = || self.cycle.blocks().iter();
        let inside = |value: Value| value.as_instr().filter(|it| self.cycle.contains(it.block()));
        let is_way_on = |to: Block| !self.cycle.contains(to) && !self.body.is_dead_end(to);
        let exits = blocks().filter(|block| block.successors().any(is_way_on));
        let tests = exits.filter_map(|block| inside(block.terminator().condition()?));
        let writers =
            blocks().flat_map(|block| block.instrs()).filter(|it| it.writes_memory() && !it.is_lifetime_marker());
        let objects = |instr: Instr| instr.operands().filter_map(Value::underlying_object).filter(|it| it.is_local());
        let written: Set<Value> = writers.flat_map(objects).collect();
        let varies = |&instr: &Instr| match instr.opcode() {
            Opcode::Phi => instr.block() == self.cycle.header(),
            _ => instr.reads_memory() && objects(instr).any(|object| written.contains(&object)),
        };
        reach(tests, |it| it.operands().filter_map(inside)).iter().any(varies)
    }

    /// What a jump says is of the innermost loop that it is in.
    fn is_promised_to_end(&self) -> bool {
        self.body.latches(self.cycle).all(|latch| {
            self.body.cycles(latch).next() == Some(self.cycle)
                && ["llvm.loop.mustprogress", ENDS_PROPERTY].iter().any(|it| latch.terminator().has_loop_property(it))
        })
    }

    fn is_ranked_by(&self, phi: Instr) -> bool {
        let on_every_turn = |moves: &dyn Fn(Instr, Value) -> bool| {
            let mut nexts = phi.incoming().filter(|&(_, from)| self.cycle.contains(from));
            nexts.all(|(next, _)| self.follows_by(moves, next, phi, LONGEST_CHAIN))
        };
        let comes_to_zero = || on_every_turn(&shrinks_from) || on_every_turn(&divides_with_sign);
        on_every_turn(&|instr, input| self.direction(instr, input) == Some(Ordering::Greater))
            || on_every_turn(&|instr, input| self.direction(instr, input) == Some(Ordering::Less))
            || (comes_to_zero() && self.is_left_if(*phi, phi.ty().zero()))
    }

    /// Whether the value comes from `phi` by one or more steps that each `moves`, whichever way the turn goes.
    fn follows_by(&self, moves: &dyn Fn(Instr, Value) -> bool, value: Value, phi: Instr, depth: usize) -> bool {
        let Some(instr) = self.within_turn(value).filter(|_| depth > 0) else { return false };
        let follows = |input: Value| self.follows_by(moves, input, phi, depth - 1);
        match instr.opcode() {
            Opcode::Phi => instr.operands().all(follows),
            Opcode::Select => instr.operands().skip(1).all(follows),
            _ => instr.operands().any(|input| moves(instr, input) && (input == *phi || follows(input))),
        }
    }

    /// How the result compares with `input` in a turn that is not the last, if it has no way to wrap round.
    fn direction(&self, instr: Instr, input: Value) -> Option<Ordering> {
        if instr.operation() == Some(Operation::UnsignedRem) && instr.operand(1) == input {
            return Some(Ordering::Less);
        }
        (instr.never_wraps() && instr.operand(0) == input).then_some(())?;
        match instr.operation() {
            Some(Operation::Add) => self.is_nonzero(instr.operand(1)).then_some(Ordering::Greater),
            Some(Operation::Sub) => self.is_nonzero(instr.operand(1)).then_some(Ordering::Less),
            Some(_) => None,
            None => {
                let by = instr.function().module().displacement(*instr);
                (by.stride == 0 || (by.ascends && by.bytes > 0)).then(|| by.bytes.cmp(&0))
            }
        }
    }

    /// In a turn that is not the last. `1..=n` adds to its counter the truth of there being more to come.
    fn is_nonzero(&self, amount: Value) -> bool {
        let is_made_by = |instr: &Instr, operation: Operation| instr.operation() == Some(operation);
        let widened = self.within_turn(amount).filter(|it| is_made_by(it, Operation::Resize));
        let Some(truth) = widened.map(|it| it.operand(0)).filter(|it| it.ty().is_bool()) else {
            return amount.as_integer().is_some_and(|amount| amount != 0);
        };
        match self.within_turn(truth).filter(|it| is_made_by(it, Operation::Xor) && it.operand(1).is_constant()) {
            Some(negation) => self.is_left_if(negation.operand(0), negation.operand(1)),
            None => self.is_left_if(truth, truth.ty().zero()),
        }
    }

    /// Whether a test that every turn makes leaves the loop if `value` is this constant.
    fn is_left_if(&self, value: Value, constant: Value) -> bool {
        self.cycle.blocks().iter().any(|&block| {
            let last = block.terminator();
            let test = last.condition().filter(|_| last.opcode() == Opcode::Branch);
            let outcome = test.and_then(|test| self.evaluate(test, (value, constant), LONGEST_CHAIN)?.as_integer());
            let taken = outcome.and_then(|holds| block.successors().nth(usize::from(holds == 0)));
            taken.is_some_and(|to| !self.cycle.contains(to))
                && self.body.latches(self.cycle).all(|latch| self.body.dominates(block, latch))
        })
    }

    fn evaluate(&self, value: Value, given: (Value, Value), depth: usize) -> Option<Value> {
        if value == given.0 {
            return Some(given.1);
        }
        let Some(instr) = self.within_turn(value).filter(|_| depth > 0) else {
            return value.is_constant().then_some(value);
        };
        let operand = |index: usize| self.evaluate(instr.operand(index), given, depth - 1);
        if instr.opcode() == Opcode::Select {
            return operand(if operand(0)?.as_integer()? == 0 { 2 } else { 1 });
        }
        instr.fold(&(0..instr.operand_count()).map(operand).collect::<Option<Vec<_>>>()?)
    }

    /// The instruction, if it is computed at most once in each turn and not carried over from the last.
    fn within_turn(&self, value: Value) -> Option<Instr> {
        let is_carried = |instr: &Instr| instr.is_phi() && instr.block() == self.cycle.header();
        value.as_instr().filter(|it| self.body.cycles(it.block()).next() == Some(self.cycle) && !is_carried(it))
    }
}

/// Whether the result is less than `input` as an unsigned number, unless both are zero: `n / 10`, `n >> 1`,
/// `n & (n - 1)` or `n - min(n, 8)`.
fn shrinks_from(instr: Instr, input: Value) -> bool {
    let second = || instr.operand(1).as_instr().filter(|_| instr.operand(0) == input);
    let is_one_less = |it: Instr| it.operation() == Some(Operation::Add) && is_by(it, input, |added| added == -1);
    let is_capped = |it: Instr, name: &str| it.intrinsic() == Some(name) && is_by(it, input, |most| most > 0);
    match instr.operation() {
        Some(Operation::UnsignedDiv) => is_by(instr, input, |divisor| divisor > 1),
        Some(Operation::LogicalShr) => is_by(instr, input, |bits| bits > 0),
        Some(Operation::And) => instr.operands().filter_map(Value::as_instr).any(is_one_less),
        Some(Operation::Sub) => second().is_some_and(|part| is_capped(part, "llvm.umin")),
        _ => is_capped(instr, "llvm.usub.sat"),
    }
}

/// This too comes to zero, but not if it takes turns with the steps above.
fn divides_with_sign(instr: Instr, input: Value) -> bool {
    instr.operation() == Some(Operation::SignedDiv) && is_by(instr, input, |divisor| divisor > 1)
}

/// Whether the operands are `input` and a constant of some kind.
fn is_by(instr: Instr, input: Value, holds: fn(i64) -> bool) -> bool {
    instr.operand(0) == input && instr.operand(1).as_integer().is_some_and(holds)
}
