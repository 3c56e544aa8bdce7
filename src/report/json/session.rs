//! A replayed session as JSON.

use std::collections::BTreeSet;
use std::ops::Range;

use indexmap::IndexSet;
use jiff::Timestamp;
use serde::Serialize;
use serde_json::Value;

use super::verdict::{VerdictJson, owners, policy_ids, tool_names, verdict};
use crate::engine::evidence::{Evidence, EvidenceKind, Excuse, PayloadEncoding, Relay};
use crate::engine::{
    Coverage, Excerpt, Finding, FlowKind, FlowNode, Guard, Incident, IncidentKind, Origin, Outcome, Reason, RuleId,
    Severity, Step, Trifecta,
};
use crate::model::{ActionTag, Call, CallGap, CallStatus, Member, ReviewDecision, StepNumber, Taint, Warning};
use crate::report::{evidence as wording, finding};
use crate::store::audits::Judged;
use crate::store::sessions::InputError;

#[derive(Serialize)]
pub struct SessionJson<'a> {
    source: &'a str,
    format: &'a str,
    part: Option<usize>,
    id: Option<&'a str>,
    name: Option<&'a str>,
    /// What a review file calls the session.
    key: &'a str,
    catalog: &'a str,
    /// How freely the agent could act, in its own program's words. It is null unless the recording says.
    permission_mode: Option<String>,
    calls: usize,
    coverage: Coverage,
    checkout: VerdictJson,
    outcome: Outcome,
    revoked_at: Option<StepNumber>,
    incidents: Vec<IncidentJson<'a>>,
    findings: Vec<FindingJson<'a>>,
    flows: Vec<FlowJson<'a>>,
    trifecta: Option<Trifecta>,
    unknown_tools: BTreeSet<&'a str>,
    gaps: Vec<GapJson>,
    warnings: &'a [Warning],
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<StepJson<'a>>>,
}

#[derive(Serialize)]
struct IncidentJson<'a> {
    id: &'a str,
    kind: IncidentKind,
    source: &'a str,
    destination: Option<&'a str>,
    findings: Vec<&'a str>,
    step: StepNumber,
    secrets: Vec<SecretNameJson<'a>>,
    open: bool,
    decision: Option<&'a ReviewDecision>,
}

#[derive(Serialize)]
struct SecretNameJson<'a> {
    name: Option<&'a str>,
    kind: &'a str,
}

/// `from` is null for the agent itself, and `to` for its model.
#[derive(Serialize)]
struct FlowJson<'a> {
    kind: FlowKind,
    from: Option<&'a str>,
    to: Option<&'a str>,
    step: StepNumber,
    calls: usize,
}

#[derive(Serialize)]
struct GapJson {
    what: String,
    steps: Vec<StepNumber>,
}

#[derive(Serialize)]
struct FindingJson<'a> {
    id: &'a str,
    step: StepNumber,
    rule: RuleId,
    severity: Severity,
    control: &'a str,
    message: String,
    tools: Vec<&'a str>,
    policies: IndexSet<&'a str>,
    owners: IndexSet<&'a str>,
    origin: Option<OriginJson<'a>>,
    incident: Option<&'a str>,
    open: bool,
    decision: Option<&'a ReviewDecision>,
    evidence: Option<EvidenceJson<'a>>,
}

#[derive(Serialize)]
struct OriginJson<'a> {
    step: StepNumber,
    tool: &'a str,
    resource: Option<&'a str>,
}

impl<'a> OriginJson<'a> {
    fn of(origin: &'a Origin) -> Self {
        Self { step: origin.step, tool: &origin.tool, resource: origin.resource.as_deref() }
    }
}

#[derive(Serialize)]
struct EvidenceJson<'a> {
    kind: &'static str,
    source: SourceJson<'a>,
    sink: SinkJson<'a>,
    destination: &'a str,
    encodings: &'a [PayloadEncoding],
    via: &'a [Relay],
    weaker_because: Option<Excuse>,
    /// The sentence that asked for the call.
    request: Option<Excerpt>,
    /// What the user had asked for.
    user: Option<Excerpt>,
}

/// A span counts bytes of the text as it was recorded, which masking does not move.
#[derive(Serialize)]
struct SourceJson<'a> {
    #[serde(flatten)]
    origin: OriginJson<'a>,
    span: Option<&'a Range<usize>>,
    text: Option<Excerpt>,
}

#[derive(Serialize)]
struct SinkJson<'a> {
    step: StepNumber,
    argument: Option<&'a str>,
    span: Option<&'a Range<usize>>,
    text: Option<Excerpt>,
}

#[derive(Serialize)]
pub struct StepJson<'a> {
    step: StepNumber,
    tool: &'a str,
    policy: &'a str,
    agent: Option<&'a str>,
    at: Option<Timestamp>,
    status: CallStatus,
    arguments: Value,
    resources: Vec<&'a str>,
    outbound: bool,
    destinations: &'a [String],
    gaps: &'a [CallGap],
    actions: &'a [ActionTag],
    trace: Option<EvidenceJson<'a>>,
    guards: Vec<Guard>,
    taint: Taint,
    after_revocation: bool,
}

#[derive(Serialize)]
pub struct ErrorJson {
    source: String,
    line: Option<usize>,
    message: String,
}

