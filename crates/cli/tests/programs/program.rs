//! Tests a source program: builds it in several ways and compares each with the stock compiler's build.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use anyhow::{Context, Result, ensure};

use crate::comments::Test;
use crate::compiler::{Compiler, Extra};
use crate::process::{self, run_tool};
use crate::remarks;

const LAZY_ERRORS: &str = "--errors=lazy";

/// Builds that defer everything legal, so that the cost model cannot hide a wrong transformation.
const BOLD_BUILDS: [(&[&str], Extra); 3] = [
    (&["--mode=naive"], Extra::DebugInfo),
    (&["--mode=naive", "--strategies=thunk"], Extra::Nothing),
    (&["--mode=naive", LAZY_ERRORS], Extra::LinkTimeOptimisation),
];

/// A miscompiled loop must fail its test, not hang the suite.
const PATIENCE: &str = "300s";
/// What `timeout` exits with when that runs out.
const TIMED_OUT: i32 = 124;

pub fn check(path: &Path) -> Result<()> {
    let test = Test::read(path)?;
    let compiler = Compiler::for_test(&test)?;
    let folder = tempfile::tempdir()?;
    // Every build has the same path, so neither its bytes nor its `argv[0]` can differ for that reason.
    let executable = &folder.path().join("program");

    run_tool(&mut compiler.stock(executable))?;
    let oracle = run_all(&test, executable).context("the stock compiler's build")?;
    let behaves = |build: &Command| {
        compare(&test, &oracle, &run_all(&test, executable)?).with_context(|| format!("the program built by {build:?}"))
    };

    let mut checked = compiler.needful(&test.settings, Extra::Remarks, executable);
    let said = run_tool(&mut checked)?;
    // lld prints its remarks to standard output.
    let diagnostics = [said.stderr, said.stdout].concat();
    behaves(&checked)?;
    remarks::check(&test.expectations, &String::from_utf8_lossy(&diagnostics))?;
    if test.memcheck {
        test.runs.iter().try_for_each(|arguments| memcheck(executable, arguments))?;
    }

    let first_bytes = fs::read(executable)?;
    run_tool(&mut checked)?;
    ensure!(first_bytes == fs::read(executable)?, "{checked:?} gave different bytes when repeated");

    for (settings, extra) in BOLD_BUILDS {
        if !(test.exact_errors_only && settings.contains(&LAZY_ERRORS)) {
            let mut build = compiler.needful(settings, extra, executable);
            run_tool(&mut build)?;
            behaves(&build)?;
        }
    }
    Ok(())
}

fn run_all(test: &Test, executable: &Path) -> Result<Vec<Output>> {
    test.runs
        .iter()
        .map(|arguments| run_patiently(executable, |command| command.arg(executable).args(arguments)))
        .collect()
}

/// Runs the command line that `complete` appends, in the executable's folder so that any file it leaves is removed.
fn run_patiently(executable: &Path, complete: impl FnOnce(&mut Command) -> &mut Command) -> Result<Output> {
    let mut command = process::command("timeout");
    command.args(["--foreground", PATIENCE]).current_dir(executable.with_file_name(""));
    let output = process::run(complete(&mut command))?;
    ensure!(output.status.code() != Some(TIMED_OUT), "{command:?} did not end");
    Ok(output)
}

fn compare(test: &Test, oracle: &[Output], ours: &[Output]) -> Result<()> {
    for ((arguments, expected), got) in test.runs.iter().zip(oracle).zip(ours) {
        ensure!(
            expected.status == got.status,
            "with arguments {arguments:?} it ends with {}, not {}\n{}",
            got.status,
            expected.status,
            String::from_utf8_lossy(&got.stderr)
        );
        ensure!(
            expected.stdout == got.stdout,
            "with arguments {arguments:?} {}",
            first_difference(&expected.stdout, &got.stdout)
        );
    }
    Ok(())
}

fn first_difference(expected: &[u8], got: &[u8]) -> String {
    let [expected, got] = [expected, got].map(|text| text.split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>());
    let index = expected.iter().zip(&got).take_while(|(expected, got)| expected == got).count();
    let show = |lines: &[&[u8]]| lines.get(index).map_or("nothing".into(), |line| format!("`{}`", line.escape_ascii()));
    format!("line {} of its output is {}, not {}", index + 1, show(&got), show(&expected))
}

fn memcheck(executable: &Path, arguments: &[String]) -> Result<()> {
    // The program may exit with any status, so the verdict is read from the log.
    let log = executable.with_file_name("memcheck.log");
    let output = run_patiently(executable, |command| {
        command.args(["valgrind", "--leak-check=full", "--errors-for-leak-kinds=definite,indirect"]);
        command.arg(format!("--log-file={}", log.display())).arg(executable).args(arguments)
    })?;
    let report = fs::read_to_string(&log).with_context(|| {
        format!("valgrind did not run; `make test` installs it\n{}", String::from_utf8_lossy(&output.stderr))
    })?;
    ensure!(report.contains("ERROR SUMMARY: 0 errors"), "with arguments {arguments:?} memcheck says:\n{report}");
    Ok(())
}
