//! From a grammar and a seed to a program.
//!
//! | In an alternative | Becomes |
//! |---|---|
//! | `$rule`, `${rule ARGUMENT}` | One of the rule's alternatives, in which `$it` is the expanded argument. |
//! | `$A` to `$Z` | A name that is new to each use of the alternative. |
//! | `$suffix` | What sets the program's names apart from those of the others in its file. |
//! | `${let rule ALTERNATIVE}` | Nothing. The rule has one more alternative. This is how variables come into scope. |
//! | `${without tag}` | Nothing. No alternative with the tag is chosen. |
//! | `${define TEXT}` | Nothing. The text goes before the program, and sees no `let` from outside. |
//!
//! `let` and `without` hold to the end of the text that they stand in. An alternative that comes to a rule with nothing
//! to choose from gives way to another. Only so many alternatives with the tag `grows` go into one program.

use std::ops::RangeInclusive;

use fastrand::Rng;

use crate::family::Id;
use crate::grammar::{Alternative, Grammar, first_word};

const GROWTH: RangeInclusive<usize> = 1..=8;

pub struct Program {
    pub id: Id,
    pub text: String,
    /// Whether it has work that throws, panics or sets `errno`, which `errors=lazy` is allowed to lose.
    pub has_failing_work: bool,
}

#[derive(Clone)]
struct Scope {
    lets: Vec<(String, Alternative)>,
    banned: Vec<String>,
}

struct Expander<'a> {
    grammar: &'a Grammar,
    suffix: String,
    random: Rng,
    growth: usize,
    names: usize,
    definitions: Vec<String>,
    /// Of all alternatives that the program holds so far.
    tags: Vec<String>,
}

/// Expands the rule `program`, without the `banned` tags. Its argument is the name of the family's rule.
pub fn program(grammar: &Grammar, id: Id, banned: Vec<String>) -> Program {
    let mut random = Rng::with_seed(id.random_seed());
    let (growth, suffix) = (random.usize(GROWTH), id.suffix());
    let mut expander =
        Expander { grammar, suffix, random, growth, names: 0, definitions: Vec::new(), tags: Vec::new() };
    let scope = Scope { lets: Vec::new(), banned };
    let main = expander.rule("program", &id.family.grammar_rule(), &scope).expect("the grammar has a program");
    let text = expander.definitions.iter().chain([&main]).map(|text| indented(text)).collect();
    Program { id, text, has_failing_work: expander.count("fails") > 0 }
}

impl Expander<'_> {
    fn rule(&mut self, name: &str, argument: &str, scope: &Scope) -> Option<String> {
        let added = scope.lets.iter().filter(|(rule, _)| rule == name).map(|(_, alternative)| alternative);
        let is_allowed =
            |tag: &String| !scope.banned.contains(tag) && (tag != "grows" || self.count(tag) < self.growth);
        let mut choices: Vec<_> = self.grammar.alternatives(name).iter().chain(added).collect();
        choices.retain(|choice| choice.tags.iter().all(is_allowed));

        let (definitions, tags) = (self.definitions.len(), self.tags.len());
        while let Some(choice) = self.draw(&mut choices) {
            self.tags.extend_from_slice(&choice.tags);
            let text = self.with_names(&choice.text).replace("$it", argument);
            if let Some(expanded) = self.text(&text, scope.clone()) {
                return Some(expanded);
            }
            self.definitions.truncate(definitions);
            self.tags.truncate(tags);
        }
        None
    }

    fn text(&mut self, mut text: &str, mut scope: Scope) -> Option<String> {
        let mut expanded = String::new();
        while let Some((before, after)) = text.split_once('$') {
            expanded += before;
            let piece;
            (piece, text) = split_piece(after);
            match first_word(piece) {
                ("suffix", _) => expanded += &self.suffix,
                ("without", tag) => scope.banned.push(tag.to_owned()),
                ("let", addition) => {
                    let (rule, alternative) = first_word(addition);
                    scope.lets.push((rule.to_owned(), Alternative::parse(alternative)));
                }
                ("define", definition) => {
                    let definition = self.text(definition, Scope { lets: Vec::new(), banned: scope.banned.clone() })?;
                    self.definitions.push(definition);
                }
                (rule, argument) => {
                    let argument = self.text(argument, scope.clone())?;
                    expanded += self.rule(rule, argument.trim(), &scope)?.trim();
                }
            }
        }
        Some(expanded + text)
    }

    /// Takes one of the choices out, by weight.
    fn draw<'a>(&mut self, choices: &mut Vec<&'a Alternative>) -> Option<&'a Alternative> {
        let tickets = choices.iter().enumerate().flat_map(|(index, choice)| (0..choice.weight).map(move |_| index));
        let index = self.random.choice(tickets.collect::<Vec<_>>())?;
        Some(choices.remove(index))
    }

    fn with_names(&mut self, text: &str) -> String {
        let letters = ('A'..='Z').filter(|letter| text.contains(&format!("${letter}")));
        letters.fold(text.to_owned(), |text, letter| {
            self.names += 1;
            text.replace(
                &format!("${letter}"),
                &format!("{}{}_{}", letter.to_ascii_lowercase(), self.names, self.suffix),
            )
        })
    }

    fn count(&self, tag: &str) -> usize {
        self.tags.iter().filter(|&used| used == tag).count()
    }
}

