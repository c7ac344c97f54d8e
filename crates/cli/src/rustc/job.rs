//! What one run of rustc is to Needful.

use super::arguments::RustcArguments;

/// The pass knows their functions by name.
const LIBRARY_CRATES: [&str; 3] = ["alloc", "core", "std"];

pub enum Job<'a> {
    /// A link in which the pass runs, at this optimisation level.
    Optimise(&'a str),
    /// Bitcode for a later link.
    Library,
    /// Final code that the pass cannot reach, for this reason.
    OutOfReach(&'static str),
    Plain,
}

impl<'a> Job<'a> {
    /// No `crate_types` means an executable.
    pub fn of(scan: &'a RustcArguments, crate_types: &[String]) -> Job<'a> {
        let Some(level) = scan.opt_level().filter(|_| !scan.only_prints()) else { return Job::Plain };
        let makes = |wanted| crate_types.iter().any(|kind| kind == wanted);
        let is_only_linked = crate_types.iter().all(|kind| kind == "bin" || kind == "cdylib");

        if makes("staticlib") {
            Job::OutOfReach("the pass runs in the linker, and a staticlib is not linked; build a cdylib instead")
        } else if makes("dylib") {
            Job::OutOfReach("rustc cannot merge a dylib with its dependencies; build a cdylib or an rlib instead")
        } else if !is_only_linked && (makes("bin") || makes("cdylib")) {
            Job::OutOfReach("it is also built as an rlib; build it alone, as with `cargo needful rustc --crate-type`")
        } else if !is_only_linked {
            if scan.is_on("-Clinker-plugin-lto") { Job::Library } else { Job::Plain }
        } else if !scan.emits("link") && scan.emits_code_before_link() {
            Job::OutOfReach("the pass runs in the linker; add `link` to `--emit`")
        } else if !scan.emits("link") {
            Job::Plain
        } else if scan.is_on("-Cprefer-dynamic") {
            Job::OutOfReach("the pass needs the code of `std`; leave out `-Cprefer-dynamic`")
        } else if scan.crates().any(|name| LIBRARY_CRATES.contains(&name.as_str())) {
            Job::OutOfReach(
                "a crate has the name of one of the standard library's, and would be taken for it; rename it",
            )
        } else {
            Job::Optimise(level)
        }
    }
}
