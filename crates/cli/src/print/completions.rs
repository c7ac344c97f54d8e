//! Completions for three shells, from the tables of commands and settings.
//!
//! Each script is a template beside this file. A setting's value must follow `=`, where bash splits words and the
//! usual generators lose track.

use needful_settings::{SETTINGS, Setting};

use crate::plugin::Plugin;
use crate::subcommand::Subcommand;

pub fn bash(subcommands: &[Subcommand]) -> String {
    let values = |setting: &Setting| {
        let folders = if takes_folder(setting) { " -d" } else { "" };
        format!("{}) offer=(-W '{}'{folders}) ;;", setting.flag(), values(setting))
    };
    let words = |command: &Subcommand| format!("{}) offer=(-W '{}') ;;", command.name, words(command));
    let first = subcommands.iter().map(|command| command.name.to_owned());
    let first: Vec<String> = first.chain(SETTINGS.iter().map(|setting| setting.flag() + "=")).collect();
    let script = fill(include_str!("needful.bash"), "VALUES", SETTINGS.iter().map(values));
    fill(&script, "WORDS", subcommands.iter().map(words)).replace("@FIRST@", &first.join(" "))
}

pub fn zsh(subcommands: &[Subcommand]) -> String {
    let setting = |setting: &Setting| {
        let action = if takes_folder(setting) { "_files -/".into() } else { format!("({})", values(setting)) };
        let help = setting.help.replace('[', "\\[").replace(']', "\\]");
        quoted(&format!("{}=-[{help}]:{}:{action}", setting.flag(), setting.name))
    };
    let command = |command: &Subcommand| quoted(&format!("{}:{}", command.name, command.help));
    let words = |command: &Subcommand| format!("{}) choices=({}) ;;", command.name, words(command));
    let script = fill(include_str!("needful.zsh"), "SETTINGS", SETTINGS.iter().map(setting));
    let script = fill(&script, "COMMANDS", subcommands.iter().map(command));
    fill(&script, "WORDS", subcommands.iter().map(words))
}

pub fn fish(subcommands: &[Subcommand]) -> String {
    let first = "complete -c needful -n __fish_use_subcommand";
    let settings = SETTINGS.iter().map(|setting| {
        let folders = if takes_folder(setting) { " (__fish_complete_directories)" } else { "" };
        format!("{first} -l {} -f -a '{}{folders}' -d {}", setting.name, values(setting), quoted(setting.help))
    });
    let commands = subcommands.iter().map(|command| format!("{first} -a {} -d {}", command.name, quoted(command.help)));
    let words = subcommands.iter().filter(|command| command.usage.is_some()).map(|command| {
        format!("complete -c needful -n '__fish_seen_subcommand_from {}' -a '{}'", command.name, words(command))
    });
    fill(include_str!("needful.fish"), "RULES", settings.chain(commands).chain(words))
}

/// The values that are spelled out. Those in capitals stand for others.
fn values(setting: &Setting) -> String {
    let mut values = Vec::new();
    for value in setting.values.split(['|', ',']) {
        match value {
            "MAJOR" => values.extend(Plugin::all().iter().map(|plugin| plugin.llvm.to_string())),
            _ if is_literal(value) => values.push(value.to_owned()),
            _ => {}
        }
    }
    values.join(" ")
}

fn takes_folder(setting: &Setting) -> bool {
    setting.values.contains("FOLDER")
}

/// The options and keywords that a command's usage line has after its name.
fn words(command: &Subcommand) -> String {
    let words = command.synopsis().split([' ', '[', ']', '|']).filter(|word| is_literal(word));
    words.collect::<Vec<_>>().join(" ")
}

fn is_literal(word: &str) -> bool {
    word.chars().any(|letter| letter.is_ascii_lowercase())
}

/// All three shells read this alike.
fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// Replaces the line `# @NAME@` by `lines`, with its indentation.
fn fill(template: &str, name: &str, lines: impl Iterator<Item = String>) -> String {
    let marker = format!("# @{name}@");
    let indentation = template.lines().find_map(|line| line.strip_suffix(&marker)).expect("the template has it");
    template.trim_end().replace(&marker, &lines.collect::<Vec<_>>().join(&format!("\n{indentation}")))
}
