//! The ordered scales, and the two ways to compose.

use super::keyword_enum;

keyword_enum! {
    /// How sensitive data is, from least to most.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Classification {
        /// Anyone may see it.
        #[default]
        Public = "public",
        /// For the organisation.
        Internal = "internal",
        /// For those who need it. It never meets an outbound tool.
        Confidential = "confidential",
        /// The most sensitive data.
        Restricted = "restricted",
    }
}

keyword_enum! {
    /// How strictly a policy applies a control, from least to most.
    #[non_exhaustive]
    pub enum ControlLevel {
        /// Permitted.
        Allow = "allow",
        /// Permitted and audited.
        Restrict = "restrict",
        /// Blocked.
        Deny = "deny",
    }
}

keyword_enum! {
    /// Whether tools of different classifications may share a chain.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Mode {
        /// Every tool must be cleared for the chain's classification.
        #[default]
        Clearance = "clearance",
        /// Levels may mix, and the chain carries the highest.
        Taint = "taint",
    }
}

impl Mode {
    pub(crate) fn other(self) -> Self {
        match self {
            Self::Clearance => Self::Taint,
            Self::Taint => Self::Clearance,
        }
    }
}
