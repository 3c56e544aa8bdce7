//! Values that have an issuer's format.

use std::ops::Range;
use std::sync::Arc;

use regex_automata::Input;

use super::{Certainty, CredentialKind, Sighting, values};
use crate::model::byte_block::ByteBlock;
use crate::model::secrets::{SecretFormat, Secrets};

/// How far a value may reach before and after its mark.
const MOST_BEFORE: usize = 128;
const MOST_AFTER: usize = 16 << 10;

pub fn find(secrets: &Secrets, text: &str) -> Vec<Sighting> {
    let marks = marks_to_try(secrets, text);
    // The gate is started for every call, and loading the formats would double its time for most of them.
    if marks.is_empty() {
        return Vec::new();
    }
    let formats = secrets.formats();
    // Each with the position of its format, since the earlier format wins.
    let mut found: Vec<(usize, Range<usize>)> = Vec::new();
    for (position, mark) in marks {
        if found.last().is_some_and(|(earlier, span)| span.contains(&mark) && *earlier <= position) {
            continue;
        }
        let Some(span) = value_around(&formats.all[position], text, mark) else { continue };
        found.pop_if(|(_, earlier)| earlier.end > span.start && earlier.start >= span.start);
        if found.last().is_none_or(|(_, earlier)| earlier.end <= span.start) {
            found.push((position, span));
        }
    }
    let sighting = |(position, span): (usize, Range<usize>)| {
        let format = &formats.all[position];
        let is_made_up = values::is_made_up_token(secrets.words(), format, &text[span.clone()]);
        let certainty = if is_made_up { Certainty::Possible } else { Certainty::Certain };
        Sighting { span, name: None, kind: CredentialKind::Format(Arc::clone(format)), certainty }
    };
    found.into_iter().map(sighting).collect()
}

/// The marks that may belong to a value, in order: the position of each one's format, and where it starts.
///
/// Every value of a built-in format has a long word, so only the text near such words is searched.
fn marks_to_try(secrets: &Secrets, text: &str) -> Vec<(usize, usize)> {
    if !secrets.own.formats.is_empty() {
        return secrets.formats().marks_in(text.as_bytes()).collect();
    }
    let (bytes, mut marks, mut searched) = (text.as_bytes(), Vec::new(), 0);
    while let Some(word) = long_word(bytes, searched) {
        let start = bytes[searched..word].iter().rposition(ends_a_value).map_or(searched, |at| searched + at + 1);
        searched = bytes[word..].iter().position(ends_a_value).map_or(bytes.len(), |length| word + length);
        let found = secrets.formats().marks_in(&bytes[start..searched]);
        marks.extend(found.map(|(position, mark)| (position, start + mark)));
    }
    if searched > 0 {
        let unspaced = marks.len();
        marks.extend(secrets.formats().spaced_marks_in(bytes));
        if marks.len() > unspaced {
            marks.sort_by_key(|(_, mark)| *mark);
        }
    }
    marks
}

/// The first place at or after `from` that starts a run of 16 letters, digits, `-`, `_` or `+`.
fn long_word(bytes: &[u8], from: usize) -> Option<usize> {
    const SHORTEST: usize = 16;
    // A set bit of the result stands for the start of such a run.
    let runs_in = |bits: u64| [1, 2, 4, 8].into_iter().fold(bits, |runs, length| runs & runs >> length);
    // The blocks overlap, so that every such run lies whole in one of them.
    for start in (from..bytes.len().saturating_sub(SHORTEST - 1)).step_by(ByteBlock::LENGTH - SHORTEST) {
        let block = ByteBlock::at(bytes, start);
        let signs = block.equal_to(b'-') | block.equal_to(b'_') | block.equal_to(b'+');
        let runs = runs_in((block.folded().between(b'a', b'z') | block.between(b'0', b'9') | signs).bits());
        if runs != 0 {
            return Some(start + runs.trailing_zeros() as usize);
        }
    }
    None
}

/// Whether a byte can be no part of a value whose marks have no space.
fn ends_a_value(byte: &u8) -> bool {
    // A table needs no branch, and this is asked of a fifth of all bytes.
    static ENDS: [bool; 256] = {
        let (mut table, mut at) = ([false; 256], 0);
        while at < table.len() {
            let byte = at as u8;
            table[at] = !byte.is_ascii_graphic()
                || matches!(byte, b'"' | b'\'' | b'`' | b'<' | b'>' | b'(' | b')' | b',' | b'\\');
            at += 1;
        }
        table
    };
    ENDS[usize::from(*byte)]
}

fn value_around(format: &SecretFormat, text: &str, mark: usize) -> Option<Range<usize>> {
    const SHORTEST: usize = 10;
    let bytes = text.as_bytes();
    let mut window = mark.saturating_sub(MOST_BEFORE)..text.len().min(mark + MOST_AFTER);
    // Most values are one word, and most marks stand in a short one. Those need no pattern compiled.
    if !format.marks.iter().any(|mark| mark.contains(' ')) {
        window.start += bytes[window.start..mark].iter().rposition(ends_a_value).map_or(0, |last| last + 1);
        window.end = bytes[mark..window.end].iter().position(ends_a_value).map_or(window.end, |length| mark + length);
        if window.len() < SHORTEST {
            return None;
        }
    }
    let regex = format.regex()?.ok()?;
    while window.start <= mark {
        let span = regex.find(Input::new(text).span(window.clone()))?.range();
        if span.contains(&mark) && !is_glued(bytes, &span) && text.get(span.clone()).is_some() {
            return Some(span);
        }
        window.start = span.start + 1;
    }
    None
}

/// Whether the match is only a part of a longer word, as `sk-` is of `task-`.
fn is_glued(bytes: &[u8], span: &Range<usize>) -> bool {
    let starts_with_digit = bytes.get(span.start).is_some_and(u8::is_ascii_digit);
    let glued_before = match bytes[..span.start] {
        [.., b'\\', b'n' | b'r' | b't'] | [.., b'%', _, _] => false,
        [.., before] if starts_with_digit => before.is_ascii_digit(),
        [.., before] => before.is_ascii_alphanumeric(),
        [] => false,
    };
    glued_before || bytes.get(span.end).is_some_and(u8::is_ascii_alphanumeric)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::plain::strategies::quick(1000))]

        #[test]
        fn the_first_long_word_is_found_wherever_it_stands(text in "([aZ9_+-]{0,17}[ .é]){0,24}a{0,16}", from in 0..40_usize) {
            let bytes = text.as_bytes();
            let starts_one = |at: &usize| bytes.get(*at..at + 16).is_some_and(|run| run.iter().all(|it| it.is_ascii_alphanumeric() || b"-_+".contains(it)));
            prop_assert_eq!(long_word(bytes, from), (from..bytes.len()).find(starts_one));
        }
    }
}
