//! What many sessions add up to, as JSON.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use super::session::{ErrorJson, error};
use crate::analysis::tally::{Counts, Tally};
use crate::engine::{Coverage, FlowKind, IncidentKind, Outcome, RuleId, Severity};
use crate::model::StepNumber;
use crate::report::ledger::{Ledger, Recurring};
use crate::report::secrets::{Inventory, ListedSecret};
use crate::store::sessions::InputError;

/// The keys that follow the sessions of a replay.
#[derive(Serialize)]
pub struct ReplayEndJson<'a> {
    incidents: Vec<RecurringJson<'a>>,
    errors: Vec<ErrorJson>,
    summary: SummaryJson<'a>,
}

#[derive(Serialize)]
struct RecurringJson<'a> {
    id: &'a str,
    kind: IncidentKind,
    source: &'a str,
    destination: Option<&'a str>,
    sessions: usize,
    /// Whether it is open in any of them.
    open: bool,
    last: Option<Timestamp>,
    next: &'a str,
}

#[derive(Serialize)]
struct SummaryJson<'a> {
    sessions: usize,
    calls: usize,
    /// The calls with a known tool and no gap.
    analysed_calls: usize,
    coverage: &'a BTreeMap<Coverage, usize>,
    outcomes: &'a BTreeMap<Outcome, usize>,
    trifectas: usize,
    decisions: &'a BTreeMap<&'static str, usize>,
    findings: Vec<RuleCountJson>,
    resources: &'a Counts,
    destinations: &'a Counts,
    unknown_tools: &'a Counts,
    unreviewed: &'a Counts,
    gaps: &'a Counts,
    skipped_files: usize,
}

#[derive(Serialize)]
struct RuleCountJson {
    rule: RuleId,
    severity: Severity,
    count: usize,
}

#[derive(Serialize)]
pub struct SecretsJson<'a> {
    secrets: Vec<SecretJson<'a>>,
    errors: Vec<ErrorJson>,
    sessions: usize,
    coverage: &'a BTreeMap<Coverage, usize>,
}

#[derive(Serialize)]
struct SecretJson<'a> {
    name: Option<&'a str>,
    kind: &'a str,
    source: &'a str,
    reached_model: bool,
    destinations: Vec<DestinationJson<'a>>,
    rotate: &'a str,
    sessions: Vec<SightingJson<'a>>,
}

#[derive(Serialize)]
struct DestinationJson<'a> {
    to: &'a str,
    flow: FlowKind,
}

#[derive(Serialize)]
struct SightingJson<'a> {
    source: &'a str,
    step: StepNumber,
}

pub fn replay_end<'a>(
    tally: &'a Tally,
    ledger: &'a Ledger,
    errors: &[InputError],
    skipped_files: usize,
) -> ReplayEndJson<'a> {
    let findings =
        tally.findings.iter().rev().map(|(&(severity, rule), &count)| RuleCountJson { rule, severity, count });
    let summary = SummaryJson {
        sessions: tally.sessions,
        calls: tally.calls,
        analysed_calls: tally.analysed_calls,
        coverage: &tally.coverage,
        outcomes: &tally.outcomes,
        trifectas: tally.trifectas,
        decisions: &tally.decisions,
        findings: findings.collect(),
        resources: &tally.resources,
        destinations: &tally.destinations,
        unknown_tools: &tally.unknown_tools,
        unreviewed: &tally.unreviewed,
        gaps: &tally.gaps,
        skipped_files,
    };
    let incidents = ledger.worst_first().into_iter().map(recurring).collect();
    ReplayEndJson { incidents, errors: errors.iter().map(error).collect(), summary }
}

fn recurring(incident: &Recurring) -> RecurringJson<'_> {
    let first = incident.first();
    RecurringJson {
        id: &first.id,
        kind: first.kind,
        source: &first.source,
        destination: first.destination.as_deref(),
        sessions: incident.occurrences.len(),
        open: first.is_open,
        last: incident.latest(),
        next: &first.advice,
    }
}

pub fn secrets<'a>(inventory: &'a Inventory, tally: &'a Tally, errors: &[InputError]) -> SecretsJson<'a> {
    SecretsJson {
        secrets: inventory.worst_first().into_iter().map(secret).collect(),
        errors: errors.iter().map(error).collect(),
        sessions: tally.sessions,
        coverage: &tally.coverage,
    }
}

fn secret(secret: &ListedSecret) -> SecretJson<'_> {
    SecretJson {
        name: secret.name.as_deref(),
        kind: &secret.kind,
        source: &secret.source,
        reached_model: secret.reached_the_model,
        destinations: secret.destinations.iter().map(|(to, &flow)| DestinationJson { to, flow }).collect(),
        rotate: &secret.rotate,
        sessions: secret.sessions.iter().map(|(source, step)| SightingJson { source, step: *step }).collect(),
    }
}
