//! Runs each file under the repository's `tests/programs/` as one test, with the stock compiler as the oracle.
//!
//! A C, C++ or Rust program is built by the stock compiler, and by needful in four ways: the *checked build*, whose
//! remarks must match the comments below and whose bytes must be the same when it is repeated, and the three
//! `BOLD_BUILDS`. Every build must pass LLVM's verifier and the checker, draw no warning from the pass, and give the
//! oracle's standard output and exit status.
//!
//! At the end of a line of code:
//!
//! | Comment | The checked build has |
//! |---|---|
//! | `// deferred` | a remark that this line was deferred |
//! | `// deferred: guard` | the same, by this strategy: `sink`, `guard` or `thunk` |
//! | `// refused: some words` | a refusal on this line that contains these words, and no deferral |
//! | `// obstacle` | such a refusal that names this line as `FILE:LINE` |
//! | `// eager` | no deferral on this line |
//! | `// LLVM 19 only` | what the line's other comments say only with this version |
//!
//! One line can carry several: `// refused: may write // obstacle`. On a line of its own:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `// settings: --mode=naive` | needful's settings for the checked build |
//! | `// flags: -O3 -fPIC` | compiler flags for every build, in place of `-O2` (Rust: `-Copt-level=3`) |
//! | `// run: ARGS` | one run with these arguments; repeatable; without it, one run with none |
//! | `// with: other.c` | also compile `parts/other.c`, whose lines may carry expectations too; repeatable |
//! | `// memcheck` | also run the checked build under valgrind, which must find no error and no leak |
//! | `// behaviour only` | the file has no expectation on any line, which is otherwise an error |
//! | any comment with `errors=exact only` | leave out the build with `--errors=lazy` |
//!
//! A `.ll` file goes through `opt -passes=needful`, with its `; settings:`, and is its own FileCheck script.
//!
//! To run some of the tests: `cargo test -p needful --test programs -- hazards/`. `NEEDFUL_LLVM=19` chooses the
//! version of clang and `opt`; Rust programs run only with the version that rustc has.

mod comments;
mod compiler;
mod ir;
#[allow(dead_code, reason = "shared with the other tests")]
#[path = "../sandbox/llvm.rs"]
mod llvm;
mod process;
mod program;
mod remarks;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use libtest_mimic::{Arguments, Trial};
use walkdir::WalkDir;

/// The folder, beside a test, of sources that are not tests themselves.
const PARTS: &str = "parts";

fn main() -> Result<ExitCode> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/programs").canonicalize()?;
    let mut trials = Vec::new();
    for entry in WalkDir::new(&root).sort_by_file_name().into_iter().filter_entry(|entry| entry.file_name() != PARTS) {
        let path = entry?.into_path();
        let name = path.strip_prefix(&root)?.display().to_string();
        if path.is_file() && path.extension().is_none_or(|extension| extension != "h") {
            let is_for_other_llvm = name.ends_with(".rs") && llvm::version() != llvm::of_rustc();
            let trial = Trial::test(name, move || check(&path).map_err(|error| format!("{error:#}").into()));
            trials.push(trial.with_ignored_flag(is_for_other_llvm));
        }
    }
    ensure!(!trials.is_empty(), "no tests under {}", root.display());
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}

fn check(path: &Path) -> Result<()> {
    if path.extension().is_some_and(|extension| extension == "ll") { ir::check(path) } else { program::check(path) }
}
