//! Measures needful against the stock compiler, and prints Markdown tables.
//!
//! Tables go to standard output and progress to standard error. What is built stays under `target/bench/`, ready for
//! a profiler.

mod cases;
mod composition;
mod crates;
mod fetch;
mod folders;
mod language;
mod late;
mod measure;
mod process;
mod projects;
mod race;
mod scale;
mod suites;
mod table;

use std::env;
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};

/// Measures needful against the stock compiler. With no command, runs `cases`, `late` and `projects` with their defaults.
///
/// The environment variable NEEDFUL names the executable to measure (default: needful).
#[derive(Parser)]
struct Arguments {
    #[command(subcommand)]
    part: Option<Part>,
}

#[derive(Subcommand)]
enum Part {
    /// What needful gains: small wasteful programs, against their hand fixes
    Cases(cases::Options),
    /// Whether deferral composes: each way to make a value, in each way for it to be rarely needed
    Composition(composition::Options),
    /// What needful gains on published crates, against their authors' own fixes
    Crates,
    /// What late values gain, and what staging gains
    Late,
    /// What needful costs: Lua, SQLite and zstd
    Projects(projects::Options),
    /// How the time and memory of the pass grow with its input
    Scale,
    /// Whether needful is safe to adopt: real projects, through their own build systems and test suites
    Suites(suites::Options),
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: Arguments) -> Result<()> {
    let needful = env::var_os("NEEDFUL").map_or_else(|| PathBuf::from("needful"), PathBuf::from);
    // Builds run in other folders, and can outlast a link to the executable.
    let needful = if needful.is_file() { needful.canonicalize()? } else { needful };
    // This also unpacks the plugin, which must not count as compile time.
    process::stdout(Command::new(&needful).args(["cc", "--version"]))
        .context("needful does not run: use `make bench`, or set NEEDFUL to the executable")?;
    match arguments.part {
        Some(Part::Cases(options)) => cases::run(&needful, &options),
        Some(Part::Composition(options)) => composition::run(&needful, &options),
        Some(Part::Crates) => crates::run(&needful),
        Some(Part::Projects(options)) => projects::run(&needful, &options),
        Some(Part::Late) => late::run(&needful),
        Some(Part::Scale) => scale::run(&needful),
        Some(Part::Suites(options)) => suites::run(&needful, &options),
        None => {
            let cases = cases::run(&needful, &Parser::parse_from(["cases"]));
            println!();
            let late = late::run(&needful);
            println!();
            projects::run(&needful, &Parser::parse_from(["projects"])).and(cases).and(late)
        }
    }
}
