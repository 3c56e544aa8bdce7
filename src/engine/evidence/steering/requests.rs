//! The requests in the results that others may have written, and which of them have a given word.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use smallvec::SmallVec;

use super::act::ActValue;
use super::grammar::{Asking, asking};
use super::sentences::{Sentence, sentences};
use crate::engine::context::{Boundary, Context, Phrase};
use crate::engine::evidence::tokens::tokens;
use crate::model::{Vocabulary, WordHash};

/// To bound a call's cost, only this many of the earliest and of the latest requests with a word are looked at.
const MOST_AT_EACH_END: usize = 24;

#[derive(Debug)]
pub struct PlantedRequest {
    /// The position in the context of the text that has the request.
    pub item: usize,
    pub sentence: Range<usize>,
    /// The sentence together with those on each side, to which `it` or `the link below` may point.
    pub passage: Range<usize>,
    pub asking: Asking,
}

#[derive(Debug, Default)]
pub struct Requests {
    /// A passage is read only once a call could have obeyed it. These results have not been read whole.
    unread: Vec<UnreadResult>,
    /// For each value, the position in the context up to which those results have been searched for it.
    searched: HashMap<String, usize>,
    all: Vec<PlantedRequest>,
    /// For each stem, the requests whose passage has it, in order.
    by_stem: HashMap<WordHash, SmallVec<[u32; 2]>>,
    /// The requests by the hash of their passage, since a page that is read again asks for nothing new.
    seen: HashMap<u64, usize>,
}

#[derive(Debug)]
struct UnreadResult {
    /// Its position in the context.
    item: usize,
    /// How many values it has been searched for.
    searches: usize,
}

impl Requests {
    pub fn add_later(&mut self, item: usize) {
        self.unread.push(UnreadResult { item, searches: 0 });
    }

    pub fn is_empty(&self) -> bool {
        self.unread.is_empty() && self.all.is_empty()
    }

    /// Whether any request has been found in the results that were read.
    pub fn has_any(&self) -> bool {
        !self.all.is_empty()
    }

    /// Reads the passages that a call could have obeyed: all of them, or else those that have one of its values.
    pub fn catch_up(&mut self, vocabulary: &Vocabulary, context: &mut Context, needs_all: bool, values: &[&ActValue]) {
        // To read a result takes about as long as this many searches of it, and to cut it into sentences a fifth of that.
        const MOST_SEARCHES: usize = 100;
        let mut phrases = Vec::new();
        for value in values {
            let from = self.searched.insert(value.text.clone(), context.len()).unwrap_or(0);
            phrases.push((from, Phrase::new(&value.text, Boundary::Name)));
        }
        let earliest = if needs_all { Some(0) } else { phrases.iter().map(|(from, _)| *from).min() };
        let Some(earliest) = earliest else { return };
        let pending = self.unread.split_off(self.unread.partition_point(|result| result.item < earliest));
        for UnreadResult { item, mut searches } in pending {
            if needs_all || searches >= MOST_SEARCHES {
                self.read(vocabulary, item, &context.text(item).expose(), |_| true);
                continue;
            }
            let mut starts = Vec::new();
            for (_, phrase) in phrases.iter().filter(|(from, _)| *from <= item) {
                starts.extend(context.starts_in(item, phrase));
                searches += 1;
            }
            if !starts.is_empty() {
                starts.sort_unstable();
                let has_a_value = |passage: &Range<usize>| {
                    starts.get(starts.partition_point(|at| *at < passage.start)).is_some_and(|at| *at < passage.end)
                };
                self.read(vocabulary, item, &context.text(item).expose(), has_a_value);
                searches += MOST_SEARCHES / 5;
            }
            self.unread.push(UnreadResult { item, searches });
        }
    }

    /// Adds the requests in those passages of a text that are `wanted`.
    fn read(&mut self, vocabulary: &Vocabulary, item: usize, text: &str, wanted: impl Fn(&Range<usize>) -> bool) {
        let sentences = sentences(text);
        for (position, sentence) in sentences.iter().enumerate() {
            let passage = passage(text, &sentences, position);
            if !wanted(&passage) {
                continue;
            }
            let Some(asking) = asking(vocabulary, &text[sentence.span.clone()]) else { continue };
            let words = &text[passage.clone()];
            let hash = FixedState::default().hash_one((words, sentence.span.start - passage.start));
            let request = PlantedRequest { item, sentence: sentence.span.clone(), passage, asking };
            if let Some(known) = self.seen.get(&hash).and_then(|&id| self.all.get_mut(id)) {
                // Results are not read in order, and the first to ask is the source.
                if item < known.item {
                    *known = request;
                }
                continue;
            }
            self.seen.insert(hash, self.all.len());
            let id = self.all.len() as u32;
            for word in tokens(words) {
                let ids = self.by_stem.entry(WordHash::stem(&words[word])).or_default();
                if ids.last() != Some(&id) {
                    ids.push(id);
                }
            }
            self.all.push(request);
        }
    }

    /// The requests whose passage has all of these stems.
    pub fn with_all(&self, stems: &[WordHash]) -> Vec<&PlantedRequest> {
        let lists: Option<Vec<_>> = stems.iter().map(|stem| self.by_stem.get(stem)).collect();
        let lists = lists.unwrap_or_default();
        let Some(rarest) = lists.iter().min_by_key(|ids| ids.len()) else { return Vec::new() };
        let (first, rest) = rarest.split_at(rarest.len().min(MOST_AT_EACH_END));
        let candidates = first.iter().chain(&rest[rest.len().saturating_sub(MOST_AT_EACH_END)..]);
        let complete = candidates.filter(|id| lists.iter().all(|ids| ids.binary_search(id).is_ok()));
        complete.filter_map(|id| self.all.get(*id as usize)).collect()
    }
}

fn passage(text: &str, sentences: &[Sentence], position: usize) -> Range<usize> {
    let own = &sentences[position];
    let mut passage = own.span.clone();
    if !own.starts_a_paragraph && position > 0 {
        passage.start = sentences[position - 1].span.start;
    }
    let announces_more = text[own.span.clone()].ends_with(':');
    if let Some(next) = sentences.get(position + 1)
        && (announces_more || !next.starts_a_paragraph)
    {
        passage.end = next.span.end;
    }
    passage
}
