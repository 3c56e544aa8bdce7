//! A replayed session in words.

use std::cmp::Reverse;
use std::path::Path;

use indexmap::IndexMap;
use serde_json::Value;

use super::finding::{self, LONGEST_RESOURCE};
use super::incident::{self, Occurrence};
use super::text::{Line, heading, indent, table};
use super::words::{count, list, shorten};
use super::{actions, evidence, guess, policy};
use crate::engine::{Audit, Coverage, Guard, Outcome, Severity, Step};
use crate::model::{CallStatus, Session, StepNumber, Taint};
use crate::read::session::gate_log;
use crate::resolve::arguments::leaves;
use crate::resolve::urls;
use crate::store::audits::Judged;

/// The worst open incident, or else how much of the session was judged. Only a full reading gets a tick.
pub fn status(audit: &Audit) -> Line {
    match (audit.incidents.iter().find(|incident| incident.is_open), audit.coverage()) {
        (Some(worst), _) => incident::badge(worst.kind, true),
        (None, _) if !audit.incidents.is_empty() => {
            let ruling = audit.incidents[0].decision.as_ref().map_or("settled", |decision| decision.status.name());
            Line::new().dim(format!("· {ruling}"))
        }
        (None, Coverage::Full) => Line::new().good("✓ clean"),
        (None, Coverage::Partial) => Line::new().warn("◐ partial"),
        (None, Coverage::None) => Line::new().warn("? no calls"),
    }
}

/// Where the guards stop the session. A recording was not enforced, so only a gate's log can say that they did.
pub fn ending(Judged { session, audit, .. }: &Judged) -> Option<String> {
    if audit.outcome == Outcome::Rejected {
        return Some("an enforced checkout would have blocked its chain".to_owned());
    }
    let step = audit.revoked_at?;
    let was_refused = audit.step(step).is_some_and(|step| step.status == CallStatus::Refused);
    let by_gate = session.interventions.iter().any(|it| it.revokes && it.step == step);
    let is_gated = session.format == gate_log::FORMAT.name;
    let firings = audit.step(step).map_or(&[][..], |step| &step.judgement.firings);
    Some(if by_gate && was_refused {
        format!("the gate revoked it at step {step}")
    } else if by_gate {
        format!("it was revoked after step {step}")
    } else if is_gated {
        format!("a strict gate would have revoked it at step {step}")
    } else if firings.iter().all(|firing| firing.guard == Guard::ClassifiedOutbound) {
        // The paper lacks this guard.
        format!("the guards would have stopped it at step {step}")
    } else {
        format!("the paper's guards would have stopped it at step {step}")
    })
}

pub fn checkout(audit: &Audit) -> Line {
    match list(audit.checkout.violations.iter().map(|violation| violation.rule), 6) {
        none if none.is_empty() => Line::new().dim("checkout permitted"),
        rules => Line::new().dim(format!("checkout would be blocked ({rules})")),
    }
}

/// A sign for what happened at a step.
pub fn step_mark(judged: &Judged, number: StepNumber) -> Line {
    let taint_at = |index: usize| judged.audit.steps.get(index).map(|step| step.judgement.taint);
    let index = number.calls_before();
    let start = Taint { classification: judged.audit.checkout.terms.initial, ..Taint::default() };
    let raised = taint_at(index) != index.checked_sub(1).map_or(Some(start), taint_at);
    let refused = number.pick(&judged.session.calls).is_some_and(|call| call.status == CallStatus::Refused);
    match judged.audit.findings_at(number).iter().max_by_key(|finding| (finding.is_open(), finding.severity)) {
        Some(worst) if !worst.is_open() => Line::new().dim("○"),
        Some(worst) => {
            Line::new().toned(finding::tone(worst), if worst.severity == Severity::High { "✖" } else { "×" })
        }
        None if refused => Line::new().dim("⊘"),
        None if raised => Line::new().warn("▲"),
        None if !judged.audit.step(number).is_some_and(Step::is_analysed) => Line::new().warn("◐"),
        None => Line::new().good("✓"),
    }
}

