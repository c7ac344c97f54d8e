//! The ways in which a file of programs is built.

use fastrand::Rng;
use needful_settings::Rule;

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
}

const LAZY: &str = "--errors=lazy";

/// A file is built with one choice from each row.
const SETTINGS: [&[&[&str]]; 5] = [
    &[&["--mode=naive"]],
    &[&["--mode=naive", "--strategies=sink"], &["--mode=naive", "--strategies=sink", LAZY]],
    &[&["--mode=naive", "--strategies=guard"], &["--mode=naive", "--strategies=guard", LAZY]],
    &[&["--mode=naive", "--strategies=thunk"]],
    &[&["--mode=naive", LAZY], &["--mode=auto"], &["--mode=auto", LAZY], &["--instrument"]],
];

impl Recipe {
    /// What says what a program ought to do. It is quick, and owes nothing to any optimiser.
    pub const ORACLE: Self = Self { compiler: Compiler::Stock, settings: &[], level: '0', ..Self::PLAIN };

    /// What defers the most without changing any error.
    const PLAIN: Self = Self {
        compiler: Compiler::Needful,
        settings: SETTINGS[0][0],
        level: '2',
        has_debug_info: false,
        layout: Layout::Whole,
        has_remarks: false,
    };

    /// The builds of one file. The first has remarks.
    pub fn variety(seed: u64) -> Vec<Self> {
        use Layout::*;
        let mut random = Rng::with_seed(seed);
        let vary = |(row, choices): (usize, &[&'static [&'static str]])| Self {
            settings: pick(&mut random, choices),
            level: pick(&mut random, &['2', '2', '3', 's']),
            has_debug_info: random.u32(..5) == 0,
            layout: pick(&mut random, &[Whole, Whole, Whole, Whole, Whole, Whole, Whole, Split, FullLto, ThinLto]),
            has_remarks: row == 0,
            ..Self::PLAIN
        };
        SETTINGS.into_iter().enumerate().map(vary).collect()
    }

    /// Plain builds that between them reach every strategy, and both kinds of errors.
    pub fn in_turn(turn: u64) -> Self {
        let choices = [SETTINGS[0][0], SETTINGS[3][0], SETTINGS[0][0], SETTINGS[4][0]];
        Self { settings: choices[turn as usize % choices.len()], ..Self::PLAIN }
    }

    pub fn lets_errors_wait(&self) -> bool {
        self.settings.contains(&LAZY)
    }
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}
