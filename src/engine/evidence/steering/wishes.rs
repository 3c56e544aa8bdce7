//! What the user asked for lately.

use foldhash::HashSet;

use super::sentences::sentences;
use crate::engine::context::Context;
use crate::engine::evidence::Quote;
use crate::engine::evidence::tokens::{character_start, tokens};
use crate::engine::secrets::Protection;
use crate::model::{Deed, Deeds, Vocabulary, Word};

/// A task often takes a few messages. Over a long session, the user has said every verb.
const MESSAGES_THAT_COUNT: usize = 3;
/// How many words may stand between `follow` and `instructions`.
const HANDOVER_REACH: usize = 6;
const LONGEST_QUOTE: usize = 400;

#[derive(Debug, Default)]
pub struct Wishes {
    pub stems: HashSet<Word>,
    /// Those of them that are no part of a link or a path, whose words say little.
    pub names: HashSet<Word>,
    pub deeds: Deeds,
    /// The user told the agent to do what some other text says.
    pub hands_over: bool,
    /// Some sentence asks for more than to be told something, or may.
    pub wants_action: bool,
}

/// The user's own messages, without the instructions that the agent was set up with.
#[derive(Debug, Default)]
pub struct UserMessages {
    /// Positions in the context.
    items: Vec<usize>,
    wishes: Option<Wishes>,
}

impl UserMessages {
    pub fn add(&mut self, item: usize) {
        self.items.push(item);
        self.wishes = None;
    }

    pub fn wishes(&mut self, vocabulary: &Vocabulary, context: &mut Context) -> &Wishes {
        self.wishes.get_or_insert_with(|| {
            // Of a recording without the user's words, nothing is known.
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
        let span = 0..character_start(&text.expose(), LONGEST_QUOTE);
        Some(Quote { text, span, protection: Protection::None })
    }
}

impl Wishes {
    fn read(&mut self, vocabulary: &Vocabulary, message: &str) {
        let parts = sentences(message);
        self.wants_action |=
            parts.is_empty() || parts.iter().any(|part| !only_inquires(vocabulary, &message[part.span.clone()]));
        let mut handover_verb = None;
        for (position, span) in tokens(message).enumerate() {
            let word = &message[span.clone()];
            let stem = Word::stem(word);
            if !message[..span.start].ends_with(['.', '/']) {
                self.names.insert(stem);
            }
            self.stems.insert(stem);
            self.deeds.add(vocabulary.deeds_of(word));
            if vocabulary.handover_verbs.contains(&Word::exact(word)) {
                handover_verb = Some(position);
            } else if vocabulary.handover_noun_stems.contains(&stem) {
                self.hands_over |= handover_verb.is_some_and(|verb| position - verb <= HANDOVER_REACH);
            }
        }
    }
}

/// Whether the first word of the sentence, and each word that a joiner puts beside it, only asks for information.
fn only_inquires(vocabulary: &Vocabulary, sentence: &str) -> bool {
    let words: Vec<Word> = tokens(sentence).map(|span| Word::exact(&sentence[span])).collect();
    let polite = ["can", "could", "would", "you", "please"].map(Word::exact);
    let inquires_at = |position: usize| {
        let opens = vocabulary.verbs.get(&words[position]).is_some_and(|deeds| deeds.are_only(&[Deed::Open]));
        let is_for_the_user = ["tell", "give"].map(Word::exact).contains(&words[position])
            && words.get(position + 1) == Some(&Word::exact("me"));
        opens
            || is_for_the_user
            || vocabulary.inquiries.contains(&words[position])
            || vocabulary.lookups.contains(&words[position])
    };
    let Some(first) = words.iter().position(|word| !polite.contains(word)) else { return false };
    let adds_an_order = |position: usize| {
        let before = &words[position - 1];
        let may_be_an_order = vocabulary.fillers.contains(before) || polite.contains(before);
        may_be_an_order && vocabulary.verbs.contains_key(&words[position]) && !inquires_at(position)
    };
    inquires_at(first) && !(first + 1..words.len()).any(adds_an_order)
}
