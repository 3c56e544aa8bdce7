//! A verdict as JSON.

use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

use crate::engine::{Cause, Effective, Verdict, Violation};
use crate::model::{Catalog, Member, PolicyId};
use crate::report::{policy, verdict};

pub fn tool_names<'a>(members: impl IntoIterator<Item = &'a Member>) -> Vec<&'a str> {
    members.into_iter().map(|member| member.name.as_str()).collect()
}

pub fn policy_ids(catalog: &Catalog, policies: impl IntoIterator<Item = PolicyId>) -> IndexSet<&str> {
    policies.into_iter().map(|id| catalog.policy(id).id.as_str()).collect()
}

pub fn owners(catalog: &Catalog, policies: impl IntoIterator<Item = PolicyId>) -> IndexSet<&str> {
    policies.into_iter().filter_map(|id| catalog.policy(id).owner.as_deref()).collect()
}

pub fn verdict(catalog: &Catalog, verdict: &Verdict) -> Value {
    json!({
        "permitted": verdict.is_permitted(),
        "tools": tool_names(&verdict.chain),
        "mode": verdict.terms.mode,
        "initial": verdict.terms.initial,
        "violations": verdict.violations.iter().map(|it| violation(catalog, verdict, it)).collect::<Vec<_>>(),
        "effective": verdict.is_permitted().then(|| effective(catalog, &verdict.effective)),
    })
}

fn violation(catalog: &Catalog, whole: &Verdict, violation: &Violation) -> Value {
    let policies = || violation.causes.iter().map(|cause| cause.member.policy);
    json!({
        "rule": violation.rule,
        "step": violation.rule.step(),
        "control": violation.control,
        "tools": tool_names(violation.members()),
        "policies": policy_ids(catalog, policies()),
        "owners": owners(catalog, policies()),
        "message": verdict::sentence(catalog, whole, violation),
        "causes": violation.causes.iter().map(|it| cause(catalog, it)).collect::<Vec<_>>(),
    })
}

pub fn cause(catalog: &Catalog, cause: &Cause) -> Value {
    let (policy, field) = (catalog.policy(cause.member.policy), cause.part.field());
    let location = policy.location_of(field);
    json!({
        "tool": cause.member.name,
        "policy": policy.id,
        "owner": policy.owner,
        "field": policy::key(catalog, field),
        "value": policy::value(catalog, policy, field),
        "file": location.map(|location| &location.file.name),
        "line": location.map(|location| location.line()),
    })
}

pub fn effective(catalog: &Catalog, set: &Effective) -> Value {
    let controls = set.controls.iter().map(|(&control, imposed)| {
        let imposed_by = policy_ids(catalog, imposed.by.iter().copied());
        (&catalog.controls[control].id, json!({ "level": imposed.level, "imposed_by": imposed_by }))
    });
    json!({
        "classification": set.classification,
        "no_transmit": set.no_transmit,
        "outbound": set.outbound,
        "zones": catalog.zone_names(&set.zones),
        "ttl_hours": set.ttl,
        "controls": controls.collect::<IndexMap<_, _>>(),
    })
}
