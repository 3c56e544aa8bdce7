//! The ways in which the guards and the evidence can come to ask less of a call.

use crate::model::{Taint, keyword_enum};

keyword_enum! {
    pub enum Weakness {
        /// The classification is lower.
        Classification = "classification",
        NoTransmit = "no_transmit",
        Untrusted = "untrusted",
        /// The call no longer counts as outbound.
        Outbound = "outbound",
        /// No boundary control is at `deny` any more.
        Deny = "deny",
        /// A session may live longer.
        Ttl = "ttl_hours",
        /// An argument is no longer read as a resource, a command or the like.
        Arguments = "arguments",
        /// Only the credentials in the resource are still evidence of a leak.
        Credentials = "credentials",
        /// Nothing in the resource counts as a secret any more.
        Secrets = "secrets",
        /// A program is described as doing less on the network.
        Network = "network",
        /// A program, or some use of it, is no longer a gap.
        Gap = "gap",
    }
}

impl Weakness {
    pub(super) fn of_taint(old: Taint, new: Taint) -> Vec<Self> {
        Self::those([
            (Self::Classification, new.classification < old.classification),
            (Self::NoTransmit, old.no_transmit && !new.no_transmit),
            (Self::Untrusted, old.untrusted && !new.untrusted),
        ])
    }

    pub(super) fn those<const N: usize>(tests: [(Self, bool); N]) -> Vec<Self> {
        tests.into_iter().filter(|(_, holds)| *holds).map(|(weakness, _)| weakness).collect()
    }
}
