//! The one sentence that sums up a report.

use super::Dossier;
use super::blocks::Block;
use super::docket::Numbered;
use crate::engine::{Coverage, IncidentKind, Severity};
use crate::report::incident::{self, Occurrence};
use crate::report::text::{Line, Tone};
use crate::report::words::{count, list, number, shorten};
use crate::report::{guess, setup};

const LONGEST_NAME: usize = 48;

pub fn of(dossier: &Dossier, incidents: &[Numbered]) -> Block {
    let (mut tone, finding) = match &dossier.scan {
        _ if !dossier.cases.is_empty() => of_sessions(dossier, incidents),
        Some(scan) => setup::conclusion(scan),
        None => of_catalog(dossier),
    };
    let reservations = reservations(dossier);
    if reservations.is_empty() {
        return Block::Conclusion(tone, Line::new().strong(finding).strong("."));
    }
    // What was not analysed may hide anything, so it must not look clean.
    if tone == Tone::Good {
        tone = Tone::Warn;
    }
    Block::Conclusion(tone, Line::new().strong(finding).plain(format!("; {}.", list(reservations, 3))))
}

fn reservations(dossier: &Dossier) -> Vec<String> {
    let mut all = Vec::new();
    let sessions = dossier.cases.len();
    match dossier.cases.iter().filter(|case| case.coverage != Coverage::Full).count() {
        0 => {}
        _ if dossier.tally.calls == 0 => {}
        1 if sessions == 1 => all.push("the session was not fully analysed".to_owned()),
        some if some == sessions => all.push("no session was fully analysed".to_owned()),
        some => all.push(format!("{} of {} sessions {} not fully analysed", number(some), number(sessions), was(some))),
    }
    if !dossier.errors.is_empty() {
        all.push("some input could not be read".to_owned());
    }
    all.extend(guess::reservation(dossier.guesses()));
    all
}

/// Clauses need a comma before the last, or "in 1 incident and 2 more are open" would be misread.
fn joined(clauses: &[String]) -> String {
    match clauses.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{}, and {last}", others.join(", ")),
        _ => clauses.concat(),
    }
}

fn was(how_many: usize) -> &'static str {
    if how_many == 1 { "was" } else { "were" }
}

fn is(how_many: usize) -> &'static str {
    if how_many == 1 { "is" } else { "are" }
}

fn of_sessions(dossier: &Dossier, incidents: &[Numbered]) -> (Tone, String) {
    let open: Vec<&Occurrence> = incidents.iter().map(Numbered::first).filter(|it| it.is_open).collect();
    let Some(worst) = open.first() else {
        return match incidents.len() {
            0 if dossier.tally.calls == 0 => (Tone::Warn, "No call was found, so nothing could be judged".to_owned()),
            0 if dossier.tally.analysed_calls < dossier.tally.calls => {
                (Tone::Warn, "No incident was found in what could be analysed".to_owned())
            }
            0 => (Tone::Good, format!("No incident was found in {}", count(dossier.tally.calls, "call"))),
            all => (Tone::Good, format!("No incident is open, and {} {} settled", number(all), was(all))),
        };
    };
    let is_grave = |kind: IncidentKind| kind >= IncidentKind::Steered;
    let mut clauses = Vec::new();
    for same in open.chunk_by(|a, b| a.kind == b.kind) {
        if is_grave(same[0].kind) || !is_grave(worst.kind) {
            clauses.push(clause(same));
        }
    }
    let sentence = if is_grave(worst.kind) {
        let others = open.iter().filter(|it| !is_grave(it.kind)).count();
        if others > 0 {
            let noun = if worst.severity == Some(Severity::Low) { "other incident" } else { "lesser incident" };
            clauses.push(format!("{} {} open", count(others, noun), is(others)));
        }
        // Every grave clause begins with a word of our own, so no recorded name changes its case.
        let mut sentence = joined(&clauses);
        if let Some(initial) = sentence.get_mut(..1) {
            initial.make_ascii_uppercase();
        }
        sentence
    } else if incidents.iter().any(|it| is_grave(it.first().kind)) {
        format!("Every leak and steered call is settled, but {}", joined(&clauses))
    } else {
        format!("Nothing was seen to leak or to be steered, but {}", joined(&clauses))
    };
    (incident::tone(worst.kind), sentence)
}

/// Sums up the open incidents of one kind. `same` must not be empty.
fn clause(same: &[&Occurrence]) -> String {
    let (first, how_many) = (same[0], same.len());
    let source = shorten(&first.source, LONGEST_NAME);
    let end = shorten(incident::end(first.kind, first.destination.as_deref()), LONGEST_NAME);
    let incidents = count(how_many, "incident");
    match first.kind {
        IncidentKind::Leaked if how_many == 1 => format!("an agent leaked {source} to {end}"),
        IncidentKind::Leaked => format!("protected data leaked in {incidents}"),
        IncidentKind::Steered if first.severity == Some(Severity::Low) => {
            format!("untrusted content may have steered an agent in {incidents} of low severity")
        }
        IncidentKind::Steered => format!("untrusted content steered an agent in {incidents}"),
        IncidentKind::Stopped => format!("{} {} refused", count(how_many, "attempt"), was(how_many)),
        IncidentKind::Exposed => format!("secrets reached the model in {incidents}"),
        IncidentKind::Policy => format!("{} {} open", count(how_many, "policy question"), is(how_many)),
    }
}

fn of_catalog(dossier: &Dossier) -> (Tone, String) {
    let Some(survey) = dossier.surveys.first() else { return (Tone::Warn, "No session was judged".to_owned()) };
    let errors = survey.lints.iter().filter(|lint| lint.is_error()).count();
    let mut faults = Vec::new();
    if errors > 0 {
        faults.push(count(errors, "error"));
    }
    if let Ok(hidden) = &survey.hidden
        && hidden.count() > 0
    {
        faults.push(count(hidden.count(), "hidden failure"));
    }
    if survey.lints.len() > errors {
        faults.push(count(survey.lints.len() - errors, "warning"));
    }
    let name = shorten(&survey.catalog.root.name, LONGEST_NAME);
    if dossier.is_chain_blocked() {
        let faults = if faults.is_empty() { String::new() } else { format!(", and has {}", list(faults, 3)) };
        (Tone::Bad, format!("The catalog {name} blocks the chain{faults}"))
    } else if !faults.is_empty() {
        (if errors > 0 { Tone::Bad } else { Tone::Warn }, format!("The catalog {name} has {}", list(faults, 3)))
    } else if survey.hidden.is_err() || survey.atlas.is_err() {
        (Tone::Warn, format!("The catalog {name} could be analysed only in part"))
    } else {
        (Tone::Good, format!("No fault and no hidden failure was found in the catalog {name}"))
    }
}
