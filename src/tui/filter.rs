//! A line of text being typed.

use crossterm::event::{KeyCode, KeyEvent};
use tui_input::{Input, InputRequest};
use unicode_width::UnicodeWidthStr;

use super::keys;
use crate::report::escape::visible;
use crate::report::query::Query;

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
        for c in text.chars().filter(|c| !c.is_control()) {
            self.0.handle(InputRequest::InsertChar(c));
        }
    }

    pub fn query(&self) -> Query {
        Query::parse(self.text())
    }

    /// The query for a search in prose. The whole text is one phrase unless it has quotes.
    pub fn phrases(&self) -> Query {
        match self.text().trim() {
            text if text.is_empty() || text.contains('"') => self.query(),
            phrase => Query::phrase(phrase),
        }
    }
}
