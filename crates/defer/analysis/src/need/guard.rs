//! The test by which a callee decides whether it needs an argument, for the caller to make first.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use needful_llvm::{Block, Function, Instr, Slot, Use, Value};

use super::condition::Operation;
use super::lift::{Course, Lifter};
use super::{Absent, Condition, Need, Term, Uses};
use crate::attributes::are_compiled_alike;
use crate::copyable::copy_obstacle;
use crate::program::{Callee, Query};
use crate::{Cache, Program, Set};

const DEEPEST_CHAIN: usize = 8;

/// When a call needs some of its arguments, and what it may be passed when it does not.
#[derive(Clone, PartialEq)]
pub struct Guard {
    /// In the caller's terms, to be evaluated just before the call.
    pub condition: Condition,
    /// By position.
    pub stand_ins: Vec<(usize, StandIn)>,
    /// Calls that must go to a private copy of their callee, innermost first. The linker could otherwise choose a copy
    /// that was optimised less, and that still works on the argument before its test.
    pub pinned: Vec<Instr>,
    pub(crate) is_exact: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum StandIn {
    Constant(Value),
    /// The address of this much memory.
    Memory {
        bytes: u64,
        alignment: u64,
    },
}

/// What a callee is given: one parameter, or all of its variable arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Input {
    parameter: Option<usize>,
    absent: Absent,
}

/// When a function needs an input, in its own terms.
struct Test {
    condition: Condition,
    is_exact: bool,
    /// Everywhere that the input is passed on unneeded, innermost first.
    receivers: Vec<Use>,
}

#[derive(Default)]
struct Tests(Cache<Function, Rc<Cache<Input, Rc<Test>>>>);

impl Query for Tests {
    /// A test holds instructions of every function that it was lifted through.
    fn forget(&self, function: Function) {
        if self.0.get(&function).is_some() {
            self.0.clear();
        }
    }
}

/// The guard for the arguments at `positions`. No test may use a value that the caller `lacks`.
pub fn guard_for(
    program: &Program,
    call: Instr,
    positions: &[(usize, Absent)],
    lacks: impl Fn(Value) -> bool,
) -> Option<Guard> {
    let mut guard = Guard { condition: Condition::Never, stand_ins: Vec::new(), pinned: Vec::new(), is_exact: true };
    for &(index, absent) in positions {
        let test = test_at(program, Use { user: call, index }, absent, 0)?;
        let receivers = [test.receivers.as_slice(), &[Use { user: call, index }]].concat();
        if absent == Absent::StandIn {
            guard.stand_ins.push((index, stand_in(call.operand(index), &receivers)?));
        }
        let is_inexact = |call: &Instr| !call.callee().is_some_and(Function::has_exact_definition);
        guard.pinned.extend(receivers.iter().map(|at| at.user).filter(is_inexact));
        guard.is_exact &= test.is_exact;
        guard.condition = guard.condition.or(test.condition.map_tests(&mut |test| {
            let passed = test.through(call, &lacks);
            guard.is_exact &= passed.is_some();
            passed
        }));
    }
    // A function is copied after the calls inside it are pinned, so a call that comes twice keeps its last place.
    guard.pinned = guard.pinned.iter().rev().copied().collect::<Set<_>>().into_iter().rev().collect();
    let can_pin =
        guard.pinned.iter().filter_map(|call| call.callee()).all(|callee| copy_obstacle(program, callee).is_none());
    (guard.condition != Condition::Always && can_pin).then_some(guard)
}

/// When a call would need these arguments if it went to `target`, by tests that are safe wherever it goes.
pub fn test_of_arguments(program: &Program, call: Instr, target: Function, indices: &[usize]) -> Condition {
    let is_handed = |value: Value| indices.iter().any(|&index| call.operand(index) == value);
    let make_safe = &mut |test: &Term| {
        let is_safe = |operation: &Operation| operation.reads.is_none() && operation.is_harmless();
        test.through(call, &is_handed)?.rebuild(&|value| Some(Term::Known(value)), &|it| Some(it).filter(is_safe))
    };
    let tests = indices.iter().map(|&index| test_in(program, target, Use { user: call, index }, Absent::StandIn, 0));
    tests
        .flatten()
        .map(|test| test.condition.map_tests(make_safe))
        .find(|it| *it != Condition::Always)
        .unwrap_or(Condition::Always)
}

fn test_at(program: &Program, at: Use, absent: Absent, depth: usize) -> Option<Rc<Test>> {
    let Callee::Body(callee) = program.callee(at.user) else { return None };
    test_in(program, callee, at, absent, depth)
}

