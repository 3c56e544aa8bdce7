//! Values that have an issuer's format.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::prelude::*;
use regex_automata::Input;

use super::{Certainty, CredentialKind, Sighting, values};
use crate::model::byte_block::{AsciiSet, BLOCK_LENGTH, ByteBlock, lowest_bits, with_simd};
use crate::model::secrets::{SecretFormat, Secrets};

/// How far a value may reach before and after its mark.
const MOST_BEFORE: usize = 128;
const MOST_AFTER: usize = 16 << 10;
const LONG_WORD: usize = 16;
/// What a long word is made of.
const LETTERS: AsciiSet = AsciiSet::new(&[b'a'..=b'z', b'A'..=b'Z', b'0'..=b'9'], b"-_+");
/// What may be part of a value whose marks have no space.
const IN_VALUES: AsciiSet = AsciiSet::new(&[b'a'..=b'z', b'A'..=b'Z', b'0'..=b'9'], b"!#$%&*+-./:;=?@[]^_{|}~");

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
    let (bytes, mut marks, mut has_long_words) = (text.as_bytes(), Vec::new(), false);
    if !secrets.own.formats.is_empty() {
        secrets.formats().find_marks(bytes, |position, mark| marks.push((position, mark)));
        return marks;
    }
    let mut search = |span: Range<usize>| {
        has_long_words = true;
        secrets.formats().find_marks(&bytes[span.clone()], |position, mark| marks.push((position, span.start + mark)));
    };
    with_simd!(simd => visit_long_words(simd, bytes, &mut search));
    if has_long_words {
        let unspaced = marks.len();
        marks.extend(secrets.formats().spaced_marks_in(bytes));
        if marks.len() > unspaced {
            marks.sort_by_key(|(_, mark)| *mark);
        }
    }
    marks
}

/// Visits each stretch of text that has a long word, and reaches as far as a value could.
#[inline(always)]
fn visit_long_words<S: Simd>(simd: S, bytes: &[u8], visit: &mut dyn FnMut(Range<usize>)) {
    let (mut start, mut searched) = (0, 0);
    while start + LONG_WORD <= bytes.len() {
        let block = ByteBlock::at(simd, bytes, start);
        let mut runs = LETTERS.members(block);
        // After this, a set bit stands for the start of a long word.
        for length in [1, 2, 4, 8] {
            runs &= runs >> length;
        }
        if runs == 0 {
            // The blocks overlap, so that the start of every long word lies whole in one of them.
            start += BLOCK_LENGTH - LONG_WORD;
            continue;
        }
        let word = start + runs.trailing_zeros() as usize;
        let stretch = start_of_stretch(simd, bytes, searched, word)..end_of_stretch(simd, bytes, word + LONG_WORD);
        (start, searched) = (stretch.end, stretch.end);
        visit(stretch);
    }
}

#[inline(always)]
fn start_of_stretch<S: Simd>(simd: S, bytes: &[u8], earliest: usize, mut end: usize) -> usize {
    while end > earliest {
        let start = end.saturating_sub(BLOCK_LENGTH);
        let ends = !IN_VALUES.members(ByteBlock::at(simd, bytes, start)) & lowest_bits(end - start);
        if ends != 0 {
            return start + BLOCK_LENGTH - ends.leading_zeros() as usize;
        }
        end = start;
    }
    earliest
}

/// The zeros past the end of the text end every stretch.
#[inline(always)]
fn end_of_stretch<S: Simd>(simd: S, bytes: &[u8], mut start: usize) -> usize {
    loop {
        let ends = !IN_VALUES.members(ByteBlock::at(simd, bytes, start));
        if ends != 0 {
            return start + ends.trailing_zeros() as usize;
        }
        start += BLOCK_LENGTH;
    }
}

/// Whether a byte can be no part of a value whose marks have no space.
fn ends_a_value(byte: &u8) -> bool {
    !IN_VALUES.has(*byte)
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
        fn each_stretch_with_a_long_word_is_visited(text in r#"([aZ9_+-]{0,17}[ .é/~"'`<>(),\\]){0,24}a{0,16}"#) {
            let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_+".contains(byte);
            let stretches = text.as_bytes().split(|byte| !byte.is_ascii_graphic() || br#""'`<>(),\"#.contains(byte));
            let has_one = |stretch: &&[u8]| stretch.windows(LONG_WORD).any(|run| run.iter().all(is_letter));
            let mut visited = Vec::new();
            with_simd!(simd => visit_long_words(simd, text.as_bytes(), &mut |span| visited.push(&text.as_bytes()[span])));
            prop_assert_eq!(visited, Vec::from_iter(stretches.filter(has_one)));
        }
    }
}
