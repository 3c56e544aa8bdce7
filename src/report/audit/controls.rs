//! The effective control set as an artifact for auditors: what governs a chain, and on whose word.

use serde::Serialize;

use super::Dossier;
use crate::engine::Verdict;
use crate::model::{Catalog, Classification, FlowDirection, Member, Ttl};
use crate::report::json::session;
use crate::report::json::verdict::{ControlJson, VerdictJson, owned, verdict_with_controls};
use crate::report::policy;
use crate::store::digest::Hashed;

const FORMAT: u32 = 1;

#[derive(Serialize)]
pub struct ControlsDocumentJson<'a> {
    /// The version of this document's layout.
    format: u32,
    /// The version of dscc that wrote it.
    dscc: &'static str,
    /// The chain that was asked about comes first, and then that of each session.
    chains: Vec<ControlSetJson>,
    errors: Vec<session::ErrorJson>,
    inputs: Vec<HashedInputJson<'a>>,
}

#[derive(Serialize)]
struct HashedInputJson<'a> {
    name: &'a str,
    /// It is null if the input could not be hashed.
    sha256: Option<&'a str>,
}

/// A chain's verdict, with the policies that it was composed from.
#[derive(Clone, Serialize)]
pub(super) struct ControlSetJson {
    #[serde(flatten)]
    verdict: VerdictJson<TitledControlJson>,
    /// The session whose chain this is. It is null for the chain that was asked about.
    session: Option<String>,
    catalog: String,
    /// Each tool of the chain is listed with its own policy.
    links: Vec<ChainMemberJson>,
}

#[derive(Clone, Serialize)]
struct TitledControlJson {
    #[serde(flatten)]
    control: ControlJson,
    /// The catalog's title for the control, or else NIST's. It is null if neither has one.
    title: Option<String>,
}

#[derive(Clone, Serialize)]
struct ChainMemberJson {
    tool: String,
    policy: String,
    owner: Option<String>,
    classification: Classification,
    flow: Vec<FlowDirection>,
    no_transmit: bool,
    /// Null means that the tool may run in any zone.
    zones: Option<Vec<String>>,
    ttl_hours: Ttl,
    /// It is false if the catalog lacks the tool, or if its policy is a guess that nobody has confirmed.
    reviewed: bool,
    /// The place of the policy in the catalog. It is null if no file defines the policy.
    defined_at: Option<String>,
}

pub fn document(dossier: &Dossier) -> ControlsDocumentJson<'_> {
    let mut chains = Vec::new();
    if let (Some(chain), Some(survey)) = (&dossier.chain, dossier.surveys.first()) {
        chains.push(control_set(&survey.catalog, chain, None));
    }
    chains.extend(dossier.cases.iter().map(|case| case.control_set.clone()));
    ControlsDocumentJson {
        format: FORMAT,
        dscc: env!("CARGO_PKG_VERSION"),
        chains,
        errors: dossier.errors.iter().map(session::error).collect(),
        inputs: dossier.inputs.iter().map(hashed_input).collect(),
    }
}

fn hashed_input(input: &Hashed) -> HashedInputJson<'_> {
    HashedInputJson { name: &input.name, sha256: input.sha256.as_deref().ok() }
}

pub(super) fn control_set(catalog: &Catalog, chain: &Verdict, session: Option<&str>) -> ControlSetJson {
    let with_title =
        |id: &str, control| TitledControlJson { control, title: policy::control_title(catalog, id).map(str::to_owned) };
    ControlSetJson {
        verdict: verdict_with_controls(catalog, chain, with_title),
        session: session.map(str::to_owned),
        catalog: catalog.root.name.clone(),
        links: chain.chain.iter().map(|member| chain_member(catalog, member)).collect(),
    }
}

fn chain_member(catalog: &Catalog, member: &Member) -> ChainMemberJson {
    let policy = catalog.policy(member.policy);
    ChainMemberJson {
        tool: member.name.clone(),
        policy: policy.id.clone(),
        owner: policy.owner.clone(),
        classification: policy.classification,
        flow: policy.flow.clone(),
        no_transmit: policy.no_transmit,
        zones: catalog.zone_names(&policy.zones).map(owned),
        ttl_hours: policy.ttl,
        reviewed: member.tool.is_some_and(|tool| !catalog.tools[tool].unreviewed),
        defined_at: policy.origin.header.as_ref().map(ToString::to_string),
    }
}
