//! `needful doctor`: tries each kind of build, and says how to mend those that fail.

use std::io::{self, Write};

use anyhow::{Context, Result, ensure};
use needful_settings::{Mode, Resolved, SETTINGS, Settings};

use crate::aliases;
use crate::driver::Driver;
use crate::example::Example;
use crate::plugin::Plugin;
use crate::rustc::{Caller, LeftOut, RustDriver, Rustc};
use crate::toolchain::{Language, Toolchain, how_to_install, on_path};

pub fn run(resolved: &Resolved) -> Result<()> {
    let mut report = Report::default();
    for setting in SETTINGS {
        if let Some(origin) = resolved.origin(setting) {
            let value = setting.show(&resolved.settings).replace('\n', ",");
            report.line("set", setting.name, &format!("{value}, {origin}"))?;
        }
    }
    report.check("needful-c++", aliases::ensure().map(|link| link.display().to_string()))?;
    check_compilers(&mut report, resolved.settings.llvm)?;
    check_rust(&mut report)?;
    ensure!(report.failures == 0, "{} of the checks failed; each says what to do", report.failures);
    Ok(())
}

/// Tries each clang that the `llvm` setting allows. One is enough.
fn check_compilers(report: &mut Report, llvm: Option<u32>) -> Result<()> {
    let chosen = match Toolchain::find(llvm) {
        Ok(toolchain) => toolchain.plugin.llvm,
        Err(error) => return report.check("clang", Err(error)).map(drop),
    };
    for &Plugin { llvm, .. } in Plugin::candidates(llvm)? {
        let subject = format!("LLVM {llvm}");
        match Toolchain::find(Some(llvm)) {
            Ok(toolchain) => {
                let role = if llvm == chosen { "in use".into() } else { format!("in use with --llvm={llvm}") };
                report.line("", &subject, &role)?;
                check_toolchain(report, &toolchain)?;
            }
            Err(error) => report.line("none", &subject, &error.to_string())?,
        }
    }
    Ok(())
}

/// Leaves out the checks that depend on one that failed.
fn check_toolchain(report: &mut Report, toolchain: &Toolchain) -> Result<()> {
    let llvm = toolchain.plugin.llvm;
    report.check("clang", Ok(toolchain.compiler(Language::C).display().to_string()))?;
    if !report.check("plugin", toolchain.plugin.unpack().map(|files| files.library.display().to_string()))? {
        return Ok(());
    }

    // The tools are on trial, not the user's settings, under which there may be nothing to defer.
    let driver = Driver::new(Settings { mode: Mode::Naive, llvm: Some(llvm), ..Settings::default() })?;
    let example = Example::new()?;
    let try_build = |language, options: &[&str], packages: &str| {
        let advice = || format!("{}, then build and install Needful again", how_to_install(packages));
        expect_deferral(&example.build_with_needful(&driver, language, options, "door").with_context(advice)?)
    };

    if !report.check("C", try_build(Language::C, &[], &format!("clang-{llvm} llvm-{llvm}-dev libc6-dev")))? {
        return Ok(());
    }
    report.check("C++", try_build(Language::Cxx, &["-xc++", "-include", "cstddef"], "g++"))?;
    if report.check("lld", toolchain.lld().map(|lld| lld.display().to_string()))? {
        for option in ["-flto", "-flto=thin"] {
            report.check(option, try_build(Language::C, &[option], &format!("lld-{llvm} llvm-{llvm}-dev")))?;
        }
    }
    Ok(())
}

fn check_rust(report: &mut Report) -> Result<()> {
    let Some(path) = on_path("rustc".into()).next() else {
        return report.line("none", "rustc", "not on PATH; only Rust programs need it");
    };
    let rustc = Rustc::on_path(None);
    let found = rustc.installation().map(|found| format!("{}, with LLVM {}", path.display(), found.plugin.llvm));
    if let Some(left_out) = found.as_ref().err().and_then(|error| error.downcast_ref::<LeftOut>()) {
        return report.line("none", "rustc", &left_out.to_string());
    }
    if report.check("rustc", found)? {
        let settings = Settings { mode: Mode::Naive, ..Settings::default() };
        let remarks = Example::new()?.build_in_rust(&RustDriver { rustc, settings, caller: Caller::User });
        let remarks = remarks.with_context(|| format!("rustc links through `cc`; {}", how_to_install("gcc")));
        report.check("Rust", remarks.and_then(|remarks| expect_deferral(&remarks)))?;
    }
    Ok(())
}

fn expect_deferral(remarks: &str) -> Result<String> {
    ensure!(remarks.contains("deferred by"), "builds, but defers nothing; please report this bug");
    Ok("builds and defers".to_owned())
}

#[derive(Default)]
struct Report {
    failures: usize,
}

impl Report {
    /// Returns whether the check passed.
    fn check(&mut self, subject: &str, outcome: Result<String>) -> Result<bool> {
        match &outcome {
            Ok(finding) => self.line("ok", subject, finding)?,
            Err(error) => {
                self.failures += 1;
                self.line(
                    "FAIL",
                    subject,
                    &error.chain().map(|cause| cause.to_string()).collect::<Vec<_>>().join("\n"),
                )?;
            }
        }
        Ok(outcome.is_ok())
    }

    fn line(&self, verdict: &str, subject: &str, text: &str) -> Result<()> {
        let lead = format!("{verdict:6}{subject:13}");
        Ok(writeln!(io::stdout(), "{lead}{}", text.replace('\n', &format!("\n{}", " ".repeat(lead.len()))))?)
    }
}
