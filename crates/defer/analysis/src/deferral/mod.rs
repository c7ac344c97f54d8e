//! From some work and its needs to a deferral: where it is forced, by which strategy, and whether that pays.
//!
//! ```text
//! s = make(a, b)                 made = false
//! count += 1                     count += 1
//! if bad1: report(s)      =>     if bad1: { s = make(a, b); made = true; report(s) }
//! if bad2: report(s)             if bad2: { if !made { s = make(a, b); made = true }; report(s) }
//! drop(s)                        if made: drop(s)
//! ```
//!
//! A scalar is the simplest case: its work writes nothing, cannot fail and has no cleanup.

mod barriers;
mod chance;
mod decision;
mod early;
mod errno;
mod making;
mod schedule;
mod span;
mod thunk;
mod unwinding;

pub use barriers::{Barriers, Site};
pub use making::{Making, add_address, is_fixed_address};
use needful_llvm::{Instr, SourceLocation};
use needful_settings::Strategy;
pub use schedule::{Placement, Scheduler, can_take_thunk, chance_of_use};
pub use span::Frame;
use tracing::debug;
pub use unwinding::{Handlers, is_fatal, unwind_target};

use self::errno::ErrnoAccess;
use self::thunk::SharedClones;
use crate::cost::{self, Estimate};
use crate::flow::Body;
use crate::need::Uses;
use crate::obstacle::Cause;
use crate::{Action, Cleanup, Deferral, Need, Obstacle, Program, Schedule, Slice, State, ThunkForm, vectors};

/// Work with no more instructions than this is copied to each of its forces.
const SMALL_WORK: usize = 24;

/// What a search has found to be dead unless a need is reached.
pub struct Work<'a> {
    pub slice: Slice,
    pub cleanup: Cleanup,
    pub uses: Uses,
    pub barriers: Barriers<'a>,
    /// Of all that is saved, cleanup included.
    pub cost: f64,
}

pub struct Proposal {
    pub deferral: Deferral,
    pub estimate: Estimate,
    /// Whether something made the work run where it may not be needed.
    pub is_forced_early: bool,
}

pub struct Attempt {
    /// There is no obstacle if the work is plainly no waste.
    pub outcome: Result<Proposal, Option<Obstacle>>,
    /// The work's instructions that had to be forced early because of what they read.
    pub clobbered: Vec<Instr>,
}

impl Proposal {
    pub fn or_better(self, other: Self) -> Self {
        if other.estimate.gain() > self.estimate.gain() { other } else { self }
    }

    /// Takes the plan's share of the module's budgets.
    pub fn accept(self, program: &Program) -> Deferral {
        self.estimate.spend(program);
        program.effort.reward();
        if self.deferral.thunk == ThunkForm::Closure {
            program
                .cache::<SharedClones>()
                .0
                .borrow_mut()
                .extend(self.deferral.clones.iter().map(|clone| clone.original));
        }
        self.deferral
    }
}

