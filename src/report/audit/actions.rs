//! What the reader of a report should do now, the most urgent first.

use indexmap::IndexMap;

use super::blocks::plain;
use super::docket::Numbered;
use super::{Dossier, Survey, setup};
use crate::engine::{Coverage, IncidentKind};
use crate::report::text::Line;
use crate::report::words::{count, list, number, shorten};

const MOST_ACTIONS: usize = 5;
const MOST_ADVICE: usize = 3;
const LONGEST_ADVICE: usize = 190;

pub fn all(dossier: &Dossier, incidents: &[Numbered]) -> Vec<Line> {
    let open = incidents.iter().filter(|it| it.first().is_open);
    let (questions, events): (Vec<&Numbered>, Vec<&Numbered>) =
        open.partition(|it| it.first().kind == IncidentKind::Policy);
    let mut actions = for_events(&events);
    actions.extend(dossier.scan.iter().flat_map(setup::steps));
    if !dossier.errors.is_empty() {
        actions.push(plain("Repair the input that could not be read, and make this report again."));
    }
    if dossier.is_chain_blocked() {
        actions.push(plain("Take a tool out of the chain, or have the owner of its policy change it."));
    }
    if !questions.is_empty() {
        let about = list(questions.iter().map(|it| format!("“{}”", shorten(&it.first().source, 30))), 3);
        let action = format!("Decide whether the catalog is right about {about}. Nothing was seen to move.");
        actions.push(plain(action).dim(references(&questions)));
    }
    actions.extend(for_coverage(dossier));
    if dossier.guesses() > 0 {
        let tools = count(dossier.guesses(), "tool");
        actions.push(plain(format!(
            "Confirm or correct the guessed policy of {tools}. The command dscc tools marks each guess."
        )));
    }
    for survey in &dossier.surveys {
        actions.extend(for_catalog(survey, dossier.cases.is_empty()));
    }
    if actions.is_empty() {
        let is_alone = dossier.cases.is_empty();
        actions.push(plain(if is_alone { "The catalog needs no change." } else { "No action is needed." }));
    }
    actions.truncate(MOST_ACTIONS);
    actions
}

/// A secret that went to several places is rotated once, so incidents with the same advice share a line.
fn for_events(events: &[&Numbered]) -> Vec<Line> {
    let mut by_advice: IndexMap<&str, Vec<&Numbered>> = IndexMap::new();
    for &event in events {
        by_advice.entry(&event.first().advice).or_default().push(event);
    }
    let mut actions = Vec::new();
    for (advice, same) in by_advice.iter().take(MOST_ADVICE) {
        actions.push(plain(shorten(advice, LONGEST_ADVICE)).dim(references(same)));
    }
    let mut rest: Vec<&Numbered> = by_advice.into_values().skip(MOST_ADVICE).flatten().collect();
    rest.sort_by_key(|it| it.number);
    if !rest.is_empty() {
        let by_kind = rest.chunk_by(|a, b| a.first().kind == b.first().kind);
        let kinds = list(by_kind.map(|same| format!("{} {}", number(same.len()), same[0].first().kind)), 4);
        let more = count(rest.len(), "more incident");
        actions.push(plain(format!("Take the step that the details give for {more}: {kinds}.")).dim(references(&rest)));
    }
    actions
}

/// Refers to incidents by number, as in ` (incidents 3 to 9)`.
fn references(incidents: &[&Numbered]) -> String {
    match incidents {
        [only] => format!(" (incident {})", only.number),
        [first, _, .., last] if last.number + 1 == first.number + incidents.len() => {
            format!(" (incidents {} to {})", first.number, last.number)
        }
        _ => format!(" (incidents {})", list(incidents.iter().map(|it| it.number), 4)),
    }
}

fn for_coverage(dossier: &Dossier) -> Option<Line> {
    let unknown = dossier.tally.unknown_tools.ranked().len();
    if unknown > 0 {
        let tools = count(unknown, "unknown tool");
        return Some(plain(format!("Add {tools} to the catalog. The command dscc import drafts their policies.")));
    }
    let is_partial = dossier.cases.iter().any(|case| case.coverage != Coverage::Full);
    is_partial.then(|| plain("Read the gaps in coverage before you rely on this report."))
}

/// The actions for a catalog. If the report also has sessions, only the catalog's errors are urgent.
fn for_catalog(survey: &Survey, is_alone: bool) -> Vec<Line> {
    let mut actions = Vec::new();
    let errors = survey.lints.iter().filter(|lint| lint.is_error()).count();
    if errors > 0 {
        actions.push(plain(format!(
            "Fix {} in the catalog. The command dscc lint explains each.",
            count(errors, "error")
        )));
    }
    if !is_alone {
        return actions;
    }
    if let Ok(hidden) = &survey.hidden
        && hidden.count() > 0
    {
        actions.push(plain(format!(
            "Check that no agent needs a set of tools that is listed under Hidden failures ({}). \
             Such a set is blocked although every smaller part of it passes.",
            number(hidden.count())
        )));
    }
    if survey.lints.len() > errors {
        let warnings = count(survey.lints.len() - errors, "warning");
        actions.push(plain(format!("Look at {warnings}. The command dscc lint explains each.")));
    }
    actions
}
