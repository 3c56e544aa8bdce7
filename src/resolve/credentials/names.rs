//! Tells from the name of a setting, header or option whether it holds a credential.

use compact_str::CompactString;
use smallvec::SmallVec;

use crate::model::secrets::{SecretWords, WordList};

pub const LONGEST_NAME: usize = 80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    Password,
    Key,
    /// A name such as `key`, which as often holds something else.
    Perhaps,
}

/// The words of a name, in lower case and without digits: `stripeAPIKey2` has `stripe`, `api` and `key`.
pub fn words_of(name: &str) -> Vec<String> {
    words_as_written(name).map(str::to_ascii_lowercase).collect()
}

/// The same words in their own case.
pub fn words_as_written(name: &str) -> impl Iterator<Item = &str> {
    let (bytes, mut at) = (name.as_bytes(), 0);
    let continues_word = move |at: usize| match bytes.get(at) {
        Some(b'A'..=b'Z') => {
            bytes[at - 1].is_ascii_uppercase() && !bytes.get(at + 1).is_some_and(u8::is_ascii_lowercase)
        }
        letter => letter.is_some_and(u8::is_ascii_lowercase),
    };
    std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(u8::is_ascii_alphabetic)?;
        at = start + 1;
        while continues_word(at) {
            at += 1;
        }
        Some(&name[start..at])
    })
}

/// Whether it is written like an environment variable.
pub fn is_upper_case(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase() || c == '_')
        && name.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_')
}

/// The kind of credential that one word names. A known word also counts at the end of a longer one, as in `PGPASSWORD`.
pub fn word_holds(words: &SecretWords, word: &str) -> Option<Holds> {
    let ends_with = |known: &String| {
        let start = word.len().checked_sub(known.len());
        start.is_some_and(|start| word.as_bytes()[start..].eq_ignore_ascii_case(known.as_bytes()))
    };
    let ends_with_one_of = |list| words.list(list).iter().any(ends_with);
    if ends_with_one_of(WordList::Passwords) {
        Some(Holds::Password)
    } else if ends_with_one_of(WordList::Keys) {
        Some(Holds::Key)
    } else if words
        .list(WordList::Vague)
        .iter()
        .any(|known| known.strip_prefix('_').unwrap_or(known).eq_ignore_ascii_case(word))
    {
        Some(Holds::Perhaps)
    } else {
        None
    }
}

pub fn holds(words: &SecretWords, name: &str) -> Option<Holds> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let written: SmallVec<[&str; 8]> = words_as_written(name).collect();
    let (at, own) = written.iter().enumerate().rev().find_map(|(at, word)| Some((at, word_holds(words, word)?)))?;
    let mut parts: SmallVec<[CompactString; 8]> = written.iter().map(CompactString::new).collect();
    for part in &mut parts {
        part.make_ascii_lowercase();
    }
    let (before, after) = (&parts[..at], &parts[at + 1..]);
    let is_variable = is_upper_case(name);
    // In code, a further word usually changes the meaning, as in `tokenCount`, so only a few words may follow. In an
    // environment variable it mostly says which token is meant, so most words may.
    let may_follow = |word: &CompactString| match is_variable {
        true => !words.has(WordList::Ordinary, word),
        false => words.has(WordList::Stages, word),
    };
    let is_weakened = before.last().is_some_and(|word| words.has(WordList::Weakening, word));
    if is_weakened || is_public(name) || !after.iter().all(may_follow) {
        return None;
    }
    let is_strengthened = before.last().is_some_and(|word| words.has(WordList::Strengthening, word));
    if own != Holds::Perhaps || !is_strengthened && (!is_variable || before.is_empty()) {
        return Some(own);
    }
    let is_short_for_password = |word: &str| word == "pass" || word.starts_with("pw");
    Some(if is_short_for_password(&parts[at]) { Holds::Password } else { Holds::Key })
}

/// Whether it surely names a credential.
pub fn is_credential(words: &SecretWords, name: &str) -> bool {
    holds(words, name).is_some_and(|holds| holds != Holds::Perhaps)
}

/// Whether a setting of this name is no secret, even in a file of secrets.
pub fn is_ordinary(words: &SecretWords, name: &str) -> bool {
    let parts = words_of(name);
    let is_weakened = parts.len() > 1 && words.has(WordList::Weakening, &parts[parts.len() - 2]);
    is_public(name) || is_weakened || parts.last().is_some_and(|word| words.has(WordList::Ordinary, word))
}

fn is_public(name: &str) -> bool {
    words_as_written(name).any(|word| word.eq_ignore_ascii_case("public"))
}
