//! What compiling costs, beside the stock compiler.
//!
//! The commands of the stock build are replayed without remarks. The compilers take turns at each, so that a slow spell
//! falls on all of them. A crate's build is one command, since nearly all of it is one link.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use super::build::Build;
use super::catalogue::Stage;
use super::compiler::{Compiler, Tools};
use crate::process::Compilation;
use crate::{folders, measure};

/// How many files are compiled under cachegrind, which makes that some twenty times slower.
const SAMPLE: usize = 3;

/// A command that `bench/suites/record` noted.
struct Step {
    folder: PathBuf,
    clang: String,
    arguments: Vec<String>,
}

impl Step {
    fn parse(note: &str) -> Option<Self> {
        let mut words = note.split_terminator('\0').map(str::to_owned);
        Some(Self { folder: words.next()?.into(), clang: words.next()?, arguments: words.collect() })
    }

    fn output(&self) -> Option<&str> {
        self.arguments.iter().skip_while(|&argument| argument != "-o").nth(1).map(String::as_str)
    }

    /// Gives each compiler its own copy of the files in `outputs`, so that it links what it compiled.
    fn arguments_for(&self, compiler: Compiler, outputs: &HashSet<PathBuf>) -> Vec<String> {
        let is_output = |word: &str| outputs.contains(&self.folder.join(word));
        let rename = |word: &String| if is_output(word) { format!("{word}.{compiler}") } else { word.clone() };
        self.arguments.iter().map(rename).collect()
    }
}

pub struct Replay<'a> {
    stock: &'a Build<'a>,
    tools: Tools<'a>,
    steps: Vec<Step>,
    outputs: HashSet<PathBuf>,
}

impl<'a> Replay<'a> {
    pub fn of(stock: &'a Build, tools: Tools<'a>, with_tests: bool) -> Result<Self> {
        let mut steps = steps_in(&stock.steps(Stage::Build))?;
        if with_tests && stock.project.command(Stage::BuildTests).is_some() && !stock.project.is_rust() {
            stock.complete(Stage::BuildTests)?;
            steps.extend(steps_in(&stock.steps(Stage::BuildTests))?);
        }
        let is_recorded = stock.project.is_rust() || !steps.is_empty();
        ensure!(is_recorded, "the build ran no compiler: make its recipe use $CC and $CXX");
        let outputs = steps.iter().filter_map(|step| Some(step.folder.join(step.output()?))).collect();
        Ok(Self { stock, tools, steps, outputs })
    }

    /// Processor time, as a ratio to the stock compiler's. Each command counts with the best of its rounds.
    pub fn time_ratios(&self, modes: &[Compiler], rounds: u32) -> Result<Vec<f64>> {
        eprintln!("{}: compile time", self.stock.project.name);
        let compilers = [&[Compiler::Stock], modes].concat();
        let mut rows = Vec::new();
        if self.stock.project.is_rust() {
            rows.push(("cargo", best_seconds(&compilers, rounds, |compiler| self.clean_cargo_build(compiler))?));
        } else {
            for step in &self.steps {
                let seconds = best_seconds(&compilers, rounds, |compiler| self.command(step, compiler))?;
                rows.push((step.output().unwrap_or_default(), seconds));
            }
        }
        self.save("compile-seconds.tsv", &compilers, &rows)?;
        Ok(ratios_of_totals(&rows))
    }

    /// The compiler's instructions on files from all over the build, as a ratio to the stock compiler's.
    pub fn instruction_ratios(&self, modes: &[Compiler]) -> Result<Option<Vec<f64>>> {
        let compiles: Vec<_> = self.steps.iter().filter(|step| step.arguments.contains(&"-c".into())).collect();
        if self.stock.project.is_rust() || compiles.is_empty() {
            return Ok(None);
        }
        eprintln!("{}: compiler's instructions", self.stock.project.name);
        let compilers = [&[Compiler::Stock], modes].concat();
        let mut rows = Vec::new();
        for step in compiles.iter().step_by(compiles.len().div_ceil(SAMPLE)) {
            let count = |&compiler| measure::instructions_of(&self.command(step, compiler)?);
            rows.push((step.output().unwrap_or_default(), compilers.iter().map(count).collect::<Result<_>>()?));
        }
        self.save("compile-instructions.tsv", &compilers, &rows)?;
        Ok(Some(ratios_of_totals(&rows)))
    }

