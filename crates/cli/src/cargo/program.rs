//! The user's cargo, and how to put a question to it.

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

pub const CANNOT_RUN: &str = "cannot run cargo; install Rust with rustup, or put it on PATH";

pub struct Cargo {
    /// rustup's `+name`.
    pub toolchain: Option<OsString>,
}

impl Cargo {
    /// Takes any `+name` off the front of `words`.
    pub fn chosen_by(words: &[OsString]) -> (Cargo, &[OsString]) {
        let toolchain = words.first().filter(|word| word.as_encoded_bytes().starts_with(b"+")).cloned();
        let rest = &words[toolchain.iter().len()..];
        (Cargo { toolchain }, rest)
    }

    pub fn command(&self) -> Command {
        // `CARGO` is set for `cargo needful`, but names one toolchain's cargo, which takes no `+name`.
        let program = env::var_os("CARGO").filter(|_| self.toolchain.is_none());
        let mut cargo = Command::new(program.unwrap_or_else(|| "cargo".into()));
        cargo.args(&self.toolchain);
        cargo
    }

    /// The same cargo in another folder, where rustup might choose another toolchain.
    pub fn command_in(&self, folder: &Path) -> Command {
        let mut cargo = self.command();
        if self.toolchain.is_none() && env::var_os("RUSTUP_TOOLCHAIN").is_none() {
            let active = answer(Command::new("rustup").args(["show", "active-toolchain"])).unwrap_or_default();
            // The name is followed by the reason for it, as in `1.95.0-x86_64-unknown-linux-gnu (default)`.
            cargo.envs(active.split_once(" (").map(|(toolchain, _)| ("RUSTUP_TOOLCHAIN", toolchain)));
        }
        cargo.current_dir(folder);
        cargo
    }

    /// The help for a subcommand, or for cargo itself.
    pub fn help(&self, subcommand: Option<&str>) -> Result<String> {
        answer(self.command().args(subcommand).arg("--help"))
    }
}

/// What a command of cargo's prints, without colours. Fails with cargo's own words.
pub fn answer(question: &mut Command) -> Result<String> {
    let output = question.output().context(CANNOT_RUN)?;
    ensure!(output.status.success(), "{}", complaint(&output.stderr));
    Ok(plain_text(&output.stdout))
}

pub fn scratch_folder() -> Result<TempDir> {
    TempDir::new().context("cannot make a temporary folder; set TMPDIR to one that you can write to")
}

pub fn complaint(stderr: &[u8]) -> String {
    plain_text(stderr).trim().trim_start_matches("error: ").to_owned()
}

fn plain_text(bytes: &[u8]) -> String {
    anstream::adapter::strip_str(&String::from_utf8_lossy(bytes)).to_string()
}
