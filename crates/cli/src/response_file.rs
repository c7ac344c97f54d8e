//! Reads `@file` arguments as clang does.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

/// The words that `argument` stands for: itself, unless it names a response file.
pub fn expand(argument: &OsStr) -> Vec<OsString> {
    expand_within(argument, &[])
}

fn expand_within(argument: &OsStr, enclosing: &[PathBuf]) -> Vec<OsString> {
    let path = argument.as_bytes().strip_prefix(b"@").map(|path| PathBuf::from(OsStr::from_bytes(path)));
    // A pipe can be read only once, and that is left to clang. So is reporting a cycle or a missing file.
    let path = path.filter(|path| path.is_file() && !enclosing.contains(path));
    let Some((Ok(text), path)) = path.map(|path| (fs::read(&path), path)) else { return vec![argument.to_owned()] };
    let enclosing = [enclosing, &[path]].concat();
    split(&text).iter().flat_map(|word| expand_within(word, &enclosing)).collect()
}

/// Unlike a shell's, these rules have no comments, and a backslash escapes inside both kinds of quote.
fn split(text: &[u8]) -> Vec<OsString> {
    let mut bytes = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).iter().copied();
    let mut words = Vec::new();
    let mut word: Option<Vec<u8>> = None;
    let mut quote = None;
    while let Some(byte) = bytes.next() {
        if quote.is_none() && byte.is_ascii_whitespace() {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        match byte {
            b'\\' => word.push(bytes.next().unwrap_or(byte)),
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => word.push(byte),
        }
    }
    words.into_iter().chain(word).map(OsString::from_vec).collect()
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn quotes_and_escapes_join_words() {
        let text = "\u{feff}-flto\r\n'a -c'.o \"it's\"\tb\\ c '\\'' #x ''";
        assert_eq!(split(text.as_bytes()), ["-flto", "a -c.o", "it's", "b c", "'", "#x", ""]);
    }
}
