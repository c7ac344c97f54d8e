//! Finds the pass's remarks in a compiler's diagnostics, and holds them against a test's expectations.

use std::sync::LazyLock;

use anyhow::{Result, ensure};
use regex_lite::Regex;

use crate::comments::{Expectation, Location};

/// clang, lld and rustc agree only that the location comes before the text.
static REMARK: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?<file>[^\s:/]+):(?<line>\d+):\d+\b.*?(?<text>(?:not deferred:|deferred by ).*)").unwrap()
});

struct Remark<'a> {
    location: Location,
    text: &'a str,
}

impl<'a> Remark<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let found = REMARK.captures(line)?;
        let location = Location { file: found["file"].into(), line: found["line"].parse().ok()? };
        Some(Self { location, text: found.name("text")?.as_str() })
    }

    fn defers(&self, location: &Location, strategy: Option<&str>) -> bool {
        let rest = self.text.strip_prefix("deferred by ");
        self.location == *location && rest.is_some_and(|rest| rest.starts_with(strategy.unwrap_or_default()))
    }

    fn refuses(&self, location: &Location, words: &str) -> bool {
        let reason = self.text.strip_prefix("not deferred:");
        self.location == *location && reason.is_some_and(|reason| reason.contains(words))
    }

    fn names(&self, location: &Location) -> bool {
        let name = location.to_string();
        let ends_here = |rest: &str| !rest.starts_with(|next: char| next.is_ascii_digit());
        self.text.split(&name).skip(1).any(ends_here)
    }
}

/// Fails with every expectation that does not hold.
pub fn check(expectations: &[(Location, Expectation)], diagnostics: &str) -> Result<()> {
    let remarks: Vec<_> = diagnostics.lines().filter_map(Remark::parse).collect();
    let is_expected_refusal = |remark: &Remark| {
        expectations.iter().any(|(location, expectation)| {
            matches!(expectation, Expectation::Refused { words } if remark.refuses(location, words))
        })
    };
    let complaint = |location: &Location, expectation: &Expectation| {
        let deferred = |strategy| remarks.iter().any(|remark| remark.defers(location, strategy));
        let refused = |words| remarks.iter().any(|remark| remark.refuses(location, words));
        let blamed = || remarks.iter().any(|remark| is_expected_refusal(remark) && remark.names(location));
        Some(match expectation {
            Expectation::Deferred { strategy } if !deferred(strategy.as_deref()) => {
                format!("was not deferred by {}", strategy.as_deref().unwrap_or("any strategy"))
            }
            Expectation::Eager | Expectation::Refused { .. } if deferred(None) => "must stay eager".into(),
            Expectation::Refused { words } if !refused(words) => format!("has no refusal that says `{words}`"),
            Expectation::Obstacle if !blamed() => "is not named by any expected refusal".into(),
            _ => return None,
        })
    };
    let complaints: String = expectations
        .iter()
        .filter_map(|(location, expectation)| Some(format!("{location} {}\n", complaint(location, expectation)?)))
        .collect();
    ensure!(complaints.is_empty(), "{complaints}\nThe compiler said:\n{diagnostics}");
    Ok(())
}
