//! The line that a remark names: where the user wrote the value, not where an inlined helper computes it.

use needful_llvm::{Instr, SourceLocation};

use crate::models::path_in_rust;

/// `work` runs from the value back into what makes it, and `need` is where the value goes.
pub fn locate(work: impl IntoIterator<Item = Instr>, need: Option<Instr>) -> Option<SourceLocation> {
    let need_frames: Vec<_> = need.and_then(Instr::location).into_iter().flat_map(SourceLocation::frames).collect();
    // The innermost function that holds both the work and its need is the one that passes the value on.
    let is_shared = |at: &SourceLocation| {
        at.inlined_at().is_none() || need_frames.iter().any(|other| other.inlined_at() == at.inlined_at())
    };
    let in_shared_frame = |instr: Instr| instr.location()?.frames().find(is_shared).filter(|at| at.line() != 0);
    work.into_iter().find_map(in_shared_frame).or(need.and_then(Instr::location)).and_then(users_frame)
}

/// Whether the place is in a standard library's own source.
pub fn is_in_library(at: SourceLocation) -> bool {
    let file = at.file();
    file.contains("/include/c++/")
        || path_in_rust(&file).is_some()
        || ["/usr/include/", "library/", "/rust/deps/"].iter().any(|root| file.starts_with(root))
}

/// The innermost frame that is not in a standard library, or failing that the outermost.
pub fn users_frame(at: SourceLocation) -> Option<SourceLocation> {
    at.frames()
        .find(|frame| frame.line() != 0 && !is_in_library(*frame))
        .or(at.frames().last())
        .filter(|at| at.line() != 0)
}
