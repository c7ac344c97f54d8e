//! Stable cargo cannot depend on a static library, so those are built by a nested cargo.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::llvm::Llvm;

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

/// A cargo command that builds in `folder`.
pub fn nested(command: &str, workspace: &Path, folder: &Path) -> Result<Command> {
    let mut cargo = Command::new(env::var("CARGO")?);
    for (name, _) in env::vars_os() {
        if LEAKED_VARIABLES.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            cargo.env_remove(name);
        }
    }
    cargo.args([command, "--locked"]).env("CARGO_TARGET_DIR", folder).env("CARGO_BUILD_BUILD_DIR", folder);
    cargo.current_dir(workspace);
    Ok(cargo)
}

/// The Rust part of the plugin. The bitcode in it comes from the `oldest` LLVM, so that the others can read it.
pub fn build_pass(workspace: &Path, oldest: &Llvm, folder: &Path) -> Result<PathBuf> {
    let (target, mut cargo) = (env::var("TARGET")?, nested("build", workspace, folder)?);
    cargo.args(["--profile=plugin", "--package=needful-plugin", "--target", &target]);
    cargo.args(cfg!(feature = "sabotage").then_some("--features=sabotage"));
    crate::run(cargo.env("LLVM_CONFIG", oldest.programs.join("llvm-config")))?;
    Ok(folder.join(target).join("plugin/libneedful_plugin.a"))
}
