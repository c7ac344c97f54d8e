//! Several programs in one file, which spreads the cost of starting the compilers.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail, ensure};

use crate::expand::Program;
use crate::language::Language;
use crate::recipe::{Compiler, Recipe};
use crate::tools::{EXECUTABLE, Tools, spelled, succeed};

/// How the harness ends the line of a program that neither crashed nor misused the heap.
const CLEAN: &str = " clean";
/// In milliseconds of processor time.
const PATIENCE: u32 = 1000;
/// The same, for choosing among csmith's programs. It is far less, so that none of those chosen comes near the limit.
const CSMITH_PATIENCE: u32 = 100;

pub struct Batch<'a> {
    tools: &'a Tools,
    language: Language,
    pub programs: Vec<Program>,
}

/// What the harness printed for each seed.
pub type Behaviour = BTreeMap<u64, String>;

pub struct Built {
    pub behaviour: Behaviour,
    /// The seeds of the programs on whose lines there was a remark.
    pub deferring: BTreeSet<u64>,
}

impl<'a> Batch<'a> {
    pub fn new(tools: &'a Tools, language: Language, seeds: Range<u64>) -> Result<Self> {
        Ok(Self { tools, language, programs: language.programs(seeds, tools.scratch.path())? })
    }

    pub fn only(&self, seed: u64) -> Result<Self> {
        Self::new(self.tools, self.language, seed..seed + 1)
    }

    /// What the programs ought to do. There is no answer for one of csmith's that runs for long.
    pub fn expected(&self) -> Result<Option<Behaviour>> {
        let expected = self.build(&Recipe::ORACLE)?.behaviour;
        match expected.iter().find(|(_, line)| !line.ends_with(CLEAN)) {
            None => Ok(Some(expected)),
            Some(_) if self.language == Language::Csmith => Ok(None),
            Some((seed, line)) => bail!("{} program {seed} is itself at fault: {line}", self.language),
        }
    }

    /// Builds and runs them. Fails if the compiler does, or warns of an internal error.
    pub fn build(&self, recipe: &Recipe) -> Result<Built> {
        let (folder, mut messages) = (tempfile::tempdir_in(&self.tools.scratch)?, String::new());
        self.write(folder.path(), "")?;
        for mut command in self.tools.commands(self.language, recipe, &self.file_name()) {
            let output = succeed(command.current_dir(&folder))?;
            messages += &String::from_utf8_lossy(&[output.stdout, output.stderr].concat());
        }
        let failures: Vec<&str> = messages.lines().filter(|line| line.contains("internal error")).collect();
        ensure!(failures.is_empty() || matches!(recipe.compiler, Compiler::Sabotaged(_)), "{}", failures.join("\n"));

        let is_choosing = self.language == Language::Csmith && *recipe == Recipe::ORACLE;
        let patience = if is_choosing { CSMITH_PATIENCE } else { PATIENCE };
        let mut run = Command::new(folder.path().join(EXECUTABLE));
        run.current_dir(&folder).env("PATIENCE_MS", patience.to_string()).env_remove("NEEDFUL_PROFILE_DIR");
        let printed = String::from_utf8(succeed(&mut run)?.stdout)?;
        let entry = |line: &str| line.split_once(' ').and_then(|(seed, rest)| Some((seed.parse().ok()?, rest.into())));
        let behaviour: Behaviour = printed.lines().filter_map(entry).collect();
        ensure!(behaviour.len() == self.programs.len(), "the harness did not report on every program");
        Ok(Built { behaviour, deferring: self.remarked_on(&messages) })
    }

    /// The seeds of the programs that did what the recipe does not allow.
    pub fn wrong(&self, recipe: &Recipe, expected: &Behaviour, actual: &Behaviour) -> Vec<u64> {
        let is_wrong = |program: &&Program| match &actual[&program.seed] {
            line if program.has_failing_work && recipe.lets_errors_wait() => !line.ends_with(CLEAN),
            line => *line != expected[&program.seed],
        };
        self.programs.iter().filter(is_wrong).map(|program| program.seed).collect()
    }

    /// Writes the file into the folder, with the story of its failure and the commands that show it.
    pub fn keep(&self, folder: &Path, recipe: &Recipe, story: &str) -> Result<PathBuf> {
        fs::create_dir_all(folder)?;
        let commands = self.tools.commands(self.language, recipe, &self.file_name());
        let notes = commands.iter().map(spelled).chain([EXECUTABLE.into()]).chain(story.lines().map(String::from));
        // At the end, so that lines keep their numbers.
        let comment: String = notes.map(|line| format!("// {line}\n")).collect();
        self.write(folder, &comment)
    }

    fn write(&self, folder: &Path, comment: &str) -> Result<PathBuf> {
        self.tools.furnish(folder)?;
        let path = folder.join(self.file_name());
        fs::write(&path, self.source() + comment)?;
        Ok(path)
    }

    fn file_name(&self) -> String {
        let stem = if self.language == Language::Csmith { "csmith" } else { "program" };
        let plural = if self.programs.len() > 1 { "s" } else { "" };
        format!("{stem}{plural}_{}.{}", self.programs[0].seed, self.language.extension())
    }

    pub fn source(&self) -> String {
        let programs: String = self.programs.iter().map(|program| program.text.as_str()).collect();
        format!("{}{programs}{}", self.language.prelude(), self.language.main(&self.programs))
    }

    fn remarked_on(&self, messages: &str) -> BTreeSet<u64> {
        let prefix = format!("{}:", self.file_name());
        let line_of = |remark: &str| remark.split_once(&prefix)?.1.split(':').next()?.parse::<usize>().ok();
        let lines: BTreeSet<usize> =
            messages.lines().filter(|it| it.contains("deferred by")).filter_map(line_of).collect();
        let mut start = self.language.prelude().lines().count() + 1;
        let has_remark = |program: &&Program| {
            let span = start..start + program.text.lines().count();
            start = span.end;
            lines.range(span).next().is_some()
        };
        self.programs.iter().filter(has_remark).map(|program| program.seed).collect()
    }
}
