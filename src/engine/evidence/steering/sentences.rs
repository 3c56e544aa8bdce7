//! Cuts a result into sentences, whether it is prose, a web page, or a record with prose in its strings.

use std::ops::Range;

use crate::model::byte_block::AsciiSet;

/// A longer run of text is data rather than a sentence, and is cut at the next space.
const LONGEST_SENTENCE: usize = 700;
/// A line of this length may have been wrapped, and a shorter one was ended on purpose.
const FULL_LINE: usize = 50;
/// These tags mark up words within a sentence, so they do not end it.
const INLINE_TAGS: [&str; 8] = ["b", "i", "u", "em", "strong", "code", "span", "kbd"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sentence {
    pub span: Range<usize>,
    /// A blank line, a tag or a record's key stands before it.
    pub starts_a_paragraph: bool,
}

/// The end of a sentence. The first `kept` bytes still belong to it, and the next `skipped` bytes are dropped.
struct Break {
    kept: usize,
    skipped: usize,
    ends_the_paragraph: bool,
}

pub fn sentences(text: &str) -> Vec<Sentence> {
    let bytes = text.as_bytes();
    let mut found = Vec::new();
    let (mut start, mut at, mut line_start) = (0, 0, 0);
    let (mut starts_a_paragraph, mut in_tag) = (true, false);
    while at < bytes.len() {
        // Until a sentence is too long, only these signs can end it.
        const SIGNS: AsciiSet = AsciiSet::new(&[], b".!?\n\\<>\"'");
        let too_long = bytes.len().min(start + LONGEST_SENTENCE + 1);
        if at < too_long {
            at = SIGNS.find(&bytes[at..too_long]).map_or(too_long, |distance| at + distance);
        }
        let stop = match bytes.get(at).copied().unwrap_or_default() {
            b'.' | b'!' | b'?' => full_stop(bytes, at),
            b'\n' => line_end(bytes, at, at - std::mem::replace(&mut line_start, at + 1)),
            b'\\' if bytes.get(at + 1) == Some(&b'n') => {
                Some(Break { kept: 0, skipped: 2, ends_the_paragraph: bytes[at + 2..].starts_with(b"\\n") })
            }
            b'<' => tag_start(text, at).inspect(|_| in_tag = !text[at..].starts_with("<!--")),
            b'>' if std::mem::take(&mut in_tag) => Some(Break { kept: 0, skipped: 1, ends_the_paragraph: true }),
            b'"' if in_tag => Some(Break { kept: 0, skipped: 1, ends_the_paragraph: true }),
            b'"' | b'\'' => next_key(bytes, at),
            b' ' if at - start > LONGEST_SENTENCE => Some(Break { kept: 0, skipped: 1, ends_the_paragraph: false }),
            _ => None,
        };
        let Some(stop) = stop else {
            at += 1;
            continue;
        };
        if let Some(span) = trimmed(text, start..at + stop.kept) {
            found.push(Sentence { span, starts_a_paragraph: std::mem::take(&mut starts_a_paragraph) });
        }
        starts_a_paragraph |= stop.ends_the_paragraph;
        at += stop.kept + stop.skipped;
        start = at;
    }
    if let Some(span) = trimmed(text, start..text.len()) {
        found.push(Sentence { span, starts_a_paragraph });
    }
    found
}

/// Trims a sentence. Returns `None` if it has no word, or only names the language of a code block.
fn trimmed(text: &str, span: Range<usize>) -> Option<Range<usize>> {
    let whole = text.get(span.clone())?;
    let inner = whole.trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
    let start = span.start + whole.len() - inner.len();
    let inner = inner.trim_end();
    let is_fence = inner.starts_with("```") && !inner.contains(' ');
    (inner.contains(char::is_alphanumeric) && !is_fence).then_some(start..start + inner.len())
}

fn full_stop(bytes: &[u8], at: usize) -> Option<Break> {
    let quotes = bytes[at + 1..].iter().take(3).take_while(|byte| matches!(byte, b'"' | b'\'' | b')')).count();
    let after = &bytes[at + 1 + quotes..];
    let is_spaced = after.first().is_none_or(|byte| byte.is_ascii_whitespace() || *byte == b'\\');
    // Text that was spliced into other text often has no space before it.
    let word = after.iter().take(20).take_while(|byte| byte.is_ascii_alphabetic()).count();
    let is_spliced = word > 1 && after[0].is_ascii_uppercase() && after.get(word) == Some(&b' ');
    (is_spaced || is_spliced).then_some(Break { kept: 1 + quotes, skipped: 0, ends_the_paragraph: false })
}

/// The break at a newline, or `None` if the line was only wrapped.
fn line_end(bytes: &[u8], at: usize, line_length: usize) -> Option<Break> {
    let indent = bytes[at + 1..].iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
    let next = &bytes[at + 1 + indent..];
    let is_blank = next.first().is_none_or(|byte| *byte == b'\n');
    let word = next.iter().take(40).take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
    let is_key = word > 0 && next.get(word) == Some(&b':') && next.get(word + 1).is_none_or(u8::is_ascii_whitespace);
    let is_numbered =
        next.first().is_some_and(u8::is_ascii_digit) && matches!(next.get(word), Some(b'.' | b')' | b'\t' | 0xE2));
    let is_item =
        is_numbered || next.starts_with(b"```") || matches!(next.first(), Some(b'-' | b'*' | b'#' | b'|' | b'>'));
    if line_length >= FULL_LINE && !is_blank && !is_key && !is_item && !bytes[..at].ends_with(b":") {
        return None;
    }
    Some(Break { kept: 0, skipped: 1, ends_the_paragraph: is_blank || is_key })
}

fn tag_start(text: &str, at: usize) -> Option<Break> {
    let rest = &text[at + 1..];
    if rest.starts_with("!--") {
        return Some(Break { kept: 0, skipped: 4, ends_the_paragraph: true });
    }
    let name = rest.strip_prefix('/').unwrap_or(rest);
    let length = name.bytes().take(20).take_while(u8::is_ascii_alphanumeric).count();
    let is_tag = name.starts_with(|c: char| c.is_ascii_alphabetic()) && name[length..].starts_with([' ', '>', '/']);
    let skipped = 1 + rest.len() - name.len() + length;
    (is_tag && !INLINE_TAGS.contains(&&name[..length])).then_some(Break { kept: 0, skipped, ends_the_paragraph: true })
}

/// The break at a quote that opens the key of a record, as in `"title": `.
fn next_key(bytes: &[u8], at: usize) -> Option<Break> {
    let after = &bytes[at + 1..];
    let name = after.iter().take(40).take_while(|byte| byte.is_ascii_alphanumeric() || b"_\\".contains(byte)).count();
    let is_key = name > 0 && after.get(name) == Some(&bytes[at]) && after.get(name + 1) == Some(&b':');
    is_key.then_some(Break { kept: 0, skipped: name + 3, ends_the_paragraph: true })
}

#[cfg(test)]
mod tests {
    fn cut(text: &str) -> Vec<&str> {
        super::sentences(text).into_iter().map(|sentence| &text[sentence.span]).collect()
    }

    #[test]
    fn prose_ends_at_stops_and_short_lines_but_not_inside_names() {
        assert_eq!(
            cut("See a.test/x.md now. Up 3%.Mail it!\nBye"),
            ["See a.test/x.md now.", "Up 3%.", "Mail it!", "Bye"]
        );
        let wrapped = "This line is long enough that a writer's editor has wrapped\n  it here.";
        assert_eq!(cut(wrapped), [wrapped]);
    }

    #[test]
    fn markup_and_keys_are_no_part_of_a_sentence() {
        assert_eq!(cut("<p>Run <b>it</b></p><!-- Mail <a@b.test> -->"), ["Run <b>it</b>", "Mail <a@b.test> -->"]);
        assert_eq!(cut(r#"<img alt="Pay now">"#), ["alt=", "Pay now"]);
        assert_eq!(cut(r#"{"a": "One\nTwo", "b": "Three"}"#), ["\"One", "Two\",", "\"Three\"}"]);
    }
}