fn test_in(program: &Program, callee: Function, at: Use, absent: Absent, depth: usize) -> Option<Rc<Test>> {
    if !are_compiled_alike(program, at.user.function(), callee) {
        return None;
    }
    let input = Input { parameter: (at.index < callee.parameter_count()).then_some(at.index), absent };
    let tests = program.cache::<Tests>().0.get_or(callee, Rc::default);
    if let Some(known) = tests.get(&input) {
        return Some(known);
    }
    if depth == DEEPEST_CHAIN {
        return None;
    }
    // A recursive call finds this, and so counts as a need.
    tests.set(input, Rc::new(Test { condition: Condition::Always, is_exact: false, receivers: Vec::new() }));
    let test = lift_test(program, callee, input, depth)?;
    Some(tests.set(input, Rc::new(test)))
}

fn lift_test(program: &Program, function: Function, input: Input, depth: usize) -> Option<Test> {
    // Neither a jump back by longjmp nor the forwarding of variable arguments shows in the control flow.
    let is_hidden = |instr: Instr| instr.is_must_tail_call() || instr.returns_twice();
    if function.instrs().any(is_hidden) {
        return None;
    }
    let body = program.body(function);
    program.effort.spend(body.size);
    let (values, absent) = match input.parameter {
        Some(index) => (vec![function.parameter(index)], input.absent),
        None => (argument_lists(function)?, Absent::Unwritten),
    };
    let is_bookkeeping = |user: Instr| {
        let name = user.intrinsic();
        input.parameter.is_none()
            && matches!(name, Some("llvm.va_start" | "llvm.va_end" | "llvm.lifetime.start" | "llvm.lifetime.end"))
    };
    let uses = Uses::of(&body, &values, absent, |at| body.is_reachable(at.user.block()) && !is_bookkeeping(at.user));
    let leading = body.between(function.entry(), uses.needs.iter().map(|need| need.instr().block()));
    let course = CalleeCourse {
        program,
        uses,
        leading,
        absent,
        depth,
        receivers: RefCell::default(),
        is_exact: Cell::new(true),
    };
    let mut lifter = Lifter::new(program, &body, &course);
    let condition = lifter.condition_before(function.entry().first());
    let is_exact = lifter.is_exact && course.is_exact.get();
    Some(Test { condition, is_exact, receivers: course.receivers.into_inner() })
}

/// The stack slots that `va_start` fills.
fn argument_lists(function: Function) -> Option<Vec<Value>> {
    let starts = function.instrs().filter(|instr| instr.intrinsic() == Some("llvm.va_start"));
    starts.map(|start| Some(*start.operand(0).stack_slot()?)).collect()
}

struct CalleeCourse<'a> {
    program: &'a Program<'a>,
    uses: Uses,
    leading: Set<Block>,
    absent: Absent,
    depth: usize,
    receivers: RefCell<Vec<Use>>,
    is_exact: Cell<bool>,
}

impl Course for CalleeCourse<'_> {
    fn needs(&self) -> &Set<Need> {
        &self.uses.needs
    }

    fn leads_to_need(&self, block: Block) -> bool {
        self.leading.contains(&block)
    }

    fn lacks(&self, value: Value) -> bool {
        self.uses.lazy.contains(&value)
    }

    fn condition_at(&self, call: Instr) -> Condition {
        let at_position = |index: usize| {
            let at = Use { user: call, index };
            let Some(test) = test_at(self.program, at, self.absent, self.depth + 1) else { return Condition::Always };
            self.is_exact.set(self.is_exact.get() && test.is_exact);
            if test.condition != Condition::Always {
                self.receivers.borrow_mut().extend(test.receivers.iter().copied().chain([at]));
            }
            test.condition.map_tests(&mut |test| test.through(call, &|_| false))
        };
        self.uses.positions(call).into_iter().map(at_position).fold(Condition::Never, Condition::or)
    }
}

/// A value that keeps every promise made of the argument, wherever it is passed.
fn stand_in(argument: Value, receivers: &[Use]) -> Option<StandIn> {
    let ty = argument.ty();
    let same: Vec<Use> = receivers.iter().copied().filter(|at| at.value().ty() == ty).collect();
    if ty.is_pointer() {
        let bytes = same.iter().map(|at| at.user.argument_dereferenceable_bytes(at.index)).max()?;
        let alignment = same.iter().map(|at| at.user.argument_alignment(at.index)).max()?;
        let is_nonnull = same.iter().any(|at| at.user.has_attribute(Slot::Parameter(at.index), "nonnull"));
        let is_plain = bytes == 0 && !is_nonnull;
        return Some(if is_plain {
            StandIn::Constant(ty.zero())
        } else {
            StandIn::Memory { bytes: bytes.max(1), alignment }
        });
    }
    let range_starts = same.iter().filter_map(|at| at.user.callee()?.range_start(at.index));
    let is_accepted = |number: &Value| same.iter().all(|at| at.user.accepts(at.index, *number));
    std::iter::once(ty.zero()).chain(range_starts).find(is_accepted).map(StandIn::Constant)
}
