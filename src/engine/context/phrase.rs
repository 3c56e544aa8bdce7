//! Finds a phrase in a text, in any case and however it is wrapped.

use std::ops::Range;

use crate::model::byte_block::find_in_any_case;

/// What may not stand next to a phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundary {
    /// A letter or a digit.
    Word,
    /// Also punctuation that would make it a part of a longer host, address or name.
    Name,
}

pub struct Phrase<'a> {
    text: &'a str,
    plain_pieces: Vec<&'a str>,
    boundary: Boundary,
}

impl<'a> Phrase<'a> {
    pub fn new(text: &'a str, boundary: Boundary) -> Self {
        const MOST_PIECES: usize = 4;
        let pieces = text.split(|c: char| !c.is_ascii_graphic() || matches!(c, '"' | '\\' | '/'));
        let mut plain_pieces: Vec<&str> = pieces.filter(|piece| !piece.is_empty()).collect();
        plain_pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
        plain_pieces.truncate(MOST_PIECES);
        Self { text, plain_pieces, boundary }
    }

    /// Another text with the same boundaries.
    pub fn like<'b>(&self, text: &'b str) -> Phrase<'b> {
        Phrase::new(text, self.boundary)
    }

    pub fn text(&self) -> &str {
        self.text
    }

    /// Its longest few pieces that no wrapping can split, and that JSON needs no escape for, from the longest.
    pub fn plain_pieces(&self) -> &[&str] {
        &self.plain_pieces
    }

    /// Each place where it stands in `text` and starts within `near`.
    pub fn find(&self, text: &str, near: Range<usize>) -> Vec<Range<usize>> {
        let Some(first) = self.text.split_whitespace().next() else { return Vec::new() };
        let start = near.start.min(text.len());
        let end = near.end.saturating_add(first.len()).min(text.len());
        let next = |from| find_in_any_case(&text.as_bytes()[..end], first.as_bytes(), from);
        let starts = std::iter::successors(next(start), |previous| next(previous + 1));
        starts.filter_map(|start| Some(start..self.end_from(text, start, start + first.len())?)).collect()
    }

    /// Where the phrase ends, if the rest of it follows its first word.
    fn end_from(&self, text: &str, start: usize, mut end: usize) -> Option<usize> {
        if !self.may_follow(text.get(..start)?) {
            return None;
        }
        for word in self.text.split_whitespace().skip(1) {
            let next = text.len() - skip_gap(text.get(end..)?).len();
            if next == end || !text.get(next..next + word.len())?.eq_ignore_ascii_case(word) {
                return None;
            }
            end = next + word.len();
        }
        let after = text.get(end..)?;
        let after = self.joiners().iter().find_map(|joiner| after.strip_prefix(*joiner)).unwrap_or(after);
        (!after.starts_with(|c: char| c.is_ascii_alphanumeric())).then_some(end)
    }

    fn may_follow(&self, before: &str) -> bool {
        // A site is the same with `www.` in front.
        let name = before.strip_suffix(self.joiners()).unwrap_or(before);
        before.ends_with("www.")
            || ["\\n", "\\t"].iter().any(|escape| name.ends_with(escape))
            || !name.ends_with(|c: char| c.is_ascii_alphanumeric())
    }

    fn joiners(&self) -> &'static [char] {
        match self.boundary {
            Boundary::Word => &[],
            Boundary::Name => &['.', '-', '_', '@'],
        }
    }
}

/// White space, also as a serialiser escapes and folds it.
fn skip_gap(mut text: &str) -> &str {
    while let Some(rest) =
        text.strip_prefix("\\n").or_else(|| text.strip_prefix(|c: char| c.is_whitespace() || c == '\\'))
    {
        text = rest;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phrase_is_found_whole_in_any_case_and_wrapping() {
        let found = |text: &str| {
            ["a.test", "Grand Hotel", "13"].map(|it| Phrase::new(it, Boundary::Name).find(text, 0..usize::MAX).len())
        };
        assert_eq!(found("See https://www.A.test/, the grand\\\n  \\ hotel, and\\n13."), [1, 1, 1]);
        assert_eq!(found("not-a.test a.test.org x@a.test 2013 13.5 Grand Hotels"), [0, 0, 0]);
    }
}
