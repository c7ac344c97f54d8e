//! Several programs in one file, which spreads the cost of starting the compilers.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::expand::Program;
use crate::family::{Group, Id};
use crate::harness::{self, PATIENCE, Runs};
use crate::judge::{Case, Fault};
use crate::language::Language;
use crate::process::{spelled, succeed};
use crate::recipe::{Compiler, Recipe};
use crate::tools::{EXECUTABLE, Tools};

/// In milliseconds, for choosing among csmith's programs. It is far less than the usual patience, so that none of
/// those chosen comes near the limit.
const CSMITH_PATIENCE: u32 = 100;

pub struct Batch<'a> {
    tools: &'a Tools,
    language: Language,
    /// They are all of one group.
    programs: Vec<Program>,
}

pub struct Built {
    pub runs: Runs,
    /// The programs on whose lines there was a remark.
    pub deferring: BTreeSet<Id>,
}

impl<'a> Batch<'a> {
    pub fn new(tools: &'a Tools, language: Language, ids: &[Id]) -> Result<Self> {
        Ok(Self { tools, language, programs: language.programs(ids, tools.scratch.path())? })
    }

    pub fn only(&self, id: Id) -> Result<Self> {
        Self::new(self.tools, self.language, &[id])
    }

    pub fn ids(&self) -> Vec<Id> {
        self.programs.iter().map(|program| program.id).collect()
    }

    pub fn group(&self) -> Group {
        self.programs[0].id.family.group()
    }

    /// What the programs ought to do. There is no answer for one of csmith's that runs for long.
    pub fn expected(&self) -> Result<Option<Runs>> {
        let expected = self.build(&Recipe::ORACLE)?.runs;
        match expected.iter().find(|(_, run)| !run.is_clean()) {
            None => Ok(Some(expected)),
            Some(_) if self.language == Language::Csmith => Ok(None),
            Some((id, run)) => bail!("{} program {id} is itself at fault: {}", self.language, run.outcome),
        }
    }

    /// Builds and runs them. Fails if the compiler does, or warns of an internal error.
    pub fn build(&self, recipe: &Recipe) -> Result<Built> {
        let (folder, mut messages) = (tempfile::tempdir_in(&self.tools.scratch)?, String::new());
        self.write(folder.path(), "")?;
        for mut command in self.tools.commands(self.language, self.group(), recipe, &self.file_name()) {
            let output = succeed(command.current_dir(&folder))?;
            messages += &String::from_utf8_lossy(&[output.stdout, output.stderr].concat());
        }
        let failures: Vec<&str> = messages.lines().filter(|line| line.contains("internal error")).collect();
        ensure!(failures.is_empty() || matches!(recipe.compiler, Compiler::Sabotaged(_)), "{}", failures.join("\n"));

        let is_choosing = self.language == Language::Csmith && *recipe == Recipe::ORACLE;
        let patience = if is_choosing { CSMITH_PATIENCE } else { PATIENCE };
        let mut runs = harness::run(folder.path(), &self.ids(), patience)?;
        if recipe.is_counted && self.programs.iter().any(|program| program.id.family.is_counted()) {
            harness::count_instructions(folder.path(), &mut runs)?;
        }
        Ok(Built { runs, deferring: self.remarked_on(&messages) })
    }

    /// What the programs did that the recipe does not allow.
    pub fn faults(&self, recipe: &Recipe, expected: &Runs, actual: &Runs) -> Result<Vec<(Id, Fault)>> {
        let case = |&Program { id, has_failing_work, .. }: &Program| {
            let may_differ = has_failing_work && recipe.lets_errors_wait();
            let is_counted = recipe.is_counted && id.family.is_counted();
            (id, Case { expected: &expected[&id], actual: &actual[&id], may_differ, is_counted })
        };
        let doubtful: Vec<_> = self.programs.iter().map(case).filter(|(_, case)| case.needs_stock()).collect();
        if doubtful.is_empty() {
            return Ok(Vec::new());
        }
        let stock = self.build(&Recipe { compiler: Compiler::Stock, ..*recipe })?.runs;
        Ok(doubtful.into_iter().filter_map(|(id, case)| Some((id, case.fault(&stock[&id])?))).collect())
    }

    /// Writes the file into the folder, with the story of its failure and the commands that show it.
    pub fn keep(&self, folder: &Path, recipe: &Recipe, story: &str) -> Result<PathBuf> {
        fs::create_dir_all(folder)?;
        let commands = self.tools.commands(self.language, self.group(), recipe, &self.file_name());
        let run = if recipe.is_counted { spelled(&harness::callgrind()) } else { EXECUTABLE.into() };
        let notes = commands.iter().map(spelled).chain([run]).chain(story.lines().map(String::from));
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
        format!("{stem}{plural}_{}.{}", self.programs[0].id, self.language.extension())
    }

    pub fn source(&self) -> String {
        let programs: String = self.programs.iter().map(|program| program.text.as_str()).collect();
        format!("{}{programs}{}", self.language.prelude(self.group()), self.language.main(&self.programs))
    }

    fn remarked_on(&self, messages: &str) -> BTreeSet<Id> {
        let prefix = format!("{}:", self.file_name());
        let line_of = |remark: &str| remark.split_once(&prefix)?.1.split(':').next()?.parse::<usize>().ok();
        let lines: BTreeSet<usize> =
            messages.lines().filter(|it| it.contains("deferred by")).filter_map(line_of).collect();
        let mut start = self.language.prelude(self.group()).lines().count() + 1;
        let has_remark = |program: &&Program| {
            let span = start..start + program.text.lines().count();
            start = span.end;
            lines.range(span).next().is_some()
        };
        self.programs.iter().filter(has_remark).map(|program| program.id).collect()
    }
}
