//! Groups findings into incidents: one thing that happened, however many rules it tripped.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};
use sha2::{Digest, Sha256};

use super::secrets::{Secret, SecretId};
use super::{Finding, Origin, Reason, Step};
use crate::model::{CallStatus, ReviewDecision, StepNumber, hex, keyword_enum};

keyword_enum! {
    /// What happened. The kinds are ordered from the least to the most serious.
    pub enum IncidentKind {
        /// A guard fired, and nothing was seen to move.
        Policy = "policy",
        /// A secret reached the model and the recording, and was not seen to go further.
        Exposed = "exposed",
        /// A leak or a steered call was tried, and the call was refused.
        Stopped = "stopped",
        /// A call that ran was dictated by untrusted content.
        Steered = "steered",
        /// Protected data left in a call that ran.
        Leaked = "leaked",
    }
}

#[derive(Clone, Debug)]
pub struct Incident {
    /// It comes from the kind, the source and the destination, so the same flow has the same id in every session.
    pub id: String,
    pub kind: IncidentKind,
    /// The secrets and where they came from, as in `STRIPE_KEY (.env)`, or else only the place.
    pub source: String,
    pub place: String,
    pub destination: Option<String>,
    pub secrets: Vec<SecretId>,
    /// Positions among the session's findings. The one that says most comes first, and an exposure may have none.
    pub findings: Vec<usize>,
    /// Where it happened, or for an exposure where the secret came in.
    pub step: StepNumber,
    pub decision: Option<ReviewDecision>,
    pub is_open: bool,
}

/// What makes two findings of one session the same incident.
type Key = (IncidentKind, String, Option<String>);

#[derive(Default)]
struct IncidentDraft {
    secrets: IndexSet<SecretId>,
    findings: Vec<usize>,
    step: StepNumber,
}

/// Returns the incidents, the worst first. `findings` must be in the order of their steps.
pub fn group(findings: &[Finding], steps: &[Step], secrets: &[Secret]) -> Vec<Incident> {
    let mut drafts: IndexMap<Key, IncidentDraft> = IndexMap::new();
    let mut leak_at: HashMap<StepNumber, usize> = HashMap::default();
    for (position, finding) in findings.iter().enumerate() {
        let Some((is_leak, source, destination)) = seen_flow(&finding.reason) else { continue };
        let kind = match finding.step.pick(steps).map(|step| step.status) {
            Some(CallStatus::Refused) => IncidentKind::Stopped,
            _ if is_leak => IncidentKind::Leaked,
            _ => IncidentKind::Steered,
        };
        let entry = drafts.entry((kind, source.to_owned(), Some(destination.to_owned())));
        if is_leak {
            leak_at.entry(finding.step).or_insert(entry.index());
        }
        let draft = entry.or_insert_with(|| IncidentDraft { step: finding.step, ..IncidentDraft::default() });
        if let Some(evidence) = finding.reason.evidence() {
            draft.secrets.extend(&evidence.secrets);
        }
        draft.findings.push(position);
    }
    add_exposures(&mut drafts, secrets);
    add_guards(&mut drafts, findings, &leak_at, secrets);

    let mut incidents: Vec<Incident> = drafts.into_iter().map(|(key, draft)| incident(key, draft, secrets)).collect();
    incidents.sort_by_key(|incident| (Reverse(incident.kind), incident.step));
    incidents
}

/// If a replay or a live gate saw something move, returns whether it was a leak, its source and its destination.
fn seen_flow(reason: &Reason) -> Option<(bool, &str, &str)> {
    match reason {
        Reason::Evidence(evidence) => Some((evidence.is_leak(), &evidence.origin.place, &evidence.destination)),
        Reason::Gate(_, Some(flow)) => Some((flow.is_leak, &flow.source, &flow.destination)),
        _ => None,
    }
}

fn add_exposures(drafts: &mut IndexMap<Key, IncidentDraft>, secrets: &[Secret]) {
    let gone_further: HashSet<SecretId> = drafts.values().flat_map(|draft| &draft.secrets).copied().collect();
    for (id, secret) in (0..).map(SecretId).zip(secrets) {
        if secret.reached_the_model() && !gone_further.contains(&id) {
            let key = (IncidentKind::Exposed, secret.origin.place.clone(), None);
            drafts
                .entry(key)
                .or_insert_with(|| IncidentDraft { step: secret.origin.step, ..IncidentDraft::default() })
                .secrets
                .insert(id);
        }
    }
}

