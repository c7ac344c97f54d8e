//! Copies of callees that take a thunk.
//!
//! ```text
//! callee(k, v):                  callee.lazy(k, table, n):
//!     if k: use(v)        =>         if k: use(work(table, n))
//! ```
//!
//! The original stays, for callers that hold the value.

use std::collections::{HashMap, HashSet};

use needful_analysis::{Deferral, LazyClone, ThunkForm};
use needful_llvm::{Cloned, Function, Value};

use crate::Transformer;
use crate::call::{dropped, thunk_arguments, weaken_attributes};
use crate::force::{Forcer, Promise, Record};

/// The clones made so far, with everything that went into them.
#[derive(Default)]
pub struct Clones {
    /// By the first function that was copied.
    made: HashMap<Function, Vec<(Recipe, Vec<Function>)>>,
    originals: HashSet<Function>,
}

#[derive(PartialEq)]
struct Recipe {
    plans: Vec<LazyClone>,
    record: Record,
    /// Clones that take a closure serve any work.
    work: Option<Function>,
    form: ThunkForm,
    may_unwind: bool,
}

impl Clones {
    pub fn forget(&mut self, function: Function) {
        if self.originals.remove(&function) {
            let is_current = |recipe: &Recipe| recipe.plans.iter().all(|plan| plan.original != function);
            self.made.values_mut().for_each(|list| list.retain(|(recipe, _)| is_current(recipe)));
        }
    }
}

impl Transformer<'_> {
    /// One function for each of the plan's clones.
    pub(crate) fn lazy_clones(&mut self, plan: &Deferral, work: Function) -> Vec<Function> {
        let Some(first) = plan.clones.first().map(|clone| clone.original) else { return Vec::new() };
        let editor = self.editor;
        let record = Record::new(editor, &plan.slice.outputs, &[]);
        let own_work = (plan.thunk != ThunkForm::Closure).then_some(work);
        let recipe = Recipe {
            plans: plan.clones.clone(),
            record,
            work: own_work,
            form: plan.thunk,
            may_unwind: plan.may_unwind(),
        };
        if let Some((_, functions)) =
            self.clones.made.get(&first).into_iter().flatten().find(|(known, _)| *known == recipe)
        {
            return functions.clone();
        }

        let thunk = thunk_arguments(plan.thunk, editor.module.pointer_type(), work.parameters().map(Value::ty));
        // They may call each other, so all must exist before any is filled in.
        let copy = |clone: &LazyClone| {
            editor.clone_function(clone.original, &format!("{}.lazy", clone.original.name()), &dropped(clone), &thunk)
        };
        let copies: Vec<Cloned> = plan.clones.iter().map(copy).collect();
        let functions: Vec<Function> = copies.iter().map(|copy| copy.function).collect();
        functions.iter().for_each(|&function| self.add(function));
        self.copies.extend(plan.clones.iter().map(|clone| clone.original).zip(functions.iter().copied()));

        for (clone, Cloned { function, mapping }) in plan.clones.iter().zip(&copies) {
            weaken_attributes(editor, plan, clone, *function);
            let given: Vec<Value> = function.parameters().skip(function.parameter_count() - thunk.len()).collect();
            let (memo, captures) = match plan.thunk {
                ThunkForm::Registers => (record.allocate(editor, function.entry().first()), given),
                ThunkForm::SharedMemo | ThunkForm::Closure => (given[0], given[1..].to_vec()),
            };
            let promise = Promise { record, memo, work: recipe.work.map(|work| (work, captures)), closure_code: None };
            let placeholder = |index: usize| mapping.value(clone.original.parameter(index));
            let values: Vec<_> = clone.parameters.iter().map(|&(index, output)| (placeholder(index), output)).collect();
            let (schedule, draft) = (&clone.schedule, &mut self.draft);
            draft.evidence.omitted.extend(values.iter().filter_map(|(placeholder, _)| placeholder.as_instr()));
            let mut forcer =
                Forcer { editor, plan, schedule, mapping, values, promise, clones: &functions, draft, is_home: false };
            forcer.take_steps();
            forcer.finish(*function, function.entry());
        }
        self.clones.originals.extend(plan.clones.iter().map(|clone| clone.original));
        self.clones.made.entry(first).or_default().push((recipe, functions.clone()));
        functions
    }
}
