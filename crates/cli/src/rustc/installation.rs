//! Asks a rustc which LLVM it has, and finds the plugin and the lld that fit.

use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use super::arguments::RustcArguments;
use crate::plugin::Plugin;
use crate::toolchain::{Toolchain, how_to_install};

/// The words that start a compiler: any wrapper, rustc, and any `+toolchain` for rustup.
pub struct Rustc(pub Vec<OsString>);

pub struct Installation {
    pub plugin: &'static Plugin,
    pub lld: PathBuf,
}

/// The error for a rustc whose LLVM this build of Needful could have had a plugin for.
#[derive(Debug)]
pub struct LeftOut {
    rustc: String,
    llvm: u32,
}

impl fmt::Display for LeftOut {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} has LLVM {}, and {}", self.rustc, self.llvm, Plugin::how_to_add(self.llvm))
    }
}

/// The error for a rustc that does not run, or that refuses a question.
#[derive(Debug)]
pub struct Unanswered(String);

impl fmt::Display for Unanswered {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl Rustc {
    pub fn on_path(toolchain: Option<&OsString>) -> Rustc {
        Rustc(["rustc".into()].into_iter().chain(toolchain.cloned()).collect())
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.0[0]);
        command.args(&self.0[1..]);
        command
    }

    /// Fails with the reason why the pass cannot run in a link that has these arguments.
    pub fn installation_for(&self, arguments: &RustcArguments) -> Result<Installation> {
        if let Some(target) = arguments.last("--target") {
            self.check_target(target)?;
        }
        check_linker(arguments)?;
        self.installation()
    }

    /// The pass runs in the ELF lld, which only a C compiler for Linux can be told to use.
    fn check_target(&self, target: &str) -> Result<()> {
        let cfg = self.ask(&["--print=cfg", "--target", target])?;
        let is = |key: &str, value: &str| cfg.lines().any(|line| line == format!("target_{key}=\"{value}\""));
        // A target without a C library has no C compiler to link with.
        let is_linux = is("os", "android") || (is("os", "linux") && !is("env", "") && !is("family", "wasm"));
        ensure!(is_linux, "the pass runs only in the linker for Linux, so {target} is built as without Needful");
        Ok(())
    }

    pub fn installation(&self) -> Result<Installation> {
        let version = self.ask(&["-vV"])?;
        let field = |key: &str| version.lines().find_map(|line| line.strip_prefix(key)).unwrap_or("unknown");
        let name = format!("rustc {}", field("release: "));
        let llvm = field("LLVM version: ").split('.').next().unwrap_or_default();

        // The `llvm` setting chooses a clang, and has no say here.
        if let Some(llvm) = llvm.parse().ok().filter(|&llvm| Plugin::was_left_out(llvm)) {
            bail!(LeftOut { rustc: name, llvm });
        }
        let plugin = Plugin::all().iter().find(|plugin| plugin.llvm.to_string() == llvm).with_context(|| {
            let (wanted, release) = (Plugin::versions(), env!("CARGO_PKG_RUST_VERSION"));
            format!(
                "{name} has LLVM {llvm}, and Needful's plugin is for LLVM {wanted}; \
                 run `rustup toolchain install {release}`, then build with `RUSTUP_TOOLCHAIN={release}` set"
            )
        })?;

        // A distribution's rustc comes without an lld, but shares its LLVM with the distribution's.
        let sysroot = self.ask(&["--print=sysroot"])?;
        let own = Path::new(sysroot.trim_end()).join("lib/rustlib").join(field("host: ")).join("bin/gcc-ld/ld.lld");
        let lld = if own.is_file() {
            own
        } else {
            let lld = Toolchain::find(Some(plugin.llvm)).and_then(|clang| Ok(clang.lld()?.canonicalize()?));
            let advice = how_to_install(&format!("clang-{llvm} lld-{llvm}"));
            lld.ok().with_context(|| format!("{name} has no lld of its own; {advice}"))?.with_file_name("ld.lld")
        };
        Ok(Installation { plugin, lld })
    }

    fn ask(&self, question: &[&str]) -> Result<String> {
        let output = self.command().args(question).output().with_context(|| Unanswered(self.cannot_run()))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        let failure = || Unanswered(format!("`rustc {}` failed: {}", question.join(" "), complaint.trim_end()));
        ensure!(output.status.success(), failure());
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    pub fn cannot_run(&self) -> String {
        format!("cannot run {}; install Rust with rustup, or put it on PATH", self.0[0].display())
    }
}

/// The options that choose lld and load the plugin are those of a C compiler.
fn check_linker(arguments: &RustcArguments) -> Result<()> {
    let chosen = arguments.last("-Clinker-flavor").or(arguments.last("-Clinker")).unwrap_or("cc");
    let name = chosen.rsplit('/').next().unwrap_or(chosen);
    ensure!(
        name.ends_with("cc") || !name.split(['-', '.']).any(|part| matches!(part, "ld" | "lld" | "mold")),
        "Needful links through a C compiler, and `{chosen}` is a bare linker; set the linker to `cc` or `clang`"
    );
    Ok(())
}