/// Adds each guard's finding to the worst incident of the data that made it fire, or else to a `Policy` incident.
fn add_guards(
    drafts: &mut IndexMap<Key, IncidentDraft>,
    findings: &[Finding],
    leak_at: &HashMap<StepNumber, usize>,
    secrets: &[Secret],
) {
    let mut by_place: HashMap<String, (IncidentKind, usize)> = HashMap::default();
    let mut by_step: HashMap<StepNumber, (IncidentKind, usize)> = HashMap::default();
    for (position, ((kind, place, _), draft)) in drafts.iter().enumerate() {
        let is_steering = draft
            .findings
            .first()
            .and_then(|&it| seen_flow(&findings[it].reason))
            .is_some_and(|(is_leak, ..)| !is_leak);
        if is_steering {
            continue;
        }
        let keep_worst = |worst: &mut (IncidentKind, usize)| {
            if *kind > worst.0 {
                *worst = (*kind, position);
            }
        };
        keep_worst(by_place.entry(place.clone()).or_insert((*kind, position)));
        for origin in draft.secrets.iter().map(|id| &secrets[id.0].origin).filter(|origin| !origin.is_message) {
            keep_worst(by_step.entry(origin.step).or_insert((*kind, position)));
            // A file has another short name once the agent has changed its folder.
            if let Some(file) = &origin.resource {
                keep_worst(by_place.entry(file.clone()).or_insert((*kind, position)));
            }
        }
    }
    for (position, finding) in findings.iter().enumerate().filter(|(_, it)| seen_flow(&it.reason).is_none()) {
        let origin = finding.reason.origin();
        let known = origin.and_then(|origin| {
            let by_file = origin.resource.as_ref().and_then(|file| by_place.get(file));
            let by_source = by_place.get(&origin.place).or(by_file).or(by_step.get(&origin.step));
            let by_source = by_source.map(|(_, draft)| draft);
            by_source.or(leak_at.get(&finding.step))
        });
        let draft = match known {
            Some(&draft) => &mut drafts[draft],
            None => {
                let source = match &finding.reason {
                    // One decision must not settle objections that have nothing to do with each other.
                    Reason::Gate(words, _) => format!("{}: {words}", finding.reason.rule().subject()),
                    reason => origin.map_or_else(|| reason.rule().subject().to_owned(), common_name),
                };
                let new = || IncidentDraft { step: finding.step, ..IncidentDraft::default() };
                drafts.entry((IncidentKind::Policy, source, None)).or_insert_with(new)
            }
        };
        draft.findings.push(position);
    }
    for draft in drafts.values_mut() {
        draft.findings.sort_by_key(|&position| Reverse(findings[position].severity));
    }
}

/// Drops the folder of a dotfile such as `.env`. It is labelled for its name, so one decision fits it anywhere.
fn common_name(origin: &Origin) -> String {
    match origin.place.rsplit_once('/') {
        Some((_, name)) if name.starts_with('.') && origin.resource.is_some() => {
            name.trim_end_matches(['"', '\'']).to_owned()
        }
        _ => origin.place.clone(),
    }
}

fn incident((kind, place, destination): Key, draft: IncidentDraft, secrets: &[Secret]) -> Incident {
    const MOST_NAMED: usize = 2;
    let named = draft.secrets.iter().map(|id| &secrets[id.0]);
    // A file that was sent unread has one nameless secret, which adds nothing to the file's name.
    let named = named.filter(|it| it.name.is_some() || it.kind.format().is_some() || it.reached_the_model());
    let mut titles: Vec<&str> = named.map(Secret::title).collect::<IndexSet<_>>().into_iter().collect();
    titles.sort_unstable();
    let source = match titles.len() {
        0 => place.clone(),
        count if count <= MOST_NAMED => format!("{} ({place})", titles.join(", ")),
        count => format!("{} and {} more ({place})", titles[0], count - 1),
    };
    let identity = [kind.name(), &titles.join("\n"), &place, destination.as_deref().unwrap_or_default()].join("\0");
    Incident {
        id: hex(&Sha256::digest(identity)[..8]),
        kind,
        source,
        place,
        destination,
        secrets: draft.secrets.into_iter().collect(),
        findings: draft.findings,
        step: draft.step,
        decision: None,
        is_open: true,
    }
}
