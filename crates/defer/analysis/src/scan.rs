//! How far a search has got in a function.

use crate::Refusal;

/// One pass over the candidates of one kind.
pub struct Scan {
    /// How many have been tried.
    pub position: usize,
    /// From here on, all were tried in the scan before, after its last change.
    pub tried_from: usize,
    /// Before this, each has had its try at merging copied code.
    pub merges_from: usize,
    /// Why those stay eager, if anyone wants to know.
    pub refusals: Option<Vec<Refusal>>,
}

impl Scan {
    pub fn new(explains: bool) -> Self {
        Self { position: 0, tried_from: usize::MAX, merges_from: 0, refusals: explains.then(Vec::new) }
    }
}
