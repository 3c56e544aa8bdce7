//! The incidents of a report, numbered worst first, each with the sessions that have it.

use foldhash::HashMap;

use super::case::{Case, Episode, ExplainedFinding};
use crate::report::incident::Occurrence;
use crate::report::ledger::{Ledger, Recurring};

pub struct Numbered<'a> {
    /// Counted from 1. The first page and the details refer to each other by it.
    pub number: usize,
    pub recurring: &'a Recurring,
    /// The sessions in which it is still open come first.
    pub episodes: Vec<(&'a Case, &'a Episode)>,
    pub entries: Vec<&'a ExplainedFinding>,
}

impl Numbered<'_> {
    pub fn first(&self) -> &Occurrence {
        self.recurring.first()
    }
}

pub fn ledger(cases: &[Case]) -> Ledger {
    let mut ledger = Ledger::default();
    ledger.add(cases.iter().flat_map(|case| &case.episodes).map(|episode| episode.occurrence.clone()));
    ledger
}

pub fn numbered<'a>(ledger: &'a Ledger, cases: &'a [Case]) -> Vec<Numbered<'a>> {
    let mut episodes: HashMap<&str, Vec<(&Case, &Episode)>> = HashMap::default();
    let mut entries: HashMap<&str, Vec<&ExplainedFinding>> = HashMap::default();
    for case in cases {
        for episode in &case.episodes {
            episodes.entry(&episode.occurrence.id).or_default().push((case, episode));
        }
        for entry in &case.entries {
            if let Some(episode) = case.episode_of(entry) {
                entries.entry(&episode.occurrence.id).or_default().push(entry);
            }
        }
    }
    let mut all = Vec::new();
    for (number, recurring) in (1..).zip(ledger.worst_first()) {
        let id = recurring.first().id.as_str();
        let mut episodes = episodes.remove(id).unwrap_or_default();
        episodes.sort_by_key(|(_, episode)| std::cmp::Reverse(episode.occurrence.weight()));
        all.push(Numbered { number, recurring, episodes, entries: entries.remove(id).unwrap_or_default() });
    }
    all
}
