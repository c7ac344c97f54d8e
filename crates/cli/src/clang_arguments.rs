//! The little that the driver must understand of clang's command line: whether it links, and with what.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::linker_arguments::LinkerArguments;
use crate::response_file;

/// Options whose value is the next word. One missing here only makes its value look like an input.
const TAKES_VALUE: &str = "-A -B -D -F -I -L -MF -MJ -MQ -MT -T -U -Xanalyzer -Xassembler -Xclang -Xlinker \
    -Xpreprocessor -arch -e -idirafter -imacros -include -include-pch -iprefix -iquote -isysroot -isystem -ivfsoverlay \
    -iwithprefix -iwithprefixbefore -l -mllvm -o -resource-dir -rpath -target -u -x -z --config --for-linker --language \
    --output --param --serialize-diagnostics --sysroot";

const STOPS_BEFORE_LINKING: &str = "-E -M -MM -S -c -emit-ast -fsyntax-only --analyze --assemble --compile \
    --dependencies --emit-static-lib --precompile --preprocess --user-dependencies";

const SOURCE_EXTENSIONS: &str = "c i C cc cp cpp cxx c++ CPP ii cppm";

const HEADER_EXTENSIONS: &str = "h H hh hpp hxx";

/// How the options start that may change the kind of machine or of object file.
const CHOOSES_TARGET: &str = "--config --no-default-config --target -arch -m16 -m32 -m64 -mx32 -target";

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
    /// The options that choose the target, with their values.
    pub target_options: Vec<OsString>,
    stops_before_linking: bool,
    is_partial_link: bool,
    chose_lld: bool,
    chose_linker_path: bool,
    /// Whether the latest `-x` names a kind of header; `None` where the extension decides.
    language_is_header: Option<bool>,
    /// The inputs but for headers, which are precompiled and not linked.
    files: Vec<PathBuf>,
    has_linker_arguments: bool,
    /// The words that clang hands on to the linker as they are.
    for_linker: Vec<OsString>,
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
                    Some((_, value)) => scan.note_value(option, value),
                    // Clang reports the missing value, unless an option added at the end is taken for it.
                    None => scan.stops_before_linking = true,
                },
                option if option.starts_with('-') && option != "-" => scan.note_option(&word),
                _ => scan.note_file(&word),
            }
        }
        scan
    }

    /// Whether the command links, in a way that may run LLVM's optimiser.
    ///
    /// lld optimises any bitcode that it meets, in archives too, with or without `-flto`.
    pub fn may_optimise_at_link_time(&self) -> bool {
        self.links_bitcode() || (self.links() && self.chose_lld && !self.chose_linker_path)
    }

    pub fn links_bitcode(&self) -> bool {
        self.links() && (self.lto || self.files.iter().any(|file| is_bitcode_object(file)))
    }

    /// The state of the linker, if the command makes a finished program or library that can take the run-time library.
    pub fn linker_for_runtime(&self) -> Option<LinkerArguments> {
        // The library must not be clang's only input, or clang would not say that it has none.
        let has_input =
            self.has_linker_arguments || self.files.iter().any(|file| file == Path::new("-") || file.exists());
        if !self.links() || !has_input || self.is_partial_link {
            return None;
        }
        // A linker script or a cross-linker can choose another machine, and then only the objects show it.
        let is_foreign = self.files.iter().find_map(|file| is_foreign_elf(file)).unwrap_or(false);
        Some(LinkerArguments::scan(&self.for_linker)).filter(|linker| linker.can_take_runtime() && !is_foreign)
    }

    /// Whether a `-x` is in force at the end.
    pub fn has_language(&self) -> bool {
        self.language_is_header.is_some()
    }

    pub fn links(&self) -> bool {
        !self.stops_before_linking && (self.has_linker_arguments || !self.files.is_empty())
    }

    fn note_value(&mut self, option: &str, value: OsString) {
        match option {
            "-x" | "--language" => self.note_language(&value.to_string_lossy()),
            "-Xlinker" | "--for-linker" => self.note_for_linker(value.as_bytes()),
            _ if is_among(CHOOSES_TARGET, option) => self.target_options.extend([option.into(), value]),
            _ => self.note_option(option.as_ref()),
        }
    }

    fn note_option(&mut self, word: &OsStr) {
        let option = &*word.to_string_lossy();
        if let Some(list) = word.as_bytes().strip_prefix(b"-Wl,") {
            return list.split(|&byte| byte == b',').for_each(|word| self.note_for_linker(word));
        }
        match option.split_once('=').unwrap_or((option, "")) {
            ("-flto", _) => self.lto = true,
            ("-fno-lto", _) => self.lto = false,
            ("-fuse-ld", linker) => self.chose_lld = linker == "lld",
            ("-r", _) => self.is_partial_link = true,
            ("--for-linker", word) => self.note_for_linker(word.as_bytes()),
            ("--ld-path", _) => self.chose_linker_path = true,
            ("--language", language) => self.note_language(language),
            _ if option.starts_with("-O") => self.optimises = option != "-O0",
            _ if option.starts_with("-x") => self.note_language(&option["-x".len()..]),
            _ if is_among(STOPS_BEFORE_LINKING, option) => self.stops_before_linking = true,
            _ if CHOOSES_TARGET.split(' ').any(|start| option.starts_with(start)) => {
                self.target_options.push(word.into());
            }
            _ if option.starts_with("-l") => self.has_linker_arguments = true,
            _ => self.link_time_remarks.extend(
                REMARK_OPTIONS
                    .iter()
                    .find_map(|(clang, llvm)| option.strip_prefix(clang).map(|passes| format!("{llvm}{passes}"))),
            ),
        }
    }

    fn note_for_linker(&mut self, word: &[u8]) {
        self.has_linker_arguments = true;
        self.for_linker.push(OsStr::from_bytes(word).into());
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
    path.extension().is_none_or(|extension| extension != "bc") && first_bytes(path) == Some(*b"BC\xc0\xde")
}

/// Whether an ELF file is for another machine than x86-64. `None` for a file of another kind.
fn is_foreign_elf(path: &Path) -> Option<bool> {
    const CLASS_64: u8 = 2;
    const MACHINE_X86_64: [u8; 2] = [62, 0];
    let header: [u8; 20] = first_bytes(path)?;
    let [0x7f, b'E', b'L', b'F', class, .., low, high] = header else { return None };
    Some(class != CLASS_64 || [low, high] != MACHINE_X86_64)
}

/// A pipe can be read only once, and that is left to clang.
fn first_bytes<const COUNT: usize>(path: &Path) -> Option<[u8; COUNT]> {
    let mut bytes = [0; COUNT];
    (path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut bytes)).is_ok()).then_some(bytes)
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
