//! What is being tuned: something that can be built with given settings, and then run.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs, io, iter};

use anyhow::{Context, Result, bail, ensure};
use needful_settings::{Mode, Settings};
use serde_json::Value as Json;

use crate::journal::{self, Activity};

const REBUILD: &str = "Make it start from clean, as `make -B` and `cmake --build build --clean-first` do";

pub trait Project {
    /// Returns the command that runs what was built.
    fn build(&mut self, settings: &Settings, scratch: &Path) -> Result<Command>;
}

/// Two lines of shell.
pub struct Shell {
    build: OsString,
    run: OsString,
    /// How many files the last build compiled.
    compiled: Option<usize>,
}

pub struct Cargo {
    options: Vec<OsString>,
    arguments: Vec<OsString>,
}

impl Shell {
    pub fn new(build: OsString, run: OsString) -> Self {
        Self { build, run, compiled: None }
    }
}

impl Project for Shell {
    fn build(&mut self, settings: &Settings, scratch: &Path) -> Result<Command> {
        let journal = scratch.join("journal");
        fs::write(&journal, "")?;
        let mut build = shell(&self.build, settings)?;
        // The standard output is kept for the result.
        let status = build.env(journal::VARIABLE, &journal).stdin(Stdio::null()).stdout(io::stderr()).status()?;
        ensure!(status.success(), "the build ended with {status}; mend the errors above");
        match (journal::read(&journal), self.compiled) {
            (Activity::Nothing, None) => bail!(
                "the build compiled nothing through Needful. Either all was up to date, or it names another compiler.\n\
                 {REBUILD}, and set `CC=needful-cc CXX=needful-c++` for it. CMake and Meson need a new build folder for that"
            ),
            (Activity::Nothing, Some(_)) => {
                bail!("the build rebuilt nothing, since it does not see Needful's settings. {REBUILD}, without ccache")
            }
            (Activity::Unoptimised, _) => bail!("the build does not optimise, so nothing can be deferred; add `-O2`"),
            (Activity::Optimised(count), earlier) => {
                // The first build may also have configured, which compiles too.
                if earlier.is_some_and(|earlier| count < earlier) {
                    eprintln!(
                        "needful: note: this build compiled fewer files than the last. If it should not have: {REBUILD}"
                    );
                }
                self.compiled = Some(count);
            }
        }
        // The command may itself build, as `needful cargo run` does.
        shell(&self.run, settings)
    }
}

fn shell(line: &OsString, settings: &Settings) -> Result<Command> {
    let own = env::current_exe()?.with_file_name("");
    let path = env::join_paths(iter::once(own).chain(env::split_paths(&env::var_os("PATH").unwrap_or_default())))?;
    let mut shell = Command::new("/bin/sh");
    shell.arg("-c").arg(line).envs(settings.to_environment()).env("PATH", path);
    let drivers = [("CC", "needful-cc"), ("CXX", "needful-c++")];
    shell.envs(drivers.into_iter().filter(|(variable, _)| env::var_os(variable).is_none()));
    Ok(shell)
}

impl Cargo {
    pub fn new(mut options: Vec<OsString>, arguments: Vec<OsString>) -> Result<Self> {
        if !crate::cargo::chooses_profile(&options)? {
            options.push("--release".into());
        }
        Ok(Self { options, arguments })
    }
}

impl Project for Cargo {
    fn build(&mut self, settings: &Settings, _: &Path) -> Result<Command> {
        let start = ["build", "--message-format=json-render-diagnostics"].map(OsString::from);
        let words = [&start[..], &self.options].concat();
        let mut cargo = if settings.mode == Mode::Off {
            crate::cargo::plain(&words)
        } else {
            crate::cargo::command(settings, &words)?
        };
        let outcome = cargo.stderr(Stdio::inherit()).output().context("cannot run cargo")?;
        ensure!(outcome.status.success(), "the build ended with {}; mend the errors above", outcome.status);
        let messages = String::from_utf8_lossy(&outcome.stdout);
        let executable = |line: &str| Some(serde_json::from_str::<Json>(line).ok()?["executable"].as_str()?.to_owned());
        let [program] = &messages.lines().filter_map(executable).collect::<Vec<_>>()[..] else {
            bail!("the build must make one executable; choose it with `--bin NAME` or `--example NAME`");
        };
        let mut run = Command::new(program);
        run.args(&self.arguments);
        Ok(run)
    }
}
