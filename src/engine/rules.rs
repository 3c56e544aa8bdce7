//! The six rules of Phase 1.

use super::{Terms, Traits};
use crate::model::{Catalog, Classification, ControlId, ControlLevel, Member, Mode, Policy, PolicyField, keyword_enum};

keyword_enum! {
    /// A reason to refuse a chain at checkout. Rules are tested in this order.
    #[non_exhaustive]
    pub enum Rule {
        /// One policy must not transmit, and one lists an external zone.
        ExternalZone = "external-zone",
        /// In clearance mode, a policy is below the chain's classification.
        Clearance = "clearance",
        /// The chain must not transmit, and has an outbound tool.
        Prohibition = "prohibition",
        /// The chain is confidential or higher, and has an outbound tool.
        Boundary = "boundary",
        /// No zone suits every tool.
        Zones = "zones",
        /// The chain is above public, has an outbound tool, and denies a boundary control.
        Deny = "deny",
    }
}

/// What a policy contributes to a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contribution {
    Sealed,
    ListsExternalZone,
    NotCleared,
    Sensitive,
    Outbound,
    LimitsZones,
    Denies(ControlId),
}

impl Contribution {
    pub fn field(self) -> PolicyField {
        match self {
            Self::Sealed => PolicyField::NoTransmit,
            Self::ListsExternalZone | Self::LimitsZones => PolicyField::Zones,
            Self::NotCleared | Self::Sensitive => PolicyField::Classification,
            Self::Outbound => PolicyField::Flow,
            Self::Denies(control) => PolicyField::Control(control),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Culprit {
    pub member: Member,
    pub part: Contribution,
}

impl Rule {
    /// The stage of the paper's composition algorithm that tests the rule.
    pub fn step(self) -> u8 {
        match self {
            Self::ExternalZone => 1,
            Self::Clearance | Self::Prohibition | Self::Boundary | Self::Zones => 3,
            Self::Deny => 4,
        }
    }

    pub(crate) fn fails(self, chain: Traits, shares_a_zone: bool, terms: Terms) -> bool {
        let level = chain.classification(terms);
        match self {
            Self::ExternalZone => chain.no_transmit && chain.external_zone,
            Self::Clearance => terms.mode == Mode::Clearance && chain.lowest < level,
            Self::Prohibition => chain.no_transmit && chain.outbound,
            Self::Boundary => level >= Classification::Confidential && chain.outbound,
            Self::Zones => !shares_a_zone,
            Self::Deny => level > Classification::Public && chain.outbound && chain.boundary_denied,
        }
    }

    pub(crate) fn failures(chain: Traits, shares_a_zone: bool, terms: Terms) -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(move |rule| rule.fails(chain, shares_a_zone, terms))
    }

    /// What `policy` contributes when this rule fails on a chain classified as `level`.
    pub(crate) fn parts(self, catalog: &Catalog, policy: &Policy, level: Classification) -> Vec<Contribution> {
        let own = policy.classification;
        let (sealed, outbound) =
            ((policy.no_transmit, Contribution::Sealed), (policy.is_outbound(), Contribution::Outbound));
        let candidates = match self {
            Self::ExternalZone => vec![sealed, (policy.lists_external_zone, Contribution::ListsExternalZone)],
            Self::Clearance => vec![(own < level, Contribution::NotCleared), (own == level, Contribution::Sensitive)],
            Self::Prohibition => vec![sealed, outbound],
            Self::Boundary => vec![(own >= Classification::Confidential, Contribution::Sensitive), outbound],
            Self::Zones => vec![(!policy.zones.is_any(), Contribution::LimitsZones)],
            Self::Deny => {
                let denials = policy.controls.iter().map(|binding| {
                    let denied = binding.level == ControlLevel::Deny && catalog.controls[binding.control].boundary;
                    (denied, Contribution::Denies(binding.control))
                });
                [(own > Classification::Public, Contribution::Sensitive), outbound].into_iter().chain(denials).collect()
            }
        };
        candidates.into_iter().filter_map(|(applies, part)| applies.then_some(part)).collect()
    }
}
