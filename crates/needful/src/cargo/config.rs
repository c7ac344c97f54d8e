//! Reads the few values of cargo's configuration that Needful must know, since stable cargo will not print them.

use std::path::{Path, PathBuf};
use std::{env, fs};

use toml::{Table, Value};

use super::arguments::CargoArguments;

/// Ends a cycle of `include` or `inherits`, which cargo then reports.
pub const DEEPEST_NESTING: usize = 16;

/// Files that cannot be read are passed over: cargo reports them better.
pub struct Config {
    /// Strongest first. The environment ranks between the two.
    command_line: Vec<Layer>,
    files: Vec<Layer>,
}

struct Layer {
    table: Table,
    /// What its paths are relative to.
    base: PathBuf,
}

impl Config {
    pub fn load(arguments: &CargoArguments) -> Config {
        let here = env::current_dir().unwrap_or_default();
        let options: Vec<&str> = arguments.all("--config").collect();
        let command_line = options.into_iter().rev().flat_map(|option| match option.parse() {
            Ok(table) => vec![Layer { table, base: here.clone() }],
            Err(_) => layers(&here.join(option), 0),
        });

        let home = env::var_os("CARGO_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cargo")));
        let folders = here.ancestors().map(|folder| folder.join(".cargo")).chain(home);
        let file_in = |folder: PathBuf| ["config", "config.toml"].map(|name| folder.join(name));
        let files = folders.filter_map(|folder| file_in(folder).into_iter().find(|file| file.is_file()));
        Config { command_line: command_line.collect(), files: files.flat_map(|file| layers(&file, 0)).collect() }
    }

    pub fn get(&self, key: &[&str]) -> Option<Value> {
        self.find(key).map(|(value, _)| value)
    }

    /// A list, which may also be written as one string of words.
    pub fn words(&self, key: &[&str]) -> Vec<String> {
        match self.get(key) {
            Some(Value::String(text)) => text.split_whitespace().map(String::from).collect(),
            Some(Value::Array(list)) => list.iter().filter_map(Value::as_str).map(String::from).collect(),
            _ => Vec::new(),
        }
    }

    /// The program that `build.NAME` or its own variable, such as `RUSTC`, names.
    pub fn tool(&self, name: &str) -> Option<PathBuf> {
        let configured = || {
            let (value, base) = self.find(&["build", name])?;
            value.as_str().map(|path| if path.contains('/') { base.join(path) } else { path.into() })
        };
        let tool = env::var_os(variable(&[name])).map(PathBuf::from).or_else(configured)?;
        (!tool.as_os_str().is_empty()).then_some(tool)
    }

    fn find(&self, key: &[&str]) -> Option<(Value, PathBuf)> {
        let search = |layers: &[Layer]| {
            layers.iter().find_map(|layer| Some((lookup(&layer.table, key)?.clone(), layer.base.clone())))
        };
        let from_environment = || {
            let text = env::var(format!("CARGO_{}", variable(key))).ok()?;
            Some((Value::String(text), env::current_dir().ok()?))
        };
        search(&self.command_line).or_else(from_environment).or_else(|| search(&self.files))
    }
}

pub fn read_table(path: &Path) -> Table {
    fs::read_to_string(path).ok().and_then(|text| text.parse().ok()).unwrap_or_default()
}

pub fn lookup<'a>(table: &'a Table, key: &[&str]) -> Option<&'a Value> {
    let (first, rest) = key.split_first()?;
    rest.iter().try_fold(table.get(*first)?, |value, part| value.get(part))
}

/// A file and those that it includes, strongest first.
fn layers(file: &Path, depth: usize) -> Vec<Layer> {
    let table = read_table(file);
    let includes = table.get("include").and_then(Value::as_array).filter(|_| depth < DEEPEST_NESTING);
    let paths = includes.into_iter().flatten().rev().filter_map(|entry| entry.get("path").unwrap_or(entry).as_str());
    let included: Vec<Layer> = paths.flat_map(|path| layers(&file.with_file_name(path), depth + 1)).collect();
    let base = file.ancestors().nth(2).unwrap_or(file).to_owned();
    [Layer { table, base }].into_iter().chain(included).collect()
}

fn variable(key: &[&str]) -> String {
    key.join("_").replace('-', "_").to_uppercase()
}
