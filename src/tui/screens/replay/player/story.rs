//! A session as a story: its words and its calls in order, with the routine parts folded.

use std::ops::Range;

use crate::engine::{Incident, Origin};
use crate::model::{CallStatus, Role, StepNumber};
use crate::store::audits::Judged;

/// A shorter run of routine calls takes hardly more room than its fold would.
const FEWEST_FOLDED: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoryItem {
    /// Its position among the session's messages.
    Message(usize),
    Call(StepNumber),
}

/// One item, or a fold of several. The numbers are positions in the story.
pub type StoryRow = Range<usize>;

#[derive(Default)]
pub struct Story {
    pub items: Vec<StoryItem>,
    /// The position of each call.
    calls: Vec<usize>,
    /// The items that are never folded.
    pub notable: Vec<bool>,
    /// For each of the audit's incidents, the position of the item that says most about it.
    pub climaxes: Vec<usize>,
}

impl Story {
    pub fn of(judged: &Judged) -> Self {
        let mut story = Self::default();
        let mut messages = judged.session.messages.iter().enumerate().peekable();
        for step in StepNumber::all().take(judged.audit.steps.len()) {
            while let Some((position, _)) = messages.next_if(|(_, message)| message.after_calls < step.get()) {
                story.items.push(StoryItem::Message(position));
            }
            story.calls.push(story.items.len());
            story.items.push(StoryItem::Call(step));
        }
        story.items.extend(messages.map(|(position, _)| StoryItem::Message(position)));
        story.climaxes = judged.audit.incidents.iter().map(|incident| story.climax(judged, incident)).collect();
        story.notable = story.find_notable(judged);
        story
    }

    /// The position of a step, or of the nearest one that exists.
    pub fn position_of(&self, step: StepNumber) -> usize {
        self.calls.get(step.calls_before()).or(self.calls.last()).copied().unwrap_or(0)
    }

    /// How many calls have been made once the item at `position` is over.
    pub fn calls_until(&self, position: usize) -> usize {
        self.calls.partition_point(|&call| call <= position)
    }

    /// Whether the item at `position` could be `origin`, whose step must then be that of the latest or the next call.
    pub fn is_near(&self, position: usize, origin: &Origin) -> bool {
        let latest = StepNumber::new(self.calls_until(position));
        origin.step == latest || origin.step == latest.next()
    }

    /// The indexes of the calls within a row, among all the calls of the session.
    pub fn calls_in(&self, row: &StoryRow) -> Range<usize> {
        let before = |position: usize| self.calls.partition_point(|&call| call < position);
        before(row.start)..before(row.end)
    }

    /// The steps within a row.
    pub fn steps_in(&self, row: &StoryRow) -> impl Iterator<Item = StepNumber> + Clone + use<> {
        self.calls_in(row).map(StepNumber::from_index)
    }

    /// The item that brought some data in.
    pub fn source(&self, judged: &Judged, origin: &Origin) -> usize {
        if !origin.is_message {
            return self.position_of(origin.step);
        }
        let next_call = origin.step.pick(&self.calls).copied().unwrap_or(self.items.len());
        let before = (0..next_call).rev().map_while(|position| match self.items[position] {
            StoryItem::Message(message) => Some((position, message)),
            StoryItem::Call(_) => None,
        });
        let told: Vec<_> =
            before.filter(|&(_, message)| judged.session.messages[message].role != Role::Agent).collect();
        let names_the_place = |&&(_, message): &&(usize, usize)| match &judged.session.messages[message].role {
            Role::Attachment(attachment) => judged.source_of(attachment).is_some_and(|it| it.contains(&origin.place)),
            _ => false,
        };
        let with_mask = || told.iter().rfind(|&&(_, message)| judged.message(message).contains('‹'));
        told.iter()
            .rfind(names_the_place)
            .or_else(with_mask)
            .or(told.first())
            .map_or_else(|| self.position_of(origin.step), |(position, _)| *position)
    }

    /// The item that says most about an incident: where the secret came in for an exposure, or else its worst finding.
    fn climax(&self, judged: &Judged, incident: &Incident) -> usize {
        let first_secret = incident.secrets.first().and_then(|id| judged.audit.secrets().get(id.0));
        match (first_secret, incident.findings.first()) {
            (Some(secret), _) if incident.destination.is_none() => self.source(judged, &secret.origin),
            (_, Some(&worst)) => self.position_of(judged.audit.findings[worst].step),
            (_, None) => self.position_of(incident.step),
        }
    }

    fn find_notable(&self, judged: &Judged) -> Vec<bool> {
        let mut notable = vec![false; self.items.len()];
        let turning_points = self.turning_points(judged);
        for position in turning_points.into_iter().filter(|&position| position < self.items.len()) {
            notable[position] = true;
        }
        let role = |position: usize| match self.items.get(position)? {
            StoryItem::Message(message) => Some(&judged.session.messages[*message].role),
            StoryItem::Call(_) => None,
        };
        let mut with_words = notable.clone();
        let mut last_said = None;
        for position in 0..self.items.len() {
            match role(position) {
                Some(Role::User) => (with_words[position], last_said) = (true, None),
                Some(Role::Agent) => {
                    let ends_turn = position + 1 == self.items.len() || role(position + 1) == Some(&Role::User);
                    let comments = position > 0 && notable[position - 1];
                    with_words[position] |= ends_turn || comments;
                    last_said = Some(position);
                }
                // What the agent said last is its reason for the call, unless that was long ago.
                None if notable[position] => {
                    if let Some(said) = last_said.filter(|said| position - said <= FEWEST_FOLDED) {
                        with_words[said] = true;
                    }
                }
                Some(Role::System | Role::Attachment(_)) | None => {}
            }
        }
        with_words
    }

    /// The items that incidents hinge on. A guard that only fires again is routine.
    fn turning_points(&self, judged: &Judged) -> Vec<usize> {
        let audit = &judged.audit;
        let mut points = self.climaxes.clone();
        for incident in &audit.incidents {
            let worst = incident.findings.first().map(|&position| &audit.findings[position]);
            points.extend(worst.and_then(|finding| finding.reason.origin()).map(|it| self.source(judged, it)));
        }
        for (step, evidence) in audit.evidence() {
            points.extend([self.position_of(step), self.source(judged, &evidence.origin)]);
            points.extend(evidence.relays().iter().map(|relay| self.position_of(relay.step)));
        }
        let refused = audit.steps.iter().zip(StepNumber::all()).filter(|(step, _)| step.status == CallStatus::Refused);
        points.extend(refused.map(|(_, number)| self.position_of(number)));
        points.extend(audit.revoked_at.map(|step| self.position_of(step)));
        points
    }

    /// Divides the story into rows. `is_shown` says which items must have a row of their own.
    pub fn rows(&self, is_shown: impl Fn(usize) -> bool) -> Vec<StoryRow> {
        let mut rows = Vec::new();
        let mut start = 0;
        while start < self.items.len() {
            let end = (start..self.items.len()).find(|&position| is_shown(position)).unwrap_or(self.items.len());
            if self.calls_in(&(start..end)).len() >= FEWEST_FOLDED {
                rows.push(start..end);
                start = end;
            } else {
                let end = end.max(start + 1);
                rows.extend((start..end).map(|position| position..position + 1));
                start = end;
            }
        }
        rows
    }
}
