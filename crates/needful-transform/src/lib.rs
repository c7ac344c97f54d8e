//! Applies the plans that analysis makes. Nothing here decides.

mod backup;
mod clone;
mod force;
mod guard;
mod outline;
mod probe;
mod replay;
mod skip;

pub use backup::Backup;
use needful_analysis::Plan;
use needful_llvm::{Editor, Function};
use needful_profile::Site;

use self::clone::Clones;
use self::guard::Pins;

/// Applies plans to one module, and shares among them the functions that they add.
pub struct Transformer<'a> {
    editor: &'a Editor,
    /// The outlined pieces of work. No two are the same.
    works: Vec<Function>,
    clones: Clones,
    pins: Pins,
    /// What is being counted, by number.
    sites: Vec<Site>,
    added: Vec<Function>,
    /// Since the last plan was applied.
    touched: Vec<Function>,
}

impl<'a> Transformer<'a> {
    pub fn new(editor: &'a Editor) -> Self {
        let (works, clones, pins, sites, added, touched) = Default::default();
        Self { editor, works, clones, pins, sites, added, touched }
    }

    pub fn apply(&mut self, function: Function, plan: &Plan) {
        self.touch(function);
        match plan {
            Plan::Replay(replay) => {
                self.pin_guards(replay);
                let work = self.outline(function, &replay.slice, replay.is_final);
                self.replay(function, replay, work);
            }
            Plan::Probe(probe) => self.probe(function, probe),
            Plan::Skip(skip) => self.skip(function, skip),
            Plan::Expose(call) => _ = self.editor.inline(*call),
        }
        self.touch(function);
    }

    /// The functions that were changed or added since they were last taken.
    pub fn touched(&self) -> &[Function] {
        &self.touched
    }

    pub fn has_added(&self, function: Function) -> bool {
        self.added.contains(&function)
    }

    pub fn take_touched(&mut self) -> Vec<Function> {
        std::mem::take(&mut self.touched)
    }

    /// Erases what a plan added before it failed. The function that it was for must have been restored.
    pub fn discard(&mut self, touched: &[Function]) {
        (self.works, self.clones, self.pins) = Default::default();
        let is_broken = |function: &mut Function| touched.contains(function) && !function.is_valid(false);
        self.added.extract_if(.., is_broken).for_each(|function| self.editor.erase_function(function));
    }

    /// Erases the added functions that nothing calls in the end, and brings in what probes call.
    pub fn finish(mut self) {
        while let Some(index) = self.added.iter().rposition(|function| !function.is_used()) {
            self.editor.erase_function(self.added.remove(index));
        }
        self.link_counters();
    }

    fn add(&mut self, function: Function) {
        self.added.push(function);
        self.touched.push(function);
    }

    fn touch(&mut self, function: Function) {
        self.clones.forget(function);
        self.pins.forget(function);
        if !self.touched.contains(&function) {
            self.touched.push(function);
        }
    }
}
