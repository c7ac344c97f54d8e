//! The commands that are symbolic links to `needful-cc`.
//!
//! Cargo cannot build or install an executable with `+` in its name, nor any link. The build script makes these in
//! cargo's target folder; after `cargo install`, the first run of any executable does.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

const NAMES: [&str; 3] = ["needful-c++", "needful-llvm-ar", "needful-llvm-ranlib"];

/// Makes those that are missing beside `needful-cc`, which need not be there yet.
pub fn make(folder: &Path) -> Result<()> {
    for link in NAMES.map(|name| folder.join(name)).iter().filter(|link| !link.exists()) {
        let made = symlink("needful-cc", link);
        // Another compilation may have been quicker.
        if !link.is_symlink() {
            made.with_context(|| format!("missing; run `sudo ln -sf needful-cc {}`", link.display()))?;
        }
    }
    Ok(())
}

/// Makes them beside this executable, and returns the path of `needful-c++`.
pub fn ensure() -> Result<PathBuf> {
    let target = std::env::current_exe()?.with_file_name("needful-cc");
    ensure!(target.exists(), "{} is missing; copy it there, or install Needful again", target.display());
    make(&target.with_file_name(""))?;
    Ok(target.with_file_name(NAMES[0]))
}
