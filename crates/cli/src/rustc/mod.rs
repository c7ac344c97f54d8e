//! `needful rustc`: rustc, with the plugin loaded in the linker of each optimised executable or `cdylib`.

mod arguments;
mod installation;
mod job;
mod pipeline;

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result};
use needful_settings::{Mode, Settings};

pub use self::arguments::RustcArguments;
use self::installation::{Installation, Unanswered};
pub use self::installation::{LeftOut, Rustc};
pub use self::job::Job;
use crate::journal;

/// Who wrote rustc's arguments.
#[derive(Clone, Copy, PartialEq)]
pub enum Caller {
    User,
    /// Under `needful cargo`, which makes it pass `-Clto` for all that can be merged and is not for the build itself.
    Cargo,
}

pub struct RustDriver {
    pub rustc: Rustc,
    pub settings: Settings,
    pub caller: Caller,
}

pub fn run(settings: Settings, arguments: &[OsString]) -> Result<()> {
    let is_toolchain = |word: &&OsString| word.as_encoded_bytes().starts_with(b"+");
    let toolchain = arguments.first().filter(is_toolchain);
    let rustc = Rustc::on_path(toolchain);
    RustDriver { rustc, settings, caller: Caller::User }.exec(&arguments[toolchain.iter().len()..])
}

impl RustDriver {
    /// Becomes rustc, so that streams, signals and the exit status are its own. Returns only if that fails.
    pub fn exec(&self, arguments: &[OsString]) -> Result<()> {
        Err(self.command(arguments)?.exec()).with_context(|| self.rustc.cannot_run())
    }

    pub fn command(&self, arguments: &[OsString]) -> Result<Command> {
        let scan = RustcArguments::scan(arguments);
        let (options, files) = arguments.split_at(arguments.iter().take_while(|&word| word != "--").count());
        let mut rustc = self.rustc.command();
        rustc.envs(self.settings.to_environment()).args(options);
        let added = self.added_options(&scan)?;
        if self.caller == Caller::User && !scan.only_prints() {
            rustc.args((self.settings.needs_lines() && !scan.has_lines()).then_some("-Cdebuginfo=line-tables-only"));
        }
        rustc.args(added).args(files);
        Ok(rustc)
    }

    fn added_options(&self, scan: &RustcArguments) -> Result<Vec<String>> {
        let crate_types = scan.crate_types();
        let is_for_host = self.caller == Caller::Cargo && !scan.has("-Clto") && crate_types == ["bin"];
        let job = if is_for_host { Job::Plain } else { Job::of(scan, &crate_types) };
        let mut options = Vec::new();
        let mut optimises = false;
        match job {
            Job::Plain => {}
            Job::Library => {
                // A promise is about calls, so rustc must not inline them before the pass has read it.
                let keeps_calls = !self.settings.pure.is_empty() && !pipeline::needs_rustc_passes(scan);
                if keeps_calls && self.rustc.installation_for(scan).is_ok() {
                    options.extend(pipeline::UNOPTIMISED_BITCODE.map(String::from));
                }
            }
            // The target and the compiler come first, since no other kind of crate would help with those.
            Job::Optimise(_) | Job::OutOfReach(_) => match (self.rustc.installation_for(scan), job) {
                (Ok(installation), Job::Optimise(level)) => {
                    (options, optimises) = (self.link_options(scan, level, &installation)?, true);
                }
                (Ok(_), Job::OutOfReach(reason)) => self.warn(scan, reason),
                // If rustc did not answer, it is about to say why itself.
                (Err(reason), _) if !reason.is::<Unanswered>() => self.warn(scan, &format!("{reason:#}")),
                _ => {}
            },
        }
        if self.caller == Caller::User && !scan.only_prints() {
            journal::note(optimises);
        }
        Ok(options)
    }

    fn link_options(&self, scan: &RustcArguments, level: &str, installation: &Installation) -> Result<Vec<String>> {
        let plugin = (self.settings.mode != Mode::Off).then(|| installation.plugin.unpack()).transpose()?;
        pipeline::options(scan, level, &installation.lld, plugin.as_ref().map(|files| files.library.as_path()))
    }

    /// `needful cargo` has given each reason already, once for all its crates.
    fn warn(&self, scan: &RustcArguments, reason: &str) {
        if self.caller == Caller::User && self.settings.mode != Mode::Off {
            let subject = scan.last("--crate-name").map_or("this crate".into(), |name| format!("`{name}`"));
            eprintln!("needful: warning: nothing is deferred in {subject}: {reason}");
        }
    }
}
