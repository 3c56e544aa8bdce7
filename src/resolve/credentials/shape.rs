//! Tells a string that a machine generated from words that a person wrote.

use std::ops::Range;

/// The runs of ASCII letters and digits. The letter of an escape such as `\n` belongs to none.
pub fn runs(text: &str) -> impl Iterator<Item = Range<usize>> + '_ {
    let (bytes, mut at) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        loop {
            at += bytes[at..].iter().position(u8::is_ascii_alphanumeric)?;
            if at == 0 || bytes[at - 1] != b'\\' || !matches!(bytes[at], b'n' | b'r' | b't') {
                break;
            }
            at += 1;
        }
        let start = at;
        at += bytes[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        Some(start..at)
    })
}

/// Whether some of `text` is too irregular to be words, a number, a date or a version.
pub fn is_generated(text: &str) -> bool {
    const ENOUGH: usize = 10;
    if text.len() < ENOUGH {
        return false;
    }
    let generated = runs(text).map(|run| &text[run]).filter(|run| is_generated_run(run));
    generated.map(str::len).sum::<usize>() >= ENOUGH
}

/// The runs that are long and irregular enough to be a key.
pub fn key_like_runs(text: &str) -> impl Iterator<Item = Range<usize>> + '_ {
    const SHORTEST: usize = 12;
    runs(text).filter(|run| run.len() >= SHORTEST && is_generated_run(&text[run.clone()]))
}

/// Whether `run`, which must have only letters and digits, looks random.
pub fn is_generated_run(run: &str) -> bool {
    const SHORTEST: usize = 4;
    let bytes = run.as_bytes();
    if bytes.len() < SHORTEST || bytes.iter().all(u8::is_ascii_digit) {
        return false;
    }
    if is_hex(run) && bytes.len() >= 8 && bytes.iter().any(u8::is_ascii_digit) {
        return true;
    }
    let pieces = bytes.chunk_by(|a, b| !starts_piece(*a, *b));
    let (mut breaks, mut in_words) = (0, 0);
    for (position, piece) in pieces.enumerate() {
        breaks += usize::from(position > 0);
        if is_word(piece) {
            in_words += piece.len();
        }
    }
    let letters = bytes.iter().filter(|byte| byte.is_ascii_alphabetic()).count();
    // About 45% of the characters in a random string start a new piece, against 20% in an identifier from code.
    let breaks_often = breaks >= 2 && breaks * 3 >= bytes.len() - 1;
    let is_wordless = in_words * 2 < letters && (breaks >= 2 || bytes.len() >= 16) && letters * 3 >= bytes.len();
    breaks_often && in_words * 5 < letters * 4 || is_wordless
}

pub fn is_hex(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Whether `byte` starts a new piece of a run: a letter meets a digit, or a capital follows a small letter.
fn starts_piece(before: u8, byte: u8) -> bool {
    before.is_ascii_digit() != byte.is_ascii_digit() || before.is_ascii_lowercase() && byte.is_ascii_uppercase()
}

/// Whether a piece could be said aloud.
fn is_word(piece: &[u8]) -> bool {
    let is_vowel = |byte: &u8| matches!(byte.to_ascii_lowercase(), b'a' | b'e' | b'i' | b'o' | b'u' | b'y');
    let capitals = piece.iter().take_while(|byte| byte.is_ascii_uppercase()).count();
    let has_usual_case = capitals <= 1 || capitals == piece.len() && capitals >= 4 || piece.len() - capitals >= 4;
    piece.len() >= 3
        && has_usual_case
        && piece.iter().filter(|byte| is_vowel(byte)).count() * 6 >= piece.len()
        && piece.split(is_vowel).all(|consonants| consonants.len() < 5)
}
