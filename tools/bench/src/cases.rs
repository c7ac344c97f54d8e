//! What needful gains: each program under `tools/bench/cases/`, built as it is, with its hand fix, and by needful.
//!
//! A case holds its hand fix behind `BY_HAND` (Rust: `cfg(by_hand)`). Its argument is the percentage of calls that
//! need the value.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use clap::Parser;
use walkdir::WalkDir;

use crate::language::{LANGUAGES, Language};
use crate::process::{self, Compilation};
use crate::table::Table;
use crate::{folders, measure};

#[derive(Parser)]
pub struct Options {
    /// Run only the cases whose path contains one of these
    filters: Vec<String>,
    /// needful's `errors` setting
    #[arg(long, default_value = "exact", value_parser = ["exact", "lazy"])]
    errors: String,
    /// Take the best wall time of this many runs
    #[arg(long, default_value_t = 9, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
}

const RARELY: &str = "1";
const ALWAYS: &str = "100";
const COMPARED_AT: [&str; 4] = ["0", RARELY, "50", ALWAYS];

struct Case {
    name: String,
    source: PathBuf,
    language: &'static Language,
}

const LEGEND: &str = "\
Speed-ups are over the stock compiler, with the value needed in 1% of calls; `saved` is needful's share of the hand
fix's saving. Costs are ratios to the stock compiler, with the value always needed. Each is given in instructions,
then in wall time.
";

const HEADINGS: [&str; 7] =
    ["case", "speed-up, by hand", "speed-up, needful", "saved, needful", "cost, by hand", "cost, needful", "outputs"];

pub fn run(needful: &Path, options: &Options) -> Result<()> {
    let cases = find(&options.filters)?;
    println!("{LEGEND}");
    let table = Table::start(HEADINGS, cases.iter().map(|case| case.name.as_str()));
    let mut broken = Vec::new();
    for case in &cases {
        match case.build(needful, &options.errors).and_then(|programs| case.measure(&programs, options.rounds)) {
            Ok(row) => table.print(row),
            Err(error) => {
                eprintln!("{}: {error:#}", case.name);
                table.print([&case.name, "", "", "", "", "", "BROKEN"]);
                broken.push(case.name.as_str());
            }
        }
    }
    ensure!(broken.is_empty(), "broken, for the reasons above: {}", broken.join(", "));
    Ok(())
}

fn find(filters: &[String]) -> Result<Vec<Case>> {
    let root = folders::input("cases");
    let mut cases = Vec::new();
    for entry in WalkDir::new(&root).sort_by_file_name() {
        let source = entry?.into_path();
        let name = source.strip_prefix(&root)?.display().to_string();
        let language = LANGUAGES.iter().find(|language| source.extension() == Some(language.extension.as_ref()));
        cases.extend(language.map(|language| Case { name, source, language }));
    }
    for filter in filters {
        let known = cases.iter().any(|case| case.name.contains(filter));
        ensure!(known, "no case matches `{filter}`: give part of a path under {}", root.display());
    }
    cases.retain(|case| filters.is_empty() || filters.iter().any(|filter| case.name.contains(filter)));
    Ok(cases)
}

impl Case {
    /// The stock, hand-fixed and needful executables.
    fn build(&self, needful: &Path, errors: &str) -> Result<[PathBuf; 3]> {
        let Language { stock, subcommand, flags, hand_fix, .. } = self.language;
        let folder = folders::scratch(&format!("cases/{}", self.name))?;
        let build = |name: &str, compiler: &mut Command| {
            let executable = folder.join(name);
            let mut compilation = Compilation::default();
            compilation.run(compiler.arg(&self.source).args(*flags).arg("-o").arg(&executable))?;
            compilation.show_warnings();
            anyhow::Ok(executable)
        };
        Ok([
            build("stock", &mut Command::new(stock))?,
            build("by-hand", Command::new(stock).arg(hand_fix))?,
            build("needful", Command::new(needful).arg(format!("--errors={errors}")).arg(subcommand))?,
        ])
    }

    fn measure(&self, programs: &[PathBuf; 3], rounds: u32) -> Result<[String; HEADINGS.len()]> {
        let programs = programs.each_ref().map(PathBuf::as_path);
        require_same_output(programs)?;
        let (rarely, always) = (costs(programs, RARELY, rounds)?, costs(programs, ALWAYS, rounds)?);
        let cell = |costs: &[Costs; 2], figure: fn(&Costs) -> String| costs.each_ref().map(figure).join(" / ");
        Ok([
            self.name.clone(),
            cell(&rarely, |cost| format!("{:5.1}x", cost.stock / cost.by_hand)),
            cell(&rarely, |cost| format!("{:5.1}x", cost.stock / cost.needful)),
            cell(&rarely, |cost| format!("{:4}%", cost.percent_saved())),
            cell(&always, |cost| format!("{:.3}", cost.by_hand / cost.stock)),
            cell(&always, |cost| format!("{:.3}", cost.needful / cost.stock)),
            "agree".into(),
        ])
    }
}

fn require_same_output([stock, others @ ..]: [&Path; 3]) -> Result<()> {
    for percent in COMPARED_AT {
        let expected = process::stdout(Command::new(stock).arg(percent))?;
        for program in others {
            let same = process::stdout(Command::new(program).arg(percent))? == expected;
            ensure!(
                same,
                "`{} {percent}` and `{} {percent}` print different things",
                program.display(),
                stock.display()
            );
        }
    }
    Ok(())
}

/// One measure of the three builds.
struct Costs {
    stock: f64,
    by_hand: f64,
    needful: f64,
}

impl Costs {
    fn percent_saved(&self) -> i64 {
        (100.0 * (self.stock - self.needful) / (self.stock - self.by_hand)).round() as i64
    }
}

/// In instructions, then in wall time.
fn costs(programs: [&Path; 3], percent: &str, rounds: u32) -> Result<[Costs; 2]> {
    let [stock, by_hand, needful] = programs.map(|program| measure::instructions(program, &[percent]));
    let measures = [[stock?, by_hand?, needful?], measure::best_times(programs, percent, rounds)?];
    Ok(measures.map(|[stock, by_hand, needful]| Costs { stock, by_hand, needful }))
}
