//! `needful [SETTINGS] COMMAND ARGUMENTS...`
//!
//! Only the words up to the command are parsed here: those after `cc` must reach clang untouched, `--` and `--help`
//! included.

use std::ffi::OsString;
use std::io::{self, Write};

use anyhow::{Result, bail, ensure};
use needful_settings::{Resolved, SETTINGS, closest};

use crate::driver::Driver;
use crate::subcommand::Subcommand;
use crate::toolchain::Language;
use crate::{cargo, demo, doctor, print, report, rustc, stage, tune};

static SUBCOMMANDS: &[Subcommand] = &[
    Subcommand {
        name: "cc",
        arguments: "ARGUMENTS...",
        usage: None,
        help: "Run clang with Needful; as one word, needful-cc",
        run: |resolved, arguments| Driver::new(resolved.settings)?.exec(Language::C, arguments),
    },
    Subcommand {
        name: "c++",
        arguments: "ARGUMENTS...",
        usage: None,
        help: "Run clang++ with Needful; as one word, needful-c++",
        run: |resolved, arguments| Driver::new(resolved.settings)?.exec(Language::Cxx, arguments),
    },
    Subcommand {
        name: "rustc",
        arguments: "ARGUMENTS...",
        usage: None,
        help: "Run rustc with Needful",
        run: |resolved, arguments| rustc::run(resolved.settings, arguments),
    },
    Subcommand {
        name: "cargo",
        arguments: "ARGUMENTS...",
        usage: None,
        help: "Run cargo with Needful; the same as cargo needful [SETTINGS] ARGUMENTS...",
        run: |resolved, arguments| match arguments {
            [first, rest @ ..] if first == "tune" => tune::run_for_cargo(resolved.settings, rest),
            _ => cargo::run(resolved.settings, arguments),
        },
    },
    Subcommand {
        name: "tune",
        arguments: "--build CMD --run CMD",
        usage: Some(tune::USAGE),
        help: "Instrument, train, rebuild and compare; for cargo, cargo needful tune -- ARGUMENTS...",
        run: |resolved, arguments| tune::run(resolved.settings, arguments),
    },
    Subcommand {
        name: "report",
        arguments: "[FOLDER]",
        usage: Some(report::USAGE),
        help: "Show the waste that a profile recorded; also as --json or --html FILE",
        run: |resolved, arguments| report::run(&resolved.settings, arguments),
    },
    Subcommand {
        name: "stage",
        arguments: "FILE... --input FILE",
        usage: Some(stage::USAGE),
        help: "Specialise passes in SCF-ML to a description of their inputs",
        run: |_, arguments| stage::run(arguments),
    },
    Subcommand {
        name: "demo",
        arguments: "",
        usage: None,
        help: "Build an example with and without Needful, and compare them",
        run: |resolved, _| demo::run(resolved.settings),
    },
    Subcommand {
        name: "doctor",
        arguments: "",
        usage: None,
        help: "Check what works here, and say how to mend what does not",
        run: |resolved, _| doctor::run(&resolved),
    },
    Subcommand {
        name: "print",
        arguments: "WHAT",
        usage: Some(print::USAGE),
        help: "Print the path of the plugin, include folder or run-time library, the settings, the man page, or a shell's completions",
        run: |resolved, arguments| print::run(SUBCOMMANDS, &resolved.settings, arguments),
    },
];

pub fn run(arguments: &[OsString]) -> Result<()> {
    let words = arguments.iter().map(|argument| argument.to_string_lossy().into_owned());
    let flags: Vec<String> = words.take_while(|word| word.starts_with('-')).collect();
    if flags.iter().any(|flag| flag == "--version" || flag == "-V") {
        return Ok(writeln!(io::stdout(), "needful {}", env!("CARGO_PKG_VERSION"))?);
    }
    if flags.iter().any(|flag| flag == "--help" || flag == "-h") {
        return print_help();
    }
    if let Some(flag) = flags.iter().find(|flag| !flag.starts_with("--")) {
        bail!("`{flag}` is not a setting; the compiler's arguments go after its name, as in `needful cc {flag}`");
    }

    let resolved = Resolved::load(&flags)?;
    match &arguments[flags.len()..] {
        [] => {
            print_help()?;
            bail!("no command given; try `needful demo`")
        }
        [name, ..] if name == "help" => print_help(),
        [name, rest @ ..] => {
            let Subcommand { name, arguments, run, .. } = find_subcommand(&name.to_string_lossy())?;
            if arguments.is_empty() && rest.iter().any(|word| word == "--help" || word == "-h") {
                return print_help();
            }
            ensure!(rest.is_empty() || !arguments.is_empty(), "`{name}` takes no arguments; settings go before it");
            run(resolved, rest)
        }
    }
}

fn find_subcommand(name: &str) -> Result<&'static Subcommand> {
    if let Some(subcommand) = SUBCOMMANDS.iter().find(|subcommand| subcommand.name == name) {
        return Ok(subcommand);
    }
    match closest(name, SUBCOMMANDS.iter().map(|subcommand| subcommand.name)) {
        Some(near) => bail!("unknown command `{name}`; did you mean `{near}`?"),
        None => bail!("unknown command `{name}`; `needful --help` lists the commands"),
    }
}

fn print_help() -> Result<()> {
    let mut out = io::stdout();
    writeln!(out, "Needful makes C, C++ and Rust programs do work only when it is needed.\n")?;
    writeln!(out, "Usage: needful [SETTINGS] COMMAND\n\nCommands:")?;
    for Subcommand { name, arguments, help, .. } in SUBCOMMANDS {
        writeln!(out, "  {:31}{help}", format!("{name} {arguments}"))?;
    }
    writeln!(out, "\nSettings, default first (also NEEDFUL_NAME in the environment, or name in needful.toml):")?;
    for setting in SETTINGS {
        writeln!(out, "  {:31}{}", format!("{}={}", setting.flag(), setting.values), setting.help)?;
    }
    writeln!(
        out,
        "\nCompile with -Rpass=needful to see what was deferred, and -Rpass-missed=needful for what was not.\n\
         In Rust, -Cremark=needful shows both."
    )?;
    Ok(())
}
