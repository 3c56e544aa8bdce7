//! Splits a text into JSON records: lines, the items of an array, or pretty-printed documents.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::LazyLock;

use memchr::memmem::Finder;
use serde::Deserialize;
use serde::de::DeserializeSeed;
use serde_json::value::RawValue;

use super::node::JsonNode;
use super::quick_json::{self, Raw};
use super::{InputError, InputWarning, Reading};
use crate::model::escapes::{UNIT_ESCAPE, escaped_unit};
use crate::model::{Diagnostic, SourceFile, Warning};
use crate::read::text::{MOST_VALUES, check_size, without_strings};

/// How many records are looked at to recognise a format.
const SAMPLE: usize = 200;
const MAX_RECORD_MIB: usize = 256;
const MOST_FAULTS_LISTED: usize = 100;
/// Each damaged document may be read to the end of its file, so after this many the rest counts as one.
const MOST_DAMAGED_DOCUMENTS: usize = 20;

/// One JSON value, or the damaged text that stands in its place.
pub struct Record<'a> {
    pub text: Cow<'a, str>,
    /// The line on which it starts, counted from 1.
    pub line: usize,
    /// Nothing follows it, so its writer may not have finished.
    is_last: bool,
    /// It is the first item of an array.
    pub opens_list: bool,
}

impl Record<'_> {
    pub fn parse<'r, T: Deserialize<'r>>(&'r self) -> serde_json::Result<T> {
        if self.text.len() > MAX_RECORD_MIB << 20 {
            return Err(serde::de::Error::custom(format!("it is longer than the limit of {MAX_RECORD_MIB} MiB")));
        }
        check_size(&self.text).map_err(serde::de::Error::custom)?;
        quick_json::from_str(&self.text)
    }

    /// Lets `read` look through a record of unknown shape, and notes what could not be read.
    pub fn explore(&self, file: &SourceFile, reading: &mut Reading, read: impl FnOnce(JsonNode<'_>)) {
        match self.check().map(|()| JsonNode::explore(&self.text, self.line, read).1) {
            Ok(None) => {}
            Ok(Some(skipped)) => reading.fault(file, self.line, &skipped),
            Err(error) => self.report(file, &error, reading),
        }
    }

    /// Whether it is JSON at all.
    pub fn check(&self) -> serde_json::Result<()> {
        self.parse::<Raw<'_>>().map(drop)
    }

    /// Notes that this record of `file` could not be read.
    pub fn report(&self, file: &SourceFile, error: &serde_json::Error, reading: &mut Reading) {
        if self.is_last && error.is_eof() {
            return reading.unfinished(file, self.line);
        }
        // serde counts lines from the start of the record, which would mislead.
        let words = without_strings(&error.to_string());
        let reason = words.rsplit_once(" at line ").map_or(words.as_str(), |(reason, _)| reason);
        let reason: String = if error.is_eof() { "it is cut short".into() } else { reason.chars().take(120).collect() };
        let line = self.line + if error.is_syntax() { error.line().saturating_sub(1) } else { 0 };
        reading.fault(file, line, &format!("damaged record: {reason}"));
    }
}

impl Reading {
    pub(super) fn fault(&mut self, file: &SourceFile, line: usize, message: &str) {
        if self.errors.len() < MOST_FAULTS_LISTED {
            self.errors.push(InputError { line: Some(line), ..InputError::new(&file.name, Diagnostic::new(message)) });
        } else {
            self.unlisted_faults += 1;
        }
    }

    pub(super) fn unfinished(&mut self, file: &SourceFile, line: usize) {
        self.warnings.push(InputWarning { source: file.name.clone(), warning: Warning::UnfinishedRecord(line) });
    }
}

#[derive(Clone, Copy, PartialEq)]
enum RecordLayout {
    Lines,
    /// Values that may each run over many lines.
    Values,
}

pub struct Records<'a> {
    rest: &'a str,
    line: usize,
    layout: RecordLayout,
    damaged: usize,
}

/// The records of a file, or of one piece of it.
pub fn of(file: &SourceFile) -> Records<'_> {
    match &file.piece {
        Some(piece) => {
            Records { rest: &file.text, line: piece.lines_before + 1, layout: RecordLayout::Lines, damaged: 0 }
        }
        None => split(&file.text),
    }
}

