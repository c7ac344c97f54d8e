//! Compiles the Rust part of the plugin. Stable cargo cannot depend on a static library: hence a nested cargo.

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

/// Returns the library. The bitcode in it comes from the `oldest` LLVM, so that the others can read it.
pub fn build(workspace: &Path, oldest: &Llvm, folder: &Path) -> Result<PathBuf> {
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
        .env("LLVM_CONFIG", oldest.programs.join("llvm-config"))
        .current_dir(workspace);
    crate::run(&mut cargo)?;
    Ok(folder.join(target).join("plugin/libneedful_plugin.a"))
}
