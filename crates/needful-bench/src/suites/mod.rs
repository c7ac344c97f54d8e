//! Whether needful is safe to adopt: real projects, built by their own build systems and run through their own tests.

mod build;
mod catalogue;
mod compile_cost;
mod compiler;
mod inputs;
mod obstacles;
mod remarks;
mod verdicts;

use std::io;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum, value_parser};

use self::build::Build;
use self::catalogue::{Project, Stage};
use self::compile_cost::Replay;
use self::compiler::{Compiler, Tools};
use self::obstacles::Tally;
use self::verdicts::Verdicts;
use crate::table::Table;
use crate::{folders, measure, process};

#[derive(Parser)]
pub struct Options {
    /// Names from bench/suites/catalogue.toml [default: all]
    projects: Vec<String>,
    /// needful's modes, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "auto,naive")]
    modes: Vec<Compiler>,
    /// What to measure, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "tests,workload,compile-time")]
    measures: Vec<Measure>,
    /// Take the best compile time of this many
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u32).range(1..))]
    rounds: u32,
    /// Count the tests of C and C++ projects in the cost of compiling
    #[arg(long)]
    time_tests: bool,
    /// How many jobs a build runs at once
    #[arg(short, long, default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    jobs: u32,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Measure {
    /// The project's own tests, one by one against the stock build's
    Tests,
    /// Output, instructions and code size of one program
    Workload,
    /// Processor time to compile that program; needs only the stock build
    CompileTime,
    /// The compiler's instructions on a sample of C and C++ files; needs only the stock build
    CompileInstructions,
    /// A second table, of what keeps work eager, from an instrumented build
    Obstacles,
}

const LEGEND: &str = "\
Instructions, compile time (CPU) and code size (.text) are ratios to the stock build: clang's, or cargo's with fat LTO.
Sites are places in the source of the workload's program, with its libraries.
";

const HEADINGS: [&str; 10] = [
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

/// A project in one mode. What was not measured is missing.
#[derive(Default)]
struct Row {
    tests: Option<Verdicts>,
    sites: Option<usize>,
    instructions: Option<f64>,
    code_size: Option<f64>,
    compile_time: Option<f64>,
    compile_instructions: Option<f64>,
    faults: Vec<String>,
}

pub fn run(needful: &Path, options: &Options) -> Result<()> {
    let projects = catalogue::select(&options.projects)?;
    install_packages(&projects)?;
    inputs::write()?;
    let tools = Tools { needful, jobs: options.jobs };
    let mut faulty = Vec::new();
    if options.measures != [Measure::Obstacles] {
        println!("{LEGEND}");
        let table = Table::start(HEADINGS, projects.iter().map(|project| project.name.as_str()));
        for project in &projects {
            let rows = compare(project, tools, options).unwrap_or_else(|error| {
                options.modes.iter().map(|_| Row { faults: vec![format!("{error:#}")], ..Row::default() }).collect()
            });
            for (&mode, row) in options.modes.iter().zip(&rows) {
                row.faults.iter().for_each(|fault| eprintln!("{} ({mode}): {fault}", project.name));
                faulty.extend((!row.faults.is_empty()).then(|| format!("{} ({mode})", project.name)));
                table.print(row.cells(project, mode));
            }
        }
        println!();
    }
    if options.measures.contains(&Measure::Obstacles) {
        let mut tally = Tally::default();
        projects.iter().try_for_each(|project| tally.add(project, tools))?;
        tally.print();
    }
    ensure!(faulty.is_empty(), "faulty, for the reasons above: {}", faulty.join(", "));
    Ok(())
}

fn install_packages(projects: &[Project]) -> Result<()> {
    let mut install = Command::new(folders::script("install-packages"));
    install.args(projects.iter().any(|project| !project.is_rust()).then_some("dpkg-dev"));
    install.args(projects.iter().flat_map(|project| &project.packages)).stdout(io::stderr());
    ensure!(install.status()?.success(), "install the packages named above, then try again");
    Ok(())
}

/// A row for each mode.
fn compare(project: &Project, tools: Tools, options: &Options) -> Result<Vec<Row>> {
    let wants = |measure| options.measures.contains(&measure);
    let stock = Build::new(project, Compiler::Stock, tools)?;
    let mut rows: Vec<_> = options.modes.iter().map(|_| Row::default()).collect();

    if wants(Measure::Tests) || wants(Measure::Workload) {
        let expected = wants(Measure::Tests).then(|| stock.test()).transpose()?;
        let is_tested = expected.as_ref().is_none_or(|verdicts| verdicts.passed() > 0);
        ensure!(is_tested, "the stock build passes no test: see {}", stock.test_log().display());
        for (&mode, row) in options.modes.iter().zip(&mut rows) {
            let outcome = Build::new(project, mode, tools).and_then(|ours| {
                expected.iter().try_for_each(|expected| row.compare_tests(expected, &ours))?;
                row.read_remarks(&ours);
                if wants(Measure::Workload) { row.compare_workloads(&stock, &ours) } else { Ok(()) }
            });
            row.faults.extend(outcome.err().map(|error| format!("{error:#}")));
        }
    }
    if wants(Measure::CompileTime) {
        let ratios = Replay::of(&stock, tools, options.time_tests)?.time_ratios(&options.modes, options.rounds)?;
        rows.iter_mut().zip(ratios).for_each(|(row, ratio)| row.compile_time = Some(ratio));
    }
    if wants(Measure::CompileInstructions) {
        let ratios = Replay::of(&stock, tools, options.time_tests)?.instruction_ratios(&options.modes)?;
        rows.iter_mut()
            .zip(ratios.into_iter().flatten())
            .for_each(|(row, ratio)| row.compile_instructions = Some(ratio));
    }
    Ok(rows)
}

impl Row {
    fn compare_tests(&mut self, expected: &Verdicts, ours: &Build) -> Result<()> {
        let differences = self.tests.insert(ours.test()?).differences(expected).join(", ");
        if !differences.is_empty() {
            self.faults.push(format!("these tests differ: {differences}; see {}", ours.test_log().display()));
        }
        Ok(())
    }

    fn read_remarks(&mut self, ours: &Build) {
        let remarks = ours.remarks(Stage::Build);
        self.sites = Some(remarks.deferred.len());
        self.faults.extend(remarks.internal_errors.union(&ours.remarks(Stage::BuildTests).internal_errors).cloned());
    }

    fn compare_workloads(&mut self, stock: &Build, ours: &Build) -> Result<()> {
        let output = |build: &Build| process::stdout(&mut build.workload()?);
        let agree = stock.project.prints_times || output(stock)? == output(ours)?;
        ensure!(agree, "the workload prints something else: {:?}", ours.workload()?);
        let instructions = |build: &Build| measure::instructions_of(&build.workload()?);
        self.instructions = Some(instructions(ours)? / instructions(stock)?);
        self.code_size = Some(ours.code_size()? / stock.code_size()?);
        Ok(())
    }

    fn cells(&self, project: &Project, mode: Compiler) -> [String; HEADINGS.len()] {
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
