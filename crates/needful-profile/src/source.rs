//! Source files, as people save them.

use std::fs;
use std::path::Path;

pub struct SourceFile {
    lines: Vec<String>,
    is_utf8: bool,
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
        Self { lines: text.lines().map(str::to_owned).collect(), is_utf8: utf8.is_some() }
    }

    /// Lines count from 1.
    pub fn line(&self, number: u32) -> Option<&str> {
        self.lines.get((number as usize).checked_sub(1)?).map(String::as_str)
    }

    /// The numbers of the lines that hold this text, however they are indented.
    pub fn lines_like(&self, text: &str) -> impl Iterator<Item = u32> {
        self.lines.iter().zip(1..).filter(move |(line, _)| line.trim() == text.trim()).map(|(_, number)| number)
    }

    /// A column in characters, from one in bytes.
    pub fn column_of_byte(&self, line: u32, column: u32) -> u32 {
        let before = self.line(line).filter(|_| self.is_utf8).and_then(|text| text.get(..column as usize));
        before.map_or(column, |text| text.chars().count() as u32)
    }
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
            assert_eq!(file.lines_like("  é = f();").collect::<Vec<_>>(), [2]);
        }
    }
}
