//! SARIF 2.1.0, for code scanning and editors.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use sha2::{Digest, Sha256};

use super::case::{Case, Episode, ExplainedFinding};
use super::sarif_places::{BUILT_IN, artifact, in_catalog, in_file, in_session, start_of};
use super::sarif_rules::{EXPOSED, rules};
use super::sarif_types::*;
use super::{Dossier, Survey, sarif_setup};
use crate::analysis::lint::{Level, Lint};
use crate::analysis::setup::Scan;
use crate::engine::{IncidentKind, Severity, Verdict, Violation, compose};
use crate::model::{Catalog, Member, ReviewDecision, hex};
use crate::report::escape::visible;
use crate::report::words::{count, list, number};
use crate::report::{diagnostic, finding, guess, hidden, policy, verdict};
use crate::store::digest::Hashed;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const EXPOSURE_CONTROL: &str = "IA-5 Authenticator Management";

/// Which results a log holds.
#[derive(Clone, Copy)]
pub struct Selection {
    /// GitHub ignores `suppressions`, so there a settled result is closed only by its absence.
    pub omits_settled: bool,
    pub most_results: usize,
}

impl Selection {
    /// GitHub keeps no more results of a run than this.
    pub const USUAL_MOST: usize = 5_000;
}

/// A result with the facts that decide its rank.
struct RankedResult<'a> {
    result: SarifResult<'a>,
    is_settled: bool,
    /// Whether its incident already has a result of the same rule in that session.
    is_repeat: bool,
}

pub fn log(dossier: &Dossier, selection: Selection) -> SarifLog<'_> {
    let mut notifications = notifications(dossier);
    notifications.extend(dossier.scan.iter().flat_map(sarif_setup::notifications));
    let results = select(candidates(dossier), selection, &mut notifications);
    of_results(results, notifications, dossier.inputs.iter().map(hashed_artifact).collect())
}

pub fn of_scan(scan: &Scan) -> SarifLog<'static> {
    let mut notifications = sarif_setup::notifications(scan);
    let all = sarif_setup::results(scan).into_iter().map(|result| RankedResult {
        result,
        is_settled: false,
        is_repeat: false,
    });
    let selection = Selection { omits_settled: false, most_results: Selection::USUAL_MOST };
    let results = select(numbered(all.collect()), selection, &mut notifications);
    of_results(results, notifications, Vec::new())
}

fn of_results<'a>(
    results: Vec<SarifResult<'a>>,
    notifications: Vec<SarifNotification>,
    artifacts: Vec<SarifArtifact<'a>>,
) -> SarifLog<'a> {
    let driver = SarifDriver { name: "dscc", semantic_version: env!("CARGO_PKG_VERSION"), rules: rules(&results) };
    let built_in = SarifUriBase { description: message("The catalogs that are built into dscc.") };
    let run = SarifRun {
        tool: SarifTool { driver },
        original_uri_base_ids: BTreeMap::from([(BUILT_IN, built_in)]),
        column_kind: "utf16CodeUnits",
        invocations: [SarifInvocation {
            execution_successful: notifications.iter().all(|it| it.level != SarifLevel::Error),
            tool_execution_notifications: notifications,
        }],
        artifacts,
        results,
    };
    SarifLog { schema: SCHEMA, version: "2.1.0", runs: [run] }
}

fn candidates(dossier: &Dossier) -> Vec<RankedResult<'_>> {
    let mut all = Vec::new();
    for case in &dossier.cases {
        let mut told = HashSet::default();
        for entry in &case.entries {
            let is_repeat = !told.insert((entry.finding.incident, entry.finding.reason.rule()));
            all.push(RankedResult { result: finding(case, entry), is_settled: !entry.finding.is_open(), is_repeat });
        }
        for episode in case.episodes.iter().filter(|it| it.occurrence.kind == IncidentKind::Exposed) {
            let is_settled = !episode.occurrence.is_open;
            all.push(RankedResult { result: exposure(case, episode), is_settled, is_repeat: false });
        }
    }
    let mut of_catalogs = Vec::new();
    if let Some((chain, survey)) = dossier.chain.as_ref().zip(dossier.surveys.first()) {
        of_catalogs.extend(violations(&survey.catalog, chain, "checkout", &verdict::chain_name(&chain.chain)));
    }
    of_catalogs.extend(dossier.surveys.iter().flat_map(faults));
    if let Some(scan) = &dossier.scan {
        of_catalogs.extend(sarif_setup::results(scan));
    }
    all.extend(of_catalogs.into_iter().map(|result| RankedResult { result, is_settled: false, is_repeat: false }));
    numbered(all)
}

