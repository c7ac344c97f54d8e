//! Decides what can wait and how, or names the obstacle. Nothing here changes the IR.
//!
//! Each module uses only those above it:
//!
//! | Module | Question |
//! |---|---|
//! | `effort` | Is there time to go on looking? |
//! | `flow` | How does control move, in a function, a part of one, or the call graph? |
//! | `models` | What does a function without a body do? |
//! | `makers` | Which calls are best seen before they are inlined? |
//! | `site`, `obstacle` | Which line does a remark name, and what does it say? |
//! | `program` | What does a call go to? It also holds the caches of all that follow. |
//! | `fixpoint`, `recursion`, `termination` | What holds round a recursion? Does a loop end? |
//! | `formats` | Does a function hand a `printf` format on? |
//! | `exhaustion` | Which blocks run only when memory has run out? |
//! | `effects` | What may code read and write, and may it wait? |
//! | `points_to` | Whose memory does code write? |
//! | `summary` | What do those two say of a whole function? |
//! | `attributes`, `copyable`, `stack` | May code move to another function, be copied, or take more stack? |
//! | `need` | Where, and under what condition, is a value needed? |
//! | `profile`, `cost`, `vectors` | Does waiting pay? |
//! | `plan` | What is handed to the transformation? |
//! | `targets` | Where is a call through a pointer likely to go? |
//! | `deferral` | Where must some work be forced, and by which strategy? |
//! | `scalar`, `object` | Which work makes a value, and which makes an object and cleans it up? |
//! | `receivers` | Which callees in other files are worth having in view? |
//! | `planner` | What is to be done next in this function? |

mod attributes;
mod collections;
mod copyable;
mod cost;
mod deferral;
mod effects;
mod effort;
mod exhaustion;
mod fixpoint;
mod flow;
mod formats;
mod makers;
mod marks;
mod models;
mod need;
mod object;
mod obstacle;
mod plan;
mod planner;
mod points_to;
mod profile;
mod program;
mod receivers;
mod recursion;
mod scalar;
mod scan;
mod site;
mod stack;
mod summary;
mod targets;
mod termination;
mod vectors;

use collections::{Cache, Map, Set, map_for, set_for};
pub use flow::callees_first;
pub use makers::doubtful_makings;
pub use marks::*;
pub use models::{
    has_loops_that_end, impossible_traps, is_known_by_name, unchecked_rustc, unmarked_temporaries, users_name,
    with_plain_scopes, without_abi_tags,
};
pub use need::{Condition, Guard, Need, StandIn, Term};
pub use obstacle::Obstacle;
pub use plan::*;
pub use planner::Planner;
pub use profile::stale_sites;
pub use program::Program;
pub use receivers::{gains_from_seeing, is_promising, unseen_receivers};
pub use stack::has_small_frame;
pub use summary::Summary;
