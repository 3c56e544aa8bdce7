//! Phase 2 for a program that runs an agent.

use std::sync::Arc;
use std::time::SystemTime;

use jiff::Timestamp;
use serde_json::Value;

use super::saved::{self, SessionRecord};
use super::{Effective, Error, Finding, Gap, Verdict};
use crate::engine::{self, Engine, Guard, Reason, Terms, compose};
use crate::model::{self, Event, Message, Role, StepNumber, Taint};
use crate::report::{finding, gate};

/// A call that an agent is about to make.
#[derive(Clone, Debug)]
pub struct Call(model::Call);

impl Call {
    /// A call to `tool` without arguments.
    pub fn new(tool: impl Into<String>) -> Self {
        Self(model::Call { tool: tool.into(), ..model::Call::default() })
    }

    /// Adds an argument. The catalog says which arguments name resources.
    #[must_use]
    pub fn argument(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.0.arguments.set(name, value.into());
        self
    }

    /// Names a resource that the call touches, beside those in its arguments.
    #[must_use]
    pub fn resource(mut self, name: impl Into<String>) -> Self {
        self.0.resources.push(name.into());
        self
    }

    /// Sets the directory against which relative names resolve.
    #[must_use]
    pub fn directory(mut self, directory: &str) -> Self {
        self.0.directory = Some(directory.into());
        self
    }
}

/// A guard that fired.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// The guard.
    pub guard: Guard,
    /// The call at which it fired, counted from 1.
    pub step: usize,
    /// One sentence for people. Its wording may change.
    pub message: String,
}

/// The answer about one call.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a call may run only if its decision permits it"]
pub struct Decision {
    /// The guards that revoked the session, at this call or an earlier one.
    pub refusals: Vec<Refusal>,
}

impl Decision {
    /// Whether the call may run.
    pub fn is_permitted(&self) -> bool {
        self.refusals.is_empty()
    }
}

/// One run of an agent. Tell it of each prompt, call and result, in the order in which they happen.
///
/// [`ask`](Self::ask) follows the paper, and ends the session when a guard fires or its TTL is reached.
/// [`observe`](Self::observe) only reports, and leaves the decision to you.
#[derive(Debug)]
pub struct Session {
    catalog: Arc<model::Catalog>,
    effective: Effective,
    engine: Engine,
    record: SessionRecord,
}

/// Times beyond what a timestamp holds count as its first or last.
fn timestamp(time: SystemTime) -> Timestamp {
    Timestamp::try_from(time).unwrap_or(if time < SystemTime::UNIX_EPOCH { Timestamp::MIN } else { Timestamp::MAX })
}

impl Session {
    pub(super) fn checked_out(catalog: Arc<model::Catalog>, verdict: &engine::Verdict, now: SystemTime) -> Self {
        let tools = verdict.chain.iter().map(|member| member.name.clone()).collect();
        let record = SessionRecord::new(verdict.terms, Some((tools, timestamp(now))));
        let mut engine = record.first_engine(&catalog);
        engine.declare(&catalog, &verdict.chain, Some(timestamp(now)));
        Self { effective: Effective::new(&catalog, &verdict.effective), catalog, engine, record }
    }

    pub(super) fn growing(catalog: Arc<model::Catalog>, terms: Terms) -> Self {
        let record = SessionRecord::new(terms, None);
        let effective = Effective::new(&catalog, &compose(&catalog, &[], terms).effective);
        Self { effective, engine: record.first_engine(&catalog), catalog, record }
    }

    pub(super) fn restore(catalog: Arc<model::Catalog>, text: &str) -> Result<Self, Error> {
        let (record, engine) = saved::restore(&catalog, text)?;
        let verdict = compose(&catalog, &engine.chain(), record.terms());
        if record.checkout.is_some() && !verdict.is_permitted() {
            return Err(Error::Blocked(Box::new(Verdict::new(&catalog, &verdict))));
        }
        Ok(Self { effective: Effective::new(&catalog, &verdict.effective), catalog, engine, record })
    }

    /// Judges `call` before it runs at `now`. Once a call is refused, so is every later one.
    pub fn ask(&mut self, call: &Call, now: SystemTime) -> Decision {
        if !self.is_revoked() {
            self.record.refusals = self.judge(call, now);
        }
        let refusal =
            |(guard, step, message): (Guard, StepNumber, String)| Refusal { guard, step: step.get(), message };
        Decision { refusals: self.record.refusals.iter().cloned().map(refusal).collect() }
    }

