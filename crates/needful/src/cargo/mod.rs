//! `needful cargo`: cargo, with `lto = "fat"` in the profile and Needful around rustc.
//!
//! The profile makes cargo keep each dependency as bitcode, and tell apart what it builds for its own use. The wrapper
//! then moves the optimiser of each link into lld. `RUSTFLAGS` is not touched, so none of its spellings is masked.

mod arguments;
mod config;
mod workspace;
pub mod wrapper;

use std::env;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use needful_settings::Settings;
use toml::Value;

use self::arguments::CargoArguments;
use self::config::{Config, DEEPEST_NESTING};
use self::workspace::Workspace;
use crate::rustc::{Rustc, check_target};
use crate::{journal, tune};

const CANNOT_RUN: &str = "cannot run cargo; install Rust with rustup, or put it on PATH";

/// The subcommands that make executables.
const BUILDING: &[&str] = &["bench", "build", "install", "run", "rustc", "test"];

const BUILT_IN_ALIASES: &[(&str, &str)] = &[("b", "build"), ("r", "run"), ("t", "test")];

/// The options of `cargo test` that leave doctests out.
const TARGET_CHOICES: &[&str] = &[
    "--all-targets",
    "--bench",
    "--benches",
    "--bin",
    "--bins",
    "--example",
    "--examples",
    "--lib",
    "--no-run",
    "--test",
    "--tests",
];

struct Invocation {
    words: Vec<OsString>,
    arguments: CargoArguments,
    config: Config,
}

/// What Needful adds to cargo's command line.
#[derive(Default)]
struct Additions {
    config: Vec<String>,
    target_folder: Option<PathBuf>,
}

/// Becomes cargo, so that streams, signals and the exit status are its own. Returns only if that fails.
pub fn run(settings: Settings, words: &[OsString]) -> Result<()> {
    if let Some((_, rest)) = words.split_first().filter(|(first, _)| *first == "tune") {
        return tune::run_for_cargo(settings, rest);
    }
    Err(command(&settings, words)?.exec()).context(CANNOT_RUN)
}

pub fn command(settings: &Settings, words: &[OsString]) -> Result<Command> {
    Invocation::new(words).command(settings)
}

/// The same cargo, without Needful. The words must not name a toolchain.
pub fn plain(words: &[OsString]) -> Command {
    let mut cargo = Invocation::new(words).cargo();
    cargo.args(words);
    cargo
}

impl Invocation {
    /// Expands aliases, since what they stand for decides what is built.
    fn new(words: &[OsString]) -> Invocation {
        let mut words = words.to_vec();
        let config = Config::load(&CargoArguments::scan(&words));
        for _ in 0..DEEPEST_NESTING {
            let Some((position, name)) = CargoArguments::scan(&words).subcommand else { break };
            let mut meaning = config.words(&["alias", &name]);
            if meaning.is_empty() {
                meaning.extend(BUILT_IN_ALIASES.iter().filter(|alias| alias.0 == name).map(|alias| alias.1.into()));
            }
            if meaning.is_empty() || BUILDING.contains(&name.as_str()) {
                break;
            }
            words.splice(position..=position, meaning.into_iter().map(OsString::from));
        }
        let arguments = CargoArguments::scan(&words);
        Invocation { config: Config::load(&arguments), arguments, words }
    }

    fn command(&self, settings: &Settings) -> Result<Command> {
        let mut cargo = self.cargo();
        let start = self.arguments.toolchain.iter().len();
        let Some((position, subcommand)) = self.arguments.subcommand.as_ref().filter(|_| !self.arguments.has("--help"))
        else {
            cargo.args(&self.words[start..]);
            return Ok(cargo);
        };
        let added = match subcommand.as_str() {
            "clean" => {
                let workspace = Workspace::find(self.cargo(), &self.arguments)?;
                Additions { config: Vec::new(), target_folder: self.own_target_folder(&workspace) }
            }
            name if BUILDING.contains(&name) => self.prepare_build(&mut cargo, name, settings)?,
            name => {
                eprintln!("needful: note: `cargo {name}` runs without Needful, which serves {}", BUILDING.join(", "));
                Additions::default()
            }
        };

        // Cargo forgets each `--config` before the subcommand if there is one after it, so ours join the user's.
        let config_at = self.arguments.last_config.unwrap_or(*position);
        for (index, word) in self.words.iter().enumerate().skip(start) {
            cargo.arg(word);
            if index == config_at {
                cargo.args(added.config.iter().flat_map(|entry| ["--config", entry]));
            }
            if let Some(folder) = added.target_folder.as_ref().filter(|_| index == *position) {
                cargo.arg("--target-dir").arg(folder);
            }
        }
        Ok(cargo)
    }

