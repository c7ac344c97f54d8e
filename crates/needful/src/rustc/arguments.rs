//! What rustc's command line asks for. Mistakes in it are left for rustc to report.

use std::ffi::OsString;
use std::fs;

/// The options, besides `-C`, that matter here and take a value.
const VALUED_OPTIONS: &[&str] =
    &["--crate-name", "--crate-type", "--emit", "--out-dir", "--print", "--target", "-o", "-Z"];

/// The requests to `--print` after which rustc goes on to build.
const PRINTED_WHILE_BUILDING: &[&str] = &["link-args", "native-static-libs"];

pub struct RustcArguments {
    /// Each option and its value, in order. `-Copt_level=3`, in any spelling, is `("-Copt-level", "3")`.
    options: Vec<(String, String)>,
}

impl RustcArguments {
    pub fn scan(arguments: &[OsString]) -> RustcArguments {
        let mut words = arguments.iter().flat_map(expand).take_while(|word| word != "--");
        let mut options = Vec::new();
        while let Some(word) = words.next() {
            let (name, attached) = split(&word);
            let mut value = || attached.map(String::from).or_else(|| words.next()).unwrap_or_default();
            options.push(match name {
                "-C" | "--codegen" => {
                    let option = value();
                    let (name, value) = option.split_once('=').unwrap_or((&option, "yes"));
                    (format!("-C{}", name.replace('_', "-")), value.to_owned())
                }
                "-O" => ("-Copt-level".to_owned(), "3".to_owned()),
                _ if VALUED_OPTIONS.contains(&name) => (name.to_owned(), value()),
                _ => (word.clone(), String::new()),
            });
        }
        RustcArguments { options }
    }

    pub fn all(&self, option: &str) -> impl Iterator<Item = &str> {
        self.options.iter().filter(move |(name, _)| name == option).map(|(_, value)| value.as_str())
    }

    pub fn last(&self, option: &str) -> Option<&str> {
        self.all(option).last()
    }

    pub fn has(&self, option: &str) -> bool {
        self.last(option).is_some()
    }

    pub fn is_on(&self, option: &str) -> bool {
        self.last(option).is_some_and(|value| !matches!(value, "n" | "no" | "off" | "false"))
    }

    /// `None` at level 0.
    pub fn opt_level(&self) -> Option<&str> {
        self.last("-Copt-level").filter(|&level| level != "0")
    }

    /// Empty if neither the options nor the source say, which means an executable.
    pub fn crate_types(&self) -> Vec<String> {
        if self.has("--test") {
            vec!["bin".into()]
        } else if self.has("--crate-type") {
            self.kinds("--crate-type").map(String::from).collect()
        } else {
            let sources = self.options.iter().map(|(word, _)| word).filter(|word| word.ends_with(".rs"));
            sources.flat_map(|source| declared_types(&fs::read_to_string(source).unwrap_or_default())).collect()
        }
    }

    pub fn emits(&self, kind: &str) -> bool {
        if self.has("--emit") { self.kinds("--emit").any(|emitted| emitted == kind) } else { kind == "link" }
    }

    pub fn emits_code_before_link(&self) -> bool {
        ["asm", "llvm-bc", "llvm-ir", "obj"].iter().any(|kind| self.emits(kind))
    }

    pub fn only_prints(&self) -> bool {
        self.kinds("--print").any(|request| !PRINTED_WHILE_BUILDING.contains(&request))
    }

    /// The entries of lists such as `asm=out.s,link`, without their paths.
    fn kinds(&self, option: &str) -> impl Iterator<Item = &str> {
        self.all(option).flat_map(|list| list.split(',')).filter_map(|entry| entry.split('=').next())
    }
}

/// The values of `#![crate_type = "..."]`.
fn declared_types(source: &str) -> Vec<String> {
    let attributes = source.lines().filter_map(|line| line.trim_start().strip_prefix("#![crate_type"));
    attributes.filter_map(|rest| rest.split('"').nth(1)).map(String::from).collect()
}

/// An `@file` holds one argument on each line, with no quoting and no nesting.
fn expand(argument: &OsString) -> Vec<String> {
    let word = argument.to_string_lossy();
    match word.strip_prefix('@').map(fs::read_to_string) {
        Some(Ok(text)) => text.lines().map(String::from).collect(),
        _ => vec![word.into_owned()],
    }
}

/// Parts `--name=value` and `-Xvalue`.
fn split(word: &str) -> (&str, Option<&str>) {
    let parts = match word.as_bytes() {
        [b'-', b'-', ..] => word.split_once('='),
        [b'-', _, _, ..] => word.split_at_checked(2),
        _ => None,
    };
    parts.map_or((word, None), |(name, value)| (name, Some(value)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scan(line: &str) -> RustcArguments {
        RustcArguments::scan(&line.split(' ').map(OsString::from).collect::<Vec<_>>())
    }

    #[test]
    fn the_last_level_wins_in_any_spelling() {
        assert_eq!(scan("-Copt-level=1 -O").opt_level(), Some("3"));
        assert_eq!(scan("-O --codegen opt_level=s").opt_level(), Some("s"));
        assert_eq!(scan("--codegen=opt-level=2 -C opt-level=0").opt_level(), None);
        assert_eq!(scan("-o -O -- -O").opt_level(), None);
    }

    #[test]
    fn lists_may_be_repeated_and_carry_paths() {
        let arguments = scan("--crate-type lib,cdylib --crate-type=bin --emit=asm=out.s,dep-info");
        assert_eq!(arguments.crate_types(), ["lib", "cdylib", "bin"]);
        assert!(arguments.emits("asm") && !arguments.emits("link"));
    }
}
