//! Needful's command line: the compiler drivers, `tune`, `report`, `stage`, `doctor` and `demo`.

mod aliases;
mod archiver;
mod cache;
mod cargo;
mod clang_arguments;
mod clang_target;
mod cli;
mod demo;
mod doctor;
mod driver;
mod example;
mod journal;
mod linker_arguments;
mod plugin;
mod print;
mod report;
mod response_file;
mod rustc;
mod stage;
mod subcommand;
mod toolchain;
mod tune;

use std::ffi::OsString;
use std::io;
use std::process::ExitCode;

/// Runs `needful ARGUMENTS...`.
pub fn main(arguments: impl Iterator<Item = OsString>) -> ExitCode {
    // A failure here must not stop a compilation; `doctor` reports it.
    let _ = aliases::ensure();

    finish(cargo::run_as_wrapper().unwrap_or_else(|| cli::run(&arguments.collect::<Vec<_>>())))
}

/// Runs the `ar` or `ranlib` that goes with the drivers' clang.
pub fn archive(tool: &str, arguments: impl Iterator<Item = OsString>) -> ExitCode {
    finish(archiver::exec(tool, arguments))
}

fn finish(outcome: anyhow::Result<()>) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let reader_left = error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
    if !reader_left {
        eprintln!("needful: error: {error:#}");
    }
    ExitCode::FAILURE
}
