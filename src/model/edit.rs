//! A change to one field of a policy, as a repair proposes it or a reviewer makes it.

use super::{Binding, Catalog, Classification, ControlId, ControlLevel, Field, Flow, Policy, PolicyId, Ttl, Zones};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    Classification(Classification),
    Flow(Vec<Flow>),
    NoTransmit(bool),
    Untrusted(bool),
    Zones(Zones),
    Ttl(Ttl),
    Control(ControlId, ControlLevel),
}

impl Change {
    pub fn field(&self) -> Field {
        match self {
            Self::Classification(_) => Field::Classification,
            Self::Flow(_) => Field::Flow,
            Self::NoTransmit(_) => Field::NoTransmit,
            Self::Untrusted(_) => Field::Untrusted,
            Self::Zones(_) => Field::Zones,
            Self::Ttl(_) => Field::Ttl,
            Self::Control(control, _) => Field::Control(*control),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PolicyEdit {
    pub policy: PolicyId,
    pub change: Change,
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
    pub fn changed(&self, policy: &Policy, change: &Change) -> Policy {
        let mut policy = policy.clone();
        match change.clone() {
            Change::Classification(level) => policy.classification = level,
            Change::Flow(flow) => policy.flow = flow,
            Change::NoTransmit(flag) => policy.no_transmit = flag,
            Change::Untrusted(flag) => policy.untrusted = flag,
            Change::Zones(zones) => {
                policy.lists_external_zone = zones.listed().any(|zone| self.zones[zone].external);
                policy.zones = zones;
            }
            Change::Ttl(ttl) => policy.ttl = ttl,
            Change::Control(control, level) => match policy.controls.iter_mut().find(|it| it.control == control) {
                Some(binding) => binding.level = level,
                None => policy.controls.push(Binding { control, level, location: None }),
            },
        }
        policy
    }
}
