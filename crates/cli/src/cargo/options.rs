//! Reads options as cargo does, by the table in cargo's own help. Mistakes in them are left for cargo to report.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

/// The options of one subcommand, or those that go before any.
pub struct Syntax(Vec<Entry>);

/// A line of the help, such as `-p, --package [<SPEC>]  Package to build`.
struct Entry {
    /// The short one comes first.
    names: Vec<String>,
    takes_value: bool,
}

#[derive(Default)]
pub struct Options {
    given: Vec<Given>,
    /// How many words were read. The rest are not options.
    pub end: usize,
}

struct Given {
    /// The long name, if it has one.
    name: String,
    value: OsString,
    /// Of its last word.
    position: usize,
}

/// Where the options end, unless `--` comes first.
#[derive(Clone, Copy, PartialEq)]
pub enum Until {
    FirstOperand,
    LastWord,
}

impl Syntax {
    pub fn from_help(help: &str) -> Syntax {
        let entry = |line: &str| {
            let heading = line.trim_start().split("  ").next()?;
            let (names, rest): (Vec<&str>, Vec<&str>) = heading.split(' ').partition(|word| word.starts_with('-'));
            let names = names.iter().map(|name| name.trim_end_matches([',', '.']).to_owned()).collect();
            // A description that runs over may start a line with an option's name too.
            let is_entry = heading.starts_with('-') && rest.iter().all(|word| word.starts_with(['<', '[']));
            is_entry.then_some(Entry { names, takes_value: !rest.is_empty() })
        };
        Syntax(help.lines().filter_map(entry).collect())
    }

    pub fn read(&self, words: &[OsString], until: Until) -> Options {
        let mut options = Options::default();
        while let Some(word) = words.get(options.end).filter(|&word| word != "--") {
            if !is_option(word) && until == Until::FirstOperand {
                break;
            }
            for (entry, attached) in self.split(word) {
                let is_wanted = |next: &&OsString| entry.takes_value && attached.is_none() && !is_option(next);
                let next = words.get(options.end + 1).filter(is_wanted);
                options.end += next.iter().len();
                let value = attached.map(OsStr::from_bytes).or(next.map(OsString::as_os_str)).unwrap_or_default();
                let name = entry.names.last().cloned().unwrap_or_default();
                options.given.push(Given { name, value: value.into(), position: options.end });
            }
            options.end += 1;
        }
        options
    }

    /// The options in one word, each with the value attached to it: `--name=value`, or a cluster such as `-qrj2`.
    fn split<'a>(&self, word: &'a OsStr) -> Vec<(&Entry, Option<&'a [u8]>)> {
        let find = |name: &[u8]| self.0.iter().find(|entry| entry.names.iter().any(|known| known.as_bytes() == name));
        let mut options = Vec::new();
        match word.as_bytes() {
            word @ [b'-', b'-', ..] => {
                let mut parts = word.splitn(2, |&byte| byte == b'=');
                options.extend(parts.next().and_then(find).map(|entry| (entry, parts.next())));
            }
            [b'-', letters @ ..] => {
                for (index, &letter) in letters.iter().enumerate() {
                    let (Some(entry), rest) = (find(&[b'-', letter]), &letters[index + 1..]) else { break };
                    let has_value = entry.takes_value && !rest.is_empty();
                    options.push((entry, has_value.then(|| rest.strip_prefix(b"=").unwrap_or(rest))));
                    if has_value {
                        break;
                    }
                }
            }
            _ => {}
        }
        options
    }
}

/// A negative number is a value, as in `--jobs -1`.
fn is_option(word: &OsStr) -> bool {
    matches!(word.as_bytes(), [b'-', second, ..] if !second.is_ascii_digit())
}

impl Options {
    pub fn all(&self, option: &str) -> impl Iterator<Item = &OsStr> {
        self.named(option).map(|given| given.value.as_os_str())
    }

    pub fn last(&self, option: &str) -> Option<&OsStr> {
        self.all(option).last()
    }

    pub fn has(&self, option: &str) -> bool {
        self.last(option).is_some()
    }

    /// The position of the last word that belongs to such an option.
    pub fn last_position(&self, option: &str) -> Option<usize> {
        self.named(option).last().map(|given| given.position)
    }

    /// Each use of an option that takes a value, as words for another command.
    pub fn repeat(&self, option: &str) -> Vec<OsString> {
        self.all(option).flat_map(|value| [option.into(), value.into()]).collect()
    }

    fn named(&self, option: &str) -> impl Iterator<Item = &Given> {
        self.given.iter().filter(move |given| given.name == option)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cargo::program::Cargo;

    fn read(line: &str) -> Options {
        let syntax = Syntax::from_help(&Cargo { toolchain: None }.help(Some("run")).unwrap());
        syntax.read(&line.split(' ').map(OsString::from).collect::<Vec<_>>(), Until::FirstOperand)
    }

    #[test]
    fn a_value_does_not_end_the_options() {
        for line in ["--jobs 2 --release", "-j -1 -r", "-qrj2", "-vF one --bin tool -r", "--bin -r", "-j=2 -r"] {
            assert!(read(line).has("--release"), "{line}");
        }
        assert_eq!(read("-p=core --profile small").last("--package"), Some("core".as_ref()));
    }

    #[test]
    fn values_and_the_programs_arguments_are_not_options() {
        for line in ["-pruntime", "input --release", "--timings input -r", "-- --release"] {
            assert!(!read(line).has("--release"), "{line}");
        }
    }
}
