//! What a reviewer decided about a finding or an incident.

use indexmap::IndexMap;
use jiff::Timestamp;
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
pub struct ReviewDecision {
    pub status: Ruling,
    pub reason: String,
    /// The last day, in UTC, on which it holds.
    pub expires: Option<Date>,
    /// Whether that day had passed when the decision was read.
    pub expired: bool,
    /// Who made it and when, if the file says.
    pub by: Option<String>,
    pub at: Option<Timestamp>,
}

impl ReviewDecision {
    /// Whether what it covers no longer fails a run.
    pub fn settles(&self) -> bool {
        self.status != Ruling::Confirmed && !self.expired
    }
}

/// What a decision covers, by its id.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum DecisionScope {
    Finding(String),
    /// An incident in every session that has it, now or later.
    Incident(String),
    IncidentInSession {
        incident: String,
        session: String,
    },
}

pub type Decisions = IndexMap<DecisionScope, ReviewDecision>;
