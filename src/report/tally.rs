//! The summary at the end of a replay.

use super::finding::severity_tone;
use super::text::{Line, heading, indent, table};
use super::words::{count, list, number, shorten};
use crate::analysis::tally::{Counts, Tally};

const MOST_LISTED: usize = 8;

pub fn headline(tally: &Tally) -> String {
    let outcomes = list(tally.outcomes.iter().map(|(outcome, sessions)| format!("{} {outcome}", number(sessions))), 3);
    format!("{}, {}: {outcomes}", count(tally.sessions, "session"), count(tally.calls, "call"))
}

pub fn summary(tally: &Tally, skipped_files: usize, errors: usize) -> Vec<Line> {
    let mut lines = heading(headline(tally)).to_vec();
    let by_rule = tally.findings.iter().rev().map(|((severity, rule), findings)| {
        vec![
            Line::new().toned(severity_tone(*severity), severity),
            Line::new().plain(rule),
            Line::new().plain(number(findings)),
        ]
    });
    lines.extend(section("Findings by rule", table(by_rule.collect())));
    let decided = tally
        .decisions
        .iter()
        .map(|(status, findings)| vec![Line::new().plain(status), Line::new().plain(number(findings))]);
    lines.extend(section("Decided findings", table(decided.collect())));
    let meet =
        format!("In {} private data, untrusted content and an outbound call meet.", count(tally.trifectas, "session"));
    lines.extend((tally.trifectas > 0).then(|| Line::new().warn("∆ ").plain(meet).indented(2)));
    lines.extend(section("Resources involved", ranking(&tally.resources)));
    lines.extend(section("Destinations involved", ranking(&tally.destinations)));
    lines.extend(section("Tools not in the catalog, taken as outbound and untrusted", ranking(&tally.unknown_tools)));
    lines.extend(section("Not analysed, taken as outbound once the taint is no-transmit", ranking(&tally.gaps)));
    lines.extend(
        (skipped_files > 0)
            .then(|| Line::new().dim(format!("Skipped {} that held no session.", count(skipped_files, "file")))),
    );
    lines.extend(
        (errors > 0).then(|| Line::new().bad(format!("{}: some input was not judged.", count(errors, "error")))),
    );
    lines
}

fn section(title: &str, rows: Vec<Line>) -> Vec<Line> {
    let title = (!rows.is_empty()).then(|| Line::new().accent(title).indented(2));
    title.into_iter().chain(indent(rows, 4)).collect()
}

fn ranking(counts: &Counts) -> Vec<Line> {
    let ranked = counts.ranked();
    let row = |(name, sessions): &(&str, usize)| {
        vec![Line::new().plain(shorten(name, 80)), Line::new().dim(count(sessions, "session"))]
    };
    let rest = (ranked.len() > MOST_LISTED)
        .then(|| Line::new().dim(format!("and {} more", number(ranked.len() - MOST_LISTED))));
    table(ranked.iter().take(MOST_LISTED).map(row).collect()).into_iter().chain(rest).collect()
}
