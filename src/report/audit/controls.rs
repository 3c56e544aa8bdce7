//! The effective control set as an artifact for auditors: what governs a chain, and on whose word.

use serde_json::{Value, json};

use super::Dossier;
use crate::engine::Verdict;
use crate::model::Catalog;
use crate::report::json::{session, verdict};
use crate::report::policy;

const FORMAT: u32 = 1;

/// The chain that was asked about, and that of each session.
pub fn document(dossier: &Dossier) -> Value {
    let asked =
        dossier.chain.iter().zip(&dossier.surveys).map(|(chain, survey)| control_set(&survey.catalog, chain, None));
    let inputs = dossier.inputs.iter().map(|input| json!({ "name": input.name, "sha256": input.sha256.as_ref().ok() }));
    json!({
        "format": FORMAT,
        "dscc": env!("CARGO_PKG_VERSION"),
        "chains": asked.chain(dossier.cases.iter().map(|case| case.control_set.clone())).collect::<Value>(),
        "errors": dossier.errors.iter().map(session::error).collect::<Value>(),
        "inputs": inputs.collect::<Value>(),
    })
}

pub(super) fn control_set(catalog: &Catalog, chain: &Verdict, session: Option<&str>) -> Value {
    let mut set = verdict::verdict(catalog, chain);
    for &id in chain.effective.controls.keys().filter(|_| chain.is_permitted()) {
        let id = &catalog.controls[id].id;
        set["effective"]["controls"][id]["title"] = policy::control_title(catalog, id).into();
    }
    let links = chain.chain.iter().map(|member| {
        let own = catalog.policy(member.policy);
        json!({
            "tool": member.name,
            "policy": own.id,
            "owner": own.owner,
            "classification": own.classification,
            "flow": own.flow,
            "no_transmit": own.no_transmit,
            "zones": catalog.zone_names(&own.zones),
            "ttl_hours": own.ttl,
            "reviewed": member.tool.is_some_and(|tool| !catalog.tools[tool].unreviewed),
            "defined_at": own.origin.header.as_ref().map(ToString::to_string),
        })
    });
    (set["session"], set["catalog"], set["links"]) =
        (session.into(), catalog.root.name.as_str().into(), links.collect());
    set
}
