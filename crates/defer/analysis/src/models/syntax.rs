//! The language of the tables.
//!
//! An entry is one or more lines of names, then indented facts, with `;` between those on one line. Names are
//! demangled; a line holds several if ` | ` stands between them, and one that ends in `...` is a prefix. The facts are
//! all that the function does. `in FILE` names the Rust panics that report a place in that file of the library,
//! and `in FILE by FUNCTION` those of them that the function raises.
//!
//! A table's `checked` line lists what it was checked against. [`super`] says how each library is told from others.
//!
//! | Fact | The function may |
//! |---|---|
//! | `read P`, `write P`, with a size or without | access bytes from `P` on; only text, which has no size, may spell a pointer |
//! | `store P Q` | put the pointer `Q` at `P` |
//! | `copy P Q` | copy any bytes, pointers too, from `Q` to `P` |
//! | `free P`, `return P` | free or return `P` |
//! | `errno` | set `errno` |
//! | `locale` | read the locale |
//! | `hooks` | run an allocator that the program has put in its place, which may keep counts that the program reads |
//! | `exhausts` | fail for want of memory, or at a size limit |
//! | `fails`, `checks` | throw or panic: on the program's behalf, or because the library found it at fault |
//! | `never` | not be called at all |
//! | `catches`, `terminates` | handle a failure that is under way: by going on, or by ending the program |
//! | `scans P` | read that argument only up to its first zero byte, and keep no pointer to it |
//! | `spells` | write its first argument only as a text with a zero byte at its end, if at all |
//! | `locks`, `unlocks` | take or release the lock that is its first argument |
//! | `io` | do anything at all, though it never ends by jumping into the program |
//! | `format N` | do more than this says, unless argument `N` is a constant `printf` format of the plain kind |
//! | `fortified N M` | abort, unless argument `M` is a constant that argument `N` cannot exceed |
//! | `calls N NAME` | do more than this says, unless argument `N`, which it calls, is that function |
//! | `in view` | do more than this says, unless its body is there to be tested |
//! | `cost N` | take about `N` instructions |
//!
//! Five facts instead refine what the function's body shows:
//!
//! | Fact | Meaning |
//! |---|---|
//! | `infallible` | None of its own checks can fail. |
//! | `steady` | The panics of its file, which is listed, come only from exhaustion unless it changes its inputs. |
//! | `sealed` | Its stack slots give what it calls through pointers no new place to put a pointer. |
//! | `text` | The bytes that it copies hold no pointer. |
//! | `dangling` | The pointers that it makes from numbers point to nothing. |
//!
//! A pointer is `$N` (an argument), `$N..` (any argument from that one on), `new` (fresh memory) or `old` (any
//! that exists), followed by any number of `+N` (an offset), `+?` (any offset forward), `.N` (the pointer stored at that
//! offset) and `*` (this node of a tree, or any that its links lead to).

use crate::Map;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    Argument(usize),
    ArgumentsFrom(usize),
    New,
    Old,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    Offset(i64),
    Forward,
    Load(i64),
    Links,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path {
    pub root: Root,
    pub turns: Vec<Turn>,
}

