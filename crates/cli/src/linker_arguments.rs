//! What the options that clang hands on to the linker mean for an archive that follows them.

use std::ffi::OsString;

use crate::response_file;

/// The emulation of the run-time library, as GNU ld, gold and lld name it.
const EMULATION: &str = "elf_x86_64";

/// The state in which the user's options leave the linker.
#[derive(Default)]
pub struct LinkerArguments {
    is_partial: bool,
    has_other_emulation: bool,
    takes_whole_archives: bool,
    /// The format that `-b` forces on the files that follow.
    input_format: Option<String>,
}

impl LinkerArguments {
    pub fn scan(arguments: &[OsString]) -> LinkerArguments {
        let (mut scan, mut pushed) = (LinkerArguments::default(), Vec::new());
        let words = arguments.iter().flat_map(|argument| response_file::expand(argument));
        let mut words = words.map(|word| word.to_string_lossy().into_owned());
        while let Some(word) = words.next() {
            // A long option may have one dash or two.
            let Some(option) = word.strip_prefix("--").or_else(|| word.strip_prefix('-')) else { continue };
            match option {
                "r" | "i" | "Ur" | "relocatable" => scan.is_partial = true,
                "whole-archive" => scan.takes_whole_archives = true,
                "no-whole-archive" => scan.takes_whole_archives = false,
                "push-state" => pushed.push(scan.takes_whole_archives),
                "pop-state" => scan.takes_whole_archives = pushed.pop().unwrap_or_default(),
                "m" => scan.has_other_emulation = words.next().is_some_and(|emulation| emulation != EMULATION),
                "b" | "format" => scan.input_format = words.next(),
                "bbinary" => scan.input_format = Some("binary".into()),
                _ if option.starts_with("format=") => scan.input_format = Some(option["format=".len()..].into()),
                _ if option.starts_with("melf") => scan.has_other_emulation = option[1..] != *EMULATION,
                _ => {}
            }
        }
        scan
    }

    /// Whether the output is a finished file for x86-64. A partial link would carry its own copy of the library into
    /// the final one.
    pub fn can_take_runtime(&self) -> bool {
        !self.is_partial && !self.has_other_emulation
    }

    /// The words that have `archive` searched as an ordinary one, and then put the linker's state back.
    pub fn searching(&self, archive: OsString) -> Vec<OsString> {
        let mut words = vec![archive];
        if self.takes_whole_archives {
            words.insert(0, "--no-whole-archive".into());
            words.push("--whole-archive".into());
        }
        if let Some(format) = &self.input_format {
            words.insert(0, "--format=default".into());
            words.push(format!("--format={format}").into());
        }
        words
    }
}
