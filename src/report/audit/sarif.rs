//! SARIF 2.1.0, for code scanning and editors.

use std::path::Path;

use indexmap::IndexSet;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::case::{Entry, Place};
use super::{Dossier, Survey};
use crate::engine::{Severity, Verdict, compose};
use crate::model::{Catalog, Location, Member};
use crate::report::escape::visible;
use crate::report::words::number;
use crate::report::{diagnostic, finding, hidden, policy, verdict};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const BUILT_IN: &str = "DSCC_BUILT_IN";
const KEPT_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub fn log(dossier: &Dossier) -> Value {
    let mut results: Vec<Value> = dossier.cases.iter().flat_map(|case| case.entries().map(finding)).collect();
    if let Some((chain, survey)) = dossier.chain.as_ref().zip(dossier.surveys.first()) {
        results.extend(violations(&survey.catalog, chain, "checkout", &verdict::chain_name(&chain.chain)));
    }
    results.extend(dossier.surveys.iter().flat_map(faults));
    let rules: IndexSet<&str> = results.iter().filter_map(|result| result["ruleId"].as_str()).collect();
    let rules: Vec<Value> =
        rules.iter().map(|id| json!({ "id": id, "shortDescription": message(meaning(id)) })).collect();
    let artifacts = dossier.inputs.iter().map(|input| {
        let hashes: serde_json::Map<_, _> =
            input.sha256.iter().map(|hash| ("sha-256".to_owned(), json!(hash))).collect();
        json!({ "location": artifact(&input.name, input.is_on_disk), "hashes": hashes })
    });
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "dscc", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "originalUriBaseIds": { BUILT_IN: { "description": message("The catalogs that are built into dscc.") } },
            "invocations": [{
                "executionSuccessful": dossier.errors.is_empty(),
                "toolExecutionNotifications": notifications(dossier),
            }],
            "artifacts": artifacts.collect::<Value>(),
            "results": results,
        }],
    })
}

fn meaning(rule: &str) -> &'static str {
    match rule.split('/').next().unwrap_or(rule) {
        "leak" => "Content that must not leave is in an outbound call",
        "steered" => "The target of a call came from untrusted content",
        "gate" => "The live gate refused a call or ended the session, for a reason other than a guard",
        "not-checked-out" => "A tool outside the declared chain was called",
        "expired" => "The session outlived its chain's TTL",
        "tainted-outbound" => "An outbound call followed a read of no-transmit data",
        "prohibited-resource" => "No-transmit data was touched in a chain with an outbound tool",
        "prohibited-chain" => "An outbound call was made in a chain with a no-transmit tool",
        "classified-outbound" => "An outbound call followed a read of classified data",
        "hidden" => "A set of policies is blocked although every smaller part of it passes",
        "lint" => "The catalog has a fault",
        _ => "The chain is blocked at checkout",
    }
}

