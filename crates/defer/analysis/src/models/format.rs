//! `printf` formats.

use needful_llvm::{Opcode, Value};

use crate::flow::reach;

/// With more digits, a few widths could add up to more than an `int` holds, which sets `errno`.
const MOST_DIGITS: usize = 4;

/// The values that a format may be. LLVM merges calls that differ only in that.
pub fn choices_of(format: Value) -> impl Iterator<Item = Value> {
    let choice = |value: Value| value.made_by(Opcode::Phi).or(value.made_by(Opcode::Select));
    let inputs =
        move |value: Value| choice(value).into_iter().flat_map(|it| it.operands()).filter(|it| it.ty().is_pointer());
    reach([format], inputs).into_iter().filter(move |&value| choice(value).is_none())
}

/// Whether formatting only reads its arguments and cannot fail. That rules out:
///
/// - `%n`, which writes, `%m`, which reads `errno`, and letters that a program may have registered for itself;
/// - `%s` and `%c` with any length, which glibc may take for wide characters that it cannot encode;
/// - positions, as in `%2$d`: the fortified functions abort if one is left out;
/// - a width or precision that may be huge, unless it only cuts a string short.
pub fn has_plain_format(format: &[u8]) -> bool {
    let mut rest = format;
    while let Some(start) = rest.iter().position(|&byte| byte == b'%') {
        rest = &rest[start + 1..];
        take(&mut rest, b"-+ #'0");
        let width = take(&mut rest, b"0123456789");
        let precision = if take(&mut rest, b".").is_empty() { &[] } else { take(&mut rest, b"0123456789*") };
        let length = take(&mut rest, b"hljztL");
        let Some((letter, after)) = rest.split_first() else { return false };
        let is_small = |number: &[u8]| number.len() <= MOST_DIGITS && !number.contains(&b'*');
        let is_plain = match letter {
            b's' | b'c' => length.is_empty() && (is_small(precision) || precision == b"*"),
            _ => b"%diouxXeEfFgGaAp".contains(letter) && is_small(precision),
        };
        if !is_plain || !is_small(width) {
            return false;
        }
        rest = after;
    }
    true
}

/// Whether a plain format's text depends on the locale: it has a decimal point, or groups of digits.
pub fn is_localised(format: &[u8]) -> bool {
    conversions(format).any(|(modifiers, letter)| modifiers.contains(&b'\'') || b"eEfFgGaA".contains(&letter))
}

/// Whether it may do more with a pointer than read its text. `%n` writes there, `%p` lets a program get it back,
/// and wide text goes on past a zero byte.
pub fn uses_address(format: &[u8]) -> bool {
    conversions(format).any(|(modifiers, letter)| {
        b"pnS".contains(&letter) || (letter == b's' && modifiers.iter().any(u8::is_ascii_alphabetic))
    })
}

/// What follows each percent sign: its modifiers and its letter. The text after a `%%` is taken for one too.
fn conversions(format: &[u8]) -> impl Iterator<Item = (&[u8], u8)> {
    let parts = format.split(|&byte| byte == b'%').skip(1);
    parts.filter_map(|mut rest| Some((take(&mut rest, b"-+ #'0123456789.*$hljztL"), *rest.first()?)))
}

fn take<'a>(text: &mut &'a [u8], bytes: &[u8]) -> &'a [u8] {
    let taken;
    (taken, *text) = text.split_at(text.iter().take_while(|byte| bytes.contains(byte)).count());
    taken
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_plain_formats_from_those_with_effects() {
        for plain in ["", "100%% of %-08.3lf", "%%n", "%-20s %zu", "%.*s%c"] {
            assert!(has_plain_format(plain.as_bytes()), "{plain}");
        }
        for other in ["%n", "%d%hhn", "%m", "%S", "%Y", "50%"] {
            assert!(!has_plain_format(other.as_bytes()), "{other}");
        }
    }

    #[test]
    fn an_address_is_printed_only_by_its_own_conversion() {
        assert!(uses_address(b"at %-16p") && uses_address(b"%s%2$p") && !uses_address(b"%s plus %dp"));
    }

    #[test]
    fn only_a_decimal_point_and_grouping_depend_on_the_locale() {
        assert!(is_localised(b"%s %8.2f") && is_localised(b"%'ld") && !is_localised(b"%06u of %s, %#x feet"));
    }

    #[test]
    fn a_format_that_may_fail_is_not_plain() {
        for failing in ["%ls", "%lc", "%zs", "%jc", "%ts", "%2$s", "%.*1$s", "%*d", "%.*f", "%2147483647d%d"] {
            assert!(!has_plain_format(failing.as_bytes()), "{failing}");
        }
    }
}
