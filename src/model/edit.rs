//! A change to one field of a policy, as a repair proposes it or a reviewer makes it.

use super::{
    Catalog, Classification, ControlBinding, ControlId, ControlLevel, FlowDirection, Policy, PolicyField, PolicyId,
    Ttl, Zones,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FieldValue {
    Classification(Classification),
    Flow(Vec<FlowDirection>),
    NoTransmit(bool),
    Untrusted(bool),
    Zones(Zones),
    Ttl(Ttl),
    Control(ControlId, ControlLevel),
}

impl FieldValue {
    pub fn field(&self) -> PolicyField {
        match self {
            Self::Classification(_) => PolicyField::Classification,
            Self::Flow(_) => PolicyField::Flow,
            Self::NoTransmit(_) => PolicyField::NoTransmit,
            Self::Untrusted(_) => PolicyField::Untrusted,
            Self::Zones(_) => PolicyField::Zones,
            Self::Ttl(_) => PolicyField::Ttl,
            Self::Control(control, _) => PolicyField::Control(*control),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PolicyEdit {
    pub policy: PolicyId,
    pub change: FieldValue,
}

/// Moves some tools to a policy of another classification, and leaves the other tools of their policy alone.
#[derive(Clone, Debug)]
pub struct Reclassification {
    pub tools: Vec<String>,
    pub from: String,
    pub to: String,
    /// If the catalog lacks `to`, it is written as a copy of this policy with the three fields below.
    pub original: String,
    pub title: String,
    pub level: Classification,
    /// The copy's flow is `internal-only`.
    pub stays_inside: bool,
}

impl Catalog {
    /// `policy` as it would be after `change`.
    pub fn changed(&self, policy: &Policy, change: &FieldValue) -> Policy {
        let mut policy = policy.clone();
        match change.clone() {
            FieldValue::Classification(level) => policy.classification = level,
            FieldValue::Flow(flow) => policy.flow = flow,
            FieldValue::NoTransmit(flag) => policy.no_transmit = flag,
            FieldValue::Untrusted(flag) => policy.untrusted = flag,
            FieldValue::Zones(zones) => {
                policy.lists_external_zone = zones.listed().any(|zone| self.zones[zone].external);
                policy.zones = zones;
            }
            FieldValue::Ttl(ttl) => policy.ttl = ttl,
            FieldValue::Control(control, level) => match policy.controls.iter_mut().find(|it| it.control == control) {
                Some(binding) => binding.level = level,
                None => policy.controls.push(ControlBinding { control, level, location: None }),
            },
        }
        policy
    }
}
