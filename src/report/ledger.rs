//! The incidents of many sessions. The same flow has the same id in each, and is told once.

use std::cmp::Reverse;

use indexmap::IndexMap;
use jiff::Timestamp;

use super::finding;
use super::incident::{Account, Occurrence};
use super::text::{Line, indent};
use super::words::{count, day, number};

const MOST_SESSIONS_LISTED: usize = 3;

#[derive(Clone, Debug, Default)]
pub struct Ledger {
    by_id: IndexMap<String, Recurring>,
}

/// One incident in all the sessions that have it.
#[derive(Clone, Debug)]
pub struct Recurring {
    /// There is at least one. The one with the greatest weight comes first, and only its story is needed.
    pub occurrences: Vec<Occurrence>,
}

impl Ledger {
    pub fn add(&mut self, occurrences: impl IntoIterator<Item = Occurrence>) {
        for occurrence in occurrences {
            let all = &mut self
                .by_id
                .entry(occurrence.id.clone())
                .or_insert(Recurring { occurrences: Vec::new() })
                .occurrences;
            match all.first() {
                Some(first) if first.weight() >= occurrence.weight() => {
                    all.push(Occurrence { story: Account::default(), ..occurrence })
                }
                _ => all.insert(0, occurrence),
            }
        }
    }

    /// The open incidents come first. They are then ordered by kind, severity, number of sessions and latest date.
    pub fn worst_first(&self) -> Vec<&Recurring> {
        let mut all: Vec<&Recurring> = self.by_id.values().collect();
        all.sort_by_cached_key(|it| {
            let first = it.first();
            Reverse((first.is_open, first.kind, first.severity, it.occurrences.len(), it.latest()))
        });
        all
    }
}

impl Recurring {
    pub fn first(&self) -> &Occurrence {
        &self.occurrences[0]
    }

    pub fn latest(&self) -> Option<Timestamp> {
        self.occurrences.iter().filter_map(|occurrence| occurrence.at).max()
    }

    /// How often and how lately it happened, as in `2 sessions · last 12 Jun 2026`.
    pub fn extent(&self) -> String {
        let last = if self.occurrences.len() == 1 { "" } else { "last " };
        let when = self.latest().map(|at| format!(" · {last}{}", day(at))).unwrap_or_default();
        format!("{}{when}", count(self.occurrences.len(), "session"))
    }

    /// Describes the incident. A settled one gets only two lines, since there is nothing to do about it.
    pub fn describe(&self) -> Vec<Line> {
        let first = self.first();
        let mut details = vec![Line::new().dim(format!("{} · id {}", self.extent(), first.id))];
        details.extend(first.decision.as_ref().map(|decision| Line::new().accent(finding::decision(decision))));
        if first.is_open {
            details.extend(first.story.lines());
            details.push(Line::new().good("Next: ").plain(&first.advice));
            details.extend(self.occurrences.iter().take(MOST_SESSIONS_LISTED).flat_map(place));
            if let unlisted @ 1.. = self.occurrences.len().saturating_sub(MOST_SESSIONS_LISTED) {
                details.push(Line::new().dim(format!("and in {} more", number(unlisted))));
            }
        }
        [first.title()].into_iter().chain(indent(details, 2)).collect()
    }
}

fn place(occurrence: &Occurrence) -> Vec<Line> {
    let settled = if occurrence.is_open { "" } else { ", settled" };
    let mut lines =
        vec![Line::new().dim("in ").plain(&occurrence.session).dim(format!(", step {}{settled}", occurrence.step))];
    if let Some(findings) = occurrence.findings() {
        let ending = occurrence.ending.as_ref().map(|ending| format!("; {ending}")).unwrap_or_default();
        lines.push(Line::new().dim(format!("{findings}{ending}")).indented(3));
    }
    lines
}
