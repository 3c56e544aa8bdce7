//! Recognises values that are no secret, wherever they stand.

use super::names::{self, Holds};
use super::shape;
use crate::model::secrets::{SecretFormat, SecretWords, WordList};

pub const SHORTEST: usize = 6;
const LONGEST: usize = 8192;

/// Whether `value` cannot be a credential. It is too short or too long, or it is a reference, a path or an address, a
/// mark that something was left out, or it has the prefix of a digest or a public key.
pub fn is_no_value(words: &SecretWords, value: &str) -> bool {
    !(SHORTEST..=LONGEST).contains(&value.len())
        || is_reference(value)
        || is_place(value)
        || value.contains(['…', '•', '‹'])
        || ["...", "***", "REDACTED"].iter().any(|mark| value.contains(mark))
        || words.list(WordList::PublicPrefixes).iter().any(|prefix| value.starts_with(prefix.as_str()))
}

/// A variable, a template or an option, in place of a value.
fn is_reference(value: &str) -> bool {
    let is_variable = value.strip_prefix('$').is_some_and(|name| !shape::is_generated(name));
    let is_option = value.starts_with('-') && !shape::is_generated(value);
    is_variable
        || is_option
        || value.starts_with(['<', '{', '[', '(', '\\'])
        || value.starts_with('%') && value.ends_with('%')
        || ["${", "$(", "{{", "#{"].iter().any(|mark| value.contains(mark))
        || value.split("%s").skip(1).any(|after| !after.starts_with(|c: char| c.is_ascii_alphanumeric()))
}

/// A path, a URL, a host or a mail address.
fn is_place(value: &str) -> bool {
    // Base64 has slashes too, but no words between them.
    let is_base64 = || {
        let is_in_alphabet = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte);
        let wordy = shape::runs(value).filter(|run| !shape::is_generated_run(&value[run.clone()]) && run.len() > 2);
        value.bytes().all(is_in_alphabet) && wordy.map(|run| run.len()).sum::<usize>() * 2 < value.len()
    };
    let is_rooted = value.starts_with(['/', '~', '.']) || value.get(1..3).is_some_and(|it| it == ":\\" || it == ":/");
    let is_path = (is_rooted && value.contains(['/', '\\']) || value.matches('/').count() >= 2) && !is_base64();
    let host = value.split([':', '/']).next().unwrap_or(value);
    let is_host = host.rsplit_once('.').is_some_and(|(name, end)| {
        let is_domain = (2..=6).contains(&end.len()) && end.bytes().all(|byte| byte.is_ascii_lowercase());
        is_domain && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_@".contains(&byte))
    });
    value.contains("://") || is_path || is_host || host == "localhost" || host.parse::<std::net::Ipv4Addr>().is_ok()
}

/// Whether a person made it up as an example, a default or a test value.
pub fn is_made_up(words: &SecretWords, value: &str) -> bool {
    has_pattern(value) || written_words(value).any(|word| is_telling(words, &word))
}

/// Like `is_made_up`, for a value in an issuer's format. The issuer's prefix is skipped, since it may
/// itself say `test` or `secret`.
pub fn is_made_up_token(words: &SecretWords, format: &SecretFormat, value: &str) -> bool {
    const OPENING: usize = 64;
    let mark = format.marks.iter().find_map(|mark| Some(value.find(mark.as_str())? + mark.len()));
    let body = value.get(mark.unwrap_or(0)..).unwrap_or(value);
    if body.len() > 4 * OPENING {
        // Long keys have runs of zeros, and any short word by chance.
        return false;
    }
    let has_placeholder = written_words(body).any(|word| word.len() > 3 && words.has(WordList::Placeholders, &word));
    has_pattern(body) || has_placeholder
}

fn is_telling(words: &SecretWords, word: &str) -> bool {
    words.has(WordList::Placeholders, word)
        || word == "key"
        || names::word_holds(words, word).is_some_and(|holds| holds != Holds::Perhaps)
}

/// The words in `value`. Short words inside a random-looking part are left out, since they could be there by chance.
fn written_words(value: &str) -> impl Iterator<Item = String> + '_ {
    const BEYOND_CHANCE: usize = 6;
    shape::runs(value).flat_map(|run| {
        let is_generated = run.len() >= 10 && shape::is_generated_run(&value[run.clone()]);
        let mut words = names::words_of(&value[run]);
        words.retain(|word| !is_generated || word.len() >= BEYOND_CHANCE);
        words
    })
}

/// Whether `value` has a repeated character, a sequence such as `123456` or `abcdef`, a short piece that repeats
/// throughout, or a well-known filler.
fn has_pattern(value: &str) -> bool {
    const RUN: usize = 6;
    const SHORTEST_PADDED: usize = 24;
    // Zeros that only fill a long key to its width do not make it an example.
    let unpadded = value.trim_start_matches('0');
    let value = if unpadded.len() >= SHORTEST_PADDED && shape::is_generated(unpadded) { unpadded } else { value };
    // Base64 writes the zeros in a key as a run of `A`.
    let lower =
        if shape::is_generated(value) { value.replace("AAA", "") } else { value.to_owned() }.to_ascii_lowercase();
    let bytes = lower.as_bytes();
    let steps_by = |step: u8, window: &[u8]| window.windows(2).all(|pair| pair[1] == pair[0].wrapping_add(step));
    let repeats = |period: usize| bytes.len() >= 3 * period && bytes[period..].iter().zip(bytes).all(|(a, b)| a == b);
    bytes.windows(RUN).any(|window| window[0].is_ascii_alphanumeric() && (steps_by(0, window) || steps_by(1, window)))
        || (2..=8).any(repeats)
        || ["abc123", "a1b2c3", "deadbeef", "example", "qwerty"].iter().any(|known| lower.contains(known))
}
