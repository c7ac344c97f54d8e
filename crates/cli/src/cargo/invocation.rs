//! A command line for cargo, with its aliases expanded, since what they stand for decides what is built.

use std::ffi::{OsStr, OsString};
use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use super::alias;
use super::options::{Options, Syntax, Until};
use super::program::Cargo;

/// The subcommands that make executables.
pub const BUILDING: &[&str] = &["bench", "build", "install", "run", "rustc", "test"];

/// The variables that hold a folder, and those that hold a program. Cargo resolves both from where it was started.
const FOLDER_VARIABLES: &[&str] =
    &["CARGO_BUILD_BUILD_DIR", "CARGO_BUILD_TARGET_DIR", "CARGO_HOME", "CARGO_TARGET_DIR"];
const PROGRAM_VARIABLES: &[&str] =
    &["CARGO_BUILD_RUSTC", "CARGO_BUILD_RUSTC_WORKSPACE_WRAPPER", "RUSTC", "RUSTC_WORKSPACE_WRAPPER"];

/// A command that Needful has something to add to.
pub struct Invocation<'a> {
    cargo: &'a Cargo,
    /// The words before the subcommand.
    global_words: Vec<OsString>,
    global: Options,
    pub subcommand: String,
    /// The words after the subcommand.
    words: Vec<OsString>,
    pub options: Options,
}

pub enum Reading<'a> {
    Served(Box<Invocation<'a>>),
    /// Another subcommand, by its name.
    Other(String),
    /// A question, such as `--help`, or a mistake.
    BuildsNothing,
}

/// What Needful adds to cargo's command line.
#[derive(Default)]
pub struct Additions {
    pub config: Vec<String>,
    pub target_folder: Option<PathBuf>,
}

