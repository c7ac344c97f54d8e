//! Builds the plugin for each supported LLVM that is installed, for the executables to embed.
//!
//! `cargo install` installs only executables, and stable cargo cannot depend on a `cdylib`: hence a nested cargo.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

/// Newest first.
const SUPPORTED_LLVM: &[u32] = &[22];

const CRATES_OUTSIDE_THE_PLUGIN: &[&str] = &["needful", "needful-bench", "needful-fuzz"];

/// Prefixes of the variables that describe this build. In the nested one they would turn clippy on, or make it start
/// afresh whenever the profile changes.
const LEAKED_VARIABLES: &[&str] = &[
    "CARGO_CFG_",
    "CARGO_ENCODED_RUSTFLAGS",
    "CARGO_FEATURE_",
    "CARGO_MANIFEST_",
    "CARGO_PKG_",
    "CLIPPY_",
    "DEBUG",
    "OPT_LEVEL",
    "OUT_DIR",
    "PROFILE",
    "RUSTC_WORKSPACE_WRAPPER",
    "RUSTFLAGS",
];

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let package = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let workspace = package.ancestors().nth(2).context("this crate must be built inside its workspace")?;
    watch_inputs(workspace)?;

    // Cargo's layout is TARGET/PROFILE/build/PACKAGE/out. All profiles share one build of the plugin under TARGET.
    let profile = out.ancestors().nth(2).filter(|folder| folder.ends_with("build")).and_then(Path::parent);
    let shared = profile.and_then(Path::parent).unwrap_or(&out);
    if let Some(profile) = profile {
        // If this fails the link exists already, or the first run makes it.
        let _ = symlink("needful-cc", profile.join("needful-c++"));
    }

    let header = fs::read(package.join("include/needful.h"))?;
    let mut entries = String::new();
    for &llvm in SUPPORTED_LLVM {
        let Some(llvm_config) = find_llvm_config(llvm) else { continue };
        let library = build_plugin(workspace, &llvm_config, &shared.join(format!("plugin-llvm{llvm}")))?;
        let mut hasher = DefaultHasher::new();
        (&library, &header).hash(&mut hasher);
        let (hash, copy) = (hasher.finish(), out.join(format!("plugin-{llvm}.so")));
        fs::write(&copy, library)?;
        write!(entries, "Plugin {{ llvm: {llvm}, content_hash: {hash:#x}, library: include_bytes!({copy:?}) }},")?;
    }
    let newest = SUPPORTED_LLVM[0];
    ensure!(
        !entries.is_empty(),
        "the development files of LLVM {newest} were not found.\n\
         On Debian, run `sudo apt-get install clang-{newest} lld-{newest} llvm-{newest}-dev g++`.\n\
         Elsewhere, install them and set LLVM_CONFIG to the path of their llvm-config."
    );
    Ok(fs::write(out.join("plugins.rs"), format!("&[{entries}]"))?)
}

fn watch_inputs(workspace: &Path) -> Result<()> {
    let mut inputs = vec![workspace.join("Cargo.toml"), workspace.join("Cargo.lock"), "include".into()];
    for entry in fs::read_dir(workspace.join("crates"))? {
        let folder = entry?.path();
        if !CRATES_OUTSIDE_THE_PLUGIN.iter().any(|name| folder.ends_with(name)) {
            inputs.push(folder);
        }
    }
    for input in inputs {
        println!("cargo::rerun-if-changed={}", input.display());
    }
    println!("cargo::rerun-if-env-changed=LLVM_CONFIG");
    Ok(())
}

/// The `llvm-config` of this major version, provided that its headers are installed too.
fn find_llvm_config(llvm: u32) -> Option<PathBuf> {
    let usual = [format!("llvm-config-{llvm}").into(), "llvm-config".into()];
    env::var_os("LLVM_CONFIG").into_iter().chain(usual).find_map(|command| {
        let output = Command::new(command).args(["--version", "--includedir", "--bindir"]).output().ok()?;
        let answers = String::from_utf8(output.stdout).ok()?;
        let [version, headers, programs] = answers.lines().collect::<Vec<_>>()[..] else { return None };
        let usable = version.starts_with(&format!("{llvm}.")) && Path::new(headers).join("llvm/Pass.h").exists();
        usable.then(|| Path::new(programs).join("llvm-config"))
    })
}

fn build_plugin(workspace: &Path, llvm_config: &Path, folder: &Path) -> Result<Vec<u8>> {
    let target = env::var("TARGET")?;
    let mut cargo = Command::new(env::var("CARGO")?);
    for (name, _) in env::vars_os() {
        if LEAKED_VARIABLES.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            cargo.env_remove(name);
        }
    }
    cargo
        .args(["build", "--locked", "--profile=plugin", "--package=needful-plugin", "--target", &target])
        .env("CARGO_TARGET_DIR", folder)
        .env("CARGO_BUILD_BUILD_DIR", folder)
        .env("LLVM_CONFIG", llvm_config)
        .current_dir(workspace);
    ensure!(cargo.status()?.success(), "the plugin did not build against {}", llvm_config.display());
    Ok(fs::read(folder.join(target).join("plugin/libneedful_plugin.so"))?)
}