    fn command(&self, step: &Step, compiler: Compiler) -> Result<Command> {
        let mut command = self.tools.command(compiler.in_place_of(&step.clang), compiler)?;
        command.args(step.arguments_for(compiler, &self.outputs)).current_dir(&step.folder);
        Ok(command)
    }

    fn clean_cargo_build(&self, compiler: Compiler) -> Result<Command> {
        let project = self.stock.project;
        let folder = folders::scratch(&format!("suites/{}/timed", project.name))?;
        project.unpack(&folder)?;
        let lines: Vec<_> =
            [Stage::Configure, Stage::Build].into_iter().flat_map(|stage| project.command(stage)).collect();
        let mut build = self.tools.shell(&lines.join(" && "), compiler)?;
        build.current_dir(folder);
        Ok(build)
    }

    /// Keeps the figures of each command, to show which files are slow.
    fn save(&self, name: &str, compilers: &[Compiler], rows: &[Row]) -> Result<()> {
        let headings: String = compilers.iter().map(|compiler| format!("{compiler}\t")).collect();
        let mut text = format!("{headings}output\n");
        for (output, costs) in rows {
            text.extend(costs.iter().map(|cost| format!("{cost:.3}\t")));
            text += &format!("{output}\n");
        }
        Ok(fs::write(self.stock.folder.with_file_name(name), text)?)
    }
}

/// What a command makes, and its cost under each compiler, the stock one first.
type Row<'a> = (&'a str, Vec<f64>);

fn ratios_of_totals(rows: &[Row]) -> Vec<f64> {
    let total = |column: usize| rows.iter().map(|(_, costs)| costs[column]).sum::<f64>();
    (1..rows[0].1.len()).map(|column| total(column) / total(0)).collect()
}

fn best_seconds(
    compilers: &[Compiler],
    rounds: u32,
    command: impl Fn(Compiler) -> Result<Command>,
) -> Result<Vec<f64>> {
    let mut best = vec![f64::INFINITY; compilers.len()];
    for _ in 0..rounds {
        for (&compiler, best) in compilers.iter().zip(&mut best) {
            let mut compilation = Compilation::default();
            compilation.run(command(compiler)?.stdout(Stdio::null()))?;
            *best = best.min(compilation.cpu_time.as_secs_f64());
        }
    }
    Ok(best)
}

/// In the order in which they started, without those that only asked the compiler a question.
fn steps_in(folder: &Path) -> Result<Vec<Step>> {
    let mut notes = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    notes.sort();
    let mut steps = Vec::new();
    for note in notes {
        let step = Step::parse(&fs::read_to_string(&note)?);
        steps.push(step.with_context(|| format!("{} is cut short: remove its build's folder", note.display()))?);
    }
    steps.retain(|step| step.output().is_some());
    Ok(steps)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_replayed_link_takes_the_replayed_objects() {
        let link = Step::parse("/tree\0clang-22\0main.o\0libc.a\0-o\0app\0").unwrap();
        assert_eq!(link.output(), Some("app"));
        let outputs = ["/tree/main.o".into(), "/tree/app".into()].into();
        assert_eq!(link.arguments_for(Compiler::Auto, &outputs), ["main.o.auto", "libc.a", "-o", "app.auto"]);
    }

    #[test]
    fn a_long_command_weighs_more() {
        assert_eq!(ratios_of_totals(&[("a.o", vec![1.0, 2.0, 1.0]), ("b.o", vec![3.0, 3.0, 7.0])]), [1.25, 2.0]);
    }
}
