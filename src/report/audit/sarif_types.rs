//! The parts of SARIF 2.1.0 that we write. The standard defines their keys, except those under `properties`.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::engine::Severity;
use crate::model::{ReviewDecision, StepNumber};

#[derive(Serialize)]
pub struct SarifLog<'a> {
    #[serde(rename = "$schema")]
    pub schema: &'static str,
    pub version: &'static str,
    pub runs: [SarifRun<'a>; 1],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SarifRun<'a> {
    pub tool: SarifTool,
    /// Explains each name that a location uses as its `uriBaseId`.
    pub original_uri_base_ids: BTreeMap<&'static str, SarifUriBase>,
    pub column_kind: &'static str,
    pub invocations: [SarifInvocation; 1],
    pub artifacts: Vec<SarifArtifact<'a>>,
    pub results: Vec<SarifResult<'a>>,
}

#[derive(Serialize)]
pub struct SarifTool {
    pub driver: SarifDriver,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SarifDriver {
    pub name: &'static str,
    pub semantic_version: &'static str,
    /// Only the rules that have a result are listed.
    pub rules: Vec<SarifRule>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SarifRule {
    pub id: String,
    pub short_description: SarifMessage,
    pub full_description: SarifMessage,
    pub help: SarifMessage,
    pub default_configuration: SarifRuleConfiguration,
    pub properties: SarifRuleProperties,
}

#[derive(Serialize)]
pub struct SarifRuleConfiguration {
    pub level: SarifLevel,
}

#[derive(Serialize)]
pub struct SarifRuleProperties {
    /// A score from 0 to 10, which GitHub wants as a string.
    #[serde(rename = "security-severity")]
    pub security_severity: &'static str,
    pub tags: [&'static str; 1],
}

#[derive(Serialize)]
pub struct SarifUriBase {
    pub description: SarifMessage,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SarifInvocation {
    /// It is false if an input could not be read. Findings do not change it.
    pub execution_successful: bool,
    pub tool_execution_notifications: Vec<SarifNotification>,
}

/// Something that was not read or not understood.
#[derive(Serialize)]
pub struct SarifNotification {
    pub level: SarifLevel,
    pub message: SarifMessage,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub locations: Vec<SarifLocation>,
}

/// An input of the report.
#[derive(Serialize)]
pub struct SarifArtifact<'a> {
    pub location: SarifArtifactLocation,
    pub hashes: SarifHashes<'a>,
}

#[derive(Serialize)]
pub struct SarifHashes<'a> {
    /// It is left out if the input could not be hashed.
    #[serde(rename = "sha-256", skip_serializing_if = "Option::is_none")]
    pub sha256: Option<&'a str>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SarifResult<'a> {
    pub rule_id: String,
    pub level: SarifLevel,
    pub message: SarifMessage,
    pub locations: [SarifLocation; 1],
    pub partial_fingerprints: SarifFingerprints<'a>,
    #[serde(flatten)]
    pub details: SarifDetails<'a>,
}

/// The keys that depend on the kind of result. In SARIF, an empty `suppressions` says that a result is not
/// suppressed, whereas a missing one says that nobody knows.
#[derive(Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
pub enum SarifDetails<'a> {
    /// A finding or an exposure in a session.
    Finding {
        suppressions: Vec<SarifSuppression>,
        properties: SarifFindingProperties<'a>,
        /// The earlier call that the finding goes back to, if there is one.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        related_locations: Vec<SarifLocation>,
        /// The path from that call to the finding's own.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        code_flows: Vec<SarifCodeFlow>,
    },
    /// A rule that blocks a chain.
    Violation {
        /// The places of the causes after the first.
        related_locations: Vec<SarifLocation>,
        suppressions: Vec<SarifSuppression>,
        properties: SarifViolationProperties,
    },
    /// A fault in a catalog.
    Lint { suppressions: Vec<SarifSuppression> },
}

/// The worst comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum SarifLevel {
    Error,
    Warning,
    Note,
}

#[derive(Serialize)]
pub struct SarifFingerprints<'a> {
    /// The finding's id, by which a viewer knows it again in a later run.
    #[serde(rename = "dsccFinding/v1", skip_serializing_if = "Option::is_none")]
    pub finding: Option<&'a str>,
    /// The only fingerprint that GitHub reads.
    #[serde(rename = "primaryLocationLineHash")]
    pub line_hash: String,
}

/// A reviewer's decision that settles a finding.
#[derive(Serialize)]
pub struct SarifSuppression {
    pub kind: &'static str,
    pub status: &'static str,
    pub justification: String,
}

#[derive(Serialize)]
pub struct SarifFindingProperties<'a> {
    pub severity: Severity,
    /// The control's id, followed by its title if it has one.
    pub control: &'a str,
    /// The call's number in its session, counted from 1.
    pub step: StepNumber,
    /// A reviewer's decision, whether or not it settles the finding.
    pub decision: Option<&'a ReviewDecision>,
    /// The id of the incident that it belongs to.
    pub incident: Option<&'a str>,
}

#[derive(Serialize)]
pub struct SarifViolationProperties {
    /// The control's id, followed by its title if it has one.
    pub control: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SarifCodeFlow {
    pub thread_flows: [SarifThreadFlow; 1],
}

#[derive(Serialize)]
pub struct SarifThreadFlow {
    /// The source comes first, and the sink second.
    pub locations: [SarifThreadFlowLocation; 2],
}

#[derive(Serialize)]
pub struct SarifThreadFlowLocation {
    pub location: SarifLocation,
}

#[derive(PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SarifLocation {
    /// The number by which a message links to a related location.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<usize>,
    pub physical_location: SarifPhysicalLocation,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<SarifMessage>,
}

#[derive(PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SarifPhysicalLocation {
    pub artifact_location: SarifArtifactLocation,
    pub region: SarifRegion,
}

#[derive(PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SarifArtifactLocation {
    pub uri: String,
    /// Only a built-in catalog has one, because it is not a file on disk.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uri_base_id: Option<&'static str>,
}

#[derive(PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SarifRegion {
    pub start_line: usize,
    pub start_column: usize,
    pub end_line: usize,
    /// The first column after the region.
    pub end_column: usize,
}

#[derive(PartialEq, Eq, Hash, Serialize)]
pub struct SarifMessage {
    pub text: String,
}
