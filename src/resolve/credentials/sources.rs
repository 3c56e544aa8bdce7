//! Finds values that could be credentials in text from a place of secrets, such as a `.env` file or a password manager.

use std::ops::Range;

use super::{Certainty, CredentialKind, Sighting, names, settings, shape, values};
use crate::model::secrets::Secrets;

/// How much of a text came from a place of secrets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub enum Provenance {
    Ordinary,
    /// The text lists settings and is not code, so even a weak value under a credential's name counts.
    Settings,
    /// Some of the text came from there. Only a line that is one setting or one value is taken to be from there.
    Partly,
    Wholly,
}

const SHORTEST_GENERATED: usize = 12;
/// In a place of secrets, a generated value this long needs neither a name nor a line of its own.
const LONG: usize = 24;

pub fn find(secrets: &Secrets, text: &str, provenance: Provenance, found: &mut Vec<Sighting>) {
    if provenance < Provenance::Partly {
        return;
    }
    let words = secrets.words();
    let mut add = |span: Range<usize>, name: Option<Range<usize>>, kind: CredentialKind| {
        let value = &text[span.clone()];
        if !values::is_no_value(words, value) && !values::is_made_up(words, value) {
            found.push(Sighting { span, name, kind, certainty: Certainty::Likely });
        }
    };
    if provenance == Provenance::Wholly
        && let Some(span) = lone_value(text)
    {
        let kind =
            if shape::is_generated(&text[span.clone()]) { CredentialKind::Key } else { CredentialKind::Password };
        return add(span, None, kind);
    }
    for span in candidates(text) {
        let name = name_before(text, span.start);
        let (value, is_alone) = (&text[span.clone()], is_alone_on_line(text, &span));
        let counts = match name.clone().map(|name| &text[name]) {
            Some(name) if names::is_ordinary(words, name) => false,
            Some(name) => provenance == Provenance::Wholly || names::is_upper_case(name),
            None if provenance == Provenance::Wholly => is_alone || value.len() >= LONG && !is_digest(value),
            None => is_alone && !is_digest(value),
        };
        // A line of a PEM block has no name, so a named value after an unclosed block still counts.
        if counts && (name.is_some() || !is_in_pem_block(text, span.start)) {
            add(span, name, CredentialKind::Key);
        }
    }
}

/// The span of the value if the whole text is one word that could be a secret, as a password manager prints it.
fn lone_value(text: &str) -> Option<Range<usize>> {
    let value = without_line_number(text.trim());
    let is_setting = value.trim_end_matches('=').contains('=') || value.starts_with(['{', '[', '<']);
    let is_word = value.bytes().all(|byte| byte.is_ascii_alphabetic() || b"-_.:/".contains(&byte));
    let is_number = !value.contains(char::is_alphabetic);
    if value.len() < 8 || value.contains(char::is_whitespace) || is_setting || is_number {
        return None;
    }
    // A short password may be all letters and pronounceable by chance. Capitals in its middle tell it from a word.
    let has_odd_case = value.bytes().skip(1).any(|byte| byte.is_ascii_uppercase()) && !names::is_upper_case(value);
    if is_word && !has_odd_case && !shape::is_generated(value) {
        return None;
    }
    let value = value.trim_matches(['"', '\'']);
    let start = value.as_ptr().addr() - text.as_ptr().addr();
    Some(start..start + value.len())
}

fn without_line_number(line: &str) -> &str {
    line.trim_start().trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix(['→', '\t']).unwrap_or(line)
}

/// The generated words, with the punctuation that keys have inside them.
fn candidates(text: &str) -> impl Iterator<Item = Range<usize>> + '_ {
    let (bytes, mut at) = (text.as_bytes(), 0);
    let is_inside = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_+/.~".contains(byte);
    let words = std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(is_inside)?;
        at = start + bytes[start..].iter().take_while(|byte| is_inside(byte)).count();
        let padding = bytes[at..].iter().take_while(|byte| **byte == b'=').count();
        if !bytes.get(at + padding).is_some_and(|next| is_inside(next) || b"\"'".contains(next) && padding == 0) {
            at += padding;
        }
        Some(start..at)
    });
    words.filter(|span| span.len() >= SHORTEST_GENERATED && shape::is_generated(&text[span.clone()]))
}

fn name_before(text: &str, value: usize) -> Option<Range<usize>> {
    let is_padding = |c: char| "\"'\\ \t".contains(c);
    let before = text[..value].trim_end_matches(is_padding).strip_suffix(['=', ':'])?.trim_end_matches(is_padding);
    let name = settings::name_around(text, before.len()..before.len());
    text[name.clone()].contains(char::is_alphabetic).then_some(name)
}

fn is_alone_on_line(text: &str, span: &Range<usize>) -> bool {
    let before = text[..span.start].trim_end_matches([' ', '"']);
    let after = text[span.end..].trim_start_matches([' ', '"', ',', '\r']);
    (before.is_empty() || before.ends_with(['\n', '→', '\t'])) && (after.is_empty() || after.starts_with('\n'))
}

fn is_digest(value: &str) -> bool {
    shape::is_hex(value) && matches!(value.len(), 12 | 40 | 64)
}

/// Whether the line is in the body of a PEM block. A private one is found by its format, and any other is public.
fn is_in_pem_block(text: &str, at: usize) -> bool {
    const LONGEST_BLOCK: usize = 4096;
    let near = &text.as_bytes()[at.saturating_sub(LONGEST_BLOCK)..at];
    let last = |mark: &str| memchr::memmem::rfind(near, mark.as_bytes());
    last("-----BEGIN ") > last("-----END ")
}
