//! Puts the user's `rustc-wrapper`, such as sccache, between Needful and rustc.
//!
//! Cargo would run `sccache needful-rustc-wrapper rustc ...`. A cache does not know that for a compiler, and would not
//! see the options that Needful adds. So a link to this executable takes the user's wrapper's place, and reorders:
//!
//! ```text
//! a dependency   sccache rustc ARGUMENTS
//! a member       needful-rustc-wrapper sccache rustc ARGUMENTS
//! ```

use std::ffi::{OsStr, OsString};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::os::unix::process::CommandExt;
use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use cargo_config2::{Config, Walk};
use toml::Table;

use super::invocation::{Invocation, path_entry};
use super::wrapper;
use crate::cache;

/// The link is in a folder of this name. It has the user's wrapper's own name, which build scripts look at to decide
/// whether it can cache C too.
const FOLDER: &str = "needful-outer-wrapper";

/// Names the user's wrapper.
const VARIABLE: &str = "__NEEDFUL_OUTER_WRAPPER";
const CARGOS_VARIABLE: &str = "RUSTC_WRAPPER";

/// What puts the link in place, if the user has a wrapper.
#[derive(Default)]
pub struct Replacement {
    pub variables: Vec<(&'static str, PathBuf)>,
    pub config: Option<String>,
}

pub fn prepare(invocation: &Invocation) -> Result<Replacement> {
    // A build script may run `needful cargo`, and then finds the outer build's link in its environment.
    let Some(users) = find(invocation).filter(|users| !is_link(users)) else { return Ok(Replacement::default()) };
    let Some(name) = users.file_name().and_then(OsStr::to_str) else { return Ok(Replacement::default()) };
    let executable = env::current_exe()?;
    let key = BuildHasherDefault::<DefaultHasher>::new().hash_one(&executable);
    let link = cache::link(&format!("{key:016x}/{FOLDER}"), name, &executable)?;

    let mut replacement = Replacement { variables: vec![(VARIABLE, users)], config: None };
    if env::var_os(CARGOS_VARIABLE).is_some() {
        replacement.variables.push((CARGOS_VARIABLE, link));
    } else {
        replacement.config = Some(path_entry("build.rustc-wrapper", &link)?);
    }
    Ok(replacement)
}

/// `None` if there is no wrapper, or if it may be named in a file that `cargo_config2` does not read: one that is
/// included, or given to `--config`. Cargo then runs it around Needful, which works but caches only dependencies.
fn find(invocation: &Invocation) -> Option<PathBuf> {
    // A bare name is looked for on `PATH`.
    let resolve = |program: &OsStr| match program.as_encoded_bytes().contains(&b'/') {
        true => path::absolute(program).ok(),
        false => Some(program.into()),
    };
    if let Some(program) = env::var_os(CARGOS_VARIABLE) {
        return resolve(&program);
    }
    for entry in Vec::from_iter(invocation.config()).into_iter().rev() {
        let entry: Table = entry.to_str()?.parse().ok()?;
        if let Some(program) = entry.get("build").and_then(|build| build.get("rustc-wrapper")) {
            return resolve(program.as_str()?.as_ref());
        }
    }
    let folder = invocation.config_folder().ok()?;
    let read = |file: PathBuf| fs::read_to_string(file).ok()?.parse::<Table>().ok();
    if Walk::new(&folder).filter_map(read).any(|file| file.contains_key("include")) {
        return None;
    }
    Config::load_with_cwd(&folder).ok()?.build.rustc_wrapper
}

pub fn is_link(program: &Path) -> bool {
    program.parent().is_some_and(|folder| folder.ends_with(FOLDER))
}

/// Runs `LINK [needful-rustc-wrapper] COMPILER ARGUMENTS...`.
pub fn run(link: &Path, words: &[OsString]) -> Result<()> {
    let users = env::var_os(VARIABLE).or_else(|| link.file_name().map(OsString::from)).unwrap_or_default();
    match words {
        [first, rest @ ..] if Path::new(first).ends_with(wrapper::NAME) => wrapper::run(Some(users), rest),
        _ => Err(Command::new(&users).args(words).exec())
            .with_context(|| format!("cannot run {}; install it, or unset cargo's `rustc-wrapper`", users.display())),
    }
}
