//! `needful-llvm-ar` and `needful-llvm-ranlib`.
//!
//! CMake takes `needful-` for the prefix of a cross toolchain. It looks for LLVM's archiver only under that prefix, and
//! without one it turns link-time optimisation off.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result};
use needful_settings::Settings;

use crate::toolchain::Toolchain;

/// Becomes `ar` or `ranlib`. Returns only if that fails.
pub fn exec(tool: &str, arguments: impl Iterator<Item = OsString>) -> Result<()> {
    let toolchain = Toolchain::find(Settings::load()?.llvm)?;
    // CMake uses these for every archive, so where LLVM's are not installed the system's must do.
    let program = toolchain.tool(&format!("llvm-{tool}")).unwrap_or(tool.into());
    Err(Command::new(&program).args(arguments).exec())
        .with_context(|| format!("cannot run {}; install LLVM's tools, or binutils", program.display()))
}
