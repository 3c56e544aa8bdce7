//! How much was analysed, and what was not.

use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};

use super::Dossier;
use super::blocks::{Block, first_rows, heading, note, plain};
use crate::engine::Coverage;
use crate::report::text::Line;
use crate::report::words::{count, list, number, shorten};
use crate::report::{diagnostic, policy, tally};

const MOST_NAMED: usize = 12;

pub fn in_brief(dossier: &Dossier) -> Vec<Block> {
    let tally = &dossier.tally;
    let mut rows = Vec::from_iter(incomplete(dossier));
    if tally.calls > 0 {
        let exactly = format!(" ({} of {})", number(tally.analysed_calls), number(tally.calls));
        rows.push(policy::row("Calls", plain(tally::analysed(tally)).dim(exactly)));
    }
    let sessions = tally.coverage.iter().map(|(&coverage, sessions)| sign(coverage, &format!("{} ", number(sessions))));
    let mut sessions = sessions.reduce(|line, part| line.dim(" · ").then(part)).unwrap_or_default();
    if dossier.skipped_files > 0 {
        sessions = sessions.dim(format!(" · {} held no session", count(dossier.skipped_files, "other file")));
    }
    rows.push(policy::row("Sessions", sessions));
    let mut unknown = Vec::new();
    for (tool, sessions) in tally.unknown_tools.ranked() {
        unknown.push((format!("unknown tool {tool}"), sessions));
    }
    let mut commonest = [tally.gaps.ranked(), missing_records(dossier)].concat();
    commonest.extend(unknown.iter().map(|(gap, sessions)| (gap.as_str(), *sessions)));
    commonest.sort_by_key(|(_, sessions)| Reverse(*sessions));
    if !commonest.is_empty() {
        commonest.truncate(3);
        rows.push(policy::row("Main gaps", plain(ranking(&commonest, 45))));
    }
    vec![heading(2, "How much was analysed"), Block::Table { head: &[], rows }]
}

pub fn incomplete(dossier: &Dossier) -> Option<Vec<Line>> {
    if dossier.errors.is_empty() {
        return None;
    }
    let errors = format!("{}, so some input was not judged", count(dossier.errors.len(), "error"));
    Some(policy::row("Incomplete", Line::new().bad(errors)))
}

/// A tick would say that a session is clean, so full coverage has none.
pub fn sign(coverage: Coverage, how_many: &str) -> Line {
    match coverage {
        Coverage::Full => plain(format!("{how_many}analysed in full")),
        Coverage::Partial => Line::new().warn(format!("◐ {how_many}analysed only in part")),
        Coverage::None => Line::new().warn(format!("? {how_many}with no call found")),
    }
}

/// Each kind of warning with the number of files that have it, the commonest first.
fn missing_records(dossier: &Dossier) -> Vec<(&str, usize)> {
    let mut files: IndexMap<&str, IndexSet<&str>> = IndexMap::new();
    for it in &dossier.warnings {
        files.entry(it.warning.kind()).or_default().insert(&it.source);
    }
    let mut ranked: Vec<(&str, usize)> = files.iter().map(|(kind, files)| (*kind, files.len())).collect();
    ranked.sort_by_key(|(_, files)| Reverse(*files));
    ranked
}

/// Lists names with their counts, as in `a (in 3 sessions), b (2) and 7 more`.
fn ranking(ranked: &[(&str, usize)], longest_name: usize) -> String {
    let named = ranked.iter().enumerate().map(|(position, (name, sessions))| {
        let sessions = if position == 0 { format!("in {}", count(sessions, "session")) } else { number(sessions) };
        format!("{} ({sessions})", shorten(name, longest_name))
    });
    list(named, MOST_NAMED)
}

pub fn gaps(dossier: &Dossier) -> Vec<Block> {
    let mut blocks = vec![heading(2, "Gaps in coverage")];
    let unread = dossier
        .errors
        .iter()
        .map(|error| vec![plain(&error.source), Line::new().bad("not judged: ").plain(diagnostic::in_input(error))]);
    blocks.extend(first_rows(&["Input", "Error"], unread.collect(), MOST_NAMED, "more error"));
    let kinds = [
        ("Not analysed", dossier.tally.gaps.ranked(), "Such a call counts as outbound once the taint is no-transmit."),
        ("Not in the catalog", dossier.tally.unknown_tools.ranked(), "Such a tool counts as outbound and untrusted."),
        ("Not recorded or read", missing_records(dossier), ""),
    ];
    let mut rows = Vec::new();
    for (title, ranked, assumption) in kinds {
        if !ranked.is_empty() {
            rows.push(policy::row(title, plain(format!("{}. ", ranking(&ranked, 80))).dim(assumption)));
        }
    }
    let each: Vec<Vec<Line>> = dossier.gaps().into_iter().map(|(name, gap)| vec![plain(name), plain(gap)]).collect();
    if !rows.is_empty() {
        blocks.push(Block::Table { head: &[], rows });
    }
    if each.len() > MOST_NAMED {
        let title = plain(format!("{}, input by input", count(each.len(), "gap")));
        blocks.push(Block::Folded(title, vec![Block::Table { head: &["Input", "Gap"], rows: each }]));
    } else if !each.is_empty() {
        blocks.push(Block::Table { head: &["Input", "Gap"], rows: each });
    }
    let without_calls = dossier.cases.iter().filter(|case| case.coverage == Coverage::None).count();
    if without_calls > 0 {
        blocks
            .push(note(format!("No call was found in {}, though there may be some.", count(without_calls, "session"))));
    }
    if dossier.skipped_files > 0 {
        blocks.push(note(format!("Skipped {} that held no session.", count(dossier.skipped_files, "file"))));
    }
    if let [_heading] = blocks.as_slice() {
        blocks.push(note("Every input was read and understood."));
    }
    blocks
}