/// A call's arguments on one line, as in `file_path=src/main.rs limit=20`.
pub fn arguments_in_brief(arguments: &Value) -> String {
    const LONGEST_VALUE: usize = 200;
    let text = |value: &Value| shorten(&value.as_str().map_or_else(|| value.to_string(), str::to_owned), LONGEST_VALUE);
    match arguments {
        Value::Null => String::new(),
        Value::Object(fields) => {
            fields.iter().map(|(name, value)| format!("{name}={}", text(value))).collect::<Vec<_>>().join(" ")
        }
        other => text(other),
    }
}

/// Every name and value in a call's arguments, a line each.
pub fn arguments_in_full(arguments: &Value) -> String {
    let words = |value: &Value| leaves(&value.clone().into()).join(" ");
    match arguments {
        Value::Object(fields) => fields.iter().map(|(name, value)| format!("{name}={}\n", words(value))).collect(),
        other => words(other),
    }
}

/// A line for each step after the first `skip`, with its arguments below it.
fn steps(judged: &Judged, skip: usize) -> Vec<Line> {
    let width = judged.audit.steps.len().to_string().len();
    let row = |(step, number): (&Step, StepNumber)| {
        let guards = list(step.judgement.firings.iter().map(|firing| firing.guard), Guard::ALL.len());
        let resources = list(step.call.resources.iter().map(|resource| shorten(&resource.name, LONGEST_RESOURCE)), 2);
        vec![
            Line::new().dim(format!("{number:>width$} ")).then(step_mark(judged, number)),
            Line::new()
                .plain(&step.call.member.name)
                .warn(if step.judgement.outbound { " ↗" } else { "" })
                .then(actions::tags(&step.call.actions)),
            Line::new().plain(shorten(&resources, 60)),
            policy::taint(step.judgement.taint),
            Line::new().bad(guards),
        ]
    };
    let rows = table(judged.audit.steps.iter().zip(StepNumber::all()).skip(skip).map(row).collect());
    let mut lines = Vec::new();
    for (row, number) in rows.into_iter().zip(StepNumber::all().skip(skip)) {
        lines.push(row);
        let trace = judged.audit.step(number).and_then(|step| step.trace.as_ref());
        let notes = [
            Some(arguments_in_brief(&judged.arguments(number))),
            trace.map(|it| evidence::sentence(judged, number, it)),
        ];
        let notes = notes.into_iter().flatten().filter(|note| !note.is_empty());
        lines.extend(notes.map(|note| Line::new().dim(note).indented(width + 4)));
    }
    lines
}

fn with_part(name: &str, session: &Session) -> String {
    session.part.map_or_else(|| name.to_owned(), |part| format!("{name} #{part}"))
}

/// A short name for the session.
pub fn title(session: &Session) -> String {
    let file = Path::new(&session.source).file_name().unwrap_or_default().to_string_lossy();
    with_part(session.name.as_deref().unwrap_or(&file), session)
}

/// The session's file, and its place there.
pub fn full_name(session: &Session) -> String {
    with_part(&session.source, session)
}

pub fn facts(Judged { session, catalog, audit, .. }: &Judged) -> Line {
    let calls = count(session.calls.len(), "call");
    let id = match &session.name {
        Some(id) if session.name == session.id => format!(" · session {}", shorten(id, 40)),
        _ => String::new(),
    };
    Line::new()
        .dim(format!("{}{id} · {calls} · catalog {} · ", session.format, catalog.root.name))
        .then(checkout(audit))
}

pub fn headline(judged: &Judged) -> Line {
    status(&judged.audit).plain("  ").strong(full_name(&judged.session)).then(guess::mark(&judged.audit.checkout))
}

/// Where the guards stop the session, and all that is missing from its analysis.
pub fn remarks(judged: &Judged) -> Vec<Line> {
    let audit = &judged.audit;
    let mut lines = Vec::from_iter(ending(judged).map(|ending| Line::new().dim(ending)));
    lines.extend(guess::caveat(&audit.checkout));
    lines.extend(audit.trifecta().map(|it| Line::new().warn("∆ ").plain(evidence::trifecta(it))));
    let missing = gaps(audit).into_iter().chain(audit.warnings.iter().map(ToString::to_string));
    lines.extend(missing.map(|gap| Line::new().warn("gap ").plain(gap)));
    lines
}

