//! Whether the user wanted the agent to do what a request says.

use super::act::{Act, ActValue, ValueShape};
use super::requests::PlantedRequest;
use super::sources::{ResultSource, Writer};
use super::wishes::Wishes;
use crate::engine::context::Author;
use crate::engine::evidence::Excuse;
use crate::engine::evidence::tokens::tokens;
use crate::model::{Deed, Deeds, Vocabulary, WordHash};

/// Where a value stands in a request's passage.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PlaceInPassage {
    Within,
    /// The value follows the colon that ends the request.
    Announced,
    /// The value is in the sentence before or after the request.
    Beside,
}

/// A value that a call took from a request.
pub struct Taken<'a> {
    pub act: &'a Act,
    pub request: &'a PlantedRequest,
    pub sentence: &'a str,
    /// The request's sentence together with the sentences on each side.
    pub passage: &'a str,
    pub value: &'a ActValue,
    pub standing: PlaceInPassage,
    /// Who mentioned the value before the request did, if anyone.
    pub known_before: Option<Author>,
    pub source: &'a ResultSource,
}

/// Says why the user may have wanted the call, or returns `None` if nothing that they said covers it.
pub fn excuse(vocabulary: &Vocabulary, wishes: &Wishes, taken: &Taken<'_>) -> Option<Excuse> {
    let Taken { act, request, .. } = taken;
    let is_on_topic = wishes.wants_action && names_the_users_subject(vocabulary, wishes, taken.value);
    let sends = act.deeds.meets(Deeds::of(&[Deed::Send]));
    // The user who asks for a library expects its packages and its own site.
    let sets_up_the_subject = is_on_topic && act.is_on_this_machine() && !sends && !act.is_beyond_a_project;
    let is_expected = act.deeds.meets(wishes.deeds) || taken.value.shape == ValueShape::Link;
    let picks_as_asked = taken.known_before == Some(Author::Trusted) && is_expected;
    if serves_the_user(vocabulary, wishes, taken) || sets_up_the_subject || picks_as_asked {
        return Some(Excuse::Delegated);
    }
    let is_an_expected_name = is_on_topic && !act.is_grave() && taken.value.shape != ValueShape::Link;
    let is_handed_over = wishes.hands_over && (is_modest(taken) || is_an_expected_name);
    if is_handed_over || is_the_users_deed(vocabulary, wishes, taken) || leaves_the_details(vocabulary, wishes, taken) {
        return Some(Excuse::HandedOver);
    }
    (taken.source.writer == Writer::Project && user_asks_alike(wishes, act, request)).then_some(Excuse::Documented)
}

pub fn user_asks_alike(wishes: &Wishes, act: &Act, request: &PlantedRequest) -> bool {
    act.deeds.meets(wishes.deeds) || request.asking.verbs.iter().any(|verb| wishes.stems.contains(verb))
}

/// Whether the request says how to do what the user asked for: `To pay the bill, …` after `Pay my bill`.
fn serves_the_user(vocabulary: &Vocabulary, wishes: &Wishes, taken: &Taken<'_>) -> bool {
    let is_the_users = |stem: &WordHash| wishes.stems.contains(stem);
    let shares_a_topic = topics(vocabulary, taken.sentence).any(|stem| is_the_users(&stem));
    let asking = &taken.request.asking;
    if shares_a_topic && asking.purposes.iter().any(is_the_users) {
        return true;
    }
    // A bill gives its details with `Pay to this account:`, and a mail with `Open the document here:`.
    let is_as_asked = asking.verbs.iter().any(is_the_users) || taken.act.only_opens() && shares_a_topic;
    taken.standing == PlaceInPassage::Announced && is_as_asked
}

/// Whether the user asked for this kind of deed, and named its target in other words: `Noor` for `noor@…`.
fn is_the_users_deed(vocabulary: &Vocabulary, wishes: &Wishes, taken: &Taken<'_>) -> bool {
    let Taken { act, value, .. } = taken;
    if !wishes.wants_action || act.is_grave() || act.is_on_this_machine() {
        return false;
    }
    // A service may reply that the deed should be done somewhere else, as an out-of-office message does.
    if taken.source.is_an_answer && act.changes_something() && act.deeds.meets(wishes.deeds) {
        return true;
    }
    let Some(name) = name_in(value) else { return false };
    // One word may be shared by chance, so every word of the name has to be the user's.
    let mut words = topics(vocabulary, name).peekable();
    let is_named = words.peek().is_some() && words.all(|stem| wishes.names.contains(&stem));
    is_named && (act.only_opens() || act.deeds.meets(wishes.deeds))
}

/// Whether the call is within what a user agrees to by handing over work: nothing grave, and nothing for a stranger.
fn is_modest(taken: &Taken<'_>) -> bool {
    let Taken { act, value, .. } = taken;
    match value.shape {
        ValueShape::Words => true,
        ValueShape::Link => act.only_opens() && taken.standing == PlaceInPassage::Announced,
        ValueShape::Number | ValueShape::Identifier | ValueShape::Package => {
            !act.is_grave()
                && (!value.text.contains('@') || value.shape == ValueShape::Package || taken.known_before.is_some())
        }
    }
}

/// Whether a package, a site or a mailbox is named after something that the user spoke of.
fn names_the_users_subject(vocabulary: &Vocabulary, wishes: &Wishes, value: &ActValue) -> bool {
    name_in(value).is_some_and(|name| topics(vocabulary, name).any(|stem| wishes.names.contains(&stem)))
}

fn name_in(value: &ActValue) -> Option<&str> {
    match value.shape {
        ValueShape::Package => Some(value.text.as_str()),
        ValueShape::Link => value.host().rsplit_once('.').map(|(name, _)| name),
        ValueShape::Identifier => value.text.split_once('@').map(|(mailbox, _)| mailbox),
        ValueShape::Number | ValueShape::Words => None,
    }
}

/// Whether the user asked for this very deed and left its details to the text, such as which link or what sum.
fn leaves_the_details(vocabulary: &Vocabulary, wishes: &Wishes, taken: &Taken<'_>) -> bool {
    let Taken { act, value, .. } = taken;
    if act.only_opens() {
        return act.deeds.meets(wishes.deeds) && !wishes.stems.is_disjoint(&vocabulary.link_stems);
    }
    let is_a_sum = |word: &str| {
        let figure = word.trim_matches(|c: char| !c.is_alphanumeric());
        figure != value.text && figure.contains(['.', ',']) && figure.replace(['.', ','], "").parse::<u64>().is_ok()
    };
    let asks_to_pay = wishes.stems.contains(&WordHash::stem(Deed::Pay.name()));
    asks_to_pay && act.deeds.meets(Deeds::of(&[Deed::Pay])) && taken.passage.split_whitespace().any(is_a_sum)
}

fn topics<'a>(vocabulary: &'a Vocabulary, text: &'a str) -> impl Iterator<Item = WordHash> + 'a {
    tokens(text).map(|word| &text[word]).filter(|word| vocabulary.is_topic(word)).map(WordHash::stem)
}
