//! What a subcommand stands for, if it is an alias.

use std::env;
use std::ffi::OsString;
use std::process::Command;

use anyhow::Result;

use super::program::{Cargo, answer, scratch_folder};

/// How cargo's list of subcommands starts the description of an alias.
const ALIAS: &str = "alias: ";

pub fn meaning(cargo: &Cargo, name: &str) -> Result<Option<Vec<OsString>>> {
    let variable = format!("CARGO_ALIAS_{}", name.replace('-', "_").to_uppercase());
    // Cargo's list has the aliases of every configuration file and its own, but not those of the environment.
    let words = match env::var(variable) {
        Ok(text) => Some(split(&text)),
        Err(_) => listed(cargo, name)?,
    };
    let Some(words) = words.filter(|words| !words.is_empty()) else { return Ok(None) };
    Ok((!is_built_in(cargo, name)?).then(|| words.into_iter().map(OsString::from).collect()))
}

/// Cargo ignores an alias that has the name of one of its own subcommands, yet lists it in that subcommand's place. So
/// the list is asked for where there is no configuration.
fn is_built_in(cargo: &Cargo, name: &str) -> Result<bool> {
    let home = scratch_folder()?;
    let mut unconfigured = cargo.command_in("/".as_ref());
    unconfigured.env("CARGO_HOME", home.path());
    Ok(description(unconfigured, name)?.is_some_and(|text| !text.starts_with(ALIAS)))
}

fn description(mut cargo: Command, name: &str) -> Result<Option<String>> {
    let list = answer(cargo.arg("--list"))?;
    let mut entries = list.lines().filter_map(|line| line.trim().split_once(' '));
    Ok(entries.find(|(listed, _)| *listed == name).map(|(_, text)| text.trim_start().into()))
}

fn listed(cargo: &Cargo, name: &str) -> Result<Option<Vec<String>>> {
    let description = description(cargo.command(), name)?.unwrap_or_default();
    let Some(text) = description.strip_prefix(ALIAS) else { return Ok(None) };
    // The list does not show which spaces are inside a word, as in `["build", "--features", "a b"]`.
    let configured = cargo_config2::Config::load().ok().and_then(|mut config| config.alias.remove(name));
    Ok(configured.map(|words| words.list).filter(|words| words.join(" ") == text).or_else(|| Some(split(text))))
}

fn split(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}
