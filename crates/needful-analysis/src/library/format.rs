//! `printf` formats.

/// Whether formatting only reads its arguments and cannot fail: no `%n` (a write), `%m` (reads `errno`), wide
/// characters (an encoding error), or letters that a program may have registered for itself.
pub fn has_plain_format(format: &[u8]) -> bool {
    let mut bytes = format.iter().copied();
    while bytes.any(|byte| byte == b'%') {
        let mut is_long = false;
        let conversion = bytes.find(|byte| {
            is_long |= *byte == b'l';
            !b"0123456789$-+ #'.*hljztL".contains(byte)
        });
        match conversion {
            Some(b's' | b'c') if !is_long => {}
            Some(letter) if b"%diouxXeEfFgGaAp".contains(&letter) => {}
            _ => return false,
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_plain_formats_from_those_with_effects() {
        for plain in ["", "100%% of %-08.3lf", "%%n", "%2$s %1$zu", "%.*s%c"] {
            assert!(has_plain_format(plain.as_bytes()), "{plain}");
        }
        for other in ["%n", "%d%hhn", "%m", "%ls", "%lc", "%S", "%Y", "50%"] {
            assert!(!has_plain_format(other.as_bytes()), "{other}");
        }
    }
}
