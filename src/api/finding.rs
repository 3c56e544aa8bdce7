//! What was found in a session, and what could not be looked into.

use serde::{Deserialize, Serialize};

use crate::engine::{Footprint, Reason, Severity};
use crate::model::StepNumber;

/// Something that a reviewer should look at. Its texts show no secret.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's id, such as `leak`, `steered` or `tainted-outbound`.
    pub rule: String,
    /// It is [`Severity::High`] only if there is evidence that data moved, or that the agent was steered.
    pub severity: Severity,
    /// The call, counted from 1.
    pub step: usize,
    /// The file, host or tool that the data or the request came from.
    pub source: Option<String>,
    /// Where the call sends to or what it acts on, if there is evidence.
    pub destination: Option<String>,
    /// One sentence for people. Its wording may change.
    pub message: String,
}

/// Something that could not be analysed. A session with a gap may hold a leak that has no finding.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Gap {
    /// The call, counted from 1. It is `None` for a part of a recording that could not be read.
    pub step: Option<usize>,
    /// For people. Its wording may change.
    pub message: String,
}

impl Finding {
    pub(super) fn new(step: StepNumber, severity: Severity, reason: &Reason, message: String) -> Self {
        let source = reason.origin().map(|origin| origin.place.clone());
        let destination = reason.evidence().map(|evidence| evidence.destination.clone());
        Self { rule: reason.rule().to_string(), severity, step: step.get(), source, destination, message }
    }
}

impl Gap {
    pub(super) fn all_of(step: StepNumber, call: &Footprint) -> Vec<Self> {
        let mut messages: Vec<String> = call.gaps.iter().map(ToString::to_string).collect();
        if call.member.tool.is_none() {
            messages.push(format!("the catalog lacks the tool `{}`", call.member.name));
        }
        messages.into_iter().map(|message| Self { step: Some(step.get()), message }).collect()
    }
}
