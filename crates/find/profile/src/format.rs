//! One file of a profile: lines of JSON, as `docs/user/profile-format.md` defines them.

use std::fmt;
use std::iter::Sum;

use serde::Deserialize;

use crate::Site;

pub const EXTENSION: &str = "nfprof";

const FORMAT: &str = "needful-profile";
const VERSION: u64 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub struct Counts {
    pub computed: u64,
    pub needed: u64,
    /// How many of the computations were timed, and how long those took in all.
    pub timed: u64,
    pub timed_ns: u64,
}

#[derive(Debug, PartialEq)]
pub(crate) struct File {
    pub run: Run,
    pub records: Vec<Record>,
}

#[derive(Debug, PartialEq, Deserialize)]
pub(crate) struct Run {
    /// The same in all files that one process writes.
    pub process: String,
    /// The processor time that the process had used when the counting began, and when it ended.
    pub start_ns: u64,
    pub end_ns: u64,
}

#[derive(Debug, PartialEq, Deserialize)]
pub(crate) struct Record {
    #[serde(flatten)]
    pub counts: Counts,
    pub site: Site,
}

#[derive(Deserialize)]
struct Signature {
    format: String,
    version: u64,
}

#[derive(Deserialize)]
struct End {
    sites: usize,
}

/// Why a file cannot be used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    Unreadable(String),
    Foreign,
    Newer(u64),
    Truncated,
    /// On this line.
    Damaged(usize),
}

impl File {
    pub fn parse(bytes: &[u8]) -> Result<Self, Flaw> {
        let text = String::from_utf8_lossy(bytes);
        let lines: Vec<&str> = text.trim_start_matches('\u{feff}').trim_end().lines().collect();
        let (first, rest) = lines.split_first().ok_or(Flaw::Truncated)?;
        let opening = format!("{{\"format\":\"{FORMAT}\"");
        let is_cut = rest.is_empty() && (first.starts_with(&opening) || opening.starts_with(first));
        match serde_json::from_str::<Signature>(first).ok().filter(|signature| signature.format == FORMAT) {
            Some(Signature { version, .. }) if version > VERSION => return Err(Flaw::Newer(version)),
            Some(_) => {}
            None => return Err(if is_cut { Flaw::Truncated } else { Flaw::Foreign }),
        }
        let (last, middle) = rest.split_last().ok_or(Flaw::Truncated)?;
        let end = serde_json::from_str::<End>(last).ok();
        end.filter(|end| end.sites == middle.len()).ok_or(Flaw::Truncated)?;
        let record = |(line, number): (&&str, usize)| serde_json::from_str(line).map_err(|_| Flaw::Damaged(number));
        Ok(Self {
            run: serde_json::from_str(first).map_err(|_| Flaw::Damaged(1))?,
            records: middle.iter().zip(2..).map(record).collect::<Result<_, _>>()?,
        })
    }
}

impl Counts {
    /// The share of the computations whose value was needed.
    pub fn usage_ratio(self) -> f64 {
        (self.needed as f64 / self.computed.max(1) as f64).min(1.0)
    }

    /// What one computation takes.
    pub fn cost_ns(self) -> Option<f64> {
        (self.timed > 0).then(|| self.timed_ns as f64 / self.timed as f64)
    }

    pub fn wasted_ns(self) -> f64 {
        self.computed.saturating_sub(self.needed) as f64 * self.cost_ns().unwrap_or(0.0)
    }
}

impl Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, more| Self {
            computed: sum.computed.saturating_add(more.computed),
            needed: sum.needed.saturating_add(more.needed),
            timed: sum.timed.saturating_add(more.timed),
            timed_ns: sum.timed_ns.saturating_add(more.timed_ns),
        })
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unreadable(reason) => write!(out, "it cannot be read: {reason}"),
            Self::Foreign => write!(out, "it is not a Needful profile; move it out of the folder"),
            Self::Newer(version) => {
                write!(out, "its format is version {version}, and this Needful reads up to {VERSION}; upgrade Needful")
            }
            Self::Truncated => write!(out, "it is truncated; copy it again, or delete it"),
            Self::Damaged(line) => write!(out, "its line {line} is damaged; copy it again, or delete it"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As the first release wrote it. Every later one must read it.
    const VERSION_1: &str = include_str!("../samples/version-1.nfprof");

    #[test]
    fn reads_version_1_however_its_lines_end() {
        let file = File::parse(VERSION_1.as_bytes()).unwrap();
        assert_eq!(file.records[0].counts, Counts { computed: 1000, needed: 10, timed: 16, timed_ns: 4800 });
        assert_eq!((file.run.end_ns, file.records[0].site.line), (700_000, 12));
        assert_eq!(File::parse(format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n")).as_bytes()), Ok(file));
    }

    #[test]
    fn a_file_that_is_cut_anywhere_is_truncated() {
        for length in 0..VERSION_1.trim_end().len() {
            assert_eq!(File::parse(&VERSION_1.as_bytes()[..length]), Err(Flaw::Truncated), "{length}");
        }
    }

    #[test]
    fn other_flaws_are_told_apart() {
        let flaw = |old: &str, new: &str| File::parse(VERSION_1.replace(old, new).as_bytes()).unwrap_err();
        assert_eq!(flaw("\"version\":1", "\"version\":2"), Flaw::Newer(2));
        assert_eq!(flaw("needful-profile", "gcov"), Flaw::Foreign);
        assert_eq!(flaw("\"needed\":10", "\"needed\":-1"), Flaw::Damaged(2));
        assert_eq!(File::parse(b"\xff\x6c\x70\x72\x6f\x66\x72\x81"), Err(Flaw::Foreign));
    }
}