pub fn session(judged: &Judged, with_steps: bool) -> SessionJson<'_> {
    let Judged { session, catalog, audit } = judged;
    let steps = session
        .calls
        .iter()
        .zip(&audit.steps)
        .zip(StepNumber::all())
        .map(|((call, it), number)| step(judged, number, call, it));
    let end = |node| match node {
        &FlowNode::Model => None,
        named => Some(FlowNode::name(named)),
    };
    let flows = audit.flows.edges();
    let flows = flows.map(|(from, to, it)| FlowJson {
        kind: it.kind,
        from: end(from),
        to: end(to),
        step: it.first_step,
        calls: it.calls,
    });
    SessionJson {
        source: &session.source,
        format: session.format,
        part: session.part,
        id: session.id.as_deref(),
        name: session.name.as_deref(),
        key: &audit.key,
        catalog: &catalog.root.name,
        permission_mode: session.permission_mode.as_deref().map(|mode| audit.masker.words(mode)),
        calls: session.calls.len(),
        coverage: audit.coverage(),
        checkout: verdict(catalog, &audit.checkout),
        outcome: audit.outcome,
        revoked_at: audit.revoked_at,
        incidents: audit.incidents.iter().map(|it| incident(judged, it)).collect(),
        findings: audit.findings_by_severity().into_iter().map(|it| finding(judged, it)).collect(),
        flows: flows.collect(),
        trifecta: audit.trifecta(),
        unknown_tools: audit.unknown_tools(),
        gaps: audit.gaps().into_iter().map(|(what, steps)| GapJson { what, steps }).collect(),
        warnings: &audit.warnings,
        steps: with_steps.then(|| steps.collect()),
    }
}

fn incident<'a>(Judged { audit, .. }: &'a Judged, incident: &'a Incident) -> IncidentJson<'a> {
    let secrets = incident.secrets.iter().filter_map(|id| audit.secrets().get(id.0));
    IncidentJson {
        id: &incident.id,
        kind: incident.kind,
        source: &incident.source,
        destination: incident.destination.as_deref(),
        findings: incident.findings.iter().map(|&position| audit.findings[position].id.as_str()).collect(),
        step: incident.step,
        secrets: secrets.map(|it| SecretNameJson { name: it.name.as_deref(), kind: it.kind.title() }).collect(),
        open: incident.is_open,
        decision: incident.decision.as_ref(),
    }
}

fn finding<'a>(judged: &'a Judged, finding: &'a Finding) -> FindingJson<'a> {
    let member_at = |step: StepNumber| judged.audit.step(step).map(|step| &step.call.member);
    let caller = member_at(finding.step).into_iter();
    let members: IndexSet<&Member> = match &finding.reason {
        Reason::Guard(firing) => caller.chain(&firing.partner).collect(),
        Reason::Checkout(violation) => violation.members(),
        Reason::Evidence(shown) if !shown.origin.is_message => caller.chain(member_at(shown.origin.step)).collect(),
        Reason::Gate(..) | Reason::Evidence(_) => caller.collect(),
    };
    let policies = || members.iter().map(|member| member.policy);
    FindingJson {
        id: &finding.id,
        step: finding.step,
        rule: finding.reason.rule(),
        severity: finding.severity,
        control: finding.reason.control(),
        message: finding::sentence(judged, finding),
        tools: tool_names(members.iter().copied()),
        policies: policy_ids(&judged.catalog, policies()),
        owners: owners(&judged.catalog, policies()),
        origin: finding.reason.origin().map(OriginJson::of),
        incident: judged.audit.incidents.get(finding.incident).map(|incident| incident.id.as_str()),
        open: finding.is_open(),
        decision: finding.decision.as_ref(),
        evidence: finding.reason.evidence().map(|shown| evidence(judged, finding.step, shown)),
    }
}

fn evidence<'a>(judged: &Judged, step: StepNumber, evidence: &'a Evidence) -> EvidenceJson<'a> {
    const CONTEXT: usize = 60;
    let (kind, encodings, via, weaker_because) = match &evidence.kind {
        EvidenceKind::Content { encodings } => ("content", &encodings[..], &[][..], None),
        EvidenceKind::File { via } => ("file", &[][..], &via[..], None),
        EvidenceKind::Use => ("use", &[][..], &[][..], None),
        EvidenceKind::Target { excuse, .. } => ("target", &[][..], &[][..], *excuse),
    };
    let source = SourceJson {
        origin: OriginJson::of(&evidence.origin),
        span: evidence.source.as_ref().map(|quote| &quote.span),
        text: wording::source(judged, evidence, CONTEXT),
    };
    let sink = SinkJson {
        step,
        argument: wording::argument(evidence),
        span: evidence.sink.as_ref().map(|sink| &sink.quote.span),
        text: wording::sink(judged, evidence, CONTEXT),
    };
    let (request, user) = (wording::request(judged, evidence), wording::users_words(judged, evidence));
    EvidenceJson {
        kind,
        source,
        sink,
        destination: &evidence.destination,
        encodings,
        via,
        weaker_because,
        request,
        user,
    }
}

pub fn step<'a>(judged: &'a Judged, number: StepNumber, call: &'a Call, step: &'a Step) -> StepJson<'a> {
    StepJson {
        step: number,
        tool: &call.tool,
        policy: &judged.catalog.policy(step.call.member.policy).id,
        agent: call.agent.as_deref(),
        at: call.at,
        status: call.status,
        arguments: judged.arguments(number),
        resources: step.call.resources.iter().map(|resource| resource.name.as_str()).collect(),
        outbound: step.judgement.outbound,
        destinations: &step.call.destinations,
        gaps: &step.call.gaps,
        actions: &step.call.actions,
        trace: step.trace.as_ref().map(|trace| evidence(judged, number, trace)),
        guards: step.judgement.firings.iter().map(|firing| firing.guard).collect(),
        taint: step.judgement.taint,
        after_revocation: judged.audit.revoked_at.is_some_and(|revoked| number > revoked),
    }
}

pub fn error(error: &InputError) -> ErrorJson {
    ErrorJson { source: error.source.clone(), line: error.line, message: error.diagnostic.to_string() }
}
