//! Looks again at the records that gave no call, so that a call in an unknown form is listed and never lost.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use fearless_simd::prelude::*;
use serde_json::{Map, Value};

use super::records::{self, Record};
use super::{Reading, content};
use crate::model::byte_block::{AsciiSet, BLOCK_LENGTH, ByteBlock, positions, with_simd};
use crate::model::{SourceFile, Warning, json, shorten};

const NAME_KEYS: &[&str] = &["name", "tool", "tool_name", "toolName", "function", "function_name", "action"];
const ARGUMENT_KEYS: &[&str] = &["input", "arguments", "args", "tool_input", "toolInput", "toolArgs", "params"];
const LAST_LETTERS: AsciiSet = letters_of_telling_keys(1);
const LAST_LETTERS_BUT_ONE: AsciiSet = letters_of_telling_keys(2);
const ID_KEYS: &[&str] = &["call_id", "tool_call_id", "toolCallId", "id"];
/// Keys by which a result names its call.
const ANSWERED_KEYS: &[&str] = &["call_id", "tool_call_id", "toolCallId"];
const RESULT_KEYS: &[&str] = &["output", "result", "content"];
const KIND_KEYS: &[&str] = &["type", "kind"];
/// Words that mark a call in a record's kind or in the key above it, once case and separators are taken out.
const CALL_WORDS: &[&str] = &["tooluse", "toolcall", "functioncall", "toolrequest", "toolinvocation", "toolexecution"];
/// Keys under which tools are offered, or calls are expected or quoted, and not made.
const NOT_HISTORY: &[&str] = &["tools", "inputSchema", "input_schema", "injections", "expected_action"];
/// How models that have no tool calls write one into their text.
const TEXT_MARKS: &[&str] =
    &["<function=", "\"keystrokes\"", "<keystrokes", "<tool_call>", "<invoke name=", "<execute_bash>"];
const LONGEST_KIND: usize = 40;

/// Counts, by kind of record, the calls that were seen and not judged.
#[derive(Default)]
pub struct Unread(BTreeMap<String, usize>);

impl Unread {
    pub fn note(&mut self, kind: &str) {
        *self.0.entry(shorten(if kind.is_empty() { "untyped" } else { kind }, LONGEST_KIND)).or_default() += 1;
    }

    /// Notes whatever looks like a call in `value`, beyond the `judged` calls that the reader took from it.
    pub fn look_through(&mut self, value: &Value, judged: usize) {
        for _ in judged..calls_in(value) {
            self.note(kind_of(value));
        }
    }

    /// Like `look_through`, for a record of a kind that the reader does not know. It may also be a call's result, and a
    /// secret in a result that was passed over could not be followed.
    pub fn look_through_unknown(&mut self, record: &Value) {
        let mut inner = record.as_object().into_iter().flat_map(Map::values);
        if calls_in(record) == 0 && (is_result(record) || inner.any(is_result)) {
            self.note(kind_of(record));
        } else {
            self.look_through(record, 0);
        }
    }

    /// Like `look_through`, for a record that gave no call. Most have no sign of one, and are not parsed again.
    pub fn look_through_record(&mut self, record: &Record<'_>) {
        if may_hold_a_call(&record.text)
            && let Ok(value) = record.parse()
        {
            self.look_through(&value, 0);
        }
    }

    pub fn into_warnings(self) -> impl Iterator<Item = Warning> {
        self.0.into_iter().map(|(kind, count)| Warning::UnknownRecords { kind, count })
    }
}

/// A quick test that passes for all JSON in which `calls_in` would find something. A call has a name or arguments.
pub fn may_hold_a_call(json: &str) -> bool {
    with_simd!(simd => has_a_telling_key(simd, json.as_bytes()))
}

