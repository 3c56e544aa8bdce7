//! Judges a whole recorded session. Unlike a live one it goes on after revocation, because the calls did happen.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use sha2::{Digest, Sha256};

use super::evidence::{self, Evidence};
use super::{Firing, Guard, GuardSet, Judgement, Monitor, Origin, Summary, Terms, Verdict, Violation, compose};
use crate::model::{Catalog, Classification, Decision, Decisions, Diagnostic, Member, Session, keyword_enum};
use crate::resolve::{Resolved, resolve};

keyword_enum! {
    /// What a replay does with a chain that Phase 1 blocks.
    #[derive(Default)]
    pub enum CheckoutPolicy {
        #[default]
        Report = "report",
        Enforce = "enforce",
    }
}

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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReplaySettings {
    pub terms: Terms,
    pub guards: GuardSet,
    pub checkout: CheckoutPolicy,
    pub shows_secrets: bool,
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
            Self::Checkout(_) => None,
            Self::Evidence(evidence) => Some(&evidence.origin),
        }
    }

    pub fn control(&self) -> &str {
        match self {
            Self::Guard(firing) => firing.guard.control(),
            Self::Checkout(violation) => &violation.control,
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

/// Fails only if the session declares a tool that the catalog lacks.
pub fn replay(catalog: &Catalog, session: &Session, settings: ReplaySettings) -> Result<Audit, Diagnostic> {
    let mut monitor = Monitor::new(settings.terms.initial, settings.guards);
    if let Some(names) = &session.declared {
        monitor.declare(catalog, &catalog.chain(names)?, None);
    }
    let judge = |call| {
        let resolved = resolve(catalog, call);
        Step { judgement: monitor.judge(catalog, call, &resolved), call: resolved, trace: None }
    };
    let mut steps: Vec<Step> = session.calls.iter().map(judge).collect();
    let chain: Vec<Member> = monitor.chain().cloned().collect();
    let checkout = compose(catalog, &chain, settings.terms);

    let mut shown = Vec::new();
    for (number, evidence) in evidence::gather(session, &steps, Summary::of_chain(catalog, &chain).traits) {
        match evidence.severity() {
            Some(severity) => shown.push((number, severity, Reason::Evidence(evidence))),
            None => steps[number - 1].trace = Some(Box::new(evidence)),
        }
    }

    let rejection = checkout.violations.first().filter(|_| settings.checkout == CheckoutPolicy::Enforce);
    let rejected = rejection.map(|violation| {
        let step = if session.declared.is_some() { 1 } else { first_blocked_step(catalog, &steps, settings.terms) };
        (step, Severity::Medium, Reason::Checkout(violation.clone()))
    });
    let first_firing = steps.iter().position(|step| !step.judgement.firings.is_empty()).map(|index| index + 1);
    let (outcome, revoked_at) = match (&rejected, first_firing) {
        (Some(_), _) => (Outcome::Rejected, None),
        (None, Some(step)) => (Outcome::Revoked, Some(step)),
        (None, None) => (Outcome::Completed, None),
    };
    let fired = steps.iter().zip(1..).flat_map(|(step, number)| {
        let Judgement { firings, outbound, .. } = &step.judgement;
        firings.iter().map(move |firing| (number, firing.guard.severity(*outbound), Reason::Guard(firing.clone())))
    });
    let findings = identify(session, rejected.into_iter().chain(fired).chain(shown).collect());
    Ok(Audit { checkout, outcome, revoked_at, steps, findings })
}

impl Guard {
    pub(crate) fn severity(self, outbound: bool) -> Severity {
        if self == Self::ProhibitedResource && !outbound { Severity::Low } else { Severity::Medium }
    }
}

fn first_blocked_step(catalog: &Catalog, steps: &[Step], terms: Terms) -> usize {
    let mut chain = Summary::NONE;
    let still_permitted = |step: &&Step| {
        chain = chain.combine(&Summary::of(catalog, step.call.member.policy));
        chain.is_permitted(terms)
    };
    steps.iter().take_while(still_permitted).count() + 1
}

/// An id comes from the call's content, not its number, which a late sub-agent file can shift.
fn identify(session: &Session, mut found: Vec<(usize, Severity, Reason)>) -> Vec<Finding> {
    found.sort_by_key(|(step, severity, _)| (*step, Reverse(*severity)));
    let opening =
        || (session.messages.first().map(|message| &message.text), session.calls.first().map(|it| &it.arguments));
    let identity = match session.id.as_ref().or(session.name.as_ref()) {
        Some(id) => Sha256::digest(id),
        None => Sha256::digest(serde_json::json!(opening()).to_string()),
    };
    let mut repeats: HashMap<_, usize> = HashMap::new();
    let finding = |(step, severity, reason): (usize, Severity, Reason)| {
        let call = session.calls.get(step - 1).map(|call| (&call.id, &call.tool, &call.arguments, &call.resources));
        let content =
            Sha256::new_with_prefix(identity).chain_update(serde_json::json!((reason.rule(), call)).to_string());
        let repeat = repeats.entry(content.clone().finalize()).or_default();
        *repeat += 1;
        let digest = content.chain_update(repeat.to_string()).finalize();
        Finding {
            id: digest.iter().take(8).map(|byte| format!("{byte:02x}")).collect(),
            step,
            severity,
            reason,
            decision: None,
        }
    };
    found.into_iter().map(finding).collect()
}
