//! `needful cc` and `needful c++`: clang, with the plugin loaded wherever LLVM's optimiser runs.

use std::ffi::{OsStr, OsString};
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result};
use needful_settings::{Mode, Settings};

use crate::clang_arguments::ClangArguments;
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
        if scan.has_source {
            journal::note(scan.optimises);
        }
        let (options, files) = arguments.split_at(scan.options_end);
        clang.args(never_unused(self.compile_options())).args(options);
        if scan.may_optimise_at_link_time() {
            // After the user's options, because the last choice of linker wins.
            clang.args(never_unused(self.link_options(&scan)?));
        }
        // Nothing is taken from the library unless the program has late values. It must follow what needs it, and after
        // `--` can only be a file, which `-x` would make a source.
        let runtime = scan.can_link_runtime().then(|| self.files.runtime.clone().into());
        let (as_option, as_file) = if files.is_empty() { (runtime, None) } else { (None, runtime) };
        clang.args(as_option.into_iter().flat_map(|path| never_unused(vec!["-Xlinker".into(), path])));
        clang.args(files).args(as_file.filter(|_| !scan.has_language()));
        Ok(clang)
    }

    fn compile_options(&self) -> Vec<OsString> {
        let mut options = vec!["-D__NEEDFUL__".into(), "-isystem".into(), self.files.include.clone().into()];
        options.extend((self.settings.mode == Mode::Off).then(|| "-D__NEEDFUL_OFF__".into()));
        options.extend(self.load_plugin("-fpass-plugin="));
        // Any remark option makes clang track lines without writing debug info. This one matches no pass.
        options.extend(self.settings.needs_lines().then(|| "-Rpass=^$".into()));
        options
    }

    fn link_options(&self, scan: &ClangArguments) -> Result<Vec<OsString>> {
        let mut for_linker = Vec::from_iter(self.load_plugin("--load-pass-plugin="));
        if !scan.lto {
            // Clang forwards these only under `-flto`.
            for_linker.extend(scan.link_time_remarks.iter().map(|option| joined("-plugin-opt=", option)));
        }
        let mut options = vec!["-fuse-ld=lld".into(), joined("--ld-path=", self.toolchain.lld()?)];
        // `-Wl,` would split a path at its commas.
        options.extend(for_linker.into_iter().flat_map(|option| ["-Xlinker".into(), option]));
        Ok(options)
    }

    fn load_plugin(&self, option: &str) -> Option<OsString> {
        (self.settings.mode != Mode::Off).then(|| joined(option, &self.files.library))
    }
}

/// Keeps clang from warning, as when it only assembles or links, that it had no use for `options`.
fn never_unused(options: Vec<OsString>) -> Vec<OsString> {
    [vec!["--start-no-unused-arguments".into()], options, vec!["--end-no-unused-arguments".into()]].concat()
}

fn joined(option: &str, value: impl AsRef<OsStr>) -> OsString {
    [option.as_ref(), value.as_ref()].into_iter().collect()
}
