//! The man page, from the tables of commands and settings.

use needful_settings::SETTINGS;

use crate::subcommand::Subcommand;

pub fn page(subcommands: &[Subcommand]) -> String {
    let commands = subcommands.iter().map(|command| entry(command.name, " ", command.synopsis(), command.help));
    let settings = SETTINGS.iter().map(|setting| entry(&setting.flag(), "=", setting.values, setting.help));
    include_str!("needful.1")
        .trim_end()
        .replace("@VERSION@", env!("CARGO_PKG_VERSION"))
        .replace("@COMMANDS@\n", &commands.collect::<String>())
        .replace("@SETTINGS@\n", &settings.collect::<String>())
}

fn entry(name: &str, separator: &str, rest: &str, help: &str) -> String {
    let tag = format!("\\fB{}\\fR{separator}{}", escaped(name), escaped(rest));
    format!(".TP\n{}\n\\&{}\n", tag.trim_end(), escaped(help))
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\e").replace('-', "\\-")
}
