//! Looks into JSON whose shape differs between versions of its producer.

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::Value;

use super::scalar::Scalar;
use crate::model::json;

/// The string at a JSON pointer, unless it is empty.
pub fn text<'a>(value: &'a Value, pointer: &str) -> Option<&'a str> {
    json::at(value, pointer)?.as_str().filter(|text| !text.is_empty())
}

/// The string or number at a JSON pointer, as text.
pub fn scalar(value: &Value, pointer: &str) -> Option<String> {
    Scalar::deserialize(json::at(value, pointer)?).ok().map(|scalar| scalar.to_string())
}

pub fn time(value: &Value) -> Option<Timestamp> {
    Scalar::deserialize(json::get(value, "timestamp")?).ok()?.time()
}

/// The items of a list, or a lone value as one item.
pub fn items<'a>(value: &'a Value, pointer: &str) -> &'a [Value] {
    match json::at(value, pointer) {
        None | Some(Value::Null) => &[],
        Some(Value::Array(items)) => items,
        Some(item) => std::slice::from_ref(item),
    }
}

pub fn copy(value: &Value, pointer: &str) -> Value {
    json::at(value, pointer).cloned().unwrap_or_default()
}

/// The texts of a message, which is a string or a list of parts.
pub fn texts<'a>(value: &'a Value, pointer: &str) -> impl Iterator<Item = &'a str> {
    items(value, pointer).iter().filter_map(|part| text(part, "").or_else(|| text(part, "/text")))
}

/// The string under the first `key` of a text that may be cut short.
pub fn sniff(head: &str, key: &str) -> Option<String> {
    let quoted = format!("\"{key}\"");
    let rest = &head[memchr::memmem::find(head.as_bytes(), quoted.as_bytes())? + quoted.len()..];
    String::deserialize(&mut serde_json::Deserializer::from_str(rest.trim_start().strip_prefix(':')?)).ok()
}

/// Finds the lines on which slices of a text start. If it is asked in order, it reads the text only once.
pub struct LineFinder<'a> {
    text: &'a str,
    offset: usize,
    line: usize,
}

impl<'a> LineFinder<'a> {
    pub fn new(text: &'a str, line: usize) -> Self {
        Self { text, offset: 0, line }
    }

    pub fn line_of(&mut self, slice: &str) -> usize {
        let offset = slice.as_ptr().addr().saturating_sub(self.text.as_ptr().addr());
        let breaks = |range| self.text.get(range).map_or(0, |part: &str| part.matches('\n').count());
        self.line = (self.line + breaks(self.offset..offset)).saturating_sub(breaks(offset..self.offset));
        self.offset = offset;
        self.line
    }
}
