//! The compilers that are compared, chosen as a user chooses them: through the environment.

use std::path::Path;
use std::process::Command;
use std::{env, fmt};

use anyhow::Result;
use clap::ValueEnum;

use crate::{folders, process};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Compiler {
    #[value(skip)]
    Stock,
    Auto,
    Naive,
    #[value(skip)]
    Instrumented,
}

impl fmt::Display for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Stock => "stock",
            Self::Auto => "auto",
            Self::Naive => "naive",
            Self::Instrumented => "instrumented",
        })
    }
}

impl Compiler {
    /// The command that stands in for `clang`, which is one of the two stock commands.
    pub fn in_place_of(self, clang: &str) -> &str {
        match self {
            Self::Stock => clang,
            _ if clang.contains("++") => "needful-c++",
            _ => "needful-cc",
        }
    }

    fn settings(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Stock => &[],
            Self::Auto => &[("NEEDFUL_MODE", "auto")],
            Self::Naive => &[("NEEDFUL_MODE", "naive"), ("NEEDFUL_CHECK", "on")],
            Self::Instrumented => &[("NEEDFUL_MODE", "auto"), ("NEEDFUL_INSTRUMENT", "on")],
        }
    }
}

/// What all builds share.
#[derive(Clone, Copy)]
pub struct Tools<'a> {
    pub needful: &'a Path,
    pub jobs: u32,
}

impl Tools<'_> {
    /// A command that finds needful's executables, and gives them the compiler's settings.
    pub fn command(self, program: &str, compiler: Compiler) -> Result<Command> {
        let beside_needful = self.needful.parent().filter(|folder| folder.is_absolute()).map(Path::to_owned);
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = beside_needful.into_iter().chain([folders::input("suites")]).chain(env::split_paths(&inherited));
        let mut command = Command::new(program);
        command.env("PATH", env::join_paths(path)?).envs(compiler.settings().iter().copied());
        Ok(command)
    }

    /// Runs a line of a project's recipe.
    pub fn shell(self, line: &str, compiler: Compiler) -> Result<Command> {
        let mut shell = self.command("sh", compiler)?;
        shell.args(["-c", line]);
        if compiler == Compiler::Stock {
            shell.envs([("CC", "record clang-22"), ("CXX", "record clang++-22"), ("cargo", "cargo")]);
        } else {
            shell.envs([("CC", "needful-cc"), ("CXX", "needful-c++"), ("cargo", "cargo needful")]);
        }
        // Needful's own choices where it has one, so that the pass is the only difference.
        shell.envs([("LDFLAGS", "-fuse-ld=lld"), ("CARGO_PROFILE_RELEASE_LTO", "fat")]);
        shell.envs(["JOBS", "CARGO_BUILD_JOBS", "RUST_TEST_THREADS"].map(|name| (name, self.jobs.to_string())));
        shell.env("MAKEFLAGS", format!("-j{}", self.jobs));
        Ok(shell)
    }

    /// Changes whenever the compiler or its settings do.
    pub fn identity(self, compiler: Compiler) -> Result<String> {
        let mut questions = String::from("clang-22 --version && rustc --version");
        if compiler != Compiler::Stock {
            questions += " && needful print settings && needful print plugin && cksum \"$(command -v needful)\"";
        }
        Ok(String::from_utf8_lossy(&process::stdout(&mut self.shell(&questions, compiler)?)?).into_owned())
    }
}
