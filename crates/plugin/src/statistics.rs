//! The settings `statistics` and `bisect`: counting what one run of the pass does.

use std::collections::BTreeMap;
use std::io::{self, Write};

use needful_analysis::{Deferral, Refusal, users_name};
use needful_llvm::Function;
use needful_settings::Settings;

#[derive(Default)]
pub struct Statistics {
    counts: BTreeMap<String, usize>,
    deferrals: usize,
}

impl Statistics {
    pub fn count(&mut self, what: impl Into<String>) {
        *self.counts.entry(what.into()).or_default() += 1;
    }

    pub fn count_refusals(&mut self, refusals: &[Refusal]) {
        refusals.iter().for_each(|refusal| self.count(format!("left eager: {}", refusal.obstacle.kind())));
    }

    /// Whether `bisect` allows no more deferrals.
    pub fn is_at_limit(&self, settings: &Settings) -> bool {
        settings.bisect.is_some_and(|most| self.deferrals >= most)
    }

    pub fn count_deferral(&mut self, settings: &Settings, function: Function, deferral: &Deferral) {
        self.deferrals += 1;
        let what = if deferral.makes_object { "objects" } else { "scalars" };
        self.count(format!("{what} deferred by {}", deferral.strategy));
        if settings.bisect.is_some() {
            let site = deferral.site.map(|site| format!(" at {site}")).unwrap_or_default();
            _ = writeln!(io::stderr(), "needful: deferral {} is in `{}`{site}", self.deferrals, users_name(function));
        }
    }

    pub fn print(&self) {
        self.counts.iter().for_each(|(what, count)| _ = writeln!(io::stderr(), "needful: {count:>6} {what}"));
    }
}
