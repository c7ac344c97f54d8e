//! The pass proper: for each function, callees first, analyse, apply and remark until nothing more can wait.

use std::collections::HashSet;

use needful_analysis::{Exposure, Plan, Planner, Program, Refusal, Summary};
use needful_late::GENERATED_ATTRIBUTE;
use needful_llvm::{Editor, Function, Host, Module, Slot};
use needful_settings::Settings;
use needful_transform::{Backup, Transformer};
use tracing::debug;

use crate::imports::View;
use crate::remarks::{self, Deferred};
use crate::statistics::Statistics;
use crate::tidy::Tidy;
use crate::{profile, shield, trace, units};

const DEEPEST_EXPOSURE: usize = 4;

struct Pass<'a> {
    host: &'a Host,
    editor: &'a Editor,
    program: &'a Program<'a>,
    transformer: Transformer<'a>,
    explains: bool,
    settings: &'a Settings,
    statistics: Statistics,
    has_changed: bool,
}

/// Returns whether any code changed.
pub fn run(host: &Host, editor: &Editor, settings: &Settings, view: View) -> bool {
    let profile = profile::load(settings);
    let (mut program, transformer) = (Program::new(host, settings, profile.as_ref()), Transformer::new(editor));
    program.awaits_link = view == View::BeforeThinLink;
    // Another run is about to explain what stays eager.
    let explains = view != View::WithImports && (host.wants_remarks() || settings.statistics);
    let (statistics, has_changed) = Default::default();
    let mut pass = Pass { host, editor, program: &program, transformer, explains, settings, statistics, has_changed };
    let mut chosen = users_functions(host.module);
    let settled = if view == View::FullLink { units::take_settled(&program, editor, settings) } else { HashSet::new() };
    chosen.retain(|&function| !settled.contains(&function) && view.is_last_chance_for(&program, function));
    let is_users = |function: Function| chosen.contains(&function);
    for component in program.callees_first(host.module.functions().filter(|&function| is_users(function)), is_users) {
        component
            .functions
            .into_iter()
            .for_each(|function| trace::around(settings, function, || pass.optimise(function)));
    }
    // Last, so that asking for a summary changes no decision.
    for function in host.module.functions().filter(|&function| is_users(function)) {
        let summary = || serde_json::json!(Summary::of(&program, function));
        trace::around(settings, function, || debug!("summary of {}: {}", function.name(), summary()));
    }
    pass.transformer.finish();
    if settings.statistics {
        pass.statistics.print();
    }
    if view == View::BeforeFullLink {
        units::mark(&program, editor, settings);
    }
    pass.has_changed
}

/// Rust's standard library comes with the whole program. It is most of a small one, and its waste is not the user's.
fn users_functions(module: Module) -> HashSet<Function> {
    // The library's symbols are in the newer mangling. If the user's are too, only debug information tells them apart.
    let is_newer = |function: &Function| function.name().starts_with("_R");
    let differ = module.functions().any(|function| function.has_rust_name() && !is_newer(&function));
    let is_in_toolchain = |function: &Function| {
        ["/rustc/", "/rust/deps/"].iter().any(|root| function.compilation_unit().starts_with(root))
    };
    let is_prebuilt = |function: &Function| (differ && is_newer(function)) || is_in_toolchain(function);
    let is_users =
        |function: &Function| !is_prebuilt(function) && !function.has_attribute(Slot::Function, GENERATED_ATTRIBUTE);
    module.functions().filter(|function| function.is_emitted_here() && is_users(function)).collect()
}

impl<'a> Pass<'a> {
    fn optimise(&mut self, function: Function) {
        profile::mention_stale_sites(self.program, function);
        let mut backup = None;
        match shield::catch(|| self.defer_all(function, &mut backup)) {
            Ok((deferred, refusals)) => {
                self.statistics.count("functions");
                self.statistics.count_refusals(&refusals);
                remarks::emit(self.host, function, &deferred, &refusals);
            }
            Err(message) => {
                let touched = self.transformer.discard();
                backup.into_iter().for_each(Backup::restore);
                touched.into_iter().chain([function]).for_each(|function| self.forget(function));
                let name = function.source_name();
                self.host.warn(&format!(
                    "needful: `{name}` is compiled unchanged after an internal error ({message}); please report this"
                ));
            }
        }
    }

    fn defer_all(&mut self, function: Function, backup: &mut Option<Backup<'a>>) -> (Vec<Deferred>, Vec<Refusal>) {
        let mut planner = Planner::new(self.program, function, self.explains);
        let mut deferred = Vec::new();
        let mut owed = None;
        debug!("{}", *function);
        while !self.statistics.is_at_limit(self.settings)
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
        self.statistics.count("changes made on trial, and undone");
        callee.into_iter().chain(promoted).for_each(|callee| planner.exposed_in_vain(callee));
        None
    }

    fn apply(&mut self, function: Function, plan: &Plan) -> Option<Deferred> {
        self.has_changed = true;
        if let Plan::Defer(deferral) = plan {
            self.statistics.count_deferral(self.settings, function, deferral);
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
