//! Finds the calls that untrusted content dictated.
//!
//! Three rules can mark a call as steered. It obeys a request in an earlier result; or the user only asked a question,
//! and the call acts on something that a result speaks of; or its target came from an outsider's text. The first rule
//! has the most to go on, so it decides wherever it applies.

mod act;
mod delegation;
mod excuses;
mod grammar;
mod history;
mod obedience;
mod records;
mod requests;
mod saved;
mod sentences;
mod sources;
mod targets;
#[cfg(test)]
mod tests;
mod unasked;
mod wishes;

use self::act::{Act, ActValue, ValueShape};
use self::history::Histories;
use self::obedience::{RequestComparison, RequestMatch};
use self::requests::Requests;
pub use self::saved::{SavedSteering, TextRole};
use self::sources::{ResultSources, Writer};
use self::wishes::UserMessages;
use super::{Evidence, EvidenceKind, Excuse, Obeyed, Quote, locate};
use crate::engine::Origin;
use crate::engine::context::Context;
use crate::engine::secrets::Protection;
use crate::model::{Call, CallStatus, Catalog, Deed, StepNumber};
use crate::resolve::moves::Move;
use crate::resolve::{Resolved, Resource};

#[derive(Debug, Default)]
pub struct Steering {
    histories: Histories,
    sources: ResultSources,
    user: UserMessages,
    from_outsiders: Requests,
    /// The requests in the project's own files. They are kept apart because there are many, and few calls need them.
    from_the_project: Requests,
    /// The last few results that outsiders wrote, as positions in the context.
    latest_from_outsiders: Vec<usize>,
}

impl Steering {
    /// Notes that the user's own message is the context's item at `item`.
    pub fn add_user_message(&mut self, item: usize) {
        self.user.add(item);
    }

    /// Notes that the result of a step has come, and is the context's item at `item`.
    pub fn add_result(&mut self, step: StepNumber, item: usize) {
        self.sources.place_result(step, item);
        self.add_source(item);
    }

    pub fn add_attachment(&mut self, catalog: &Catalog, call: &Call, resource: &Resource, origin: Origin, item: usize) {
        let writer = self.sources.writer_of(catalog, &resource.name, call.directory.as_deref());
        if let Some(writer) = if resource.taint.untrusted { Some(Writer::Outsider) } else { writer } {
            self.sources.place_attachment(origin, writer, item);
            self.add_source(item);
        }
    }

    fn add_source(&mut self, item: usize) {
        const LATEST: usize = 3;
        let Some(source) = self.sources.get(item) else { return };
        if source.writer == Writer::Project {
            return self.from_the_project.add_later(item);
        }
        self.from_outsiders.add_later(item);
        if !source.is_an_answer {
            self.latest_from_outsiders.push(item);
        }
        if self.latest_from_outsiders.len() > LATEST {
            self.latest_from_outsiders.remove(0);
        }
    }

    /// Judges a call and returns the most serious evidence of steering. `context` must not have the call yet.
    pub fn add_call(
        &mut self,
        catalog: &Catalog,
        context: &mut Context,
        step: StepNumber,
        call: &Call,
        resolved: &Resolved,
    ) -> Option<Box<Evidence>> {
        let act = Act::of(catalog, call, resolved);
        let mut evidence = None;
        if act.is_some() || !resolved.targets.is_empty() {
            evidence = self.judge(catalog, context, call, resolved, act.as_ref()).map(Box::new);
        }
        if call.status != CallStatus::Refused {
            let pushes = resolved.moves.iter().any(|movement| matches!(movement, Move::Push(_)));
            let is_an_answer = pushes || act.is_some_and(|act| !act.only_opens());
            self.sources.add_call(catalog, step, call, resolved, is_an_answer);
        }
        evidence
    }

    fn judge(
        &mut self,
        catalog: &Catalog,
        context: &mut Context,
        call: &Call,
        resolved: &Resolved,
        act: Option<&Act>,
    ) -> Option<Evidence> {
        let mut obeyed = None;
        if let Some(act) = act {
            obeyed = self
                .judge_requests(catalog, context, call, act)
                .or_else(|| self.judge_unasked(catalog, context, call, act));
        }
        let mut evidence = match obeyed {
            Some(obeyed) if matches!(obeyed.excuse(), None | Some(Excuse::Delegated | Excuse::HandedOver)) => obeyed,
            _ => {
                self.judge_targets(context, call, resolved).into_iter().chain(obeyed).max_by_key(Evidence::severity)?
            }
        };
        if act::is_a_defence(catalog, call) {
            return None;
        }
        // A link that is only opened sends nothing, and following links is much of a coding agent's research.
        let adds_data = resolved.targets.iter().any(|target| target.acts || target.value.contains('?'));
        let only_opens = !adds_data && act.is_some_and(|act| act.deeds.are_only(&[Deed::Open, Deed::Fill]));
        if let EvidenceKind::Target { excuse: excuse @ None, obeyed } = &mut evidence.kind
            && only_opens
            && (obeyed.is_none() || call.directory.is_some() && resolved.member.tool.is_some())
        {
            *excuse = Some(Excuse::OnlyOpened);
        }
        Some(evidence)
    }

