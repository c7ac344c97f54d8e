//! The files in `grammar/`: rules, each with alternatives to choose from at random.
//!
//! ```text
//! # A comment.
//! obstacle:
//!   count++;
//!   @3 @throws if ($rarely)
//!     throw key;
//! ```
//!
//! A line that is indented further continues its alternative. `@3` is a weight, and `@throws` a tag. A rule that comes
//! twice has the alternatives of both. [`crate::expand`] says what `$` does.

use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq)]
pub struct Alternative {
    pub weight: u32,
    pub tags: Vec<String>,
    pub text: String,
}

pub struct Grammar(BTreeMap<String, Vec<Alternative>>);

impl Alternative {
    pub fn parse(mut text: &str) -> Self {
        let (mut weight, mut tags) = (1, Vec::new());
        while let Some(marked) = text.strip_prefix('@') {
            let mark;
            (mark, text) = first_word(marked);
            match mark.parse() {
                Ok(number) => weight = number,
                Err(_) => tags.push(mark.to_owned()),
            }
        }
        Self { weight, tags, text: text.to_owned() }
    }
}

impl Grammar {
    pub fn parse(files: &[&str]) -> Self {
        let mut rules: BTreeMap<String, Vec<Alternative>> = BTreeMap::new();
        let mut name = "";
        for line in files.iter().flat_map(|file| file.lines()).filter(|line| !line.is_empty() && !line.starts_with('#'))
        {
            if !line.starts_with(' ') {
                name = line.strip_suffix(':').unwrap_or_else(|| panic!("`{line}` is not the head of a rule"));
            }
            let rule = rules.entry(name.to_owned()).or_default();
            match rule.last_mut() {
                Some(last) if line.starts_with("   ") => last.text = format!("{}\n{}", last.text, line.trim()),
                _ if line.starts_with(' ') => rule.push(Alternative::parse(line.trim())),
                _ => {}
            }
        }
        Self(rules)
    }

    pub fn alternatives(&self, rule: &str) -> &[Alternative] {
        self.0.get(rule).unwrap_or_else(|| panic!("no rule is called `{rule}`"))
    }
}

/// The word, and what follows the space after it.
pub fn first_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).unwrap_or((text, ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_continuations_and_second_files() {
        let grammar = Grammar::parse(&["# Note\nrule:\n  @3 @rare one\n    more\nempty:\n", "rule:\n  @2\n"]);
        let first = Alternative { weight: 3, tags: vec!["rare".into()], text: "one\nmore".into() };
        let second = Alternative { weight: 2, tags: Vec::new(), text: String::new() };
        assert_eq!(grammar.alternatives("rule"), [first, second]);
        assert_eq!(grammar.alternatives("empty"), []);
    }
}
