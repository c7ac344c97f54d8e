//! What needful gains on published crates: each program under `bench/crates/` depends on one release that wastes work,
//! and with the feature `by_hand` on the release in which the authors mended that.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::table::Table;
use crate::{folders, measure, process};

const PROGRAMS: [&str; 2] = ["rules", "bencode"];
const HEADINGS: [&str; 4] = ["program", "speed-up, by hand", "speed-up, needful", "saved, needful"];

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

        let [stock, by_hand, ours] = programs.map(|program| measure::instructions(&program, &[""; 0]));
        let (stock, by_hand, ours) = (stock?, by_hand?, ours?);
        let saved = format!("{:.0}%", 100.0 * (stock - ours) / (stock - by_hand));
        table.print([name, &format!("{:.1}x", stock / by_hand), &format!("{:.1}x", stock / ours), &saved]);
    }
    Ok(())
}
