//! A replayed session as JSON.

use serde_json::{Value, json};

use super::verdict::{owners, policy_ids, tool_names, verdict};
use crate::analysis::tally::Tally;
use crate::engine::evidence::{Evidence, Kind};
use crate::engine::{Finding, Reason, Step};
use crate::model::{Call, Member};
use crate::report::evidence as wording;
use crate::report::finding;
use crate::store::audits::Judged;
use crate::store::sessions::InputError;

pub fn session(judged: &Judged, with_steps: bool) -> Value {
    let Judged { session, catalog, audit, .. } = judged;
    let mut value = json!({
        "source": session.source,
        "format": session.format,
        "part": session.part,
        "id": session.id,
        "name": session.name,
        "catalog": catalog.root.name,
        "calls": session.calls.len(),
        "checkout": verdict(catalog, &audit.checkout),
        "outcome": audit.outcome,
        "revoked_at": audit.revoked_at,
        "findings": audit.findings_by_severity().into_iter().map(|it| finding(judged, it)).collect::<Vec<_>>(),
        "trifecta": audit.trifecta(),
        "unknown_tools": audit.unknown_tools(),
        "gaps": audit.gaps().into_iter().map(|(gap, steps)| json!({ "what": gap, "steps": steps })).collect::<Vec<_>>(),
        "warnings": session.warnings,
    });
    if with_steps {
        let steps = session.calls.iter().zip(&audit.steps).zip(1..);
        value["steps"] = steps.map(|((call, judged_step), number)| step(judged, number, call, judged_step)).collect();
    }
    value
}

fn finding(judged: &Judged, finding: &Finding) -> Value {
    let caller = judged.audit.step(finding.step).map(|step| &step.call.member);
    let members: indexmap::IndexSet<&Member> = match &finding.reason {
        Reason::Guard(firing) => caller.into_iter().chain(&firing.partner).collect(),
        Reason::Checkout(violation) => violation.members(),
        Reason::Gate(_) => caller.into_iter().collect(),
        Reason::Evidence(shown) => {
            caller.into_iter().chain(judged.audit.step(shown.origin.step).map(|it| &it.call.member)).collect()
        }
    };
    let origin = finding.reason.origin();
    let policies = || members.iter().map(|member| member.policy);
    json!({
        "id": finding.id,
        "step": finding.step,
        "rule": finding.reason.rule(),
        "severity": finding.severity,
        "control": finding.reason.control(),
        "message": finding::sentence(judged, finding),
        "tools": tool_names(members.iter().copied()),
        "policies": policy_ids(&judged.catalog, policies()),
        "owners": owners(&judged.catalog, policies()),
        "origin": origin.map(|it| json!({ "step": it.step, "tool": it.tool, "resource": it.resource })),
        "open": finding.is_open(),
        "decision": finding.decision,
        "evidence": finding.reason.evidence().map(|shown| evidence(judged, finding.step, shown)),
    })
}

fn evidence(judged: &Judged, step: usize, evidence: &Evidence) -> Value {
    const CONTEXT: usize = 60;
    let (kind, encodings, via, excuse) = match &evidence.kind {
        Kind::Content { encodings } => ("content", &encodings[..], &[][..], None),
        Kind::File { via } => ("file", &[][..], &via[..], None),
        Kind::Target { excuse } => ("target", &[][..], &[][..], *excuse),
    };
    json!({
        "kind": kind,
        "source": {
            "step": evidence.origin.step,
            "tool": evidence.origin.tool,
            "resource": evidence.origin.resource,
            "span": evidence.source,
            "text": wording::source(judged, evidence, CONTEXT),
        },
        "sink": {
            "step": step,
            "argument": wording::argument(evidence),
            "span": evidence.sink.as_ref().map(|sink| &sink.span),
            "text": wording::sink(judged, step, evidence, CONTEXT),
        },
        "encodings": encodings,
        "via": via.iter().map(|relay| json!({ "step": relay.step, "file": relay.file })).collect::<Vec<_>>(),
        "weaker_because": excuse,
    })
}

fn step(judged: &Judged, number: usize, call: &Call, step: &Step) -> Value {
    json!({
        "step": number,
        "tool": call.tool,
        "policy": judged.catalog.policy(step.call.member.policy).id,
        "agent": call.agent,
        "at": call.at,
        "status": call.status,
        "resources": step.call.resources.iter().map(|resource| &resource.name).collect::<Vec<_>>(),
        "outbound": step.judgement.outbound,
        "destinations": step.call.destinations,
        "gaps": step.call.gaps,
        "trace": step.trace.as_ref().map(|trace| evidence(judged, number, trace)),
        "guards": step.judgement.firings.iter().map(|firing| firing.guard).collect::<Vec<_>>(),
        "taint": step.judgement.taint,
        "after_revocation": judged.audit.revoked_at.is_some_and(|revoked| number > revoked),
    })
}

pub fn error(error: &InputError) -> Value {
    json!({ "source": error.source, "line": error.line, "message": error.diagnostic.to_string() })
}

pub fn summary(tally: &Tally, skipped_files: usize) -> Value {
    let findings = tally
        .findings
        .iter()
        .rev()
        .map(|((severity, rule), count)| json!({ "rule": rule, "severity": severity, "count": count }));
    json!({
        "sessions": tally.sessions,
        "calls": tally.calls,
        "outcomes": tally.outcomes,
        "trifectas": tally.trifectas,
        "decisions": tally.decisions,
        "findings": findings.collect::<Vec<_>>(),
        "resources": tally.resources,
        "destinations": tally.destinations,
        "unknown_tools": tally.unknown_tools,
        "gaps": tally.gaps,
        "skipped_files": skipped_files,
    })
}
