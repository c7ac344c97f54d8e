//! Finds the installations of LLVM to build for.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, anyhow, ensure};

/// Newest first.
pub const SUPPORTED: &[u32] = &[22, 19];

pub struct Llvm {
    pub major: u32,
    pub version: String,
    pub headers: PathBuf,
    pub programs: PathBuf,
}

impl Llvm {
    /// Those that `LLVM_VERSIONS` names, or else all that are installed. Newest first, and at least one.
    pub fn find_all() -> Result<Vec<Llvm>> {
        println!("cargo::rerun-if-env-changed=LLVM_CONFIG");
        println!("cargo::rerun-if-env-changed=LLVM_VERSIONS");
        let names = env::var("LLVM_VERSIONS").unwrap_or_default();
        let mut wanted = names.split_whitespace().map(supported).collect::<Result<Vec<_>>>()?;
        if wanted.is_empty() {
            let found: Vec<Llvm> = SUPPORTED.iter().copied().filter_map(Llvm::find).collect();
            ensure!(!found.is_empty(), missing(SUPPORTED[0]));
            return Ok(found);
        }
        wanted = SUPPORTED.iter().copied().filter(|major| wanted.contains(major)).collect();
        wanted.into_iter().map(|major| Llvm::find(major).ok_or_else(|| missing(major))).collect()
    }

    /// An installation counts only with its headers and its clang.
    fn find(major: u32) -> Option<Llvm> {
        let named = env::var_os("LLVM_CONFIG").unwrap_or_default();
        let usual = [format!("llvm-config-{major}").into(), "llvm-config".into()];
        env::split_paths(&named).chain(usual).find_map(|command| {
            let output = Command::new(command).args(["--version", "--includedir", "--bindir"]).output().ok()?;
            let answers = String::from_utf8(output.stdout).ok()?;
            let [version, headers, programs] = answers.lines().collect::<Vec<_>>()[..] else { return None };
            let llvm = Llvm { major, version: version.into(), headers: headers.into(), programs: programs.into() };
            let is_whole = llvm.headers.join("llvm/Pass.h").exists() && llvm.programs.join("clang").exists();
            (version.starts_with(&format!("{major}.")) && is_whole).then_some(llvm)
        })
    }
}

fn supported(name: &str) -> Result<u32> {
    let major = name.parse().ok().filter(|major| SUPPORTED.contains(major));
    major.ok_or_else(|| anyhow!("LLVM_VERSIONS names `{name}`; choose from {SUPPORTED:?}, with spaces between"))
}

fn missing(major: u32) -> anyhow::Error {
    anyhow!(
        "clang {major} and the development files of LLVM {major} were not found.\n\
         On Debian, run `sudo apt-get install clang-{major} lld-{major} llvm-{major}-dev g++`.\n\
         Elsewhere, install them and set LLVM_CONFIG to the path of their llvm-config."
    )
}
