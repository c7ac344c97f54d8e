//! Finds a clang that one of the plugins fits, and its lld.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail};

use crate::plugin::Plugin;

#[derive(Clone, Copy)]
pub enum Language {
    C,
    Cxx,
}

pub struct Toolchain {
    pub plugin: &'static Plugin,
    /// As found on `PATH`, since clang names itself after that in its messages.
    clang: PathBuf,
    /// The same, with links followed into the installation.
    real_clang: PathBuf,
}

impl Toolchain {
    /// The newest clang on `PATH` that has a plugin and that the `llvm` setting allows.
    pub fn find(llvm: Option<u32>) -> Result<Toolchain> {
        let plugins = Plugin::candidates(llvm)?;
        let mut mismatch = None;
        for plugin in plugins {
            for clang in on_path(format!("clang-{}", plugin.llvm)).chain(on_path("clang".into())) {
                let Some(real_clang) = resolve_clang(&clang) else { continue };
                match version_from_layout(&real_clang).or_else(|| version_from_asking(&clang)) {
                    Some(major) if major == plugin.llvm => return Ok(Toolchain { plugin, clang, real_clang }),
                    Some(major) => mismatch.get_or_insert(format!(" ({} is version {major})", clang.display())),
                    None => mismatch.get_or_insert(format!(" ({} does not run)", clang.display())),
                };
            }
        }
        let wanted = llvm.map_or_else(Plugin::versions, |llvm| llvm.to_string());
        let advice = how_to_install(&format!("clang-{}", plugins[0].llvm));
        bail!("clang {wanted} is not on PATH{}; {advice}", mismatch.unwrap_or_default())
    }

    pub fn compiler(&self, language: Language) -> PathBuf {
        match language {
            Language::C => self.clang.clone(),
            Language::Cxx => {
                let name = self.clang.file_name().unwrap_or_default().to_string_lossy();
                let beside = self.clang.with_file_name(name.replacen("clang", "clang++", 1));
                if beside.exists() { beside } else { self.real_clang.with_file_name("clang++") }
            }
        }
    }

    /// Another of LLVM's programs, in clang's version.
    pub fn tool(&self, name: &str) -> Option<PathBuf> {
        let beside = Some(self.real_clang.with_file_name(name)).filter(|tool| tool.is_file());
        beside.or_else(|| on_path(format!("{name}-{}", self.plugin.llvm)).next())
    }

    /// The plugin loads only into an lld of its own version.
    pub fn lld(&self) -> Result<PathBuf> {
        let llvm = self.plugin.llvm;
        self.tool("ld.lld").with_context(|| {
            format!("link-time optimisation needs lld {llvm}; {}", how_to_install(&format!("lld-{llvm}")))
        })
    }
}

pub fn how_to_install(packages: &str) -> String {
    format!("on Debian, run `sudo apt-get install {packages}`")
}

pub fn on_path(name: String) -> impl Iterator<Item = PathBuf> {
    let folders: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_else(|| "/usr/bin".into())).collect();
    folders.into_iter().map(move |folder| folder.join(&name)).filter(|path| path.is_file())
}

/// Passes over links that only pose as clang: ccache would not see the settings, and Needful would run itself for ever.
fn resolve_clang(path: &Path) -> Option<PathBuf> {
    let real = fs::canonicalize(path).ok()?;
    real.file_name()?.to_str()?.starts_with("clang").then_some(real)
}

/// `PREFIX/bin/clang` keeps its own headers in `PREFIX/lib/clang/MAJOR`. Looking there saves starting clang twice for
/// each compilation.
fn version_from_layout(real_clang: &Path) -> Option<u32> {
    let mut versions = fs::read_dir(real_clang.parent()?.parent()?.join("lib/clang")).ok()?;
    match (versions.next(), versions.next()) {
        (Some(Ok(only)), None) => major_of(only.file_name().to_str()?),
        _ => None,
    }
}

fn version_from_asking(clang: &Path) -> Option<u32> {
    let output = Command::new(clang).arg("-dumpversion").output().ok()?;
    major_of(str::from_utf8(&output.stdout).ok()?)
}

fn major_of(version: &str) -> Option<u32> {
    version.trim().split('.').next()?.parse().ok()
}
