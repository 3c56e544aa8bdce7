//! The definitions that differ. They are compared by meaning, so order and layout do not count.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::programs;
use crate::model::{
    ArgumentRule, Catalog, Classification, ControlId, ControlLevel, Floor, Patterns, Policy, Tool, keyword_enum,
};

keyword_enum! {
    /// A kind of definition.
    pub enum DefinitionKind {
        Policy = "policy",
        Tool = "tool",
        Control = "control",
        Zone = "zone",
        Label = "label",
        Floor = "floor",
        Posture = "posture",
        SecretFormat = "secret-format",
        SecretSource = "secret-source",
        SecretWords = "secret-words",
        Program = "program",
    }
}

keyword_enum! {
    pub enum ChangeKind {
        Added = "added",
        Removed = "removed",
        Changed = "changed",
    }
}

#[derive(Clone, Debug, serde::Serialize)]
pub struct DefinitionChange {
    pub subject: DefinitionKind,
    pub name: String,
    pub edit: ChangeKind,
    pub fields: Vec<FieldChange>,
}

/// A value is null where the field is not set.
#[derive(Clone, Debug, serde::Serialize)]
pub struct FieldChange {
    pub field: String,
    pub old: Value,
    pub new: Value,
}

/// Each definition as a JSON object of its fields.
type DefinitionFields = IndexMap<(DefinitionKind, String), Value>;

pub fn between(old: &Catalog, new: &Catalog) -> Vec<DefinitionChange> {
    let (old, new) = (definitions(old, new), definitions(new, old));
    let compare = |key: &(DefinitionKind, String)| {
        let (edit, fields) = match (old.get(key), new.get(key)) {
            (before, after) if before == after => return None,
            (Some(before), Some(after)) => (ChangeKind::Changed, fields(before, after)),
            (Some(before), None) => (ChangeKind::Removed, fields(before, &Value::Null)),
            (None, after) => (ChangeKind::Added, fields(&Value::Null, after?)),
        };
        Some(DefinitionChange { subject: key.0, name: key.1.clone(), edit, fields })
    };
    let removed = old.keys().filter(|key| !new.contains_key(*key));
    let mut changes: Vec<DefinitionChange> = new.keys().chain(removed).filter_map(compare).collect();
    changes.sort_by_key(|change| change.subject);
    changes
}

fn fields(old: &Value, new: &Value) -> Vec<FieldChange> {
    let names: indexmap::IndexSet<&String> =
        [new, old].into_iter().filter_map(Value::as_object).flat_map(|object| object.keys()).collect();
    let differing = names.into_iter().filter(|&name| old[name] != new[name]);
    differing.map(|name| FieldChange { field: name.clone(), old: old[name].clone(), new: new[name].clone() }).collect()
}

/// Of the built-in programs, only those that `other` redefines are listed.
fn definitions(catalog: &Catalog, other: &Catalog) -> DefinitionFields {
    let mut all = DefinitionFields::new();
    let mut define = |subject, name: &str, fields| all.insert((subject, name.to_owned()), fields);
    for it in catalog.policies.iter().filter(|policy| !policy.is_derived()) {
        define(DefinitionKind::Policy, &it.id, policy(catalog, it));
    }
    for (_, it) in catalog.tools.iter() {
        define(DefinitionKind::Tool, &it.name, tool(catalog, it));
    }
    for it in &catalog.controls {
        define(
            DefinitionKind::Control,
            &it.id,
            json!({ "title": it.title, "default": it.default, "boundary": it.boundary }),
        );
    }
    for it in &catalog.zones {
        define(DefinitionKind::Zone, &it.name, json!({ "external": it.external }));
    }
    for (name, fields) in labels(catalog) {
        define(DefinitionKind::Label, &name, json!(fields));
    }
    for (it, number) in catalog.floors.iter().zip(1..) {
        define(DefinitionKind::Floor, &format!("#{number}"), floor(catalog, it));
    }
    for it in &catalog.postures {
        define(DefinitionKind::Posture, &it.name, json!({ "mode": it.mode, "enforce": it.enforce }));
    }
    let own = &catalog.secrets.own;
    for it in &own.formats {
        let fields = json!({
            "title": it.title,
            "marks": it.marks,
            "pattern": it.pattern,
            "names": it.names,
            "hosts": it.hosts,
            "rotate": it.rotate,
        });
        define(DefinitionKind::SecretFormat, &it.id, fields);
    }
    for it in &own.commands {
        define(DefinitionKind::SecretSource, &it.key, json!({ "prints": it.prints, "format": it.format }));
    }
    for list in own.words.iter().map(|(list, _)| *list).collect::<BTreeSet<_>>() {
        let words: BTreeSet<&String> = own.words.iter().filter(|it| it.0 == list).map(|(_, word)| word).collect();
        define(DefinitionKind::SecretWords, list.name(), json!({ "words": words }));
    }
    for (name, fields) in programs::definitions(&catalog.programs, &other.programs) {
        define(DefinitionKind::Program, &name, fields);
    }
    all
}

