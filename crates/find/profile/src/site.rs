//! A value that may be wasted, and how it is known again in another build.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::source::code_in;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Site {
    /// In the code that wrote the value. Empty if the compiler knew no line.
    pub file: String,
    pub line: u32,
    /// In characters, from 1.
    pub column: u32,
    /// The whole line. Empty if the compiler could not read it.
    pub text: String,
    /// How many lines with the same text come earlier in the function; without a text, how many lines of any kind.
    pub repeat: u32,
    /// The function that holds the line: by its bare name, and in full.
    pub scope: String,
    pub function: String,
    /// The function that this copy of the line was inlined into, or else its own.
    pub host: String,
    /// In a build with the same settings but `instrument`.
    pub status: Status,
    /// How it is deferred, or what is in the way.
    pub reason: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Deferred,
    /// It could be deferred, but without a profile that does not seem to pay.
    Marginal,
    #[default]
    Eager,
}

/// A line, without its number or its folder: those change with edits elsewhere and with the place of the build.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LineKey {
    file_name: String,
    scope: String,
    text: String,
    repeat: u32,
}

impl Site {
    pub fn file_name(&self) -> &str {
        Path::new(&self.file).file_name().and_then(|name| name.to_str()).unwrap_or_default()
    }

    /// The column, counted from the end of the indentation.
    pub fn offset(&self) -> u32 {
        self.column.saturating_sub(self.text.chars().take_while(|letter| letter.is_whitespace()).count() as u32)
    }

    /// Whether the two are the same value in the source, though perhaps inlined into different functions.
    pub fn is_same_value_as(&self, other: &Self) -> bool {
        self.line_key() == other.line_key() && self.offset() == other.offset()
    }

    /// One line of JSON, for an instrumented program to carry.
    pub fn encode(&self) -> String {
        serde_json::to_string(self).expect("a site is plain data")
    }

    pub(crate) fn line_key(&self) -> LineKey {
        let (file_name, text) = (self.file_name().to_owned(), code_in(&self.text).collect());
        LineKey { file_name, scope: self.scope.clone(), text, repeat: self.repeat }
    }
}
