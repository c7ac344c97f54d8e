//! What the checker can find wrong.

use std::fmt;

use needful_llvm::{Instr, SourceLocation};

#[derive(Debug)]
pub struct Fault {
    kind: Kind,
    at: Option<SourceLocation>,
    /// As in a file of IR.
    pub instr: String,
}

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    NeedWithoutWork,
    WorkTwice,
    CleanupWithoutWork,
    WorkWithoutCleanup,
    TooManyPaths,
}

impl Kind {
    pub fn at(self, instr: Instr) -> Fault {
        Fault { kind: self, at: instr.location(), instr: instr.to_string() }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self.kind {
            Kind::NeedWithoutWork => "a need can be reached without its work",
            Kind::WorkTwice => "work may run twice",
            Kind::CleanupWithoutWork => "cleanup may run for work that did not",
            Kind::WorkWithoutCleanup => "cleanup is left out for memory that is still there",
            Kind::TooManyPaths => "there are too many paths to follow",
        })?;
        self.at.map_or(Ok(()), |at| write!(out, ", at {at}"))
    }
}
