//! Going through one function, which may change after each plan.
//!
//! Objects go first: the scalars that go into one are skipped with it. Each kind is searched in scans that take up where
//! the last plan was found, so that not everything is tried again after each change.

use needful_llvm::{Function, Instr};

use crate::flow::Survey;
use crate::obstacle::Cause;
use crate::scan::Scan;
use crate::{Plan, Program, Refusal, object, scalar, site, targets};

/// Functions with more instructions are left alone.
const LARGEST_FUNCTION: usize = 200_000;
/// One change may open the way for another that was tried before it. Only a smaller function gets a scan for that.
const LARGE_FUNCTION: usize = 1_000;
/// Each change is followed by a fresh analysis, so their number times the function's size is bounded.
const MOST_REANALYSIS: usize = 500_000;
const MOST_CHANGES: usize = 200;
/// Nearly every instruction is a candidate under `mode=naive`. Past this many changes, or once the function has doubled
/// in size, the rest of it is treated as under `auto`.
const MOST_NAIVE_CHANGES: usize = 24;
const FREE_NAIVE_GROWTH: usize = 400;
/// Tidying merges copied blocks and keeps the debug records of each, so those can multiply while the code does not.
const MOST_DEBUG_RECORDS_PER_INSTR: usize = 100;

pub struct Planner<'a> {
    program: &'a Program<'a>,
    function: Function,
    explains: bool,
    stage: Stage,
    scan: Scan,
    /// Where the scan took up again after its last change.
    resumed_at: Option<usize>,
    has_run_out: bool,
    changes: usize,
    most_changes: usize,
    first_size: usize,
    pub is_large: bool,
    refusals: Vec<Refusal>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Objects,
    Scalars,
    /// For scalars. Last, so that whatever can be deferred after a promotion is owed to that.
    Promotions,
    Done,
}

impl<'a> Planner<'a> {
    pub fn new(program: &'a Program, function: Function, explains: bool) -> Self {
        let Survey { size, can_change, .. } = *program.survey(function);
        let explains = explains || program.settings.instrument;
        program.effort.renew(size);
        Self {
            program,
            function,
            explains,
            stage: if can_change { Stage::Objects } else { Stage::Done },
            scan: Scan::new(explains),
            resumed_at: None,
            has_run_out: false,
            changes: 0,
            first_size: size,
            most_changes: if size > LARGEST_FUNCTION { 0 } else { (MOST_REANALYSIS / size).min(MOST_CHANGES) },
            is_large: size > LARGE_FUNCTION,
            refusals: Vec::new(),
        }
    }

    /// What to do next, which must be done or given up before this is called again.
    pub fn next_plan(&mut self) -> Option<Plan> {
        while self.stage != Stage::Done && self.changes < self.most_changes {
            let (program, body) = (self.program, self.program.body(self.function));
            if self.changes > 0 && self.function.debug_record_count() > MOST_DEBUG_RECORDS_PER_INSTR * body.size {
                break;
            }
            program.allow_naivety(
                self.changes < MOST_NAIVE_CHANGES && body.size < 2 * self.first_size + FREE_NAIVE_GROWTH,
            );
            if self.stage == Stage::Promotions {
                let promotion = scalar::next_promotion(program, &body, &mut self.scan.position);
                self.changes += usize::from(promotion.is_some());
                self.stage = if promotion.is_some() { Stage::Promotions } else { Stage::Done };
                return promotion.map(Plan::Expose);
            }
            let plan = match self.stage {
                Stage::Objects => object::plan(program, &body, &mut self.scan),
                _ => scalar::plan(program, &body, &mut self.scan),
            };
            if plan.is_some() {
                (self.resumed_at, self.changes) = (Some(self.scan.position), self.changes + 1);
                self.scan.tried_from = usize::MAX;
                return plan;
            }
            let next = Scan { merges_from: self.scan.merges_from, ..Scan::new(self.explains) };
            let finished = std::mem::replace(&mut self.scan, next);
            if let Some(position) = self.resumed_at.take().filter(|_| !self.is_large) {
                // The last scan explains all that stays eager.
                self.scan.tried_from = if self.explains { usize::MAX } else { position };
            } else {
                self.refusals.extend(finished.refusals.into_iter().flatten());
                self.has_run_out |= !program.effort.remains();
                program.effort.renew(self.first_size);
                self.stage = if self.stage == Stage::Objects { Stage::Scalars } else { Stage::Promotions };
            }
        }
        None
    }

    /// What follows from an exposure of these callees: a deferral, or a further exposure.
    pub fn plan_exposed(&self, promoted: &[Function]) -> Option<Plan> {
        let (program, body) = (self.program, self.program.body(self.function));
        program.survey(self.function).can_change.then_some(())?;
        let others = Vec::from_iter(promoted.iter().copied().filter(|&callee| callee != self.function));
        targets::deciding_call(program, &others).map(Plan::Expose).or_else(|| match self.stage {
            Stage::Promotions => scalar::plan(program, &body, &mut Scan::new(false)),
            _ => object::plan_exposed(program, &body, &self.scan),
        })
    }

    /// Notes that an exposure was undone, so that it is not proposed again.
    pub fn exposed_in_vain(&self, callee: Function) {
        self.program.cache::<object::VainExposures>().0.borrow_mut().insert((self.function, callee));
    }

    /// Why the rest stays eager. The user can do nothing about a library's own lines, so those are left out.
    pub fn into_refusals(mut self) -> Vec<Refusal> {
        if self.stage != Stage::Done || self.has_run_out {
            let site = self.function.instrs().filter_map(Instr::location).find_map(site::users_frame);
            self.refusals.push(Refusal { site, obstacle: Cause::TooLarge.into() });
        }
        self.refusals.retain(|refusal| !refusal.site.is_some_and(site::is_in_library));
        self.refusals
    }
}
