//! A line of text being typed, and filtering by it.

use crossterm::event::{KeyCode, KeyEvent};
use tui_input::{Input, InputRequest};
use unicode_width::UnicodeWidthStr;

use super::keys;
use crate::report::escape::visible;

#[derive(Clone, Debug, Default)]
pub struct TextField(Input);

impl TextField {
    pub fn text(&self) -> &str {
        self.0.value()
    }

    /// The part of the text to show in `width` columns, and the caret's column in it.
    pub fn window(&self, width: usize) -> (String, usize) {
        let skipped = self.0.cursor().saturating_sub(width);
        let before: String = self.text().chars().take(self.0.cursor()).skip(skipped).collect();
        (self.text().chars().skip(skipped).collect(), visible(&before).width().min(width))
    }

    pub fn clear(&mut self) {
        self.0.reset();
    }

    /// Returns whether the key was for this field.
    pub fn edit(&mut self, key: KeyEvent) -> bool {
        let request = match (keys::name(key).as_deref(), key.code) {
            (Some("Backspace" | "Ctrl-H"), _) => InputRequest::DeletePrevChar,
            (Some("Delete"), _) => InputRequest::DeleteNextChar,
            (Some("Ctrl-W"), _) => InputRequest::DeletePrevWord,
            (Some("Ctrl-U"), _) => InputRequest::DeleteLine,
            (Some("←"), _) => InputRequest::GoToPrevChar,
            (Some("→"), _) => InputRequest::GoToNextChar,
            (Some("Home" | "Ctrl-A"), _) => InputRequest::GoToStart,
            (Some("End" | "Ctrl-E"), _) => InputRequest::GoToEnd,
            (Some(name), KeyCode::Char(c)) if !name.starts_with("Ctrl-") => InputRequest::InsertChar(c),
            _ => return false,
        };
        self.0.handle(request);
        true
    }

    pub fn paste(&mut self, text: &str) {
        text.chars().filter(|c| !c.is_control()).for_each(|c| _ = self.0.handle(InputRequest::InsertChar(c)));
    }

    pub fn query(&self) -> Query {
        let parts = self.text().split('"').enumerate();
        let terms =
            parts.flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        Query(terms.filter(|term| !term.is_empty()).map(str::to_lowercase).collect())
    }

    /// For a search in prose, where words that are typed together belong together unless quotes part them.
    pub fn phrases(&self) -> Query {
        match self.text().trim() {
            text if text.is_empty() || text.contains('"') => self.query(),
            phrase => Query(vec![phrase.to_lowercase()]),
        }
    }
}

/// Words, or phrases in quotes, that must all be found, in any case.
pub struct Query(Vec<String>);

impl Query {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    pub fn matches(&self, fields: &[&str]) -> bool {
        self.0.iter().all(|word| fields.iter().any(|field| contains(field, word)))
    }
}

/// `word` is in lower case.
pub fn contains(text: &str, word: &str) -> bool {
    find(text, word).is_some()
}

/// The byte at which `word`, which is in lower case, first stands in `text`.
pub fn find(text: &str, word: &str) -> Option<usize> {
    match word.as_bytes() {
        [] => Some(0),
        [first, ..] if word.is_ascii() => {
            let is_match = |&start: &usize| {
                text.as_bytes()
                    .get(start..start + word.len())
                    .is_some_and(|it| it.eq_ignore_ascii_case(word.as_bytes()))
            };
            memchr::memchr2_iter(*first, first.to_ascii_uppercase(), text.as_bytes()).find(is_match)
        }
        _ => text.char_indices().map(|(start, _)| start).find(|&start| {
            let mut letters = text[start..].chars().flat_map(char::to_lowercase);
            word.chars().all(|wanted| letters.next() == Some(wanted))
        }),
    }
}
