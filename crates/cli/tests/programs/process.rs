//! Starts the tools and programs of a test.

use std::env;
use std::ffi::OsStr;
use std::process::{Command, Output};

use anyhow::{Context, Result, ensure};

use crate::llvm;

pub const NEEDFUL: &str = env!("CARGO_BIN_EXE_needful");

/// How a warning starts: from the pass in clang, from the pass when rustc quotes lld, and from a driver.
const WARNINGS: [&str; 3] = ["warning: needful", "lld: needful", "needful: warning"];

/// A command that does not inherit the developer's own settings, but for the version of LLVM. The checker is on.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    for (name, _) in env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"NEEDFUL_")) {
        command.env_remove(name);
    }
    command.env("NEEDFUL_LLVM", llvm::version()).env("NEEDFUL_CHECK", "on");
    command
}

/// One of LLVM's tools, in the version under test.
pub fn llvm_tool(name: &str) -> Command {
    command(format!("{name}-{}", llvm::version()))
}

/// Runs a command, whatever its exit status.
pub fn run(command: &mut Command) -> Result<Output> {
    let program = command.get_program().to_owned();
    command.output().with_context(|| format!("cannot start {}; `make test` installs the tools", program.display()))
}

/// Runs a tool that must succeed, with no warning from the pass.
pub fn run_tool(command: &mut Command) -> Result<Output> {
    let output = run(command)?;
    let diagnostics = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed ({}):\n{diagnostics}", output.status);
    let has_warning = WARNINGS.iter().any(|warning| diagnostics.contains(warning));
    ensure!(!has_warning, "{command:?} drew a warning from the pass:\n{diagnostics}");
    Ok(output)
}
