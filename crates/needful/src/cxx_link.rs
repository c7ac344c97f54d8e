//! The `needful-c++` command.
//!
//! Cargo cannot build or install an executable with `+` in its name, so this one is a symbolic link to `needful-cc`.
//! The build script makes it in cargo's target folder; after `cargo install`, the first run of either executable does.

use std::env;
use std::os::unix::fs::symlink;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

/// Makes the link beside this executable unless it is there, and returns its path.
pub fn ensure() -> Result<PathBuf> {
    let link = env::current_exe()?.with_file_name("needful-c++");
    if !link.exists() {
        let target = link.with_file_name("needful-cc");
        ensure!(target.exists(), "{} is missing; copy it there, or install Needful again", target.display());
        symlink("needful-cc", &link)
            .with_context(|| format!("missing; run `sudo ln -sf needful-cc {}`", link.display()))?;
    }
    Ok(link)
}
