//! The ways in which a file of programs is built.

use fastrand::Rng;
use needful_settings::Rule;

use crate::family::{Family, Group};

#[derive(Clone, Copy, PartialEq)]
pub enum Compiler {
    Stock,
    Needful,
    /// Needful without one of its rules.
    Sabotaged(Rule),
}

/// Whether a C or C++ file is compiled whole, or as two with the callees in the second.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Whole,
    Split,
    FullLto,
    ThinLto,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Recipe {
    pub compiler: Compiler,
    pub settings: &'static [&'static str],
    /// What follows `-O`.
    pub level: char,
    pub has_debug_info: bool,
    pub layout: Layout,
    pub has_remarks: bool,
    /// Whether instructions are counted. Only the default settings promise not to be slower.
    pub is_counted: bool,
}

const LAZY: &str = "--errors=lazy";

/// One build draws its settings and its level from these.
type Choices = (&'static [&'static [&'static str]], &'static [char]);

const NAIVE: &[&str] = &["--mode=naive"];
const NAIVE_LAZY: &[&str] = &["--mode=naive", LAZY];
const THUNKS: &[&str] = &["--mode=naive", "--strategies=thunk"];
const GUARDS: &[&str] = &["--mode=naive", "--strategies=guard"];
const AUTO: &[&str] = &["--mode=auto"];
const USUAL_LEVELS: &[char] = &['2', '2', '3', 's'];
const ALL_LEVELS: &[char] = &['1', '2', '2', '3', 's'];

const GENERAL_BUILDS: &[Choices] = &[
    (&[NAIVE], USUAL_LEVELS),
    (&[&["--mode=naive", "--strategies=sink"], &["--mode=naive", "--strategies=sink", LAZY]], USUAL_LEVELS),
    (&[GUARDS, &["--mode=naive", "--strategies=guard", LAZY]], USUAL_LEVELS),
    (&[THUNKS], USUAL_LEVELS),
    (&[NAIVE_LAZY, AUTO, &["--mode=auto", LAZY], &["--instrument"]], USUAL_LEVELS),
];
const HAZARD_BUILDS: &[Choices] =
    &[(&[NAIVE], USUAL_LEVELS), (&[THUNKS], ALL_LEVELS), (&[AUTO, GUARDS, NAIVE_LAZY], ALL_LEVELS)];
/// LLVM marks tail calls only after the pass at `-O1`, and vectorises most at `-O2` and `-O3`.
const COST_BUILDS: &[Choices] = &[(&[NAIVE_LAZY], USUAL_LEVELS), (&[NAIVE, THUNKS], &['1']), (&[AUTO], &['2', '3'])];

impl Recipe {
    /// What says what a program ought to do. It is quick, and owes nothing to any optimiser.
    pub const ORACLE: Self = Self { compiler: Compiler::Stock, settings: &[], level: '0', ..Self::PLAIN };

    /// What defers the most without changing any error.
    const PLAIN: Self = Self {
        compiler: Compiler::Needful,
        settings: NAIVE,
        level: '2',
        has_debug_info: false,
        layout: Layout::Whole,
        has_remarks: false,
        is_counted: false,
    };

    /// The builds of one file. The first has remarks.
    pub fn variety(group: Group, seed: u64) -> Vec<Self> {
        use Layout::*;
        let builds = match group {
            Group::General => GENERAL_BUILDS,
            Group::Hazards | Group::Objects | Group::Attributes => HAZARD_BUILDS,
            Group::Costs => COST_BUILDS,
        };
        let mut random = Rng::with_seed(seed);
        let vary = |(row, &(settings, levels)): (usize, &Choices)| {
            let settings = pick(&mut random, settings);
            let is_counted = group == Group::Costs && settings == AUTO;
            Self {
                settings,
                level: pick(&mut random, levels),
                // valgrind cannot read all of clang's debug info.
                has_debug_info: random.u32(..5) == 0 && !is_counted,
                layout: pick(&mut random, &[Whole, Whole, Whole, Whole, Whole, Whole, Whole, Split, FullLto, ThinLto]),
                has_remarks: row == 0,
                is_counted,
                ..Self::PLAIN
            }
        };
        builds.iter().enumerate().map(vary).collect()
    }

    /// Plain builds in which the family can fail. Between them they reach every strategy, and both kinds of errors.
    pub fn in_turn(family: Family, turn: u64) -> Self {
        let choices = [NAIVE, THUNKS, NAIVE, NAIVE_LAZY];
        let plain = Self { settings: choices[turn as usize % choices.len()], ..Self::PLAIN };
        match family {
            Family::VectorsStay => Self { settings: AUTO, is_counted: true, ..plain },
            Family::ClosuresKeepTailCalls => Self { level: '1', ..plain },
            _ => plain,
        }
    }

    pub fn lets_errors_wait(&self) -> bool {
        self.settings.contains(&LAZY)
    }
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}