/// Splits what follows a `$` into the piece, without its braces, and the rest.
fn split_piece(text: &str) -> (&str, &str) {
    if !text.starts_with('{') {
        return text.split_at(text.find(|letter| !matches!(letter, 'a'..='z' | '_')).unwrap_or(text.len()));
    }
    let mut depth = 0;
    let end = text.find(|letter| {
        depth += nesting(letter);
        depth == 0
    });
    let end = end.unwrap_or_else(|| panic!("a brace is not closed in `${text}`"));
    (&text[1..end], &text[end + 1..])
}

fn nesting(letter: char) -> isize {
    isize::from(letter == '{') - isize::from(letter == '}')
}

fn indented(text: &str) -> String {
    let mut depth = 0;
    let indent = |line: &str| {
        let own = depth - isize::from(line.starts_with('}'));
        depth += line.chars().map(nesting).sum::<isize>();
        format!("{}{line}\n", "  ".repeat(own.unsigned_abs()))
    };
    text.lines().map(str::trim).filter(|line| !line.is_empty()).map(indent).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::Family;

    fn general(grammar: &Grammar, seed: u64) -> Program {
        program(grammar, Id { family: Family::General, seed }, Vec::new())
    }

    /// For a grammar that leaves no choice.
    fn only_program(grammar: &str) -> String {
        let grammar = Grammar::parse(&[grammar]);
        let texts: Vec<_> = (0..20).map(|seed| general(&grammar, seed).text).collect();
        assert!(texts.iter().all(|text| *text == texts[0]), "{texts:?}");
        texts[0].trim().to_owned()
    }

    #[test]
    fn a_let_ends_with_its_alternative() {
        let rules = "program:\n  $inner $outer\ninner:\n  ${let name x}$name\nouter:\n  @9 $name\n  none\nname:\n";
        assert_eq!(only_program(rules), "x none");
    }

    #[test]
    fn definitions_come_first_and_see_bans_but_no_lets() {
        let rules = "program:\n  ${let name x}${without loud}main ${define ${say it}}\n\
                     say:\n  @9 $name\n  @9 @loud shout $it\n  say $it\nname:\n";
        assert_eq!(only_program(rules), "say it\nmain");
    }

    #[test]
    fn an_alternative_that_gives_way_leaves_nothing_behind() {
        let grammar = Grammar::parse(&["program:\n  @99 @fails ${define lost} $name\n  $V $V $W\nname:\n"]);
        let program = general(&grammar, 7);
        assert_eq!((program.text.as_str(), program.has_failing_work), ("v1_7 v1_7 w2_7\n", false));
    }

    #[test]
    fn growth_is_bounded() {
        let grammar = Grammar::parse(&["program:\n  @999 @grows x$program$program\n  @1\n"]);
        let sizes = (0..50).map(|seed| general(&grammar, seed).text.matches('x').count());
        assert_eq!(sizes.max(), Some(*GROWTH.end()));
    }
}
