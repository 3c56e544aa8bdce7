//! A replayed session in words.

use std::path::Path;

use indexmap::IndexMap;

use super::text::{Line, Tone, indent, table};
use super::verdict;
use super::words::{count, list, shorten};
use super::{evidence, policy};
use crate::engine::{Audit, Finding, Firing, Guard, Origin, Outcome, Reason, Severity, Step};
use crate::model::{CallStatus, Catalog, Decision, Member, Session, Taint};
use crate::resolve::Resolved;
use crate::store::audits::Judged;

const LONGEST_RESOURCE: usize = 100;

pub fn severity_tone(severity: Severity) -> Tone {
    match severity {
        Severity::High => Tone::Bad,
        Severity::Medium => Tone::Warn,
        Severity::Low => Tone::Accent,
    }
}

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

/// A link with its policy and owner.
fn attributed(catalog: &Catalog, member: &Member) -> String {
    let policy = catalog.policy(member.policy);
    match (&member.tool, &policy.owner) {
        (None, _) => format!("{} (not in the catalog)", member.name),
        (_, Some(owner)) => format!("{} (policy {}, owner {owner})", member.name, policy.id),
        (_, None) => format!("{} (policy {})", member.name, policy.id),
    }
}

pub fn read(origin: &Origin) -> String {
    match &origin.resource {
        Some(resource) => format!("{} ({}, step {})", shorten(resource, LONGEST_RESOURCE), origin.tool, origin.step),
        None => format!("{} (step {})", origin.tool, origin.step),
    }
}

/// Why a guard fired on a call, and why the call counts as outbound if that is an assumption.
pub fn firing(catalog: &Catalog, call: &Resolved, firing: &Firing) -> String {
    let is_about_sending = !matches!(firing.guard, Guard::NotCheckedOut | Guard::Expired);
    match call.gaps.first().filter(|_| is_about_sending && !call.outbound) {
        Some(gap) => format!(
            "{} It counts as outbound because of what was not analysed: {gap}.",
            reason(catalog, &call.member, firing)
        ),
        None => reason(catalog, &call.member, firing),
    }
}

fn reason(catalog: &Catalog, caller: &Member, firing: &Firing) -> String {
    let tool = attributed(catalog, caller);
    let partner = firing.partner.as_ref().map(|member| attributed(catalog, member));
    let source = firing.origin.as_ref().map_or("the session's start".to_owned(), read);
    match (firing.guard, partner) {
        (Guard::NotCheckedOut, _) => format!("{tool} is not in the declared chain."),
        (Guard::Expired, partner) => {
            let ttl = firing.partner.as_ref().map(|member| catalog.policy(member.policy).ttl).unwrap_or_default();
            format!("The session has reached its TTL of {ttl}, set by {}.", partner.unwrap_or(tool))
        }
        (Guard::TaintedOutbound, _) => format!("{tool} can send out no-transmit data from {source}."),
        (Guard::ProhibitedResource, partner) => {
            format!(
                "Data from {source} must not leave, and the chain has the outbound tool {}.",
                partner.unwrap_or(tool)
            )
        }
        (Guard::ProhibitedChain, partner) => {
            format!("{tool} is outbound, and the chain has the no-transmit tool {}.", partner.as_ref().unwrap_or(&tool))
        }
        (Guard::ClassifiedOutbound, None) => format!("{tool} can send out confidential or higher data from {source}."),
        (Guard::ClassifiedOutbound, Some(partner)) => {
            format!("{tool} can send out data above public from {source}, but {partner} denies a boundary control.")
        }
    }
}

pub fn finding_sentence(judged: &Judged, finding: &Finding) -> String {
    let Judged { catalog, audit, .. } = judged;
    match (&finding.reason, audit.step(finding.step)) {
        (Reason::Guard(fired), Some(step)) => firing(catalog, &step.call, fired),
        (Reason::Guard(fired), None) => fired.guard.to_string(),
        (Reason::Evidence(shown), _) => evidence::sentence(judged, finding.step, shown),
        (Reason::Checkout(violation), _) => verdict::sentence(catalog, &audit.checkout, violation),
    }
}