pub fn split(text: &str) -> Records<'_> {
    let start = text.trim_start_matches(is_padding);
    let is_array = start.strip_prefix('[').is_some_and(|items| items.trim_start().starts_with(['{', '[', ']']));
    let is_document = || {
        let first_line = start.lines().next().unwrap_or_default();
        first_line.trim_end() == "{" || first_value(start).is_some_and(|value| value.len() > first_line.len())
    };
    let layout = if is_array || is_document() { RecordLayout::Values } else { RecordLayout::Lines };
    Records { rest: text, line: 1, layout, damaged: 0 }
}

/// Whether one of the first records passes `test`, in a file that is not prose quoting such a record.
pub fn opens_with(file: &SourceFile, test: impl Fn(&Record<'_>) -> bool) -> bool {
    let sample = || split(&file.text).take(SAMPLE);
    let is_object = |record: &Record<'_>| record.text.starts_with('{');
    let is_mostly_json = || sample().map(|record| if is_object(&record) { 1 } else { -1 }).sum::<i32>() >= 0;
    sample()
        .position(|record| is_object(&record) && test(&record))
        .is_some_and(|position| position == 0 || file.name.ends_with(".jsonl") || is_mostly_json())
}

impl<'a> Records<'a> {
    /// The text that has not been taken yet.
    pub fn rest(&self) -> &'a str {
        self.rest
    }

    /// The next record with its value, if it is a valid `T` that fills one line. Otherwise nothing is taken.
    ///
    /// Nearly all records are such, and this reads their bytes once. `next` would search them for damage first.
    #[inline]
    pub fn next_intact<T: Deserialize<'a>>(&mut self) -> Option<(Record<'a>, T)> {
        self.next_intact_with(PhantomData)
    }

    /// The same for a `seed` that says how to read the value.
    #[inline]
    pub fn next_intact_with<Seed: DeserializeSeed<'a>>(&mut self, seed: Seed) -> Option<(Record<'a>, Seed::Value)> {
        if self.layout != RecordLayout::Lines || !self.rest.starts_with('{') {
            return None;
        }
        // A text of this length is within every limit on a record.
        let (value, length) =
            quick_json::parse_start_with(&self.rest[..self.rest.floor_char_boundary(MOST_VALUES)], seed)?;
        let (text, after) = self.rest.split_at_checked(length)?;
        self.rest = after.strip_prefix('\n').or_else(|| after.strip_prefix("\r\n"))?;
        let record = Record { text: Cow::Borrowed(text), line: self.line, is_last: false, opens_list: false };
        self.line += 1;
        Some((record, value))
    }

    fn take_bytes(&mut self, length: usize, may_span_lines: bool) -> &'a str {
        let (taken, rest) = self.rest.split_at_checked(length).unwrap_or((self.rest, ""));
        self.rest = rest;
        if may_span_lines {
            self.line += memchr::memchr_iter(b'\n', taken.as_bytes()).count();
        }
        taken
    }

    /// The distance to the next line that opens an object after `indent`.
    fn length_of_damage(&mut self, indent: &str) -> usize {
        self.damaged += 1;
        let next = self.rest.find(&format!("\n{indent}{{"));
        match next {
            Some(next) if self.damaged < MOST_DAMAGED_DOCUMENTS => next,
            _ => self.rest.len(),
        }
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        let in_values = self.layout == RecordLayout::Values;
        let start = self.rest.find(|c| !(is_padding(c) || in_values && matches!(c, '[' | ',' | ']')))?;
        let gap = self.take_bytes(start, true);
        let line = self.line;
        let length = match self.layout {
            RecordLayout::Lines => length_on_line(self.rest),
            RecordLayout::Values => first_value(self.rest).map_or_else(
                || self.length_of_damage(gap.rsplit_once('\n').map_or("", |(_, indent)| indent)),
                str::len,
            ),
        };
        let text = self.take_bytes(length, in_values).trim_end();
        Some(Record {
            text: repair_surrogates(text),
            line,
            is_last: self.rest.is_empty(),
            opens_list: gap.contains('['),
        })
    }
}

/// The length of the first record on a line. Two writers that append at once can leave two records on one line.
fn length_on_line(text: &str) -> usize {
    static SEAM: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(b"}{\""));
    let line = &text[..memchr::memchr(b'\n', text.as_bytes()).unwrap_or(text.len())];
    match SEAM.find(line.as_bytes()).and_then(|_| first_value(line)) {
        Some(first) if line[first.len()..].starts_with('{') => first.len(),
        _ => line.len(),
    }
}

/// Joining files leaves byte order marks between records, and a crash can leave zeros.
fn is_padding(c: char) -> bool {
    c.is_ascii_whitespace() || matches!(c, '\u{FEFF}' | '\0')
}

