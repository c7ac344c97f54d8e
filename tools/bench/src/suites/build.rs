//! One project as one compiler builds it, under `target/bench/suites/PROJECT/COMPILER/`.
//!
//! Each stage leaves a log there. One that succeeded is not run again until the recipe or the compiler changes.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use super::catalogue::{Project, Stage};
use super::compiler::{Compiler, Tools};
use super::remarks::Remarks;
use super::verdicts::Verdicts;
use crate::{folders, measure};

/// A miscompiled test may never end.
const TEST_SECONDS: &str = "600";

pub struct Build<'a> {
    pub project: &'a Project,
    pub compiler: Compiler,
    pub folder: PathBuf,
    tools: Tools<'a>,
}

impl<'a> Build<'a> {
    /// Builds what the workload runs.
    pub fn new(project: &'a Project, compiler: Compiler, tools: Tools<'a>) -> Result<Self> {
        let folder = folders::scratch(&format!("suites/{}/{compiler}", project.name))?;
        let build = Self { project, compiler, folder, tools };
        let (stamp, identity) = (build.folder.join("identity"), project.identity()? + &tools.identity(compiler)?);
        let is_current = fs::read_to_string(&stamp).is_ok_and(|old| old == identity);
        if !is_current {
            folders::clear(&build.folder)?;
            project.unpack(&build.tree())?;
            build.complete(Stage::Configure)?;
            build.complete(Stage::Build)?;
            fs::write(stamp, identity)?;
        }
        Ok(build)
    }

    pub fn test(&self) -> Result<Verdicts> {
        self.complete(Stage::BuildTests)?;
        eprintln!("{} ({}): test", self.project.name, self.compiler);
        let mut shell = self.shell(&format!(r#"exec timeout {TEST_SECONDS} sh -c "$0""#))?;
        let log = self.test_log();
        let succeeded = run_logged(shell.arg(&self.project.test), File::create(&log)?)?;
        Verdicts::read(&String::from_utf8_lossy(&fs::read(log)?), &self.project.verdict, succeeded)
    }

    pub fn test_log(&self) -> PathBuf {
        self.folder.join("test.log")
    }

    pub fn workload(&self) -> Result<Command> {
        // `exec` keeps the shell out of the instruction count.
        let mut workload = Command::new("sh");
        workload.args(["-c", &format!("exec env {}", self.project.workload)]).current_dir(self.tree());
        workload.env("INPUTS", super::inputs::folder()?);
        Ok(workload)
    }

    pub fn code_size(&self) -> Result<f64> {
        self.project.code.iter().map(|file| measure::code_size(&self.tree().join(file))).sum()
    }

    /// Empty if the stage has not run.
    pub fn remarks(&self, stage: Stage) -> Remarks {
        Remarks::read(&String::from_utf8_lossy(&fs::read(self.log(stage)).unwrap_or_default()))
    }

    /// Where `tools/bench/suites/record` notes the compiler commands of a stage.
    pub fn steps(&self, stage: Stage) -> PathBuf {
        self.folder.join(format!("{stage}.steps"))
    }

    fn log(&self, stage: Stage) -> PathBuf {
        self.folder.join(format!("{stage}.log"))
    }

    fn tree(&self) -> PathBuf {
        self.folder.join("tree")
    }

    /// Does nothing if the recipe has no such stage, or it is done.
    pub fn complete(&self, stage: Stage) -> Result<()> {
        let (log, unfinished) = (self.log(stage), self.folder.join("unfinished.log"));
        let Some(line) = self.project.command(stage).filter(|_| !log.exists()) else { return Ok(()) };
        eprintln!("{} ({}): {stage}", self.project.name, self.compiler);
        fs::create_dir_all(self.steps(stage))?;
        // Appended, because a resumed stage does not repeat what it said of the files that it finished.
        let file = File::options().create(true).append(true).open(&unfinished)?;
        let succeeded = run_logged(self.shell(line)?.env("STEPS", self.steps(stage)), file)?;
        ensure!(succeeded, "`{line}` failed: see {}", unfinished.display());
        Ok(fs::rename(unfinished, log)?)
    }

    fn shell(&self, line: &str) -> Result<Command> {
        let mut shell = self.tools.shell(line, self.compiler)?;
        let (for_clang, for_rustc) = match self.compiler {
            Compiler::Auto | Compiler::Naive => ("-Rpass=needful -Rpass-missed=needful", "-Cremark=needful"),
            Compiler::Stock | Compiler::Instrumented => ("", ""),
        };
        shell.envs([("CFLAGS", for_clang), ("CXXFLAGS", for_clang), ("RUSTFLAGS", for_rustc)]);
        // Without these, the remarks on Rust code have no place.
        shell.env("CARGO_PROFILE_RELEASE_DEBUG", "line-tables-only").current_dir(self.tree());
        Ok(shell)
    }
}

fn run_logged(command: &mut Command, log: File) -> Result<bool> {
    command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
    Ok(command.status().context("cannot start sh")?.success())
}
