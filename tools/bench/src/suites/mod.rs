//! Whether needful is safe to adopt: real projects, built by their own build systems and run through their own tests.

mod build;
mod catalogue;
mod compile_cost;
mod compiler;
mod inputs;
mod obstacles;
mod remarks;
mod row;
mod verdicts;

use std::io;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum, value_parser};

use self::build::Build;
use self::catalogue::Project;
use self::compile_cost::Replay;
use self::compiler::{Compiler, Tools};
use self::obstacles::Tally;
use self::row::{HEADINGS, Row};
use crate::folders;
use crate::table::Table;

#[derive(Parser)]
pub struct Options {
    /// Names from tools/bench/suites/catalogue.toml [default: all]
    projects: Vec<String>,
    /// needful's modes, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "auto,naive")]
    modes: Vec<Compiler>,
    /// What to measure, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "tests,workload,compile-time")]
    measures: Vec<Measure>,
    /// Take the mean compile time of this many
    #[arg(long, default_value_t = 2, value_parser = value_parser!(u32).range(1..))]
    rounds: u32,
    /// Count the tests of C and C++ projects in the cost of compiling
    #[arg(long)]
    time_tests: bool,
    /// How many jobs a build runs at once
    #[arg(short, long, default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    jobs: u32,
}

impl Options {
    fn wants(&self, measure: Measure) -> bool {
        self.measures.contains(&measure)
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Measure {
    /// The project's own tests, one by one against the stock build's
    Tests,
    /// Output, instructions and code size of one program
    Workload,
    /// Processor time to compile that program; needs only the stock build
    CompileTime,
    /// The compiler's instructions on three C or C++ files of each project; exact, but takes minutes
    CompileInstructions,
    /// A second table, of what keeps work eager, from an instrumented build
    Obstacles,
}

const LEGEND: &str = "\
Instructions, compile time (CPU) and code size (.text) are ratios to the stock build: clang's, or cargo's with fat LTO.
Sites are places in the source of the workload's program, with its libraries.
";

pub fn run(needful: &Path, options: &Options) -> Result<()> {
    let projects = catalogue::select(&options.projects)?;
    install_packages(&projects)?;
    inputs::write()?;
    let tools = Tools { needful, jobs: options.jobs };
    let faulty =
        if options.measures == [Measure::Obstacles] { Vec::new() } else { tabulate(&projects, tools, options) };
    if options.wants(Measure::Obstacles) {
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

/// Prints the table, and names the rows that have faults.
fn tabulate(projects: &[Project], tools: Tools, options: &Options) -> Vec<String> {
    println!("{LEGEND}");
    let table = Table::start(HEADINGS, projects.iter().map(|project| project.name.as_str()));
    let mut faulty = Vec::new();
    for project in projects {
        let all_broken = |error| options.modes.iter().map(|_| Row::broken(&error)).collect();
        for (&mode, row) in options.modes.iter().zip(compare(project, tools, options).unwrap_or_else(all_broken)) {
            let name = format!("{} ({mode})", project.name);
            row.faults.iter().for_each(|fault| eprintln!("{name}: {fault}"));
            faulty.extend((!row.faults.is_empty()).then_some(name));
            table.print(row.cells(project, mode));
        }
    }
    println!();
    faulty
}

/// A row for each mode. An error means that there is nothing to compare with.
fn compare(project: &Project, tools: Tools, options: &Options) -> Result<Vec<Row>> {
    let stock = Build::new(project, Compiler::Stock, tools)?;
    let expected = options.wants(Measure::Tests).then(|| stock.test()).transpose()?;
    let is_tested = expected.as_ref().is_none_or(|verdicts| verdicts.passed() > 0);
    ensure!(is_tested, "the stock build passes no test: see {}", stock.test_log().display());

    let row = |&mode| {
        let mut row = Row::default();
        if options.wants(Measure::Tests) || options.wants(Measure::Workload) {
            row.attempt(|row| {
                let ours = Build::new(project, mode, tools)?;
                if let Some(expected) = &expected {
                    row.compare_tests(expected, &ours)?;
                }
                row.read_remarks(&ours);
                if options.wants(Measure::Workload) { row.compare_workloads(&stock, &ours) } else { Ok(()) }
            });
        }
        row.attempt(|row| {
            let replay = || Replay::of(&stock, mode, tools, options.time_tests);
            if options.wants(Measure::CompileTime) {
                row.compile_time = Some(replay()?.time_ratio(options.rounds)?);
            }
            if options.wants(Measure::CompileInstructions) && !project.is_rust() {
                row.compile_instructions = Some(replay()?.instruction_ratio()?);
            }
            Ok(())
        });
        row
    };
    Ok(options.modes.iter().map(row).collect())
}
