//! Builds the archive that programs with late values link: the run-time library, and the unstaged passes.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::Result;
use needful_passes::Passes;

use crate::llvm::Llvm;
use crate::{cargo, run};

/// A member is linked only if the program needs it. The archive is empty where generated code cannot run.
pub fn build(workspace: &Path, llvm: &Llvm, folder: &Path) -> Result<PathBuf> {
    let (archive, target) = (folder.join("libneedful.a"), env::var("TARGET")?);
    fs::write(&archive, "!<arch>\n")?;
    if target.starts_with("x86_64") {
        let members = [library(workspace, llvm, folder, &target)?, general_passes(llvm, folder)?];
        run(Command::new(llvm.programs.join("llvm-ar")).arg("rcsD").arg(&archive).args(members))?;
    }
    Ok(archive)
}

/// Only the object is taken: the rest of what rustc archives would take the place of some of the C library.
fn library(workspace: &Path, llvm: &Llvm, folder: &Path, target: &str) -> Result<PathBuf> {
    let (whole, object) = (folder.join("runtime-whole.o"), folder.join("runtime.o"));
    let mut emit = std::ffi::OsString::from("--emit=obj=");
    emit.push(&whole);
    let mut rustc = cargo::nested("rustc", workspace, folder)?;
    rustc.args(["--profile=runtime", "--package=needful-runtime", "--crate-type=staticlib", "--target", target, "--"]);
    run(rustc.arg(emit))?;
    // Its own names are hidden, so that each executable and library has its own copy. Rust's must not clash with others.
    let mut objcopy = Command::new(llvm.programs.join("llvm-objcopy"));
    objcopy.args(["--wildcard", "--keep-global-symbol=__needful_*", "--set-symbol-visibility=__needful_*=hidden"]);
    objcopy.arg("--redefine-sym=DW.ref.rust_eh_personality=__needful_personality");
    run(objcopy.args(["--strip-debug", "--remove-section=.llvm*"]).args([&whole, &object]))?;
    Ok(object)
}

fn general_passes(llvm: &Llvm, folder: &Path) -> Result<PathBuf> {
    let (source, object) = (folder.join("passes.ll"), folder.join("passes.o"));
    fs::write(&source, Passes::load().compile_general())?;
    let mut clang = Command::new(llvm.programs.join("clang"));
    run(clang.args(["-O3", "-fPIC", "-Wno-override-module", "-c", "-o"]).args([&object, &source]))?;
    Ok(object)
}
