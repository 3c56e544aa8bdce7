//! The summary at the end of a replay.

use std::collections::BTreeMap;

use super::incident;
use super::ledger::Ledger;
use super::text::{Line, indent, table};
use super::words::{count, day, list, number, percent, shorten};
use crate::analysis::tally::{Counts, Tally};
use crate::engine::{Coverage, IncidentKind};

const MOST_LISTED: usize = 5;
const MOST_DESCRIBED: usize = 3;

/// How much was replayed, as in `313 sessions, 32,011 calls`.
pub fn size(tally: &Tally) -> String {
    format!("{}, {}", count(tally.sessions, "session"), count(tally.calls, "call"))
}

/// The period, as in `1 Jun 2026 to 14 Jun 2026`, if the calls have times.
pub fn period(tally: &Tally) -> Option<String> {
    let (first, last) = tally.period.map(|(first, last)| (day(first), day(last)))?;
    Some(if first == last { first } else { format!("{first} to {last}") })
}

pub fn analysed(tally: &Tally) -> String {
    // A share of 100% would hide that some calls may be missing from the recordings.
    if let (true, Some(sessions)) = (tally.analysed_calls == tally.calls, tally.coverage.get(&Coverage::Partial)) {
        return format!("records missing from {}", count(sessions, "session"));
    }
    format!("{} of calls analysed", percent(tally.analysed_calls as u128, tally.calls as u128).replace(".0%", "%"))
}

/// The size, the period and how much was analysed.
pub fn scope(tally: &Tally) -> String {
    let analysed = (tally.calls > 0).then(|| analysed(tally));
    [Some(size(tally)), period(tally), analysed].into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

/// Counts the open incidents, as in `3 open incidents: 1 leaked and 2 exposed`.
pub fn verdict(ledger: &Ledger) -> Line {
    let (mut open, mut settled) = (BTreeMap::<IncidentKind, usize>::new(), 0);
    for incident in ledger.worst_first() {
        match incident.first() {
            first if first.is_open => *open.entry(first.kind).or_default() += 1,
            _ => settled += 1,
        }
    }
    let line = match open.last_key_value() {
        Some((&worst, _)) => {
            let kinds = list(open.iter().rev().map(|(kind, found)| format!("{} {kind}", number(found))), open.len());
            Line::new()
                .toned(incident::tone(worst), count(open.values().sum::<usize>(), "open incident"))
                .plain(format!(": {kinds}"))
        }
        None if settled > 0 => Line::new().strong("No open incident"),
        None => Line::new().strong("No incident"),
    };
    line.dim(if settled > 0 { format!(" · {} settled", number(settled)) } else { String::new() })
}

/// The one line for all the sessions in which nothing happened. Only those that were fully read are called clean.
pub fn quiet(tally: &Tally) -> Option<Line> {
    let words = |coverage: Coverage, sessions: usize| match coverage {
        Coverage::Full => Line::new().good(format!("✓ {} clean", number(sessions))),
        Coverage::Partial => Line::new().warn(format!("◐ {} analysed only in part", number(sessions))),
        Coverage::None => Line::new().warn(format!("? {} with no call found", number(sessions))),
    };
    let parts = tally.quiet.iter().map(|(&coverage, &sessions)| words(coverage, sessions));
    let parts = parts.reduce(|line, part| line.dim(" · ").then(part))?;
    Some(
        Line::new()
            .plain(format!("{} without an incident: ", count(tally.quiet.values().sum::<usize>(), "session")))
            .then(parts),
    )
}

pub fn summary(tally: &Tally, ledger: &Ledger, skipped_files: usize, errors: usize) -> Vec<Line> {
    let mut lines = vec![verdict(ledger), Line::new().plain(scope(tally))];
    lines.extend(quiet(tally));
    if tally.trifectas > 0 {
        let sessions = count(tally.trifectas, "session");
        lines.push(
            Line::new().dim(format!("∆ In {sessions} private data, untrusted content and an outbound call meet.")),
        );
    }
    lines.extend(ranking("Tools not in the catalog, taken as outbound and untrusted", &tally.unknown_tools));
    lines.extend(ranking("Tools whose policy is an unreviewed guess", &tally.unreviewed));
    lines.extend(ranking("Not analysed, taken as outbound once the taint is no-transmit", &tally.gaps));
    lines.extend(descriptions(&tally.unknown_programs));
    if skipped_files > 0 {
        lines.push(Line::new().dim(format!("Skipped {} that held no session.", count(skipped_files, "file"))));
    }
    if errors > 0 {
        lines.push(Line::new().bad(format!("{}: some input was not judged.", count(errors, "error"))));
    }
    lines
}

/// The lines of a catalog that would describe the commonest unknown programs as local.
fn descriptions(programs: &Counts) -> Vec<Line> {
    let ranked = programs.ranked();
    if ranked.is_empty() {
        return Vec::new();
    }
    let advice = "Check that a program really is local, then add its line under [programs]:";
    let entry = |(name, _): &(&str, usize)| Line::new().plain(format!("\"{name}\" = \"path\""));
    let entries = ranked.iter().take(MOST_DESCRIBED).map(entry);
    [Line::new().dim(advice)].into_iter().chain(indent(entries, 2)).collect()
}

fn ranking(title: &str, counts: &Counts) -> Vec<Line> {
    let ranked = counts.ranked();
    if ranked.is_empty() {
        return Vec::new();
    }
    let row = |(name, sessions): &(&str, usize)| {
        vec![Line::new().plain(shorten(name, 80)), Line::new().dim(count(sessions, "session"))]
    };
    let mut rows = table(ranked.iter().take(MOST_LISTED).map(row).collect());
    if ranked.len() > MOST_LISTED {
        rows.push(Line::new().dim(format!("and {} more", number(ranked.len() - MOST_LISTED))));
    }
    [Line::new().accent(title)].into_iter().chain(indent(rows, 2)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::catalog::from_text;

    #[test]
    fn the_line_for_an_unknown_program_describes_it_in_a_catalog() {
        let lines = descriptions(&Counts::once(["inhouse", "git frobnicate", "json.tool"]));
        let entries: Vec<String> = lines.iter().skip(1).map(Line::to_string).collect();
        let head = "format = 1\ntools.t = 'p'\npolicies.p = { classification = 'public', flow = 'inbound' }";
        let catalog = from_text(&format!("{head}\n[programs]\n{}", entries.join("\n"))).unwrap();
        assert!(["inhouse", "git frobnicate", "json.tool"].iter().all(|name| catalog.programs.get(name).is_some()));
    }
}