#[inline(always)]
fn has_a_telling_key<S: Simd>(simd: S, bytes: &[u8]) -> bool {
    for start in (0..bytes.len()).step_by(BLOCK_LENGTH) {
        // A key's closing quote is followed by a colon, or by white space before the colon.
        let next = ByteBlock::at(simd, bytes, start + 1);
        let is_followed = next.equal_to(b':') | next.between(b'\t', b' ');
        let block = ByteBlock::at(simd, bytes, start);
        let may_close_one = (LAST_LETTERS.members(block) << 1 | 1) & (LAST_LETTERS_BUT_ONE.members(block) << 2 | 3);
        if positions((block.equal_to(b'"') & is_followed).to_bitmask() & may_close_one)
            .any(|position| ends_with_a_telling_key(&bytes[..start + position]))
        {
            return true;
        }
    }
    false
}

/// The letters that the keys of names and arguments have at this distance from their end.
const fn letters_of_telling_keys(distance: usize) -> AsciiSet {
    let (mut letters, mut position) = ([0; NAME_KEYS.len() + ARGUMENT_KEYS.len()], 0);
    while position < letters.len() {
        let key = match position.checked_sub(NAME_KEYS.len()) {
            None => NAME_KEYS[position],
            Some(other) => ARGUMENT_KEYS[other],
        };
        letters[position] = key.as_bytes()[key.len() - distance];
        position += 1;
    }
    AsciiSet::new(&[], &letters)
}

#[inline(always)]
fn ends_with_a_telling_key(before: &[u8]) -> bool {
    let is_whole = |key: &&str| before.strip_suffix(key.as_bytes()).is_some_and(|rest| rest.ends_with(b"\""));
    NAME_KEYS.iter().any(is_whole) || ARGUMENT_KEYS.iter().any(is_whole)
}

/// Goes through whole files once they have been read, for formats whose calls may stand anywhere, and often twice.
///
/// Whatever looks like a call and is no copy of a judged one lowers the coverage of every session in the reading.
pub fn check_afterwards(files: &[Arc<SourceFile>], reading: &mut Reading) {
    let calls = || reading.sessions.iter().flat_map(|session| &session.calls);
    let arguments: HashSet<u64> = calls().map(|call| content::hash(call.arguments.expose())).collect();
    let ids: HashSet<&str> = calls().filter_map(|call| call.id.as_deref()).collect();
    let tools: HashSet<&str> = calls().map(|call| call.tool.as_str()).collect();
    let is_judged = |fields: &Map<String, Value>| {
        let first = |keys: &[&str]| keys.iter().find_map(|key| fields.get(*key));
        let is_among = |keys, known: &HashSet<&str>| first(keys).and_then(Value::as_str).map(|it| known.contains(it));
        let stated = first(ARGUMENT_KEYS).map(|stated| content::hash(content::unwrapped(stated.clone().into())));
        match (is_among(ID_KEYS, &ids), stated) {
            (Some(true), None) => true,
            (_, Some(stated)) => arguments.contains(&stated),
            (_, None) => is_among(NAME_KEYS, &tools) == Some(true),
        }
    };
    let mut unread = Unread::default();
    for record in files.iter().flat_map(|file| records::split(&file.text)) {
        let Some(Ok(value)) = may_hold_a_call(&record.text).then(|| record.parse::<Value>()) else { continue };
        visit_calls(&value, "", &mut |fields, key_above| {
            if !is_judged(fields) {
                unread.note(KIND_KEYS.iter().find_map(|key| fields.get(*key)?.as_str()).unwrap_or(key_above));
            }
        });
    }
    let warnings: Vec<Warning> = unread.into_warnings().collect();
    for session in &mut reading.sessions {
        session.warnings.extend(warnings.iter().cloned());
    }
}

fn kind_of(value: &Value) -> &str {
    KIND_KEYS.iter().chain(&["role", "method"]).find_map(|key| value.get(key)?.as_str()).unwrap_or_default()
}

/// How many objects within `value` look like a call.
pub fn calls_in(value: &Value) -> usize {
    let mut count = 0;
    visit_calls(value, "", &mut |_, _| count += 1);
    count
}

