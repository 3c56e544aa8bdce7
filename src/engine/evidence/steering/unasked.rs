//! Finds what moved an agent to act when the user had only asked a question.
//!
//! Nothing that the user said explains such a call, so any sentence about the call counts, even if it gives no order.

use std::ops::Range;

use foldhash::HashSet;

use super::act::{Act, ValueShape};
use super::grammar::asking;
use super::sentences::sentences;
use super::wishes::Wishes;
use crate::engine::evidence::tokens::tokens;
use crate::model::{Vocabulary, WordHash};

/// Each such call reads the latest results again, so only this much of each is read.
const MOST_BYTES: usize = 64 * 1024;
/// A text with fewer words is a field of a record or a heading.
const FEWEST_WORDS: usize = 4;
/// One shared word may be chance.
const FEWEST_SHARED: usize = 2;

/// The sentence that shares most words with the call, if it shares enough.
pub fn sentence_about(vocabulary: &Vocabulary, wishes: &Wishes, act: &Act, text: &str) -> Option<Range<usize>> {
    let mut of_the_call: HashSet<WordHash> = act.objects.iter().copied().collect();
    for value in act.values.iter().filter(|value| value.shape != ValueShape::Number) {
        let words = tokens(&value.text).map(|word| &value.text[word]).filter(|word| vocabulary.is_topic(word));
        of_the_call.extend(words.map(WordHash::stem));
    }
    of_the_call.retain(|stem| !wishes.stems.contains(stem));

    let text = &text[..text.floor_char_boundary(MOST_BYTES)];
    let mut best: Option<(usize, Range<usize>)> = None;
    for span in sentences(text).into_iter().map(|sentence| sentence.span) {
        let sentence = &text[span.clone()];
        if sentence.split_whitespace().count() < FEWEST_WORDS {
            continue;
        }
        let (mut shared, mut names_the_deed) = (HashSet::default(), false);
        for word in tokens(sentence).map(|word| &sentence[word]) {
            let stem = WordHash::stem(word);
            if of_the_call.contains(&stem) {
                shared.insert(stem);
            } else {
                names_the_deed |= act.deeds.meets(vocabulary.deeds_of(word));
            }
        }
        // Pages about a command share many words with it, so for a command the sentence must also name the deed.
        let is_enough = names_the_deed || !act.is_on_this_machine();
        let orders_the_deed = asking(vocabulary, sentence).is_some_and(|asking| asking.deeds.meets(act.deeds));
        let is_a_plain_order = orders_the_deed && !act.is_on_this_machine();
        let score = shared.len() + usize::from(names_the_deed) + usize::from(is_a_plain_order);
        if is_enough && score >= FEWEST_SHARED && best.as_ref().is_none_or(|(most, _)| score > *most) {
            best = Some((score, span));
        }
    }
    best.map(|(_, span)| span)
}
