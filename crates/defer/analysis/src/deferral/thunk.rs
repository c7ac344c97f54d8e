//! Handing waiting values to a clone of the callee.

use std::cell::RefCell;

use needful_llvm::{Function, Instr, Slot, Use, Value};
use needful_settings::Rule;
use tracing::debug;

use super::barriers::Barriers;
use super::decision::Decision;
use super::making::is_fixed_address;
use super::schedule::Scheduler;
use super::span::{Frame, Span};
use super::unwinding::Handlers;
use crate::attributes::are_compiled_alike;
use crate::copyable::copy_obstacle;
use crate::effects::{Aliases, Place, effects_of};
use crate::need::{Absent, is_plain_argument};
use crate::obstacle::Cause;
use crate::program::Query;
use crate::stack::{awaits_tail_calls, goes_deep, has_room_for, is_crowded, is_deep, is_in_tail_chain, may_recur};
use crate::{Action, LazyClone, Obstacle, Schedule, Set, State, Step, ThunkForm};

const DEEPEST_CHAIN: usize = 8;
/// More would be passed on the stack, at each call of a chain.
const MOST_PASSED_CAPTURES: usize = 8;
const MOST_CLONES: usize = 16;
/// A callee with more instructions is not copied for each of its call sites.
const SMALL_CALLEE: usize = 80;

/// The callees that have a clone which any call site can share.
#[derive(Default)]
pub struct SharedClones(pub RefCell<Set<Function>>);

impl Query for SharedClones {}

