//! The kinds of program, and how programs of each are put into a file.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;

use crate::expand::{self, Program};
use crate::grammar::Grammar;
use crate::tools::succeed;

const C_GRAMMAR: &str = concat!(
    include_str!("../grammar/c.grammar"),
    include_str!("../grammar/c-values.grammar"),
    include_str!("../grammar/c-shapes.grammar"),
    include_str!("../grammar/c-obstacles.grammar")
);
const CXX_GRAMMAR: &str = include_str!("../grammar/cxx.grammar");
const RUST_GRAMMAR: &str =
    concat!(include_str!("../grammar/rust.grammar"), include_str!("../grammar/rust-values.grammar"));

const C_PRELUDE: &str = include_str!("../support/prelude.h");
const CXX_PRELUDE: &str = concat!(include_str!("../support/prelude.h"), include_str!("../support/prelude.hpp"));
const RUST_PRELUDE: &str = include_str!("../support/prelude.rs");
const CSMITH_PRELUDE: &str = "#define main csmith_main\n";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Language {
    C,
    #[value(name = "c++")]
    Cxx,
    Rust,
    /// C from csmith, which is not aimed at the pass
    Csmith,
}

impl Language {
    /// How many of a run's programs are of this kind, in proportion to the others.
    pub fn share(self) -> u64 {
        match self {
            Self::C => 63,
            Self::Cxx => 20,
            Self::Rust => 16,
            Self::Csmith => 1,
        }
    }

    /// How many programs share a file. That spreads the cost of C++'s headers, and of optimising Rust's `std`.
    pub fn batch_size(self) -> u64 {
        match self {
            Self::C => 100,
            Self::Cxx => 200,
            Self::Rust => 400,
            Self::Csmith => 1,
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::C | Self::Csmith => "c",
            Self::Cxx => "cpp",
            Self::Rust => "rs",
        }
    }

    pub fn programs(self, seeds: Range<u64>, scratch: &Path) -> Result<Vec<Program>> {
        let grammar = match self {
            Self::C => Grammar::parse(&[C_GRAMMAR]),
            Self::Cxx => Grammar::parse(&[C_GRAMMAR, CXX_GRAMMAR]),
            Self::Rust => Grammar::parse(&[RUST_GRAMMAR]),
            Self::Csmith => return seeds.map(|seed| csmith(seed, scratch)).collect(),
        };
        let banned = if self == Self::Cxx { vec!["c".into()] } else { Vec::new() };
        Ok(seeds.map(|seed| expand::program(&grammar, seed, banned.clone())).collect())
    }

    pub fn prelude(self) -> &'static str {
        match self {
            Self::C => C_PRELUDE,
            Self::Cxx => CXX_PRELUDE,
            Self::Rust => RUST_PRELUDE,
            Self::Csmith => CSMITH_PRELUDE,
        }
    }

    /// A `main` that hands each program to the harness.
    pub fn main(self, programs: &[Program]) -> String {
        let runs: String =
            programs.iter().map(|Program { seed, .. }| format!("  run({seed}, program{seed});\n")).collect();
        match self {
            Self::C | Self::Cxx => format!("#ifndef CALLEES_ONLY\nint main(void) {{\n{runs}}}\n#endif\n"),
            Self::Rust => format!("fn main() {{\n{runs}}}\n"),
            Self::Csmith => format!(
                "#undef main\n\
                 void isolate(int seed, void (*body)(void *), void *argument);\n\
                 static void body(void *unused) {{ csmith_main(); }}\n\
                 int main(void) {{ isolate({}, body, 0); }}\n",
                programs[0].seed
            ),
        }
    }
}

impl fmt::Display for Language {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.to_possible_value().expect("no language is hidden").get_name())
    }
}

fn csmith(seed: u64, scratch: &Path) -> Result<Program> {
    let mut csmith = Command::new("csmith");
    // It leaves a file in its working folder. Pointers into packed structs would be misaligned.
    csmith.current_dir(scratch).args(["--no-argc", "--no-packed-struct", "--seed", &seed.to_string()]);
    // At the default sizes, compiling takes several times as long.
    csmith.args(["--max-funcs", "4", "--max-block-depth", "3", "--max-expr-complexity", "6"]);
    csmith.args(["--max-array-dim", "2", "--max-array-len-per-dim", "5"]);
    Ok(Program { seed, text: String::from_utf8(succeed(&mut csmith)?.stdout)?, has_failing_work: false })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_depends_only_on_its_seed() {
        for language in [Language::C, Language::Cxx, Language::Rust] {
            let among_others = language.programs(0..20, Path::new(".")).unwrap();
            let alone = language.programs(19..20, Path::new(".")).unwrap();
            assert_eq!(among_others[19].text, alone[0].text);
        }
    }

    #[test]
    fn most_programs_can_be_compared_under_lazy_errors() {
        for language in [Language::C, Language::Cxx, Language::Rust] {
            let programs = language.programs(0..500, Path::new(".")).unwrap();
            let failing = programs.iter().filter(|program| program.has_failing_work).count();
            assert!((10..250).contains(&failing), "{failing} in {language}");
        }
    }
}
