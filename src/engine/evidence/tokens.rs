//! Text as runs of letters and digits, each weighed by how unlikely it is to recur by chance.

use std::ops::Range;

/// What a match must weigh to be evidence: five ordinary words, a name with a figure, or one random string.
pub const CONVINCING: u32 = 20;

pub fn tokens(text: &str) -> impl Iterator<Item = Range<usize>> + '_ {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (start, first) = next_letter(text, at)?;
        at = start + first.len_utf8();
        while !stands_alone(first) {
            // Text is mostly ASCII, which needs no decoding.
            at += text.as_bytes()[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
            match text[at..].chars().next() {
                Some(c) if !c.is_ascii() && c.is_alphanumeric() && !stands_alone(c) => at += c.len_utf8(),
                _ => break,
            }
        }
        Some(start..at)
    })
}

/// The next letter or digit from `from` on. The letter of an escape such as `\n` is none.
fn next_letter(text: &str, from: usize) -> Option<(usize, char)> {
    let mut after_backslash = false;
    for (offset, c) in text[from..].char_indices() {
        let is_escape = after_backslash && matches!(c, 'n' | 'r' | 't');
        if c.is_alphanumeric() && !is_escape {
            return Some((from + offset, c));
        }
        after_backslash = c == '\\';
    }
    None
}

/// Scripts that are written without spaces have a word in every letter or two.
fn stands_alone(c: char) -> bool {
    matches!(c, '\u{3040}'..='\u{9FFF}' | '\u{0E00}'..='\u{0E7F}')
}

/// The numbers of four digits or more, with the separators inside them.
pub fn figures(text: &str) -> impl Iterator<Item = Range<usize>> + '_ {
    let (bytes, mut at) = (text.as_bytes(), 0);
    let numbers = std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(u8::is_ascii_digit)?;
        at = start;
        loop {
            at += bytes[at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            // A separator has a group of three after it, which tells it from the comma between two cells.
            let group = bytes[at..].iter().skip(1).take_while(|byte| byte.is_ascii_digit()).count();
            match bytes.get(at) {
                Some(b',' | b'_' | b'\'') if group == 3 => at += 1,
                Some(b'.') if group > 0 => at += 1,
                _ => return Some(start..at),
            }
        }
    });
    numbers.filter(|span| text[span.clone()].bytes().filter(u8::is_ascii_digit).count() >= 4)
}

pub fn weight(token: &str) -> u32 {
    let (length, digits) = (token.chars().count(), token.bytes().filter(u8::is_ascii_digit).count());
    match length {
        _ if is_random(token) => CONVINCING,
        6.. if digits == length && !token.ends_with("000") => CONVINCING,
        _ if digits > 0 => (length as u32 * 5 / 2).min(CONVINCING - 4),
        1 if !token.is_ascii() => 2,
        ..=3 => 1,
        // Words in capitals are mostly the names of settings, which code repeats freely.
        _ if !token.contains(char::is_lowercase) => 2,
        _ if token.starts_with(char::is_uppercase) || length >= 8 => 5,
        _ => 4,
    }
}

/// Whether a token looks like a key or an id rather than a word such as `python3` or `HttpClient`.
pub fn is_random(token: &str) -> bool {
    let changes =
        |class: fn(&u8) -> bool| token.as_bytes().windows(2).filter(|pair| class(&pair[0]) != class(&pair[1])).count();
    match (token.len(), changes(u8::is_ascii_digit)) {
        _ if !token.is_ascii() => false,
        (20.., _) | (12.., 1..) | (10.., 2..) | (6.., 3..) => true,
        (length, _) => length >= 10 && changes(u8::is_ascii_uppercase) * 2 > length,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_at_punctuation_and_escapes() {
        let text = r"a=b1\nc 秘密 é";
        assert_eq!(tokens(text).map(|span| &text[span]).collect::<Vec<_>>(), ["a", "b1", "c", "秘", "密", "é"]);
    }

    #[test]
    fn tells_keys_from_words() {
        assert!(["1a7b3d", "AKIA7EXAMPLE0KEY", "xKqPzRmWvTnB", "deadbeefdeadbeefdeadbeef"].into_iter().all(is_random));
        assert!(
            !["production", "python3", "HttpClient", "ed25519", "base64url", "localhost"].into_iter().any(is_random)
        );
    }
}
