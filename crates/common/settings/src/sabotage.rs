//! Breaking the compiler on purpose, to show that the tests would notice. Only a build with the feature `sabotage` has
//! this. It is read from one variable, and the pass says so whenever that is set.

use std::env;
use std::str::FromStr;

use crate::{Error, Origin, Rule};

pub(crate) const VARIABLE: &str = "NEEDFUL_SABOTAGE";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sabotage {
    /// Spelled as the rule's name.
    Without(Rule),
    /// `panic-N`: the pass panics after this many of the edits that add or erase an instruction.
    PanicAfter(usize),
}

impl Sabotage {
    pub(crate) fn from_environment() -> Result<Option<Self>, Error> {
        let Some(value) = env::var(VARIABLE).ok().filter(|value| !value.is_empty()) else { return Ok(None) };
        let (name, origin) = (VARIABLE.to_owned(), Origin::Environment);
        value.parse().map(Some).map_err(|advice| Error::InvalidValue { name, value, origin, advice })
    }
}

impl FromStr for Sabotage {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let edits = text.strip_prefix("panic-").and_then(|number| number.parse().ok());
        edits.map_or_else(|| text.parse().map(Self::Without), |edits| Ok(Self::PanicAfter(edits)))
    }
}
