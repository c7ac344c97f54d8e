//! `needful cargo`: cargo, with `lto = "fat"` in the profile and Needful around rustc.
//!
//! The profile makes cargo keep each dependency as bitcode, and tell apart what it builds for its own use. The wrapper
//! then moves the optimiser of each link into lld. `RUSTFLAGS` is not touched, so none of its spellings is masked.
//!
//! Cargo is asked for its own rules:
//!
//! | Module | Learns | From |
//! |---|---|---|
//! | `options` | Which options take a value | `cargo --help` |
//! | `alias` | What an alias stands for | `cargo --list` |
//! | `workspace` | The members and the output folders | `cargo metadata` |
//! | `rehearsal` | The profile, the flags, the targets and the compiler | What cargo passes to rustc |

mod alias;
mod invocation;
mod options;
mod outer_wrapper;
mod program;
mod reach;
mod rehearsal;
mod workspace;
mod wrapper;

use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use needful_settings::{Mode, Settings};

use self::invocation::{Additions, BUILDING, Invocation, Reading, path_entry};
use self::program::{CANNOT_RUN, Cargo};
use self::reach::Reach;
use self::rehearsal::Compilation;
use self::workspace::Workspace;
use crate::journal;
use crate::rustc::RustcArguments;

/// Becomes cargo, so that streams, signals and the exit status are its own. Returns only if that fails.
pub fn run(settings: Settings, words: &[OsString]) -> Result<()> {
    Err(command(&settings, words)?.exec()).context(CANNOT_RUN)
}

/// Does the job that the name of this process gives it, if cargo started it in place of rustc.
pub fn run_as_wrapper() -> Option<Result<()>> {
    let mut words = env::args_os();
    let (program, words) = (PathBuf::from(words.next()?), Vec::from_iter(words));
    if program.ends_with(wrapper::NAME) {
        Some(wrapper::run(None, &words))
    } else if program.ends_with(rehearsal::RECORDER) {
        Some(rehearsal::record(program, &words))
    } else {
        outer_wrapper::is_link(&program).then(|| outer_wrapper::run(&program, &words))
    }
}

pub fn command(settings: &Settings, words: &[OsString]) -> Result<Command> {
    let (cargo, rest) = Cargo::chosen_by(words);
    let command = match Invocation::read(&cargo, rest)? {
        Reading::Served(invocation) if invocation.subcommand == "clean" => {
            Some(invocation.command(&Workspace::find(&invocation)?.own_folders(&invocation)?))
        }
        Reading::Served(invocation) => build(&invocation, settings)?,
        Reading::Other(name) => {
            eprintln!("needful: note: `cargo {name}` runs without Needful, which serves {}", BUILDING.join(", "));
            None
        }
        Reading::BuildsNothing => None,
    };
    Ok(command.unwrap_or_else(|| plain(words)))
}

/// The same cargo, without Needful.
pub fn plain(words: &[OsString]) -> Command {
    let (cargo, rest) = Cargo::chosen_by(words);
    let mut command = cargo.command();
    command.args(rest);
    command
}

/// Whether these options of `cargo build` choose a profile.
pub fn chooses_profile(options: &[OsString]) -> Result<bool> {
    let syntax = options::Syntax::from_help(&Cargo { toolchain: None }.help(Some("build"))?);
    let options = syntax.read(options, options::Until::LastWord);
    Ok(options.has("--release") || options.has("--profile"))
}

/// `None` if the build is left to plain cargo, in plain cargo's folders.
fn build(invocation: &Invocation, settings: &Settings) -> Result<Option<Command>> {
    let workspace = (!invocation.fetches()).then(|| Workspace::find(invocation)).transpose()?;
    let (workspace, profile) = (workspace.as_ref(), invocation.profile());
    let compilations = match rehearsal::rehearse(invocation, workspace) {
        Ok(compilations) => compilations,
        Err(error) => {
            let reason = format!("{error:#}");
            let reason = reason.lines().next().unwrap_or_default();
            eprintln!("needful: warning: nothing is deferred, since cargo did not say how it would build: {reason}");
            journal::note(false);
            return Ok(None);
        }
    };
    let reach = Reach::of(invocation, workspace, &compilations);
    if settings.mode != Mode::Off {
        reach.explain(&profile);
    }
    // Cargo keeps a build for each choice of settings, so it is as good if it finds nothing to do.
    journal::note(reach.plugin.is_some());
    if !reach.is_possible {
        return Ok(None);
    }
    for spec in invocation.options.all("--package").map(OsStr::to_string_lossy) {
        if workspace.is_some_and(|workspace| workspace.excludes(&spec)) {
            eprintln!("needful: warning: nothing is deferred in the executables of `{spec}`: it is not a member here");
        }
    }

    let mut added: Additions = workspace.map(|it| it.own_folders(invocation)).transpose()?.unwrap_or_default();
    let Some(plugin) = reach.plugin else { return Ok(Some(invocation.command(&added))) };
    let first = &compilations[0];
    let wrapper = wrapper::prepare(plugin, settings, first.workspace_wrapper.as_deref())?;
    let outer = outer_wrapper::prepare(invocation)?;
    added.config.push(path_entry("build.rustc-workspace-wrapper", &wrapper.path)?);
    added.config.extend(outer.config);
    let changes = profile_changes(settings, &compilations);
    added.config.extend(changes.into_iter().map(|change| format!("profile.{profile}.{change}")));

    let mut cargo = invocation.command(&added);
    cargo.envs(wrapper.variables).envs(outer.variables).env_remove("RUSTC_WORKSPACE_WRAPPER");
    // sccache looks for rustc behind a workspace wrapper only if this is set, and cargo's first questions lack it.
    cargo.envs(first.cargo.as_ref().map(|path| ("CARGO", path)));
    Ok(Some(cargo))
}

fn profile_changes(settings: &Settings, compilations: &[Compilation]) -> Vec<&'static str> {
    let scans = Vec::from_iter(compilations.iter().map(|compilation| RustcArguments::scan(&compilation.arguments)));
    // Two spellings of one thing. With the one that the user's profile lacks, no plain build can pass for fresh.
    // The profile's option comes before any in `RUSTFLAGS`.
    let mut changes = vec![if scans[0].all("-Clto").next() == Some("fat") { "lto=true" } else { "lto='fat'" }];
    if let Some(scan) = scans.iter().find(|scan| settings.needs_lines() && !scan.has_lines()) {
        changes.push("debug='line-tables-only'");
        // Cargo strips by itself only while the profile has no debug info.
        changes.extend((scan.all("-Cstrip").next() == Some("debuginfo")).then_some("strip='debuginfo'"));
    }
    changes
}
