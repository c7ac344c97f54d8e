//! Lists of C++ and Rust function names, which may themselves hold commas.

/// Splits at line breaks, and at each comma that is not between a pair of brackets.
pub(crate) fn split(list: &str) -> Vec<String> {
    let mut names = Vec::new();
    for line in list.lines() {
        let mut start = 0;
        for end in separators(line).into_iter().chain([line.len()]) {
            names.push(line[start..end].trim().to_owned());
            start = end + 1;
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

/// A bracket protects commas only once it is closed, because a pattern such as `std::map<*` leaves one open.
fn separators(line: &str) -> Vec<usize> {
    let mut commas = Vec::new();
    let mut open = Vec::new();
    for (at, character) in line.char_indices() {
        let before = &line[..at];
        match character {
            ',' if before.ends_with("operator") && line[at..].starts_with(",(") => {}
            ',' => commas.push(at),
            '<' | '>' if before.trim_end_matches(['<', '>', '=', '-']).ends_with("operator") => {}
            '>' if before.ends_with('-') => {}
            '<' | '(' | '[' => open.push(at),
            '>' | ')' | ']' => {
                if let Some(opened) = open.pop() {
                    commas.retain(|&comma| comma < opened);
                }
            }
            _ => {}
        }
    }
    commas
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn commas_inside_names_do_not_separate() {
        for names in [
            ["hash", "lookup_*"],
            ["Table<int, Pair<A, B>>::find", "f(int, char)"],
            ["Key::operator<", "Key::operator>"],
            ["Key::operator<=>(Key, Key)", "Key::operator,(Key)"],
            ["apply<fn(u8) -> u8, u8>", "<[T; 2] as Mix<A, B>>::mix"],
            ["std::map<*", "größe"],
        ] {
            assert_eq!(split(&names.join(", ")), names);
        }
    }

    #[test]
    fn line_breaks_always_separate() {
        assert_eq!(split("map<*\n*>::find,,"), ["map<*", "*>::find"]);
    }
}
