//! What compiling costs, beside the stock compiler.
//!
//! The commands of the stock build are replayed without remarks. The compilers [race](crate::race) at each. A
//! crate's build is one command, since nearly all of it is one link.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};

use super::build::Build;
use super::catalogue::Stage;
use super::compiler::{Compiler, Tools};
use crate::process::{self, Compilation};
use crate::{folders, measure, race};

/// How many files are compiled under cachegrind, where each takes half a minute or more.
const SAMPLE: usize = 3;

/// A command that `tools/bench/suites/record` noted.
struct Step {
    folder: PathBuf,
    clang: String,
    arguments: Vec<String>,
    output: String,
}

impl Step {
    /// None if the command makes nothing, as when it only asks the compiler a question.
    fn parse(note: &str) -> Option<Self> {
        let mut words = note.split_terminator('\0').map(str::to_owned);
        let (folder, clang, arguments) = (words.next()?.into(), words.next()?, Vec::from_iter(words));
        let output = arguments.iter().skip_while(|&argument| argument != "-o").nth(1)?.clone();
        Some(Self { folder, clang, arguments, output })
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
    mode: Compiler,
    tools: Tools<'a>,
    steps: Vec<Step>,
    outputs: HashSet<PathBuf>,
}

impl<'a> Replay<'a> {
    pub fn of(stock: &'a Build, mode: Compiler, tools: Tools<'a>, with_tests: bool) -> Result<Self> {
        let mut steps = steps_in(&stock.steps(Stage::Build))?;
        if with_tests && stock.project.command(Stage::BuildTests).is_some() && !stock.project.is_rust() {
            stock.complete(Stage::BuildTests)?;
            steps.extend(steps_in(&stock.steps(Stage::BuildTests))?);
        }
        let is_recorded = stock.project.is_rust() || !steps.is_empty();
        ensure!(is_recorded, "the build ran no compiler: make its recipe use $CC and $CXX");
        let outputs = steps.iter().map(|step| step.folder.join(&step.output)).collect();
        Ok(Self { stock, mode, tools, steps, outputs })
    }

    /// Of processor time.
    pub fn time_ratio(&self, rounds: u32) -> Result<f64> {
        eprintln!("{} ({}): compile time", self.stock.project.name, self.mode);
        let mut costs = Vec::new();
        if self.stock.project.is_rust() {
            costs.push(("cargo", self.seconds(rounds, |compiler| self.clean_cargo_build(compiler))?));
        } else {
            for step in &self.steps {
                costs.push((step.output.as_str(), self.seconds(rounds, |compiler| self.command(step, compiler))?));
            }
        }
        self.save("seconds", &costs)?;
        Ok(ratio_of_totals(&costs))
    }

    /// Of the compiler's instructions, on files from all over a C or C++ build.
    pub fn instruction_ratio(&self) -> Result<f64> {
        eprintln!("{} ({}): compile instructions", self.stock.project.name, self.mode);
        let compiles: Vec<_> = self.steps.iter().filter(|step| step.arguments.contains(&"-c".into())).collect();
        ensure!(!compiles.is_empty(), "the build compiles no file on its own: leave out `compile-instructions`");
        let mut costs = Vec::new();
        for step in compiles.iter().step_by(compiles.len().div_ceil(SAMPLE)) {
            let count = |compiler| measure::instructions_of(&self.command(step, compiler)?);
            costs.push((step.output.as_str(), [count(Compiler::Stock)?, count(self.mode)?]));
        }
        self.save("instructions", &costs)?;
        Ok(ratio_of_totals(&costs))
    }

    fn seconds(&self, rounds: u32, command: impl Fn(Compiler) -> Result<Command> + Sync) -> Result<[f64; 2]> {
        race::mean_seconds([Compiler::Stock, self.mode], rounds, |compiler| {
            let mut compilation = Compilation::default();
            compilation.run(command(compiler)?.stdout(Stdio::null()))?;
            Ok(compilation.cpu_time.as_secs_f64())
        })
    }

    fn command(&self, step: &Step, compiler: Compiler) -> Result<Command> {
        let mut command = self.tools.command(compiler.in_place_of(&step.clang), compiler)?;
        command.args(step.arguments_for(compiler, &self.outputs)).current_dir(&step.folder);
        Ok(command)
    }

    fn clean_cargo_build(&self, compiler: Compiler) -> Result<Command> {
        let project = self.stock.project;
        let folder = folders::scratch(&format!("suites/{}/timed-{compiler}", project.name))?;
        project.unpack(&folder)?;
        if let Some(configure) = project.command(Stage::Configure) {
            process::output(self.tools.shell(configure, compiler)?.current_dir(&folder))?;
        }
        let mut build = self.tools.shell(&project.build, compiler)?;
        build.current_dir(folder);
        Ok(build)
    }

    /// Keeps the figures of each command, to show which files are slow.
    fn save(&self, unit: &str, costs: &[Cost]) -> Result<()> {
        let mode = self.mode;
        let mut text = format!("stock\t{mode}\toutput\n");
        text.extend(costs.iter().map(|(output, [stock, ours])| format!("{stock}\t{ours}\t{output}\n")));
        Ok(fs::write(self.stock.folder.with_file_name(format!("compile-{unit}-{mode}.tsv")), text)?)
    }
}

/// What a command makes, and what that costs the stock compiler and needful.
type Cost<'a> = (&'a str, [f64; 2]);

fn ratio_of_totals(costs: &[Cost]) -> f64 {
    let total = |column: usize| costs.iter().map(|(_, pair)| pair[column]).sum::<f64>();
    total(1) / total(0)
}

/// In the order in which they started.
fn steps_in(folder: &Path) -> Result<Vec<Step>> {
    let mut notes = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    notes.sort();
    let mut steps = Vec::new();
    for note in notes {
        steps.extend(Step::parse(&fs::read_to_string(note)?));
    }
    Ok(steps)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_replayed_link_takes_the_replayed_objects() {
        let link = Step::parse("/tree\0clang-22\0main.o\0libc.a\0-o\0app\0").unwrap();
        assert_eq!(link.output, "app");
        let outputs = ["/tree/main.o".into(), "/tree/app".into()].into();
        assert_eq!(link.arguments_for(Compiler::Auto, &outputs), ["main.o.auto", "libc.a", "-o", "app.auto"]);
    }

    #[test]
    fn a_long_command_weighs_more() {
        assert_eq!(ratio_of_totals(&[("a.o", [1.0, 2.0]), ("b.o", [3.0, 3.0])]), 1.25);
    }
}
