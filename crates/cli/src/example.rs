//! The built-in programs that `demo` and `doctor` compile.

use std::ffi::OsString;
use std::fs;
use std::process::{Command, Output};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::driver::Driver;
use crate::rustc::RustDriver;
use crate::toolchain::Language;

pub const SOURCE: &str = include_str!("example.c");
const FILE_NAME: &str = "door.c";
const RUST_SOURCE: &str = include_str!("../samples/door.rs");

/// The example, in a folder that goes away with this value.
pub struct Example {
    folder: TempDir,
}

impl Example {
    pub fn new() -> Result<Example> {
        let folder =
            TempDir::new().context("cannot make a temporary folder; set TMPDIR to one that you can write to")?;
        fs::write(folder.path().join(FILE_NAME), SOURCE)?;
        Ok(Example { folder })
    }

    pub fn build_with_clang(&self, driver: &Driver, program: &str) -> Result<()> {
        self.execute(Command::new(driver.toolchain.compiler(Language::C)).args(arguments(&[], program))).map(drop)
    }

    /// Returns the remarks on what was deferred.
    pub fn build_with_needful(
        &self,
        driver: &Driver,
        language: Language,
        options: &[&str],
        program: &str,
    ) -> Result<String> {
        let options = [options, &["-Rpass=needful"]].concat();
        let output = self.execute(&mut driver.command(language, &arguments(&options, program))?)?;
        Ok(String::from_utf8_lossy(&output.stderr).into_owned())
    }

    /// Returns the remarks on a library in Rust with the same kind of waste.
    pub fn build_in_rust(&self, driver: &RustDriver) -> Result<String> {
        fs::write(self.folder.path().join("door.rs"), RUST_SOURCE)?;
        let arguments = ["-O", "--crate-type=cdylib", "-Cpanic=abort", "-Cremark=needful", "door.rs"];
        let output = self.execute(&mut driver.command(&arguments.map(OsString::from))?)?;
        Ok(String::from_utf8_lossy(&output.stderr).into_owned())
    }

    /// Returns what the program printed.
    pub fn run(&self, program: &str) -> Result<String> {
        let output = self.execute(&mut Command::new(self.folder.path().join(program)))?;
        Ok(String::from_utf8_lossy(&output.stdout).trim_end().to_owned())
    }

    fn execute(&self, command: &mut Command) -> Result<Output> {
        let name = command.get_program().display().to_string();
        let output = command.current_dir(&self.folder).output().with_context(|| format!("cannot run {name}"))?;
        let messages = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{name} failed ({})\n{}", output.status, messages.trim_end());
        Ok(output)
    }
}

fn arguments(options: &[&str], program: &str) -> Vec<OsString> {
    options.iter().chain(&["-O3", FILE_NAME, "-o", program]).map(OsString::from).collect()
}
