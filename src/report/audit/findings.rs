//! The sections about sessions.

use super::blocks::{Block, heading, note, plain, table_or};
use super::case::{Case, Entry};
use super::timeline::Timeline;
use crate::report::finding::decision;
use crate::report::policy::row;
use crate::report::text::Line;
use crate::report::words::count;

pub fn sessions(cases: &[Case]) -> Vec<Block> {
    let (flagged, quiet): (Vec<&Case>, Vec<&Case>) = cases.iter().partition(|case| !case.groups.is_empty());
    let mut blocks = vec![heading(2, "Findings")];
    blocks
        .extend(flagged.is_empty().then(|| note("No guard fired, and there is no evidence of a leak or of steering.")));
    for case in flagged {
        blocks.push(heading(3, &case.name));
        blocks.push(Block::Paragraph(case.outcome.clone().dim(" · ").then(case.facts.clone())));
        blocks.extend(case.governed_by.iter().cloned().reduce(|a, b| a.plain(" ").then(b)).map(Block::Paragraph));
        blocks.extend(case.groups.iter().filter_map(|group| card(case, group)));
    }
    if !quiet.is_empty() {
        let rows = quiet.iter().map(|case| vec![plain(&case.name), case.facts.clone()]).collect();
        let title = plain(format!("{} without findings", count(quiet.len(), "session")));
        blocks.push(Block::Folded(title, vec![Block::Table { head: &["Session", "Facts"], rows }]));
    }
    blocks
}

fn card(case: &Case, group: &[Entry]) -> Option<Block> {
    let (first, repeats) = group.split_first()?;
    let source = first.source.as_ref().map(|source| row("Source", source.describe()));
    let rows = source.into_iter().chain([row("Sink", first.sink.describe()), row("Id", plain(&first.finding.id))]);
    let mut blocks = vec![
        Block::Heading(4, first.title.clone()),
        Block::Paragraph(plain(&first.sentence)),
        Block::Table { head: &[], rows: rows.collect() },
    ];
    blocks.extend((!first.texts.is_empty()).then(|| Block::Drawing(first.texts.clone())));
    blocks.push(Block::Timeline(Timeline {
        steps: case.tally.calls,
        taints: case.taints.clone(),
        source: first.source.as_ref().map(|source| source.step),
        sinks: group.iter().map(|entry| entry.sink.step).collect(),
    }));
    if !repeats.is_empty() {
        let rows = repeats.iter().map(|entry| vec![entry.sink.describe(), plain(&entry.finding.id)]).collect();
        let title = plain(format!("{} from the same source", count(repeats.len(), "more finding")));
        blocks.push(Block::Folded(title, vec![Block::Table { head: &["Sink", "Id"], rows }]));
    }
    Some(Block::Card(blocks))
}

pub fn decisions(cases: &[Case]) -> Vec<Block> {
    let row = |case: &Case, Entry { finding, .. }: &Entry| {
        let what = plain(format!("{} at step {} of {}", finding.reason.rule(), finding.step, case.name));
        let state = if finding.is_open() { Line::new().warn("open") } else { plain("settled") };
        Some(vec![what, plain(decision(finding.decision.as_ref()?)), state, plain(&finding.id)])
    };
    let rows = cases.iter().flat_map(|case| case.entries().filter_map(|entry| row(case, entry))).collect();
    vec![heading(2, "Decisions"), table_or(&["Finding", "Decision", "State", "Id"], rows, "No finding has a decision.")]
}
