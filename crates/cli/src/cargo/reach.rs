//! Which of the things that a command builds the pass can reach, and why it cannot reach the rest.
//!
//! This is settled before the build, so that each reason is given once and a build that gains nothing is left alone.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;

use cargo_metadata::{CrateType, Package};

use super::invocation::Invocation;
use super::rehearsal::Compilation;
use super::workspace::Workspace;
use crate::plugin::Plugin;
use crate::rustc::{Job, Rustc, RustcArguments};

/// The options that ask for executables even from a package that has only a library.
const EXECUTABLE_CHOICES: &[&str] =
    &["--all-targets", "--bench", "--benches", "--example", "--examples", "--test", "--tests"];
/// With those above, the options of `cargo test` that leave doctests out.
const OTHER_CHOICES: &[&str] = &["--bin", "--bins", "--lib", "--no-run"];

#[derive(Default)]
pub struct Reach {
    /// The plugin for the links in which the pass runs, if there are any.
    pub plugin: Option<&'static Plugin>,
    /// Whether the profile, the target and the compiler allow the pass anywhere, whatever the kinds of crate.
    pub is_possible: bool,
    /// Why the pass cannot run for some target.
    unfit: BTreeSet<String>,
    /// Each reason that holds for a kind of crate, with the packages that have such a crate.
    out_of_reach: BTreeMap<&'static str, BTreeSet<String>>,
    unoptimised: BTreeSet<String>,
    runs_doctests: bool,
}

impl Reach {
    pub fn of(invocation: &Invocation, workspace: Option<&Workspace>, compilations: &[Compilation]) -> Reach {
        let member = |it: &Compilation| workspace?.members().iter().find(|member| member.name == it.package);
        let mut products = Vec::new();
        for compilation in compilations {
            let kinds = member(compilation).map(|member| products_of(member, invocation));
            products.extend(kinds.into_iter().flatten().map(|crate_types| (compilation, crate_types)));
        }
        // Libraries alone are built as they will be for the executable that uses them.
        if products.is_empty() {
            products.extend(compilations.iter().map(|compilation| (compilation, Vec::new())));
        }

        let (mut reach, mut plugins) = (Reach::default(), BTreeMap::new());
        for (compilation, crate_types) in products {
            let scan = RustcArguments::scan(&[&compilation.arguments, invocation.for_rustc()].concat());
            let package = compilation.package.clone();
            if scan.opt_level().is_none() {
                reach.unoptimised.insert(package);
                continue;
            }
            let plugin = plugins.entry(scan.last("--target").map(String::from)).or_insert_with(|| {
                let installation = Rustc(vec![compilation.rustc.clone()]).installation_for(&scan);
                installation
                    .inspect_err(|reason| _ = reach.unfit.insert(format!("{reason:#}")))
                    .ok()
                    .map(|it| it.plugin)
            });
            let Some(plugin) = *plugin else { continue };
            reach.is_possible = true;
            match Job::of(&scan, &crate_types) {
                Job::OutOfReach(reason) => _ = reach.out_of_reach.entry(reason).or_default().insert(package),
                _ => reach.plugin = Some(plugin),
            }
        }

        let is_narrowed = EXECUTABLE_CHOICES.iter().chain(OTHER_CHOICES).any(|option| invocation.options.has(option));
        let mut targets = workspace.into_iter().flat_map(Workspace::members).flat_map(|member| &member.targets);
        reach.runs_doctests = invocation.subcommand == "test" && !is_narrowed && targets.any(|target| target.doctest);
        reach
    }

    pub fn explain(&self, profile: &str) {
        for reason in &self.unfit {
            eprintln!("needful: warning: nothing is deferred: {reason}");
        }
        for (reason, packages) in &self.out_of_reach {
            eprintln!("needful: warning: nothing is deferred in {}: {reason}", list(packages));
        }
        if !self.unoptimised.is_empty() && self.is_possible {
            eprintln!("needful: note: nothing is deferred in {}, at opt-level 0", list(&self.unoptimised));
        } else if !self.unoptimised.is_empty() {
            let advice = if matches!(profile, "release" | "bench") { "raise it" } else { "try `--release`" };
            eprintln!("needful: note: nothing is deferred at the opt-level 0 of `{profile}`; {advice}");
        }
        if self.runs_doctests && self.plugin.is_some() {
            eprintln!("needful: note: nothing is deferred in doctests, which rustdoc builds");
        }
    }
}

/// The crate types of each kind of final code that the command makes of a package.
fn products_of(package: &Package, invocation: &Invocation) -> Vec<Vec<String>> {
    let options = &invocation.options;
    if options.has("--crate-type") {
        let lists = Vec::from_iter(options.all("--crate-type").map(OsStr::to_string_lossy));
        return vec![lists.iter().flat_map(|list| list.split(',')).map(String::from).collect()];
    }
    let is_final = |kind: &CrateType| matches!(kind, CrateType::CDyLib | CrateType::DyLib | CrateType::StaticLib);
    let has_examples = ["--all-targets", "--example", "--examples"].iter().any(|option| options.has(option));
    let targets = package.targets.iter().filter(|target| has_examples || !target.is_example());
    let libraries = targets.filter(|target| target.crate_types.iter().any(is_final));
    let mut products: Vec<Vec<String>> =
        libraries.map(|library| library.crate_types.iter().map(ToString::to_string).collect()).collect();
    let has_executable = matches!(&*invocation.subcommand, "bench" | "test")
        || EXECUTABLE_CHOICES.iter().any(|option| options.has(option))
        || package.targets.iter().any(|target| target.is_bin());
    products.extend(has_executable.then(|| vec!["bin".into()]));
    products
}

fn list(packages: &BTreeSet<String>) -> String {
    Vec::from_iter(packages.iter().map(|name| format!("`{name}`"))).join(", ")
}