    fn prepare_build(&self, cargo: &mut Command, subcommand: &str, settings: &Settings) -> Result<Additions> {
        let is_fetched = subcommand == "install" && !self.arguments.has("--path");
        let workspace = if is_fetched { Workspace::default() } else { Workspace::find(self.cargo(), &self.arguments)? };
        let profile = self.arguments.profile(subcommand);
        let optimises = workspace.optimises(&self.config, profile);
        // Cargo keeps a build for each choice of settings, so it is as good if it finds nothing to do.
        journal::note(optimises == Some(true));
        match optimises {
            Some(true) => {}
            Some(false) => {
                eprintln!("needful: note: nothing is deferred at the opt-level 0 of `{profile}`; try `--release`");
                return Ok(Additions::default());
            }
            None => {
                eprintln!("needful: warning: nothing is deferred: the opt-level of `{profile}` is not defined here");
                return Ok(Additions::default());
            }
        }

        // Before the dependencies are built, rather than at the link.
        self.targets().iter().try_for_each(|target| check_target(target))?;
        let plugin = self.rustc().installation()?.plugin;
        self.mention_what_stays_plain(subcommand, &workspace);

        let wrapper = wrapper::prepare(cargo, plugin, settings, self.config.tool("rustc-workspace-wrapper"))?;
        let wrapper = Value::from(wrapper.to_string_lossy().as_ref());
        // Two spellings of one thing. With the one that the user's profile lacks, no plain build can pass for fresh.
        let is_fat = workspace.profile_setting(&self.config, profile, "lto") == Some("fat".into());
        let lto = if is_fat { "true" } else { "'fat'" };
        let mut config =
            vec![format!("profile.{profile}.lto={lto}"), format!("build.rustc-workspace-wrapper={wrapper}")];
        let debug = workspace.profile_setting(&self.config, profile, "debug");
        if settings.needs_lines() && debug.is_none_or(|level| [false.into(), 0.into(), "none".into()].contains(&level))
        {
            config.push(format!("profile.{profile}.debug='line-tables-only'"));
            // As cargo does by itself for a profile without debug info.
            let strips = workspace.profile_setting(&self.config, profile, "strip").is_none();
            config.extend(strips.then(|| format!("profile.{profile}.strip='debuginfo'")));
        }
        Ok(Additions { config, target_folder: self.own_target_folder(&workspace) })
    }

    fn mention_what_stays_plain(&self, subcommand: &str, workspace: &Workspace) {
        for spec in self.arguments.all("--package").filter(|spec| workspace.excludes(spec)) {
            eprintln!("needful: warning: nothing is deferred in the executables of `{spec}`: it is not a member here");
        }
        let runs_doctests = subcommand == "test" && !TARGET_CHOICES.iter().any(|option| self.arguments.has(option));
        if runs_doctests && workspace.may_have_doctests() {
            eprintln!("needful: note: nothing is deferred in doctests, which rustdoc builds");
        }
    }

    /// Keeps the executables of plain cargo from being replaced.
    fn own_target_folder(&self, workspace: &Workspace) -> Option<PathBuf> {
        let shared = workspace.target_folder().filter(|_| !self.arguments.has("--target-dir"));
        shared.map(|shared| shared.join("needful"))
    }

    fn targets(&self) -> Vec<String> {
        let chosen: Vec<String> = self.arguments.all("--target").map(String::from).collect();
        if chosen.is_empty() { self.config.words(&["build", "target"]) } else { chosen }
    }

    fn cargo(&self) -> Command {
        // `CARGO` is set for `cargo needful`, but names one toolchain's cargo, which takes no `+name`.
        let program = env::var_os("CARGO").filter(|_| self.arguments.toolchain.is_none());
        let mut cargo = Command::new(program.unwrap_or_else(|| "cargo".into()));
        cargo.args(&self.arguments.toolchain);
        cargo
    }

    fn rustc(&self) -> Rustc {
        match self.config.tool("rustc") {
            Some(configured) => Rustc(vec![configured.into()]),
            None => Rustc::on_path(self.arguments.toolchain.as_ref()),
        }
    }
}