/// The mildest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    Impossible,
    Exhaustion,
    Check,
    Raised,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fact {
    Read(Path, Option<u64>),
    Write(Path, Option<u64>),
    Store { at: Path, pointer: Path },
    Copy { to: Path, from: Path },
    Free(Path),
    Return(Path),
    Errno,
    Locale,
    Hooks,
    Fails(Failure),
    Io,
    Scans(Root),
    Spells,
    Locks,
    Unlocks,
    Catches,
    Terminates,
    Format(usize),
    Fortified { size: usize, limit: usize },
    Calls { argument: usize, name: &'static str },
    InView,
    Cost(f64),
    Infallible,
    Steady,
    Sealed,
    Text,
    Dangling,
}

#[derive(Debug, Default)]
pub struct Entry {
    pub facts: Vec<Fact>,
}

#[derive(Default)]
pub struct Table {
    checked: Vec<&'static str>,
    entries: Vec<Entry>,
    names: Map<&'static str, usize>,
    prefixes: Vec<(&'static str, usize)>,
}

impl Table {
    /// The tables are part of the program, so a mistake in one is a bug.
    pub fn parse(text: &'static str) -> Self {
        let mut table = Self::default();
        for line in text.lines().filter(|line| !line.is_empty() && !line.trim_start().starts_with('#')) {
            if let Some(versions) = line.strip_prefix("checked ") {
                table.checked.extend(versions.split_whitespace());
                continue;
            }
            if line.starts_with(' ') {
                let facts = line.split(';').map(|fact| parse_fact(fact).unwrap_or_else(|| panic!("bad fact: {fact}")));
                table.entries.last_mut().expect("names come first").facts.extend(facts);
                continue;
            }
            if table.entries.last().is_none_or(|entry| !entry.facts.is_empty()) {
                table.entries.push(Entry::default());
            }
            let index = table.entries.len() - 1;
            for name in line.split(" | ") {
                match name.strip_suffix("...") {
                    Some(prefix) => table.prefixes.push((prefix, index)),
                    None => assert!(table.names.insert(name, index).is_none(), "{name} is listed twice"),
                }
            }
        }
        table
    }

    pub fn was_checked_against(&self, version: &str) -> bool {
        self.checked.contains(&version)
    }

    pub fn find(&self, name: &str) -> Option<&Entry> {
        let by_prefix = || self.prefixes.iter().find_map(|(prefix, index)| name.starts_with(prefix).then_some(index));
        self.names.get(name).or_else(by_prefix).map(|&index| &self.entries[index])
    }
}

impl Entry {
    pub fn has(&self, fact: &Fact) -> bool {
        self.facts.contains(fact)
    }

    /// Whether it only adds to what the body shows.
    pub fn is_refinement(&self) -> bool {
        self.facts
            .iter()
            .all(|fact| matches!(fact, Fact::Infallible | Fact::Steady | Fact::Sealed | Fact::Text | Fact::Dangling))
    }

    /// Whether it depends on the function's having its published signature and meaning.
    pub fn is_positional(&self) -> bool {
        self.paths().next().is_some()
    }

    /// How many arguments the facts speak of.
    pub fn arity(&self) -> usize {
        let count = |path: &Path| if let Root::Argument(index) = path.root { index + 1 } else { 0 };
        self.paths().map(count).max().unwrap_or(0)
    }

    pub fn failure(&self) -> Option<Failure> {
        self.facts.iter().find_map(|fact| if let Fact::Fails(how) = fact { Some(*how) } else { None })
    }

    /// Which argument is a `printf` format.
    pub fn format(&self) -> Option<usize> {
        self.facts.iter().find_map(|fact| if let Fact::Format(index) = fact { Some(*index) } else { None })
    }

    pub fn cost(&self) -> Option<f64> {
        self.facts.iter().find_map(|fact| if let Fact::Cost(cost) = fact { Some(*cost) } else { None })
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let paths = self.facts.iter().map(|fact| match fact {
            Fact::Read(path, _) | Fact::Write(path, _) | Fact::Free(path) | Fact::Return(path) => [Some(path), None],
            Fact::Store { at: first, pointer: second } | Fact::Copy { to: first, from: second } => {
                [Some(first), Some(second)]
            }
            _ => [None, None],
        });
        paths.flatten().flatten()
    }
}

fn parse_fact(text: &'static str) -> Option<Fact> {
    let words: Vec<&str> = text.split_whitespace().collect();
    Some(match words[..] {
        ["read", path] => Fact::Read(parse_path(path)?, None),
        ["read", path, size] => Fact::Read(parse_path(path)?, Some(size.parse().ok()?)),
        ["write", path] => Fact::Write(parse_path(path)?, None),
        ["write", path, size] => Fact::Write(parse_path(path)?, Some(size.parse().ok()?)),
        ["store", at, pointer] => Fact::Store { at: parse_path(at)?, pointer: parse_path(pointer)? },
        ["copy", to, from] => Fact::Copy { to: parse_path(to)?, from: parse_path(from)? },
        ["free", path] => Fact::Free(parse_path(path)?),
        ["return", path] => Fact::Return(parse_path(path)?),
        ["errno"] => Fact::Errno,
        ["locale"] => Fact::Locale,
        ["hooks"] => Fact::Hooks,
        ["exhausts"] => Fact::Fails(Failure::Exhaustion),
        ["never"] => Fact::Fails(Failure::Impossible),
        ["checks"] => Fact::Fails(Failure::Check),
        ["fails"] => Fact::Fails(Failure::Raised),
        ["scans", path] => Fact::Scans(parse_path(path)?.root),
        ["spells"] => Fact::Spells,
        ["locks"] => Fact::Locks,
        ["unlocks"] => Fact::Unlocks,
        ["io"] => Fact::Io,
        ["catches"] => Fact::Catches,
        ["terminates"] => Fact::Terminates,
        ["format", index] => Fact::Format(index.parse().ok()?),
        ["fortified", size, limit] => Fact::Fortified { size: size.parse().ok()?, limit: limit.parse().ok()? },
        ["calls", argument, name] => Fact::Calls { argument: argument.parse().ok()?, name },
        ["in", "view"] => Fact::InView,
        ["cost", cost] => Fact::Cost(cost.parse().ok()?),
        ["infallible"] => Fact::Infallible,
        ["steady"] => Fact::Steady,
        ["sealed"] => Fact::Sealed,
        ["text"] => Fact::Text,
        ["dangling"] => Fact::Dangling,
        _ => return None,
    })
}

fn parse_path(text: &str) -> Option<Path> {
    let (root, mut rest) = match text.split_at_checked(3) {
        Some(("new", rest)) => (Root::New, rest),
        Some(("old", rest)) => (Root::Old, rest),
        _ => {
            let (index, rest) = split_number(text.strip_prefix('$')?)?;
            rest.strip_prefix("..").map_or((Root::Argument(index), rest), |rest| (Root::ArgumentsFrom(index), rest))
        }
    };
    let mut turns = Vec::new();
    while !rest.is_empty() {
        let turn;
        (turn, rest) = match rest.split_at_checked(1)? {
            ("*", after) => (Turn::Links, after),
            ("+", after) if after.starts_with('?') => (Turn::Forward, &after[1..]),
            ("+", after) => split_number(after).map(|(bytes, rest)| (Turn::Offset(bytes as i64), rest))?,
            (".", after) => split_number(after).map(|(bytes, rest)| (Turn::Load(bytes as i64), rest))?,
            _ => return None,
        };
        turns.push(turn);
    }
    Some(Path { root, turns })
}

fn split_number(text: &str) -> Option<(usize, &str)> {
    let (digits, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    Some((digits.parse().ok()?, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_read_left_to_right() {
        let turns = vec![Turn::Offset(8), Turn::Load(16), Turn::Forward];
        assert_eq!(parse_path("$2+8.16+?"), Some(Path { root: Root::Argument(2), turns }));
        assert_eq!(parse_path("$1...0"), Some(Path { root: Root::ArgumentsFrom(1), turns: vec![Turn::Load(0)] }));
        assert_eq!(parse_path("$0-8"), None);
    }

    #[test]
    fn names_share_the_facts_below_them_and_whole_names_beat_prefixes() {
        let table = Table::parse("a | b...\nc\n    errno; cost 3\nbad\n    io\n");
        assert_eq!(
            ["a", "bc", "c", "bad"].map(|name| table.find(name).unwrap().cost()),
            [Some(3.), Some(3.), Some(3.), None]
        );
        assert!(table.find("ab").is_none());
    }
}
