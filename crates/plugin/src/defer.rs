//! The pass proper: for each function, callees first, analyse and apply until nothing more can wait.

use std::collections::HashSet;

use needful_analysis::{Exposure, Plan, Planner, Program, Refusal, Summary};
use needful_llvm::{Editor, Function};
use needful_settings::Settings;
use needful_transform::{Backup, Transformer};
use tracing::debug;

use crate::record::Record;
use crate::remarks::Deferred;
use crate::tidy::Tidy;
use crate::{profile, shield, trace};

const DEEPEST_EXPOSURE: usize = 4;

struct Pass<'a> {
    editor: &'a Editor,
    program: &'a Program<'a>,
    transformer: Transformer<'a>,
    settings: &'a Settings,
    record: &'a mut Record,
}

pub fn run(program: &Program, editor: &Editor, settings: &Settings, chosen: &HashSet<Function>, record: &mut Record) {
    let mut pass = Pass { editor, program, transformer: Transformer::new(editor), settings, record };
    let is_chosen = |function: Function| chosen.contains(&function);
    let functions = || editor.module.functions().filter(|&function| is_chosen(function));
    for function in program.callees_first(functions(), is_chosen).into_iter().flat_map(|it| it.functions) {
        trace::around(settings, function, || pass.optimise(function));
    }
    // Last, so that asking for a summary changes no decision.
    for function in functions() {
        let summary = || serde_json::json!(Summary::of(program, function));
        trace::around(settings, function, || debug!("summary of {}: {}", function.name(), summary()));
    }
    pass.transformer.finish();
}

impl<'a> Pass<'a> {
    fn optimise(&mut self, function: Function) {
        profile::mention_stale_sites(self.program, function);
        if let Some((deferred, refusals)) = self.try_all(function) {
            self.record.note(function, deferred, refusals);
        }
        // A recursive function may have been copied before it was changed, and the copy has all the same waste.
        for copy in self.transformer.take_copies_of(function) {
            self.try_all(copy);
        }
    }

    /// Nothing if the function had to be put back.
    fn try_all(&mut self, function: Function) -> Option<(Vec<Deferred>, Vec<Refusal>)> {
        let mut backup = None;
        match shield::catch(|| self.defer_all(function, &mut backup)) {
            Ok(outcome) => Some(outcome),
            Err(message) => {
                let touched = self.transformer.discard();
                backup.into_iter().for_each(Backup::restore);
                touched.into_iter().chain([function]).for_each(|function| self.forget(function));
                let name = function.source_name();
                self.record.warnings.push(format!(
                    "needful: `{name}` is compiled unchanged after an internal error ({message}); please report this"
                ));
                None
            }
        }
    }

    fn defer_all(&mut self, function: Function, backup: &mut Option<Backup<'a>>) -> (Vec<Deferred>, Vec<Refusal>) {
        let mut planner = Planner::new(self.program, function, self.record.explains);
        let mut deferred = Vec::new();
        let mut owed = None;
        debug!("{}", *function);
        while !self.record.statistics.is_at_limit(self.settings)
            && let Some(plan) = planner.next_plan()
        {
            backup.get_or_insert_with(|| Backup::of(self.editor, function));
            if let Plan::Expose(exposure) = plan {
                deferred.extend(self.try_exposing(&planner, exposure));
                continue;
            }
            deferred.extend(self.apply(function, &plan));
            // What a replay leaves behind is in the way of little, and tidying takes as long as all of the analysis.
            // It would also lose the marks that keep a value from being counted twice.
            let may_wait = matches!(plan, Plan::Probe(_))
                || (planner.is_large && matches!(&plan, Plan::Defer(it) if !it.makes_object));
            owed = owed.max(Some(Tidy::after(&plan)));
            if let Some(tidy) = owed.take_if(|_| !may_wait) {
                self.tidy(function, tidy);
            }
        }
        owed.into_iter().for_each(|tidy| self.tidy(function, tidy));
        (deferred, planner.into_refusals())
    }

    /// Exposes a callee, and then any that it hides, but keeps that only if a value can be deferred or counted for it.
    fn try_exposing(&mut self, planner: &Planner, exposure: Exposure) -> Option<Deferred> {
        let function = exposure.instr().function();
        let callee = if let Exposure::Inline(call) = exposure { call.callee() } else { None };
        let promoted = if let Exposure::Promote(_, targets, _) = &exposure { targets.clone() } else { Vec::new() };
        let mut backups = vec![(function, Backup::of(self.editor, function))];
        let mut plan = Some(Plan::Expose(exposure));
        for _ in 0..=DEEPEST_EXPOSURE {
            let Some(next) = plan else { break };
            let changed = if let Plan::Expose(exposure) = &next { exposure.instr().function() } else { function };
            if backups.iter().all(|&(saved, _)| saved != changed) {
                backups.push((changed, Backup::of(self.editor, changed)));
            }
            let deferred = self.apply(changed, &next);
            if matches!(next, Plan::Probe(_)) {
                return None;
            }
            // Tidying would thread the jumps again.
            if !matches!(next, Plan::Expose(Exposure::Merge(_))) {
                self.tidy(changed, Tidy::Thorough);
            }
            if deferred.is_some() {
                return deferred;
            }
            plan = planner.plan_exposed(&promoted);
        }
        for (changed, backup) in backups {
            backup.restore();
            self.transformer.forget(changed);
            self.forget(changed);
        }
        self.record.statistics.count("changes made on trial, and undone");
        callee.into_iter().chain(promoted).for_each(|callee| planner.exposed_in_vain(callee));
        None
    }

    fn apply(&mut self, function: Function, plan: &Plan) -> Option<Deferred> {
        self.record.has_changed = true;
        if let Plan::Defer(deferral) = plan {
            self.record.statistics.count_deferral(self.settings, function, deferral);
        }
        let deferred = Deferred::by(plan);
        let evidence = self.transformer.begin(function, plan);
        if self.settings.check
            && let Err(fault) = needful_check::verify(evidence)
        {
            debug!("the checker refuses `{}` in this, before anything is taken out:\n{}", fault.instr, *function);
            panic!("the checker finds that {fault}");
        }
        self.transformer.complete(function);
        let is_valid = |function: &Function| function.is_valid(shield::explains_failures());
        assert!(self.transformer.touched().iter().all(is_valid), "the result was not valid IR");
        let added = self.transformer.newly_added().to_vec();
        // Tidying a caller asks about its callees, so all must be forgotten first.
        self.transformer.take_touched().into_iter().for_each(|function| self.forget(function));
        added.into_iter().for_each(|function| self.tidy(function, Tidy::Thorough));
        deferred
    }

    fn tidy(&self, function: Function, tidy: Tidy) {
        self.forget(function);
        self.editor.run_passes(function, tidy.pipeline());
        debug!("after the change:\n{}", *function);
    }

    fn forget(&self, function: Function) {
        self.editor.forget_analyses(function);
        self.program.forget(function);
    }
}
