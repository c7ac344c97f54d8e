//! The commands that build and run a file of programs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::family::Group;
use crate::language::Language;
use crate::process::succeed;
use crate::recipe::{Compiler, Layout, Recipe};

pub const EXECUTABLE: &str = "./a.out";
pub const HARNESS: &str = "harness.o";

/// Every checked access becomes a call of a hook in the harness, so no sanitizer's library is needed.
const SANITIZER_FLAGS: &[&str] = &[
    "-fsanitize=kernel-address",
    "-mllvm=-asan-instrumentation-with-call-threshold=0",
    "-mllvm=-asan-stack=0",
    "-mllvm=-asan-globals=0",
];

pub struct Tools {
    needful: PathBuf,
    llvm: u32,
    pub scratch: TempDir,
}

impl Tools {
    pub fn new(needful: &Path, llvm: u32) -> Result<Self> {
        // Resolved once, so that a link may be moved during a long run.
        let needful = fs::canonicalize(needful).with_context(|| format!("cannot find {}", needful.display()))?;
        let tools = Self { needful, llvm, scratch: tempfile::tempdir()? };
        fs::write(tools.scratch.path().join("harness.cpp"), include_str!("../support/harness.cpp"))?;
        let mut clang = Command::new(format!("clang++-{llvm}"));
        succeed(clang.current_dir(&tools.scratch).args(["-O2", "-fPIC", "-fno-builtin", "-c", "harness.cpp"]))?;
        Ok(tools)
    }

    /// Puts there all that the commands need besides the source.
    pub fn furnish(&self, folder: &Path) -> Result<()> {
        fs::copy(self.scratch.path().join(HARNESS), folder.join(HARNESS))?;
        Ok(())
    }

    /// To be run in order, in a furnished folder.
    pub fn commands(&self, language: Language, group: Group, recipe: &Recipe, source: &str) -> Vec<Command> {
        if language == Language::Rust {
            return vec![self.rustc(recipe, source)];
        }
        let clang = |arguments: &[&str]| {
            let mut clang = self.clang(language, recipe);
            clang.args(flags(language, group)).args(arguments);
            clang
        };
        let libraries = [HARNESS, "-lstdc++", "-lm"];
        if recipe.layout == Layout::Whole || language == Language::Csmith {
            return vec![clang(&[&[source][..], &libraries].concat())];
        }
        vec![
            clang(&["-DCALLEES_ONLY", "-c", source, "-o", "callees.o"]),
            clang(&[&["-DCALLERS_ONLY", source, "callees.o"][..], &libraries].concat()),
        ]
    }

    fn clang(&self, language: Language, recipe: &Recipe) -> Command {
        let (stock, driver) = if language == Language::Cxx { ("clang++", "c++") } else { ("clang", "cc") };
        let mut clang = match recipe.compiler {
            Compiler::Stock => Command::new(format!("{stock}-{}", self.llvm)),
            _ => self.needful(recipe, &[&format!("--llvm={}", self.llvm), driver]),
        };
        clang.args([&format!("-O{}", recipe.level), "-fuse-ld=lld", "-Wno-everything", "-Wbackend-plugin"]);
        clang.args(recipe.has_debug_info.then_some("-g"));
        clang.args(match recipe.layout {
            Layout::Whole | Layout::Split => None,
            Layout::FullLto => Some("-flto"),
            Layout::ThinLto => Some("-flto=thin"),
        });
        if recipe.has_remarks {
            clang.args(["-Rpass=needful", "-fno-caret-diagnostics"]);
        }
        clang.args((language == Language::Csmith).then_some("-I/usr/include/csmith"));
        clang
    }

    fn rustc(&self, recipe: &Recipe, source: &str) -> Command {
        let mut rustc = match recipe.compiler {
            Compiler::Stock => Command::new("rustc"),
            _ => self.needful(recipe, &["--pure=*::pure_*", "rustc"]),
        };
        rustc.args(["--edition=2021", &format!("-Copt-level={}", recipe.level), "-Cdebug-assertions=off"]);
        // Needful compiles a crate as one unit, and the split into several changes what is inlined.
        rustc.args((recipe.compiler == Compiler::Stock && recipe.level != '0').then_some("-Ccodegen-units=1"));
        rustc.args([source, "-o", EXECUTABLE, &format!("-Clink-args={HARNESS} -lstdc++")]);
        rustc.arg(match recipe {
            Recipe { has_debug_info: true, .. } => "-Cdebuginfo=full",
            Recipe { has_remarks: true, .. } => "-Cdebuginfo=line-tables-only",
            _ => "-Cstrip=debuginfo",
        });
        rustc.args(recipe.has_remarks.then_some("-Cremark=needful"));
        rustc
    }

    fn needful(&self, recipe: &Recipe, arguments: &[&str]) -> Command {
        let mut needful = Command::new(&self.needful);
        match recipe.compiler {
            // The checker would undo some of the harm.
            Compiler::Sabotaged(rule) => needful.env("NEEDFUL_SABOTAGE", rule.to_string()),
            _ => needful.arg("--check"),
        };
        needful.args(recipe.settings).args(arguments);
        needful
    }
}

fn flags(language: Language, group: Group) -> &'static [&'static str] {
    match group {
        // Otherwise C++ lets the compiler assume that a function returns.
        Group::Hazards if language == Language::Cxx => &["-fno-finite-loops"],
        Group::Attributes => SANITIZER_FLAGS,
        _ => &[],
    }
}
