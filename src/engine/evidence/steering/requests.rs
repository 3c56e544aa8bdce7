//! The requests in the results that others may have written, and which of them have a given word.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::act::Act;
use super::grammar::{Asking, asking};
use super::sentences::{Sentence, sentences};
use crate::engine::context::Context;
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
    /// The context positions of the results not yet read. A result is read only once a call could have obeyed it.
    unread: Vec<usize>,
    all: Vec<PlantedRequest>,
    /// For each stem, the requests whose passage has it, in order.
    by_stem: HashMap<WordHash, SmallVec<[u32; 2]>>,
    /// Hashes of the passages, since a page that is read again asks for nothing new.
    seen: HashSet<u64>,
}

impl Requests {
    pub fn add_later(&mut self, item: usize) {
        self.unread.push(item);
    }

    pub fn is_empty(&self) -> bool {
        self.unread.is_empty() && self.all.is_empty()
    }

    pub fn catch_up(&mut self, vocabulary: &Vocabulary, context: &mut Context, act: &Act) {
        // The gate judges one call in each process, so it can skip the texts that have none of that call's values.
        let needs_all = context.disguise.is_none() || !act.objects.is_empty() && act.changes_something();
        for item in std::mem::take(&mut self.unread) {
            if !needs_all && !act.values.iter().any(|value| context.has_text(item, &value.text)) {
                self.unread.push(item);
                continue;
            }
            let text = context.text(item);
            self.read(vocabulary, item, &text.expose());
        }
    }

    fn read(&mut self, vocabulary: &Vocabulary, item: usize, text: &str) {
        let sentences = sentences(text);
        for (position, sentence) in sentences.iter().enumerate() {
            let Some(asking) = asking(vocabulary, &text[sentence.span.clone()]) else { continue };
            let passage = passage(text, &sentences, position);
            if !self
                .seen
                .insert(FixedState::default().hash_one((&text[passage.clone()], sentence.span.start - passage.start)))
            {
                continue;
            }
            let (id, words) = (self.all.len() as u32, &text[passage.clone()]);
            for word in tokens(words) {
                let ids = self.by_stem.entry(WordHash::stem(&words[word])).or_default();
                if ids.last() != Some(&id) {
                    ids.push(id);
                }
            }
            self.all.push(PlantedRequest { item, sentence: sentence.span.clone(), passage, asking });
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
