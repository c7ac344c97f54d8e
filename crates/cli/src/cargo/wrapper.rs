//! Needful as cargo's `rustc-workspace-wrapper`: a link to this executable, under a name that says so.
//!
//! Cargo does not see settings in the environment, but it hashes this wrapper's path into the names of what it builds.
//! So each plugin and each choice of settings gets a path of its own. A change of it rebuilds no dependency.

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{self};

use anyhow::{Context, Result};
use needful_settings::Settings;

use crate::cache;
use crate::plugin::Plugin;
use crate::rustc::{Caller, RustDriver, Rustc, RustcArguments};

pub const NAME: &str = "needful-rustc-wrapper";

/// Names the user's own workspace wrapper, which then runs inside this one.
const INNER_VARIABLE: &str = "__NEEDFUL_INNER_WRAPPER";

/// Holds the hash that is in the wrapper's path.
const KEY_VARIABLE: &str = "__NEEDFUL_BUILD_KEY";

pub struct Wrapper {
    pub path: PathBuf,
    /// What it needs in cargo's environment.
    pub variables: Vec<(OsString, OsString)>,
}

pub fn prepare(plugin: &Plugin, settings: &Settings, inner: Option<&OsStr>) -> Result<Wrapper> {
    // A build script may run `needful cargo`, and then finds the outer build's wrapper in its environment.
    let inner = inner.filter(|inner| !Path::new(inner).ends_with(NAME)).unwrap_or_default();
    let (executable, variables) = (env::current_exe()?, Vec::from_iter(settings.to_environment()));
    let mut hasher = DefaultHasher::new();
    let profile = settings.profile.as_deref().map(needful_profile::fingerprint);
    (&executable, plugin.content_hash, &variables, profile, &inner).hash(&mut hasher);
    let key = format!("{:016x}", hasher.finish());

    let path = cache::link(&key, NAME, &executable)?;
    let own = [(INNER_VARIABLE.into(), inner.into()), (KEY_VARIABLE.into(), key.into())];
    let settings = variables.into_iter().map(|(name, value)| (name.into(), value.into()));
    Ok(Wrapper { path, variables: settings.chain(own).collect() })
}

/// Runs `needful-rustc-wrapper RUSTC ARGUMENTS...`, with rustc inside the user's wrappers.
pub fn run(outer: Option<OsString>, words: &[OsString]) -> Result<()> {
    let (rustc, arguments) = words.split_first().context("this command is for cargo; run `needful cargo build`")?;
    let inner = env::var_os(INNER_VARIABLE).filter(|inner| !inner.is_empty());
    let rustc = Rustc(outer.into_iter().chain(inner).chain([rustc.clone()]).collect());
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
