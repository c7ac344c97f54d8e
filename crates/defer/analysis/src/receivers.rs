//! Which functions from other files are worth having in view.

use needful_llvm::{Function, Instr, Linkage, Use};

use crate::effects::{Base, Place, effects_of};
use crate::need::always_needs;
use crate::program::Callee;
use crate::{Program, Set, cost, deferral, object, scalar};

impl Program<'_> {
    /// The functions without bodies that this one hands costly values to.
    pub fn unseen_receivers(&self, function: Function) -> Vec<Function> {
        let is_unseen = |call: Instr| matches!(self.callee(call), Callee::Declared(callee) if !callee.has_body() && callee.intrinsic().is_none());
        let calls = self.calls_in(function, is_unseen);
        if calls.is_empty() {
            return Vec::new();
        }
        let body = self.body(function);
        let arguments = [scalar::costly_arguments(self, &body, &calls), object::made_arguments(self, &body, &calls)];
        Vec::from_iter(arguments.iter().flatten().filter_map(|at| at.user.callee()).collect::<Set<_>>())
    }

    /// Whether it helps to see any of these callees: one that could be work itself, or may ignore what is made for it.
    pub fn gains_from_seeing(&self, function: Function, is_meant: impl Fn(Function) -> bool) -> bool {
        let calls = self.calls_in(function, |call| call.callee().is_some_and(&is_meant));
        let may_skip = |at: Use| at.user.callee().is_some_and(|callee| self.may_skip(callee, at.index));
        let is_rare_enough = |chance: f64| !cost::rules_out(self, function, chance);
        let may_ignore_any = || {
            let body = self.body(function);
            object::made_arguments(self, &body, &calls)
                .into_iter()
                .any(|at| object::may_ignore(self, at, is_rare_enough))
                || scalar::costly_arguments(self, &body, &calls).into_iter().any(may_skip)
        };
        !calls.is_empty() && (calls.iter().any(|&call| self.may_be_work(call)) || may_ignore_any())
    }

    /// Whether a caller in another file might gain from seeing this function: it can finish without some parameter.
    pub fn is_promising(&self, function: Function) -> bool {
        let may_skip = |index: usize| function.parameter(index).is_used() && self.may_skip(function, index);
        function.linkage() != Linkage::Local
            && self.trusts_body(function)
            && deferral::copy_obstacle(self, function).is_none()
            && (function.is_variadic() || (0..function.parameter_count()).any(may_skip))
    }

    fn may_be_work(&self, call: Instr) -> bool {
        let effects = effects_of(self, call);
        let is_foreign = |place: &Place| matches!(place.base, Base::Pointer(pointer) if object::is_foreign(pointer));
        effects.barrier.is_none() && !effects.writes.iter().any(is_foreign)
    }

    fn may_skip(&self, function: Function, index: usize) -> bool {
        index >= function.parameter_count() || !always_needs(self, function, &[index])
    }

    fn calls_in(&self, function: Function, is_wanted: impl Fn(Instr) -> bool) -> Vec<Instr> {
        let instrs = self.survey(function).can_change.then(|| function.instrs()).into_iter().flatten();
        instrs.filter(|&instr| instr.is_call() && is_wanted(instr)).collect()
    }
}

pub fn arguments_of(calls: &[Instr]) -> impl Iterator<Item = Use> {
    calls.iter().flat_map(|&user| (0..user.argument_count()).map(move |index| Use { user, index }))
}
