//! What the user asked for lately.

use std::ops::Range;

use foldhash::HashSet;

use super::sentences::sentences;
use crate::engine::context::Context;
use crate::engine::evidence::Quote;
use crate::engine::evidence::tokens::tokens;
use crate::engine::secrets::Protection;
use crate::model::{Deed, Deeds, Vocabulary, WordHash};

/// A task often takes a few messages. More would excuse too much, since a long session has every verb in it.
const MESSAGES_THAT_COUNT: usize = 3;
/// How many words may stand between `follow` and `instructions`.
const HANDOVER_REACH: usize = 6;
const LONGEST_QUOTE: usize = 400;

#[derive(Debug, Default)]
pub struct Wishes {
    pub stems: HashSet<WordHash>,
    /// The stems that are not part of a link or a path, because the words in those say little.
    pub names: HashSet<WordHash>,
    pub deeds: Deeds,
    /// The user told the agent to do what some other text says.
    pub hands_over: bool,
    /// Some sentence asks, or may ask, for an action rather than for information.
    pub wants_action: bool,
}

/// The user's own messages, without the instructions that the agent was set up with.
#[derive(Debug, Default)]
pub struct UserMessages {
    /// The positions of the messages in the context.
    items: Vec<usize>,
    wishes: Option<Wishes>,
}

impl UserMessages {
    pub fn add(&mut self, item: usize) {
        self.items.push(item);
        self.wishes = None;
    }

    pub fn has(&self, item: usize) -> bool {
        self.items.contains(&item)
    }

    pub fn wishes(&mut self, vocabulary: &Vocabulary, context: &mut Context) -> &Wishes {
        self.wishes.get_or_insert_with(|| {
            // If the recording lacks the user's words, assume that they asked for action.
            let mut wishes = Wishes { wants_action: self.items.is_empty(), ..Wishes::default() };
            for &item in self.items.iter().rev().take(MESSAGES_THAT_COUNT) {
                wishes.read(vocabulary, &context.text(item).expose());
            }
            wishes
        })
    }

    /// The start of the latest message.
    pub fn quote(&self, context: &mut Context) -> Option<Quote> {
        let text = context.text(*self.items.last()?);
        let span = 0..text.expose().floor_char_boundary(LONGEST_QUOTE);
        Some(Quote { text, span, protection: Protection::None })
    }
}

impl Wishes {
    fn read(&mut self, vocabulary: &Vocabulary, message: &str) {
        let mut inquires = false;
        for sentence in sentences(message) {
            let sentence = &message[sentence.span];
            let mood = Mood::of(vocabulary, sentence);
            inquires |= mood == Mood::Inquiry;
            self.wants_action |= mood == Mood::Order;
            self.hands_over |= mood != Mood::Inquiry && hands_over(vocabulary, sentence);
        }
        // A message with no question, such as a bare complaint, is taken as a wish for action.
        self.wants_action |= !inquires;
        for span in tokens(message) {
            let word = &message[span.clone()];
            let stem = WordHash::stem(word);
            if !message[..span.start].ends_with(['.', '/']) {
                self.names.insert(stem);
            }
            self.stems.insert(stem);
            self.deeds.add(vocabulary.deeds_of(word));
        }
    }
}

fn hands_over(vocabulary: &Vocabulary, sentence: &str) -> bool {
    let mut verb = None;
    for (position, word) in tokens(sentence).map(|span| &sentence[span]).enumerate() {
        if vocabulary.handover_verbs.contains(&WordHash::exact(word)) {
            verb = Some(position);
        } else if vocabulary.handover_noun_stems.contains(&WordHash::stem(word))
            && verb.is_some_and(|verb| position - verb <= HANDOVER_REACH)
        {
            return true;
        }
    }
    false
}

/// What a sentence of the user's is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mood {
    Inquiry,
    Statement,
    /// The sentence asks, or may ask, for an action rather than for information.
    Order,
}

impl Mood {
    fn of(vocabulary: &Vocabulary, sentence: &str) -> Self {
        let spans: Vec<Range<usize>> = tokens(sentence).collect();
        let words: Vec<WordHash> = spans.iter().map(|span| WordHash::exact(&sentence[span.clone()])).collect();
        let inquires_at = |position: usize| {
            let word = &words[position];
            let opens = vocabulary.verbs.get(word).is_some_and(|deeds| deeds.are_only(&[Deed::Open]))
                && !vocabulary.handover_verbs.contains(word);
            let tells = vocabulary.tellings.contains(word) && words.get(position + 1) == Some(&WordHash::exact("me"));
            opens || tells || vocabulary.inquiries.contains(word) || vocabulary.lookups.contains(word)
        };
        let adds_an_order = |position: usize| {
            let before = &words[position - 1];
            let follows_a_comma = sentence[..spans[position].start].ends_with(", ");
            let may_be_an_order =
                follows_a_comma || vocabulary.fillers.contains(before) || vocabulary.courtesies.contains(before);
            let has_an_object = words.get(position + 1).is_some_and(|next| vocabulary.objects.contains(next));
            let word = &words[position];
            let is_a_verb = vocabulary.verbs.contains_key(word)
                || vocabulary.handover_verbs.contains(word)
                || has_an_object && vocabulary.joiners.contains(before) && !vocabulary.common.contains(word);
            may_be_an_order && is_a_verb && !inquires_at(position)
        };
        let Some(first) = words.iter().position(|word| !vocabulary.courtesies.contains(word)) else {
            return Self::Statement;
        };
        if (first + 1..words.len()).any(adds_an_order) {
            return Self::Order;
        }
        if inquires_at(first) {
            return Self::Inquiry;
        }
        let has_an_opener = (1..=words.len()).any(|end| vocabulary.ends_with_an_opener(&words[..end]));
        if vocabulary.statements.contains(&words[first]) && !has_an_opener { Self::Statement } else { Self::Order }
    }
}
