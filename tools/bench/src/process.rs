//! Runs commands that must succeed.

use std::io::Read;
use std::process::{Command, ExitStatus, Output, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

pub fn output(command: &mut Command) -> Result<Output> {
    let output = command.output().with_context(|| cannot_start(command))?;
    require_success(command, output.status, &output.stderr)?;
    Ok(output)
}

pub fn stdout(command: &mut Command) -> Result<Vec<u8>> {
    Ok(output(command)?.stdout)
}

/// What a compiler said, and what it cost.
#[derive(Default)]
pub struct Compilation {
    pub diagnostics: String,
    /// Of the compiler and the processes that it started, and of nothing that ran beside it.
    pub cpu_time: Duration,
    pub peak_bytes: u64,
}

impl Compilation {
    /// Runs one more step.
    pub fn run(&mut self, command: &mut Command) -> Result<()> {
        let mut child = command.stderr(Stdio::piped()).spawn().with_context(|| cannot_start(command))?;
        let mut stderr = Vec::new();
        child.stderr.take().expect("stderr is piped").read_to_end(&mut stderr)?;
        let ended = child.wait4()?;
        require_success(command, ended.status, &stderr)?;
        self.diagnostics += &String::from_utf8_lossy(&stderr);
        self.cpu_time += ended.rusage.utime + ended.rusage.stime;
        self.peak_bytes = self.peak_bytes.max(ended.rusage.maxrss);
        Ok(())
    }

    /// Shows where the pass gave up: the figures would otherwise hide that.
    pub fn show_warnings(&self) {
        for warning in self.diagnostics.lines().filter(|line| line.contains("warning: needful")) {
            eprintln!("{warning}");
        }
    }
}

fn cannot_start(command: &Command) -> String {
    format!("cannot start {}; `make bench` installs the tools", command.get_program().display())
}

fn require_success(command: &Command, status: ExitStatus, stderr: &[u8]) -> Result<()> {
    ensure!(status.success(), "{command:?} failed ({status}):\n{}", String::from_utf8_lossy(stderr));
    Ok(())
}
