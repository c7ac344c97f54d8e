//! How the drivers tell `needful tune` that a build command reached them.

use std::env;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

/// Names a file that gains a line for each compilation.
pub const VARIABLE: &str = "__NEEDFUL_JOURNAL";

const OPTIMISED: &str = "optimised";

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Nothing,
    Unoptimised,
    /// In this many compilations.
    Optimised(usize),
}

/// A failure here must not stop a compilation.
pub fn note(optimises: bool) {
    let line = format!("{}\n", if optimises { OPTIMISED } else { "plain" });
    if let Some(path) = env::var_os(VARIABLE) {
        _ = File::options().append(true).open(path).and_then(|mut file| file.write_all(line.as_bytes()));
    }
}

pub fn read(path: &Path) -> Activity {
    let text = fs::read_to_string(path).unwrap_or_default();
    match text.lines().filter(|&line| line == OPTIMISED).count() {
        0 if text.is_empty() => Activity::Nothing,
        0 => Activity::Unoptimised,
        count => Activity::Optimised(count),
    }
}
