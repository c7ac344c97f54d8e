//! What rustc's command line asks for. Mistakes in it are left for rustc to report.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

/// The options that take no value. Every other one takes one.
const SHORT_FLAGS: &[char] = &['O', 'V', 'g', 'h', 'v'];
const LONG_FLAGS: &[&str] = &["--help", "--test", "--verbose", "--version"];

/// The requests to `--print` after which rustc goes on to build.
const PRINTED_WHILE_BUILDING: &[&str] = &["link-args", "native-static-libs"];

pub struct RustcArguments {
    /// Each option and its value, in order. `-Copt_level=3`, in any spelling, is `("-Copt-level", "3")`.
    options: Vec<(String, String)>,
    sources: Vec<String>,
}

impl RustcArguments {
    pub fn scan(arguments: &[OsString]) -> RustcArguments {
        let mut words = arguments.iter().flat_map(expand);
        let mut scan = RustcArguments { options: Vec::new(), sources: Vec::new() };
        while let Some(word) = words.next() {
            if word == "--" {
                scan.sources.extend(words.by_ref());
            } else if word == "-" || !word.starts_with('-') {
                scan.sources.push(word);
            } else {
                for (name, attached) in split(&word) {
                    let value = if is_flag(&name) { None } else { attached.map(String::from).or_else(|| words.next()) };
                    scan.options.push(normalise(name, value.unwrap_or_default()));
                }
            }
        }
        scan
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

    pub fn has_lines(&self) -> bool {
        self.last("-Cdebuginfo").is_some_and(|level| level != "0" && level != "none")
    }

    /// Empty if neither the options nor the source say, which means an executable.
    pub fn crate_types(&self) -> Vec<String> {
        if self.has("--test") {
            vec!["bin".into()]
        } else if self.has("--crate-type") {
            self.kinds("--crate-type").map(String::from).collect()
        } else {
            // A pipe can be read only once, and that is left to rustc.
            let files = self.sources.iter().filter(|source| Path::new(source).is_file());
            files.flat_map(|file| declared_types(&fs::read_to_string(file).unwrap_or_default())).collect()
        }
    }

    /// The names of this crate, and of those outside the toolchain that it may be linked with.
    pub fn crates(&self) -> impl Iterator<Item = String> {
        let stem = |path: &Path| Some(path.file_stem()?.to_str()?.to_owned());
        let own = self.last("--crate-name").map(String::from).or_else(|| stem(self.sources.first()?.as_ref()));
        let path = |value: &str| PathBuf::from(value.rsplit('=').next().unwrap_or(value));
        let found = self.all("-L").flat_map(move |value| fs::read_dir(path(value))).flatten().flatten();
        let files = self.all("--extern").map(path).chain(found.map(|entry| entry.path()));
        let libraries = files.filter(|file| file.extension().is_some_and(|it| it == "rlib"));
        let name = move |file: PathBuf| Some(stem(&file)?.strip_prefix("lib")?.split('-').next()?.to_owned());
        own.into_iter().chain(libraries.filter_map(name))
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

fn is_flag(name: &str) -> bool {
    LONG_FLAGS.contains(&name) || name.strip_suffix(SHORT_FLAGS) == Some("-")
}

/// The options in one word, each with the value attached to it: `--name=value`, or a cluster such as `-gOCpanic=abort`.
fn split(word: &str) -> Vec<(String, Option<&str>)> {
    if word.starts_with("--") {
        let (name, value) = word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value)));
        // rustc takes `--O` for `-O`.
        return vec![(if name.len() == "--O".len() { &name[1..] } else { name }.into(), value)];
    }
    let rest = word[1..].trim_start_matches(SHORT_FLAGS);
    let flags = word[1..word.len() - rest.len()].chars().map(|letter| (format!("-{letter}"), None));
    let mut letters = rest.chars();
    let valued =
        letters.next().map(|letter| (format!("-{letter}"), Some(letters.as_str()).filter(|it| !it.is_empty())));
    flags.chain(valued).collect()
}

fn normalise(name: String, value: String) -> (String, String) {
    match name.as_str() {
        "-C" | "--codegen" => {
            let (name, value) = value.split_once('=').unwrap_or((&value, "yes"));
            (format!("-C{}", name.replace('_', "-")), value.into())
        }
        "-O" => ("-Copt-level".into(), "3".into()),
        "-g" => ("-Cdebuginfo".into(), "2".into()),
        _ => (name, value),
    }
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
    fn flags_may_share_a_word_and_values_are_not_options() {
        for line in ["-gO", "-Og", "-vgC opt-level=3", "-gCopt-level=3", "--O -g"] {
            assert!(scan(line).opt_level() == Some("3") && scan(line).has_lines(), "{line}");
        }
        for line in ["-L -O", "--cfg -O", "-goO", "-lO"] {
            assert_eq!(scan(line).opt_level(), None, "{line}");
        }
    }

    #[test]
    fn lists_may_be_repeated_and_carry_paths() {
        let arguments = scan("--crate-type lib,cdylib --crate-type=bin --emit=asm=out.s,dep-info");
        assert_eq!(arguments.crate_types(), ["lib", "cdylib", "bin"]);
        assert!(arguments.emits("asm") && !arguments.emits("link"));
    }
}
