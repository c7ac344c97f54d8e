//! Decides what can wait and how, or names the obstacle. Nothing here changes the IR.
//!
//! Each module uses only those above it:
//!
//! | Module | Question |
//! |---|---|
//! | `effort` | Is there time to go on looking? |
//! | `flow` | How does control move, in a function, a part of one, or the call graph? |
//! | `library` | What does a function without a body do? |
//! | `effects` | What may code read and write, and may it wait? |
//! | `attributes` | May code move from one function to another? |
//! | `stack` | Would a change take more stack at each level of a recursion? |
//! | `need` | Where, and under what condition, is a value needed? |
//! | `profile` | What was measured of this value? |
//! | `cost` | Does waiting pay? |
//! | `vectors` | What would a new branch cost the vectorisers? |
//! | `scalar` | Which slice makes a value, and where must it run? |
//! | `ownership` | Whose memory does code write? |
//! | `object` | What dies with an object on the paths that do not need it? |
//! | `receivers` | Which functions from other files are worth having in view? |
//! | `planner` | What is to be done next in this function? |

mod attributes;
mod cost;
mod deferral;
mod effects;
mod effort;
mod flow;
mod library;
mod need;
mod object;
mod obstacle;
mod ownership;
mod plan;
mod planner;
mod profile;
mod program;
mod receivers;
mod scalar;
mod site;
mod stack;
mod targets;
mod vectors;

pub use flow::callees_first;
pub use library::{
    has_loops_that_end, is_known_by_name, unchecked_rustc, unmarked_temporaries, users_name, with_plain_scopes,
    without_abi_tags,
};
pub use need::{Condition, Guard, Need, StandIn, Term};
pub use obstacle::Obstacle;
pub use plan::*;
pub use planner::Planner;
pub use program::Program;
pub use stack::has_small_frame;

use rustc_hash::FxBuildHasher;

/// Handles hash by address, so maps keep the order of insertion: output must not depend on where LLVM allocates.
type Map<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;
type Set<T> = indexmap::IndexSet<T, FxBuildHasher>;

fn set_for<T>(capacity: usize) -> Set<T> {
    Set::with_capacity_and_hasher(capacity, FxBuildHasher)
}

fn map_for<K, V>(capacity: usize) -> Map<K, V> {
    Map::with_capacity_and_hasher(capacity, FxBuildHasher)
}
