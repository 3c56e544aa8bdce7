//! Every rule that a finding can have, with its id, control, description and page in the manual.

use std::fmt;

use super::{Guard, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RuleId {
    Checkout(Rule),
    Guard(Guard),
    Leak,
    Steered,
    /// A live gate objected for a reason that no guard gives.
    Gate,
}

pub struct RuleFacts {
    pub id: &'static str,
    /// Its control in NIST SP 800-53. `deny` has none of its own, and enforces whichever was denied.
    pub control: Option<&'static str>,
    pub description: &'static str,
    /// The page of the manual that explains it.
    pub page: &'static str,
}

impl RuleId {
    pub fn facts(self) -> RuleFacts {
        use Guard::*;
        use Rule::*;
        let (control, description) = match self {
            Self::Checkout(ExternalZone) => ("SC-7", "One policy must not transmit, and one lists an external zone"),
            Self::Checkout(Clearance) => ("AC-3", "A policy is not cleared for its chain's classification"),
            Self::Checkout(Prohibition) => ("AC-4", "A chain must not transmit, and has an outbound tool"),
            Self::Checkout(Boundary) => ("SC-7", "A chain is confidential or higher, and has an outbound tool"),
            Self::Checkout(Zones) => ("SC-7", "No zone suits every tool of a chain"),
            Self::Checkout(Deny) => {
                ("", "A chain is above public, has an outbound tool, and denies a boundary control")
            }
            Self::Guard(NotCheckedOut) => ("AC-3", "A tool outside the declared chain was called"),
            Self::Guard(Expired) => ("AC-12", "The session outlived its chain's TTL"),
            Self::Guard(TaintedOutbound) => ("AC-4", "An outbound call followed a read of no-transmit data"),
            Self::Guard(ProhibitedResource) => {
                ("AC-4", "No-transmit data was touched in a chain with an outbound tool")
            }
            Self::Guard(ProhibitedChain) => ("SC-7", "An outbound call was made in a chain with a no-transmit tool"),
            Self::Guard(ClassifiedOutbound) => ("SC-7", "An outbound call followed a read of classified data"),
            Self::Leak => ("AC-4", "A secret, or other content that must not leave, is in an outbound call"),
            Self::Steered => ("SI-10", "Untrusted content asked for a call or chose its target, and the user did not"),
            Self::Gate => {
                ("AC-3", "The live gate refused a call or ended the session, for a reason other than a guard")
            }
        };
        let (id, page) = match self {
            Self::Checkout(rule) => (rule.name(), "docs/rules.md"),
            Self::Guard(guard) => (guard.name(), "docs/rules.md"),
            Self::Leak => ("leak", "docs/evidence.md"),
            Self::Steered => ("steered", "docs/evidence.md"),
            Self::Gate => ("gate", "docs/rules.md"),
        };
        RuleFacts { id, control: Some(control).filter(|control| !control.is_empty()), description, page }
    }

    /// What an incident of this rule is about, if no data is at stake in it.
    pub fn subject(self) -> &'static str {
        match self {
            Self::Guard(Guard::Expired) => "a session past its TTL",
            Self::Guard(Guard::NotCheckedOut) => "a tool outside the chain",
            Self::Guard(Guard::ProhibitedChain) => "a no-transmit tool",
            Self::Checkout(_) => "a blocked chain",
            Self::Gate => "the gate",
            Self::Guard(_) | Self::Leak | Self::Steered => "the data that the session began with",
        }
    }

    pub fn name(self) -> &'static str {
        self.facts().id
    }

    pub fn all() -> impl Iterator<Item = Self> {
        let checkout = Rule::ALL.iter().copied().map(Self::Checkout);
        checkout.chain(Guard::ALL.iter().copied().map(Self::Guard)).chain([Self::Leak, Self::Steered, Self::Gate])
    }
}

/// Rules are listed by their ids.
impl Ord for RuleId {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.name().cmp(other.name())
    }
}

impl PartialOrd for RuleId {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for RuleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl serde::Serialize for RuleId {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(self.name())
    }
}
