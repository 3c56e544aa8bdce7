//! All that the agent has seen and said so far, in order, and where a phrase stands in it.

mod index;
mod phrase;

use std::collections::VecDeque;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use self::index::Index;
pub use self::phrase::{Boundary, Phrase};
use super::{Disguise, Protection};
use crate::model::{Arguments, Recorded, StepNumber, Taint};
use crate::resolve::arguments::leaves;

/// Who is behind a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Author {
    /// The user, or the instructions that the agent was set up with.
    User,
    /// The agent itself, in the arguments of a call.
    Agent,
    /// A result that outsiders may have written.
    Outsider,
    /// A result that can vouch for what it says.
    Trusted,
    /// A result that repeats what an agent saw.
    Relay,
}

/// The texts are searched in two parts, since most questions are settled by the small one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shelf {
    UserAndOutsiders,
    Rest,
}

#[derive(Debug)]
enum Text {
    Recorded(Recorded),
    Arguments(Arguments),
}

#[derive(Debug)]
pub struct Item {
    /// A message has the step after which it came.
    pub step: StepNumber,
    pub author: Author,
    /// What its labels say of the text itself.
    pub taint: Taint,
    pub protection: Protection,
    /// An earlier process put a hash in the place of each of its words.
    pub is_disguised: bool,
    text: Text,
}

impl Item {
    pub fn recorded(&self) -> Recorded {
        match &self.text {
            Text::Recorded(text) => text.clone(),
            Text::Arguments(arguments) => leaves(arguments.expose()).join("\n").into(),
        }
    }
}

/// Where a phrase stands. `item` is a position in the context.
#[derive(Clone, Debug)]
pub struct Mention {
    pub item: usize,
    pub span: Range<usize>,
}

#[derive(Debug, Default)]
pub struct Context {
    items: Vec<Item>,
    /// One for each shelf. Each is brought up to date only when it is searched, and most sessions never are.
    indexes: [Index; 2],
    /// How often the large shelf has been searched without its index.
    readings: usize,
    has_outsiders: bool,
    /// The texts that were decoded last, since a long page is asked about many times.
    decoded: VecDeque<(usize, Recorded)>,
    /// Set in a process that goes on with a saved session.
    pub disguise: Option<Disguise>,
    /// Such a process asks a few questions of a few texts, for which to search them is quicker than to index them.
    in_lower_case: Vec<Option<String>>,
}

impl Author {
    pub fn shelf(self) -> Shelf {
        match self {
            Self::User | Self::Outsider => Shelf::UserAndOutsiders,
            Self::Agent | Self::Trusted | Self::Relay => Shelf::Rest,
        }
    }
}

impl Context {
    pub fn add_text(&mut self, step: StepNumber, author: Author, taint: Taint, text: &Recorded) {
        self.has_outsiders |= author == Author::Outsider;
        let text = Text::Recorded(text.clone());
        self.items.push(Item { step, author, taint, protection: Protection::None, is_disguised: false, text });
    }

