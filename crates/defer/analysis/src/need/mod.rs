//! Where, and under what condition, a value is needed.

mod condition;
mod deciding;
mod guard;
mod lift;
mod monotone;
mod spill;
mod strictness;
mod uses;

pub use condition::{Condition, Term};
pub(crate) use deciding::deciding;
pub use guard::{Guard, StandIn};
pub(crate) use guard::{guard_for, test_of_arguments};
pub(crate) use lift::{Course, Lifter};
pub(crate) use spill::point_of_need;
pub(crate) use strictness::always_needs;
pub use uses::Need;
pub(crate) use uses::{Absent, Uses, arguments_of, is_plain_argument};
