//! The little that the driver must understand of clang's command line: whether it links, and with what.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::response_file;

/// Options whose value is the next word. One missing here only makes its value look like an input.
const TAKES_VALUE: &str = "-A -B -D -F -I -L -MF -MJ -MQ -MT -T -U -Xanalyzer -Xassembler -Xclang -Xlinker \
    -Xpreprocessor -arch -e -idirafter -imacros -include -include-pch -iprefix -iquote -isysroot -isystem -ivfsoverlay \
    -iwithprefix -iwithprefixbefore -l -mllvm -o -resource-dir -rpath -target -u -x -z --config --language --output \
    --param --serialize-diagnostics --sysroot";

const STOPS_BEFORE_LINKING: &str = "-E -M -MM -S -c -emit-ast -fsyntax-only --analyze --assemble --compile \
    --dependencies --emit-static-lib --precompile --preprocess --user-dependencies";

const SOURCE_EXTENSIONS: &str = "c i C cc cp cpp cxx c++ CPP ii cppm";

const HEADER_EXTENSIONS: &str = "h H hh hpp hxx";

/// Clang's remark options, and what the linker calls them.
const REMARK_OPTIONS: [(&str, &str); 3] = [
    ("-Rpass=", "-pass-remarks="),
    ("-Rpass-missed=", "-pass-remarks-missed="),
    ("-Rpass-analysis=", "-pass-remarks-analysis="),
];

#[derive(Default)]
pub struct ClangArguments {
    /// How many arguments come before the one that holds `--`, after which every word is a file.
    pub options_end: usize,
    /// Whether `-flto`, in any form, is in force.
    pub lto: bool,
    /// The remarks asked for, as options for LLVM in the linker.
    pub link_time_remarks: Vec<String>,
    /// Whether any input is to be compiled, and whether at a level above `-O0`.
    pub has_source: bool,
    pub optimises: bool,
    stops_before_linking: bool,
    is_partial_link: bool,
    has_other_target: bool,
    chose_lld: bool,
    chose_linker_path: bool,
    /// Whether the latest `-x` names a kind of header; `None` where the extension decides.
    language_is_header: Option<bool>,
    /// The inputs but for headers, which are precompiled and not linked.
    files: Vec<PathBuf>,
    has_linker_arguments: bool,
}

impl ClangArguments {
    pub fn scan(arguments: &[OsString]) -> ClangArguments {
        let mut scan = ClangArguments { options_end: arguments.len(), ..ClangArguments::default() };
        let mut words = arguments
            .iter()
            .enumerate()
            .flat_map(|(index, argument)| response_file::expand(argument).into_iter().map(move |word| (index, word)));
        while let Some((index, word)) = words.next() {
            match &*word.to_string_lossy() {
                "--" => {
                    scan.options_end = index;
                    words.by_ref().for_each(|(_, file)| scan.note_file(&file));
                }
                option if is_among(TAKES_VALUE, option) => match words.next() {
                    Some((_, value)) if matches!(option, "-x" | "--language") => {
                        scan.note_language(&value.to_string_lossy());
                    }
                    Some((_, value)) if option == "-target" => {
                        scan.note_option(&format!("--target={}", value.display()))
                    }
                    Some(_) => scan.note_option(option),
                    // Clang reports the missing value, unless an option added at the end is taken for it.
                    None => scan.stops_before_linking = true,
                },
                option if option.starts_with('-') && option != "-" => scan.note_option(option),
                _ => scan.note_file(&word),
            }
        }
        scan
    }

    /// Whether the command links, in a way that may run LLVM's optimiser.
    ///
    /// lld optimises any bitcode that it meets, in archives too, with or without `-flto`.
    pub fn may_optimise_at_link_time(&self) -> bool {
        let uses_clangs_lld = self.chose_lld && !self.chose_linker_path;
        self.links() && (self.lto || uses_clangs_lld || self.files.iter().any(|file| is_bitcode_object(file)))
    }

