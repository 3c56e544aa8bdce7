//! What a tool may do: the paper's six fields, and who answers for them.

use std::fmt;
use std::time::Duration;

use super::{Classification, ControlId, ControlLevel, Location, Taint, Zones, keyword_enum};

/// A policy's position in its catalog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PolicyId(pub usize);

impl PolicyId {
    /// Stands for the policy of every tool that a catalog lacks.
    pub const UNKNOWN: Self = Self(usize::MAX);
}

keyword_enum! {
    /// A direction in which a tool moves data.
    pub enum FlowDirection {
        Inbound = "inbound",
        Outbound = "outbound",
        Bidirectional = "bidirectional",
        InternalOnly = "internal-only",
    }
}

/// The longest life of a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ttl(pub Duration);

impl Ttl {
    pub fn from_hours(hours: f64) -> Option<Self> {
        Duration::try_from_secs_f64(hours * 3600.0).ok().filter(|span| !span.is_zero()).map(Self)
    }

    pub fn hours(self) -> f64 {
        self.0.as_secs_f64() / 3600.0
    }
}

impl Default for Ttl {
    fn default() -> Self {
        Self(Duration::from_secs(48 * 3600))
    }
}

impl fmt::Display for Ttl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} h", self.hours())
    }
}

impl serde::Serialize for Ttl {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.hours() {
            whole if whole.fract() == 0.0 => out.serialize_u64(whole as u64),
            hours => out.serialize_f64(hours),
        }
    }
}

/// A control at the level that one policy gives it.
#[derive(Clone, Debug)]
pub struct ControlBinding {
    pub control: ControlId,
    pub level: ControlLevel,
    pub location: Option<Location>,
}

/// A field of a policy that a verdict can depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PolicyField {
    Classification,
    Flow,
    NoTransmit,
    Untrusted,
    Zones,
    Ttl,
    Control(ControlId),
}

/// Where a policy and its fields are written.
#[derive(Clone, Debug, Default)]
pub struct PolicyOrigin {
    pub header: Option<Location>,
    pub fields: Vec<(PolicyField, Location)>,
}

#[derive(Clone, Debug, Default)]
pub struct Policy {
    pub id: String,
    pub title: String,
    pub owner: Option<String>,
    pub classification: Classification,
    pub flow: Vec<FlowDirection>,
    pub no_transmit: bool,
    /// Its results may hold text written by outsiders.
    pub untrusted: bool,
    pub zones: Zones,
    /// Whether it names a zone that the catalog marks as external.
    pub lists_external_zone: bool,
    pub ttl: Ttl,
    pub controls: Vec<ControlBinding>,
    pub origin: PolicyOrigin,
    /// The choices that it stands for, if no file defines it.
    pub derived_from: Vec<PolicyId>,
}

impl Policy {
    /// What we assume of a tool that we know nothing about.
    pub fn for_unknown_tools() -> Self {
        Self {
            id: "(unknown)".into(),
            title: "Unknown Tool".into(),
            flow: vec![FlowDirection::Bidirectional],
            untrusted: true,
            ..Self::default()
        }
    }

    pub fn is_outbound(&self) -> bool {
        let has = |flow| self.flow.contains(&flow);
        (has(FlowDirection::Outbound) || has(FlowDirection::Bidirectional)) && !has(FlowDirection::InternalOnly)
    }

    /// The taint of a resource that no label describes.
    pub fn own_taint(&self) -> Taint {
        Taint { classification: self.classification, no_transmit: self.no_transmit, untrusted: self.untrusted }
    }

    pub fn binding(&self, control: ControlId) -> Option<&ControlBinding> {
        self.controls.iter().find(|binding| binding.control == control)
    }

    pub fn level_of(&self, control: ControlId) -> Option<ControlLevel> {
        self.binding(control).map(|binding| binding.level)
    }

    /// Where `field` is set, or the policy's header if it is left to its default.
    pub fn location_of(&self, field: PolicyField) -> Option<&Location> {
        let written = match field {
            PolicyField::Control(control) => self.binding(control).and_then(|binding| binding.location.as_ref()),
            _ => self.origin.fields.iter().find(|(written, _)| *written == field).map(|(_, at)| at),
        };
        written.or(self.origin.header.as_ref())
    }
}
