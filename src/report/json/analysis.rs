//! Counts and hidden failures as JSON.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use serde::Serialize;

use super::verdict::{owners, policy_ids};
use crate::analysis::census::{Census, Unit};
use crate::analysis::hidden::HiddenFailures;
use crate::engine::{Rule, Terms};
use crate::model::{Catalog, Mode, PolicyId};

/// Never turn this into a `Value`, which cannot hold 128-bit counts.
#[derive(Serialize)]
pub struct CensusJson<'a> {
    /// The number of members in each combination.
    size: usize,
    /// Says whether policies or tools are combined.
    by: Unit,
    mode: Mode,
    total: u128,
    blocked: u128,
    /// Each blocked combination is counted once, under its primary rule.
    by_rule: &'a BTreeMap<Rule, u128>,
}

pub fn census(census: &Census, terms: Terms) -> CensusJson<'_> {
    let Census { size, unit, total, by_rule } = census;
    CensusJson { size: *size, by: *unit, mode: terms.mode, total: *total, blocked: census.blocked(), by_rule }
}

/// Everything about the hidden failures except the sets themselves, which are streamed.
#[derive(Serialize)]
pub struct HiddenHeadJson {
    /// The count is exact, however few sets are listed.
    count: u64,
    mode: Mode,
    /// The size of the largest sets that were looked for.
    max_size: usize,
    groups: Vec<HiddenGroupJson>,
}

/// Counts the hidden failures that have one size and one primary rule.
#[derive(Serialize)]
struct HiddenGroupJson {
    size: usize,
    rule: Rule,
    count: u64,
}

/// A set that is blocked although every smaller part of it passes.
#[derive(Serialize)]
pub struct HiddenSetJson<'a> {
    policies: IndexSet<&'a str>,
    rule: Rule,
    owners: IndexSet<&'a str>,
}

pub fn hidden_head(hidden: &HiddenFailures, terms: Terms) -> HiddenHeadJson {
    let groups = hidden.groups.iter().map(|it| HiddenGroupJson { size: it.size, rule: it.rule, count: it.count });
    HiddenHeadJson { count: hidden.count(), mode: terms.mode, max_size: hidden.max_size, groups: groups.collect() }
}

pub fn hidden_set<'a>(catalog: &'a Catalog, set: &[PolicyId], rule: Rule) -> HiddenSetJson<'a> {
    let policies = || set.iter().copied();
    HiddenSetJson { policies: policy_ids(catalog, policies()), rule, owners: owners(catalog, policies()) }
}
