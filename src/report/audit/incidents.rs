//! The details of each incident, told once however many sessions and findings it has, and the decisions on them.

use indexmap::{IndexMap, IndexSet};

use super::blocks::{Block, first_rows, heading, note, plain, table_or};
use super::case::{Case, Episode};
use super::docket::Numbered;
use super::timeline::Timeline;
use crate::engine::{Coverage, IncidentKind, RuleId};
use crate::model::{ReviewDecision, StepNumber};
use crate::report::finding::decision;
use crate::report::policy::row;
use crate::report::text::Line;
use crate::report::words::{count, list, number};

const MOST_OTHER_SESSIONS: usize = 3;
const MOST_FINDINGS: usize = 20;

pub fn details(incidents: &[Numbered]) -> Vec<Block> {
    if incidents.is_empty() {
        return Vec::new();
    }
    [heading(2, "Incidents in detail")].into_iter().chain(incidents.iter().filter_map(card)).collect()
}

fn card(incident: &Numbered) -> Option<Block> {
    let (&(case, episode), others) = incident.episodes.split_first()?;
    let first = &episode.occurrence;
    let mut blocks = vec![
        Block::Heading(3, plain(format!("Incident {} · ", incident.number)).then(first.title())),
        Block::Paragraph(plain(&episode.sentence)),
    ];
    if !episode.quotes.is_empty() {
        blocks.push(Block::Quotes(episode.quotes.clone()));
    }
    blocks.push(Block::Table { head: &[], rows: facts(incident, case, episode) });
    if first.is_open && first.kind >= IncidentKind::Stopped {
        let own = case.entries.iter().filter(|entry| {
            entry.finding.reason.evidence().is_some()
                && case.episode_of(entry).is_some_and(|it| it.occurrence.id == first.id)
        });
        let mut sinks: Vec<StepNumber> = own.map(|entry| entry.sink.step).collect();
        sinks.sort_unstable();
        sinks.dedup();
        let source = episode.source.as_ref().map(|source| source.step);
        blocks.push(Block::Timeline(Timeline { steps: case.tally.calls, taints: case.taints.clone(), source, sinks }));
    }
    let others = others.iter().map(|(case, episode)| {
        let settled = if episode.occurrence.is_open { "" } else { ", settled" };
        vec![session(case), Line::new().dim(format!("{}, step {}{settled}", case.name, episode.occurrence.step))]
    });
    blocks.extend(first_rows(&["Also in", "Where"], others.collect(), MOST_OTHER_SESSIONS, "more session"));
    blocks.extend(findings(incident));
    Some(Block::Card(incident.number, blocks))
}

fn session(case: &Case) -> Line {
    match case.coverage {
        Coverage::Full => case.describe(),
        less => case.describe().dim(" · ").then(super::coverage::sign(less, "")),
    }
}

fn facts(incident: &Numbered, case: &Case, episode: &Episode) -> Vec<Vec<Line>> {
    let first = &episode.occurrence;
    let mut rows = Vec::new();
    if first.is_open {
        rows.push(row("Next", Line::new().strong(&first.advice)));
    }
    rows.extend(first.decision.as_ref().map(|it| row("Decision", Line::new().accent(decision(it)))));
    let ending = first.ending.as_ref().map(|ending| format!(" · {ending}")).unwrap_or_default();
    rows.push(row("Session", session(case).dim(ending)));
    rows.extend(episode.source.as_ref().map(|source| row("Source", source.describe())));
    // A guard's call is not called a sink, because nothing was seen to go into it.
    let call = if first.kind == IncidentKind::Policy { "Call" } else { "Sink" };
    rows.extend(episode.sink.as_ref().map(|sink| row(call, sink.describe())));
    if !incident.entries.is_empty() {
        let mut rules: IndexMap<RuleId, usize> = IndexMap::new();
        for entry in &incident.entries {
            *rules.entry(entry.finding.reason.rule()).or_default() += 1;
        }
        let rules = list(rules.iter().map(|(rule, found)| format!("{} {rule}", number(found))), usize::MAX);
        let controls = list(incident.entries.iter().map(|entry| &entry.control), usize::MAX);
        rows.push(row("Findings", plain(rules).dim(format!(" · {controls}"))));
    }
    rows.push(row("Id", plain(&first.id).dim(format!(" · {}", incident.recurring.extent()))));
    rows
}

/// Lists an incident's findings with their ids, which a decision on a single finding needs.
fn findings(incident: &Numbered) -> Option<Block> {
    if incident.entries.is_empty() {
        return None;
    }
    let rows = incident.entries.iter().take(MOST_FINDINGS).map(|entry| {
        let rule = format!("{} {}", entry.finding.severity, entry.finding.reason.rule());
        vec![plain(rule), entry.sink.describe(), plain(&entry.finding.id)]
    });
    let mut blocks = vec![Block::Table { head: &["Finding", "Call", "Id"], rows: rows.collect() }];
    if incident.entries.len() > MOST_FINDINGS {
        let rest = number(incident.entries.len() - MOST_FINDINGS);
        blocks.push(note(format!("{rest} more are not shown; dscc replay --format json lists all.")));
    }
    Some(Block::Folded(plain(count(incident.entries.len(), "finding")), blocks))
}

/// What one decision covers within one incident.
#[derive(Default)]
struct Covered<'a> {
    settles: bool,
    sessions: usize,
    findings: IndexSet<&'a str>,
}

fn covered<'a, 'b>(all: &'b mut IndexMap<String, Covered<'a>>, made: &ReviewDecision) -> &'b mut Covered<'a> {
    all.entry(decision(made)).or_insert_with(|| Covered { settles: made.settles(), ..Covered::default() })
}

pub fn decisions(incidents: &[Numbered]) -> Vec<Block> {
    if incidents.is_empty() {
        return Vec::new();
    }
    let mut rows = Vec::new();
    for incident in incidents {
        let mut all = IndexMap::new();
        let on_whole: Vec<&ReviewDecision> =
            incident.episodes.iter().filter_map(|(_, it)| it.decision.as_ref()).collect();
        for made in &on_whole {
            covered(&mut all, made).sessions += 1;
        }
        for finding in incident.entries.iter().map(|entry| &entry.finding) {
            if let Some(made) = finding.decision.as_ref().filter(|made| !on_whole.contains(made)) {
                covered(&mut all, made).findings.insert(&finding.id);
            }
        }
        for (words, Covered { settles, sessions, findings }) in all {
            let covers = match sessions {
                0 => format!("{}: {}", count(findings.len(), "finding"), list(findings, 2)),
                _ => format!("the incident in {}", count(sessions, "session")),
            };
            let state = if settles { plain("settled") } else { Line::new().warn("open") };
            let name = plain(incident.number).dim(format!(" · {}", incident.first().kind));
            rows.push(vec![name, plain(words), plain(covers), state]);
        }
    }
    vec![
        heading(2, "Decisions"),
        table_or(&["Incident", "Decision", "Covers", "State"], rows, "Nothing is decided yet."),
    ]
}
