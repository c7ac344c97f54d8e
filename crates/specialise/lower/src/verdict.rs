//! Whether a construct can be lowered, or else its name.

pub type Verdict = Result<(), &'static str>;

pub fn require(holds: bool, construct: &'static str) -> Verdict {
    holds.then_some(()).ok_or(construct)
}
