//! Gets the sources of a published crate.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::{folders, process};

/// Cargo does the download, with the user's own registry settings, and only once.
pub fn published_crate(package: &str, version: &str) -> Result<PathBuf> {
    let folder = folders::scratch(&format!("sources/{package}-{version}"))?;
    let unpacked = folder.join("vendor").join(package);
    // Cargo writes the checksums last, so an interrupted download is done again.
    if !unpacked.join(".cargo-checksum.json").exists() {
        eprintln!("fetching {package} {version}");
        let manifest = format!(
            r#"
            package = {{ name = "sources", edition = "2024" }}
            lib.path = "never-built.rs"
            dependencies.{package} = {{ version = "={version}", default-features = false }}
            workspace = {{}}
            "#
        );
        fs::write(folder.join("Cargo.toml"), manifest)?;
        process::output(Command::new("cargo").args(["vendor", "--respect-source-config"]).current_dir(&folder))
            .with_context(|| format!("cannot fetch {package} {version}: check that cargo can reach its registry"))?;
    }
    Ok(unpacked)
}