impl<'a> Invocation<'a> {
    pub fn read(cargo: &'a Cargo, words: &[OsString]) -> Result<Reading<'a>> {
        let global_syntax = Syntax::from_help(&cargo.help(None)?);
        let (mut words, mut aliases) = (words.to_vec(), Vec::new());
        let (global, subcommand) = loop {
            let global = global_syntax.read(&words, Until::FirstOperand);
            let Some(name) = words.get(global.end).map(|name| name.to_string_lossy().into_owned()) else {
                return Ok(Reading::BuildsNothing);
            };
            let is_question = ["--explain", "--help", "--list", "--version"].iter().any(|option| global.has(option));
            if is_question || aliases.contains(&name) {
                return Ok(Reading::BuildsNothing);
            } else if name == "clean" || BUILDING.contains(&name.as_str()) {
                break (global, name);
            }
            let Some(meaning) = alias::meaning(cargo, &name)? else { return Ok(Reading::Other(name)) };
            words.splice(global.end..=global.end, meaning);
            aliases.push(name);
        };

        let syntax = Syntax::from_help(&cargo.help(Some(&subcommand))?);
        // These two hand the rest of the line to another program.
        let until = if matches!(&*subcommand, "run" | "rustc") { Until::FirstOperand } else { Until::LastWord };
        let (global_words, mut words) = (words[..global.end].to_vec(), words[global.end + 1..].to_vec());
        // Cargo forgets each `--config` before a subcommand if there is one after it, but not those before an alias.
        if !aliases.is_empty() {
            words.splice(..0, global.repeat("--config"));
        }
        let options = syntax.read(&words, until);
        Ok(if options.has("--help") || options.has("--list") {
            Reading::BuildsNothing
        } else {
            Reading::Served(Box::new(Invocation { cargo, global_words, global, subcommand, words, options }))
        })
    }

    /// The name of the profile. What it means is for cargo to say.
    pub fn profile(&self) -> String {
        let by_default = match self.subcommand.as_str() {
            _ if self.options.has("--release") => "release",
            "install" if !self.options.has("--debug") => "release",
            name @ ("bench" | "test") => name,
            _ => "dev",
        };
        self.options.last("--profile").map_or(by_default.into(), |name| name.to_string_lossy().into_owned())
    }

    /// Whether the package is one that `cargo install` has yet to fetch.
    pub fn fetches(&self) -> bool {
        self.subcommand == "install" && !self.options.has("--path")
    }

    /// The words that `cargo rustc` hands on.
    pub fn for_rustc(&self) -> &[OsString] {
        let rest = if self.subcommand == "rustc" { &self.words[self.options.end..] } else { &[] };
        rest.strip_prefix(&["--".into()]).unwrap_or(rest)
    }

    /// The values of `--config` that cargo heeds, weakest first.
    pub fn config(&self) -> impl Iterator<Item = &OsStr> {
        if self.options.has("--config") { &self.options } else { &self.global }.all("--config")
    }

    /// Where cargo starts to look for configuration files. `install` does not look in the current folder.
    pub fn config_folder(&self) -> Result<PathBuf> {
        let here = env::current_dir().context("cannot read the current folder")?;
        let here = here.join(self.global.last("-C").unwrap_or_default());
        let folder = match self.options.last("--path") {
            Some(package) => here.join(package),
            None if self.fetches() => {
                let home = env::var_os("CARGO_HOME").map(PathBuf::from);
                home.or_else(|| Some(env::home_dir()?.join(".cargo")))
                    .filter(|home| home.is_dir())
                    .unwrap_or_else(|| "/".into())
            }
            None => here,
        };
        fs::canonicalize(&folder).with_context(|| format!("cannot open {}; name a package's folder", folder.display()))
    }

    /// A cargo, ready for a subcommand, that has the same configuration as this command.
    pub fn question(&self) -> Result<Command> {
        let mut cargo = self.cargo.command();
        if self.subcommand == "install" {
            cargo = self.cargo.command_in(&self.config_folder()?);
            make_variables_absolute(&mut cargo)?;
        }
        cargo.args(self.global.repeat("-C")).args(self.global.repeat("-Z")).args(self.options.repeat("-Z"));
        for value in self.config() {
            let file = Some(Path::new(value)).filter(|file| file.is_file()).map(path::absolute).transpose()?;
            cargo.arg("--config").arg(file.map_or(value.into(), PathBuf::into_os_string));
        }
        let is_offline = ["--frozen", "--offline"].iter().any(|it| self.global.has(it) || self.options.has(it));
        cargo.args(is_offline.then_some("--offline"));
        Ok(cargo)
    }

    /// The user's command, with `added` where cargo reads it last.
    pub fn command(&self, added: &Additions) -> Command {
        let mut cargo = self.cargo.command();
        let (before, after) = self.words.split_at(self.options.last_position("--config").map_or(0, |last| last + 1));
        cargo.args(&self.global_words).arg(&self.subcommand).args(before);
        if before.is_empty() {
            cargo.args(self.global.repeat("--config"));
        }
        cargo.args(added.config.iter().flat_map(|entry| ["--config", entry]));
        cargo.args(added.target_folder.iter().flat_map(|folder| ["--target-dir".as_ref(), folder.as_os_str()]));
        cargo.args(after);
        cargo
    }
}

/// Keeps the meaning of relative paths for a cargo that runs in another folder.
fn make_variables_absolute(cargo: &mut Command) -> Result<()> {
    for name in FOLDER_VARIABLES.iter().chain(PROGRAM_VARIABLES) {
        let value = env::var_os(name).unwrap_or_default();
        if value.as_encoded_bytes().contains(&b'/') || (!value.is_empty() && FOLDER_VARIABLES.contains(name)) {
            cargo.env(name, path::absolute(value)?);
        }
    }
    Ok(())
}

/// A value for `--config` that sets a key to a path.
pub fn path_entry(key: &str, path: &Path) -> Result<String> {
    let text = path.to_str().with_context(|| format!("cargo takes only UTF-8 paths; move {}", path.display()))?;
    Ok(format!("{key}={}", toml::Value::from(text)))
}
