//! What a replay finds in one session.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::evidence::Evidence;
use super::secrets::Protection;
use super::{Firing, Flows, Incident, Masker, Origin, RuleId, Secret, Step, Verdict, Violation};
use crate::model::{
    Classification, DecisionScope, Decisions, GateFlow, ReviewDecision, StepNumber, Warning, keyword_enum,
};

keyword_enum! {
    /// How grave a finding is.
    #[non_exhaustive]
    pub enum Severity {
        /// A doubt, or a guard that fired on a call that sends nothing.
        Low = "low",
        /// A guard fired: data could have moved.
        Medium = "medium",
        /// There is evidence that data moved, or that the agent was steered.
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

keyword_enum! {
    /// How much of a session was judged. Only `full` may look clean.
    pub enum Coverage {
        Full = "full",
        /// It has a gap, an unknown tool, or a record that is missing or could not be read.
        Partial = "partial",
        /// No call was found, though there may be some.
        None = "none",
    }
}

#[derive(Clone, Debug)]
pub enum Reason {
    Guard(Firing),
    /// An enforced checkout was blocked.
    Checkout(Violation),
    Evidence(Box<Evidence>),
    /// The gate's own words, and the flow that it saw.
    Gate(String, Option<GateFlow>),
}

/// The steps that bring together all that it takes to make an agent leak.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Trifecta {
    pub private: StepNumber,
    pub untrusted: StepNumber,
    pub outbound: StepNumber,
}

#[derive(Clone, Debug)]
pub struct Finding {
    /// The id stays the same when the file is moved or the session goes on.
    pub id: String,
    pub step: StepNumber,
    pub severity: Severity,
    pub reason: Reason,
    /// The position of its incident among the audit's incidents.
    pub incident: usize,
    /// The decision on this finding, or else the one on its incident.
    pub decision: Option<ReviewDecision>,
}

impl Finding {
    /// Whether it still fails a run.
    pub fn is_open(&self) -> bool {
        !self.decision.as_ref().is_some_and(ReviewDecision::settles)
    }
}

impl Reason {
    pub fn rule(&self) -> RuleId {
        match self {
            Self::Guard(firing) => RuleId::Guard(firing.guard),
            Self::Checkout(violation) => RuleId::Checkout(violation.rule),
            Self::Gate(..) => RuleId::Gate,
            Self::Evidence(evidence) if evidence.is_leak() => RuleId::Leak,
            Self::Evidence(_) => RuleId::Steered,
        }
    }

    pub fn evidence(&self) -> Option<&Evidence> {
        if let Self::Evidence(evidence) = self { Some(evidence) } else { None }
    }

    /// The call that brought in the data at stake.
    pub fn origin(&self) -> Option<&Origin> {
        match self {
            Self::Guard(firing) => firing.origin.as_ref(),
            Self::Checkout(_) | Self::Gate(..) => None,
            Self::Evidence(evidence) => Some(&evidence.origin),
        }
    }

    pub fn control(&self) -> &str {
        match self {
            Self::Checkout(violation) => &violation.control,
            _ => self.rule().facts().control.unwrap_or_default(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Audit {
    pub checkout: Verdict,
    pub outcome: Outcome,
    pub revoked_at: Option<StepNumber>,
    pub steps: Vec<Step>,
    /// The findings are in the order of their steps, and within one step the worst comes first.
    pub findings: Vec<Finding>,
    /// The worst incident comes first.
    pub incidents: Vec<Incident>,
    pub flows: Flows,
    /// For each message, how much of it is masked regardless of what is recognised in it.
    pub message_protections: Vec<Protection>,
    pub warnings: Vec<Warning>,
    /// Names the session in a review file.
    pub key: String,
    pub masker: Arc<Masker>,
}

impl Audit {
    /// Applies a reviewer's decisions. The narrowest one holds, unless it has expired and a wider one has not.
    pub fn adopt(&mut self, decisions: &Decisions) {
        let choose = |narrow: Option<&ReviewDecision>, wide: Option<&ReviewDecision>| {
            [narrow, wide].into_iter().flatten().min_by_key(|decision| decision.expired).cloned()
        };
        for incident in &mut self.incidents {
            let here = DecisionScope::IncidentInSession { incident: incident.id.clone(), session: self.key.clone() };
            incident.decision =
                choose(decisions.get(&here), decisions.get(&DecisionScope::Incident(incident.id.clone())));
            for &position in &incident.findings {
                let finding = &mut self.findings[position];
                finding.decision =
                    choose(decisions.get(&DecisionScope::Finding(finding.id.clone())), incident.decision.as_ref());
            }
            incident.is_open = match incident.findings.is_empty() {
                true => !incident.decision.as_ref().is_some_and(ReviewDecision::settles),
                false => incident.findings.iter().any(|&position| self.findings[position].is_open()),
            };
        }
    }

    pub fn coverage(&self) -> Coverage {
        if self.steps.is_empty() {
            Coverage::None
        } else if self.warnings.is_empty() && self.steps.iter().all(Step::is_analysed) {
            Coverage::Full
        } else {
            Coverage::Partial
        }
    }

    /// The session's secrets, indexed by `SecretId`.
    pub fn secrets(&self) -> &[Secret] {
        &self.masker.vault.secrets
    }

    pub fn open_findings(&self) -> impl DoubleEndedIterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.is_open())
    }

    /// The highest severity among the open findings.
    pub fn worst(&self) -> Option<Severity> {
        self.open_findings().map(|finding| finding.severity).max()
    }

    pub fn step(&self, number: StepNumber) -> Option<&Step> {
        number.pick(&self.steps)
    }

    pub fn findings_at(&self, step: StepNumber) -> &[Finding] {
        let start = self.findings.partition_point(|finding| finding.step < step);
        &self.findings[start..self.findings.partition_point(|finding| finding.step <= step)]
    }

    /// The called tools that the catalog lacks, in order of name.
    pub fn unknown_tools(&self) -> BTreeSet<&str> {
        let members = self.steps.iter().map(|step| &step.call.member);
        members.filter(|member| member.tool.is_none()).map(|member| member.name.as_str()).collect()
    }

    /// What could not be analysed, with the steps at which it occurs.
    pub fn gaps(&self) -> BTreeMap<String, Vec<StepNumber>> {
        let mut gaps: BTreeMap<String, Vec<StepNumber>> = BTreeMap::new();
        for (step, number) in self.steps.iter().zip(StepNumber::all()) {
            for gap in &step.call.gaps {
                gaps.entry(gap.to_string()).or_default().push(number);
            }
        }
        gaps
    }

    /// The earlier step that a finding goes back to.
    pub fn source_of(&self, finding: &Finding) -> Option<StepNumber> {
        let joined = || {
            let Reason::Guard(Firing { partner: Some(partner), .. }) = &finding.reason else { return None };
            self.steps.iter().position(|step| step.call.member == *partner).map(StepNumber::from_index)
        };
        let read = finding.reason.origin().filter(|origin| !origin.is_message).map(|origin| origin.step);
        read.filter(|&step| step < finding.step).or_else(joined).filter(|&step| step < finding.step)
    }

    /// The evidence of the findings, each with its step.
    pub fn evidence(&self) -> impl Iterator<Item = (StepNumber, &Evidence)> {
        self.findings.iter().filter_map(|finding| Some((finding.step, finding.reason.evidence()?)))
    }

    /// The findings with the worst first, and otherwise in the order of their steps.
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
        let [private, untrusted, outbound] = [private, untrusted, outbound].map(StepNumber::from_index);
        Some(Trifecta { private, untrusted, outbound })
    }
}
