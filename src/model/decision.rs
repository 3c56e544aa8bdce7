//! What a reviewer decided about one finding.

use indexmap::IndexMap;
use jiff::civil::Date;

use super::keyword_enum;

keyword_enum! {
    pub enum Ruling {
        /// It is real, and the risk is taken.
        Accepted = "accepted",
        /// It is real, and must be fixed.
        Confirmed = "confirmed",
        /// It is not what it seems.
        False = "false",
    }
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Decision {
    pub status: Ruling,
    pub reason: String,
    /// The last day, in UTC, on which it holds.
    pub expires: Option<Date>,
    /// Whether that day had passed when the decision was read.
    pub expired: bool,
}

impl Decision {
    /// Whether its finding no longer fails a run.
    pub fn settles(&self) -> bool {
        self.status != Ruling::Confirmed && !self.expired
    }
}

/// By the id of the finding.
pub type Decisions = IndexMap<String, Decision>;