/// GitHub merges results with the same fingerprint into one alert, so equal fingerprints are numbered.
fn numbered(mut all: Vec<RankedResult<'_>>) -> Vec<RankedResult<'_>> {
    let mut equals: HashMap<String, usize> = HashMap::default();
    for RankedResult { result, .. } in &mut all {
        let hash = &mut result.partial_fingerprints.line_hash;
        let seen = equals.entry(hash.clone()).or_default();
        *seen += 1;
        *hash = format!("{hash}:{seen}");
    }
    all
}

/// The results that fit, the worst first. All that is left out is counted in a notification.
fn select<'a>(
    mut all: Vec<RankedResult<'a>>,
    selection: Selection,
    notifications: &mut Vec<SarifNotification>,
) -> Vec<SarifResult<'a>> {
    let mut notify = |level, text: String| {
        notifications.push(SarifNotification { level, message: message(&text), locations: Vec::new() });
    };
    let settled = all.iter().filter(|it| it.is_settled).count();
    if selection.omits_settled && settled > 0 {
        all.retain(|it| !it.is_settled);
        notify(SarifLevel::Note, format!("Left out {} that a decision settles.", count(settled, "result")));
    }
    // One guard can fire thousands of times, and its repeats must not crowd out another incident.
    all.sort_by_key(|it| (it.is_settled, it.is_repeat && it.result.level != SarifLevel::Error, it.result.level));
    let left_out = all.split_off(selection.most_results.min(all.len()));
    if !left_out.is_empty() {
        let mut by_rule: BTreeMap<&str, usize> = BTreeMap::new();
        for candidate in &left_out {
            *by_rule.entry(&candidate.result.rule_id).or_default() += 1;
        }
        let rules = list(by_rule.iter().map(|(rule, results)| format!("{} {rule}", number(results))), usize::MAX);
        let (results, most) = (count(left_out.len(), "result"), number(selection.most_results));
        notify(SarifLevel::Warning, format!("Left out {results} over the limit of {most} (--max-results): {rules}."));
    }
    all.sort_by_key(|it| (it.is_settled, it.result.level));
    all.into_iter().map(|it| it.result).collect()
}

/// A fingerprint leaves out the line, so that an alert stays the same when lines are added above it.
pub(super) fn fingerprint(parts: [&str; 2]) -> SarifFingerprints<'static> {
    SarifFingerprints { finding: None, line_hash: hex(&Sha256::digest(parts.join("\0"))[..8]) }
}

/// Escapes a message, since in SARIF's plain text brackets make links and braces make placeholders.
pub(super) fn message(text: &str) -> SarifMessage {
    let text = visible(text).replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    SarifMessage { text: text.replace('{', "{{").replace('}', "}}") }
}

fn hashed_artifact(input: &Hashed) -> SarifArtifact<'_> {
    SarifArtifact {
        location: artifact(&input.name, input.is_on_disk),
        hashes: SarifHashes { sha256: input.sha256.as_deref().ok() },
    }
}

fn suppressions(decision: Option<&ReviewDecision>) -> Vec<SarifSuppression> {
    let Some(decision) = decision.filter(|it| it.settles()) else { return Vec::new() };
    vec![SarifSuppression { kind: "external", status: "accepted", justification: finding::decision(decision) }]
}

fn finding<'a>(case: &'a Case, entry: &'a ExplainedFinding) -> SarifResult<'a> {
    let ExplainedFinding { finding, sentence, source, sink, control } = entry;
    let level = match finding.severity {
        Severity::High => SarifLevel::Error,
        Severity::Medium => SarifLevel::Warning,
        Severity::Low => SarifLevel::Note,
    };
    let mut words = message(sentence);
    let (mut related_locations, mut code_flows) = (Vec::new(), Vec::new());
    if let Some(source) = source
        && source.step < sink.step
    {
        // GitHub shows a related location only if the message links to it.
        words.text += &format!(" It goes back to [step {}](1).", source.step);
        related_locations.push(SarifLocation { id: Some(1), ..in_session(source) });
        let locations = [source, sink].map(|place| SarifThreadFlowLocation { location: in_session(place) });
        code_flows.push(SarifCodeFlow { thread_flows: [SarifThreadFlow { locations }] });
    }
    SarifResult {
        rule_id: finding.reason.rule().to_string(),
        level,
        message: words,
        locations: [in_session(sink)],
        partial_fingerprints: SarifFingerprints { finding: Some(&finding.id), line_hash: finding.id.clone() },
        details: SarifDetails::Finding {
            suppressions: suppressions(finding.decision.as_ref()),
            properties: SarifFindingProperties {
                severity: finding.severity,
                control,
                step: finding.step,
                decision: finding.decision.as_ref(),
                incident: case.episode_of(entry).map(|episode| episode.occurrence.id.as_str()),
            },
            related_locations,
            code_flows,
        },
    }
}