/// In SARIF's plain text, brackets make links and braces make placeholders.
fn message(text: &str) -> Value {
    let text = visible(text).replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

fn artifact(name: &str, is_on_disk: bool) -> Value {
    let slashed = if cfg!(windows) { name.replace('\\', "/") } else { name.to_owned() };
    let path = utf8_percent_encode(slashed.trim_start_matches("./"), KEPT_IN_PATHS).to_string();
    match is_on_disk || name == "-" {
        true if Path::new(name).is_absolute() => json!({ "uri": format!("file:///{}", path.trim_start_matches('/')) }),
        true => json!({ "uri": path }),
        false => json!({ "uri": format!("{path}.toml"), "uriBaseId": BUILT_IN }),
    }
}

fn located(artifact: Value, line: Option<usize>) -> Value {
    json!({ "physicalLocation": { "artifactLocation": artifact, "region": { "startLine": line.unwrap_or(1) } } })
}

fn in_catalog(location: &Location) -> Value {
    located(artifact(&location.file.name, location.file.path.is_some()), Some(location.line()))
}

fn in_session(place: &Place) -> Value {
    let mut location = located(artifact(&place.file, true), place.line);
    location["message"] = message(&format!("Step {}: {}", place.step, place.what));
    location
}

fn finding(Entry { finding, sentence, source, sink, control, .. }: &Entry) -> Value {
    let level = match finding.severity {
        Severity::High => "error",
        Severity::Medium => "warning",
        Severity::Low => "note",
    };
    let settled = finding.decision.iter().filter(|decision| decision.settles());
    let suppression =
        |decision| json!({ "kind": "external", "status": "accepted", "justification": finding::decision(decision) });
    let mut result = json!({
        "ruleId": finding.reason.rule(),
        "level": level,
        "message": message(sentence),
        "locations": [in_session(sink)],
        "partialFingerprints": { "dsccFinding/v1": finding.id },
        "suppressions": settled.map(suppression).collect::<Value>(),
        "properties": { "severity": finding.severity, "control": control, "step": finding.step, "decision": finding.decision },
    });
    if let Some(source) = source.as_ref().filter(|source| source.step < sink.step) {
        let path = [source, sink].map(|place| json!({ "location": in_session(place) }));
        result["relatedLocations"] = json!([in_session(source)]);
        result["codeFlows"] = json!([{ "threadFlows": [{ "locations": path }] }]);
    }
    result
}

fn violations(catalog: &Catalog, chain: &Verdict, family: &str, name: &str) -> Vec<Value> {
    let result = |violation: &crate::engine::Violation| {
        let places =
            violation.causes.iter().filter_map(|it| catalog.policy(it.member.policy).location_of(it.part.field()));
        let mut places: Vec<Value> = places.map(in_catalog).collect::<IndexSet<_>>().into_iter().collect();
        let related = places.split_off(places.len().min(1));
        places.extend(places.is_empty().then(|| in_catalog(&Location::new(&catalog.root, 0..0))));
        json!({
            "ruleId": format!("{family}/{}", violation.rule),
            "level": "warning",
            "message": message(&format!("{name}: {}", verdict::sentence(catalog, chain, violation))),
            "locations": places,
            "relatedLocations": related,
            "suppressions": [],
            "properties": { "control": policy::control(catalog, &violation.control) },
        })
    };
    chain.violations.iter().map(result).collect()
}

fn faults(survey: &Survey) -> Vec<Value> {
    let catalog = &survey.catalog;
    let hidden = survey.hidden_sets().into_iter().flat_map(|(_, set)| {
        let chain: Vec<Member> = set.iter().map(|&policy| catalog.policy_member(policy)).collect();
        violations(catalog, &compose(catalog, &chain, survey.index.terms), "hidden", &hidden::set_name(catalog, &set))
    });
    let start = Location::new(&catalog.root, 0..0);
    let lints = survey.lints.iter().map(|lint| {
        json!({
            "ruleId": format!("lint/{}", lint.code),
            "level": lint.level,
            "message": message(&lint.diagnostic.message),
            "locations": [in_catalog(lint.diagnostic.location.as_ref().unwrap_or(&start))],
            "suppressions": [],
        })
    });
    hidden.chain(lints).collect()
}

fn notifications(dossier: &Dossier) -> Value {
    let errors = dossier.errors.iter().map(|error| {
        let place = located(artifact(&error.source, true), error.line);
        json!({ "level": "error", "message": message(&diagnostic::in_input(error)), "locations": [place] })
    });
    let unlisted = dossier.surveys.iter().filter(|survey| survey.unlisted_hidden_sets() > 0).map(|survey| {
        (
            survey.catalog.root.name.as_str(),
            format!("{} more hidden failures are not listed", number(survey.unlisted_hidden_sets())),
        )
    });
    let gaps = dossier.gaps().into_iter().chain(unlisted);
    errors
        .chain(gaps.map(|(name, gap)| json!({ "level": "warning", "message": message(&format!("{name}: {gap}")) })))
        .collect()
}
