//! Sessions that end differently under two catalogs.

use crate::engine::{Audit, Finding, Outcome, Reason, RuleId};
use crate::model::{Session, StepNumber};

#[derive(Clone, Debug)]
pub struct Flip {
    pub source: String,
    /// The session's position among those of its file, counted from 0.
    pub position: usize,
    pub old: Ending,
    pub new: Ending,
}

/// How a session ended, and where and why if it was stopped.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Ending {
    pub outcome: Outcome,
    pub step: Option<StepNumber>,
    pub rule: Option<RuleId>,
}

impl Ending {
    fn of(audit: &Audit) -> Self {
        let is_cause = |finding: &&Finding| match finding.reason {
            Reason::Checkout(_) => true,
            Reason::Guard(_) | Reason::Gate(..) => audit.revoked_at == Some(finding.step),
            Reason::Evidence(_) => false,
        };
        let cause = audit.findings.iter().find(is_cause);
        Self { outcome: audit.outcome, step: cause.map(|it| it.step), rule: cause.map(|it| it.reason.rule()) }
    }
}

impl Flip {
    /// `None` if both audits have the same outcome.
    pub fn between(session: &Session, position: usize, old: &Audit, new: &Audit) -> Option<Self> {
        let flip = || Self { source: session.source.clone(), position, old: Ending::of(old), new: Ending::of(new) };
        (old.outcome != new.outcome).then(flip)
    }

    /// Whether a session that was stopped now completes.
    pub fn opens(&self) -> bool {
        self.new.outcome == Outcome::Completed
    }
}
