//! `needful report`: where a program wastes work, and what to do about it.

mod advice;
mod finding;
mod html;
mod text;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use lexopt::prelude::*;
use needful_profile::{DEFAULT_FOLDER, Profile};
use needful_settings::Settings;
use serde::Serialize;

use self::finding::Finding;

pub const USAGE: &str = "usage: needful report [FOLDER] [--all | --json | --html FILE]";
const HOW_TO_RECORD: &str = "build with `needful --instrument` and run the program, or use `needful tune`; \
    a run records nothing if it meets no value that may be wasted";

#[derive(Serialize)]
pub struct Report {
    version: u32,
    /// How many processes were recorded, and their processor time.
    processes: usize,
    run_seconds: f64,
    /// Most waste first.
    sites: Vec<Finding>,
}

enum Form {
    Text { is_whole: bool },
    Json,
    Html(PathBuf),
}

pub fn run(settings: &Settings, arguments: &[OsString]) -> Result<()> {
    let (mut folder, mut form) = (None, Form::Text { is_whole: false });
    let mut parser = lexopt::Parser::from_args(arguments);
    while let Some(argument) = parser.next().context(USAGE)? {
        match argument {
            Long("all") => form = Form::Text { is_whole: true },
            Long("json") => form = Form::Json,
            Long("html") => form = Form::Html(parser.value().context(USAGE)?.into()),
            Long("help") | Short('h') => return Ok(writeln!(io::stdout(), "{USAGE}")?),
            Value(path) if folder.is_none() => folder = Some(PathBuf::from(path)),
            other => bail!("{}; {USAGE}", other.unexpected()),
        }
    }
    let recorded = || env::var_os("NEEDFUL_PROFILE_DIR").filter(|path| !path.is_empty()).map(PathBuf::from);
    let local = || Some(PathBuf::from(DEFAULT_FOLDER)).filter(|path| path.is_dir());
    let folder = folder.or_else(recorded).or_else(local).or(settings.profile.clone()).unwrap_or(DEFAULT_FOLDER.into());
    let report = Report::load(&folder)?;
    match form {
        Form::Text { is_whole } => Ok(write!(anstream::stdout(), "{}", text::render(&report, is_whole))?),
        Form::Json => Ok(writeln!(io::stdout(), "{}", serde_json::to_string_pretty(&report)?)?),
        Form::Html(path) => {
            fs::write(&path, html::render(&report)).with_context(|| format!("cannot write {}", path.display()))
        }
    }
}

impl Report {
    fn load(folder: &Path) -> Result<Self> {
        let missing = || format!("there is no profile in {} ({HOW_TO_RECORD})", folder.display());
        let profile = Profile::load(folder).with_context(missing)?;
        profile.problems.iter().for_each(|problem| eprintln!("needful: warning: {problem}"));
        ensure!(profile.process_count() > 0, missing());
        Ok(Self {
            version: 1,
            processes: profile.process_count(),
            run_seconds: profile.run_ns() / 1e9,
            sites: finding::gather(&profile, folder),
        })
    }

    /// The wasted share of the run at the sites that are deferred, or at those that are not.
    fn share(&self, is_deferred: bool) -> f64 {
        let sites = self.sites.iter().filter(|site| site.is_deferred() == is_deferred);
        sites.fold(0.0, |sum, site| sum + site.wasted_share).min(1.0)
    }

    fn summary(&self) -> String {
        let processes = if self.processes == 1 { "1 process".into() } else { format!("{} processes", self.processes) };
        format!(
            "Of {} in {processes}, {} is waste that Needful removes, and {} is waste that stays.",
            duration(self.run_seconds * 1e9),
            percent(self.share(true)),
            percent(self.share(false))
        )
    }
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

pub fn duration(ns: f64) -> String {
    let (unit, size) =
        [("s", 1e9), ("ms", 1e6), ("µs", 1e3)].into_iter().find(|&(_, size)| ns >= size).unwrap_or(("ns", 1.0));
    format!("{:.*} {unit}", if ns / size < 10.0 && size > 1.0 { 2 } else { 0 }, ns / size)
}
