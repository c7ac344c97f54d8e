//! Runs a built file of programs, and reads what `support/harness.cpp` says of each.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::family::Id;
use crate::process::succeed;
use crate::tools::EXECUTABLE;

/// In milliseconds of processor time.
pub const PATIENCE: u32 = 1000;
/// A program runs up to this many times as long under callgrind.
const CALLGRIND_SLOWDOWN: u32 = 100;
/// How the names of callgrind's files start.
const COUNTS: &str = "callgrind.out";

#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// The digest of what the program did, and how it ended.
    pub outcome: String,
    /// The most bytes of stack that it had in use.
    pub stack: u64,
    /// Known only if it was counted.
    pub instructions: Option<u64>,
}

pub type Runs = BTreeMap<Id, Run>;

impl Run {
    /// Whether it neither crashed nor misused the heap.
    pub fn is_clean(&self) -> bool {
        self.outcome.ends_with(" clean")
    }
}

pub fn run(folder: &Path, ids: &[Id], patience: u32) -> Result<Runs> {
    report(Command::new(folder.join(EXECUTABLE)), folder, ids, patience)
}

/// It leaves a file for each program, with the program's name and count.
pub fn callgrind() -> Command {
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=callgrind", "--collect-atstart=no", "--quiet", EXECUTABLE]);
    valgrind
}

/// Runs the programs again, under callgrind, and adds the counts to their first runs.
pub fn count_instructions(folder: &Path, runs: &mut Runs) -> Result<()> {
    let ids: Vec<Id> = runs.keys().copied().collect();
    let again = report(callgrind(), folder, &ids, PATIENCE * CALLGRIND_SLOWDOWN)?;
    let mut counts = BTreeMap::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_name().to_string_lossy().starts_with(COUNTS) {
            counts.extend(parse_count(&fs::read_to_string(entry.path())?));
        }
    }
    for (id, run) in runs.iter_mut().filter(|(_, run)| run.is_clean()) {
        ensure!(again[id].outcome == run.outcome, "under callgrind, {id} gives `{}`", again[id].outcome);
        run.instructions = Some(counts.remove(&id.to_string()).with_context(|| format!("no count for {id}"))?);
    }
    Ok(())
}

fn report(mut command: Command, folder: &Path, ids: &[Id], patience: u32) -> Result<Runs> {
    command.current_dir(folder).env("PATIENCE_MS", patience.to_string()).env_remove("NEEDFUL_PROFILE_DIR");
    let printed = String::from_utf8(succeed(&mut command)?.stdout)?;
    let mut runs: BTreeMap<&str, Run> = printed.lines().filter_map(parse_run).collect();
    let run_of = |&id: &Id| Some((id, runs.remove(id.to_string().as_str())?));
    ids.iter().map(run_of).collect::<Option<_>>().context("the harness did not report on every program")
}

fn parse_run(line: &str) -> Option<(&str, Run)> {
    let (name, rest) = line.split_once(' ')?;
    let (stack, outcome) = rest.split_once(' ')?;
    Some((name, Run { outcome: outcome.into(), stack: stack.parse().ok()?, instructions: None }))
}

/// The program's name and its count, from a file that the harness asked callgrind for.
fn parse_count(dump: &str) -> Option<(String, u64)> {
    let field = |head: &str| dump.lines().find_map(|line| line.strip_prefix(head));
    Some((field("desc: Trigger: Client Request: ")?.into(), field("totals: ")?.parse().ok()?))
}