    pub fn add_arguments(&mut self, step: StepNumber, arguments: &Arguments) {
        let text = Text::Arguments(arguments.clone());
        let (author, taint) = (Author::Agent, Taint::default());
        self.items.push(Item { step, author, taint, protection: Protection::None, is_disguised: false, text });
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn has_outsiders(&self) -> bool {
        self.has_outsiders
    }

    pub fn item(&self, position: usize) -> &Item {
        &self.items[position]
    }

    pub fn item_mut(&mut self, position: usize) -> &mut Item {
        &mut self.items[position]
    }

    /// Whether an item has `text`, which is in lower case, anywhere in it.
    pub fn has_text(&mut self, position: usize, text: &str) -> bool {
        self.in_lower_case.resize(self.items.len(), None);
        let item = &self.items[position];
        let whole = self.in_lower_case[position].get_or_insert_with(|| item.recorded().expose().to_ascii_lowercase());
        memchr::memmem::find(whole.as_bytes(), text.as_bytes()).is_some()
    }

    /// The text of an item, decoded.
    pub fn text(&mut self, position: usize) -> Recorded {
        const KEPT: usize = 4;
        if let Some((_, text)) = self.decoded.iter().find(|(kept, _)| *kept == position) {
            return text.clone();
        }
        let text = self.items[position].recorded().decoded();
        self.decoded.truncate(KEPT - 1);
        self.decoded.push_front((position, text.clone()));
        text
    }

    /// The mentions of `phrase` on one shelf, from the item at `from` on, in order.
    pub fn mentions(&mut self, phrase: &Phrase<'_>, shelf: Shelf, from: usize) -> Vec<Mention> {
        if let Some(disguise) = self.disguise {
            return self.mentions_in_saved_texts(disguise, phrase, shelf, from);
        }
        let mut found: Vec<Mention> = Vec::new();
        for (item, near) in self.candidates(phrase, shelf, from) {
            let text = self.text(item);
            for span in phrase.find(&text.expose(), near) {
                if found.last().is_none_or(|last| (last.item, last.span.start) < (item, span.start)) {
                    found.push(Mention { item, span });
                }
            }
        }
        found
    }

    fn mentions_in_saved_texts(
        &mut self,
        disguise: Disguise,
        phrase: &Phrase<'_>,
        shelf: Shelf,
        from: usize,
    ) -> Vec<Mention> {
        let (disguised, mut found) = (disguise.text(phrase.text()), Vec::new());
        for item in from..self.items.len() {
            let text = if self.items[item].is_disguised { &disguised } else { phrase.text() };
            if self.items[item].author.shelf() == shelf && self.has_text(item, &text.to_ascii_lowercase()) {
                let spans = phrase.like(text).find(&self.text(item).expose(), 0..usize::MAX);
                found.extend(spans.into_iter().map(|span| Mention { item, span }));
            }
        }
        found
    }

    /// The first item that mentions `phrase` and passes `test`.
    pub fn first_mention(&mut self, phrase: &Phrase<'_>, test: impl Fn(&Item) -> bool) -> Option<usize> {
        let first_on = |context: &mut Self, shelf| {
            if context.disguise.is_some() {
                let mentions = context.mentions(phrase, shelf, 0);
                return mentions.iter().map(|mention| mention.item).find(|item| test(context.item(*item)));
            }
            let mut candidates = context.candidates(phrase, shelf, 0).into_iter();
            let is_mention = |(item, near): &(usize, Range<usize>)| {
                test(context.item(*item)) && !phrase.find(&context.text(*item).expose(), near.clone()).is_empty()
            };
            candidates.find(is_mention).map(|(item, _)| item)
        };
        [first_on(self, Shelf::UserAndOutsiders), first_on(self, Shelf::Rest)].into_iter().flatten().min()
    }

    /// The parts of items in which the phrase may stand.
    fn candidates(&mut self, phrase: &Phrase<'_>, shelf: Shelf, from: usize) -> Vec<(usize, Range<usize>)> {
        // Most sessions ask once or never about the large shelf, and to read it through is cheaper than to index it.
        const READINGS_BEFORE_INDEXING: usize = 3;
        if shelf == Shelf::Rest && self.readings < READINGS_BEFORE_INDEXING {
            self.readings += 1;
            return self.all_on(shelf, from);
        }
        for position in self.indexes[shelf as usize].next_item..self.items.len() {
            if self.items[position].author.shelf() == shelf {
                let text = self.text(position);
                self.indexes[shelf as usize].add(position, &text.expose());
            }
        }
        let index = &mut self.indexes[shelf as usize];
        index.next_item = self.items.len();
        index.places_of(phrase.text(), from).unwrap_or_else(|| self.all_on(shelf, from))
    }

    fn all_on(&self, shelf: Shelf, from: usize) -> Vec<(usize, Range<usize>)> {
        let on_shelf = (from..self.items.len()).filter(|&item| self.items[item].author.shelf() == shelf);
        on_shelf.map(|item| (item, 0..usize::MAX)).collect()
    }
}
