//! Lets cargo say how it would compile the workspace's members, before anything is built.
//!
//! Profiles, flags, targets and compilers come from manifests, configuration files, variables and options, and stable
//! cargo prints the outcome only as arguments to rustc. So it is given a stand-in workspace: the user's profiles, and
//! an empty executable under the name of each member. This program, as `RUSTC_WRAPPER`, records each compilation
//! and does not run it.

use std::ffi::{OsStr, OsString};
use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use toml::{Table, toml};

use super::invocation::{Invocation, path_entry};
use super::program::{CANNOT_RUN, complaint, scratch_folder};
use super::workspace::Workspace;

/// The name under which this executable records. The records go in a folder beside it.
pub const RECORDER: &str = "needful-rustc-recorder";
const RECORDS: &str = "records";

/// The name of the stand-in for a package that has yet to be fetched.
const FETCHED: &str = "fetched";
const BUILT_IN_PROFILES: [&str; 4] = ["bench", "dev", "release", "test"];

/// How cargo would compile an executable of one member for one target.
#[derive(Serialize, Deserialize)]
pub struct Compilation {
    pub package: String,
    /// The path of cargo itself, behind any stand-in of rustup's.
    pub cargo: Option<OsString>,
    pub workspace_wrapper: Option<OsString>,
    pub rustc: OsString,
    pub arguments: Vec<OsString>,
}

/// One compilation for each chosen member and each target; at least one.
pub fn rehearse(invocation: &Invocation, workspace: Option<&Workspace>) -> Result<Vec<Compilation>> {
    let scratch = scratch_folder()?;
    let (folder, profile) = (&std::path::absolute(scratch.path())?, invocation.profile());
    write_stand_in(folder, workspace, &profile)?;
    fs::create_dir(folder.join(RECORDS))?;
    symlink(env::current_exe()?, folder.join(RECORDER))?;

    let mut cargo = invocation.question()?;
    // Wherever the configuration sends cargo's files, those of the stand-in must not join them.
    for (key, name) in [("build.build-dir", "target"), ("resolver.lockfile-path", "Cargo.lock")] {
        cargo.arg("--config").arg(path_entry(key, &folder.join(name))?);
    }
    cargo.args(["build", "--quiet", "--keep-going", "--profile", &profile]).args(invocation.options.repeat("--target"));
    cargo.arg("--manifest-path").arg(folder.join("Cargo.toml")).arg("--target-dir").arg(folder.join("target"));
    cargo.args(workspace.map(|workspace| selection(invocation, workspace)).unwrap_or_default());
    let output = cargo.env("RUSTC_WRAPPER", folder.join(RECORDER)).output().context(CANNOT_RUN)?;

    let read = |entry: std::io::Result<fs::DirEntry>| Ok(serde_json::from_slice(&fs::read(entry?.path())?)?);
    let mut compilations: Vec<Compilation> = fs::read_dir(folder.join(RECORDS))?.map(read).collect::<Result<_>>()?;
    ensure!(!compilations.is_empty(), "{}", complaint(&output.stderr));
    compilations.sort_by(|first, second| first.package.cmp(&second.package));
    Ok(compilations)
}

/// The options that choose the same members of the stand-in.
fn selection(invocation: &Invocation, workspace: &Workspace) -> Vec<OsString> {
    let options = &invocation.options;
    let specs = Vec::from_iter(options.all("--package").map(OsStr::to_string_lossy));
    // A URL names the real member's folder, which its stand-in does not share.
    if options.has("--workspace") || options.has("--all") || specs.iter().any(|spec| spec.contains('/')) {
        return [vec!["--workspace".into()], options.repeat("--exclude")].concat();
    }
    specs.iter().filter(|spec| !workspace.excludes(spec)).map(|spec| format!("--package={spec}").into()).collect()
}

fn write_stand_in(folder: &Path, workspace: Option<&Workspace>, profile: &str) -> Result<()> {
    let mut root = Table::new();
    let mut members = Vec::new();
    if let Some(workspace) = workspace {
        root = fs::read_to_string(workspace.root_manifest())?.parse()?;
        root.retain(|key, _| key == "profile" || key == "cargo-features");
        let all = workspace.members().iter();
        members.extend(all.map(|it| (it.name.as_str(), it.version.to_string(), workspace.is_default(it))));
    } else {
        members.push((FETCHED, "0.0.0".into(), true));
        // Only the package's own manifest may define the profile, and one that is made for installing optimises.
        if !BUILT_IN_PROFILES.contains(&profile) {
            let profiles = Table::from_iter([(profile.to_owned(), toml! { inherits = "release" }.into())]);
            root.insert("profile".into(), profiles.into());
        }
    }

    let (mut all, mut defaults) = (Vec::new(), Vec::new());
    for (index, (name, version, is_default)) in members.into_iter().enumerate() {
        let member = format!("member-{index}");
        let manifest = toml! {
            package = { name = name, version = version, edition = "2021" }
            bin = [{ name = (member.as_str()), path = "main.rs" }]
        };
        fs::create_dir(folder.join(&member))?;
        fs::write(folder.join(&member).join("Cargo.toml"), manifest.to_string())?;
        fs::write(folder.join(&member).join("main.rs"), "")?;
        defaults.extend(is_default.then(|| member.clone()));
        all.push(member);
    }
    root.extend(toml! { workspace = { resolver = "2", members = all, default-members = defaults } });
    Ok(fs::write(folder.join("Cargo.toml"), root.to_string())?)
}

/// Runs `needful-rustc-recorder [WORKSPACE-WRAPPER] RUSTC ARGUMENTS...`.
pub fn record(recorder: PathBuf, words: &[OsString]) -> Result<()> {
    let programs = words.iter().take_while(|word| !word.as_encoded_bytes().starts_with(b"-")).count();
    let (programs, arguments) = words.split_at(programs);
    let (rustc, wrappers) = programs.split_last().context("this command is for cargo; run `needful cargo build`")?;
    // Cargo first asks rustc about itself, and needs true answers.
    if !arguments.iter().any(|word| word == "--out-dir") {
        let failure = Command::new(rustc).args(arguments).exec();
        return Err(failure).with_context(|| format!("cannot run {}", rustc.display()));
    }
    // With `-Zbuild-std`, cargo gets no further than `core`, which has the same profile and stands in for the members.
    let package = env::var("CARGO_PKG_NAME").unwrap_or_default();
    if env::var_os("CARGO_PRIMARY_PACKAGE").is_some() || package == "core" {
        let (cargo, workspace_wrapper) = (env::var_os("CARGO"), wrappers.first().cloned());
        let record =
            Compilation { package, cargo, workspace_wrapper, rustc: rustc.clone(), arguments: arguments.into() };
        let file = recorder.with_file_name(RECORDS).join(process::id().to_string());
        fs::write(file, serde_json::to_vec(&record)?)?;
    }
    process::exit(1)
}
