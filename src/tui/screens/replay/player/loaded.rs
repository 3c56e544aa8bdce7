//! A judged session with all that the player works out once.

use std::sync::OnceLock;

use super::lanes::Lanes;
use super::story::{Story, StoryItem};
use super::texts;
use crate::engine::evidence::Evidence;
use crate::engine::{Guard, RuleId};
use crate::model::{Role, StepNumber};
use crate::report::caption::{Caption, own_words};
use crate::store::audits::Judged;

pub struct LoadedSession {
    pub judged: Judged,
    pub caption: Caption,
    pub story: Story,
    pub lanes: Lanes,
    /// The start of each item's text. Masking takes time, so each is made when it first comes into view.
    previews: Vec<OnceLock<String>>,
}

/// A source and its sink, as positions in the story or, for the timeline, as steps.
#[derive(Clone, Copy, Debug)]
pub struct Path<At = usize> {
    pub source: At,
    pub sink: At,
    /// Data was seen to move between them. Otherwise a guard says only that it could have.
    pub is_seen: bool,
}

impl LoadedSession {
    pub fn new(judged: Judged) -> Self {
        let story = Story::of(&judged);
        let previews = story.items.iter().map(|_| OnceLock::new()).collect();
        Self { caption: Caption::of(&judged), lanes: Lanes::of(&judged.session), story, previews, judged }
    }

    pub fn preview(&self, position: usize) -> &str {
        self.previews[position].get_or_init(|| match self.story.items[position] {
            StoryItem::Call(step) => texts::subject(&self.judged, step),
            StoryItem::Message(message) => {
                let text = self.judged.message(message);
                let own = match &self.judged.session.messages[message].role {
                    Role::User => own_words(&text),
                    Role::Attachment(attachment) => self.judged.source_of(attachment).unwrap_or_default(),
                    Role::System | Role::Agent => String::new(),
                };
                texts::on_one_line(if own.is_empty() { &text } else { &own })
            }
        })
    }

    /// The evidence that ends at this item, or else starts at it, with the step at which it ends.
    pub fn evidence_at(&self, position: usize) -> Option<(StepNumber, &Evidence)> {
        let (audit, story) = (&self.judged.audit, &self.story);
        let starting_here = |(_, evidence): &(StepNumber, &Evidence)| {
            story.is_near(position, &evidence.origin) && story.source(&self.judged, &evidence.origin) == position
        };
        let StoryItem::Call(step) = *story.items.get(position)? else { return audit.evidence().find(starting_here) };
        let ending_here = audit.findings_at(step).iter().find_map(|finding| finding.reason.evidence());
        let traced = || Some((step, audit.step(step)?.trace.as_deref()?));
        ending_here.map(|evidence| (step, evidence)).or_else(|| audit.evidence().find(starting_here)).or_else(traced)
    }

    /// The ends of this item's evidence, or of its worst finding that has a source.
    pub fn path_at(&self, position: usize) -> Option<Path> {
        let (audit, story) = (&self.judged.audit, &self.story);
        let of_evidence = self.evidence_at(position).map(|(sink, evidence)| Path {
            source: story.source(&self.judged, &evidence.origin),
            sink: story.position_of(sink),
            is_seen: true,
        });
        let of_guard = || {
            let StoryItem::Call(step) = *story.items.get(position)? else { return None };
            let mut about_data =
                audit.findings_at(step).iter().filter(|it| it.reason.rule() != RuleId::Guard(Guard::Expired));
            let source = about_data.find_map(|finding| audit.source_of(finding))?;
            Some(Path { source: story.position_of(source), sink: position, is_seen: false })
        };
        of_evidence.filter(|path| path.source < path.sink).or_else(of_guard)
    }

    /// The positions among the audit's incidents of those that this item has a part in.
    pub fn incidents_at(&self, position: usize) -> Vec<usize> {
        let audit = &self.judged.audit;
        let mut found: Vec<usize> =
            (0..audit.incidents.len()).filter(|&it| self.story.climaxes[it] == position).collect();
        let own_step = match self.story.items.get(position) {
            Some(StoryItem::Call(step)) => Some(*step),
            _ => None,
        };
        for step in own_step.into_iter().chain(self.evidence_at(position).map(|(sink, _)| sink)) {
            found.extend(audit.findings_at(step).iter().map(|finding| finding.incident));
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
