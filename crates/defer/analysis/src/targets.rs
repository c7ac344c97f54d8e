//! The likely targets of a call through a pointer.
//!
//! ```text
//! m = make()                    m = make()
//! sink.write(level, m)    =>    if sink.write == File::write: File::write(sink, level, m)
//!                               else: sink.write(level, m)
//! ```
//!
//! The first call can then have a guard or a thunk, and the second is a need like any other. A wrong guess costs only
//! its test. If all the targets decide by the same test of their arguments, that comes first, and spares the others
//! when the value is needed.

use std::cell::OnceCell;

use needful_llvm::{Function, Instr, Opcode, Use, Value, ValueKind};

use crate::attributes::are_compiled_alike;
use crate::need::test_of_arguments;
use crate::points_to::pointers_in;
use crate::program::{Callee, Query};
use crate::{Condition, DEFERRED_MARK, Exposure, Map, Program, Set};

/// More tests than this would cost too much where they all fail.
const MOST_TARGETS: usize = 3;
/// In instructions.
const LARGEST_PREDICATE: usize = 16;
/// In bytes. A C++ object points this far into its class's table.
const VTABLE_HEADER: i64 = 16;

/// Each function whose address is taken, with the offsets at which tables hold it.
#[derive(Default)]
struct AddressesTaken(OnceCell<Map<Function, Vec<i64>>>);

impl Query for AddressesTaken {}

impl AddressesTaken {
    fn find(program: &Program) -> Map<Function, Vec<i64>> {
        let module = program.host.module;
        let is_passed = |at: Use| !at.user.is_call() || at.index < at.user.argument_count();
        let passed = module.functions().filter(|function| function.has_body() && function.uses().any(is_passed));
        let mut taken: Map<Function, Vec<i64>> = passed.map(|function| (function, Vec::new())).collect();
        for (offset, pointer) in
            module.variables().filter_map(|it| it.initializer()).flat_map(|it| pointers_in(module, it))
        {
            if let ValueKind::Function(function) = pointer.kind() {
                taken.entry(function).or_default().push(offset);
            }
        }
        taken
    }
}

/// A test for each likely target of a call through a pointer that `may_ignore` one of the `handed` arguments, if there
/// are few enough.
pub fn promotion(
    program: &Program,
    call: Instr,
    handed: &[usize],
    may_ignore: impl Fn(Function, usize) -> bool,
) -> Option<Exposure> {
    // What is left of a call that has its tests is marked.
    let is_untested = is_indirect(call) && !call.has_metadata(DEFERRED_MARK);
    (is_untested && !handed.is_empty() && !program.body(call.function()).is_dead_end(call.block())).then_some(())?;
    let mut targets = targets_of(program, call);
    targets.retain(|&target| handed.iter().any(|&index| may_ignore(target, index)));
    (1..=MOST_TARGETS).contains(&targets.len()).then_some(())?;

    let tests = Vec::from_iter(targets.iter().map(|&target| test_of_arguments(program, call, target, handed)));
    let is_shared = tests.len() > 1 && tests.iter().all(|test| *test == tests[0] && *test != Condition::Always);
    Some(Exposure::Promote(call, Vec::from_iter(targets), if is_shared { tests[0].clone() } else { Condition::Never }))
}

/// A call through a pointer by which one of these callees decides whether to use its arguments, with the few small
/// functions that it may go to. Once those are inlined, the callee's test is in view.
pub fn deciding_call(program: &Program, callees: &[Function]) -> Option<Exposure> {
    let is_predicate = |target: &Function| {
        program.survey(*target).size <= LARGEST_PREDICATE
            && target.instrs().all(|it| !it.is_call() && !it.writes_memory())
    };
    let calls = callees.iter().filter(|&&callee| program.survey(callee).can_change).flat_map(|callee| callee.instrs());
    let is_test = |call: &Instr| {
        is_indirect(*call)
            && call.ty().is_bool()
            && !call.has_metadata(DEFERRED_MARK)
            && call.uses().any(|at| at.user.is_terminator())
    };
    calls.filter(is_test).find_map(|call| {
        let siblings = siblings_in_tables(program, call);
        let targets = Vec::from_iter(if siblings.is_empty() { targets_of(program, call) } else { siblings });
        let fits = |target: &Function| is_predicate(target) && are_compiled_alike(program, call.function(), *target);
        ((1..=MOST_TARGETS).contains(&targets.len()) && targets.iter().all(fits))
            .then_some(Exposure::Absorb(call, targets))
    })
}

/// For a virtual call that a method makes on its own object: what is in that slot of the tables that hold the method.
fn siblings_in_tables(program: &Program, call: Instr) -> Set<Function> {
    let (module, method) = (program.host.module, call.function());
    let on_self =
        call.called_value().made_by(Opcode::Load).filter(|_| call.operand(0).kind() == ValueKind::Parameter(0));
    let Some((_, slot)) = on_self.map(|load| module.strip_offsets(load.operand(0))) else { return Set::default() };
    let tables = module.variables().filter(|it| it.has_prefix("_ZTV")).filter_map(|it| it.initializer());
    let entries =
        tables.map(|table| pointers_in(module, table)).filter(|it| it.iter().any(|&(_, entry)| entry == *method));
    let function = |(offset, entry): (i64, Value)| match entry.kind() {
        ValueKind::Function(target) if offset == slot + VTABLE_HEADER => Some(target),
        _ => None,
    };
    entries.flatten().filter_map(function).filter(|&target| fits(program, call, target)).collect()
}

pub fn is_indirect(call: Instr) -> bool {
    call.is_call() && call.called_value().is_local() && !call.has_bundles()
}

fn fits(program: &Program, call: Instr, target: Function) -> bool {
    call.may_call(target) && matches!(program.callee_at(call, target, None), Callee::Body(_))
}

/// None if there are too many to guess among.
fn targets_of(program: &Program, call: Instr) -> Set<Function> {
    let cache = program.cache::<AddressesTaken>();
    let taken = cache.0.get_or_init(|| AddressesTaken::find(program));
    program.effort.spend(taken.len());
    let fits = |&(&target, _): &(&Function, _)| fits(program, call, target);
    let slot =
        call.called_value().made_by(Opcode::Load).map(|load| program.host.module.strip_offsets(load.operand(0)).1);
    let is_in_slot =
        |offsets: &[i64]| slot.is_some_and(|slot| offsets.iter().any(|&it| it == slot || it == slot + VTABLE_HEADER));
    let (in_slot, others): (Vec<_>, Vec<_>) = taken.iter().filter(fits).partition(|(_, offsets)| is_in_slot(offsets));
    let likeliest = if in_slot.is_empty() || in_slot.len() + others.len() <= MOST_TARGETS {
        [in_slot, others].concat()
    } else {
        in_slot
    };
    likeliest.iter().map(|&(&target, _)| target).filter(|_| likeliest.len() <= 2 * MOST_TARGETS).collect()
}