fn first_value(text: &str) -> Option<&str> {
    match quick_json::parse_start(text) {
        Some((Raw(value), _)) if value.starts_with('{') => Some(value),
        _ => <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(text)).ok().map(RawValue::get),
    }
}

/// Repairs the half surrogate pairs that JavaScript writes when it cuts a string inside a character.
pub fn repair_surrogates(text: &str) -> Cow<'_, str> {
    static UNICODE_ESCAPE: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(br"\u"));
    let mut repaired = Cow::Borrowed(text);
    let mut end_of_pair = 0;
    for at in UNICODE_ESCAPE.find_iter(text.as_bytes()) {
        let Some(unit @ 0xD800..=0xDFFF) = escaped_unit(text, at) else { continue };
        let backslashes_before = text.get(..at).unwrap_or_default().bytes().rev().take_while(|&b| b == b'\\').count();
        if at < end_of_pair || backslashes_before % 2 == 1 {
            continue;
        }
        if unit < 0xDC00 && matches!(escaped_unit(text, at + UNIT_ESCAPE), Some(0xDC00..=0xDFFF)) {
            end_of_pair = at + 2 * UNIT_ESCAPE;
        } else {
            repaired.to_mut().replace_range(at..at + UNIT_ESCAPE, r"\uFFFD");
        }
    }
    repaired
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    /// The lines of the good records, the lines of the errors, and the number of warnings.
    fn outcome(text: &str) -> (Vec<usize>, Vec<usize>, usize) {
        let (file, mut reading, mut good) = (SourceFile::in_memory("log", text), Reading::default(), Vec::new());
        for record in split(text) {
            match record.parse::<Value>() {
                Ok(_) => good.push(record.line),
                Err(error) => record.report(&file, &error, &mut reading),
            }
        }
        (good, reading.errors.iter().filter_map(|error| error.line).collect(), reading.warnings.len())
    }

    #[test]
    fn every_layout_gives_records_with_their_lines() {
        assert_eq!(outcome("{}\r\n\r\n\u{FEFF}{}\r\n{}"), (vec![1, 3, 4], vec![], 0));
        assert_eq!(outcome("[{},{}]"), (vec![1, 1], vec![], 0));
        assert_eq!(outcome("[\n {\n  \"a\": [1]\n },\n {}\n]\n"), (vec![2, 5], vec![], 0));
        assert_eq!(outcome("\n{\"a\":\n [{}]\n}\n"), (vec![2], vec![], 0));
    }

    #[test]
    fn damage_costs_only_its_own_record() {
        assert_eq!(outcome("{\"a\":\n{}\n[oops\n{}\n"), (vec![2, 4], vec![1, 3], 0));
        assert_eq!(outcome("[\n {\n  \"a\": ?\n },\n {}\n]"), (vec![5], vec![3], 0));
    }

    #[test]
    fn documents_that_never_close_are_not_each_read_to_the_end() {
        assert_eq!(split(&"{\n\"a\":\n".repeat(5000)).count(), MOST_DAMAGED_DOCUMENTS);
    }

    #[test]
    fn a_call_that_is_wrapped_too_deeply_is_not_passed_over() {
        let call = r#"{"role":"assistant","tool_calls":[{"function":{"name":"f"}}]}"#;
        let text = format!("{call}\n{}{call}{}\n", r#"{"a":"#.repeat(30), "}".repeat(30));
        assert_eq!(super::super::read_text(&text).errors[0].line, Some(2));
    }

    #[test]
    fn two_records_on_one_line_are_both_read() {
        assert_eq!(outcome("{\"a\": 1}\n{\"b\": \"}{\"}{\"c\": 3}\n{\"d\": 4}\n"), (vec![1, 2, 2, 3], vec![], 0));
    }

    #[test]
    fn only_an_unfinished_end_is_a_warning() {
        assert_eq!(outcome("{}\n{\"a\": \"b"), (vec![1], vec![], 1));
        assert_eq!(outcome("[{},\n{\"a\""), (vec![1], vec![], 1));
        assert_eq!(outcome("{}\n{\"a\": \"b\n"), (vec![1], vec![2], 0));
        assert_eq!(outcome("{}\noops"), (vec![1], vec![2], 0));
    }

    #[test]
    fn half_a_surrogate_pair_is_repaired() {
        let record = split(r#""\ud83d \ude00 \ud83d\ud83d\ude00 \\ud83d""#).next().unwrap();
        assert_eq!(record.parse::<String>().unwrap(), "\u{FFFD} \u{FFFD} \u{FFFD}😀 \\ud83d");
    }
}
