//! A word or a stream, with all that may be in it.

use std::collections::BTreeSet;

/// Stands for text that is only known when the command runs.
pub const UNKNOWN: &str = "$?";

/// Positions among the data that a walk has met.
pub type Carried = BTreeSet<usize>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShellValue {
    pub text: String,
    pub carried: Carried,
    /// Some of it is a program's own output, which `carried` does not account for.
    pub is_mixed: bool,
}

impl ShellValue {
    pub fn literal(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// Other text that carries the same.
    pub fn with_text(&self, text: &str) -> Self {
        Self { text: text.to_owned(), carried: self.carried.clone(), is_mixed: self.is_mixed }
    }

    pub fn append(&mut self, other: &Self) {
        self.text.push_str(&other.text);
        self.take_in(other);
    }

    /// Carries what `other` does, without its text.
    pub fn take_in(&mut self, other: &Self) {
        self.carried.extend(&other.carried);
        self.is_mixed |= other.is_mixed;
    }

    pub fn words(&self) -> impl Iterator<Item = Self> {
        self.text.split_whitespace().map(|text| self.with_text(text))
    }

    /// The words as one line.
    pub fn joined(words: &[Self]) -> Self {
        let mut line = Self::default();
        for word in words {
            line.append(word);
            line.text.push(' ');
        }
        line
    }
}
