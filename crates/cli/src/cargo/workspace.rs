//! The workspace that a cargo command is about, as `cargo metadata` describes it.

use std::path::PathBuf;

use anyhow::{Context, Result};
use cargo_metadata::{Metadata, MetadataCommand, Package};

use super::invocation::{Additions, Invocation, path_entry};
use super::program::answer;

/// The name of Needful's folder inside each of cargo's.
const OWN_FOLDER: &str = "needful";
const SPARE_FOLDER: &str = "{cargo-cache-home}/needful/{workspace-path-hash}";

pub struct Workspace(Metadata);

impl Workspace {
    /// Fails with cargo's own words.
    pub fn find(invocation: &Invocation) -> Result<Workspace> {
        let mut cargo = invocation.question()?;
        cargo.args(["metadata", "--no-deps", "--format-version=1"]).args(invocation.options.repeat("--manifest-path"));
        // `metadata` has no such option, and the build folder follows it unless it is configured.
        if let Some(folder) = invocation.options.last("--target-dir").filter(|folder| !folder.is_empty()) {
            cargo.env("CARGO_TARGET_DIR", std::path::absolute(folder)?);
        }
        Ok(Workspace(MetadataCommand::parse(answer(&mut cargo)?).context("cannot read what `cargo metadata` printed")?))
    }

    pub fn root_manifest(&self) -> PathBuf {
        self.0.workspace_root.join("Cargo.toml").into()
    }

    pub fn members(&self) -> &[Package] {
        &self.0.packages
    }

    /// Whether cargo builds it when the command names no package.
    pub fn is_default(&self, member: &Package) -> bool {
        let defaults = &self.0.workspace_default_members;
        defaults.is_missing() || defaults.contains(&member.id)
    }

    /// Whether `--package SPEC` plainly names something other than a member. Patterns match only members.
    pub fn excludes(&self, spec: &str) -> bool {
        let name = spec.split(['@', ':']).next().unwrap_or(spec);
        !spec.contains(['*', '?', '[', '/']) && !self.members().iter().any(|member| member.name == name)
    }

    /// Keeps Needful's files apart from those of plain cargo, so that neither replaces or cleans away the other's.
    pub fn own_folders(&self, invocation: &Invocation) -> Result<Additions> {
        let target = &self.0.target_directory;
        let build = self.0.build_directory.as_ref().unwrap_or(target);
        let is_given = invocation.options.has("--target-dir");
        let target_folder = (!is_given).then(|| target.join(OWN_FOLDER).into());
        let mut added = Additions { config: Vec::new(), target_folder };
        if build != target || !is_given {
            // Cargo would take a brace in the path for part of a template, and has no way to escape one.
            let folder = if build.as_str().contains(['{', '}']) { SPARE_FOLDER.into() } else { build.join(OWN_FOLDER) };
            added.config.push(path_entry("build.build-dir", folder.as_ref())?);
        }
        Ok(added)
    }
}
