//! `needful rustc`: rustc, with the plugin loaded in the linker of each optimised executable or `cdylib`.

mod arguments;
mod installation;
mod pipeline;

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result};
use needful_settings::{Mode, Settings};

pub use self::arguments::RustcArguments;
pub use self::installation::{LeftOut, Rustc, check_target};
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

/// What one run of rustc is to Needful.
enum Job<'a> {
    /// A link in which the pass runs, at this optimisation level.
    Optimise(&'a str),
    /// Bitcode for a later link.
    Library,
    /// Final code that the pass cannot reach, for this reason.
    OutOfReach(&'static str),
    Plain,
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
        let job = self.job(&scan);
        if self.caller == Caller::User && !scan.only_prints() {
            journal::note(matches!(job, Job::Optimise(_)));
            let has_lines =
                scan.has("-g") || scan.last("-Cdebuginfo").is_some_and(|level| level != "0" && level != "none");
            rustc.args((self.settings.needs_lines() && !has_lines).then_some("-Cdebuginfo=line-tables-only"));
        }
        match job {
            Job::Optimise(level) => _ = rustc.args(self.link_options(&scan, level)?),
            // A promise is about calls, so rustc must not inline them before the pass has read it.
            Job::Library if !self.settings.pure.is_empty() && !pipeline::needs_rustc_passes(&scan) => {
                rustc.args(pipeline::UNOPTIMISED_BITCODE);
            }
            Job::OutOfReach(reason) if self.settings.mode != Mode::Off => {
                let subject = scan.last("--crate-name").map_or("this crate".into(), |name| format!("`{name}`"));
                eprintln!("needful: warning: nothing is deferred in {subject}: {reason}");
            }
            _ => {}
        }
        rustc.args(files);
        Ok(rustc)
    }

    fn job<'a>(&self, scan: &'a RustcArguments) -> Job<'a> {
        let Some(level) = scan.opt_level().filter(|_| !scan.only_prints()) else { return Job::Plain };
        let crate_types = scan.crate_types();
        let makes = |wanted| crate_types.iter().any(|kind| kind == wanted);
        let is_only_linked = crate_types.iter().all(|kind| kind == "bin" || kind == "cdylib");
        let is_for_host = self.caller == Caller::Cargo && !scan.has("-Clto") && makes("bin");

        if makes("staticlib") {
            Job::OutOfReach("the pass runs in the linker, and a staticlib is not linked; build a cdylib instead")
        } else if makes("dylib") {
            Job::OutOfReach("rustc cannot merge a dylib with its dependencies; build a cdylib or an rlib instead")
        } else if !is_only_linked && (makes("bin") || makes("cdylib")) {
            Job::OutOfReach("it is also built as an rlib; build it alone, as with `cargo needful rustc --crate-type`")
        } else if !is_only_linked || is_for_host {
            if scan.is_on("-Clinker-plugin-lto") { Job::Library } else { Job::Plain }
        } else if !scan.emits("link") && scan.emits_code_before_link() {
            Job::OutOfReach("the pass runs in the linker; add `link` to `--emit`")
        } else if !scan.emits("link") {
            Job::Plain
        } else if scan.is_on("-Cprefer-dynamic") {
            Job::OutOfReach("the pass needs the code of `std`; leave out `-Cprefer-dynamic`")
        } else {
            Job::Optimise(level)
        }
    }

    fn link_options(&self, scan: &RustcArguments, level: &str) -> Result<Vec<String>> {
        scan.all("--target").try_for_each(check_target)?;
        let installation = self.rustc.installation()?;
        let plugin = (self.settings.mode != Mode::Off).then(|| installation.plugin.unpack()).transpose()?;
        pipeline::options(scan, level, &installation.lld, plugin.as_ref().map(|files| files.library.as_path()))
    }
}
