//! The workspace that a cargo command is about, and its profiles.

use std::iter;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value as Json;
use toml::{Table, Value};

use super::arguments::CargoArguments;
use super::config::{self, Config, DEEPEST_NESTING};

/// The default stands for a package that `cargo install` has yet to fetch.
#[derive(Default)]
pub struct Workspace {
    metadata: Json,
    root_manifest: Table,
}

impl Workspace {
    /// Fails with cargo's own words.
    pub fn find(mut cargo: Command, arguments: &CargoArguments) -> Result<Workspace> {
        cargo.args(["metadata", "--no-deps", "--format-version=1"]);
        for option in ["--config", "-Z"] {
            cargo.args(arguments.all(option).flat_map(|value| [option, value]));
        }
        let installed = arguments.last("--path").map(|folder| Path::new(folder).join("Cargo.toml"));
        if let Some(manifest) = arguments.last("--manifest-path").map(PathBuf::from).or(installed) {
            cargo.arg("--manifest-path").arg(manifest);
        }
        let output = cargo.output().context(super::CANNOT_RUN)?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{}", complaint.trim().trim_start_matches("error: "));

        let metadata: Json = serde_json::from_slice(&output.stdout).context("`cargo metadata` printed no JSON")?;
        let root = Path::new(metadata["workspace_root"].as_str().unwrap_or_default());
        Ok(Workspace { root_manifest: config::read_table(&root.join("Cargo.toml")), metadata })
    }

    pub fn target_folder(&self) -> Option<&Path> {
        self.metadata["target_directory"].as_str().map(Path::new)
    }

    /// Whether `--package SPEC` plainly names something other than a member. Patterns match only members.
    pub fn excludes(&self, spec: &str) -> bool {
        let name = spec.split('@').next().unwrap_or(spec);
        !name.contains(['*', '?', '[', '/']) && !self.members().any(|package| package["name"] == name)
    }

    pub fn may_have_doctests(&self) -> bool {
        let mut targets = self.members().filter_map(|package| package["targets"].as_array()).flatten();
        targets.any(|target| target["doctest"] == true)
    }

    /// A setting of a profile, or of one that it inherits from. `None` if it is left to cargo's default.
    pub fn profile_setting(&self, config: &Config, profile: &str, name: &str) -> Option<Value> {
        self.lineage(config, profile).find_map(|profile| self.own_setting(config, &profile, name))
    }

    /// `None` if cargo will find no such profile.
    pub fn optimises(&self, config: &Config, profile: &str) -> Option<bool> {
        let by_default = match self.lineage(config, profile).last()?.as_str() {
            "dev" => false,
            "release" => true,
            _ => return None,
        };
        let level = self.profile_setting(config, profile, "opt-level");
        Some(level.map_or(by_default, |level| level != Value::from(0) && level != Value::from("0")))
    }

    fn lineage(&self, config: &Config, profile: &str) -> impl Iterator<Item = String> {
        let parent = |profile: &String| match profile.as_str() {
            "test" => Some("dev".into()),
            "bench" => Some("release".into()),
            _ => self.own_setting(config, profile, "inherits")?.as_str().map(String::from),
        };
        iter::successors(Some(profile.to_owned()), parent).take(DEEPEST_NESTING)
    }

    fn own_setting(&self, config: &Config, profile: &str, name: &str) -> Option<Value> {
        let key = ["profile", profile, name];
        config.get(&key).or_else(|| config::lookup(&self.root_manifest, &key).cloned())
    }

    fn members(&self) -> impl Iterator<Item = &Json> {
        self.metadata["packages"].as_array().into_iter().flatten()
    }
}
