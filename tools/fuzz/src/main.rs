//! Random programs that tempt the pass, run against the stock compiler. `docs/internals/testing.md` is the manual.

mod batch;
mod compare;
mod expand;
mod family;
mod grammar;
mod harness;
mod judge;
mod language;
mod mutants;
mod process;
mod recipe;
mod tools;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, Subcommand};

use self::batch::Batch;
use self::family::{Family, Id};
use self::language::Language;
use self::tools::Tools;

/// Builds random programs with the stock compiler and with needful, and compares what they do.
#[derive(Parser)]
struct CommandLine {
    /// The executable to test
    needful: PathBuf,
    /// The major version of clang
    #[arg(long, global = true, default_value_t = 22)]
    llvm: u32,
    /// How many compilers to run at once [default: one for each core]
    #[arg(long, global = true)]
    jobs: Option<usize>,
    #[command(flatten)]
    compare: compare::Options,
    #[command(subcommand)]
    instead: Option<Task>,
}

#[derive(Subcommand)]
enum Task {
    /// Switch off each rule of legality in turn, and find a program that is wrong without it
    #[command(alias = "teeth")]
    Mutants(mutants::Options),
    /// Print one program
    Show {
        language: Language,
        seed: u64,
        #[arg(default_value = "general")]
        family: Family,
    },
}

fn main() -> Result<()> {
    let options = CommandLine::parse();
    rayon::ThreadPoolBuilder::new().num_threads(options.jobs.unwrap_or(0)).build_global()?;
    let tools = Tools::new(&options.needful, options.llvm)?;
    match options.instead {
        None => compare::run(&tools, &options.compare),
        Some(Task::Mutants(mutants)) => mutants::run(&tools, &mutants),
        Some(Task::Show { language, seed, family }) => {
            print!("{}", Batch::new(&tools, language, &[Id { family, seed }])?.source());
            Ok(())
        }
    }
}
