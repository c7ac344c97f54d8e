//! Source files, as people save them.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

pub struct SourceFile {
    lines: Vec<String>,
    is_utf8: bool,
    numbers_by_code: OnceCell<HashMap<String, Vec<u32>>>,
}

impl SourceFile {
    /// Nothing if it cannot be read, or is a pipe or the like, which reading would drain.
    pub fn read(path: &Path) -> Option<Self> {
        path.is_file().then(|| fs::read(path).ok())?.map(|bytes| Self::decode(&bytes))
    }

    /// What is not UTF-8 is taken for Latin-1, in which every byte means something.
    fn decode(bytes: &[u8]) -> Self {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let utf8 = str::from_utf8(bytes).ok();
        let text = utf8.map_or_else(|| bytes.iter().copied().map(char::from).collect(), str::to_owned);
        Self {
            lines: text.lines().map(str::to_owned).collect(),
            is_utf8: utf8.is_some(),
            numbers_by_code: OnceCell::new(),
        }
    }

    /// Lines count from 1.
    pub fn line(&self, number: u32) -> Option<&str> {
        self.lines.get((number as usize).checked_sub(1)?).map(String::as_str)
    }

    /// The numbers of the lines that hold the same code as this one.
    pub fn lines_like(&self, text: &str) -> impl Iterator<Item = u32> {
        let numbers_by_code = self.numbers_by_code.get_or_init(|| {
            let mut numbers: HashMap<String, Vec<u32>> = HashMap::new();
            self.lines
                .iter()
                .zip(1..)
                .for_each(|(line, at)| numbers.entry(code_in(line).collect()).or_default().push(at));
            numbers
        });
        numbers_by_code.get(&code_in(text).collect::<String>()).into_iter().flatten().copied()
    }

    /// A column in characters, from one in bytes.
    pub fn column_of_byte(&self, line: u32, column: u32) -> u32 {
        let before = self.line(line).filter(|_| self.is_utf8).and_then(|text| text.get(..column as usize));
        before.map_or(column, |text| text.chars().count() as u32)
    }
}

/// What is left of a line without its spaces and a comment at its end.
pub(crate) fn code_in(line: &str) -> impl Iterator<Item = char> {
    let is_outside_strings = |&(index, _): &(usize, &str)| line[..index].matches('"').count().is_multiple_of(2);
    let end = line.match_indices("//").find(is_outside_strings).map_or(line.len(), |(index, _)| index);
    line[..end].chars().filter(|letter| !letter.is_whitespace())
}

/// The shorter and shorter ends of a path, under which a file that has moved may be found from another folder.
pub fn ends_of(path: &Path) -> impl Iterator<Item = PathBuf> {
    (1..path.iter().count()).map(|skipped| path.iter().skip(skipped).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn encodings_and_line_ends_give_the_same_text() {
        for (bytes, column) in [(&b"\xef\xbb\xbfa\r\n\t\xc3\xa9 = f();\r\n"[..], 7), (b"a\n\t\xe9 = f();", 6)] {
            let file = SourceFile::decode(bytes);
            assert_eq!([0, 1, 2, 3].map(|line| file.line(line)), [None, Some("a"), Some("\té = f();"), None]);
            assert_eq!(file.column_of_byte(2, column), 6);
            assert_eq!(file.lines_like("  é=f(); // \"why\"").collect::<Vec<_>>(), [2]);
        }
    }
}