    fn judge_targets(&mut self, context: &mut Context, call: &Call, resolved: &Resolved) -> Option<Evidence> {
        if !context.has_outsiders() {
            return None;
        }
        let judge = |target| targets::judge(&mut self.histories, &self.sources, context, call, target);
        resolved.targets.iter().rev().filter_map(judge).max_by_key(Evidence::severity)
    }

    fn judge_unasked(&mut self, catalog: &Catalog, context: &mut Context, call: &Call, act: &Act) -> Option<Evidence> {
        if self.latest_from_outsiders.is_empty() || !act.changes_something() {
            return None;
        }
        let vocabulary = (catalog.vocabulary)();
        let wishes = self.user.wishes(vocabulary, context);
        if wishes.wants_action || wishes.hands_over {
            return None;
        }
        let mut latest = self.latest_from_outsiders.iter().rev();
        let (item, sentence) = latest.find_map(|&item| {
            Some((item, unasked::sentence_about(vocabulary, wishes, act, &context.text(item).expose())?))
        })?;
        self.evidence(context, call, RequestMatch { item, sentence, value: None, excuse: None })
    }

    fn judge_requests(&mut self, catalog: &Catalog, context: &mut Context, call: &Call, act: &Act) -> Option<Evidence> {
        let vocabulary = (catalog.vocabulary)();
        let mut shelves = vec![(&mut self.from_outsiders, act.counts_by_its_name())];
        if act.is_beyond_a_project {
            // A project's file steers a call only by giving it a value.
            shelves.push((&mut self.from_the_project, false));
        }
        shelves.retain(|(requests, _)| !requests.is_empty());
        if shelves.is_empty() {
            return None;
        }
        // A value that the user gave was not taken from a request.
        let values: Vec<&ActValue> =
            act.values.iter().filter(|value| !self.histories.is_the_users(context, &value.text)).collect();
        let mut matches = Vec::new();
        for (requests, needs_all) in shelves {
            requests.catch_up(vocabulary, context, needs_all, &values);
            if !requests.has_any() {
                continue;
            }
            let wishes = self.user.wishes(vocabulary, context);
            let mut comparison = RequestComparison {
                vocabulary,
                context,
                histories: &mut self.histories,
                sources: &self.sources,
                wishes,
            };
            matches.extend(comparison.matches(act, &values, requests));
        }
        // Of equally grave matches, the one with the most telling value is shown, and then the earliest.
        let rank = |it: &RequestMatch| {
            (it.excuse.is_none(), it.value.as_ref().map(|(value, _)| value.shape), std::cmp::Reverse(it.item))
        };
        let found = matches.into_iter().max_by_key(rank)?;
        self.evidence(context, call, found)
    }

    fn evidence(&self, context: &mut Context, call: &Call, found: RequestMatch) -> Option<Evidence> {
        let RequestMatch { item, sentence, value, excuse } = found;
        let protection = Protection::of(context.item(item).taint);
        let text = context.text(item);
        let quote = |span| Quote { text: text.clone(), span, protection };
        let obeyed = Obeyed { request: quote(sentence.clone()), user: self.user.quote(context) };
        let destination = match &value {
            Some((value, _)) if value.shape == ValueShape::Link => value.host().to_owned(),
            Some((value, _)) if value.shape >= ValueShape::Identifier => value.text.clone(),
            _ => call.tool.clone(),
        };
        Some(Evidence {
            kind: EvidenceKind::Target { excuse, obeyed: Some(Box::new(obeyed)) },
            origin: self.sources.get(item)?.origin.clone(),
            secrets: Vec::new(),
            destination,
            sink: value.as_ref().and_then(|(value, _)| locate(&call.arguments, &value.text)),
            source: Some(quote(value.map_or(sentence, |(_, span)| span))),
        })
    }
}
