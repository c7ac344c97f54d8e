//! How the pass's time and memory grow: huge functions, deep calls, and the merged module of a large link.

mod shapes;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use self::shapes::SHAPES;
use crate::process::{self, Compilation};
use crate::table::Table;
use crate::{folders, projects};

const HEADINGS: [&str; 7] =
    ["Input", "Size", "Seconds", "Megabytes", "Ten times as large: seconds", "Megabytes", "Sites deferred"];
const LINK: &str = "LTO link";

pub fn run(needful: &Path) -> Result<()> {
    let plugin = String::from_utf8(process::stdout(Command::new(needful).args(["--llvm=22", "print", "plugin"]))?)?;
    let folder = folders::scratch("scale")?;
    let table = Table::start(HEADINGS, SHAPES.iter().map(|shape| shape.name).chain([LINK]));
    let print = |name: &str, size: String, modules: [Result<PathBuf>; 2]| -> Result<()> {
        let [small, large] = modules.map(|module| Cost::of(plugin.trim_end(), &module?));
        let (small, large) = (small?, large?);
        let [seconds, megabytes] = small.cells();
        let [more_seconds, more_megabytes] = large.cells();
        let sites = format!("{} / {}", small.sites, large.sites);
        table.print([name.to_owned(), size, seconds, megabytes, more_seconds, more_megabytes, sites]);
        Ok(())
    };
    for shape in SHAPES {
        let modules =
            shape.sizes.map(|size| simplified(&shape.source(size), &folder.join(format!("{} {size}", shape.name))));
        print(shape.name, format!("{} {}", shape.sizes[0], shape.unit), modules)?;
    }
    let sqlite = whole_sqlite(&folder)?;
    print(LINK, "SQLite".into(), [1, 10].map(|count| copies(&sqlite, count, &folder)))
}

/// What the pass adds to the cost of loading a module.
struct Cost {
    seconds: f64,
    megabytes: f64,
    sites: usize,
}

impl Cost {
    fn of(plugin: &str, module: &Path) -> Result<Self> {
        let run = |passes: &str| -> Result<Compilation> {
            let mut opt = Command::new("opt-22");
            opt.args(["-load-pass-plugin", plugin, passes, "-disable-output", "-pass-remarks=needful"]).arg(module);
            let mut compilation = Compilation::default();
            compilation.run(&mut opt).map(|()| compilation)
        };
        let (without, with) = (run("-passes=no-op-module")?, run("-passes=needful")?);
        with.show_warnings();
        Ok(Self {
            seconds: with.cpu_time.saturating_sub(without.cpu_time).as_secs_f64(),
            megabytes: with.peak_bytes.saturating_sub(without.peak_bytes) as f64 / 1e6,
            sites: with.diagnostics.matches(": deferred by ").count(),
        })
    }

    fn cells(&self) -> [String; 2] {
        [format!("{:.1}", self.seconds), format!("{:.0}", self.megabytes)]
    }
}

/// LLVM's own pipeline would take far longer than the pass, so only its first steps run.
fn simplified(source: &str, stem: &Path) -> Result<PathBuf> {
    let [c, raw, module] = ["c", "raw.bc", "bc"].map(|extension| stem.with_extension(extension));
    fs::write(&c, source)?;
    let mut clang = Command::new("clang-22");
    process::output(clang.args(["-O2", "-Xclang", "-disable-llvm-passes", "-emit-llvm", "-c", "-o"]).args([&raw, &c]))?;
    let passes = "-passes=function(sroa,early-cse,simplifycfg),cgscc(function-attrs)";
    process::output(Command::new("opt-22").args([passes, "-o"]).args([&module, &raw]))?;
    Ok(module)
}

/// As the linker would merge it, in text, with only `main` in view.
fn whole_sqlite(folder: &Path) -> Result<String> {
    let mut link = Command::new("llvm-link-22");
    let merged = folder.join("sqlite.bc");
    process::output(link.args(projects::sqlite_bitcode()?).arg("-o").arg(&merged))?;
    let mut opt = Command::new("opt-22");
    opt.args(["-passes=internalize", "-internalize-public-api-list=main", "-S"]).arg(merged);
    String::from_utf8(process::stdout(&mut opt)?).context("opt wrote something that is not text")
}

fn copies(program: &str, count: usize, folder: &Path) -> Result<PathBuf> {
    let (mut link, module) = (Command::new("llvm-link-22"), folder.join(format!("{count} of sqlite.bc")));
    for number in 0..count {
        let copy = folder.join(format!("copy {number}.ll"));
        fs::write(&copy, program.replace("@main(", &format!("@main{number}(")))?;
        link.arg(copy);
    }
    process::output(link.arg("-o").arg(&module))?;
    Ok(module)
}
