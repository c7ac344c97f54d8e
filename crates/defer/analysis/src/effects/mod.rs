//! What code may read and write, and so whether it may wait.

mod alias;
mod gather;
mod legality;
mod place;

pub use alias::Aliases;
pub use gather::{
    Effects, critical_section, depends_on_frame, effects_given, effects_of, effects_of_function, is_hint,
    may_own_allocator, may_round,
};
pub use legality::{may_clobber, movement_obstacle};
pub use place::{Base, Place};
