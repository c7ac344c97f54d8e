//! What a run of the pass has done, to be told when it ends.

use std::collections::HashMap;

use needful_analysis::Refusal;
use needful_llvm::{Function, Host};
use needful_settings::Settings;

use crate::remarks::{self, Deferred};
use crate::statistics::Statistics;

#[derive(Default)]
pub struct Record {
    /// Whether anyone wants to know why a value stays eager.
    pub explains: bool,
    pub has_changed: bool,
    pub statistics: Statistics,
    pub warnings: Vec<String>,
    order: Vec<Function>,
    outcomes: HashMap<Function, (Vec<Deferred>, Vec<Refusal>)>,
}

impl Record {
    pub fn new(explains: bool) -> Self {
        Self { explains, ..Self::default() }
    }

    /// Of a function that is taken again, only the last obstacles still stand.
    pub fn note(&mut self, function: Function, deferred: Vec<Deferred>, refusals: Vec<Refusal>) {
        self.order.extend((!self.outcomes.contains_key(&function)).then_some(function));
        let outcome = self.outcomes.entry(function).or_default();
        outcome.0.extend(deferred);
        outcome.1 = refusals;
    }

    /// Returns whether any code changed.
    pub fn report(mut self, host: &Host, settings: &Settings) -> bool {
        self.warnings.iter().for_each(|warning| host.warn(warning));
        for function in self.order {
            let (deferred, refusals) = &self.outcomes[&function];
            self.statistics.count("functions");
            self.statistics.count_refusals(refusals);
            remarks::emit(host, function, deferred, refusals);
        }
        if settings.statistics {
            self.statistics.print();
        }
        self.has_changed
    }
}
