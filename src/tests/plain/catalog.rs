//! A catalog as plain data, and its TOML.

use std::collections::{BTreeMap, BTreeSet};

use toml::{Table, Value};

use crate::model::{Catalog, Classification, ControlLevel, FlowDirection, Member};
use crate::read::catalog::from_text;

#[derive(Clone, Debug)]
pub struct PlainControl {
    pub default: ControlLevel,
    pub boundary: bool,
}

#[derive(Clone, Debug)]
pub struct PlainPolicy {
    pub classification: Classification,
    pub flow: Vec<FlowDirection>,
    pub no_transmit: bool,
    pub untrusted: bool,
    pub zones: Option<BTreeSet<usize>>,
    pub ttl_hours: Option<u32>,
    pub controls: BTreeMap<usize, ControlLevel>,
}

#[derive(Clone, Debug)]
pub struct PlainLabel {
    pub resources: BTreeSet<usize>,
    pub classification: Option<Classification>,
    pub no_transmit: Option<bool>,
    pub untrusted: Option<bool>,
}

#[derive(Clone, Debug)]
pub struct PlainCatalog {
    pub controls: Vec<PlainControl>,
    /// Whether each zone is external.
    pub zones: Vec<bool>,
    pub policies: Vec<PlainPolicy>,
    /// The policy of each tool.
    pub tools: Vec<usize>,
    pub labels: Vec<PlainLabel>,
}

impl PlainPolicy {
    pub fn is_outbound(&self) -> bool {
        let sends = self.flow.contains(&FlowDirection::Outbound) || self.flow.contains(&FlowDirection::Bidirectional);
        sends && !self.flow.contains(&FlowDirection::InternalOnly)
    }
}

impl PlainCatalog {
    pub fn tool_name(tool: usize) -> String {
        format!("tool{tool}")
    }

    pub fn resource_name(resource: usize) -> String {
        format!("data/file{resource}")
    }

    pub fn control_name(control: usize) -> String {
        format!("control{control}")
    }

    pub fn policies_of(&self, tools: &[usize]) -> Vec<usize> {
        tools.iter().map(|&tool| self.tools[tool]).collect()
    }

    /// The links for `tools` in the loaded catalog, repeats included.
    pub fn members(loaded: &Catalog, tools: &[usize]) -> Vec<Member> {
        tools.iter().map(|&tool| loaded.member(&Self::tool_name(tool)).unwrap()).collect()
    }

    /// The real catalog, read from this one's TOML.
    pub fn load(&self) -> Catalog {
        from_text(&self.to_toml()).unwrap()
    }

    pub fn to_toml(&self) -> String {
        let control = |it: &PlainControl| {
            table([("default", Some(it.default.name().into())), ("boundary", Some(it.boundary.into()))])
        };
        let zone = |&external: &bool| table([("external", Some(external.into()))]);
        let file = table([
            ("format", Some(1.into())),
            ("controls", Some(named(Self::control_name, self.controls.iter().map(control)))),
            ("zones", Some(named(zone_name, self.zones.iter().map(zone)))),
            ("policies", Some(named(policy_name, self.policies.iter().map(|it| self.policy_toml(it))))),
            ("tools", Some(named(Self::tool_name, self.tools.iter().map(|&it| policy_name(it).into())))),
            ("labels", Some(list(self.labels.iter().map(label_toml)))),
        ]);
        toml::to_string(&file).unwrap()
    }

    fn policy_toml(&self, policy: &PlainPolicy) -> Value {
        let bindings = policy.controls.iter();
        let controls = if bindings.clone().all(|(&control, &level)| level == self.controls[control].default) {
            list(bindings.map(|(&control, _)| Self::control_name(control)))
        } else {
            Value::Table(bindings.map(|(&control, level)| (Self::control_name(control), level.name().into())).collect())
        };
        table([
            ("classification", Some(policy.classification.name().into())),
            ("flow", Some(list(policy.flow.iter().map(|flow| flow.name())))),
            ("no_transmit", Some(policy.no_transmit.into())),
            ("untrusted", Some(policy.untrusted.into())),
            ("zones", policy.zones.as_ref().map(|zones| list(zones.iter().copied().map(zone_name)))),
            ("ttl_hours", policy.ttl_hours.map(Value::from)),
            ("controls", Some(controls)),
        ])
    }
}

fn label_toml(label: &PlainLabel) -> Value {
    table([
        ("match", Some(list(label.resources.iter().copied().map(PlainCatalog::resource_name)))),
        ("classification", label.classification.map(|level| level.name().into())),
        ("no_transmit", label.no_transmit.map(Value::from)),
        ("untrusted", label.untrusted.map(Value::from)),
    ])
}

fn zone_name(zone: usize) -> String {
    format!("zone{zone}")
}

pub(super) fn policy_name(policy: usize) -> String {
    format!("policy{policy}")
}

fn list(items: impl Iterator<Item = impl Into<Value>>) -> Value {
    Value::Array(items.map(Into::into).collect())
}

fn table<const N: usize>(fields: [(&str, Option<Value>); N]) -> Value {
    fields.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect::<Table>().into()
}

fn named(name: fn(usize) -> String, values: impl Iterator<Item = Value>) -> Value {
    values.enumerate().map(|(position, value)| (name(position), value)).collect::<Table>().into()
}
