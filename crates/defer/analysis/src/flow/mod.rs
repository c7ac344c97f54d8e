//! Control flow: of one function, of a part of one, and between functions.

mod body;
mod calls;
mod liveness;
mod paths;
mod reach;
mod survey;

pub(crate) use body::{Body, is_taken_if_true};
pub use calls::callees_first;
pub(crate) use calls::{Component, components};
pub(crate) use liveness::Liveness;
pub(crate) use paths::Paths;
pub(crate) use reach::{reach, reach_at_most};
pub(crate) use survey::Survey;