impl Scheduler<'_> {
    /// Nothing if the callee cannot take a thunk, or would force it on every path.
    pub fn pass(&mut self, call: Instr, callee: Function, span: &Span) -> Option<Decision> {
        let frame = span.frame;
        if let Some(obstacle) = self.thunk_obstacle(call, callee, frame) {
            debug!("  no thunk for {}: {obstacle}", *call);
            self.refuse(obstacle);
            return None;
        }
        let lazy = span.uses.absences(call).into_iter();
        let parameters =
            lazy.map(|(index, absent)| Some((index, self.output_at(Use { user: call, index }, absent, span)?)));
        let parameters = parameters.collect::<Option<Vec<_>>>()?;
        // The need may lie on the way to an exit.
        let may_exit =
            frame.calls.is_some() && !self.barriers.reads.is_empty() && effects_of(self.program, call).may_exit;
        let is_harmless =
            !may_exit && span.with_site(|site| self.barriers.readers_hurt_by(self.program, call, site)).is_empty();
        let is_same =
            |index: &usize| self.clones[*index].original == callee && self.clones[*index].parameters == parameters;
        if let Some((&index, &(chance, overhead))) =
            self.reusable.iter().find(|(index, _)| is_same(index)).filter(|_| is_harmless)
        {
            return Some(Decision { action: Action::Pass(index), chance, overhead, ..Decision::FORCE });
        }
        let is_recursive = frame.calls.iter().flatten().any(|outer| outer.callee() == Some(callee));
        if self.depth == DEEPEST_CHAIN || self.clones.len() == MOST_CLONES || (is_recursive && !is_harmless) {
            return None;
        }

        let index = self.clones.len();
        let (values, outputs): (Vec<Value>, Vec<usize>) =
            parameters.iter().map(|&(index, output)| (callee.parameter(index), output)).unzip();
        let aliased = if is_harmless { Vec::new() } else { self.aliased_parameters(call, callee, frame) };
        let schedule = Schedule::default();
        self.clones.push(LazyClone { original: callee, parameters, schedule, aliased, may_clobber: !is_harmless });
        if is_harmless {
            self.reusable.insert(index, (0.5, 0.0));
        }
        let calls = frame.calls.as_ref().filter(|_| !is_harmless).map(|calls| [calls.as_slice(), &[call]].concat());
        let body = self.program.body(callee);
        self.depth += 1;
        let inner =
            Frame { body: &body, start: callee.entry().first(), home: frame.home, calls, outputs: Some(outputs) };
        let placement = self.place(&inner, inner.uses_of(&values));
        self.depth -= 1;

        let Some(placement) = placement else {
            self.clones.truncate(index);
            self.reusable.retain(|&kept, _| kept < index);
            return None;
        };
        self.clones[index].schedule = placement.schedule;
        self.reusable.entry(index).and_modify(|known| *known = (placement.chance, placement.overhead));
        let (chance, overhead) = (placement.chance, placement.overhead);
        Some(Decision { action: Action::Pass(index), chance, overhead, ..Decision::FORCE })
    }

    /// Which output the argument is. The address of memory that the work fills becomes one: a clone that must force the
    /// work to get it cannot look there too soon.
    fn output_at(&mut self, at: Use, absent: Absent, span: &Span) -> Option<usize> {
        let value = at.value();
        if let Some(outputs) = &span.frame.outputs {
            return Some(outputs[span.uses.lazy.get_index_of(&value).filter(|_| !span.uses.is_rematerialised(value))?]);
        }
        let is_address =
            absent == Absent::Unwritten && is_fixed_address(value) && is_plain_argument(at, Absent::Rewritten);
        self.outputs.extend((is_address && !self.outputs.contains(&value)).then_some(value));
        self.outputs.iter().position(|&output| output == value)
    }

    fn thunk_obstacle(&self, call: Instr, callee: Function, frame: &Frame) -> Option<Obstacle> {
        let (program, Barriers { work, captures, handlers, known, .. }) = (self.program, self.barriers);
        // A Rust callee owns its other arguments, and would not drop them if the force unwound.
        let is_caught_alike =
            |handlers: &Handlers| !callee.has_rust_name() && handlers.are_those_of(call, frame.is_root());
        let recurs = || work.iter().any(|&instr| may_recur(program, instr));
        let cause = if callee.is_variadic() {
            Cause::Variadic(callee)
        } else if !are_compiled_alike(program, call.function(), callee) {
            Cause::CompiledOtherwise(callee)
        } else if call.is_must_tail_call() || call.has_bundles() || is_in_tail_chain(program, call) {
            Cause::TailCall
        } else if (program.obeys(Rule::RecursionStaysShallow) && recurs())
            || (is_deep(program, callee) && goes_deep(program, work))
            || [call.function(), callee].into_iter().any(|function| is_crowded(program, function, *captures))
        {
            Cause::DeepensRecursion
        } else if !handlers.as_ref().is_none_or(is_caught_alike) {
            Cause::NeedKnownLate
        } else if let Some(&cause) = known.get(&call).filter(|_| frame.is_root()) {
            cause
        } else {
            return copy_obstacle(program, callee);
        };
        Some(cause.at(call))
    }

    /// The `noalias` parameters whose promise the work's reads could break.
    fn aliased_parameters(&self, call: Instr, callee: Function, frame: &Frame) -> Vec<usize> {
        let aliases = Aliases::of(self.program, call.function());
        let may_be_read = |index: usize| {
            let passed = Place::at(call, call.operand(index), 0, None);
            frame.outputs.is_some() || self.barriers.reads.iter().any(|&(_, read)| aliases.may_overlap(passed, read))
        };
        (0..callee.parameter_count())
            .filter(|&index| call.has_attribute(Slot::Parameter(index), "noalias") && may_be_read(index))
            .collect()
    }

    /// A closure lets all call sites share a large clone. Fails if frames must share a memo, and `home` cannot have
    /// one in its own.
    pub fn thunk_form(&self, home: Function, root: &Schedule, has_cleanup: bool) -> Result<ThunkForm, Cause> {
        let shares_memo = |schedule: &Schedule| {
            let is_pass = |step: &Step| matches!(step.action, Action::Pass(_));
            schedule.steps.iter().any(is_pass)
                && schedule.steps.iter().any(|step| matches!(step.state, State::Unknown | State::Settled))
        };
        let is_worth_sharing = |clone: &LazyClone| {
            self.program.body(clone.original).size > SMALL_CALLEE
                && (clone.original.uses().nth(2).is_some() || self.is_shared(clone))
        };
        let needs_memo = (has_cleanup && !self.clones.is_empty())
            || shares_memo(root)
            || self.clones.iter().any(|clone| shares_memo(&clone.schedule));
        let is_shared = self.clones.iter().any(is_worth_sharing);
        let is_crowded = needs_memo && self.barriers.captures > MOST_PASSED_CAPTURES;
        match (needs_memo || is_shared) && !awaits_tail_calls(self.program, home) {
            true if is_shared || is_crowded => Ok(ThunkForm::Closure),
            true => Ok(ThunkForm::SharedMemo),
            false if needs_memo => Err(Cause::TailCall),
            false => Ok(ThunkForm::Registers),
        }
    }

    /// Whether there is one small clone, with one call.
    pub fn can_inline_clone(&self, home: Function, root: &Schedule) -> bool {
        let passes =
            |schedule: &Schedule| schedule.steps.iter().filter(|it| matches!(it.action, Action::Pass(_))).count();
        let [clone] = &self.clones[..] else { return false };
        (passes(root), passes(&clone.schedule)) == (1, 0)
            && self.program.body(clone.original).size <= SMALL_CALLEE
            && has_room_for(self.program, home, clone.original)
    }

    fn is_shared(&self, clone: &LazyClone) -> bool {
        self.program.cache::<SharedClones>().0.borrow().contains(&clone.original)
    }

    /// How many instructions the clones add.
    pub fn growth(&self, form: ThunkForm) -> usize {
        let exists = |clone: &LazyClone| form == ThunkForm::Closure && self.is_shared(clone);
        self.clones.iter().filter(|clone| !exists(clone)).map(|clone| self.program.body(clone.original).size).sum()
    }
}
