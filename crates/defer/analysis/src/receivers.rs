//! Which functions from other files are worth having in view.

use needful_llvm::{Function, Instr, Linkage, Use};

use crate::effects::{Base, Place, effects_of};
use crate::need::always_needs;
use crate::program::Callee;
use crate::{Program, Set, copyable, cost, object, scalar};

/// The functions without bodies that this one hands costly values to.
pub fn unseen_receivers(program: &Program, function: Function) -> Vec<Function> {
    let is_unseen = |call: Instr| matches!(program.callee(call), Callee::Declared(callee) if !callee.has_body() && callee.intrinsic().is_none());
    let calls = calls_in(program, function, is_unseen);
    if calls.is_empty() {
        return Vec::new();
    }
    let body = program.body(function);
    let arguments = [scalar::costly_arguments(program, &body, &calls), object::made_arguments(program, &body, &calls)];
    Vec::from_iter(arguments.iter().flatten().filter_map(|at| at.user.callee()).collect::<Set<_>>())
}

/// Whether it helps to see any of these callees: one that could be work itself, or may ignore what is made for it.
pub fn gains_from_seeing(program: &Program, function: Function, is_meant: impl Fn(Function) -> bool) -> bool {
    let calls = calls_in(program, function, |call| call.callee().is_some_and(&is_meant));
    let may_skip = |at: Use| at.user.callee().is_some_and(|callee| may_skip(program, callee, at.index));
    let is_rare_enough = |chance: f64| !cost::rules_out(program, function, chance);
    let may_ignore_any = || {
        let body = program.body(function);
        object::made_arguments(program, &body, &calls)
            .into_iter()
            .any(|at| object::may_ignore(program, at, is_rare_enough))
            || scalar::costly_arguments(program, &body, &calls).into_iter().any(may_skip)
    };
    !calls.is_empty() && (calls.iter().any(|&call| may_be_work(program, call)) || may_ignore_any())
}

/// Whether a caller in another file might gain from seeing this function: it can finish without some parameter.
pub fn is_promising(program: &Program, function: Function) -> bool {
    let may_skip = |index: usize| function.parameter(index).is_used() && may_skip(program, function, index);
    function.linkage() != Linkage::Local
        && program.trusts_body(function)
        && copyable::copy_obstacle(program, function).is_none()
        && (function.is_variadic() || (0..function.parameter_count()).any(may_skip))
}

fn may_be_work(program: &Program, call: Instr) -> bool {
    let effects = effects_of(program, call);
    let is_foreign = |place: &Place| matches!(place.base, Base::Pointer(pointer) if object::is_foreign(pointer));
    effects.barrier.is_none() && !effects.writes.iter().any(is_foreign)
}

fn may_skip(program: &Program, function: Function, index: usize) -> bool {
    index >= function.parameter_count() || !always_needs(program, function, &[index])
}

fn calls_in(program: &Program, function: Function, is_wanted: impl Fn(Instr) -> bool) -> Vec<Instr> {
    let instrs = program.survey(function).can_change.then(|| function.instrs()).into_iter().flatten();
    instrs.filter(|&instr| instr.is_call() && is_wanted(instr)).collect()
}
