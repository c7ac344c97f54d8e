//! Spells a build for the compiler of each language.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail};

use crate::comments::Test;
use crate::process::{self, NEEDFUL};

/// What a build asks for, beyond the test's own flags.
#[derive(Clone, Copy)]
pub enum Extra {
    Nothing,
    Remarks,
    DebugInfo,
    LinkTimeOptimisation,
}

#[derive(Clone, Copy)]
enum Language {
    C,
    Cxx,
    Rust,
}

pub struct Compiler<'a> {
    test: &'a Test,
    language: Language,
}

impl<'a> Compiler<'a> {
    pub fn for_test(test: &'a Test) -> Result<Self> {
        let language = match test.sources[0].extension().and_then(|extension| extension.to_str()) {
            Some("c") => Language::C,
            Some("cpp") => Language::Cxx,
            Some("rs") => Language::Rust,
            _ => bail!("a test is a .c, .cpp, .rs or .ll file: move anything else into `{}/`", crate::PARTS),
        };
        Ok(Self { test, language })
    }

    pub fn stock(&self, executable: &Path) -> Command {
        let (mut command, linker): (_, &[&str]) = match self.language {
            // The test's flags may ask for LTO, which the system's linker need not support.
            Language::C => (process::llvm_tool("clang"), &["-fuse-ld=lld"]),
            Language::Cxx => (process::llvm_tool("clang++"), &["-fuse-ld=lld"]),
            Language::Rust => (process::command("rustc"), &[]),
        };
        command.args(linker);
        self.add_arguments(&mut command, Extra::Nothing, executable);
        command
    }

    pub fn needful(&self, settings: &[impl AsRef<str>], extra: Extra, executable: &Path) -> Command {
        let mut command = process::command(NEEDFUL);
        command.args(settings.iter().map(AsRef::as_ref)).arg(match self.language {
            Language::C => "cc",
            Language::Cxx => "c++",
            Language::Rust => "rustc",
        });
        self.add_arguments(&mut command, extra, executable);
        command
    }

    fn add_arguments(&self, command: &mut Command, extra: Extra, executable: &Path) {
        command.args(&self.test.flags).arg("-o").arg(executable);
        match self.language {
            Language::C | Language::Cxx => self.add_clang_arguments(command, extra),
            Language::Rust => self.add_rustc_arguments(command, extra),
        }
    }

    fn add_clang_arguments(&self, command: &mut Command, extra: Extra) {
        command.args(self.test.flags.is_empty().then_some("-O2"));
        command.args::<&[&str], _>(match extra {
            Extra::Nothing => &[],
            Extra::Remarks => &["-Rpass=needful", "-Rpass-missed=needful", "-fno-caret-diagnostics"],
            Extra::DebugInfo => &["-g"],
            Extra::LinkTimeOptimisation => &["-flto"],
        });
        // Debian's valgrind gives up on clang's DWARF 5.
        command.args(self.test.memcheck.then_some("-fdebug-default-version=4"));
        command.arg("-fverify-intermediate-code").args(&self.test.sources).args(["-lm", "-pthread"]);
    }

    fn add_rustc_arguments(&self, command: &mut Command, extra: Extra) {
        command.args(self.test.flags.is_empty().then_some("-Copt-level=3"));
        command.args::<&[&str], _>(match extra {
            // For Rust the pass always runs in the linker.
            Extra::Nothing | Extra::LinkTimeOptimisation => &[],
            Extra::Remarks => &["-Cremark=needful", "-Cdebuginfo=1"],
            Extra::DebugInfo => &["-Cdebuginfo=2"],
        });
        // rustc finds the parts itself, through `#[path] mod`.
        command.arg("--edition=2021").arg(&self.test.sources[0]);
    }
}