    /// Whether the command makes a finished program or library, for the target that has late values.
    pub fn can_link_runtime(&self) -> bool {
        // The library must not be clang's only input, or clang would not say that it has none.
        let has_input =
            self.has_linker_arguments || self.files.iter().any(|file| file == Path::new("-") || file.exists());
        self.links() && has_input && !self.is_partial_link && !self.has_other_target
    }

    /// Whether a `-x` is in force at the end.
    pub fn has_language(&self) -> bool {
        self.language_is_header.is_some()
    }

    fn links(&self) -> bool {
        !self.stops_before_linking && (self.has_linker_arguments || !self.files.is_empty())
    }

    fn note_option(&mut self, option: &str) {
        match option.split_once('=').unwrap_or((option, "")) {
            ("-flto", _) => self.lto = true,
            ("-fno-lto", _) => self.lto = false,
            ("-fuse-ld", linker) => self.chose_lld = linker == "lld",
            ("-r", _) => self.is_partial_link = true,
            ("--target", target) => self.has_other_target = !(target.starts_with("x86_64") && target.contains("linux")),
            ("-m16" | "-m32" | "-mx32" | "-m64", _) => self.has_other_target = option != "-m64",
            ("--ld-path", _) => self.chose_linker_path = true,
            ("--language", language) => self.note_language(language),
            _ if option.starts_with("-O") => self.optimises = option != "-O0",
            _ if option.starts_with("-x") => self.note_language(&option["-x".len()..]),
            _ if is_among(STOPS_BEFORE_LINKING, option) => self.stops_before_linking = true,
            _ if ["-l", "-Wl,", "-Xlinker"].iter().any(|prefix| option.starts_with(prefix)) => {
                self.has_linker_arguments = true;
            }
            _ => self.link_time_remarks.extend(
                REMARK_OPTIONS
                    .iter()
                    .find_map(|(clang, llvm)| option.strip_prefix(clang).map(|passes| format!("{llvm}{passes}"))),
            ),
        }
    }

    fn note_language(&mut self, language: &str) {
        self.language_is_header = (language != "none").then(|| language.ends_with("-header"));
    }

    fn note_file(&mut self, file: &OsStr) {
        let file = PathBuf::from(file);
        let extension = file.extension().unwrap_or_default().to_string_lossy();
        if !self.language_is_header.unwrap_or_else(|| is_among(HEADER_EXTENSIONS, &extension)) {
            self.has_source |= self.language_is_header.is_some() || is_among(SOURCE_EXTENSIONS, &extension);
            self.files.push(file);
        }
    }
}

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// Clang compiles a `.bc` file itself, so the linker never sees that bitcode.
fn is_bitcode_object(path: &Path) -> bool {
    let mut magic = [0; 4];
    path.extension().is_none_or(|extension| extension != "bc")
        && path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && magic == *b"BC\xc0\xde"
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scan(line: &str) -> ClangArguments {
        ClangArguments::scan(&line.split(' ').map(OsString::from).collect::<Vec<_>>())
    }

    #[test]
    fn links_that_may_optimise() {
        for line in [
            "-flto a.o",
            "-flto=thin -shared a.c",
            "-fno-lto -flto=auto a.o",
            "-flto -Xlinker -E -MD -MT -c a.c",
            "-flto -x c -",
            "-flto -xc-header a.h -x none a.c",
            "-flto -lwhole_program",
            "-flto -- -c",
            "-fuse-ld=lld libbitcode.a",
        ] {
            assert!(scan(line).may_optimise_at_link_time(), "{line}");
        }
    }

    #[test]
    fn commands_that_must_not_gain_linker_arguments() {
        for line in [
            "a.c",
            "-flto -c a.c",
            "-flto -MM a.c",
            "-flto -fno-lto a.c",
            "-flto-jobs=2 a.o",
            "-flto -v -I include",
            "-flto a.hpp -o a.pch",
            "-flto -x c++-header prefix -o a.pch",
            "-flto a.o -o",
            "-fuse-ld=lld -fuse-ld=gold a.o",
            "-fuse-ld=lld --ld-path=/opt/ld.lld a.o",
        ] {
            assert!(!scan(line).may_optimise_at_link_time(), "{line}");
        }
    }
}
