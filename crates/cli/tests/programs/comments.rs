//! Reads what a test's comments ask for. The language is described in `main.rs`.

use std::path::{Path, PathBuf};
use std::{fmt, fs};

use anyhow::{Context, Result, bail, ensure};

use crate::llvm;

const STRATEGIES: [&str; 3] = ["sink", "guard", "thunk"];

/// A source line. The file has no folder, because each compiler spells that differently.
#[derive(Clone, PartialEq)]
pub struct Location {
    pub file: String,
    pub line: usize,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

pub enum Expectation {
    Deferred { strategy: Option<String> },
    Refused { words: String },
    Obstacle,
    Eager,
}

#[derive(Default)]
pub struct Test {
    /// The test's own file, then its parts.
    pub sources: Vec<PathBuf>,
    pub settings: Vec<String>,
    pub flags: Vec<String>,
    pub runs: Vec<Vec<String>>,
    pub memcheck: bool,
    pub exact_errors_only: bool,
    pub expectations: Vec<(Location, Expectation)>,
    behaviour_only: bool,
}

impl Test {
    pub fn read(path: &Path) -> Result<Self> {
        let mut test = Self::default();
        test.read_source(path)?;
        if test.runs.is_empty() {
            test.runs.push(Vec::new());
        }
        match (test.expectations.is_empty(), test.behaviour_only) {
            (true, false) => bail!(
                "the test expects nothing: end a line with `// deferred`, `// refused: WORDS` or `// eager`, \
                 or add the line `// behaviour only`"
            ),
            (false, true) => bail!("the test has expectations on its lines: remove `// behaviour only`"),
            _ => Ok(test),
        }
    }

    fn read_source(&mut self, path: &Path) -> Result<()> {
        let text = fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
        let file = path.file_name().unwrap_or_default().to_string_lossy();
        self.sources.push(path.to_owned());
        for (line, number) in text.lines().zip(1..) {
            let Some((code, comment)) = line.split_once("//") else { continue };
            let location = Location { file: file.to_string(), line: number };
            let outcome = match code.trim() {
                "" => self.read_header(comment),
                _ => self.read_expectations(comment, &location),
            };
            outcome.context(location)?;
        }
        Ok(())
    }

    fn read_header(&mut self, comment: &str) -> Result<()> {
        self.exact_errors_only |= comment.contains("errors=exact only");
        match key_and_value(comment) {
            ("settings", Some(value)) => self.settings.extend(words(value)),
            ("flags", Some(value)) => self.flags.extend(words(value)),
            ("run", Some(value)) => self.runs.push(words(value)),
            ("with", Some(name)) => {
                let part = self.sources[0].with_file_name(crate::PARTS).join(name);
                ensure!(!self.sources.contains(&part), "{name} is already part of the test: name it once");
                self.read_source(&part)?;
            }
            ("memcheck", None) => self.memcheck = true,
            ("behaviour only", None) => self.behaviour_only = true,
            (key, Some(value)) if value.starts_with('-') && !key.contains(' ') => {
                bail!("unknown header `{key}`: options go after `settings:`, `flags:` or `run:`")
            }
            _ => ensure!(expectation(comment)?.is_none(), "move this expectation to the end of the line it is about"),
        }
        Ok(())
    }

    fn read_expectations(&mut self, comments: &str, location: &Location) -> Result<()> {
        let version = |comment: &str| Some(comment.trim().strip_prefix("LLVM ")?.strip_suffix(" only")?.to_owned());
        if comments.split("//").filter_map(version).any(|version| version != llvm::version()) {
            return Ok(());
        }
        for comment in comments.split("//") {
            self.expectations.extend(expectation(comment)?.map(|expectation| (location.clone(), expectation)));
        }
        Ok(())
    }
}

/// `None` for a comment that is only prose.
fn expectation(comment: &str) -> Result<Option<Expectation>> {
    Ok(Some(match key_and_value(comment) {
        ("deferred", Some(unknown)) if !STRATEGIES.contains(&unknown) => {
            bail!("unknown strategy `{unknown}`: write one of {}", STRATEGIES.join(", "))
        }
        ("deferred", strategy) => Expectation::Deferred { strategy: strategy.map(String::from) },
        ("refused", None | Some("")) => bail!("give some words of the reason: `// refused: WORDS`"),
        ("refused", Some(words)) => Expectation::Refused { words: words.into() },
        ("obstacle", None) => Expectation::Obstacle,
        ("eager", None) => Expectation::Eager,
        (key @ ("obstacle" | "eager"), Some(_)) => bail!("`// {key}` takes no text: put that in a comment of its own"),
        _ => return Ok(None),
    }))
}

fn key_and_value(comment: &str) -> (&str, Option<&str>) {
    match comment.split_once(':') {
        Some((key, value)) => (key.trim(), Some(value.trim())),
        None => (comment.trim(), None),
    }
}

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}
