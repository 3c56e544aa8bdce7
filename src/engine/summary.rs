//! All that the rules need to know about a set of policies, composed by one associative fold.

use super::Rule;
use crate::model::{Catalog, Classification, ControlLevel, Member, Mode, Policy, PolicyId, Zones};

/// The conditions under which a chain is composed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Terms {
    pub mode: Mode,
    /// The classification of the data that the session starts with.
    pub initial: Classification,
}

/// A summary without its zones. There are few distinct values, which the analyses exploit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Traits {
    pub highest: Classification,
    pub lowest: Classification,
    pub no_transmit: bool,
    pub outbound: bool,
    pub external_zone: bool,
    pub boundary_denied: bool,
}

impl Traits {
    /// How many values `code` can take.
    pub const CODES: usize = 256;

    /// The traits of no policy at all.
    pub const NONE: Self = Self {
        highest: Classification::Public,
        lowest: Classification::Restricted,
        no_transmit: false,
        outbound: false,
        external_zone: false,
        boundary_denied: false,
    };

    pub fn combine(self, other: Self) -> Self {
        Self {
            highest: self.highest.max(other.highest),
            lowest: self.lowest.min(other.lowest),
            no_transmit: self.no_transmit | other.no_transmit,
            outbound: self.outbound | other.outbound,
            external_zone: self.external_zone | other.external_zone,
            boundary_denied: self.boundary_denied | other.boundary_denied,
        }
    }

    /// Whether adding `other` would change nothing.
    pub fn absorbs(self, other: Self) -> bool {
        self.combine(other) == self
    }

    /// A small number that differs for all distinct traits, to index tables with.
    pub fn code(self) -> usize {
        let flags = [self.no_transmit, self.outbound, self.external_zone, self.boundary_denied];
        flags
            .into_iter()
            .fold(self.highest as usize * 4 + self.lowest as usize, |code, flag| code * 2 + usize::from(flag))
    }

    pub fn classification(self, terms: Terms) -> Classification {
        self.highest.max(terms.initial)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Summary {
    pub traits: Traits,
    pub zones: Zones,
}

impl Summary {
    /// The identity of `combine`.
    pub const NONE: Self = Self { traits: Traits::NONE, zones: Zones::ANY };

    pub fn of(catalog: &Catalog, id: PolicyId) -> Self {
        Self::of_policy(catalog, catalog.policy(id))
    }

    /// `policy` need not be in the catalog, but its controls must.
    pub fn of_policy(catalog: &Catalog, policy: &Policy) -> Self {
        let mut denied = policy.controls.iter().filter(|binding| binding.level == ControlLevel::Deny);
        let traits = Traits {
            highest: policy.classification,
            lowest: policy.classification,
            no_transmit: policy.no_transmit,
            outbound: policy.is_outbound(),
            external_zone: policy.lists_external_zone,
            boundary_denied: denied.any(|binding| catalog.controls[binding.control].boundary),
        };
        Self { traits, zones: policy.zones.clone() }
    }

    pub fn of_chain<'a>(catalog: &Catalog, chain: impl IntoIterator<Item = &'a Member>) -> Self {
        chain.into_iter().fold(Self::NONE, |sum, member| sum.combine(&Self::of(catalog, member.policy)))
    }

    pub fn combine(&self, other: &Self) -> Self {
        Self { traits: self.traits.combine(other.traits), zones: self.zones.intersection(&other.zones) }
    }

    /// The rules that fail, in their order.
    pub fn failures(&self, terms: Terms) -> impl Iterator<Item = Rule> + use<> {
        Rule::failures(self.traits, !self.zones.is_empty(), terms)
    }

    /// The primary rule, or `None` if the chain is permitted.
    pub fn blocked_by(&self, terms: Terms) -> Option<Rule> {
        self.failures(terms).next()
    }

    pub fn is_permitted(&self, terms: Terms) -> bool {
        self.blocked_by(terms).is_none()
    }
}
