//! Reachability in any graph.

use std::hash::Hash;

use crate::{Set, set_for};

/// Growing a small set costs more than filling it.
const USUAL_REACH: usize = 28;

/// The roots, and all that `next` leads to from them, breadth first.
pub fn reach<T: Copy + Eq + Hash, I: IntoIterator<Item = T>>(
    roots: impl IntoIterator<Item = T>,
    next: impl FnMut(T) -> I,
) -> Set<T> {
    reach_at_most(usize::MAX, roots, next)
}

/// The same, but it looks no further once it has found `limit`.
pub fn reach_at_most<T: Copy + Eq + Hash, I: IntoIterator<Item = T>>(
    limit: usize,
    roots: impl IntoIterator<Item = T>,
    mut next: impl FnMut(T) -> I,
) -> Set<T> {
    let mut found = set_for(USUAL_REACH);
    found.extend(roots);
    let mut index = 0;
    while let Some(&item) = found.get_index(index).filter(|_| found.len() < limit) {
        found.extend(next(item));
        index += 1;
    }
    found
}
