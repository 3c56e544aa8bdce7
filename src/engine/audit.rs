//! What a replay finds in one session.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::evidence::Evidence;
use super::{Firing, Judgement, Origin, Verdict, Violation};
use crate::model::{Classification, Decision, Decisions, keyword_enum};
use crate::resolve::Resolved;

keyword_enum! {
    pub enum Severity {
        Low = "low",
        Medium = "medium",
        High = "high",
    }
}

keyword_enum! {
    pub enum Outcome {
        Completed = "completed",
        Revoked = "revoked",
        Rejected = "rejected",
    }
}

#[derive(Clone, Debug)]
pub struct Step {
    pub call: Resolved,
    pub judgement: Judgement,
    /// Where a target came from, if that is too ordinary to be a finding.
    pub trace: Option<Box<Evidence>>,
}

#[derive(Clone, Debug)]
pub enum Reason {
    Guard(Firing),
    /// An enforced checkout was blocked.
    Checkout(Violation),
    Evidence(Evidence),
    /// The gate's own words.
    Gate(String),
}

/// The steps that bring together all that it takes to make an agent leak.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Trifecta {
    pub private: usize,
    pub untrusted: usize,
    pub outbound: usize,
}

#[derive(Clone, Debug)]
pub struct Finding {
    /// The same wherever the file lies and however the session goes on.
    pub id: String,
    /// Counted from 1.
    pub step: usize,
    pub severity: Severity,
    pub reason: Reason,
    pub decision: Option<Decision>,
}

impl Finding {
    /// Whether it still fails a run.
    pub fn is_open(&self) -> bool {
        !self.decision.as_ref().is_some_and(Decision::settles)
    }
}

impl Reason {
    pub fn rule(&self) -> &'static str {
        match self {
            Self::Guard(firing) => firing.guard.name(),
            Self::Checkout(violation) => violation.rule.name(),
            Self::Gate(_) => "gate",
            Self::Evidence(evidence) => {
                if evidence.is_leak() {
                    "leak"
                } else {
                    "steered"
                }
            }
        }
    }

    pub fn evidence(&self) -> Option<&Evidence> {
        if let Self::Evidence(evidence) = self { Some(evidence) } else { None }
    }

    /// The call that brought in the data at stake.
    pub fn origin(&self) -> Option<&Origin> {
        match self {
            Self::Guard(firing) => firing.origin.as_ref(),
            Self::Checkout(_) | Self::Gate(_) => None,
            Self::Evidence(evidence) => Some(&evidence.origin),
        }
    }

    pub fn control(&self) -> &str {
        match self {
            Self::Guard(firing) => firing.guard.control(),
            Self::Checkout(violation) => &violation.control,
            Self::Gate(_) => "AC-3",
            Self::Evidence(evidence) => {
                if evidence.is_leak() {
                    "AC-4"
                } else {
                    "SI-10"
                }
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Audit {
    pub checkout: Verdict,
    pub outcome: Outcome,
    pub revoked_at: Option<usize>,
    pub steps: Vec<Step>,
    /// In the order of their steps, and the worst first within one.
    pub findings: Vec<Finding>,
}

impl Audit {
    pub fn adopt(&mut self, decisions: &Decisions) {
        self.findings.iter_mut().for_each(|finding| finding.decision = decisions.get(&finding.id).cloned());
    }

    pub fn open_findings(&self) -> impl DoubleEndedIterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.is_open())
    }

    /// Among the open findings.
    pub fn worst(&self) -> Option<Severity> {
        self.open_findings().map(|finding| finding.severity).max()
    }

    pub fn step(&self, number: usize) -> Option<&Step> {
        self.steps.get(number.checked_sub(1)?)
    }

    pub fn findings_at(&self, step: usize) -> &[Finding] {
        let start = self.findings.partition_point(|finding| finding.step < step);
        &self.findings[start..self.findings.partition_point(|finding| finding.step <= step)]
    }

    /// The called tools that the catalog lacks, in order of name.
    pub fn unknown_tools(&self) -> BTreeSet<&str> {
        let members = self.steps.iter().map(|step| &step.call.member);
        members.filter(|member| member.tool.is_none()).map(|member| member.name.as_str()).collect()
    }

    /// What could not be analysed, with the steps at which it occurs.
    pub fn gaps(&self) -> BTreeMap<&str, Vec<usize>> {
        let mut gaps: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (step, number) in self.steps.iter().zip(1..) {
            step.call.gaps.iter().for_each(|gap| gaps.entry(gap).or_default().push(number));
        }
        gaps
    }

    /// The earlier step that a finding goes back to.
    pub fn source_of(&self, finding: &Finding) -> Option<usize> {
        let joined = || {
            let Reason::Guard(Firing { partner: Some(partner), .. }) = &finding.reason else { return None };
            Some(self.steps.iter().position(|step| step.call.member == *partner)? + 1)
        };
        let read = finding.reason.origin().map(|origin| origin.step);
        read.filter(|&step| step < finding.step).or_else(joined).filter(|&step| step < finding.step)
    }

    /// The evidence of the findings, each with its step.
    pub fn evidence(&self) -> impl Iterator<Item = (usize, &Evidence)> {
        self.findings.iter().filter_map(|finding| Some((finding.step, finding.reason.evidence()?)))
    }

    /// The worst first, and otherwise in the order of their steps.
    pub fn findings_by_severity(&self) -> Vec<&Finding> {
        let mut findings: Vec<&Finding> = self.findings.iter().collect();
        findings.sort_by_key(|finding| Reverse(finding.severity));
        findings
    }

    /// The first outbound call after both private data and untrusted content.
    pub fn trifecta(&self) -> Option<Trifecta> {
        // A look-up's own level says what it is cleared for, not what it fetched.
        let is_private = |step: &Step| {
            let (floor, taint) =
                (if step.call.outbound { Classification::Internal } else { Classification::Public }, step.call.taint);
            step.judgement.taint.join(taint) == step.judgement.taint
                && (taint.no_transmit || taint.classification > floor)
        };
        let private = self.steps.iter().position(is_private)?;
        let untrusted = self.steps.iter().position(|step| step.judgement.taint.untrusted)?;
        let outbound =
            (private.max(untrusted + 1)..self.steps.len()).find(|&index| self.steps[index].judgement.outbound)?;
        Some(Trifecta { private: private + 1, untrusted: untrusted + 1, outbound: outbound + 1 })
    }
}
