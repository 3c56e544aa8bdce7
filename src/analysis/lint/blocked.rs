//! Policies that no chain can hold. This only warns: it fails safe, and may be meant to switch a tool off.

use super::{Lint, on_field};
use crate::engine::{Contribution, Rule, Summary, Terms};
use crate::model::{Catalog, PolicyField};

pub fn check(catalog: &Catalog, terms: Terms) -> impl Iterator<Item = Lint> {
    catalog.policy_ids().filter_map(move |id| {
        let (policy, rule) = (catalog.policy(id), Summary::of(catalog, id).blocked_by(terms)?);
        let help = match rule {
            // Contradictory flags are reported as such.
            Rule::ExternalZone | Rule::Prohibition | Rule::Zones => return None,
            Rule::Clearance => "it is not cleared for the initial classification",
            Rule::Boundary => "confidential data never meets an outbound tool; split reading from sending",
            Rule::Deny => "it is outbound above public and denies a boundary control; set that to restrict",
        };
        let parts = rule.parts(catalog, policy, policy.classification.max(terms.initial));
        let denial = parts.into_iter().find(|part| matches!(part, Contribution::Denies(_)));
        let fault = format!("is blocked on its own by the {rule} rule");
        let diagnostic =
            on_field(catalog, id, denial.map_or(PolicyField::Classification, Contribution::field), &fault, help);
        Some(Lint { policy: Some(id), ..Lint::warning("blocked-alone", diagnostic) })
    })
}
