//! What can be wrong with settings, and the advice that goes with it.

use std::fmt;
use std::path::PathBuf;

use crate::Origin;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    UnknownName { name: String, origin: Origin, advice: String },
    InvalidValue { name: String, value: String, origin: Origin, advice: String },
    UnreadableFile { path: PathBuf, reason: String },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::UnknownName { name, origin, advice } => write!(f, "unknown setting `{name}` {origin}; {advice}"),
            Error::InvalidValue { name, value, origin, advice } => {
                write!(f, "invalid value `{}` for `{name}` {origin}; {advice}", value.replace('\n', ","))
            }
            Error::UnreadableFile { path, reason } => write!(f, "cannot read {}: {reason}", path.display()),
        }
    }
}

impl std::error::Error for Error {}

/// The candidate that `word` is most likely a slip for, if any is near.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let distances = candidates.into_iter().map(|near| (strsim::osa_distance(&word, &near.to_lowercase()), near));
    distances.min().filter(|&(distance, _)| distance <= word.len().div_ceil(3).min(3)).map(|(_, near)| near)
}

/// Advice for someone who wrote `word` where only `candidates` are allowed.
pub(crate) fn expected_one_of(word: &str, candidates: &[impl AsRef<str>]) -> String {
    let candidates: Vec<&str> = candidates.iter().map(AsRef::as_ref).collect();
    match closest(word, candidates.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("use one of `{}`", candidates.join("`, `")),
    }
}
