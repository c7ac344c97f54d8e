//! The likely targets of a call through a pointer.
//!
//! ```text
//! m = make()                    m = make()
//! sink.write(level, m)    =>    if sink.write == File::write: File::write(sink, level, m)
//!                               else: sink.write(level, m)
//! ```
//!
//! The first call can then have a guard or a thunk, and the second is a need like any other. A wrong guess costs only
//! its test.

use std::cell::OnceCell;

use needful_llvm::{Function, Instr, Opcode, Use, ValueKind};

use crate::flow::Body;
use crate::points_to::pointers_in;
use crate::program::{Callee, Query};
use crate::{Exposure, Map, Program, Set, cost, object, scalar};

/// More tests than this would cost too much where they all fail.
const MOST_TARGETS: usize = 3;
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

/// The first call, from `position` on among those that are handed something costly, whose targets may not need that.
pub fn next_promotion(program: &Program, body: &Body, position: &mut usize) -> Option<Exposure> {
    let is_indirect = |call: &Instr| {
        call.is_call() && call.called_value().is_local() && !call.has_bundles() && !body.is_dead_end(call.block())
    };
    let calls = Vec::from_iter(body.instrs().filter(is_indirect).skip(*position));
    let has_targets = |call: &Instr| !targets_of(program, *call).is_empty();
    let open = Vec::from_iter(calls.iter().copied().filter(has_targets));
    (!open.is_empty()).then_some(())?;
    let costly =
        [scalar::costly_arguments(program, body, &open), object::made_arguments(program, body, &open)].concat();
    calls.into_iter().find_map(|call| {
        *position += 1;
        let is_rare_enough = |chance: f64| !cost::rules_out(program, body.function, chance);
        let may_ignore = |&target: &Function| {
            let mut handed = costly.iter().filter(|at| at.user == call);
            handed.any(|at| object::may_be_ignored_by(program, target, at.index, is_rare_enough))
        };
        let targets = Vec::from_iter(targets_of(program, call).into_iter().filter(may_ignore));
        (1..=MOST_TARGETS).contains(&targets.len()).then_some(Exposure::Promote(call, targets))
    })
}

/// None if there are too many to guess among.
fn targets_of(program: &Program, call: Instr) -> Set<Function> {
    let cache = program.cache::<AddressesTaken>();
    let taken = cache.0.get_or_init(|| AddressesTaken::find(program));
    program.effort.spend(taken.len());
    let fits = |&(&target, _): &(&Function, _)| {
        call.may_call(target) && matches!(program.callee_at(call, target), Callee::Body(_))
    };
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