/// No finding says that a secret reached the model, so without this result code scanning would not hear of it. It is
/// a note because an exposure does not fail a run.
fn exposure<'a>(case: &Case, episode: &'a Episode) -> SarifResult<'a> {
    let Episode { occurrence, sentence, source, .. } = episode;
    let decision = occurrence.decision.as_ref();
    SarifResult {
        rule_id: EXPOSED.to_owned(),
        level: SarifLevel::Note,
        message: message(&format!("{sentence} {}", occurrence.advice)),
        locations: [source.as_ref().map_or_else(|| in_file(&case.name, None), in_session)],
        partial_fingerprints: fingerprint([&occurrence.id, &occurrence.session_key]),
        details: SarifDetails::Finding {
            suppressions: if occurrence.is_open { Vec::new() } else { suppressions(decision) },
            properties: SarifFindingProperties {
                severity: Severity::Low,
                control: EXPOSURE_CONTROL,
                step: occurrence.step,
                decision,
                incident: Some(&occurrence.id),
            },
            related_locations: Vec::new(),
            code_flows: Vec::new(),
        },
    }
}

fn violations<'a>(catalog: &Catalog, chain: &Verdict, family: &str, name: &str) -> Vec<SarifResult<'a>> {
    let result = |violation: &Violation| {
        let places =
            violation.causes.iter().filter_map(|it| catalog.policy(it.member.policy).location_of(it.part.field()));
        let mut distinct = places.map(in_catalog).collect::<IndexSet<_>>().into_iter();
        let first = distinct.next().unwrap_or_else(|| start_of(catalog));
        let related_locations: Vec<SarifLocation> =
            (1..).zip(distinct).map(|(id, location)| SarifLocation { id: Some(id), ..location }).collect();
        let mut words = message(&format!("{name}: {}", verdict::sentence(catalog, chain, violation)));
        if let Some(caveat) = guess::caveat(chain) {
            words.text += &message(&format!(" {caveat}")).text;
        }
        if !related_locations.is_empty() {
            let link =
                |(id, it): (usize, &SarifLocation)| format!("[line {}]({id})", it.physical_location.region.start_line);
            words.text += &format!(" See also {}.", list((1..).zip(&related_locations).map(link), usize::MAX));
        }
        let rule_id = format!("{family}/{}", violation.rule);
        SarifResult {
            partial_fingerprints: fingerprint([&rule_id, name]),
            rule_id,
            level: SarifLevel::Warning,
            message: words,
            locations: [first],
            details: SarifDetails::Violation {
                related_locations,
                suppressions: Vec::new(),
                properties: SarifViolationProperties { control: policy::control(catalog, &violation.control) },
            },
        }
    };
    chain.violations.iter().map(result).collect()
}

fn faults(survey: &Survey) -> Vec<SarifResult<'_>> {
    let catalog = &survey.catalog;
    let mut results = Vec::new();
    for (_, set) in survey.hidden_sets() {
        let chain: Vec<Member> = set.iter().map(|&policy| catalog.policy_member(policy)).collect();
        let blocked = compose(catalog, &chain, survey.index.terms);
        results.extend(violations(catalog, &blocked, "hidden", &hidden::set_name(catalog, &set)));
    }
    results.extend(survey.lints.iter().map(|it| lint(catalog, it)));
    results
}

fn lint(catalog: &Catalog, lint: &Lint) -> SarifResult<'static> {
    let level = match lint.level {
        Level::Error => SarifLevel::Error,
        Level::Warning => SarifLevel::Warning,
    };
    SarifResult {
        rule_id: format!("lint/{}", lint.code),
        level,
        message: message(&lint.diagnostic.message),
        locations: [lint.diagnostic.location.as_ref().map_or_else(|| start_of(catalog), in_catalog)],
        partial_fingerprints: fingerprint([lint.code, &lint.diagnostic.message]),
        details: SarifDetails::Lint { suppressions: Vec::new() },
    }
}

fn notifications(dossier: &Dossier) -> Vec<SarifNotification> {
    let mut notifications = Vec::new();
    for error in &dossier.errors {
        notifications.push(SarifNotification {
            level: SarifLevel::Error,
            message: message(&diagnostic::in_input(error)),
            locations: vec![in_file(&error.source, error.line)],
        });
    }
    for (name, gap) in dossier.gaps() {
        notifications.push(warning(name, &gap));
    }
    for survey in &dossier.surveys {
        let unlisted = survey.unlisted_hidden_sets();
        if unlisted > 0 {
            let gap = format!("{} more hidden failures are not listed", number(unlisted));
            notifications.push(warning(&survey.catalog.root.name, &gap));
        }
    }
    notifications
}

fn warning(input: &str, gap: &str) -> SarifNotification {
    SarifNotification {
        level: SarifLevel::Warning,
        message: message(&format!("{input}: {gap}")),
        locations: Vec::new(),
    }
}