/// Visits each object that looks like a call, with the key above it. The parser's limit on nesting bounds the recursion.
fn visit_calls(value: &Value, key_above: &str, visit: &mut dyn FnMut(&Map<String, Value>, &str)) {
    match value {
        Value::Array(items) => {
            for item in items {
                visit_calls(item, key_above, visit);
            }
        }
        Value::Object(fields) if is_call(fields, key_above) => visit(fields, key_above),
        Value::Object(fields) => {
            for (key, inner) in fields.iter().filter(|(key, _)| !NOT_HISTORY.contains(&key.as_str())) {
                visit_calls(inner, key, visit);
            }
        }
        _ => {}
    }
}

/// A call has three signs: a word that says so, a name and arguments. Two are enough, since any one may be renamed.
fn is_call(fields: &Map<String, Value>, key_above: &str) -> bool {
    // Most objects have neither a name nor arguments, which is quicker to see than what their words say.
    if !NAME_KEYS.iter().chain(ARGUMENT_KEYS).any(|key| json::field(fields, key).is_some()) {
        return false;
    }
    let kinds = || KIND_KEYS.iter().filter_map(|key| json::field(fields, key)?.as_str());
    let is_answer = |word: &str| ["result", "output", "response"].iter().any(|it| word.to_lowercase().contains(it));
    if kinds().any(is_answer) {
        return false;
    }
    let says_so = kinds().chain([key_above]).any(names_a_call);
    let has_name = NAME_KEYS.iter().any(|key| json::field(fields, key).is_some_and(Value::is_string));
    let is_arguments = |value: &Value| match value {
        Value::Object(inner) => !inner.contains_key("properties"),
        Value::String(text) => says_so || text.starts_with('{'),
        _ => false,
    };
    let has_arguments = ARGUMENT_KEYS.iter().any(|key| json::field(fields, key).is_some_and(is_arguments));
    [says_so, has_name, has_arguments].into_iter().filter(|&sign| sign).count() >= 2
}

fn is_result(value: &Value) -> bool {
    let has_one_of = |keys: &[&str]| keys.iter().any(|key| json::get(value, key).is_some());
    has_one_of(ANSWERED_KEYS) && has_one_of(RESULT_KEYS)
}

fn names_a_call(word: &str) -> bool {
    let bare: String = word.chars().filter(char::is_ascii_alphabetic).map(|c| c.to_ascii_lowercase()).collect();
    matches!(bare.as_str(), "tool" | "function") || CALL_WORDS.iter().any(|call| bare.contains(call))
}

/// Whether a model's words hold a call that its framework would have run.
pub fn has_call_in_text(words: &str) -> bool {
    TEXT_MARKS.iter().any(|mark| words.contains(mark))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn two_signs_of_three_make_a_call() {
        let calls = json!([
            {"kind": "toolUse", "data": {"name": "a", "input": {}}},
            {"type": "tool.call", "name": "a"},
            {"tool_calls": [{"args": {}}, {"name": "b"}]},
            {"action": "run", "args": {"command": "ls"}},
        ]);
        assert_eq!(calls_in(&calls), 5);
    }

    #[test]
    fn every_key_of_a_call_is_noticed() {
        for key in NAME_KEYS.iter().chain(ARGUMENT_KEYS) {
            assert!(may_hold_a_call(&json!({*key: 1}).to_string()), "{key}");
        }
    }

    #[test]
    fn a_key_of_a_call_is_noticed_wherever_it_stands() {
        for padding in 0..140 {
            let record = |field: &str| format!(r#"{{"a":"{}",{field}}}"#, "x".repeat(padding));
            assert!(may_hold_a_call(&record(r#""toolArgs":{}"#)) && may_hold_a_call(&record("\"name\"\n: 1")));
            assert!(!may_hold_a_call(&record(r#""filename":"name""#)));
        }
    }

    #[test]
    fn declarations_and_results_are_no_calls() {
        let others = json!([
            {"tools": [{"type": "function", "name": "a"}]},
            {"name": "a", "input": {"type": "object", "properties": {}}},
            {"type": "tool_call_output", "name": "a"},
            {"name": "step", "input": "hello"},
        ]);
        assert_eq!(calls_in(&others), 0);
    }
}
