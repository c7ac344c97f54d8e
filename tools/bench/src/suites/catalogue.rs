//! The projects in `tools/bench/suites/catalogue.toml`, and how each is built and tested.

use std::fmt;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::{fetch, folders, process};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Project {
    pub name: String,
    /// The language and the build system.
    pub kind: String,
    pub source: Source,
    /// What must be installed first.
    #[serde(default)]
    pub packages: Vec<String>,
    // The commands are lines of shell, run at the top of a copy of the sources.
    configure: Option<String>,
    /// Makes what the workload runs. This is the part whose compile time is measured.
    pub build: String,
    build_tests: Option<String>,
    pub test: String,
    /// Matches each test in the output of `test`, with a group `name`, and a group `failed` if it failed.
    pub verdict: String,
    /// One program, after any variables. It does the same work on each run, for a second or less.
    pub workload: String,
    /// Whether the workload's output varies, so that it cannot be compared.
    #[serde(default)]
    pub prints_times: bool,
    /// The files whose machine code is measured.
    pub code: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    Debian { package: String, version: String },
    Crate { package: String, version: String },
}

#[derive(Clone, Copy)]
pub enum Stage {
    Configure,
    Build,
    BuildTests,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Configure => "configure",
            Self::Build => "build",
            Self::BuildTests => "build-tests",
        })
    }
}

/// The projects with these names, or all of them if there are no names.
pub fn select(names: &[String]) -> Result<Vec<Project>> {
    #[derive(Deserialize)]
    struct Catalogue {
        project: Vec<Project>,
    }
    let path = folders::input("suites/catalogue.toml");
    let read = || -> Result<Catalogue> { Ok(toml::from_str(&fs::read_to_string(&path)?)?) };
    let mut projects = read().with_context(|| format!("cannot read {}", path.display()))?.project;
    let known: Vec<_> = projects.iter().map(|project| project.name.as_str()).collect();
    for name in names {
        ensure!(known.contains(&name.as_str()), "there is no project `{name}`: choose from {}", known.join(", "));
    }
    projects.retain(|project| names.is_empty() || names.contains(&project.name));
    Ok(projects)
}

impl Project {
    pub fn is_rust(&self) -> bool {
        matches!(self.source, Source::Crate { .. })
    }

    pub fn command(&self, stage: Stage) -> Option<&str> {
        match stage {
            Stage::Configure => self.configure.as_deref(),
            Stage::Build => Some(&self.build),
            Stage::BuildTests => self.build_tests.as_deref(),
        }
    }

    /// Changes whenever what is built does.
    pub fn identity(&self) -> Result<String> {
        let program = if self.is_rust() { self.workload_program()? } else { String::new() };
        Ok(format!("{self:#?}\n{program}"))
    }

    /// Puts a fresh copy of the sources in `folder`.
    pub fn unpack(&self, folder: &Path) -> Result<()> {
        let sources = match &self.source {
            Source::Debian { package, version } => fetch::debian_source(package, version)?,
            Source::Crate { package, version } => fetch::published_crate(package, version)?,
        };
        folders::clear(folder)?;
        // With their times, which make goes by.
        process::output(Command::new("cp").arg("-a").arg(sources.join(".")).arg(folder))?;
        if self.is_rust() { self.add_workload(folder) } else { Ok(()) }
    }

    /// A library crate has no program, so it gets one from `tools/bench/suites/workloads/`.
    fn workload_program(&self) -> Result<String> {
        let path = folders::input(&format!("suites/workloads/{}.rs", self.name));
        fs::read_to_string(&path).with_context(|| format!("cannot read {}: each crate needs one", path.display()))
    }

    fn add_workload(&self, folder: &Path) -> Result<()> {
        fs::write(folder.join("workload.rs"), self.workload_program()?)?;
        let addition = "\n[[bin]]\nname = 'workload'\npath = 'workload.rs'\ntest = false\n\n[workspace]\n";
        Ok(File::options().append(true).open(folder.join("Cargo.toml"))?.write_all(addition.as_bytes())?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selects_by_name() {
        let projects = select(&["semver".into()]).unwrap();
        assert!(matches!(&projects[..], [project] if project.name == "semver" && project.is_rust()));
        assert!(select(&["semvre".into()]).unwrap_err().to_string().contains("choose from jansson, "));
    }
}
