//! The ordinary run: every program under every strategy, against the stock compiler.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::{AddAssign, Range};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Error, Result, ensure};
use clap::Args;
use rayon::prelude::*;

use crate::batch::{Batch, Behaviour};
use crate::language::Language;
use crate::recipe::{Compiler, Recipe};
use crate::tools::Tools;

#[derive(Args)]
pub struct Options {
    /// The seed of the first program of each language
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many to try, of all languages together
    #[arg(long, default_value_t = 10_000)]
    programs: u64,
    /// Which kinds of program to try
    #[arg(long, value_delimiter = ',', default_value = "c,c++,rust,csmith")]
    languages: Vec<Language>,
    /// Where to keep those that differ
    #[arg(long, default_value = "target/fuzz")]
    keep: PathBuf,
    /// Only check that the programs compile and run cleanly, as after a change to the grammar
    #[arg(long)]
    stock_only: bool,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    programs: usize,
    deferring: usize,
    /// Builds of a program that did something else, and builds of a file that failed.
    differences: usize,
    time: Duration,
}

impl AddAssign for Totals {
    fn add_assign(&mut self, more: Self) {
        self.programs += more.programs;
        self.deferring += more.deferring;
        self.differences += more.differences;
        self.time += more.time;
    }
}

pub fn run(tools: &Tools, options: &Options) -> Result<()> {
    let try_batch = |(language, seeds)| Ok((language, compare(tools, options, language, seeds)?));
    let outcomes = batches(options).into_iter().par_bridge().map(try_batch).collect::<Result<Vec<_>>>()?;
    let (mut rows, mut all) = (BTreeMap::<Language, Totals>::new(), Totals::default());
    for (language, totals) in outcomes {
        *rows.entry(language).or_default() += totals;
        all += totals;
    }

    println!("language  programs  with something deferred  differences  seconds");
    let named = rows.iter().map(|(language, &totals)| (language.to_string(), totals));
    for (name, Totals { programs, deferring, differences, time }) in named.chain([("all".into(), all)]) {
        println!("{name:<8} {programs:>9} {deferring:>24} {differences:>12} {:>8}", time.as_secs());
    }
    ensure!(all.differences == 0, "some builds differ; each file in {} ends with its commands", options.keep.display());
    for (language, totals) in
        rows.into_iter().filter(|(language, _)| *language != Language::Csmith && !options.stock_only)
    {
        ensure!(2 * totals.deferring >= totals.programs, "too little was deferred in {language} to show anything");
    }
    Ok(())
}

/// The largest first, so that no job is left with one at the end.
fn batches(options: &Options) -> Vec<(Language, Range<u64>)> {
    let shares: u64 = options.languages.iter().map(|language| language.share()).sum();
    let of_language = |&language: &Language| {
        let (end, size) =
            (options.seed + (options.programs * language.share()).div_ceil(shares), language.batch_size());
        (options.seed..end).step_by(size as usize).map(move |first| (language, first..end.min(first + size)))
    };
    let mut batches: Vec<_> = options.languages.iter().flat_map(of_language).collect();
    batches.sort_by_key(|(language, _)| Reverse(language.batch_size()));
    batches
}

fn compare(tools: &Tools, options: &Options, language: Language, seeds: Range<u64>) -> Result<Totals> {
    let started = Instant::now();
    let batch = Batch::new(tools, language, seeds.clone())?;
    let mut totals = Totals::default();
    match batch.expected() {
        Ok(Some(expected)) => {
            totals.programs = batch.programs.len();
            for recipe in Recipe::variety(seeds.start).iter().filter(|_| !options.stock_only) {
                totals += compare_build(&batch, recipe, &expected, &options.keep)?;
            }
        }
        Ok(None) => {}
        Err(error) => totals += keep_unbuilt(&batch, &Recipe::ORACLE, &error, &options.keep)?,
    }
    Ok(Totals { time: started.elapsed(), ..totals })
}

fn compare_build(batch: &Batch, recipe: &Recipe, expected: &Behaviour, keep: &Path) -> Result<Totals> {
    let built = match batch.build(recipe) {
        Ok(built) => built,
        Err(error) => return keep_unbuilt(batch, recipe, &error, keep),
    };
    let mut totals = Totals { deferring: built.deferring.len(), ..Totals::default() };
    let wrong = batch.wrong(recipe, expected, &built.behaviour);
    if wrong.is_empty() {
        return Ok(totals);
    }
    let stock = batch.build(&Recipe { compiler: Compiler::Stock, ..*recipe })?.behaviour;
    for seed in wrong {
        let (expected, actual) = (&expected[&seed], &built.behaviour[&seed]);
        let is_stocks_too = stock[&seed] == *actual;
        totals.differences += usize::from(!is_stocks_too);
        let excuse = if is_stocks_too { ", as the stock compiler's optimised build does" } else { "" };
        let story = format!("program {seed} should give `{expected}` and gives `{actual}`{excuse}");
        // Some faults show only in company, since callees are shared.
        batch.keep(keep, recipe, &story)?;
        eprintln!("{}: {story}", batch.only(seed)?.keep(keep, recipe, &story)?.display());
    }
    Ok(totals)
}

fn keep_unbuilt(batch: &Batch, recipe: &Recipe, error: &Error, keep: &Path) -> Result<Totals> {
    let story = format!("{error:#}");
    eprintln!("{}: {story}", batch.keep(keep, recipe, &story)?.display());
    Ok(Totals { differences: 1, ..Totals::default() })
}
