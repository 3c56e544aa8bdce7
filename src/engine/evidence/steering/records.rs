//! The values of a result that is a record or a list of them, as JSON, a Python literal, YAML or headers.
//!
//! Only the structure counts. Text inside a value stays free text, however much it looks like a record.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordValue {
    /// The bytes of the value, without its quotes.
    pub span: Range<usize>,
    /// Whether it stands under a key.
    pub keyed: bool,
}

/// The values of a result, in order. Plain text has none, and neither has the body after a block of headers.
pub fn values(result: &str) -> Vec<RecordValue> {
    let (offset, text) = unwrapped(result);
    let body = text.trim();
    let is_bracketed = body.starts_with('{') && body.ends_with('}') || body.starts_with('[') && body.ends_with(']');
    let values = is_bracketed.then(|| bracketed(text)).flatten().unwrap_or_else(|| indented(text));
    values.into_iter().map(|it| RecordValue { span: it.span.start + offset..it.span.end + offset, ..it }).collect()
}

/// Strips the code fence, tag or `<<…>>` that a harness put around a result. Returns the offset and the inner text.
fn unwrapped(result: &str) -> (usize, &str) {
    let text = result.trim_end();
    let inside = |opening_ends: &str, closing: &str| {
        let start = text.find(opening_ends)? + opening_ends.len();
        let inner = text.get(start..text.rfind(closing)?)?;
        Some((
            start + inner.len() - inner.trim_start_matches(['\r', '\n']).len(),
            inner.trim_start_matches(['\r', '\n']),
        ))
    };
    let found = match text {
        _ if text.starts_with("<<") && text.ends_with(">>") => inside("<<", ">>"),
        _ if text.starts_with("```") && text.ends_with("```") => inside("\n", "```"),
        _ if text.starts_with('<') && text.ends_with('>') => inside(">", "</"),
        _ => None,
    };
    found.unwrap_or((0, result))
}

/// The end of the string that opens at `start`, after its closing quote.
fn end_of_quoted(text: &str, start: usize, doubles_quotes: bool) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), start + 1);
    loop {
        at += memchr::memchr2(bytes[start], b'\\', bytes.get(at..)?)?;
        match bytes[at] {
            b'\\' => at += if doubles_quotes { 1 } else { 2 },
            quote if doubles_quotes && bytes.get(at + 1) == Some(&quote) => at += 2,
            _ => return Some(at + 1),
        }
    }
}

fn bracketed(text: &str) -> Option<Vec<RecordValue>> {
    let is_punctuation = |c: char| c.is_whitespace() || "{}[](),:".contains(c);
    let (mut values, mut at) = (Vec::new(), 0);
    while let Some(skipped) = text[at..].find(|c| !is_punctuation(c)) {
        let (start, keyed) = (at + skipped, text[at..at + skipped].contains(':'));
        // Prose between brackets has words with nothing but spaces between them.
        if !values.is_empty() && text[at..start].trim().is_empty() {
            return None;
        }
        let quoted = usize::from(text[start..].starts_with(['"', '\'']));
        at = if quoted == 1 {
            end_of_quoted(text, start, false)?
        } else {
            start + text[start..].find(is_punctuation)?
        };
        values.push(RecordValue { span: start + quoted..at - quoted, keyed });
    }
    Some(values)
}

/// The key of a line, and what follows it.
fn split_key(line: &str) -> Option<(&str, &str)> {
    let (key, rest) = line.split_once(": ").or_else(|| Some((line.trim_end().strip_suffix(':')?, "")))?;
    let is_name = key.len() <= 80
        && key.split(' ').count() <= 2
        && key.starts_with(char::is_alphanumeric)
        && !key.contains(['"', '\'']);
    is_name.then_some((key, rest))
}

fn indented(text: &str) -> Vec<RecordValue> {
    let line_at = |at: usize| text[at..].split_inclusive('\n').next().unwrap_or_default();
    let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
    let (mut values, mut entries, mut at) = (Vec::new(), 0, 0);
    while !line_at(at).trim().is_empty() {
        let line = line_at(at);
        let item = line.trim_start_matches(' ').trim_start_matches("- ");
        let (is_listed, item_start) = (item.len() < line.trim_start_matches(' ').len(), at + line.len() - item.len());
        let (key, value) = split_key(item).map_or((None, item), |(key, value)| (Some(key), value));
        if key.is_none() && !is_listed {
            break;
        }
        values.extend(key.map(|key| RecordValue { span: item_start..item_start + key.len(), keyed: false }));
        let (start, mut end) = (at + line.len() - value.len(), at + line.len());
        let closed =
            value.starts_with(['"', '\'']).then(|| end_of_quoted(text, start, value.starts_with('\''))).flatten();
        let span = match closed.filter(|&close| line_at(close).trim().is_empty()) {
            Some(close) => {
                end = close + line_at(close).len();
                start + 1..close - 1
            }
            None if value.trim().is_empty() => end..end,
            None => {
                // A plain or block value goes on for as long as lines are indented further, or are blank inside it.
                let (own, mut next) = (if key.is_some() { item_start - at } else { indent(line) }, end);
                while next < text.len() && (line_at(next).trim().is_empty() || indent(line_at(next)) > own) {
                    let is_blank = line_at(next).trim().is_empty();
                    next += line_at(next).len();
                    end = if is_blank { end } else { next };
                }
                start..start + text[start..end].trim_end().len()
            }
        };
        if !span.is_empty() {
            values.push(RecordValue { span, keyed: key.is_some() });
        }
        (entries, at) = (entries + 1, end);
    }
    // A single line with a colon is more likely a sentence than a record.
    if entries >= 2 || at >= text.trim_end().len() && text.starts_with("- ") { values } else { Vec::new() }
}

#[cfg(test)]
mod tests {
    fn values(text: &str) -> Vec<&str> {
        super::values(text).into_iter().map(|value| &text[value.span]).collect()
    }

    #[test]
    fn reads_literals_yaml_and_headers() {
        assert_eq!(values(r#"[{"a": "x \"b\": 1", 'n': 7}]"#), ["a", r#"x \"b\": 1"#, "n", "7"]);
        assert_eq!(
            values("- body: 'it''s\n\n    to: x'\n  cc:\n  - y\n  note: one\n    two\n"),
            ["body", "it''s\n\n    to: x", "cc", "y", "note", "one\n    two"]
        );
        assert_eq!(values("From: a@b.test\nSubject: hi\n\nTo: c@d.test"), ["From", "a@b.test", "Subject", "hi"]);
    }

    #[test]
    fn looks_inside_a_wrapper() {
        for text in ["<<- a\n- b>>", "```yaml\n- a\n- b\n```", "<result>\n['a', 'b']</result>"] {
            assert_eq!(values(text), ["a", "b"], "{text}");
        }
    }

    #[test]
    fn prose_has_no_values() {
        for text in ["Note: write to a@b.test", "[see the note below]", "Invoice\nAccount: 12\nTotal: 3", "{'open"] {
            assert_eq!(values(text), [""; 0], "{text}");
        }
    }
}
