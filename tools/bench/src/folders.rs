//! Where the benchmarks are, and where their builds go.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("this crate is in tools/")
}

/// A path under `tools/bench/`.
pub fn input(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A file under `scripts/`.
pub fn script(name: &str) -> PathBuf {
    repository().join("scripts").join(name)
}

/// Makes a folder empty, whether or not it was there.
pub fn clear(folder: &Path) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder).with_context(|| format!("cannot remove {}", folder.display()))?;
    }
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))
}

/// A folder under `target/bench/`, made if it is missing.
pub fn scratch(path: &str) -> Result<PathBuf> {
    let folder = repository().join("target/bench").join(path);
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    Ok(folder)
}
