//! Builds the plugin for each supported LLVM that is installed, and the run-time library, for the executables to embed.
//!
//! The pass is compiled once, as a static library that names no version, and linked with one shim for each LLVM.

#[allow(dead_code, reason = "shared with the executables")]
#[path = "../src/aliases.rs"]
mod aliases;
mod cargo;
mod llvm;
mod runtime;
mod shim;

use std::env;
use std::fmt::Write;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::llvm::Llvm;

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let package = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let workspace = package.ancestors().nth(2).context("this crate must be built inside its workspace")?;
    watch_inputs(workspace)?;

    // Cargo's layout is TARGET/PROFILE/build/PACKAGE/out. All profiles share one build of the plugins under TARGET.
    let profile = out.ancestors().nth(2).filter(|folder| folder.ends_with("build")).and_then(Path::parent);
    let shared = profile.and_then(Path::parent).unwrap_or(&out).join("plugins");
    if let Some(profile) = profile {
        // If this fails the first run makes them.
        let _ = aliases::make(profile);
    }
    fs::create_dir_all(&shared)?;
    let lock = File::create(shared.join("lock"))?;
    lock.lock()?;

    let installed = Llvm::find_all()?;
    let oldest = installed.last().expect("at least one is found");
    let pass = cargo::build_pass(workspace, oldest, &shared)?;
    let header = fs::read(package.join("include/needful.h"))?;
    let runtime = fs::read(runtime::build(workspace, &installed[0], &shared)?)?;
    fs::write(out.join("libneedful.a"), &runtime)?;
    let mut entries = String::new();
    for llvm @ Llvm { major, .. } in &installed {
        let objects = shim::compile(workspace, llvm, &shared.join(format!("shim-{major}")))?;
        let library = out.join(format!("plugin-{major}.so"));
        link(&objects, &pass, &library)?;
        let hash = hash_of((fs::read(&library)?, &header, &runtime));
        write!(entries, "Plugin {{ llvm: {major}, content_hash: {hash:#x}, library: include_bytes!({library:?}) }},")?;
    }
    fs::write(out.join("plugins.rs"), format!("&[{entries}]"))?;
    fs::write(out.join("supported.rs"), format!("&{:?}", llvm::SUPPORTED))?;

    // For the tests.
    let majors: Vec<String> = installed.iter().map(|llvm| llvm.major.to_string()).collect();
    println!("cargo::rustc-env=BUILT_FOR_LLVM={}", majors.join(" "));
    Ok(())
}

fn watch_inputs(workspace: &Path) -> Result<()> {
    let mut inputs = vec![workspace.join("Cargo.toml"), workspace.join("Cargo.lock"), "include".into()];
    for entry in fs::read_dir(workspace.join("crates"))? {
        let folder = entry?.path();
        if !folder.ends_with("cli") {
            inputs.push(folder);
        }
    }
    for input in inputs {
        println!("cargo::rerun-if-changed={}", input.display());
    }
    Ok(())
}

/// Nothing links LLVM itself: the program that loads the plugin provides its symbols.
fn link(shim: &[PathBuf], pass: &Path, library: &Path) -> Result<()> {
    const ENTRY: &str = "llvmGetPassPluginInfo";
    let exports = library.with_extension("map");
    fs::write(&exports, format!("{{ global: {ENTRY}; local: *; }};"))?;
    let mut linker = Command::new(shim::compiler()?.path());
    linker.args(["-shared", "-pthread", "-u", ENTRY, "-Wl,--gc-sections,--strip-debug,-z,relro,-z,now"]);
    linker.args(["-Xlinker", "--version-script", "-Xlinker"]).arg(exports);
    run(linker.args(shim).arg(pass).args(["-ldl", "-o"]).arg(library))
}

fn run(command: &mut Command) -> Result<()> {
    // Not the whole command, whose environment has no place in a log.
    let program = command.get_program().display().to_string();
    let status = command.status().with_context(|| format!("cannot run {program}"))?;
    ensure!(status.success(), "the plugin did not build: {program} failed ({status}), with the messages above");
    Ok(())
}

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
