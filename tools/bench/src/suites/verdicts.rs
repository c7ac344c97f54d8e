//! What a test suite said of each test.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use regex_lite::Regex;

pub struct Verdicts {
    /// Whether each run of a test passed. Some suites run a test twice, or give two the same name.
    tests: BTreeMap<String, Vec<bool>>,
    /// By its exit status, which also tells of a crash after the last verdict.
    suite_succeeded: bool,
}

impl Verdicts {
    pub fn read(output: &str, pattern: &str, suite_succeeded: bool) -> Result<Self> {
        let pattern = Regex::new(pattern).context("`verdict` is not a regular expression: mend the catalogue")?;
        let mut tests: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for verdict in pattern.captures_iter(output) {
            let name = verdict.name("name").context("`verdict` has no group `name`: mend the catalogue")?;
            tests.entry(name.as_str().trim().to_owned()).or_default().push(verdict.name("failed").is_none());
        }
        Ok(Self { tests, suite_succeeded })
    }

    pub fn passed(&self) -> usize {
        self.tests.values().flatten().filter(|&&passed| passed).count()
    }

    pub fn total(&self) -> usize {
        self.tests.values().flatten().count()
    }

    /// The tests that ended otherwise in `other`, or ran in only one of the two.
    pub fn differences<'a>(&'a self, other: &'a Self) -> Vec<&'a str> {
        let names: BTreeSet<_> = self.tests.keys().chain(other.tests.keys()).map(String::as_str).collect();
        let changed = names.into_iter().filter(|&name| self.tests.get(name) != other.tests.get(name));
        changed.chain((self.suite_succeeded != other.suite_succeeded).then_some("the suite's exit status")).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(output: &str, succeeded: bool) -> Verdicts {
        Verdicts::read(output, r"(?<name>\w+): (?:ok|(?<failed>bad))", succeeded).unwrap()
    }

    #[test]
    fn equal_totals_do_not_hide_a_change() {
        let (stock, ours) = (read("a: ok, b: bad, c: ok", false), read("a: bad, b: ok, c: ok", false));
        assert_eq!((stock.passed(), ours.passed(), ours.total()), (2, 2, 3));
        assert_eq!(stock.differences(&ours), ["a", "b"]);
    }

    #[test]
    fn notices_a_suite_that_stops_early() {
        let stock = read("a: ok, a: ok, b: ok", true);
        assert_eq!(stock.differences(&read("a: ok", false)), ["a", "b", "the suite's exit status"]);
        assert!(stock.differences(&read("b: ok, a: ok, a: ok", true)).is_empty());
    }
}
