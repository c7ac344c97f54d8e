//! A project in one mode, beside its stock build.

use anyhow::{Error, Result, ensure};

use super::build::Build;
use super::catalogue::{Project, Stage};
use super::compiler::Compiler;
use super::verdicts::Verdicts;
use crate::{measure, process};

pub const HEADINGS: [&str; 10] = [
    "project",
    "language, tool",
    "in mode",
    "tests passed",
    "sites deferred",
    "instructions",
    "code size",
    "compile time",
    "compile instructions",
    "as stock",
];

/// What was not measured is missing.
#[derive(Default)]
pub struct Row {
    tests: Option<Verdicts>,
    sites: Option<usize>,
    instructions: Option<f64>,
    code_size: Option<f64>,
    pub compile_time: Option<f64>,
    pub compile_instructions: Option<f64>,
    pub faults: Vec<String>,
}

impl Row {
    pub fn broken(error: &Error) -> Self {
        Self { faults: vec![format!("{error:#}")], ..Self::default() }
    }

    /// A measure that fails is a fault, and leaves the others standing.
    pub fn attempt(&mut self, measure: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(error) = measure(self) {
            self.faults.push(format!("{error:#}"));
        }
    }

    pub fn compare_tests(&mut self, expected: &Verdicts, ours: &Build) -> Result<()> {
        let differences = self.tests.insert(ours.test()?).differences(expected).join(", ");
        if !differences.is_empty() {
            self.faults.push(format!("these tests differ: {differences}; see {}", ours.test_log().display()));
        }
        Ok(())
    }

    pub fn read_remarks(&mut self, ours: &Build) {
        let remarks = ours.remarks(Stage::Build);
        self.sites = Some(remarks.deferred.len());
        self.faults.extend(remarks.internal_errors.union(&ours.remarks(Stage::BuildTests).internal_errors).cloned());
    }

    pub fn compare_workloads(&mut self, stock: &Build, ours: &Build) -> Result<()> {
        let output = |build: &Build| process::stdout(&mut build.workload()?);
        let agree = stock.project.prints_times || output(stock)? == output(ours)?;
        ensure!(agree, "the workload prints something else: {:?}", ours.workload()?);
        let instructions = |build: &Build| measure::instructions_of(&build.workload()?);
        self.instructions = Some(instructions(ours)? / instructions(stock)?);
        self.code_size = Some(ours.code_size()? / stock.code_size()?);
        Ok(())
    }

    pub fn cells(&self, project: &Project, mode: Compiler) -> [String; HEADINGS.len()] {
        let ratio = |ratio: Option<f64>, digits| ratio.map_or(String::new(), |ratio| format!("{ratio:.digits$}"));
        let was_run = self.tests.is_some() || self.instructions.is_some();
        [
            project.name.clone(),
            project.kind.clone(),
            mode.to_string(),
            self.tests.as_ref().map_or(String::new(), |tests| format!("{} of {}", tests.passed(), tests.total())),
            self.sites.map_or(String::new(), |sites| sites.to_string()),
            ratio(self.instructions, 4),
            ratio(self.code_size, 4),
            ratio(self.compile_time, 3),
            ratio(self.compile_instructions, 4),
            match (self.faults.is_empty(), was_run) {
                (false, _) => "NO".into(),
                (true, true) => "yes".into(),
                (true, false) => String::new(),
            },
        ]
    }
}
