//! Needful as cargo's `rustc-workspace-wrapper`: a link to this executable, under a name that says so.
//!
//! Cargo does not see settings in the environment, but it hashes this wrapper's path into the names of what it builds.
//! So each plugin and each choice of settings gets a path of its own. Unlike `rustc-wrapper`, this one leaves room
//! for sccache, and a change of it rebuilds no dependency.

use std::env;
use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use needful_settings::Settings;

use crate::cache;
use crate::plugin::Plugin;
use crate::rustc::{Caller, RustDriver, Rustc};

const NAME: &str = "needful-rustc-wrapper";

/// Names the user's own workspace wrapper, which then runs inside this one.
const INNER_VARIABLE: &str = "__NEEDFUL_INNER_WRAPPER";

/// Sets up `cargo`'s environment, and returns the wrapper's path.
pub fn prepare(cargo: &mut Command, plugin: &Plugin, settings: &Settings, inner: Option<PathBuf>) -> Result<PathBuf> {
    // A build script may run `needful cargo`, and then finds the outer build's wrapper in its environment.
    let inner = inner.filter(|inner| !inner.ends_with(NAME)).unwrap_or_default();
    let (executable, variables) = (env::current_exe()?, Vec::from_iter(settings.to_environment()));
    let mut hasher = DefaultHasher::new();
    (&executable, plugin.content_hash, &variables, &inner).hash(&mut hasher);

    cargo.envs(variables).env(INNER_VARIABLE, inner).env_remove("RUSTC_WORKSPACE_WRAPPER");
    cache::link(&format!("{:016x}", hasher.finish()), NAME, &executable)
}

pub fn is_this_process() -> bool {
    env::args_os().next().is_some_and(|program| Path::new(&program).ends_with(NAME))
}

/// Runs `needful-rustc-wrapper RUSTC ARGUMENTS...`.
pub fn run() -> Result<()> {
    let words: Vec<OsString> = env::args_os().skip(1).collect();
    let (rustc, arguments) = words.split_first().context("this command is for cargo; run `needful cargo build`")?;
    let inner = env::var_os(INNER_VARIABLE).filter(|inner| !inner.is_empty());
    let rustc = Rustc(inner.into_iter().chain([rustc.clone()]).collect());
    RustDriver { rustc, settings: Settings::load()?, caller: Caller::Cargo }.exec(arguments)
}
