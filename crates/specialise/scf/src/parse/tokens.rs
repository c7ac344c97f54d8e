//! The words of a source, and a cursor over them.

use crate::{Error, Span, Value};

const KEYWORDS: &str = "and andalso as case datatype div else end fn fun if in let mod of open orelse struct structure \
    then type val";
/// Longest first.
const SYMBOLS: &str = "=> -> <= >= <> = < > + - * ~ ( ) [ ] , | : _ #";

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// Perhaps qualified, as `Live.add` is.
    Name(String),
    Literal(Value),
    /// A keyword or a symbol.
    Fixed(&'static str),
    End,
}

pub struct Tokens {
    tokens: Vec<(Token, Span)>,
    position: usize,
    depth: usize,
}

impl Tokens {
    /// The spans are in the source with this number.
    pub fn of(text: &str, source: u32) -> Result<Self, Error> {
        let span = |start: usize, end: usize| Span { source, start: start as u32, end: end as u32 };
        let (mut tokens, mut rest) = (Vec::new(), text.trim_start_matches('\u{feff}').trim_start());
        while let Some(first) = rest.chars().next() {
            let start = text.len() - rest.len();
            let (token, length) = next(rest).map_err(|why| span(start, start + first.len_utf8()).error(why))?;
            tokens.extend(token.map(|token| (token, span(start, start + length))));
            rest = rest[length..].trim_start();
        }
        let end = text.trim_end().len();
        tokens.push((Token::End, span(end, end)));
        Ok(Self { tokens, position: 0, depth: 0 })
    }

    pub fn peek(&self) -> &Token {
        &self.tokens[self.position].0
    }

    pub(crate) fn ahead(&self) -> impl Iterator<Item = &Token> + Clone {
        self.tokens[self.position..].iter().map(|(token, _)| token)
    }

    /// Of the next token.
    pub fn span(&self) -> Span {
        self.tokens[self.position].1
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].1)
    }

    pub fn take(&mut self) -> Token {
        let token = self.peek().clone();
        self.position += usize::from(token != Token::End);
        token
    }

    pub fn is_at(&self, word: &str) -> bool {
        matches!(self.peek(), Token::Fixed(found) if *found == word)
    }

    /// Whether the bracket that comes next holds nothing, or has a comma of its own.
    pub fn is_at_tuple(&self) -> bool {
        let mut depth = 0;
        for (index, token) in self.ahead().enumerate() {
            depth += i32::from(matches!(token, Token::Fixed("(" | "[")))
                - i32::from(matches!(token, Token::Fixed(")" | "]")));
            if depth == 0 || (depth == 1 && *token == Token::Fixed(",")) {
                return depth == 1 || index == 1;
            }
        }
        false
    }

    pub fn accept(&mut self, word: &str) -> bool {
        let is_there = self.is_at(word);
        self.position += usize::from(is_there);
        is_there
    }

    pub fn accept_name(&mut self, name: &str) -> bool {
        let is_there = matches!(self.peek(), Token::Name(found) if found == name);
        self.position += usize::from(is_there);
        is_there
    }

    pub fn expect(&mut self, word: &str) -> Result<(), Error> {
        if self.accept(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    pub fn name(&mut self, what: &str) -> Result<String, Error> {
        let Token::Name(name) = self.peek().clone() else { return Err(self.expected(what)) };
        self.position += 1;
        Ok(name)
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.peek() {
            Token::Name(name) => format!("`{name}`"),
            Token::Fixed(word) => format!("`{word}`"),
            Token::Literal(_) => "a constant".into(),
            Token::End => "the end of the text".into(),
        };
        self.span().error(format!("expected {what}, found {found}"))
    }

    /// Bounds the recursion of a parser, which must call [`Self::leave`] when it returns.
    pub fn enter(&mut self) -> Result<(), Error> {
        self.depth += 1;
        if self.depth > 10_000 { Err(self.span().error("this is nested too deeply; split it up")) } else { Ok(()) }
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }
}

/// The first token, or nothing for a comment, and its length.
fn next(text: &str) -> Result<(Option<Token>, usize), &'static str> {
    let length_of = |from: usize, belongs: fn(char) -> bool| {
        text[from..].find(|letter| !belongs(letter)).map_or(text.len(), |length| from + length)
    };
    let literal = |value: Value, length: usize| Ok((Some(Token::Literal(value)), length));
    match text.as_bytes() {
        [b'(', b'*', ..] => Ok((None, comment_length(text).ok_or("this comment never ends; close it with `*)`")?)),
        [b'0'..=b'9', ..] | [b'~', b'0'..=b'9', ..] => {
            let length = length_of(1, |letter| letter.is_ascii_alphanumeric());
            literal(Value::Int(integer(&text[..length]).ok_or("this is not an integer of 64 bits")?), length)
        }
        [b'"', ..] => string(text).and_then(|(bytes, length)| {
            literal(Value::Text(String::from_utf8(bytes).map_err(|_| "this string is not UTF-8")?.into()), length)
        }),
        [b'#', b'"', ..] => match string(&text[1..])? {
            (bytes, length) if bytes.len() == 1 => literal(Value::Char(bytes[0]), length + 1),
            _ => Err("a character must be one byte; for a string, leave out the `#`"),
        },
        [first, ..] if first.is_ascii_alphabetic() => {
            let word = &text[..length_of(0, |letter| letter.is_ascii_alphanumeric() || "_'.".contains(letter))];
            let keyword = KEYWORDS.split(' ').find(|&keyword| keyword == word);
            Ok((Some(keyword.map_or_else(|| Token::Name(word.into()), Token::Fixed)), word.len()))
        }
        _ => {
            let symbol = SYMBOLS.split(' ').find(|symbol| text.starts_with(symbol));
            symbol
                .map(|symbol| (Some(Token::Fixed(symbol)), symbol.len()))
                .ok_or("SCF-ML has no use for this character")
        }
    }
}

/// Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut length) = (0, 0);
    loop {
        let pair = text.as_bytes().get(length..length + 2)?;
        let change = i32::from(pair == b"(*") - i32::from(pair == b"*)");
        (depth, length) = (depth + change, length + if change == 0 { 1 } else { 2 });
        if depth == 0 {
            return Some(length);
        }
    }
}

fn integer(word: &str) -> Option<i64> {
    let digits = word.trim_start_matches('~');
    let size = digits.strip_prefix("0x").map_or_else(|| digits.parse(), |hex| u64::from_str_radix(hex, 16)).ok()?;
    if word.starts_with('~') { 0_i64.checked_sub_unsigned(size) } else { Some(size as i64) }
}

fn string(text: &str) -> Result<(Vec<u8>, usize), &'static str> {
    const BAD_ESCAPE: &str = "the escapes are `\\n`, `\\t`, `\\\"`, `\\\\` and three decimal digits";
    let (mut bytes, mut length) = (Vec::new(), 1);
    loop {
        let (byte, step) = match text.as_bytes()[length..] {
            [] | [b'\n', ..] => return Err("this string does not end on its line; close it with `\"`"),
            [b'"', ..] => return Ok((bytes, length + 1)),
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', quoted @ (b'"' | b'\\'), ..] => (quoted, 2),
            [b'\\', ..] => (text.get(length + 1..length + 4).and_then(|code| code.parse().ok()).ok_or(BAD_ESCAPE)?, 4),
            [byte, ..] => (byte, 1),
        };
        bytes.push(byte);
        length += step;
    }
}
