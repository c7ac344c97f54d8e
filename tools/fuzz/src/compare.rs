//! The ordinary run: every program under every strategy, against the stock compiler.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::AddAssign;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Error, Result, ensure};
use clap::Args;
use rayon::prelude::*;

use crate::batch::Batch;
use crate::family::{Family, Group, Id};
use crate::harness::Runs;
use crate::language::Language;
use crate::recipe::Recipe;
use crate::tools::Tools;

/// For this many general programs, each other family has one. Its programs are more alike, so fewer will do.
const GENERAL_PER_AIMED: u64 = 20;

#[derive(Args)]
pub struct Options {
    /// The seed of the first program of each language and family
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many general programs to try, of all languages together; each other family has a twentieth as many
    #[arg(long, default_value_t = 10_000)]
    programs: u64,
    /// Which kinds of program to try
    #[arg(long, value_delimiter = ',', default_value = "c,c++,rust,csmith")]
    languages: Vec<Language>,
    /// Which families to try [default: all]
    #[arg(long, value_delimiter = ',')]
    families: Vec<Family>,
    /// Where to keep those that fail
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
    failing: usize,
    time: Duration,
}

impl AddAssign for Totals {
    fn add_assign(&mut self, more: Self) {
        self.programs += more.programs;
        self.deferring += more.deferring;
        self.failing += more.failing;
        self.time += more.time;
    }
}

/// What the builds of one file showed.
#[derive(Default)]
struct Findings {
    deferring: BTreeSet<Id>,
    failing: BTreeSet<Id>,
}

pub fn run(tools: &Tools, options: &Options) -> Result<()> {
    let try_file = |(language, ids): (Language, Vec<Id>)| Ok((language, compare(tools, options, language, &ids)?));
    let outcomes = files(options).into_iter().par_bridge().map(try_file).collect::<Result<Vec<_>>>()?;
    let (mut rows, mut all) = (BTreeMap::<(Family, Language), Totals>::new(), Totals::default());
    for (language, programs) in outcomes {
        for (family, totals) in programs {
            *rows.entry((family, language)).or_default() += totals;
            all += totals;
        }
    }

    println!("{:<24} language  programs  with something deferred  failing  seconds", "family");
    let named = rows.iter().map(|((family, language), &totals)| (format!("{family:<24} {language}"), totals));
    for (name, Totals { programs, deferring, failing, time }) in named.chain([("all".into(), all)]) {
        println!("{name:<33} {programs:>9} {deferring:>24} {failing:>8} {:>8}", time.as_secs());
    }
    ensure!(all.failing == 0, "some programs fail; each file in {} ends with its commands", options.keep.display());
    // The other families are made so that the right answer is often to defer nothing.
    for ((family, language), totals) in rows {
        let must_defer = family == Family::General && language != Language::Csmith && !options.stock_only;
        let defers = 2 * totals.deferring >= totals.programs;
        ensure!(defers || !must_defer, "too little was deferred in {language} to show anything");
    }
    Ok(())
}

/// The programs of each file. The largest come first, so that no job is left with one at the end.
fn files(options: &Options) -> Vec<(Language, Vec<Id>)> {
    let families = if options.families.is_empty() { Family::all() } else { &options.families };
    let mut groups = BTreeMap::<(Group, Language), Vec<Id>>::new();
    for &language in &options.languages {
        for &family in families {
            let ids = (options.seed..).take(count(options, language, family) as usize).map(|seed| Id { family, seed });
            groups.entry((family.group(), language)).or_default().extend(ids);
        }
    }
    let mut files = Vec::new();
    for ((_, language), mut ids) in groups {
        // Each file draws its own builds, so each family should be in as many files as it can.
        ids.sort_by_key(|id| id.seed);
        files.extend(ids.chunks(language.batch_size()).map(|ids| (language, ids.to_vec())));
    }
    files.sort_by_key(|(language, _)| Reverse(language.batch_size()));
    files
}

fn count(options: &Options, language: Language, family: Family) -> u64 {
    let share = |language: Language| match family {
        Family::General => language.share(),
        _ => u64::from(language != Language::Csmith),
    };
    let shares: u64 = options.languages.iter().copied().map(share).sum();
    let programs = options.programs.div_ceil(if family == Family::General { 1 } else { GENERAL_PER_AIMED });
    (programs * share(language)).div_ceil(shares.max(1))
}

/// The totals of each program of one file.
fn compare(tools: &Tools, options: &Options, language: Language, ids: &[Id]) -> Result<Vec<(Family, Totals)>> {
    let started = Instant::now();
    let batch = Batch::new(tools, language, ids)?;
    let mut findings = Findings::default();
    match batch.expected() {
        Ok(Some(expected)) => {
            for recipe in Recipe::variety(batch.group(), ids[0].seed).iter().filter(|_| !options.stock_only) {
                compare_build(&batch, recipe, &expected, &options.keep, &mut findings)?;
            }
        }
        Ok(None) => return Ok(Vec::new()),
        Err(error) => keep_unbuilt(&batch, &Recipe::ORACLE, &error, &options.keep, &mut findings)?,
    }
    let time = started.elapsed() / ids.len() as u32;
    let totals = |id: &Id| {
        let (deferring, failing) = (findings.deferring.contains(id).into(), findings.failing.contains(id).into());
        (id.family, Totals { programs: 1, deferring, failing, time })
    };
    Ok(ids.iter().map(totals).collect())
}

fn compare_build(batch: &Batch, recipe: &Recipe, expected: &Runs, keep: &Path, findings: &mut Findings) -> Result<()> {
    let built = match batch.build(recipe) {
        Ok(built) => built,
        Err(error) => return keep_unbuilt(batch, recipe, &error, keep, findings),
    };
    findings.deferring.extend(built.deferring);
    for (id, fault) in batch.faults(recipe, expected, &built.runs)? {
        findings.failing.extend(fault.is_needfuls().then_some(id));
        let story = format!("{id} {fault}");
        // Some faults show only in company, since callees are shared.
        batch.keep(keep, recipe, &story)?;
        eprintln!("{}: {story}", batch.only(id)?.keep(keep, recipe, &story)?.display());
    }
    Ok(())
}

/// Every program of a file that cannot be built counts as failing.
fn keep_unbuilt(batch: &Batch, recipe: &Recipe, error: &Error, keep: &Path, findings: &mut Findings) -> Result<()> {
    let story = format!("{error:#}");
    eprintln!("{}: {story}", batch.keep(keep, recipe, &story)?.display());
    findings.failing.extend(batch.ids());
    Ok(())
}
