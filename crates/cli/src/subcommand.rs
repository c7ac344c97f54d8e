//! What the command line, the man page and the completions know of a command.

use std::ffi::OsString;

use anyhow::Result;
use needful_settings::Resolved;

pub struct Subcommand {
    pub name: &'static str,
    /// Empty if it takes none.
    pub arguments: &'static str,
    /// The line that it prints itself, if it has options of its own.
    pub usage: Option<&'static str>,
    pub help: &'static str,
    pub run: fn(Resolved, &[OsString]) -> Result<()>,
}

impl Subcommand {
    /// All that may follow its name.
    pub fn synopsis(&self) -> &'static str {
        let after_name = self.usage.and_then(|usage| usage.split_once(self.name));
        after_name.map_or(self.arguments, |(_, rest)| rest.trim_start())
    }
}
