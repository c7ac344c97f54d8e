//! What needful costs: mature C projects, built by clang and by needful, running workloads from `tools/bench/projects/`.

mod build;
mod catalogue;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{iter, thread};

use anyhow::{Result, ensure};
use clap::Parser;

use self::build::{Build, Built, Compiler, Link};
use self::catalogue::{Project, Recipe};
use crate::process::Compilation;
use crate::table::Table;
use crate::{fetch, measure, process, race};

#[derive(Parser)]
pub struct Options {
    /// The projects to build
    #[arg(default_values = ["lua", "sqlite", "zstd"])]
    projects: Vec<Project>,
    /// needful's modes, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "auto", value_parser = ["auto", "naive"])]
    modes: Vec<String>,
    /// Kinds of link, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "per-file")]
    links: Vec<Link>,
    /// Leave out the builds that count the sites, which take half of the time
    #[arg(long)]
    no_sites: bool,
    /// Count the compiler's instructions, in place of all else; this takes about half an hour
    #[arg(long)]
    count_compiler: bool,
    /// The optimisation level of every build
    #[arg(short = 'O', default_value = "3", value_parser = ["0", "1", "2", "3", "s", "z"])]
    level: String,
}

const LEGEND: &str = "Instructions, compile time (CPU) and code size (.text) are ratios to clang's build.\n";

const HEADINGS: [&str; 8] =
    ["project", "link kind", "in mode", "sites deferred", "instructions", "compile time", "code size", "outputs"];

/// What a link of SQLite with full LTO is given.
pub fn sqlite_bitcode() -> Result<Vec<PathBuf>> {
    let recipe = Project::Sqlite.recipe();
    let sources = fetch::published_crate(recipe.package, recipe.version)?.join(recipe.root);
    let build = Build { recipe, sources: &sources, link: Link::FullLto, level: "2" };
    build.objects(Compiler::Stock, &mut Compilation::default())
}

pub fn run(needful: &Path, options: &Options) -> Result<()> {
    let recipes: Vec<_> = options.projects.iter().map(|project| project.recipe()).collect();
    if options.count_compiler {
        return recipes.into_iter().try_for_each(|recipe| count_compiler(recipe, needful, options));
    }
    println!("{LEGEND}");
    let table = Table::start(HEADINGS, recipes.iter().map(|recipe| recipe.name));
    let mut all_agree = true;
    for recipe in recipes {
        let sources = fetch::published_crate(recipe.package, recipe.version)?.join(recipe.root);
        for &link in &options.links {
            let build = Build { recipe, sources: &sources, link, level: &options.level };
            all_agree &= compare(&build, needful, options, &table)?;
        }
    }
    ensure!(all_agree, "needful changed what a project does: the programs named above show it");
    Ok(())
}

/// Prints what compiling the project's files costs in each mode, as a ratio to clang's instructions.
fn count_compiler(recipe: &Recipe, needful: &Path, options: &Options) -> Result<()> {
    let sources = fetch::published_crate(recipe.package, recipe.version)?.join(recipe.root);
    let build = &Build { recipe, sources: &sources, link: Link::PerFile, level: &options.level };
    let ours = options.modes.iter().map(|mode| Compiler::Needful { needful, mode, remarks: false });
    let counts: Vec<f64> = thread::scope(|scope| {
        let count = |compiler| scope.spawn(move || build.instructions_to_compile(compiler));
        let threads = Vec::from_iter(iter::once(Compiler::Stock).chain(ours).map(count));
        threads.into_iter().map(|thread| thread.join().expect("a count does not panic")).collect::<Result<_>>()
    })?;
    for (mode, count) in iter::zip(&options.modes, &counts[1..]) {
        println!("{}, {mode}: {:.4} of clang's {:.0} million", recipe.name, count / counts[0], counts[0] / 1e6);
    }
    Ok(())
}

/// Prints a row for each mode, and says whether all of them behave as clang's build does.
fn compare(build: &Build, needful: &Path, options: &Options, table: &Table<{ HEADINGS.len() }>) -> Result<bool> {
    // Asking for remarks makes clang track source lines, which takes time, so sites are counted in another build.
    let kinds = if options.no_sites { &[false][..] } else { &[false, true] };
    let ours =
        options.modes.iter().flat_map(|mode| kinds.iter().map(|&remarks| Compiler::Needful { needful, mode, remarks }));
    let builds = race::once(iter::once(Compiler::Stock).chain(ours).collect(), |compiler| build.with(compiler))?;
    let (stock, ours) = builds.split_first().expect("the stock build is first");

    let arguments = build.recipe.workload_arguments();
    let output = |built: &Built| process::stdout(Command::new(&built.executable).args(&arguments));
    let expected = output(stock)?;
    let stock_instructions = measure::instructions(&stock.executable, &arguments)?;
    let stock_size = measure::code_size(&stock.executable)?;

    let mut all_agree = true;
    for (mode, builds) in iter::zip(&options.modes, ours.chunks(kinds.len())) {
        let (timed, with_remarks) = (&builds[0], builds.get(1));
        timed.compilation.show_warnings();
        let agrees = output(timed).inspect_err(|error| eprintln!("{error:#}")).is_ok_and(|output| output == expected);
        let instructions = if agrees {
            format!("{:.4}", measure::instructions(&timed.executable, &arguments)? / stock_instructions)
        } else {
            eprintln!("{} differs from {}", timed.executable.display(), stock.executable.display());
            String::new()
        };
        table.print([
            build.recipe.name,
            &build.link.to_string(),
            mode,
            &with_remarks.map_or(String::new(), |built| built.sites_deferred().to_string()),
            &instructions,
            &format!("{:.3}", timed.compilation.cpu_time.div_duration_f64(stock.compilation.cpu_time)),
            &format!("{:.4}", measure::code_size(&timed.executable)? / stock_size),
            if agrees { "agree" } else { "DIFFER" },
        ]);
        all_agree &= agrees;
    }
    Ok(all_agree)
}
