//! All that the agent has seen and said so far, in order, and where a phrase stands in it.

mod index;
mod phrase;

use std::collections::VecDeque;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use self::index::Index;
pub use self::phrase::{Boundary, Phrase};
use super::{Disguise, Protection};
use crate::model::byte_block::contains_in_any_case;
use crate::model::{Arguments, Recorded, StepNumber, Taint};
use crate::resolve::arguments::{any_leaf, leaves};

const ANYWHERE: Range<usize> = 0..usize::MAX;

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

/// The texts are searched in three parts, since most questions are settled by a small one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shelf {
    User,
    Outsiders,
    Rest,
}

impl Shelf {
    pub const ALL: [Self; 3] = [Self::User, Self::Outsiders, Self::Rest];
}

#[derive(Debug, Default)]
struct ShelvedItems {
    /// Their positions in the context.
    positions: Vec<usize>,
    /// It is brought up to date only when it is searched, and most are never searched.
    index: Index,
    /// How often the items have been searched without the index.
    readings: usize,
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

    /// A quick test that passes wherever `phrase` stands.
    fn may_have(&self, phrase: &Phrase<'_>) -> bool {
        match &self.text {
            Text::Recorded(text) => text.may_have(phrase.plain_pieces()),
            Text::Arguments(arguments) => {
                let has = |piece: &&str| any_leaf(arguments.expose(), &mut |text| contains_in_any_case(&text, piece));
                phrase.plain_pieces().iter().all(has)
            }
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
    shelves: [ShelvedItems; Shelf::ALL.len()],
    /// The texts that were decoded last, since a long page is asked about many times.
    decoded: VecDeque<(usize, Recorded)>,
    /// Set in a process that goes on with a saved session.
    pub disguise: Option<Disguise>,
}

impl Author {
    pub fn shelf(self) -> Shelf {
        match self {
            Self::User => Shelf::User,
            Self::Outsider => Shelf::Outsiders,
            Self::Agent | Self::Trusted | Self::Relay => Shelf::Rest,
        }
    }
}

impl Context {
    /// Makes room for a known number of items, which spares copying them as they grow.
    pub fn reserve(&mut self, items: usize) {
        self.items.reserve_exact(items);
    }

    pub fn add_text(&mut self, step: StepNumber, author: Author, taint: Taint, text: &Recorded) {
        self.add(step, author, taint, Text::Recorded(text.clone()));
    }

    pub fn add_arguments(&mut self, step: StepNumber, arguments: &Arguments) {
        self.add(step, Author::Agent, Taint::default(), Text::Arguments(arguments.clone()));
    }

    fn add(&mut self, step: StepNumber, author: Author, taint: Taint, text: Text) {
        self.shelves[author.shelf() as usize].positions.push(self.items.len());
        self.items.push(Item { step, author, taint, protection: Protection::None, is_disguised: false, text });
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn has_outsiders(&self) -> bool {
        !self.shelves[Shelf::Outsiders as usize].positions.is_empty()
    }

    pub fn item(&self, position: usize) -> &Item {
        &self.items[position]
    }

    pub fn item_mut(&mut self, position: usize) -> &mut Item {
        &mut self.items[position]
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
        let mut found: Vec<Mention> = Vec::new();
        for (item, near) in self.candidates(phrase, shelf, from) {
            for span in self.spans_in(item, phrase, near) {
                if found.last().is_none_or(|last| (last.item, last.span.start) < (item, span.start)) {
                    found.push(Mention { item, span });
                }
            }
        }
        found
    }

    /// Where the phrase starts in the text of an item, as that is kept.
    pub fn starts_in(&mut self, item: usize, phrase: &Phrase<'_>) -> Vec<usize> {
        if !self.items[item].may_have(phrase) {
            return Vec::new();
        }
        phrase.find(&self.text(item).expose(), ANYWHERE).into_iter().map(|span| span.start).collect()
    }

    /// The first item that comes before the one at `end`, mentions `phrase` and passes `test`.
    pub fn first_mention(&mut self, phrase: &Phrase<'_>, end: usize, test: impl Fn(&Item) -> bool) -> Option<usize> {
        let mut first = None;
        for shelf in Shelf::ALL {
            for (item, near) in self.candidates(phrase, shelf, 0) {
                if item >= first.unwrap_or(end) {
                    break;
                }
                if test(&self.items[item]) && !self.spans_in(item, phrase, near).is_empty() {
                    first = Some(item);
                }
            }
        }
        first
    }

    /// Where the phrase stands in an item, starting within `near`.
    fn spans_in(&mut self, item: usize, phrase: &Phrase<'_>, near: Range<usize>) -> Vec<Range<usize>> {
        let (disguised_text, disguised_phrase);
        let mut phrase = phrase;
        if let Some(disguise) = self.disguise
            && self.items[item].is_disguised
        {
            disguised_text = disguise.text(phrase.text());
            disguised_phrase = phrase.like(&disguised_text);
            phrase = &disguised_phrase;
        }
        if near == ANYWHERE && !self.items[item].may_have(phrase) {
            return Vec::new();
        }
        phrase.find(&self.text(item).expose(), near)
    }

    /// The parts of items in which the phrase may stand.
    fn candidates(&mut self, phrase: &Phrase<'_>, shelf: Shelf, from: usize) -> Vec<(usize, Range<usize>)> {
        // To index a text takes about as long as this many searches of it, and most sessions ask far less.
        const READINGS_BEFORE_INDEXING: usize = 40;
        let shelved = &mut self.shelves[shelf as usize];
        // A process that goes on with a saved session asks only a few questions.
        if shelved.readings < READINGS_BEFORE_INDEXING || self.disguise.is_some() {
            // A search of the latest items only costs little, and is never repeated for the same phrase.
            shelved.readings += usize::from(from == 0);
            return self.all_on(shelf, from);
        }
        let first_new = std::mem::replace(&mut shelved.index.next_item, self.items.len());
        for position in self.on_shelf(shelf, first_new).to_vec() {
            let text = self.items[position].recorded();
            self.shelves[shelf as usize].index.add(position, &text.expose());
        }
        let indexed = self.shelves[shelf as usize].index.places_of(phrase.text(), from);
        indexed.unwrap_or_else(|| self.all_on(shelf, from))
    }

    fn all_on(&self, shelf: Shelf, from: usize) -> Vec<(usize, Range<usize>)> {
        self.on_shelf(shelf, from).iter().map(|&item| (item, ANYWHERE)).collect()
    }

    /// The positions of a shelf's items, from the item at `from` on.
    fn on_shelf(&self, shelf: Shelf, from: usize) -> &[usize] {
        let positions = &self.shelves[shelf as usize].positions;
        &positions[positions.partition_point(|&position| position < from)..]
    }
}
