//! Whether deferral composes: each way to make a value, in each way for it to be rarely needed.

mod catalogue;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use clap::Parser;

use self::catalogue::{Catalogue, Maker};
use crate::language::{LANGUAGES, Language};
use crate::process::{self, Compilation};
use crate::{folders, measure};

#[derive(Parser)]
pub struct Options {
    /// Run only the makers whose language and name, as in `rs/format!`, contain one of these
    filters: Vec<String>,
}

/// A cell is full if it has this share of the hand fix's saving.
const LEAST_SAVED: f64 = 0.85;
const GREATEST_COST: f64 = 1.03;
/// Where the hand fix saves less than this share, the stock compiler has done the work already.
const LEAST_WASTE: f64 = 0.1;

const LEGEND: &str = "\
Each cell has needful's share of the hand fix's saving when 1% of calls need the value, and then its cost against the
stock compiler when all do, in instructions. `stock` means that the stock compiler has no waste there.";

struct Cell {
    /// Nothing if there is no waste.
    saved: Option<f64>,
    cost: f64,
}

pub fn run(needful: &Path, options: &Options) -> Result<()> {
    println!("{LEGEND}");
    let mut cells = Vec::new();
    for language in &LANGUAGES {
        let catalogue = Catalogue::load(language.extension)?;
        let is_chosen = |maker: &&Maker| {
            let name = format!("{}/{}", language.extension, maker.name);
            options.filters.is_empty() || options.filters.iter().any(|filter| name.contains(filter))
        };
        for (row, maker) in catalogue.makers.iter().filter(is_chosen).enumerate() {
            if row == 0 {
                let names = Vec::from_iter(catalogue.shapes.iter().map(|shape| shape.name.as_str()));
                println!("\n| {} | {} |\n|---|{}", language.extension, names.join(" | "), "--:|".repeat(names.len()));
            }
            let measured = measure_row(needful, language, &catalogue, maker)?;
            let by_shape = Vec::from_iter(catalogue.shapes_for(maker).map(|shape| &shape.name).zip(&measured));
            let text = |name: &String| by_shape.iter().find(|(it, _)| *it == name).map(|(_, cell)| cell.text());
            let texts = Vec::from_iter(catalogue.shapes.iter().map(|shape| text(&shape.name).unwrap_or_default()));
            println!("| {} | {} |", maker.name, texts.join(" | "));
            cells.extend(measured);
        }
    }
    ensure!(!cells.is_empty(), "no maker matches: give a part of a name such as `rs/format!`");
    let wasteful = Vec::from_iter(cells.iter().filter_map(|cell| cell.saved));
    let full = wasteful.iter().filter(|&&saved| saved >= LEAST_SAVED).count();
    let dear = cells.iter().filter(|cell| cell.cost > GREATEST_COST).count();
    let share = 100.0 * full as f64 / wasteful.len() as f64;
    println!(
        "\n{full} of {} cells with waste are full ({share:.1}%). {dear} cost more than {GREATEST_COST}.",
        wasteful.len()
    );
    Ok(())
}

fn measure_row(needful: &Path, language: &Language, catalogue: &Catalogue, maker: &Maker) -> Result<Vec<Cell>> {
    let name = maker.name.replace(|letter: char| !letter.is_alphanumeric(), "_");
    let folder = folders::scratch(&format!("composition/{}/{name}", language.extension))?;
    let build = |name: &str, by_hand: bool, compiler: &mut Command| -> Result<PathBuf> {
        let (source, executable) = (folder.join(name).with_extension(language.extension), folder.join(name));
        fs::write(&source, catalogue.program(maker, by_hand))?;
        let mut compilation = Compilation::default();
        compiler.arg(source).args(language.flags).args(by_hand.then_some(language.hand_fix));
        compilation.run(compiler.arg("-o").arg(&executable))?;
        compilation.show_warnings();
        Ok(executable)
    };
    let stock = build("stock", false, &mut Command::new(language.stock))?;
    let by_hand = build("by_hand", true, &mut Command::new(language.stock))?;
    let ours = build("needful", false, Command::new(needful).arg(language.subcommand))?;
    for (program, percent) in [&by_hand, &ours].into_iter().flat_map(|it| ["0", "1", "50", "100"].map(|at| (it, at))) {
        let same =
            process::stdout(Command::new(program).arg(percent))? == process::stdout(Command::new(&stock).arg(percent))?;
        ensure!(same, "`{} {percent}` does not print what the stock build does", program.display());
    }

    // The first part is the program's set-up.
    let count = |program: &Path, percent: &str| {
        Ok::<_, anyhow::Error>(measure::instructions_between(program, percent, "cell_ends")?.split_off(1))
    };
    let (rarely, by_hand, ours_rarely) = (count(&stock, "1")?, count(&by_hand, "1")?, count(&ours, "1")?);
    let (always, ours_always) = (count(&stock, "100")?, count(&ours, "100")?);
    let cell = |index: usize| {
        let waste = Some(rarely[index] - by_hand[index]).filter(|&waste| waste >= LEAST_WASTE * rarely[index]);
        Cell {
            saved: waste.map(|waste| (rarely[index] - ours_rarely[index]) / waste),
            cost: ours_always[index] / always[index],
        }
    };
    Ok((0..catalogue.shapes_for(maker).count()).map(cell).collect())
}

impl Cell {
    /// What falls short is in bold.
    fn text(&self) -> String {
        let stress = |text: String, is_short: bool| if is_short { format!("**{text}**") } else { text };
        let saved = self.saved.map(|saved| stress(format!("{}%", (100.0 * saved).round() as i64), saved < LEAST_SAVED));
        format!(
            "{} {}",
            saved.unwrap_or("stock".into()),
            stress(format!("{:.2}", self.cost), self.cost > GREATEST_COST)
        )
    }
}
