//! What needful gains on published crates: each program under `tools/bench/crates/` depends on one release that wastes work,
//! and with the feature `by_hand` on the release in which the authors mended that.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::table::Table;
use crate::{folders, measure, process};

const PROGRAMS: [&str; 2] = ["rules", "bencode"];
/// Errors may capture a backtrace, which then costs more than all the rest.
const BACKTRACES: [&str; 2] = ["0", "1"];
const HEADINGS: [&str; 5] = ["program", "RUST_BACKTRACE", "speed-up, by hand", "speed-up, needful", "saved, needful"];

pub fn run(needful: &Path) -> Result<()> {
    println!("Speed-ups are in instructions, over plain cargo's release build, with `errors=lazy`.\n");
    let table = Table::start(HEADINGS, PROGRAMS);
    for name in PROGRAMS {
        // A copy, since cargo writes its lock file beside the manifest.
        let (source, folder) = (folders::input("crates").join(name), folders::scratch(&format!("crates/{name}"))?);
        fs::create_dir_all(folder.join("src"))?;
        for file in ["Cargo.toml", "src/main.rs"] {
            fs::copy(source.join(file), folder.join(file))?;
        }
        let build = |cargo: &mut Command, options: &[&str], label: &str| -> Result<PathBuf> {
            process::output(
                cargo.args(["build", "--release", "--target-dir=target"]).args(options).current_dir(&folder),
            )?;
            fs::copy(folder.join("target/release").join(name), folder.join(label))?;
            Ok(folder.join(label))
        };
        let programs = [
            build(&mut Command::new("cargo"), &[], "stock")?,
            build(&mut Command::new("cargo"), &["--features=by_hand"], "by-hand")?,
            build(Command::new(needful).args(["--errors=lazy", "cargo"]), &[], "needful")?,
        ];
        let output = |program: &Path| process::stdout(&mut Command::new(program));
        ensure!(output(&programs[2])? == output(&programs[0])?, "{} prints something else", programs[2].display());

        for backtrace in BACKTRACES {
            let count = |program| measure::instructions_of(Command::new(program).env("RUST_BACKTRACE", backtrace));
            let [stock, by_hand, ours] = programs.each_ref().map(count);
            let (stock, by_hand, ours) = (stock?, by_hand?, ours?);
            let saved = format!("{:.0}%", 100.0 * (stock - ours) / (stock - by_hand));
            let speed_up = |instructions: f64| format!("{:.1}x", stock / instructions);
            table.print([name, backtrace, &speed_up(by_hand), &speed_up(ours), &saved]);
        }
    }
    Ok(())
}