fn policy(catalog: &Catalog, policy: &Policy) -> Value {
    let zones = catalog.zone_names(&policy.zones).map_or(json!("any"), |names| json!(BTreeSet::from_iter(names)));
    let fields = json!({
        "title": Some(&policy.title).filter(|&title| *title != policy.id),
        "owner": policy.owner,
        "classification": policy.classification,
        "flow": BTreeSet::from_iter(&policy.flow),
        "no_transmit": policy.no_transmit,
        "untrusted": policy.untrusted,
        "zones": zones,
        "ttl_hours": policy.ttl,
    });
    with_controls(catalog, fields, policy.controls.iter().map(|binding| (binding.control, binding.level)))
}

fn tool(catalog: &Catalog, tool: &Tool) -> Value {
    let rule = |rule: &ArgumentRule| format!("{} if {rule}", catalog.policy(rule.policy).id);
    let rules = Some(tool.rules.iter().map(rule).collect::<Vec<_>>()).filter(|rules| !rules.is_empty());
    let mut fields = json!({ "policy": catalog.policy(tool.usual_policy).id, "rules": rules, "relays": tool.relays.then_some(true), "unreviewed": tool.unreviewed.then_some(true) });
    if !tool.requires.is_empty() {
        fields["requires"] = json!(BTreeSet::from_iter(&tool.requires));
    }
    for (role, arguments) in &tool.roles {
        fields[role.name()] = json!(BTreeSet::from_iter(arguments));
    }
    fields
}

fn floor(catalog: &Catalog, floor: &Floor) -> Value {
    let fields = json!({
        "policies": floor.policies.keys().map(|&id| &catalog.policy(id).id).collect::<BTreeSet<_>>(),
        "resources": Some(scope(&floor.resources, &floor.except)).filter(|scope| !scope.is_empty()),
        "classification": floor.classification,
        "no_transmit": floor.no_transmit,
        "ttl_hours": floor.ttl,
    });
    with_controls(catalog, fields, floor.controls.iter().copied())
}

fn with_controls(
    catalog: &Catalog,
    mut fields: Value,
    levels: impl Iterator<Item = (ControlId, ControlLevel)>,
) -> Value {
    for (control, level) in levels {
        fields[format!("controls.{}", catalog.controls[control].id)] = json!(level);
    }
    fields
}

#[derive(Default, serde::Serialize)]
struct LabelFields {
    classification: Option<Classification>,
    no_transmit: Option<bool>,
    untrusted: Option<bool>,
    credentials: Option<bool>,
    overrides: Option<bool>,
}

/// The labels by their patterns, which are their only name. Labels with the same patterns are merged.
fn labels(catalog: &Catalog) -> IndexMap<String, LabelFields> {
    let mut merged: IndexMap<String, LabelFields> = IndexMap::new();
    for label in catalog.labels.all.iter().filter(|label| !label.only_raises) {
        let sum = merged.entry(scope(&label.patterns, &label.except)).or_default();
        sum.classification = sum.classification.max(label.classification);
        sum.no_transmit = sum.no_transmit.max(label.no_transmit);
        sum.untrusted = sum.untrusted.max(label.untrusted);
        sum.credentials = sum.credentials.or(label.credentials.then_some(true));
        sum.overrides = sum.overrides.or(label.overrides.is_some().then_some(true));
    }
    merged
}

fn scope(patterns: &Patterns, except: &Patterns) -> String {
    let sorted = |globs: &Patterns| {
        Vec::from_iter(globs.written().iter().map(String::as_str).collect::<BTreeSet<_>>()).join(", ")
    };
    match except.written() {
        [] => sorted(patterns),
        _ => format!("{} except {}", sorted(patterns), sorted(except)),
    }
}
