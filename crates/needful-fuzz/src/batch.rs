//! Several programs in one file, which spreads the cost of starting the compilers.

use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::generate::{self, Language};

pub const SIZE: u64 = 20;

const PRELUDE: &str = include_str!("../support/prelude.h");
const HARNESS: &str = include_str!("../support/harness.cpp");

const BUILDS: [&[&str]; 7] = [
    &["--mode=naive"],
    &["--mode=auto"],
    &["--mode=naive", "--strategies=sink"],
    &["--mode=naive", "--strategies=guard"],
    &["--mode=naive", "--strategies=thunk"],
    &["--mode=naive", "--errors=lazy"],
    &["--instrument"],
];

pub struct Batch {
    pub seeds: Range<u64>,
    language: Language,
    may_fail: bool,
}

pub struct Tools {
    needful: PathBuf,
    harness: PathBuf,
}

#[derive(Default)]
pub struct Outcome {
    /// How many of the programs had something deferred.
    pub deferring: usize,
    pub differences: Vec<Difference>,
}

pub struct Difference {
    pub seed: u64,
    pub settings: String,
    pub detail: String,
}

impl Tools {
    pub fn new(needful: PathBuf, folder: &Path) -> Result<Self> {
        let (source, harness) = (folder.join("harness.cpp"), folder.join("harness.o"));
        fs::write(&source, HARNESS)?;
        succeed(Command::new("clang++-22").args(["-O1", "-fno-builtin", "-c"]).arg(source).arg("-o").arg(&harness))?;
        Ok(Self { needful, harness })
    }
}

impl Batch {
    /// One in four is C++, which takes several times as long to compile.
    pub fn number(number: u64) -> Self {
        let language = if number % 4 == 3 { Language::Cxx } else { Language::C };
        Self { seeds: number * SIZE..(number + 1) * SIZE, language, may_fail: number.is_multiple_of(3) }
    }

    pub fn extension(&self) -> &'static str {
        if self.language == Language::C { "c" } else { "cpp" }
    }

    /// A file to link with the harness, and the line on which each program starts.
    pub fn source(&self, seeds: Range<u64>) -> (String, Vec<usize>) {
        let (mut text, mut starts) = (PRELUDE.to_owned(), Vec::new());
        for seed in seeds.clone() {
            starts.push(text.lines().count() + 1);
            text += &generate::program(seed, self.language, self.may_fail);
        }
        text += match self.language {
            Language::C => "void forget_strings(void) {}\n",
            Language::Cxx => {
                "extern \"C\" void forget_strings() { out_text(kept.c_str()), std::string().swap(kept); }\n"
            }
        };
        let runs: String = seeds.map(|seed| format!("  run({seed}, program{seed});\n")).collect();
        (format!("{text}int main(void) {{\n{runs}}}\n"), starts)
    }

    pub fn check(&self, tools: &Tools) -> Result<Outcome> {
        let folder = tempfile::tempdir()?;
        let (text, starts) = self.source(self.seeds.clone());
        fs::write(folder.path().join(format!("batch.{}", self.extension())), text)?;
        let (stock, driver) = if self.language == Language::C { ("clang-22", "cc") } else { ("clang++-22", "c++") };
        let (_, expected) = self.build_and_run(Command::new(stock).arg("-O1"), tools, folder.path())?;
        ensure!(expected.lines().count() as u64 == SIZE, "programs {:?} are at fault under clang itself", self.seeds);

        let (mut outcome, mut deferring) = (Outcome::default(), BTreeSet::new());
        for settings in BUILDS.iter().filter(|settings| !(self.may_fail && settings.contains(&"--errors=lazy"))) {
            let mut needful = Command::new(&tools.needful);
            needful.args(*settings).args([driver, "-O2", "-Rpass=needful", "-fno-caret-diagnostics"]);
            let differ = |seed: u64, detail: String| Difference { seed, settings: settings.join(" "), detail };
            match self.build_and_run(&mut needful, tools, folder.path()) {
                Ok((remarks, printed)) => {
                    let lines = remarks.lines().filter_map(|remark| remark.split(':').nth(1)?.parse::<usize>().ok());
                    deferring.extend(lines.filter_map(|line| starts.iter().rposition(|&start| start <= line)));
                    let printed = printed.lines().chain(["(it crashed or hung)"]);
                    let pairs = self.seeds.clone().zip(expected.lines().zip(printed));
                    let wrong = pairs.filter(|(_, (expected, printed))| expected != printed);
                    outcome
                        .differences
                        .extend(wrong.map(|(seed, (right, wrong))| differ(seed, format!("{wrong}, for {right}"))));
                }
                Err(error) => outcome.differences.push(differ(self.seeds.start, format!("in its batch: {error:#}"))),
            }
        }
        Ok(Outcome { deferring: deferring.len(), ..outcome })
    }

    /// What the compiler said, and what the program printed.
    fn build_and_run(&self, compiler: &mut Command, tools: &Tools, folder: &Path) -> Result<(String, String)> {
        let source = format!("batch.{}", self.extension());
        compiler.current_dir(folder).args(["-Wno-everything", "-Werror=backend-plugin", &source]);
        let messages = succeed(compiler.arg(&tools.harness).arg("-lstdc++"))?;
        let run = Command::new("timeout")
            .args(["20", "./a.out"])
            .current_dir(folder)
            .env_remove("NEEDFUL_PROFILE_DIR")
            .output()?;
        Ok((messages, String::from_utf8_lossy(&run.stdout).into_owned()))
    }
}

/// Returns the standard error.
fn succeed(command: &mut Command) -> Result<String> {
    let outcome = command.output().with_context(|| format!("cannot run {}", command.get_program().display()))?;
    let messages = String::from_utf8_lossy(&outcome.stderr).into_owned();
    let complaints: Vec<&str> = messages.lines().filter(|line| !line.contains("remark: ")).take(8).collect();
    ensure!(outcome.status.success(), "the compiler failed:\n{}", complaints.join("\n"));
    Ok(messages)
}
