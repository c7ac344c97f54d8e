//! What instrumented programs record, and how the compiler and the report read it back.
//!
//! A profile is a folder of [files](format), each from one part of one process. To merge profiles is to put their
//! files in one folder. A profile only ever decides whether a legal change pays, so no content can make a program wrong.

mod folder;
mod format;
mod site;
mod source;

pub use folder::{DEFAULT_FOLDER, Problem, Profile, files_in, fingerprint};
pub use format::{Counts, EXTENSION, Flaw};
pub use site::{Site, Status};
pub use source::{SourceFile, ends_of};
