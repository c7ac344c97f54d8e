//! What late values gain, and what staging gains: each program under `tools/bench/late/`, built four ways.
//!
//! With `BY_HAND` a program has its settings at compile time, which is the most that specialisation can give.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::process::{self, Compilation};
use crate::table::Table;
use crate::{folders, measure};

const ROUNDS: u32 = 7;
/// A process specialises once, with cold caches, so each timing takes a run.
const FIRST_CALLS: usize = 21;

const LEGEND: &str = "\
Speed-ups are of the whole run over clang -O3, specialisation included. Times are medians in microseconds, without
staging and then with it; `first call` runs from the call to the new code. Sizes are of the stripped program.
";

const HEADINGS: [&str; 8] = [
    "kernel",
    "speed-up, by hand",
    "speed-up, needful",
    "optimiser",
    "gain by staging",
    "first call",
    "KB added, unstaged",
    "KB added, staged",
];

#[derive(Deserialize)]
struct Stats {
    optimize_ns: f64,
    total_ns: f64,
    code_hash: String,
}

pub fn run(needful: &Path) -> Result<()> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folders::input("late"))? {
        names.extend(entry?.file_name().into_string().ok().filter(|name| name.ends_with(".c")));
    }
    names.sort();
    println!("{LEGEND}");
    let table = Table::start(HEADINGS, names.iter().map(String::as_str));
    let gains: Vec<f64> = names.iter().map(|name| measure_kernel(needful, name, &table)).collect::<Result<_>>()?;
    let mean = gains.iter().product::<f64>().powf(1.0 / gains.len() as f64);
    println!("\nThe geometric mean of the gain by staging is {mean:.1}x.");
    measure_staging(needful)
}

fn driver(needful: &Path, staging: &str) -> Command {
    let mut command = Command::new(needful);
    command.arg(format!("--staging={staging}")).arg("cc");
    command
}

fn build(mut compiler: Command, source: &Path, executable: PathBuf) -> Result<(PathBuf, Compilation)> {
    let mut compilation = Compilation::default();
    compilation.run(compiler.arg(source).args(["-O3", "-s", "-Rpass-missed=needful", "-o"]).arg(&executable))?;
    eprint!("{}", compilation.diagnostics);
    Ok((executable, compilation))
}

/// Prints its row, and gives what staging gains.
fn measure_kernel(needful: &Path, name: &str, table: &Table<8>) -> Result<f64> {
    let (source, folder) = (folders::input("late").join(name), folders::scratch(&format!("late/{name}"))?);
    let build = |name: &str, compiler: Command| anyhow::Ok(build(compiler, &source, folder.join(name))?.0);
    let mut with_settings = Command::new("clang-22");
    with_settings.arg("-DBY_HAND");
    let (stock, by_hand) = (build("stock", Command::new("clang-22"))?, build("by-hand", with_settings)?);
    let (unstaged, staged) = (build("unstaged", driver(needful, "off"))?, build("staged", driver(needful, "on"))?);
    let expected = process::stdout(&mut Command::new(&stock))?;
    for program in [&by_hand, &unstaged, &staged] {
        ensure!(process::stdout(&mut Command::new(program))? == expected, "{} is wrong", program.display());
    }

    let [stock_time, hand_time, time] = measure::best_times([&stock, &by_hand, &staged], "", ROUNDS)?;
    let pairs = (0..FIRST_CALLS).map(|_| Ok([first_call(&unstaged)?, first_call(&staged)?]));
    let pairs: Vec<[Stats; 2]> = pairs.collect::<Result<_>>()?;
    ensure!(pairs[0][0].code_hash == pairs[0][1].code_hash, "staging changes the code of {name}");
    let medians = |figure: fn(&Stats) -> f64| {
        [0, 1].map(|side| {
            let mut all: Vec<f64> = pairs.iter().map(|pair| figure(&pair[side]) / 1e3).collect();
            all.sort_by(f64::total_cmp);
            all[all.len() / 2]
        })
    };
    let (optimiser, total) = (medians(|stats| stats.optimize_ns), medians(|stats| stats.total_ns));
    let added = |program: &Path| anyhow::Ok((fs::metadata(program)?.len() - fs::metadata(&stock)?.len()) / 1000);
    table.print([
        name.into(),
        format!("{:.2}x", stock_time / hand_time),
        format!("{:.2}x", stock_time / time),
        format!("{:.1} / {:.1}", optimiser[0], optimiser[1]),
        format!("{:.1}x", optimiser[0] / optimiser[1]),
        format!("{:.0} / {:.0}", total[0], total[1]),
        added(&unstaged)?.to_string(),
        added(&staged)?.to_string(),
    ]);
    Ok(optimiser[0] / optimiser[1])
}

fn first_call(program: &Path) -> Result<Stats> {
    let output = process::output(Command::new(program).env("NEEDFUL_LATE_STATS", "1"))?;
    let line = output.stderr.split(|&byte| byte == b'\n').next().unwrap_or_default();
    serde_json::from_slice(line).with_context(|| format!("{} specialised nothing", program.display()))
}

/// A function of 300 lines, in which a late value decides something every five.
fn long_function() -> String {
    let rule = |rule: u32| {
        let (field, other, shift) = (rule % 8, (rule * 3 + 1) % 8, rule % 13 + 1);
        format!(
            "if (enabled >> {rule} & 1) {{\n long term = row[{field}] * weights[{rule}];\n \
             if (term > limit) total += row[{other}] >> {shift};\n else total ^= term + {rule};\n}}\n"
        )
    };
    format!(
        "#include <needful.h>\n\
         long score(const long *row, NEEDFUL_LATE_DATA const int *weights, NEEDFUL_LATE long enabled, \
         NEEDFUL_LATE long limit) {{\nlong total = 0;\n{}return total;\n}}\nint main(void) {{}}\n",
        (0..60).map(rule).collect::<String>()
    )
}

fn measure_staging(needful: &Path) -> Result<()> {
    let folder = folders::scratch("late/long")?;
    let source = folder.join("long.c");
    fs::write(&source, long_function())?;
    let [unstaged, staged] =
        ["off", "on"].map(|staging| build(driver(needful, staging), &source, folder.join(staging)));
    let added = staged?.1.cpu_time.saturating_sub(unstaged?.1.cpu_time).as_secs_f64();
    println!("Staging a function of 300 lines, and compiling its passes, takes {added:.1} s.");
    Ok(())
}
