//! A verdict as JSON. These structs own their data, because a report keeps them after it has let go of the session.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use crate::engine::{Culprit, Effective, Rule, Verdict, Violation};
use crate::model::{Catalog, Classification, ControlLevel, Location, Member, Mode, PolicyId, Ttl};
use crate::report::{policy, verdict};

/// Whether a chain may run. `Control` is what is said about each control that governs it.
#[derive(Clone, Serialize)]
pub struct VerdictJson<Control = ControlJson> {
    permitted: bool,
    tools: Vec<String>,
    mode: Mode,
    /// The classification of the data that the session starts with.
    initial: Classification,
    /// The tools whose policy is a guess that nobody has confirmed.
    unreviewed: Vec<String>,
    /// Every rule that fails. The primary one comes first.
    violations: Vec<ViolationJson>,
    /// The policy that governs the chain. It is null if the chain is blocked.
    effective: Option<EffectiveJson<Control>>,
}

#[derive(Clone, Serialize)]
struct ViolationJson {
    rule: Rule,
    /// The step of Phase 1 that tests the rule. It is not a step of a session.
    step: u8,
    /// The id of the control that the rule enforces, such as `SC-7`.
    control: String,
    /// The tools that have a part in the violation. `policies` and `owners` are theirs, each named once.
    tools: Vec<String>,
    policies: Vec<String>,
    owners: Vec<String>,
    message: String,
    causes: Vec<CauseJson>,
}

/// A field of a tool's policy that makes a rule fail.
#[derive(Clone, Serialize)]
pub(super) struct CauseJson {
    tool: String,
    policy: String,
    owner: Option<String>,
    /// The field's key in the catalog.
    field: String,
    /// The field's value, worded for people.
    value: String,
    /// The file that sets the field. This and `line` are null if no file defines the policy.
    file: Option<String>,
    line: Option<usize>,
}

/// The most restrictive value of each field across a chain.
#[derive(Clone, Serialize)]
struct EffectiveJson<Control> {
    classification: Classification,
    no_transmit: bool,
    outbound: bool,
    /// The zones that suit every tool. Null means that any zone does.
    zones: Option<Vec<String>>,
    ttl_hours: Ttl,
    /// The keys are the ids of the controls.
    controls: IndexMap<String, Control>,
}

#[derive(Clone, Serialize)]
pub struct ControlJson {
    /// The highest level that any policy of the chain gives the control.
    level: ControlLevel,
    /// The ids of the policies that give it that level.
    imposed_by: Vec<String>,
}

pub fn tool_names<'a>(members: impl IntoIterator<Item = &'a Member>) -> Vec<&'a str> {
    members.into_iter().map(|member| member.name.as_str()).collect()
}

pub fn policy_ids(catalog: &Catalog, policies: impl IntoIterator<Item = PolicyId>) -> IndexSet<&str> {
    policies.into_iter().map(|id| catalog.policy(id).id.as_str()).collect()
}

pub fn owners(catalog: &Catalog, policies: impl IntoIterator<Item = PolicyId>) -> IndexSet<&str> {
    policies.into_iter().filter_map(|id| catalog.policy(id).owner.as_deref()).collect()
}

pub fn owned<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    names.into_iter().map(str::to_owned).collect()
}

pub fn verdict(catalog: &Catalog, verdict: &Verdict) -> VerdictJson {
    verdict_with_controls(catalog, verdict, |_, control| control)
}

/// Like `verdict`, but `describe` may add to each control, whose id it is given.
pub fn verdict_with_controls<Control>(
    catalog: &Catalog,
    verdict: &Verdict,
    describe: impl Fn(&str, ControlJson) -> Control,
) -> VerdictJson<Control> {
    let permitted = verdict.is_permitted();
    VerdictJson {
        permitted,
        tools: owned(tool_names(&verdict.chain)),
        mode: verdict.terms.mode,
        initial: verdict.terms.initial,
        unreviewed: verdict.unreviewed.clone(),
        violations: verdict.violations.iter().map(|it| violation(catalog, verdict, it)).collect(),
        effective: if permitted { Some(effective(catalog, &verdict.effective, describe)) } else { None },
    }
}

fn violation(catalog: &Catalog, whole: &Verdict, violation: &Violation) -> ViolationJson {
    let policies = || violation.causes.iter().map(|cause| cause.member.policy);
    ViolationJson {
        rule: violation.rule,
        step: violation.rule.step(),
        control: violation.control.clone(),
        tools: owned(tool_names(violation.members())),
        policies: owned(policy_ids(catalog, policies())),
        owners: owned(owners(catalog, policies())),
        message: verdict::sentence(catalog, whole, violation),
        causes: violation.causes.iter().map(|it| cause(catalog, it)).collect(),
    }
}

pub(super) fn cause(catalog: &Catalog, cause: &Culprit) -> CauseJson {
    let (policy, field) = (catalog.policy(cause.member.policy), cause.part.field());
    let location = policy.location_of(field);
    CauseJson {
        tool: cause.member.name.clone(),
        policy: policy.id.clone(),
        owner: policy.owner.clone(),
        field: policy::key(catalog, field).to_owned(),
        value: policy::value(catalog, policy, field),
        file: location.map(|location| location.file.name.clone()),
        line: location.map(Location::line),
    }
}

fn effective<Control>(
    catalog: &Catalog,
    set: &Effective,
    describe: impl Fn(&str, ControlJson) -> Control,
) -> EffectiveJson<Control> {
    let mut controls = IndexMap::new();
    for (&control, imposed) in &set.controls {
        let id = &catalog.controls[control].id;
        let imposed_by = owned(policy_ids(catalog, imposed.by.iter().copied()));
        controls.insert(id.clone(), describe(id, ControlJson { level: imposed.level, imposed_by }));
    }
    EffectiveJson {
        classification: set.classification,
        no_transmit: set.no_transmit,
        outbound: set.outbound,
        zones: catalog.zone_names(&set.zones).map(owned),
        ttl_hours: set.ttl,
        controls,
    }
}
