//! Needful as cargo's `rustc-workspace-wrapper`: a link to this executable, under a name that says so.
//!
//! Cargo does not see settings in the environment, but it hashes this wrapper's path into the names of what it builds.
//! So each plugin and each choice of settings gets a path of its own. Unlike `rustc-wrapper`, this one leaves room
//! for sccache, and a change of it rebuilds no dependency.

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{self, Command};

use anyhow::{Context, Result};
use needful_settings::Settings;

use crate::cache;
use crate::plugin::Plugin;
use crate::rustc::{Caller, RustDriver, Rustc, RustcArguments};

const NAME: &str = "needful-rustc-wrapper";

/// Names the user's own workspace wrapper, which then runs inside this one.
const INNER_VARIABLE: &str = "__NEEDFUL_INNER_WRAPPER";

/// Holds the hash that is in the wrapper's path.
const KEY_VARIABLE: &str = "__NEEDFUL_BUILD_KEY";

/// Sets up `cargo`'s environment, and returns the wrapper's path.
pub fn prepare(cargo: &mut Command, plugin: &Plugin, settings: &Settings, inner: Option<PathBuf>) -> Result<PathBuf> {
    // A build script may run `needful cargo`, and then finds the outer build's wrapper in its environment.
    let inner = inner.filter(|inner| !inner.ends_with(NAME)).unwrap_or_default();
    let (executable, variables) = (env::current_exe()?, Vec::from_iter(settings.to_environment()));
    let mut hasher = DefaultHasher::new();
    let profile = settings.profile.as_deref().map(needful_profile::fingerprint);
    (&executable, plugin.content_hash, &variables, profile, &inner).hash(&mut hasher);
    let key = format!("{:016x}", hasher.finish());

    cargo.envs(variables).env(INNER_VARIABLE, inner).env(KEY_VARIABLE, &key).env_remove("RUSTC_WORKSPACE_WRAPPER");
    cache::link(&key, NAME, &executable)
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
    let driver = RustDriver { rustc, settings: Settings::load()?, caller: Caller::Cargo };
    let Some(dependencies) = unhashed_dependency_file(&RustcArguments::scan(arguments)) else {
        return driver.exec(arguments);
    };

    let status = driver.command(arguments)?.status().with_context(|| driver.rustc.cannot_run())?;
    if !status.success() {
        process::exit(status.code().with_context(|| format!("rustc ended with {status}"))?);
    }
    // As if the source had read the variable with `env!`.
    let line = format!("# env-dep:{KEY_VARIABLE}={}\n", env::var(KEY_VARIABLE).unwrap_or_default());
    let file = File::options().append(true).open(&dependencies);
    file.and_then(|mut file| file.write_all(line.as_bytes()))
        .with_context(|| format!("cannot add to {}", dependencies.display()))
}

/// A `cdylib` has no hash in its name, so cargo must learn of the settings from the list of what it depends on.
fn unhashed_dependency_file(scan: &RustcArguments) -> Option<PathBuf> {
    let is_unhashed = scan.has("-Clto") && scan.emits("dep-info") && !scan.has("-Cextra-filename");
    let file = Path::new(scan.last("--out-dir")?).join(format!("{}.d", scan.last("--crate-name")?));
    is_unhashed.then_some(file)
}
