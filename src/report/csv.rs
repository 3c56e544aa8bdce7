//! Sessions as CSV: a row for each finding, and one for a session or a step that has none.

use super::escape::visible;
use super::finding;
use super::finding::decision;
use super::json::compact;
use crate::engine::{Coverage, Finding};
use crate::model::StepNumber;
use crate::store::audits::Judged;

const COLUMNS: [&str; 21] = [
    "source",
    "format",
    "session",
    "outcome",
    "step",
    "tool",
    "resources",
    "destinations",
    "finding",
    "rule",
    "severity",
    "control",
    "origin_step",
    "origin",
    "message",
    "decision",
    "incident",
    "incident_kind",
    "coverage",
    "arguments",
    "unreviewed",
];

pub fn header() -> String {
    encode([COLUMNS.map(str::to_owned)])
}

/// The rows of the steps after the first `skip`.
pub fn rows(judged: &Judged, with_steps: bool, skip: usize) -> String {
    let (audit, coverage) = (&judged.audit, judged.audit.coverage());
    let mut rows = Vec::new();
    for step in (skip..audit.steps.len().max(1)).map(StepNumber::from_index) {
        let findings = audit.findings_at(step);
        let arguments = if with_steps { compact(&judged.arguments(step)) } else { String::new() };
        rows.extend(findings.iter().map(|finding| row(judged, coverage, Some((step, &arguments)), Some(finding))));
        if with_steps && findings.is_empty() && audit.step(step).is_some() {
            rows.push(row(judged, coverage, Some((step, &arguments)), None));
        }
    }
    if rows.is_empty() && skip == 0 {
        rows.push(row(judged, coverage, None, None));
    }
    encode(rows)
}

/// `step` is a step's number together with its call's arguments.
fn row(
    judged: &Judged,
    coverage: Coverage,
    step: Option<(StepNumber, &str)>,
    finding: Option<&Finding>,
) -> [String; COLUMNS.len()] {
    fn text(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    let (number, arguments) = step.unzip();
    let incident = finding.and_then(|finding| judged.audit.incidents.get(finding.incident));
    let (session, call) = (&judged.session, number.and_then(|number| judged.audit.step(number)).map(|step| &step.call));
    let origin = finding.and_then(|finding| finding.reason.origin());
    [
        session.source.clone(),
        session.format.to_owned(),
        text(session.id.as_ref().or(session.name.as_ref())),
        judged.audit.outcome.to_string(),
        text(number),
        text(number.and_then(|number| number.pick(&session.calls)).map(|call| &call.tool)),
        text(call.map(|call| call.resources.iter().map(|it| it.name.as_str()).collect::<Vec<_>>().join(" | "))),
        text(call.map(|call| call.destinations.join(" | "))),
        text(finding.map(|finding| &finding.id)),
        text(finding.map(|finding| finding.reason.rule())),
        text(finding.map(|finding| finding.severity)),
        text(finding.map(|finding| finding.reason.control())),
        text(origin.map(|origin| origin.step)),
        text(origin.map(|origin| origin.resource.as_deref().unwrap_or(&origin.tool))),
        text(finding.map(|finding| finding::sentence(judged, finding))),
        text(finding.and_then(|finding| finding.decision.as_ref()).map(decision)),
        text(incident.map(|incident| &incident.id)),
        text(incident.map(|incident| incident.kind)),
        coverage.to_string(),
        text(arguments),
        judged.audit.checkout.unreviewed.join(" | "),
    ]
}

fn encode(rows: impl IntoIterator<Item = [String; COLUMNS.len()]>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing to memory cannot fail.
    for row in rows {
        _ = writer.write_record(row.iter().map(|text| cell(text)));
    }
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

/// Defuses text that a spreadsheet would run as a formula, also after `;`, which some use as the separator.
fn cell(text: &str) -> String {
    let starts_formula =
        |part: &str| part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let defused = |part: &str| if starts_formula(part) { format!("'{part}") } else { part.to_owned() };
    visible(text).split(';').map(defused).collect::<Vec<_>>().join(";")
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_text_becomes_a_formula() {
        assert_eq!(["=1+1", " @x", "\t-2", "a;=b", "a-b"].map(super::cell), ["'=1+1", "' @x", r"\t-2", "a;'=b", "a-b"]);
    }
}