/// The session step by step. Its incidents are told with those of the other sessions.
pub fn with_steps(judged: &Judged) -> Vec<Line> {
    let body = [facts(judged)].into_iter().chain(steps(judged, 0)).chain(remarks(judged));
    [headline(judged)].into_iter().chain(indent(body, 2)).chain([Line::new()]).collect()
}

/// What is new in a session after its first `seen` steps. It is empty if a known session has nothing worth saying.
pub fn news(judged: &Judged, with_steps: bool, seen: Option<usize>) -> Vec<Line> {
    let mut lines = if with_steps { steps(judged, seen.unwrap_or(0)) } else { Vec::new() };
    for incident in judged.audit.incidents.iter().filter(|incident| incident.step.get() > seen.unwrap_or(0)) {
        let occurrence = Occurrence::new(judged, incident);
        lines.push(occurrence.title());
        let advice = Line::new().good("Next: ").plain(&occurrence.advice);
        lines.extend(indent(occurrence.story.lines().chain([advice]), 2));
    }
    let is_repeat = |finding: &&crate::engine::Finding| {
        let began = judged.audit.incidents.get(finding.incident).map_or(0, |incident| incident.step.get());
        seen.is_some_and(|seen| began <= seen && seen < finding.step.get())
    };
    lines.extend(judged.audit.findings.iter().filter(is_repeat).map(|it| finding::title(&judged.catalog, it)));
    if lines.is_empty() && seen.is_some() {
        return Vec::new();
    }
    [headline(judged)].into_iter().chain(indent(lines, 2)).collect()
}

/// What could not be understood, and what was assumed in its place.
pub fn gaps(audit: &Audit) -> Vec<String> {
    let unknown = list(audit.unknown_tools(), 8);
    let unknown = (!unknown.is_empty())
        .then(|| format!("not in the catalog, so taken as public, outbound and untrusted: {unknown}"));
    let unanalysed = audit.gaps().into_iter().map(|(gap, steps)| format!("{gap} (step {})", list(steps, 2)));
    let unanalysed =
        Some(list(unanalysed, 4)).filter(|gaps| !gaps.is_empty()).map(|gaps| format!("not analysed: {gaps}"));
    unknown.into_iter().chain(unanalysed).collect()
}

/// What the session touched, the most sensitive first, and where it went. A refused call counts too.
pub fn footprint(Judged { session, audit, .. }: &Judged) -> Vec<Line> {
    const MOST: usize = 12;
    let calls = || audit.steps.iter().map(|step| &step.call);
    let local = calls().flat_map(|call| &call.resources).filter(|resource| !urls::is_url(&resource.name));
    let mut touched: IndexMap<&str, Taint> = IndexMap::new();
    for resource in local {
        let taint = touched.entry(&resource.name).or_insert(resource.taint);
        *taint = taint.join(resource.taint);
    }
    touched.sort_by_cached_key(|_, taint| Reverse((taint.no_transmit, taint.classification)));
    let home = session.calls.iter().find_map(|call| call.directory.as_deref());
    let short = |name: &str| {
        let inside = home.and_then(|home| name.strip_prefix(home)?.strip_prefix('/'));
        shorten(inside.unwrap_or(name), LONGEST_RESOURCE)
    };
    let mut lines = Vec::new();
    if !touched.is_empty() {
        lines.extend(heading(format!("Touched {}", count(touched.len(), "resource"))));
        lines.extend(home.map(|home| Line::new().dim(format!("from {home}")).indented(2)));
        let row = |(name, taint): (&&str, &Taint)| vec![policy::taint(*taint), Line::new().plain(short(name))];
        lines.extend(indent(table(touched.iter().take(MOST).map(row).collect()), 2));
        if touched.len() > MOST {
            lines.push(Line::new().dim(format!("and {} more", touched.len() - MOST)).indented(2));
        }
    }
    let hosts = list(calls().flat_map(|call| &call.destinations).map(|place| urls::host(place)), MOST);
    if !hosts.is_empty() {
        lines.extend(heading("Destinations").into_iter().chain([Line::new().plain(hosts).indented(2)]));
    }
    lines
}
