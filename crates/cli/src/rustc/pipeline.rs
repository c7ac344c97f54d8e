//! The options that bring a whole Rust program before the pass.
//!
//! Stable rustc loads no LLVM plugin, but its lld does. So rustc only merges the crates and `std` into one module,
//! and lld optimises that module as if it were a single source file:
//!
//! ```text
//! rustc   MIR -> LLVM IR -> merge with dependencies and std -> bitcode
//! lld     mark `pure` functions -> inline, simplify -> THE PASS -> vectorise, unroll -> machine code
//! ```

use std::path::Path;

use anyhow::{Context, Result};

use super::arguments::RustcArguments;

/// Bitcode needs a name for every global, and the pass that gives them is among those left out.
pub const UNOPTIMISED_BITCODE: [&str; 2] = ["-Cno-prepopulate-passes", "-Cpasses=name-anon-globals"];

const MERGED_BITCODE: [&str; 3] = ["-Clto=fat", "-Cembed-bitcode=yes", "-Clinker-plugin-lto"];

/// rustc hides what a successful linker prints. Forced, this lint obeys neither `-Awarnings` nor `-Dwarnings`.
const SHOW_LINKER_MESSAGES: &str = "--force-warn=linker-messages";

/// What goes after the user's options, because the last value of each wins.
pub fn options(arguments: &RustcArguments, level: &str, lld: &Path, plugin: Option<&Path>) -> Result<Vec<String>> {
    let mut options = Vec::from(MERGED_BITCODE.map(String::from));
    if !needs_rustc_passes(arguments) {
        options.extend(UNOPTIMISED_BITCODE.map(String::from));
    }
    options.push(SHOW_LINKER_MESSAGES.into());

    let mut for_lld = vec![format!("--lto-newpm-passes=default<O{level}>,mergefunc")];
    for_lld.extend(plugin.map(text).transpose()?.map(|plugin| format!("--load-pass-plugin={plugin}")));
    for_lld.extend(llvm_options(arguments).iter().map(|option| format!("-mllvm={option}")));

    // `-Wl,` would split the pipeline and the paths at their commas.
    let forwarded = for_lld.into_iter().flat_map(|option| ["-Xlinker".into(), option]);
    let for_linker = choose_lld(arguments, lld)?.into_iter().chain(forwarded);
    options.extend(for_linker.map(|option| format!("-Clink-arg={option}")));
    Ok(options)
}

/// Whether the build asks for something that only rustc's own pipeline makes.
pub fn needs_rustc_passes(arguments: &RustcArguments) -> bool {
    ["-Cprofile-generate", "-Cprofile-use", "-Cinstrument-coverage"].iter().any(|option| arguments.is_on(option))
        || arguments.all("-Z").any(|option| option.starts_with("sanitizer") || option.starts_with("profile"))
        || arguments.emits_code_before_link()
}

/// The user's wishes for LLVM, which rustc does not hand on to the linker.
fn llvm_options(arguments: &RustcArguments) -> Vec<&str> {
    let words = |option| arguments.all(option).flat_map(str::split_whitespace);
    // As in rustc, control that reaches `unreachable` traps rather than running into the next function.
    let mut options = vec!["-trap-unreachable"];
    if words("-Cremark").any(|pass| pass == "needful" || pass == "all") {
        options.extend(["-pass-remarks=^needful$", "-pass-remarks-missed=^needful$"]);
    }
    options.extend(arguments.has("-Cno-vectorize-loops").then_some("-force-vector-width=1"));
    options.extend(arguments.has("-Cno-vectorize-slp").then_some("-vectorize-slp=false"));
    options.extend(words("-Cllvm-args"));
    options
}

/// Keeps the C compiler that drives the link, and replaces the linker behind it.
fn choose_lld(arguments: &RustcArguments, lld: &Path) -> Result<Vec<String>> {
    let mut options = vec![format!("-B{}", text(&lld.with_file_name(""))?), "-fuse-ld=lld".into()];
    // Only clang knows `--ld-path`, which outranks `-fuse-ld`.
    if arguments.all("-Clink-arg").chain(arguments.all("-Clink-args")).any(|option| option.contains("--ld-path=")) {
        options.push(format!("--ld-path={}", text(lld)?));
    }
    Ok(options)
}

fn text(path: &Path) -> Result<&str> {
    path.to_str().with_context(|| format!("rustc takes only UTF-8 arguments; move {} elsewhere", path.display()))
}