pub fn plan(program: &Program, body: &Body, work: Work, site: impl Fn(&Schedule) -> Option<SourceLocation>) -> Attempt {
    let Work { mut slice, cleanup, uses, barriers, cost } = work;
    let mut scheduler = Scheduler::new(program, &barriers, slice.outputs.clone());
    let placement = scheduler.place(&Frame::root(body, slice.end), uses);
    let clobbered = scheduler.clobbered.iter().copied().collect();
    let outcome = placement.ok_or(scheduler.obstacle).and_then(|placement| {
        let Placement { schedule, chance, overhead, is_forced_early, .. } = placement;
        let strategy = strategy_of(&schedule);
        let has_cleanup = !cleanup.bypasses.is_empty();
        let thunk = scheduler.thunk_form(body.function, &schedule, has_cleanup).map_err(|cause| Some(cause.into()))?;
        for &address in &scheduler.outputs[slice.outputs.len()..] {
            making::add_address(&mut slice, address);
            slice.outputs.push(address);
            slice.filled.push(address);
        }

        let steps = scheduler.clones.iter().map(|clone| &clone.schedule).chain([&schedule]).flat_map(|it| &it.steps);
        let may_be_pending = |state: State| matches!(state, State::Pending | State::Unknown);
        let forces = steps.filter(|step| may_be_pending(step.state) && !matches!(step.action, Action::Pass(_))).count();
        let size = slice.work.len();
        // In a loop that seldom runs it, the work would take registers from every turn.
        let inlines_work = (forces <= 1 || size <= SMALL_WORK) && !scheduler.forces_in_loop;
        let inlines_clone = thunk == ThunkForm::SharedMemo && scheduler.can_inline_clone(body.function, &schedule);
        let passing = match (strategy, thunk) {
            (Strategy::Thunk, ThunkForm::Registers | ThunkForm::SharedMemo) => slice.captures.len() as f64,
            (Strategy::Thunk, ThunkForm::Closure) => 2.0 * (cost::CALL + slice.captures.len() as f64),
            _ => 0.0,
        };
        let passes = schedule.steps.iter().filter(|step| matches!(step.action, Action::Pass(_))).count();
        let is_shared =
            (thunk == ThunkForm::SharedMemo || (thunk == ThunkForm::Closure && passes > 1)) && !barriers.makes_object;
        let sharing = if is_shared { passes as f64 * cost::SHARED_MEMO } else { 0.0 };
        let calling = if inlines_work { 0.0 } else { cost::CALL };
        let estimate = Estimate {
            work: cost,
            chance,
            overhead: overhead + passing + sharing + calling + if has_cleanup { cost::MEMO_TEST } else { 0.0 },
            lost_lanes: vectors::loss_in_loop(program, body, slice.end.block())
                .max(vectors::loss_among_twins(program, &slice, &schedule)),
            growth: scheduler.growth(thunk) + if inlines_work { size * forces.saturating_sub(1) } else { 0 },
        };
        let site = site(&schedule);
        let is_allowed = program.settings.strategies.allows(strategy);
        let verdict = if is_allowed { estimate.judge(program, body.function, site) } else { Err(Cause::StrategyOff) };
        debug!("  by {strategy}: {estimate:.2?}: {verdict:?}");
        verdict.map_err(|cause| {
            let is_secondary = matches!(cause, Cause::UsuallyNeeded | Cause::StrategyOff);
            scheduler.obstacle.filter(|_| is_secondary).or(Some(cause.into()))
        })?;

        // A scalar that merely moves to a branch may find more to wait for there, such as a callee in another file.
        // Cheap work would only be hoisted back by LLVM, round after round.
        let only_moves = schedule
            .steps
            .iter()
            .all(|step| matches!(step.need, Need::At(_) | Need::Edge(..)) && step.action == Action::Force);
        let keeps_errno =
            barriers.passes_errno.get() && errno::errno_access(program, body.function) == ErrnoAccess::Known;
        let makes_object = barriers.makes_object;
        let is_final = !only_moves || cost < cost::LEAST_WORK || makes_object;
        let clones = std::mem::take(&mut scheduler.clones);
        let deferral = Deferral {
            site,
            strategy,
            slice,
            schedule,
            cleanup,
            clones,
            thunk,
            inlines_work,
            inlines_clone,
            is_final,
            makes_object,
            keeps_errno,
        };
        Ok(Proposal { deferral, estimate, is_forced_early })
    });
    Attempt { outcome, clobbered }
}

fn strategy_of(schedule: &Schedule) -> Strategy {
    let uses = |is: fn(&Action) -> bool| schedule.steps.iter().any(|step| is(&step.action));
    if uses(|action| matches!(action, Action::Pass(_))) {
        Strategy::Thunk
    } else if uses(|action| matches!(action, Action::Guard(_))) {
        Strategy::Guard
    } else {
        Strategy::Sink
    }
}