pub fn finding_tone(finding: &Finding) -> Tone {
    if finding.is_open() { severity_tone(finding.severity) } else { Tone::Dim }
}

pub fn finding_title(catalog: &Catalog, finding: &Finding) -> Line {
    let decided = finding.decision.as_ref().map(|it| format!(" · {}", decision(it))).unwrap_or_default();
    Line::new()
        .toned(finding_tone(finding), format!("{} ", finding.severity))
        .strong(finding.reason.rule())
        .dim(format!(" · step {} · {}", finding.step, policy::control(catalog, finding.reason.control())))
        .accent(decided)
}

/// `accepted until 2027-03-31: the reason`.
pub fn decision(Decision { status, reason, expires, expired }: &Decision) -> String {
    match expires {
        Some(day) if *expired => format!("expired, was {status} until {day}: {reason}"),
        Some(day) => format!("{status} until {day}: {reason}"),
        None => format!("{status}: {reason}"),
    }
}

/// Findings with one rule, one source and one decision belong together. The worst open ones come first.
pub fn grouped_findings(findings: &[Finding]) -> Vec<Vec<&Finding>> {
    let mut groups: IndexMap<_, Vec<&Finding>> = IndexMap::new();
    for finding in findings {
        let (reason, decided) = (&finding.reason, finding.decision.as_ref().map(decision));
        let source = (reason.origin().map(|it| it.step), reason.evidence().map(|it| it.source.clone()));
        groups
            .entry(((finding.is_open(), finding.severity), reason.rule(), source, decided))
            .or_default()
            .push(finding);
    }
    groups.sort_by(|a, _, b, _| b.0.cmp(&a.0));
    groups.into_values().collect()
}

/// A sign for what happened at the step with this index.
pub fn step_mark(judged: &Judged, index: usize) -> Line {
    let taint_at = |index: usize| judged.audit.steps.get(index).map(|step| step.judgement.taint);
    let start = Taint { classification: judged.audit.checkout.terms.initial, ..Taint::default() };
    let raised = taint_at(index) != index.checked_sub(1).map_or(Some(start), taint_at);
    let refused = judged.session.calls.get(index).is_some_and(|call| call.status == CallStatus::Refused);
    match judged.audit.findings_at(index + 1).iter().max_by_key(|finding| (finding.is_open(), finding.severity)) {
        Some(worst) => Line::new().toned(finding_tone(worst), if worst.is_open() { "✖" } else { "○" }),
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
    Line::new().dim(format!("{} · {calls} · catalog {} · ", session.format, catalog.root.name)).then(checkout(audit))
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
    for group in grouped_findings(&findings[findings.partition_point(|finding| finding.step <= skip)..]) {
        let Some((first, repeats)) = group.split_first() else { continue };
        lines.push((finding_title(&judged.catalog, first), Some(first.step)));
        lines.push((Line::new().plain(finding_sentence(judged, first)).indented(2), None));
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
    let unknown =
        (!unknown.is_empty()).then(|| format!("not in the catalog, so taken as outbound and untrusted: {unknown}"));
    let unanalysed = audit.gaps().into_iter().map(|(gap, steps)| format!("{gap} (step {})", list(steps, 2)));
    let unanalysed =
        Some(list(unanalysed, 4)).filter(|gaps| !gaps.is_empty()).map(|gaps| format!("not analysed: {gaps}"));
    unknown.into_iter().chain(unanalysed).collect()
}

pub fn describe(judged: &Judged, with_steps: bool) -> Vec<Line> {
    let details = details(judged, with_steps).into_iter().map(|(line, _)| line);
    [headline(judged)].into_iter().chain(indent(details, 2)).collect()
}
