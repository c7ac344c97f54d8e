//! Measures built programs.

use std::ffi::OsStr;
use std::fs;
use std::ops::Add;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::process;

pub fn instructions(program: &Path, arguments: &[impl AsRef<OsStr>]) -> Result<f64> {
    instructions_of(Command::new(program).args(arguments))
}

/// Of a command and the processes that it starts. A process that calls `exec` counts from there.
///
/// Counted by cachegrind, which needs no hardware counters and gives the same answer on a busy machine.
pub fn instructions_of(command: &Command) -> Result<f64> {
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null", "--trace-children=yes"]);
    valgrind.arg(command.get_program()).args(command.get_args());
    valgrind.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    valgrind.current_dir(command.get_current_dir().unwrap_or(Path::new(".")));
    let stderr = process::output(&mut valgrind)?.stderr;
    let report = String::from_utf8_lossy(&stderr);
    instructions_in(&report).with_context(|| format!("cachegrind gave no count for {command:?}:\n{report}"))
}

/// Of each stretch of a run that ends as this function is entered.
pub fn instructions_between(program: &Path, argument: &str, function: &str) -> Result<Vec<f64>> {
    let counts = program.with_extension("callgrind");
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=callgrind", "--combine-dumps=yes", &format!("--dump-before={function}")]);
    process::output(valgrind.arg(format!("--callgrind-out-file={}", counts.display())).arg(program).arg(argument))?;
    let totals = fs::read_to_string(&counts)?;
    Ok(totals.lines().filter_map(|line| line.strip_prefix("totals:")?.trim().parse().ok()).collect())
}

fn instructions_in(report: &str) -> Option<f64> {
    let counts = report.lines().filter_map(|line| line.split_once("refs:"));
    counts.filter_map(|(_, count)| count.trim().replace(',', "").parse::<f64>().ok()).reduce(f64::add)
}

/// The best wall time of each program, in seconds. They take turns, so that a slow spell falls on all of them.
pub fn best_times<const N: usize>(programs: [&Path; N], argument: &str, rounds: u32) -> Result<[f64; N]> {
    let mut best = [Duration::MAX; N];
    for _ in 0..rounds {
        for (program, best) in programs.iter().zip(&mut best) {
            let start = Instant::now();
            process::output(Command::new(program).arg(argument).stdout(Stdio::null()))?;
            *best = start.elapsed().min(*best);
        }
    }
    Ok(best.map(|time| time.as_secs_f64()))
}

/// The bytes of machine code in an executable.
pub fn code_size(program: &Path) -> Result<f64> {
    let sections = process::stdout(Command::new("llvm-size-22").arg("--format=sysv").arg(program))?;
    code_size_in(&String::from_utf8_lossy(&sections)).with_context(|| format!("{} has no .text", program.display()))
}

fn code_size_in(sections: &str) -> Option<f64> {
    let row = sections.lines().find_map(|line| line.strip_prefix(".text "))?;
    row.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_instruction_count() {
        assert_eq!(instructions_in("==7== Command: ./stock 1\n==7== I   refs:      1,204,816\n"), Some(1_204_816.0));
        assert_eq!(instructions_in("==8== I   refs:  1,000\n==7== I   refs:  20\n"), Some(1020.0));
        assert_eq!(instructions_in("valgrind: ./stock: Permission denied\n"), None);
    }

    #[test]
    fn reads_the_size_of_text_alone() {
        assert_eq!(code_size_in("section  size  addr\n.rodata  80  512\n.text  4096  8192\n"), Some(4096.0));
        assert_eq!(code_size_in("section  size  addr\n.textual  80  512\n"), None);
    }
}
