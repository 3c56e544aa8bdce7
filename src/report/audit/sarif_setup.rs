//! A scan of agents' settings as SARIF results.

use std::path::Path;

use super::sarif::{fingerprint, message};
use super::sarif_places::{artifact, in_catalog, in_file};
use super::sarif_types::{
    SarifDetails, SarifLevel, SarifLocation, SarifNotification, SarifResult, SarifViolationProperties,
};
use crate::analysis::setup::{AgentScan, End, ForbiddenFlow, Scan};
use crate::model::Location;
use crate::report::setup::{self, ends};
use crate::report::words::list;

pub const OPEN_FLOW: &str = "setup/open-flow";
pub const PROMPTED_FLOW: &str = "setup/prompted-flow";
pub const CREDENTIAL: &str = "setup/credential";
pub const UNUSED_GRANT: &str = "setup/unused-grant";

pub fn results(scan: &Scan) -> Vec<SarifResult<'static>> {
    let mut results = Vec::new();
    for agent in &scan.agents {
        // A setting gives one alert, however many files can leave through it.
        for flows in agent.flows_by_sink() {
            results.extend(of_flows(scan, agent, flows));
        }
        for unused in agent.usage.iter().flatten() {
            let Some(at) = &unused.grant.at else { continue };
            let text = match unused.narrower.as_slice() {
                [] => format!("No recorded session used {}.", unused.grant.text),
                rules => format!(
                    "In place of {}, the recorded sessions needed only {}.",
                    unused.grant.text,
                    rules.join(", ")
                ),
            };
            results.push(result(
                UNUSED_GRANT,
                SarifLevel::Note,
                "AC-6 Least Privilege",
                &text,
                &unused.grant.text,
                located(scan, at),
            ));
        }
    }
    for credential in &scan.credentials {
        let name = setup::credential(credential);
        let text = format!("A credential is written into the settings: {name}.");
        let at = located(scan, &credential.at);
        results.push(result(CREDENTIAL, SarifLevel::Error, "IA-5 Authenticator Management", &text, &name, at));
    }
    results
}

fn of_flows(scan: &Scan, agent: &AgentScan, flows: &[ForbiddenFlow]) -> Option<SarifResult<'static>> {
    let first = flows.first()?;
    let (source, sink) = (&agent.sources[first.source], &agent.sinks[first.sink]);
    let place = |end: &End| end.grants.first()?.at.clone();
    let at = place(sink).or_else(|| place(source)).or_else(|| Some(Location::new(agent.files.last()?, 0..0)))?;
    let (rule, level, prompt) = match first.asks {
        false => (OPEN_FLOW, SarifLevel::Error, "with no prompt"),
        true => (PROMPTED_FLOW, SarifLevel::Note, "after a prompt"),
    };
    let sources = list(flows.iter().map(|flow| &agent.sources[flow.source].name), 5);
    let title = setup::title(agent.kind);
    let mut text =
        format!("{title} can read {sources}, and send it out {prompt} by {}: {}.", sink.name, ends::route(sink));
    if agent.open_inlets().next().is_some() {
        text += " Untrusted content can drive this.";
    }
    let mut result = result(
        rule,
        level,
        "AC-4 Information Flow Enforcement",
        &text,
        &format!("{title} {}", sink.name),
        located(scan, &at),
    );
    if let (Some(reading), SarifDetails::Violation { related_locations, .. }) = (place(source), &mut result.details) {
        related_locations.push(SarifLocation { id: Some(1), ..located(scan, &reading) });
        result.message.text += " [This setting](1) lets it read.";
    }
    Some(result)
}

fn result(
    rule: &str,
    level: SarifLevel,
    control: &str,
    text: &str,
    name: &str,
    at: SarifLocation,
) -> SarifResult<'static> {
    SarifResult {
        rule_id: rule.to_owned(),
        level,
        message: message(text),
        locations: [at],
        partial_fingerprints: fingerprint([rule, name]),
        details: SarifDetails::Violation {
            related_locations: Vec::new(),
            suppressions: Vec::new(),
            properties: SarifViolationProperties { control: control.to_owned() },
        },
    }
}

/// Code scanning takes a relative name from the top of the repository, so only the project's own files have one.
fn located(scan: &Scan, at: &Location) -> SarifLocation {
    let mut location = in_catalog(at);
    if let Some(path) = at.file.path.as_ref().filter(|path| !path.starts_with(Path::new(&scan.folder))) {
        location.physical_location.artifact_location = artifact(&path.to_string_lossy(), true);
    }
    location
}

pub fn notifications(scan: &Scan) -> Vec<SarifNotification> {
    let mut notifications = Vec::new();
    for fault in &scan.faults {
        let at =
            fault.diagnostic.location.as_ref().map_or_else(|| in_file(&fault.source, None), |at| located(scan, at));
        let text = format!("{}: {}", fault.source, fault.diagnostic.message);
        notifications.push(SarifNotification {
            level: SarifLevel::Error,
            message: message(&text),
            locations: vec![at],
        });
    }
    for gap in scan.gaps.iter().chain(scan.agents.iter().flat_map(|agent| &agent.gaps)) {
        let locations = gap.at.iter().map(|at| located(scan, at)).collect();
        notifications.push(SarifNotification { level: SarifLevel::Warning, message: message(&gap.message), locations });
    }
    notifications
}
