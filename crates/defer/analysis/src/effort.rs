//! The bound on analysis, which keeps its time near linear in any function.
//!
//! A step is about what it takes to look at one instruction. Whatever may look at much of a function, or of a callee,
//! pays for that here, and each search stops between two candidates once nothing is left.

use std::cell::Cell;

const LEAST_STEPS: usize = 2_000_000;
const STEPS_PER_INSTRUCTION: usize = 500;
const MOST_STEPS: usize = 20_000_000;

/// What it takes to find an instruction's effects, or to lower it for the analysis of pointers.
pub const CLOSE_LOOK: usize = 8;

#[derive(Default)]
pub struct Effort {
    left: Cell<usize>,
    /// What the search may yet earn.
    reserve: Cell<usize>,
}

impl Effort {
    /// For one search of a function of this size.
    pub fn renew(&self, size: usize) {
        self.left.set(size.saturating_mul(STEPS_PER_INSTRUCTION).saturating_add(LEAST_STEPS).min(MOST_STEPS));
        self.reserve.set(MOST_STEPS - self.left.get());
    }

    /// For a search that has found something: where there is one wasted value, there are often more.
    pub fn reward(&self) {
        let steps = self.reserve.get().min(LEAST_STEPS);
        self.reserve.update(|reserve| reserve - steps);
        self.left.update(|left| left + steps);
    }

    pub fn spend(&self, steps: usize) {
        self.left.set(self.left.get().saturating_sub(steps));
    }

    pub fn remains(&self) -> bool {
        self.left.get() > 0
    }
}
