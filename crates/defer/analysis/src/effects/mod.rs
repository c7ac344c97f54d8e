//! What code may read and write, and so whether it may wait.

mod alias;
mod legality;
mod place;
mod summary;

pub use alias::Aliases;
pub use legality::{may_clobber, movement_obstacle};
pub use place::{Base, Place};
pub use summary::{Effects, critical_section, depends_on_frame, effects_of, is_hint, may_own_allocator, may_round};
