//! Counts and hidden failures as JSON.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use super::verdict::{owners, policy_ids};
use crate::analysis::census::{Census, Unit};
use crate::analysis::hidden::Hidden;
use crate::engine::{Rule, Terms};
use crate::model::{Catalog, Mode, PolicyId};

/// A struct, because `Value` cannot hold 128-bit counts.
#[derive(Serialize)]
pub struct CensusJson<'a> {
    size: usize,
    by: Unit,
    mode: Mode,
    total: u128,
    blocked: u128,
    by_rule: &'a BTreeMap<Rule, u128>,
}

pub fn census(census: &Census, terms: Terms) -> CensusJson<'_> {
    let Census { size, unit, total, by_rule } = census;
    CensusJson { size: *size, by: *unit, mode: terms.mode, total: *total, blocked: census.blocked(), by_rule }
}

/// Everything but the sets, which are streamed.
pub fn hidden_head(hidden: &Hidden, terms: Terms) -> Value {
    let groups = hidden.groups.iter().map(|it| json!({ "size": it.size, "rule": it.rule, "count": it.count }));
    json!({
        "count": hidden.count(),
        "mode": terms.mode,
        "max_size": hidden.max_size,
        "groups": groups.collect::<Vec<_>>(),
    })
}

pub fn hidden_set(catalog: &Catalog, set: &[PolicyId], rule: Rule) -> Value {
    let policies = || set.iter().copied();
    json!({ "policies": policy_ids(catalog, policies()), "rule": rule, "owners": owners(catalog, policies()) })
}
