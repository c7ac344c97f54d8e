//! Cleaning up after a change. Nothing here may hoist cheap work back out of its branch, or it would be deferred again
//! without end.

use needful_analysis::{Action, Plan, State};

/// Least first.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Tidy {
    /// Turns a memo into registers.
    Light,
    /// Also removes dead code, and threads tests that are made twice.
    Thorough,
}

impl Tidy {
    pub fn after(plan: &Plan) -> Self {
        let Plan::Defer(deferral) = plan else { return Self::Thorough };
        let mut steps = deferral.schedule.steps.iter();
        let adds_tests = steps
            .any(|step| step.state == State::Unknown || matches!(step.action, Action::Guard(_) | Action::ForceIf(_)));
        if adds_tests || deferral.makes_object { Self::Thorough } else { Self::Light }
    }

    pub fn pipeline(self) -> &'static str {
        match self {
            Self::Light => "sroa,instsimplify,simplifycfg<no-speculate-blocks;bonus-inst-threshold=0>",
            Self::Thorough => {
                "sroa,simplifycfg<no-speculate-blocks;bonus-inst-threshold=0>,early-cse<memssa>,\
                instcombine<no-verify-fixpoint>,jump-threading,adce,\
                simplifycfg<no-speculate-blocks;bonus-inst-threshold=0>"
            }
        }
    }
}
