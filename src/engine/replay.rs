//! Judges a whole recorded session. Unlike a live one it goes on after revocation, because the calls did happen.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::session::EngineOutput;
use super::{
    Audit, Engine, Finding, Guard, GuardSet, Outcome, Reason, Severity, Step, Summary, Terms, compose, incidents,
};
use crate::model::{Catalog, Diagnostic, Role, Session, StepNumber, hex, keyword_enum};

keyword_enum! {
    /// What a replay does with a chain that Phase 1 blocks.
    #[derive(Default)]
    pub enum CheckoutPolicy {
        #[default]
        Report = "report",
        Enforce = "enforce",
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReplaySettings {
    pub terms: Terms,
    pub guards: GuardSet,
    pub checkout: CheckoutPolicy,
    pub shows_secrets: bool,
}

/// Fails only if the session declares a tool that the catalog lacks.
pub fn replay(catalog: &Catalog, session: &Session, settings: ReplaySettings) -> Result<Audit, Diagnostic> {
    let terms = Terms { initial: settings.terms.initial.max(session.initial), ..settings.terms };
    let mut engine = Engine::new(catalog, terms.initial, settings.guards, settings.shows_secrets);
    if let Some(names) = &session.declared {
        engine.declare(catalog, &catalog.chain(names)?, session.checked_out);
    }
    engine.feed_all(catalog, session);
    let EngineOutput { chain, steps, evidence, flows, message_protections, warnings, masker } = engine.finish();
    let checkout = compose(catalog, &chain, terms);

    let mut found = Vec::new();
    let mut outcome = Outcome::Completed;
    if let (Some(violation), CheckoutPolicy::Enforce) = (checkout.violations.first(), settings.checkout) {
        let step =
            if session.declared.is_some() { StepNumber::FIRST } else { first_blocked_step(catalog, &steps, terms) };
        found.push((step, Severity::Medium, Reason::Checkout(violation.clone())));
        outcome = Outcome::Rejected;
    }
    for (step, number) in steps.iter().zip(StepNumber::all()) {
        for firing in &step.judgement.firings {
            found.push((number, firing.guard.severity(step.judgement.outbound), Reason::Guard(firing.clone())));
        }
    }
    let has_fired = |number: StepNumber| number.pick(&steps).is_some_and(|step| !step.judgement.firings.is_empty());
    for intervention in session.interventions.iter().filter(|it| !(it.is_by_a_guard && has_fired(it.step))) {
        found.push((
            intervention.step,
            Severity::Medium,
            Reason::Gate(masker.words(&intervention.reason), intervention.flow.clone()),
        ));
    }
    for (step, evidence) in evidence {
        found.extend(evidence.severity().map(|severity| (step, severity, Reason::Evidence(Box::new(evidence)))));
    }
    let revoked_at = if outcome == Outcome::Rejected { None } else { revocation(session, &steps) };
    if revoked_at.is_some() {
        outcome = Outcome::Revoked;
    }

    let identity = identity(session);
    let mut findings = identify(session, &identity, found);
    let incidents = incidents::group(&findings, &steps, &masker.vault.secrets);
    for (position, incident) in incidents.iter().enumerate() {
        for &finding in &incident.findings {
            findings[finding].incident = position;
        }
    }
    let key = session.id.clone().or(session.name.clone()).unwrap_or_else(|| hex(&identity[..8]));
    Ok(Audit {
        checkout,
        outcome,
        revoked_at,
        steps,
        findings,
        incidents,
        flows,
        message_protections,
        warnings,
        key,
        masker: Arc::new(masker),
    })
}

/// The step at which a gate did end the session, or the guards would have.
fn revocation(session: &Session, steps: &[Step]) -> Option<StepNumber> {
    let first_firing = steps.iter().position(|step| !step.judgement.firings.is_empty()).map(StepNumber::from_index);
    session.interventions.iter().filter(|it| it.revokes).map(|it| it.step).chain(first_firing).min()
}

impl Guard {
    pub(crate) fn severity(self, outbound: bool) -> Severity {
        if self == Self::ProhibitedResource && !outbound { Severity::Low } else { Severity::Medium }
    }
}

fn first_blocked_step(catalog: &Catalog, steps: &[Step], terms: Terms) -> StepNumber {
    let mut chain = Summary::NONE;
    let still_permitted = |step: &&Step| {
        chain = chain.combine(&Summary::of(catalog, step.call.member.policy));
        chain.is_permitted(terms)
    };
    StepNumber::from_index(steps.iter().take_while(still_permitted).count())
}

/// A hash that identifies the session. One without an id is known by its first prompt and its first call.
fn identity(session: &Session) -> Vec<u8> {
    if let Some(id) = session.id.as_ref().or(session.name.as_ref()) {
        return Sha256::digest(id).to_vec();
    }
    let prompt = session.messages.iter().find(|message| matches!(message.role, Role::User | Role::System));
    let message = prompt.map(|message| message.text.expose());
    let opening = (message, session.calls.first().map(|call| call.arguments.expose().to_json()));
    Sha256::digest(serde_json::json!(opening).to_string()).to_vec()
}

/// Gives each finding an id. It comes from the call's content, since a late sub-agent file can shift its step.
fn identify(session: &Session, identity: &[u8], mut found: Vec<(StepNumber, Severity, Reason)>) -> Vec<Finding> {
    found.sort_by_key(|(step, severity, _)| (*step, Reverse(*severity)));
    let mut repeats: HashMap<_, usize> = HashMap::new();
    let finding = |(step, severity, reason): (StepNumber, Severity, Reason)| {
        let call = step
            .pick(&session.calls)
            .map(|call| (&call.id, &call.tool, call.arguments.expose().to_json(), &call.resources));
        let content =
            Sha256::new_with_prefix(identity).chain_update(serde_json::json!((reason.rule(), call)).to_string());
        let repeat = repeats.entry(content.clone().finalize()).or_default();
        *repeat += 1;
        let digest = content.chain_update(repeat.to_string()).finalize();
        Finding { id: hex(&digest[..8]), step, severity, reason, incident: 0, decision: None }
    };
    found.into_iter().map(finding).collect()
}
