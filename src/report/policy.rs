//! Policies, their fields and taint in words.

use super::text::{Line, Tone, table};
use super::words::list;
use crate::model::{Catalog, ControlLevel, Policy, PolicyField, PolicyId, Taint, Tool, Zones};

pub fn owner(policy: &Policy) -> String {
    policy.owner.as_ref().map_or("no owner".to_owned(), |owner| format!("owner {owner}"))
}

pub fn zones(catalog: &Catalog, zones: &Zones) -> String {
    match catalog.zone_names(zones) {
        None => "any".to_owned(),
        Some(names) if names.is_empty() => "none".to_owned(),
        Some(names) => names.join(", "),
    }
}

pub fn flow(policy: &Policy) -> String {
    policy.flow.iter().map(|flow| flow.name()).collect::<Vec<_>>().join(", ")
}

pub fn control_title<'a>(catalog: &'a Catalog, id: &str) -> Option<&'a str> {
    let own = catalog.controls.iter().find(|control| control.id == id).and_then(|control| control.title.as_deref());
    own.or_else(|| crate::model::nist_control(id).map(|nist| nist.title))
}

/// A control with its title, as in `SC-7 Boundary Protection`.
pub fn control(catalog: &Catalog, id: &str) -> String {
    control_title(catalog, id).map_or_else(|| id.to_owned(), |title| format!("{id} {title}"))
}

pub fn control_level(level: ControlLevel) -> Line {
    Line::new().toned(if level == ControlLevel::Deny { Tone::Bad } else { Tone::Plain }, level)
}

/// The key that sets `field` in a catalog.
pub fn key(catalog: &Catalog, field: PolicyField) -> &str {
    match field {
        PolicyField::Classification => "classification",
        PolicyField::Flow => "flow",
        PolicyField::NoTransmit => "no_transmit",
        PolicyField::Untrusted => "untrusted",
        PolicyField::Zones => "zones",
        PolicyField::Ttl => "ttl_hours",
        PolicyField::Control(control) => &catalog.controls[control].id,
    }
}

pub fn value(catalog: &Catalog, policy: &Policy, field: PolicyField) -> String {
    match field {
        PolicyField::Classification => policy.classification.to_string(),
        PolicyField::Flow => flow(policy),
        PolicyField::NoTransmit => policy.no_transmit.to_string(),
        PolicyField::Untrusted => policy.untrusted.to_string(),
        PolicyField::Zones => zones(catalog, &policy.zones),
        PolicyField::Ttl => policy.ttl.hours().to_string(),
        PolicyField::Control(control) => policy.level_of(control).map_or("not listed", ControlLevel::name).to_owned(),
    }
}

pub fn taint(taint: Taint) -> Line {
    let mut line = Line::new().level(taint.classification);
    if taint.no_transmit {
        line = line.dim(", ").bad("no-transmit");
    }
    if taint.untrusted {
        line = line.dim(", ").warn("untrusted");
    }
    line
}

pub fn flag(set: bool) -> Line {
    if set { Line::new().warn("yes") } else { Line::new().plain("no") }
}

pub fn row(name: &str, value: Line) -> Vec<Line> {
    vec![Line::new().dim(name), value]
}

/// The six fields, the owner and the place of the definition.
pub fn card(catalog: &Catalog, policy: &Policy) -> Vec<Line> {
    let plain = |text: String| Line::new().plain(text);
    let direction = if policy.is_outbound() { Line::new().warn(flow(policy)) } else { plain(flow(policy)) };
    let mut rows = vec![
        row("policy", plain(policy.id.clone())),
        row("owner", plain(policy.owner.clone().unwrap_or("none given".to_owned()))),
        row("classification", Line::new().level(policy.classification)),
        row("flow", direction),
        row("no-transmit", flag(policy.no_transmit)),
        row("untrusted", flag(policy.untrusted)),
        row("zones", plain(zones(catalog, &policy.zones))),
        row("TTL", plain(policy.ttl.to_string())),
    ];
    for binding in &policy.controls {
        let control = &catalog.controls[binding.control];
        let title = control.title.as_ref().map(|title| format!(" · {title}")).unwrap_or_default();
        rows.push(row(&control.id, control_level(binding.level).dim(title)));
    }
    if policy.controls.is_empty() {
        rows.push(row("controls", plain("none".to_owned())));
    }
    rows.extend(match &policy.origin.header {
        _ if policy.is_derived() => {
            Some(row("derived", plain("the strictest of the policies that arguments pick".to_owned())))
        }
        header => header.as_ref().map(|location| row("defined at", plain(location.to_string()))),
    });
    table(rows)
}

/// The external zones that a policy lists.
pub fn external_zones(catalog: &Catalog, policy: &Policy) -> String {
    list(policy.zones.listed().map(|zone| &catalog.zones[zone]).filter(|zone| zone.external).map(|zone| &zone.name), 3)
}

/// What a catalog says of a tool beside its policy.
pub fn tool_facts(catalog: &Catalog, tool: &Tool) -> Vec<Line> {
    let fact = |name: &str, text: String| Line::new().dim(name).pad_to(16).plain(text);
    let roles = tool.roles.iter().map(|(role, arguments)| fact(role.name(), arguments.join(", ")));
    let rules = tool.rules.iter().map(|rule| fact("rule", format!("{} if {rule}", catalog.policy(rule.policy).id)));
    let otherwise = (!tool.rules.is_empty()).then(|| fact("otherwise", catalog.policy(tool.usual_policy).id.clone()));
    roles.chain(rules).chain(otherwise).collect()
}

/// Who answers for some policies.
pub fn owners(catalog: &Catalog, policies: &[PolicyId]) -> String {
    match list(policies.iter().filter_map(|&id| catalog.policy(id).owner.as_ref()), 6) {
        nobody if nobody.is_empty() => "no owner given".to_owned(),
        owners => format!("owned by {owners}"),
    }
}
