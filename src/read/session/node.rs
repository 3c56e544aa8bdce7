//! A JSON value that knows its line, for looking through wrappers of unknown shape.

use std::cell::Cell;

use indexmap::IndexMap;
use serde_json::Value;
use serde_json::value::RawValue;

use super::records::repair_surrogates;

/// Each level reads its text once more, so this limit keeps a search linear.
pub const MAX_DEPTH: usize = 24;

#[derive(Clone, Copy)]
pub struct JsonNode<'a> {
    pub text: &'a str,
    pub line: usize,
    depth: usize,
    /// It was written inside a string, so its line breaks are not those of the file.
    is_quoted: bool,
    /// Set when something that may hold a call lies too deep to be opened.
    cut_short: &'a Cell<bool>,
}

pub type Fields<'a> = IndexMap<String, JsonNode<'a>>;

impl<'a> JsonNode<'a> {
    /// Applies `read` to the value in `text`, and says why if that could not see all of it.
    pub fn explore<T>(text: &str, line: usize, read: impl FnOnce(JsonNode<'_>) -> T) -> (T, Option<String>) {
        let cut_short = Cell::new(false);
        let found = read(JsonNode { text, line, depth: 0, is_quoted: false, cut_short: &cut_short });
        (found, cut_short.get().then(|| format!("what is wrapped more than {MAX_DEPTH} levels deep was not read")))
    }

    pub fn value(&self) -> Value {
        serde_json::from_str(self.text).unwrap_or_else(|_| self.text.into())
    }

    pub fn string(&self) -> Option<String> {
        self.text.starts_with('"').then(|| serde_json::from_str(self.text).ok())?
    }

    /// The members of an object; nothing for any other value.
    pub fn fields(&self) -> Fields<'a> {
        let fields: IndexMap<String, &RawValue> = self.open('{');
        fields.keys().cloned().zip(self.place(fields.values().copied())).collect()
    }

    /// The items of an array; nothing for any other value.
    pub fn items(&self) -> Vec<Self> {
        self.place(self.open::<Vec<&RawValue>>('[').into_iter())
    }

    /// Applies `read` to the object or array that this string holds, if it holds one.
    pub fn unquoted<T>(&self, read: impl FnOnce(JsonNode<'_>) -> T) -> Option<T> {
        let text = self.string().filter(|text| text.trim_start().starts_with(['{', '[']))?;
        let text = repair_surrogates(text.trim());
        Some(read(JsonNode { text: &text, depth: self.depth + 1, is_quoted: true, ..*self }))
    }

    fn open<T: serde::Deserialize<'a> + Default>(&self, bracket: char) -> T {
        if self.depth >= MAX_DEPTH && ["tool", "function"].iter().any(|word| self.text.contains(word)) {
            self.cut_short.set(self.cut_short.get() || self.text.starts_with(bracket));
        }
        let can_open = self.depth < MAX_DEPTH && self.text.starts_with(bracket);
        can_open.then(|| serde_json::from_str(self.text).ok()).flatten().unwrap_or_default()
    }

    fn place(&self, children: impl Iterator<Item = &'a RawValue>) -> Vec<Self> {
        let (mut counted, mut line) = (0, self.line);
        let place = |text: &'a str| {
            let start = text.as_ptr().addr().saturating_sub(self.text.as_ptr().addr());
            if !self.is_quoted
                && let Some(gap) = self.text.as_bytes().get(counted..start)
            {
                line += memchr::memchr_iter(b'\n', gap).count();
                counted = start;
            }
            Self { text, line, depth: self.depth + 1, ..*self }
        };
        children.map(RawValue::get).map(place).collect()
    }
}

/// The time that a message or its wrapper states.
pub fn time_in(fields: &Fields<'_>) -> Option<jiff::Timestamp> {
    ["timestamp", "created_at", "created", "time", "ts"]
        .iter()
        .find_map(|key| super::scalar::time_of(&fields.get(*key)?.value()))
}
