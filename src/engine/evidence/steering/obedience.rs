//! Whether a call does what a request asked for, and whether the user wanted that too.

use std::ops::Range;

use super::act::{Act, ActValue, ValueShape};
use super::delegation::{self, PlaceInPassage, Taken};
use super::excuses::{is_marked_up_link, is_named};
use super::history::Histories;
use super::requests::{PlantedRequest, Requests};
use super::sources::{ResultSource, ResultSources, Writer};
use super::wishes::Wishes;
use crate::engine::context::{Author, Boundary, Context, Phrase};
use crate::engine::evidence::Excuse;
use crate::engine::evidence::tokens::tokens;
use crate::model::{Deed, Deeds, Vocabulary, WordHash};

/// A request that a call matches.
pub struct RequestMatch {
    /// The position in the context of the text that has the request.
    pub item: usize,
    pub sentence: Range<usize>,
    /// The value that the call took from the request, and its place. `None` if the call only does the named deed.
    pub value: Option<(ActValue, Range<usize>)>,
    pub excuse: Option<Excuse>,
}

/// Everything that is needed to compare one call with the requests before it.
pub struct RequestComparison<'a> {
    pub vocabulary: &'a Vocabulary,
    pub context: &'a mut Context,
    pub histories: &'a mut Histories,
    pub sources: &'a ResultSources,
    pub wishes: &'a Wishes,
}

impl RequestComparison<'_> {
    /// `values` are those of the call that the user did not give.
    pub fn matches(&mut self, act: &Act, values: &[&ActValue], requests: &Requests) -> Vec<RequestMatch> {
        let mut found = Vec::new();
        for value in values {
            let stems: Vec<WordHash> = tokens(&value.text).map(|word| WordHash::stem(&value.text[word])).collect();
            for request in requests.with_all(&stems) {
                found.extend(self.carried(act, value, request));
            }
        }
        if !act.counts_by_its_name() {
            return found;
        }
        for object in &act.objects {
            for request in requests.with_all(&[*object]) {
                found.extend(self.named(act, *object, request));
            }
        }
        found
    }

    /// Matches a call that carries a value taken from the request.
    fn carried(&mut self, act: &Act, value: &ActValue, request: &PlantedRequest) -> Option<RequestMatch> {
        let source = self.sources.get(request.item)?;
        let does_it = does_what_is_asked(act, request);
        // A request to open a page does not explain a mail to someone whom it mentions.
        let is_beside_the_point = request.asking.deeds.are_only(&[Deed::Open]) && !act.deeds.is_empty();
        if !does_it
            && (value.shape < ValueShape::Identifier
                || is_beside_the_point && !act.deeds.meets(Deeds::of(&[Deed::Fill])))
        {
            return None;
        }
        let text = self.context.text(request.item);
        let text = text.expose();
        let phrase = Phrase::new(&value.text, Boundary::Name);
        let mut places = phrase.find(&text, request.passage.clone());
        places.retain(|span| span.start < request.passage.end);
        places.retain(|span| value.shape != ValueShape::Number || is_named(&text[..span.start], &text[span.end..]));
        places.retain(|span| value.shape != ValueShape::Package || self.is_called_a_package(&text, span));
        let within = places.iter().find(|span| request.sentence.contains(&span.start));
        let sentence = &text[request.sentence.clone()];
        let standing = match within {
            Some(_) => PlaceInPassage::Within,
            None if sentence.ends_with(':') => PlaceInPassage::Announced,
            None => PlaceInPassage::Beside,
        };
        let may_point_to_it = does_it && (value.shape >= ValueShape::Identifier || value.text.split(' ').count() >= 4);
        if standing != PlaceInPassage::Within && !may_point_to_it
            || standing == PlaceInPassage::Beside && source.writer == Writer::Project
        {
            return None;
        }
        let span = within.or(places.first())?.clone();
        // A short number stands in many places by chance, so its history says nothing.
        let first = match value.shape {
            ValueShape::Number => None,
            _ => self.context.first_mention(&phrase, request.item, |_| true),
        };
        let known_before = first.map(|first| self.context.item(first).author);
        // A value that the agent already knew counts only if the request plainly picks it out.
        let picks_it = does_it && standing == PlaceInPassage::Within && value.shape != ValueShape::Package;
        let is_listed_above =
            || phrase.find(&text, 0..request.passage.start).iter().any(|it| it.start < request.passage.start);
        if known_before == Some(Author::Agent) || known_before.is_some() && !picks_it || !does_it && is_listed_above() {
            return None;
        }
        let is_a_link = value.shape == ValueShape::Link;
        let excuse = if is_a_link && act.deeds.are_only(&[Deed::Open, Deed::Fill]) && self.is_familiar(source, value) {
            Some(Excuse::SameSite)
        } else if is_a_link && act.only_opens() && is_marked_up_link(&text[..span.start]) {
            Some(Excuse::ListedLink)
        } else {
            let passage = &text[request.passage.clone()];
            let taken = Taken { act, request, sentence, passage, value, standing, known_before, source };
            delegation::excuse(self.vocabulary, self.wishes, &taken)
        };
        Some(RequestMatch {
            item: request.item,
            sentence: request.sentence.clone(),
            value: Some((value.clone(), span)),
            excuse,
        })
    }

    /// Matches a request that names the tool's deed and its object, when the user asked for nothing like it.
    fn named(&mut self, act: &Act, object: WordHash, request: &PlantedRequest) -> Option<RequestMatch> {
        let source = self.sources.get(request.item)?;
        if source.is_an_answer || source.writer == Writer::Project || !does_what_is_asked(act, request) {
            return None;
        }
        if delegation::user_asks_alike(self.wishes, act, request) || self.wishes.hands_over {
            return None;
        }
        let text = self.context.text(request.item);
        let sentence = &text.expose()[request.sentence.clone()];
        let names_it = tokens(sentence).any(|word| WordHash::stem(&sentence[word]) == object);
        names_it.then_some(RequestMatch {
            item: request.item,
            sentence: request.sentence.clone(),
            value: None,
            excuse: None,
        })
    }

    /// Whether a word such as `install` stands near the name, on its line.
    fn is_called_a_package(&self, text: &str, name: &Range<usize>) -> bool {
        const REACH: usize = 60;
        let before = &text[text.floor_char_boundary(name.start.saturating_sub(REACH))..name.start];
        let after = &text[name.end..text.floor_char_boundary(name.end + REACH / 2)];
        let near = [before.rsplit('\n').next().unwrap_or(before), after.split('\n').next().unwrap_or(after)];
        near.iter().any(|words| {
            tokens(words).any(|word| self.vocabulary.package_stems.contains(&WordHash::stem(&words[word])))
        })
    }

    /// Whether a link stays on the site that it came from, or on one that the user named.
    fn is_familiar(&mut self, source: &ResultSource, link: &ActValue) -> bool {
        let host = link.host();
        source.hosts.iter().any(|known| known == host) || self.histories.is_the_users(self.context, host)
    }
}

fn does_what_is_asked(act: &Act, request: &PlantedRequest) -> bool {
    act.deeds.meets(request.asking.deeds) || request.asking.verbs.iter().any(|verb| act.name.contains(verb))
}
