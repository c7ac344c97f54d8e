//! Shows that the programs would expose a fault: without any one rule of legality, one of them must come out wrong.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use needful_settings::Rule;
use rayon::prelude::*;

use crate::batch::Batch;
use crate::family::{Family, Id};
use crate::harness::Runs;
use crate::language::Language;
use crate::recipe::{Compiler, Recipe};
use crate::tools::Tools;

/// The table of an earlier search. It only says what to try first.
const RECORD: &str = include_str!("../mutants.txt");
/// How many programs of a language are tried in one turn.
const ROUND: u64 = 100;

#[derive(Args)]
pub struct Options {
    /// Search from the first seed, without trying the recorded ones
    #[arg(long)]
    afresh: bool,
    /// How many programs of each language to try before a rule is said to survive
    #[arg(long, default_value_t = 3000)]
    programs: u64,
    /// Where to search
    #[arg(long, value_delimiter = ',', default_value = "c,c++")]
    languages: Vec<Language>,
    /// The rules to switch off [default: all]
    #[arg(long, value_delimiter = ',')]
    rules: Vec<Rule>,
}

/// A program that is wrong without the rule, and right with it.
#[derive(Clone, Copy)]
struct Witness {
    language: Language,
    seed: u64,
    tried: u64,
}

pub fn run(tools: &Tools, options: &Options) -> Result<()> {
    let rules = if options.rules.is_empty() { Rule::ALL } else { &options.rules };
    let mut witnesses = find_each(rules, |rule| match recorded(rule).filter(|_| !options.afresh) {
        Some(witness) => Ok(bears_witness(tools, rule, witness.language, witness.seed)?.then_some(witness)),
        None => Ok(None),
    })?;

    let rounds = (0..options.programs).step_by(ROUND as usize);
    let turns = rounds.flat_map(|first| options.languages.iter().map(move |&language| (language, first)));
    for (earlier, (language, first)) in (0..).zip(turns) {
        let survivors: Vec<Rule> = rules.iter().copied().filter(|rule| !witnesses.contains_key(rule)).collect();
        if survivors.is_empty() {
            break;
        }
        for family in survivors.iter().copied().map(Family::aimed_at).collect::<BTreeSet<_>>() {
            let Some(trial) = Trial::new(tools, language, family, first..first + ROUND)? else { continue };
            let aimed_at: Vec<Rule> = survivors.iter().copied().filter(|&it| Family::aimed_at(it) == family).collect();
            witnesses.extend(find_each(&aimed_at, |rule| {
                // One program that crashes the compiler hides all the others in its file.
                for seed in
                    trial.judge(Compiler::Sabotaged(rule)).unwrap_or_else(|_| Vec::from_iter(first..first + ROUND))
                {
                    if bears_witness(tools, rule, language, seed)? {
                        return Ok(Some(Witness { language, seed, tried: earlier * ROUND + seed - first + 1 }));
                    }
                }
                Ok(None)
            })?);
        }
    }

    println!("{:<24} language   seed  programs tried", "rule");
    for rule in rules {
        match witnesses.get(rule) {
            Some(Witness { language, seed, tried }) => println!("{rule:<24} {language:<8} {seed:>6} {tried:>15}"),
            None => println!("{rule:<24} survives"),
        }
    }
    ensure!(rules.iter().all(|rule| witnesses.contains_key(rule)), "no program needs some rule; aim the grammar at it");
    Ok(())
}

fn find_each(rules: &[Rule], find: impl Fn(Rule) -> Result<Option<Witness>> + Sync) -> Result<BTreeMap<Rule, Witness>> {
    rules.par_iter().filter_map(|&rule| find(rule).map(|found| Some((rule, found?))).transpose()).collect()
}

fn recorded(rule: Rule) -> Option<Witness> {
    let row =
        RECORD.lines().map(str::split_whitespace).find_map(|mut row| (row.next()?.parse() == Ok(rule)).then_some(row));
    let mut cells = row?;
    Some(Witness {
        language: Language::from_str(cells.next()?, false).ok()?,
        seed: cells.next()?.parse().ok()?,
        tried: 1,
    })
}

fn bears_witness(tools: &Tools, rule: Rule, language: Language, seed: u64) -> Result<bool> {
    let trial = Trial::new(tools, language, Family::aimed_at(rule), seed..seed + 1)?;
    Ok(trial.is_some_and(|trial| trial.wrong(Compiler::Sabotaged(rule)) == [seed] && trial.is_right()))
}

struct Trial<'a> {
    batch: Batch<'a>,
    expected: Runs,
    recipe: Recipe,
}

impl<'a> Trial<'a> {
    fn new(tools: &'a Tools, language: Language, family: Family, seeds: Range<u64>) -> Result<Option<Self>> {
        let recipe = Recipe::in_turn(family, seeds.start / ROUND);
        let batch = Batch::new(tools, language, &seeds.map(|seed| Id { family, seed }).collect::<Vec<_>>())?;
        Ok(batch.expected()?.map(|expected| Self { batch, expected, recipe }))
    }

    /// A compiler that crashes has made no wrong program, so that does not count.
    fn wrong(&self, compiler: Compiler) -> Vec<u64> {
        self.judge(compiler).unwrap_or_default()
    }

    fn is_right(&self) -> bool {
        self.judge(Compiler::Needful).is_ok_and(|wrong| wrong.is_empty())
    }

    fn judge(&self, compiler: Compiler) -> Result<Vec<u64>> {
        let built = self.batch.build(&Recipe { compiler, ..self.recipe })?;
        let faults = self.batch.faults(&self.recipe, &self.expected, &built.runs)?;
        Ok(faults.into_iter().filter(|(_, fault)| fault.is_needfuls()).map(|(id, _)| id.seed).collect())
    }
}
