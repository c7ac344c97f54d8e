//! `needful tune`: build plainly, instrument, train, build with the profile, and compare.
//!
//! The profile is recorded in a temporary folder. The user's own files change only after the last step has succeeded.

mod keep;
mod project;
mod statistics;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use lexopt::prelude::*;
use needful_profile::Profile;
use needful_settings::{Mode, Settings};
use tempfile::TempDir;

use self::project::{Cargo, Project, Shell};
use self::statistics::SpeedUp;

pub const USAGE: &str = "usage: needful tune --build COMMAND --run COMMAND [--runs N]";
const CARGO_USAGE: &str = "usage: cargo needful tune [--runs N] [OPTIONS OF cargo build] [-- ARGUMENTS...]";
const DEFAULT_RUNS: usize = 10;

pub fn run(settings: Settings, arguments: &[OsString]) -> Result<()> {
    let (mut build, mut run, mut runs) = (None, None, DEFAULT_RUNS);
    let mut parser = lexopt::Parser::from_args(arguments);
    while let Some(argument) = parser.next().context(USAGE)? {
        match argument {
            Long("build") => build = Some(parser.value().context(USAGE)?),
            Long("run") => run = Some(parser.value().context(USAGE)?),
            Long("runs") => runs = parse_runs(parser.value().ok())?,
            Long("help") | Short('h') => return Ok(writeln!(io::stdout(), "{USAGE}\n{CARGO_USAGE}")?),
            other => bail!("{}; {USAGE}", other.unexpected()),
        }
    }
    let (build, run) = build.zip(run).with_context(|| format!("give both commands; {USAGE}"))?;
    tune(&mut Shell::new(build, run), settings, runs)
}

pub fn run_for_cargo(settings: Settings, arguments: &[OsString]) -> Result<()> {
    let (mut words, mut options, mut runs) = (arguments.iter().cloned(), Vec::new(), DEFAULT_RUNS);
    while let Some(word) = words.next().filter(|word| word != "--") {
        match word.to_str().map(|word| word.split_once('=').unwrap_or((word, ""))) {
            Some(("--help" | "-h", _)) => return Ok(writeln!(io::stdout(), "{CARGO_USAGE}")?),
            Some(("--runs", "")) => runs = parse_runs(words.next())?,
            Some(("--runs", count)) => runs = parse_runs(Some(count.into()))?,
            _ => options.push(word),
        }
    }
    tune(&mut Cargo::new(options, words.collect())?, settings, runs)
}

fn parse_runs(word: Option<OsString>) -> Result<usize> {
    let count = word.and_then(|word| word.to_str()?.parse().ok()).filter(|&count| count >= 2);
    count.context("`--runs` takes a number, and it takes at least 2 to tell a speed-up from noise")
}

fn tune(project: &mut dyn Project, settings: Settings, runs: usize) -> Result<()> {
    ensure!(settings.mode != Mode::Off, "there is nothing to tune with `mode` off; unset it");
    let scratch = TempDir::with_prefix("needful-tune-")?;
    let recorded = scratch.path().join("profile");
    fs::create_dir(&recorded)?;
    let base = Settings { instrument: false, profile: None, ..settings.clone() };

    eprintln!("[1/6] building without Needful");
    let plain = project.build(&Settings { mode: Mode::Off, ..base.clone() }, scratch.path())?;
    eprintln!("[2/6] timing that build");
    let before = Trial::of(plain, runs)?;
    if !before.is_repeatable {
        eprintln!("needful: warning: the output differs from run to run, so only the exit status is checked");
    }

    let unfinished = "the profile is as it was; build again before you use the program";
    eprintln!("[3/6] building with counters");
    let mut instrumented =
        project.build(&Settings { instrument: true, ..base.clone() }, scratch.path()).context(unfinished)?;
    eprintln!("[4/6] training");
    instrumented.env("NEEDFUL_PROFILE_DIR", &recorded);
    before.check(&Trial::of(instrumented, 0).context(unfinished)?, "instrumented").context(unfinished)?;

    eprintln!("[5/6] building with the profile");
    let tuned =
        project.build(&Settings { profile: Some(recorded.clone()), ..base }, scratch.path()).context(unfinished)?;
    eprintln!("[6/6] timing that build");
    let after = Trial::of(tuned, runs).context(unfinished)?;
    before.check(&after, "tuned").context(unfinished)?;

    let mut out = io::stdout();
    writeln!(out, "{}", if before.is_repeatable { "The outputs agree." } else { "Both builds succeed." })?;
    writeln!(out, "{}", SpeedUp::of(&before.seconds, &after.seconds))?;
    conclude(&recorded, &settings)
}

fn conclude(recorded: &Path, settings: &Settings) -> Result<()> {
    let mut out = io::stdout();
    if Profile::load(recorded)?.process_count() == 0 {
        return Ok(writeln!(
            out,
            "No profile was recorded: the run met no value that may be wasted, or ended without calling exit.\n\
             If you expected one, check that the command runs the program that was built."
        )?);
    }
    let here = env::current_dir()?;
    let kept = keep::profile(recorded, settings, &here)?;
    let short = |path: &Path| path.strip_prefix(&here).unwrap_or(path).display().to_string();
    match kept.named_in {
        Some(file) => {
            writeln!(out, "The profile is in {}, and {} makes later builds use it.", short(&kept.folder), short(&file))?
        }
        None => writeln!(out, "The profile is in {}; set `profile` to that for later builds.", short(&kept.folder))?,
    }
    Ok(writeln!(out, "`needful report` shows the waste that was found.")?)
}

/// Several runs of one build.
struct Trial {
    seconds: Vec<f64>,
    output: Vec<u8>,
    is_repeatable: bool,
}

impl Trial {
    /// One more run comes first and is not timed, since it fills the caches.
    fn of(mut command: Command, runs: usize) -> Result<Self> {
        let mut trial = Self { seconds: Vec::new(), output: run_once(&mut command)?, is_repeatable: true };
        let shows_progress = io::stderr().is_terminal();
        for run in 1..=runs {
            if shows_progress {
                eprint!("      run {run} of {runs}\r");
            }
            let start = Instant::now();
            let output = run_once(&mut command)?;
            trial.seconds.push(start.elapsed().as_secs_f64());
            trial.is_repeatable &= output == trial.output;
        }
        if shows_progress {
            eprint!("\x1b[K");
        }
        Ok(trial)
    }

    fn check(&self, other: &Self, name: &str) -> Result<()> {
        ensure!(
            !self.is_repeatable || (other.is_repeatable && other.output == self.output),
            "the {name} build prints something else than the plain one. Unless the program prints times or addresses, \
             or `errors=lazy` or `pure` allows the difference, please report this bug"
        );
        Ok(())
    }
}

fn run_once(command: &mut Command) -> Result<Vec<u8>> {
    let outcome = command.stdin(Stdio::null()).output().context("cannot start the program")?;
    let complaint = String::from_utf8_lossy(&outcome.stderr);
    ensure!(
        outcome.status.success(),
        "the run ended with {}; it must succeed by itself\n{}",
        outcome.status,
        complaint.trim_end()
    );
    Ok(outcome.stdout)
}
