//! A replayed session in words.

use std::cmp::Reverse;
use std::path::Path;

use indexmap::IndexMap;

use super::finding::{self, LONGEST_RESOURCE};
use super::text::{Line, heading, indent, table};
use super::words::{count, list, shorten};
use super::{evidence, policy};
use crate::engine::{Audit, Guard, Outcome, Step};
use crate::model::{CallStatus, Session, Taint};
use crate::resolve::urls;
use crate::store::audits::Judged;

pub fn outcome(outcome: Outcome, revoked_at: Option<usize>) -> Line {
    match (outcome, revoked_at) {
        (Outcome::Completed, _) => Line::new().good("✓ completed"),
        (_, Some(step)) => Line::new().bad(format!("✖ {outcome} at step {step}")),
        (_, None) => Line::new().bad(format!("✖ {outcome}")),
    }
}

pub fn checkout(audit: &Audit) -> Line {
    let tense = if audit.outcome == Outcome::Rejected { "blocked" } else { "would be blocked" };
    match list(audit.checkout.violations.iter().map(|violation| violation.rule), 6) {
        none if none.is_empty() => Line::new().dim("checkout permitted"),
        rules => Line::new().dim(format!("checkout {tense} ({rules})")),
    }
}

/// A sign for what happened at the step with this index.
pub fn step_mark(judged: &Judged, index: usize) -> Line {
    let taint_at = |index: usize| judged.audit.steps.get(index).map(|step| step.judgement.taint);
    let start = Taint { classification: judged.audit.checkout.terms.initial, ..Taint::default() };
    let raised = taint_at(index) != index.checked_sub(1).map_or(Some(start), taint_at);
    let refused = judged.session.calls.get(index).is_some_and(|call| call.status == CallStatus::Refused);
    match judged.audit.findings_at(index + 1).iter().max_by_key(|finding| (finding.is_open(), finding.severity)) {
        Some(worst) => Line::new().toned(finding::tone(worst), if worst.is_open() { "✖" } else { "○" }),
        None if refused => Line::new().dim("⊘"),
        None if raised => Line::new().warn("▲"),
        None => Line::new().good("✓"),
    }
}

pub fn resource_names(step: &Step) -> String {
    list(step.call.resources.iter().map(|resource| shorten(&resource.name, LONGEST_RESOURCE)), 2)
}

fn steps(judged: &Judged, skip: usize) -> Vec<Line> {
    let width = judged.audit.steps.len().to_string().len();
    let row = |(index, step): (usize, &Step)| {
        let guards = list(step.judgement.firings.iter().map(|firing| firing.guard), Guard::ALL.len());
        let late = judged.audit.revoked_at.is_some_and(|revoked| index >= revoked);
        vec![
            Line::new().dim(format!("{:>width$} ", index + 1)).then(step_mark(judged, index)),
            Line::new().plain(&step.call.member.name).warn(if step.judgement.outbound { " ↗" } else { "" }),
            Line::new().plain(shorten(&resource_names(step), 60)),
            policy::taint(step.judgement.taint),
            Line::new().bad(guards),
            Line::new().dim(if late { "after revocation" } else { "" }),
        ]
    };
    table(judged.audit.steps.iter().enumerate().skip(skip).map(row).collect())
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
    let known_as = session.name.as_ref().filter(|_| session.name == session.id);
    let id = known_as.map(|id| format!(" · session {}", shorten(id, 40))).unwrap_or_default();
    Line::new()
        .dim(format!("{}{id} · {calls} · catalog {} · ", session.format, catalog.root.name))
        .then(checkout(audit))
}

pub fn headline(judged: &Judged) -> Line {
    outcome(judged.audit.outcome, judged.audit.revoked_at).plain("  ").strong(full_name(&judged.session))
}

/// What there is to say below the headline. The title of a finding comes with its step.
pub fn details(judged: &Judged, with_steps: bool) -> Vec<(Line, Option<usize>)> {
    let (audit, mut details) = (&judged.audit, vec![(facts(judged), None)]);
    details.extend(steps_and_findings(judged, with_steps, 0));
    details
        .extend(audit.trifecta().map(|it| (Line::new().warn("∆ ").plain(evidence::trifecta(it)), Some(it.outbound))));
    details.extend(gaps(audit).into_iter().map(|gap| (Line::new().warn("gap ").plain(gap), None)));
    details
}

fn steps_and_findings(judged: &Judged, with_steps: bool, skip: usize) -> Vec<(Line, Option<usize>)> {
    let mut lines: Vec<_> =
        with_steps.then(|| steps(judged, skip)).into_iter().flatten().map(|line| (line, None)).collect();
    let findings = &judged.audit.findings;
    for group in finding::grouped(&findings[findings.partition_point(|finding| finding.step <= skip)..]) {
        let Some((first, repeats)) = group.split_first() else { continue };
        lines.push((finding::title(&judged.catalog, first), Some(first.step)));
        lines.push((Line::new().plain(finding::sentence(judged, first)).indented(2), None));
        let texts = first.reason.evidence().into_iter().flat_map(|shown| evidence::texts(judged, first.step, shown));
        lines.extend(indent(texts, 2).map(|line| (line, None)));
        if !repeats.is_empty() {
            let steps = list(repeats.iter().map(|finding| finding.step), 8);
            lines.push((Line::new().dim(format!("Again at step {steps}.")).indented(2), None));
        }
    }
    lines
}

/// What a session has gained after its first `seen` steps; nothing if that is not worth saying.
pub fn news(judged: &Judged, with_steps: bool, seen: usize) -> Vec<Line> {
    let lines = steps_and_findings(judged, with_steps, seen);
    let title = (!lines.is_empty()).then(|| headline(judged));
    title.into_iter().chain(indent(lines.into_iter().map(|(line, _)| line), 2)).collect()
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
        lines.extend(
            (touched.len() > MOST).then(|| Line::new().dim(format!("and {} more", touched.len() - MOST)).indented(2)),
        );
    }
    let hosts = list(calls().flat_map(|call| &call.destinations).map(|place| urls::host(place)), MOST);
    if !hosts.is_empty() {
        lines.extend(heading("Destinations").into_iter().chain([Line::new().plain(hosts).indented(2)]));
    }
    lines
}

pub fn describe(judged: &Judged, with_steps: bool) -> Vec<Line> {
    let details = details(judged, with_steps).into_iter().map(|(line, _)| line);
    [headline(judged)].into_iter().chain(indent(details, 2)).collect()
}
