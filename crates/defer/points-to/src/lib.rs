//! Whose memory does code write?
//!
//! Work that makes an object may allocate, write and free as it likes, so long as all of that memory is its own. This
//! crate tells the two apart with a points-to analysis in the manner of Sălcianu and Rinard: *inside* objects are those
//! that the code makes, and *outside* objects stand for whatever its parameters lead to. It is sensitive to fields and
//! to calling context, and not to flow.
//!
//! Code and library models are both written as [constraints](Constraint), which a [`Solver`] runs to a fixed point. A
//! function's [`Transfer`] is again such constraints, with its inner workings gone. Calls whose targets the function
//! cannot know stay in it, for the caller that put the pointer there to resolve.
//!
//! ```text
//! constraints --Solver--> solution --export--> Graph --Transfer::with_graph--> constraints for its callers
//! ```
//!
//! The program is seen only through opaque [`Names`] and an [`Environment`].

mod answer;
mod constraint;
mod environment;
mod export;
mod graph;
mod names;
mod objects;
mod offsets;
mod solver;
mod transfer;

pub use answer::{Read, Write};
pub use constraint::{Constraint, LINK_BYTES, Lanes, Member, Notes, Site, Target, Var};
pub use environment::{Callee, Environment};
pub use export::export;
pub use graph::Graph;
pub use names::{Names, Reason};
pub use objects::{Kind, ObjectId};
pub use offsets::{Extent, Offsets};
use rustc_hash::FxBuildHasher;
pub use solver::Solver;
pub use transfer::Transfer;

/// Names may hash by address, so maps keep the order of insertion: results must not depend on that.
type Map<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;
type Set<T> = indexmap::IndexSet<T, FxBuildHasher>;
