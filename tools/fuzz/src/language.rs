//! The kinds of program, and how programs of each are put into a file.

use std::fmt;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;

use crate::expand::{self, Program};
use crate::family::{Group, Id};
use crate::grammar::Grammar;
use crate::process::succeed;

const C_GRAMMAR: &str = concat!(
    include_str!("../grammar/c.grammar"),
    include_str!("../grammar/c-values.grammar"),
    include_str!("../grammar/c-shapes.grammar"),
    include_str!("../grammar/c-obstacles.grammar"),
    include_str!("../grammar/c-aimed.grammar"),
    include_str!("../grammar/c-memory.grammar"),
    include_str!("../grammar/c-halts.grammar"),
    include_str!("../grammar/c-objects.grammar"),
    include_str!("../grammar/c-attributes.grammar"),
    include_str!("../grammar/c-stacks.grammar"),
    include_str!("../grammar/c-vectors.grammar")
);
const CXX_GRAMMAR: &str = concat!(
    include_str!("../grammar/cxx.grammar"),
    include_str!("../grammar/cxx-aimed.grammar"),
    include_str!("../grammar/cxx-objects.grammar")
);
const RUST_GRAMMAR: &str = concat!(
    include_str!("../grammar/rust.grammar"),
    include_str!("../grammar/rust-values.grammar"),
    include_str!("../grammar/rust-aimed.grammar"),
    include_str!("../grammar/rust-memory.grammar"),
    include_str!("../grammar/rust-halts.grammar"),
    include_str!("../grammar/rust-objects.grammar"),
    include_str!("../grammar/rust-attributes.grammar"),
    include_str!("../grammar/rust-stacks.grammar"),
    include_str!("../grammar/rust-vectors.grammar")
);

const C_PRELUDE: &str = include_str!("../support/prelude.h");
const CXX_PRELUDE: &str = concat!(include_str!("../support/prelude.h"), include_str!("../support/prelude.hpp"));
const RUST_PRELUDE: &str = include_str!("../support/prelude.rs");
const C_AIMED_PRELUDE: &str = include_str!("../support/aimed.h");
const CXX_ALLOCATOR: &str = include_str!("../support/allocator.hpp");
const RUST_AIMED_PRELUDE: &str = include_str!("../support/aimed.rs");
const RUST_ALLOCATOR: &str = include_str!("../support/allocator.rs");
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
    /// How many of a run's general programs are of this kind, in proportion to the others.
    pub fn share(self) -> u64 {
        match self {
            Self::C => 45,
            Self::Cxx => 20,
            Self::Rust => 34,
            Self::Csmith => 1,
        }
    }

    /// How many programs share a file. That spreads the cost of C++'s headers, and of optimising Rust's `std`.
    pub fn batch_size(self) -> usize {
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

    pub fn programs(self, ids: &[Id], scratch: &Path) -> Result<Vec<Program>> {
        let grammar = match self {
            Self::C => Grammar::parse(&[C_GRAMMAR]),
            Self::Cxx => Grammar::parse(&[C_GRAMMAR, CXX_GRAMMAR]),
            Self::Rust => Grammar::parse(&[RUST_GRAMMAR]),
            Self::Csmith => return ids.iter().map(|&id| csmith(id, scratch)).collect(),
        };
        let banned = if self == Self::Cxx { vec!["c".into()] } else { Vec::new() };
        Ok(ids.iter().map(|&id| expand::program(&grammar, id, banned.clone())).collect())
    }

    pub fn prelude(self, group: Group) -> String {
        let parts = match self {
            Self::C => [C_PRELUDE, C_AIMED_PRELUDE, ""],
            Self::Cxx => [CXX_PRELUDE, C_AIMED_PRELUDE, CXX_ALLOCATOR],
            Self::Rust => [RUST_PRELUDE, RUST_AIMED_PRELUDE, RUST_ALLOCATOR],
            Self::Csmith => [CSMITH_PRELUDE, "", ""],
        };
        let [common, aimed, allocator] = parts;
        match group {
            Group::General => common.into(),
            Group::Hazards => [common, aimed, allocator].concat(),
            Group::Objects | Group::Attributes | Group::Costs => [common, aimed].concat(),
        }
    }

    /// A `main` that hands each program to the harness.
    pub fn main(self, programs: &[Program]) -> String {
        let literal = if self == Self::Rust { "c" } else { "" };
        let run = |Program { id, .. }: &Program| format!("  run({literal}\"{id}\", program{});\n", id.suffix());
        let runs: String = programs.iter().map(run).collect();
        match self {
            Self::C | Self::Cxx => format!("#ifndef CALLEES_ONLY\nint main(void) {{\n{runs}}}\n#endif\n"),
            Self::Rust => format!("fn main() {{\n{runs}}}\n"),
            Self::Csmith => format!(
                "#undef main\n\
                 void isolate(const char *name, void (*body)(void *), void *argument);\n\
                 static void body(void *unused) {{ csmith_main(); }}\n\
                 int main(void) {{ isolate(\"{}\", body, 0); }}\n",
                programs[0].id
            ),
        }
    }
}

impl fmt::Display for Language {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.to_possible_value().expect("no language is hidden").get_name())
    }
}

fn csmith(id: Id, scratch: &Path) -> Result<Program> {
    let mut csmith = Command::new("csmith");
    // It leaves a file in its working folder. Pointers into packed structs would be misaligned.
    csmith.current_dir(scratch).args(["--no-argc", "--no-packed-struct", "--seed", &id.seed.to_string()]);
    // At the default sizes, compiling takes several times as long.
    csmith.args(["--max-funcs", "4", "--max-block-depth", "3", "--max-expr-complexity", "6"]);
    csmith.args(["--max-array-dim", "2", "--max-array-len-per-dim", "5"]);
    Ok(Program { id, text: String::from_utf8(succeed(&mut csmith)?.stdout)?, has_failing_work: false })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::ops::Range;

    use super::*;
    use crate::family::Family;

    fn programs(language: Language, family: Family, seeds: Range<u64>) -> Vec<Program> {
        language.programs(&seeds.map(|seed| Id { family, seed }).collect::<Vec<_>>(), Path::new(".")).unwrap()
    }

    #[test]
    fn a_program_depends_only_on_its_family_and_seed() {
        for language in [Language::C, Language::Cxx, Language::Rust] {
            for &family in Family::all() {
                assert_eq!(programs(language, family, 0..20)[19].text, programs(language, family, 19..20)[0].text);
            }
        }
    }

    #[test]
    fn the_programs_of_a_family_differ_in_more_than_names_and_numbers() {
        for language in [Language::C, Language::Cxx, Language::Rust] {
            for &family in Family::all() {
                let shape = |program: &Program| program.text.replace(|letter: char| letter.is_ascii_digit(), "");
                let shapes: BTreeSet<String> = programs(language, family, 0..100).iter().map(shape).collect();
                assert!(shapes.len() >= 80, "{} of {family} in {language}", shapes.len());
            }
        }
    }

    #[test]
    fn most_programs_can_be_compared_under_lazy_errors() {
        for language in [Language::C, Language::Cxx, Language::Rust] {
            let programs = programs(language, Family::General, 0..500);
            let failing = programs.iter().filter(|program| program.has_failing_work).count();
            assert!((10..250).contains(&failing), "{failing} in {language}");
        }
    }
}
