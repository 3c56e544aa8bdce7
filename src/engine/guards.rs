//! The guards of Phase 2.

use super::{Rule, RuleId, Terms, Traits};
use crate::model::{Classification, Taint, keyword_enum};

keyword_enum! {
    /// A reason to refuse a call and revoke its session. Guards are tested in this order.
    #[non_exhaustive]
    pub enum Guard {
        /// The tool is not in the declared chain.
        NotCheckedOut = "not-checked-out",
        /// The session has reached its chain's TTL.
        Expired = "expired",
        /// The taint is no-transmit, and the call is outbound.
        TaintedOutbound = "tainted-outbound",
        /// The call touches a no-transmit resource, and the chain has an outbound tool.
        ProhibitedResource = "prohibited-resource",
        /// A policy of the chain is no-transmit, and the call is outbound.
        ProhibitedChain = "prohibited-chain",
        /// The taint is classified too highly for an outbound call. The paper lacks this guard.
        ClassifiedOutbound = "classified-outbound",
    }
}

keyword_enum! {
    /// Which guards are tested.
    #[derive(Default)]
    pub enum GuardSet {
        #[default]
        All = "all",
        Paper = "paper",
    }
}

/// All that the guards need to know at one call.
pub(super) struct Situation {
    pub checked_out: bool,
    pub expired: bool,
    pub outbound: bool,
    /// The taint of this call's resources.
    pub touched: Taint,
    /// The session's taint, this call included.
    pub taint: Taint,
    pub chain: Traits,
}

impl Guard {
    /// The NIST SP 800-53 control that the guard enforces.
    pub fn control(self) -> &'static str {
        RuleId::Guard(self).facts().control.unwrap_or_default()
    }

    pub(super) fn fires(self, now: &Situation) -> bool {
        match self {
            Self::NotCheckedOut => !now.checked_out,
            Self::Expired => now.expired,
            Self::TaintedOutbound => now.taint.no_transmit && now.outbound,
            Self::ProhibitedResource => now.touched.no_transmit && now.chain.outbound,
            Self::ProhibitedChain => now.chain.no_transmit && now.outbound,
            Self::ClassifiedOutbound => now.outbound && too_sensitive_to_send(now.taint.classification, now.chain),
        }
    }
}

/// Whether Phase 1's `boundary` or `deny` rule would fail if the chain sent data of this `level`.
fn too_sensitive_to_send(level: Classification, chain: Traits) -> bool {
    let sending = Traits { highest: level, outbound: true, ..chain };
    [Rule::Boundary, Rule::Deny].iter().any(|rule| rule.fails(sending, true, Terms::default()))
}

/// Whether sending data with this label would fire a guard.
pub(super) fn must_not_leave(data: Taint, chain: Traits) -> bool {
    data.no_transmit || too_sensitive_to_send(data.classification, chain)
}

impl GuardSet {
    pub(super) fn guards(self) -> impl Iterator<Item = Guard> {
        Guard::ALL.iter().copied().filter(move |&guard| self == Self::All || guard != Guard::ClassifiedOutbound)
    }
}
