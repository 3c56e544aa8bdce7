//! Rankings as JSON.

use serde_json::{Value, json};

use super::verdict::policy_ids;
use crate::analysis::ranking::{Blocker, ToolSet};
use crate::engine::Terms;
use crate::model::Catalog;

pub fn ranking(catalog: &Catalog, terms: Terms, sets: &[ToolSet], blockers: &[Blocker]) -> Value {
    let bound = catalog.tools_by_policy();
    let set = |set: &ToolSet| {
        let tools = set.policies.iter().flat_map(|policy| &bound[policy.0]).map(|&tool| &catalog.tools[tool].name);
        json!({
            "size": set.tools,
            "classification": set.summary.traits.classification(terms),
            "zones": catalog.zone_names(&set.summary.zones),
            "policies": policy_ids(catalog, set.policies.iter().copied()),
            "tools": tools.collect::<Vec<_>>(),
        })
    };
    let blocker = |it: &Blocker| {
        let policy = catalog.policy(it.policy);
        json!({ "policy": policy.id, "blocked_pairs": it.blocked_pairs, "rule": it.rule, "owner": policy.owner })
    };
    json!({
        "mode": terms.mode,
        "largest_sets": sets.iter().map(set).collect::<Vec<_>>(),
        "most_blocking": blockers.iter().map(blocker).collect::<Vec<_>>(),
    })
}
