//! `needful print`: what other tools need to know about Needful.

mod completions;
mod manual;

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;

use anyhow::{Result, bail};
use needful_settings::{SETTINGS, Settings};

use crate::plugin::{Plugin, Unpacked};
use crate::subcommand::Subcommand;
use crate::toolchain::Toolchain;

pub const USAGE: &str = "usage: needful print plugin|include|runtime|settings|man|bash|zsh|fish";

pub fn run(subcommands: &[Subcommand], settings: &Settings, arguments: &[OsString]) -> Result<()> {
    let what = if let [what] = arguments { what.to_str() } else { None };
    let text: OsString = match what {
        Some("plugin") => unpack(settings)?.library.into(),
        Some("include") => unpack(settings)?.include.into(),
        Some("runtime") => unpack(settings)?.runtime.into(),
        Some("settings") => show(settings).into(),
        Some("man") => manual::page(subcommands).into(),
        Some("bash") => completions::bash(subcommands).into(),
        Some("zsh") => completions::zsh(subcommands).into(),
        Some("fish") => completions::fish(subcommands).into(),
        Some("--help" | "-h") => USAGE.into(),
        _ => bail!("say what to print; {USAGE}"),
    };
    Ok(io::stdout().write_all(&[text.as_bytes(), b"\n"].concat())?)
}

/// The plugin that the drivers use. Without a clang there may still be an `opt` to load one.
fn unpack(settings: &Settings) -> Result<Unpacked> {
    match Toolchain::find(settings.llvm) {
        Ok(toolchain) => toolchain.plugin.unpack(),
        Err(_) => Plugin::candidates(settings.llvm)?[0].unpack(),
    }
}

fn show(settings: &Settings) -> String {
    let lines = SETTINGS.iter().map(|setting| format!("{} = {:?}", setting.name, setting.show(settings)));
    // A compiler cache must see when the profile changes.
    let contents =
        settings.profile.iter().map(|folder| format!("# profile {:016x}", needful_profile::fingerprint(folder)));
    lines.chain(contents).collect::<Vec<_>>().join("\n")
}
