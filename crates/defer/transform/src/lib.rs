//! Applies the plans that analysis makes. Nothing here decides.
//!
//! A plan is applied in two halves: all that it adds, and then all that it takes out. The checker looks in between.

mod backup;
mod call;
mod cleanup;
mod clone;
mod defer;
mod diamond;
mod force;
mod guard;
mod merge;
mod outline;
mod probe;

use std::collections::HashMap;

pub use backup::Backup;
use needful_analysis::{DEFERRED_MARK, Exposure, Plan};
use needful_check::Evidence;
use needful_llvm::{Block, Editor, Function, Instr, Mapping};
use needful_profile::Site;

use self::clone::Clones;
use self::guard::Pins;

/// Applies plans to one module, and shares among them the functions that they add.
pub struct Transformer<'a> {
    editor: &'a Editor,
    /// The outlined pieces of work, by fingerprint. No two are the same.
    works: HashMap<u64, Vec<Function>>,
    clones: Clones,
    pins: Pins,
    /// What is being counted, by number.
    sites: Vec<Site>,
    added: Vec<Function>,
    /// Those of them that are copies, each after its original.
    copies: Vec<(Function, Function)>,
    /// Since the last plan was applied.
    touched: Vec<Function>,
    /// How many of the added functions are from plans that were completed.
    settled: usize,
    draft: Draft,
}

/// What is left to do of the plan in hand.
#[derive(Default)]
struct Draft {
    evidence: Evidence,
    to_inline: Vec<Instr>,
    /// After those, since the work may stand in them.
    clones_to_inline: Vec<Instr>,
    /// Where the drop flag is cleared.
    start: Option<Block>,
}

impl<'a> Transformer<'a> {
    pub fn new(editor: &'a Editor) -> Self {
        let (works, clones, pins, sites, added, copies, touched, settled, draft) = Default::default();
        Self { editor, works, clones, pins, sites, added, copies, touched, settled, draft }
    }

    /// The function is not valid IR again until it is [completed](Self::complete).
    pub fn begin(&mut self, function: Function, plan: &Plan) -> &Evidence {
        self.touch(function);
        match plan {
            Plan::Defer(deferral) => {
                self.pin_guards(deferral);
                let work = self.outline(function, deferral);
                self.defer(function, deferral, work);
            }
            Plan::Probe(probe) => self.probe(function, probe),
            Plan::Expose(Exposure::Merge(twins)) => merge::merge(self.editor, twins),
            Plan::Expose(Exposure::Inline(call)) => _ = self.editor.inline(*call),
            Plan::Expose(Exposure::Promote(call, targets, is_needed)) => {
                let (head, tests) = (call.block(), self.editor.split_before(*call));
                targets.iter().for_each(|&it| _ = self.editor.promote(*call, it));
                guard::branch_on(self.editor, is_needed, &Mapping::default(), head, call.block(), tests);
                self.editor.mark(*call, DEFERRED_MARK);
            }
            Plan::Expose(Exposure::Absorb(call, targets)) => {
                targets.iter().for_each(|&it| _ = self.editor.inline(self.editor.promote(*call, it)));
                self.editor.mark(*call, DEFERRED_MARK);
            }
        }
        &self.draft.evidence
    }

    pub fn complete(&mut self, function: Function) {
        let (editor, Draft { evidence, to_inline, clones_to_inline, start }) =
            (self.editor, std::mem::take(&mut self.draft));
        evidence.jumps.into_iter().for_each(|(branch, to)| editor.end_with_jump(branch.block(), to));
        evidence.omitted.into_iter().for_each(|instr| editor.erase(instr));
        for (&instr, start) in evidence.under_flag.iter().filter(|instr| instr.is_used()).zip(start.into_iter().cycle())
        {
            editor.repair_uses(instr, start);
        }
        to_inline.into_iter().chain(clones_to_inline).for_each(|call| _ = editor.inline(call));
        editor.remove_unreachable_blocks(function);
        self.touch(function);
    }

    /// The functions that were changed or added since they were last taken.
    pub fn touched(&self) -> &[Function] {
        &self.touched
    }

    /// Those of them that are new.
    pub fn newly_added(&self) -> &[Function] {
        &self.added[self.settled..]
    }

    /// The copies of the function that were made since this was last asked, and that something calls.
    pub fn take_copies_of(&mut self, function: Function) -> Vec<Function> {
        let is_wanted = |&(original, copy): &(Function, Function)| {
            original == function && self.added.contains(&copy) && copy.is_used()
        };
        std::mem::take(&mut self.copies).into_iter().filter(is_wanted).map(|(_, copy)| copy).collect()
    }

    /// Accepts the plan's result.
    pub fn take_touched(&mut self) -> Vec<Function> {
        self.settled = self.added.len();
        std::mem::take(&mut self.touched)
    }

    /// Erases what a plan added before it failed, and returns the other functions that it touched. This must come
    /// before its function is restored, since half-made copies still refer to that.
    pub fn discard(&mut self) -> Vec<Function> {
        // Other functions may already call a pinned copy, which is whole from the start.
        let is_suspect = |function: &mut Function| !self.pins.made(*function);
        for function in self.added.extract_if(self.settled.., is_suspect) {
            self.touched.retain(|&other| other != function);
            self.editor.erase_function(function);
        }
        (self.works, self.clones, self.copies, self.draft) = Default::default();
        self.take_touched()
    }

    /// Erases the added functions that nothing calls in the end, and brings in what probes call.
    pub fn finish(mut self) {
        // A function is mostly called by later ones, so one pass from the end leaves little for another.
        let mut count = usize::MAX;
        while std::mem::replace(&mut count, self.added.len()) != count {
            let mut kept = Vec::new();
            for function in self.added.drain(..).rev() {
                if function.is_used() { kept.push(function) } else { self.editor.erase_function(function) }
            }
            self.added.extend(kept.into_iter().rev());
        }
        self.link_counters();
    }

    fn add(&mut self, function: Function) {
        self.added.push(function);
        self.touched.push(function);
    }

    /// Must follow any change to a function that is not made here.
    pub fn forget(&mut self, function: Function) {
        self.clones.forget(function);
        self.pins.forget(function);
    }

    fn touch(&mut self, function: Function) {
        self.forget(function);
        if !self.touched.contains(&function) {
            self.touched.push(function);
        }
    }
}