    /// Judges `call` before it runs at `now`, and gives its findings. This never revokes the session.
    ///
    /// To stop leaks and let other work go on, refuse a call that has a [`High`](crate::Severity::High) finding.
    pub fn observe(&mut self, call: &Call, now: SystemTime) -> &[Finding] {
        let earlier = self.record.findings.len();
        self.judge(call, now);
        &self.record.findings[earlier..]
    }

    /// Keeps the call's findings and gaps, and gives the guards that fired.
    fn judge(&mut self, call: &Call, now: SystemTime) -> Vec<(Guard, StepNumber, String)> {
        let call = model::Call { at: Some(timestamp(now)), ..call.0.clone() };
        self.engine.feed(&self.catalog, Event::Call(&call));
        let (Some(step), number) = (self.engine.latest_step(), self.engine.current_step()) else { return Vec::new() };
        for (evidence, secrets) in self.engine.latest_evidence() {
            let Some(severity) = evidence.severity() else { continue };
            let message = if evidence.is_leak() { gate::leak(&evidence, &secrets) } else { gate::steered(&evidence) };
            self.record.findings.push(Finding::new(number, severity, &Reason::Evidence(Box::new(evidence)), message));
        }
        let mut fired = Vec::new();
        for firing in &step.judgement.firings {
            let message = finding::firing(&self.catalog, &step.call, firing);
            let (severity, reason) = (firing.guard.severity(step.judgement.outbound), Reason::Guard(firing.clone()));
            self.record.findings.push(Finding::new(number, severity, &reason, message.clone()));
            fired.push((firing.guard, number, message));
        }
        self.record.gaps.extend(Gap::all_of(number, &step.call));
        if self.record.checkout.is_none() {
            self.effective = Effective::new(&self.catalog, &self.compose().effective);
        }
        fired
    }

    /// Takes in what the user wrote. A call that the user asked for is not steered.
    pub fn add_user_message(&mut self, text: &str) {
        let message = Message { after_calls: self.calls(), role: Role::User, text: text.into() };
        self.engine.feed(&self.catalog, Event::Message(&message));
    }

    /// Takes in what the call at `step` returned. Without its result, a secret that a call printed stays unknown.
    pub fn add_result(&mut self, step: usize, text: &str) -> Result<(), Error> {
        let step = StepNumber::new(step);
        if !self.engine.awaits(step) {
            return Err(Error::NotWaiting(step.get()));
        }
        self.engine.feed(&self.catalog, Event::Content { step, text: &text.into() });
        Ok(())
    }

    /// How many calls have been judged, which is also the step of the latest one.
    pub fn calls(&self) -> usize {
        self.engine.calls()
    }

    /// All findings so far, in the order of their steps.
    pub fn findings(&self) -> &[Finding] {
        &self.record.findings
    }

    /// What could not be analysed so far.
    pub fn gaps(&self) -> &[Gap] {
        &self.record.gaps
    }

    /// Whether [`ask`](Self::ask) has refused a call.
    pub fn is_revoked(&self) -> bool {
        !self.record.refusals.is_empty()
    }

    /// All that the session has touched so far.
    pub fn taint(&self) -> Taint {
        self.engine.taint()
    }

    /// The policy that governs the session.
    pub fn effective(&self) -> &Effective {
        &self.effective
    }

    /// What Phase 1 says of the chain as it is now. A growing chain is never refused for this alone.
    pub fn verdict(&self) -> Verdict {
        Verdict::new(&self.catalog, &self.compose())
    }

    fn compose(&self) -> engine::Verdict {
        compose(&self.catalog, &self.engine.chain(), self.record.terms())
    }

    /// The session as text for [`Catalog::restore`](super::Catalog::restore), in this release or a later one.
    ///
    /// The secrets that were recognised are kept as keyed hashes. Only the latest prompts and results are kept, and
    /// only the latest 16 calls go on waiting for theirs. The text still tells much about the work, so keep it private.
    pub fn save(&self) -> Result<String, Error> {
        saved::save(&self.record, &self.engine)
    }
}
