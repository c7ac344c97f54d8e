//! Whose memory does code write?
//!
//! Work that makes an object may allocate, write and free as it likes, so long as all of that memory is its own. This
//! module tells the two apart with a points-to analysis in the manner of Sălcianu and Rinard: *inside* objects are those
//! that the code makes, and *outside* objects stand for whatever its parameters lead to. It is sensitive to fields and
//! to calling context, and not to flow.
//!
//! Code and library facts are both [lowered](lower) to one small language of [steps](step), which a [solver] runs to
//! a fixed point. A function's [summary] is again such steps, with its inner workings gone. Calls whose targets the
//! function cannot know stay in the summary, for the caller that put the pointer there to resolve.

mod addresses;
mod answer;
mod claims;
mod export;
mod facts;
mod lower;
mod objects;
mod offsets;
mod solver;
mod status;
mod step;
mod summary;

pub use addresses::pointers_in;
pub use answer::{Read, Write};
pub use lower::{Lowering, Scope};
pub use objects::{Kind, ObjectId};
pub use offsets::Extent;
pub use summary::{Summaries, only_visits, opacity, written_arguments};
