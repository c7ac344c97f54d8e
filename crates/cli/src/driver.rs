//! `needful cc` and `needful c++`: clang, with the plugin loaded wherever LLVM's optimiser runs.

use std::ffi::{OsStr, OsString};
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result};
use needful_settings::{Mode, Settings};

use crate::clang_arguments::ClangArguments;
use crate::clang_target::ClangTarget;
use crate::journal;
use crate::plugin::Unpacked;
use crate::toolchain::{Language, Toolchain};

pub struct Driver {
    pub toolchain: Toolchain,
    files: Unpacked,
    settings: Settings,
}

impl Driver {
    pub fn new(settings: Settings) -> Result<Driver> {
        let toolchain = Toolchain::find(settings.llvm)?;
        Ok(Driver { files: toolchain.plugin.unpack()?, toolchain, settings })
    }

    /// Becomes clang, so that streams, signals and the exit status are its own. Returns only if that fails.
    pub fn exec(&self, language: Language, arguments: &[OsString]) -> Result<()> {
        let mut clang = self.command(language, arguments)?;
        Err(clang.exec()).with_context(|| format!("cannot run {}; try `needful doctor`", clang.get_program().display()))
    }

    pub fn command(&self, language: Language, arguments: &[OsString]) -> Result<Command> {
        let mut clang = Command::new(self.toolchain.compiler(language));
        clang.envs(self.settings.to_environment());

        // `-cc1` and `-cc1as` select clang's inner tools, which must come first and know none of the options below.
        if arguments.first().is_some_and(|first| first.as_encoded_bytes().starts_with(b"-cc1")) {
            clang.args(arguments);
            return Ok(clang);
        }

        let scan = ClangArguments::scan(arguments);
        // The target has no say in a compilation to machine code, so clang is not asked about it then.
        let target_options = if scan.lto || scan.links() { &scan.target_options[..] } else { &[] };
        let target = ClangTarget::chosen_by(target_options, &self.toolchain.compiler(Language::C));
        // The pass leaves marks in bitcode for its run in the linker to take out, so it runs in both or in neither.
        let runs_pass = self.settings.mode != Mode::Off && (target.is_elf || !scan.lto);
        if scan.has_source {
            journal::note(scan.optimises);
        }
        let (options, files) = arguments.split_at(scan.options_end);
        clang.args(never_unused(self.compile_options(runs_pass))).args(options);
        if target.is_elf && scan.may_optimise_at_link_time() {
            // After the user's options, because the last choice of linker wins.
            clang.args(never_unused(self.link_options(&scan)?));
        } else if self.settings.mode != Mode::Off && scan.links_bitcode() {
            // A program has many compilations and one link, so this is the place to say it once.
            eprintln!(
                "needful: warning: nothing is deferred with `-flto` for this target, since the pass runs only in \
                 the linker for ELF; without `-flto` it runs on each file"
            );
        }

        // Nothing is taken from the library unless the program has late values. It must follow what needs it.
        let linker = scan.linker_for_runtime().filter(|_| target.has_runtime);
        let runtime = linker.map(|linker| linker.searching(self.files.runtime.clone().into())).unwrap_or_default();
        clang.args(files);
        if files.is_empty() && !runtime.is_empty() {
            clang.args(never_unused(for_linker(runtime)));
        } else if runtime.len() == 1 && !scan.has_language() {
            // After `--` it can only be a file, which `-x` would make a source, with no options around it.
            clang.args(runtime);
        }
        Ok(clang)
    }

    fn compile_options(&self, runs_pass: bool) -> Vec<OsString> {
        let mut options = vec!["-D__NEEDFUL__".into(), "-isystem".into(), self.files.include.clone().into()];
        options.push(if runs_pass {
            joined("-fpass-plugin=", &self.files.library)
        } else {
            "-D__NEEDFUL_OFF__".into()
        });
        // Any remark option makes clang track lines without writing debug info. This one matches no pass.
        options.extend(self.settings.needs_lines().then(|| "-Rpass=^$".into()));
        options
    }

    fn link_options(&self, scan: &ClangArguments) -> Result<Vec<OsString>> {
        let plugin = (self.settings.mode != Mode::Off).then(|| joined("--load-pass-plugin=", &self.files.library));
        let mut for_lld = Vec::from_iter(plugin);
        if !scan.lto {
            // Clang forwards these only under `-flto`.
            for_lld.extend(scan.link_time_remarks.iter().map(|option| joined("-plugin-opt=", option)));
        }
        Ok([vec!["-fuse-ld=lld".into(), joined("--ld-path=", self.toolchain.lld()?)], for_linker(for_lld)].concat())
    }
}

/// `-Wl,` would split a path at its commas.
fn for_linker(words: Vec<OsString>) -> Vec<OsString> {
    words.into_iter().flat_map(|word| ["-Xlinker".into(), word]).collect()
}

/// Keeps clang from warning, as when it only assembles or links, that it had no use for `options`.
fn never_unused(options: Vec<OsString>) -> Vec<OsString> {
    [vec!["--start-no-unused-arguments".into()], options, vec!["--end-no-unused-arguments".into()]].concat()
}

fn joined(option: &str, value: impl AsRef<OsStr>) -> OsString {
    [option.as_ref(), value.as_ref()].into_iter().collect()
}
