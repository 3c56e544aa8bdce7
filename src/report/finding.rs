//! One finding in words.

use indexmap::IndexMap;

use super::text::{Line, Tone};
use super::words::{day, shorten};
use super::{evidence, policy, verdict};
use crate::engine::{Finding, Firing, Footprint, Guard, Origin, Reason, Severity};
use crate::model::{Catalog, Member, ReviewDecision};
use crate::store::audits::Judged;

pub const LONGEST_RESOURCE: usize = 100;

pub fn severity_tone(severity: Severity) -> Tone {
    match severity {
        Severity::High => Tone::Bad,
        Severity::Medium => Tone::Warn,
        Severity::Low => Tone::Accent,
    }
}

/// A member with its policy and owner.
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
        None if origin.is_message => format!("{} (before step {})", origin.place, origin.step),
        None if origin.place.is_empty() || origin.tool.starts_with(&origin.place) => {
            format!("{} (step {})", origin.tool, origin.step)
        }
        None => format!("{} ({}, step {})", shorten(&origin.place, LONGEST_RESOURCE), origin.tool, origin.step),
    }
}

/// Why a guard fired on a call, and why the call counts as outbound if that is an assumption.
pub fn firing(catalog: &Catalog, call: &Footprint, firing: &Firing) -> String {
    let is_about_sending = !matches!(firing.guard, Guard::NotCheckedOut | Guard::Expired);
    match call.gaps.first() {
        Some(gap) if is_about_sending && !call.outbound => format!(
            "{} It counts as outbound because of what was not analysed: {gap}.",
            reason(catalog, &call.member, firing)
        ),
        _ => reason(catalog, &call.member, firing),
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

pub fn sentence(judged: &Judged, finding: &Finding) -> String {
    let Judged { catalog, audit, .. } = judged;
    match (&finding.reason, audit.step(finding.step)) {
        (Reason::Guard(fired), Some(step)) => firing(catalog, &step.call, fired),
        (Reason::Guard(fired), None) => fired.guard.to_string(),
        (Reason::Evidence(shown), _) => evidence::sentence(judged, finding.step, shown),
        (Reason::Gate(words, _), _) => words.clone(),
        (Reason::Checkout(violation), _) => verdict::sentence(catalog, &audit.checkout, violation),
    }
}

pub fn tone(finding: &Finding) -> Tone {
    if finding.is_open() { severity_tone(finding.severity) } else { Tone::Dim }
}

pub fn title(catalog: &Catalog, finding: &Finding) -> Line {
    let decided = finding.decision.as_ref().map(|it| format!(" · {}", decision(it))).unwrap_or_default();
    Line::new()
        .toned(tone(finding), format!("{} ", finding.severity))
        .strong(finding.reason.rule())
        .dim(format!(" · step {} · {}", finding.step, policy::control(catalog, finding.reason.control())))
        .accent(decided)
}

/// A decision on one line, as in `accepted until 2027-03-31 by kim on 1 Mar 2027: the reason`.
pub fn decision(ReviewDecision { status, reason, expires, expired, by, at }: &ReviewDecision) -> String {
    let was = if *expired { "expired, was " } else { "" };
    let until = expires.map(|day| format!(" until {day}")).unwrap_or_default();
    let by = by.as_ref().map(|name| format!(" by {name}")).unwrap_or_default();
    let on = at.map(|at| format!(" on {}", day(at))).unwrap_or_default();
    format!("{was}{status}{until}{by}{on}: {reason}")
}

/// Findings with one rule, one source and one decision belong together. The worst open ones come first.
pub fn grouped(findings: &[Finding]) -> Vec<Vec<&Finding>> {
    let mut groups: IndexMap<_, Vec<&Finding>> = IndexMap::new();
    for finding in findings {
        let (reason, decided) = (&finding.reason, finding.decision.as_ref().map(decision));
        let words = if let Reason::Gate(words, _) = reason { Some(words) } else { None };
        let source = (
            words,
            reason.origin().map(|it| it.step),
            reason.evidence().map(|it| it.source.as_ref().map(|quote| quote.span.clone())),
        );
        groups
            .entry(((finding.is_open(), finding.severity), reason.rule(), source, decided))
            .or_default()
            .push(finding);
    }
    groups.sort_by(|a, _, b, _| b.0.cmp(&a.0));
    groups.into_values().collect()
}
