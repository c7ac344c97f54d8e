//! What the pass tells the user, through LLVM's remarks.

use needful_analysis::{Plan, Refusal};
use needful_llvm::{Function, Host, SourceLocation};
use needful_settings::Strategy;

pub struct Deferred {
    site: Option<SourceLocation>,
    strategy: Strategy,
    is_object: bool,
}

impl Deferred {
    pub fn by(plan: &Plan) -> Option<Self> {
        match plan {
            Plan::Defer(it) => Some(Self { site: it.site, strategy: it.strategy, is_object: it.makes_object }),
            Plan::Expose(_) | Plan::Probe(_) => None,
        }
    }

    fn message(&self) -> String {
        let how = match self.strategy {
            Strategy::Sink => "only on the paths that need it",
            Strategy::Guard => "only if the callee's own test says that it will be needed",
            Strategy::Thunk => "by a copy of the callee, when that needs it",
        };
        let what = if self.is_object { "built and cleaned up" } else { "computed" };
        format!("deferred by {}: {what} {how}", self.strategy)
    }
}

pub fn emit(host: &Host, function: Function, deferred: &[Deferred], refusals: &[Refusal]) {
    if !host.wants_remarks() {
        return;
    }
    let line = |site: Option<SourceLocation>| site.map(|site| site.to_string());
    // Plans are made from the end of a function backwards.
    for deferral in deferred.iter().rev() {
        host.remark_passed(function, deferral.site, &deferral.message());
    }
    // A line says one thing: what is left of a deferred value, or a second obstacle, would only confuse.
    let mut lines: Vec<_> = deferred.iter().map(|deferral| line(deferral.site)).collect();
    for refusal in refusals {
        if refusal.site.is_none() || !lines.contains(&line(refusal.site)) {
            lines.push(line(refusal.site));
            host.remark_missed(function, refusal.site, &format!("not deferred: {}", refusal.obstacle));
        }
    }
}
