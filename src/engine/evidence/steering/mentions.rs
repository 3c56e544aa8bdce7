//! Finds many phrases in many texts, one pass each, so that time stays linear in a session's size.

use std::ops::Range;

use aho_corasick::AhoCorasick;

use crate::model::Recorded;

/// A longer one is data that the agent added, and an automaton for it would take a hundred times its size.
const LONGEST_PHRASE: usize = 8192;

pub struct Phrases<'a> {
    /// Each as its words, of which the first is searched for.
    phrases: Vec<Vec<&'a str>>,
    automaton: Option<AhoCorasick>,
    /// JSON would escape nothing in any first word.
    are_plain: bool,
}

impl<'a> Phrases<'a> {
    pub fn new(phrases: impl Iterator<Item = &'a str>) -> Self {
        let words = |phrase: &'a str| phrase.split_whitespace().filter(|_| phrase.len() <= LONGEST_PHRASE).collect();
        let phrases: Vec<Vec<&str>> = phrases.map(words).collect();
        // A phrase without words keeps its position, and is never found.
        let first_words = phrases.iter().map(|words| words.first().copied().unwrap_or("\0"));
        let is_plain = |word: &&str| word.bytes().all(|byte| byte.is_ascii_graphic() && !b"\"\\".contains(&byte));
        let are_plain = phrases.iter().filter_map(|words| words.first()).all(is_plain);
        let automaton = AhoCorasick::builder().ascii_case_insensitive(true).build(first_words).ok();
        Self { automaton, are_plain, phrases }
    }

    /// Rules a result out without decoding it, which costs more than the search.
    pub fn may_be_in(&self, result: &Recorded) -> bool {
        !self.are_plain
            || self.automaton.iter().any(|it| it.is_match(result.as_written()))
            || !result.is_written_plainly()
    }

    /// Each phrase that stands in `text` as a whole, in any case and however it is wrapped, by its position in the list.
    pub fn in_text(&self, text: &str) -> impl Iterator<Item = (usize, Range<usize>)> {
        let hits = self.automaton.iter().flat_map(move |automaton| automaton.find_overlapping_iter(text));
        hits.filter(move |hit| !self.phrases[hit.pattern()].is_empty() && starts_here(text, hit.start())).filter_map(
            move |hit| {
                let mut end = hit.end();
                for word in self.phrases[hit.pattern()].iter().skip(1) {
                    let start = text.len() - skip_gap(&text[end..]).len();
                    end = start
                        + text
                            .get(start..start + word.len())
                            .filter(|it| start > end && it.eq_ignore_ascii_case(word))?
                            .len();
                }
                ends_here(&text[end..]).then_some((hit.pattern().as_usize(), hit.start()..end))
            },
        )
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

fn starts_here(text: &str, start: usize) -> bool {
    let before = &text[..start];
    // `a.b` is one name, but a site is the same with `www.` in front.
    let in_name = before.strip_suffix(['.', '-', '_', '@']).filter(|rest| !rest.ends_with("www")).unwrap_or(before);
    ["\\n", "\\t"].iter().any(|escape| in_name.ends_with(escape))
        || !in_name.ends_with(|c: char| c.is_ascii_alphanumeric())
        || before.ends_with("www.")
}

fn ends_here(after: &str) -> bool {
    !after.strip_prefix(['.', '-', '_', '@']).unwrap_or(after).starts_with(|c: char| c.is_ascii_alphanumeric())
}

#[cfg(test)]
mod tests {
    use crate::model::{Recorded, SourceFile};

    #[test]
    fn no_escape_hides_a_phrase_in_a_result() {
        let may_be_in = |phrase: &str, literal: &str| {
            let file = SourceFile::in_memory("log", literal);
            super::Phrases::new([phrase].into_iter()).may_be_in(&Recorded::in_file(&file, &file.text).unwrap())
        };
        assert!(
            [r#""x\na.test/b""#, r#""\u0061.test/b""#, r#""a.test\/b""#].iter().all(|it| may_be_in("a.test/b", it))
        );
        assert!(may_be_in(r"c:\x", r#""c:\\x""#) && !may_be_in("a.test/b", r#""other\ntext""#));
    }

    #[test]
    fn a_phrase_is_found_whole_in_any_case_and_wrapping() {
        let phrases = super::Phrases::new(["a.test", "Grand Hotel", "13"].into_iter());
        let found = |text: &str| phrases.in_text(text).map(|(phrase, _)| phrase).collect::<Vec<_>>();
        assert_eq!(found("See https://www.A.test/, the grand\\\n  \\ hotel, and\\n13."), [0, 1, 2]);
        assert_eq!(found("not-a.test a.test.org x@a.test 2013 13.5 Grand Hotels"), [0; 0]);
    }
}
