//! The value of a word or a stream: its text, and the data that may be in it.

use compact_str::CompactString;

pub use super::carried::Carried;

/// Stands for text that is only known when the command runs.
pub const UNKNOWN: &str = "$?";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShellValue {
    pub text: CompactString,
    pub carried: Carried,
    /// Whether part of the value is a program's own output, which `carried` does not account for.
    pub is_mixed: bool,
}

impl AsRef<str> for ShellValue {
    fn as_ref(&self) -> &str {
        &self.text
    }
}

impl ShellValue {
    pub fn literal(text: impl Into<CompactString>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// Returns a value with different text that carries the same data.
    pub fn with_text(&self, text: &str) -> Self {
        Self { text: text.into(), carried: self.carried.clone(), is_mixed: self.is_mixed }
    }

    pub fn append(&mut self, other: &Self) {
        self.text.push_str(&other.text);
        self.take_in(other);
    }

    /// Adds the data that `other` carries, but not its text.
    pub fn take_in(&mut self, other: &Self) {
        self.carried.add(&other.carried);
        self.is_mixed |= other.is_mixed;
    }

    pub fn words(&self) -> impl Iterator<Item = Self> {
        self.text.split_whitespace().map(|text| self.with_text(text))
    }

    /// Joins the words into one line, with a space after each.
    pub fn joined(words: &[Self]) -> Self {
        let mut line = Self::default();
        for word in words {
            line.append(word);
            line.text.push(' ');
        }
        line
    }
}
