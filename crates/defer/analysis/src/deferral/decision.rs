//! The choice at one need.

use crate::Action;

/// What is done at a need that the values may reach pending.
#[derive(Clone)]
pub struct Decision {
    pub action: Action,
    /// That it runs the work.
    pub chance: f64,
    pub overhead: f64,
    /// Whether it is made for a barrier, and not for a use.
    pub is_barrier: bool,
    /// Whether an earlier test has made it already.
    pub is_settled: bool,
}

impl Decision {
    pub const FORCE: Self =
        Self { action: Action::Force, chance: 1.0, overhead: 0.0, is_barrier: false, is_settled: false };
    pub const SETTLED: Self =
        Self { action: Action::Force, chance: 0.0, overhead: 0.0, is_barrier: false, is_settled: true };
}
