//! Judges a whole recorded session. Unlike a live one it goes on after revocation, because the calls did happen.

use std::cmp::Reverse;
use std::collections::HashMap;

use sha2::{Digest, Sha256};

use super::{
    Audit, Finding, Guard, GuardSet, Judgement, Monitor, Outcome, Reason, Severity, Step, Summary, Terms, compose,
    evidence,
};
use crate::model::{Catalog, Diagnostic, Member, Session, hex, keyword_enum};
use crate::resolve::resolve;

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
    let mut monitor = Monitor::new(terms.initial, settings.guards);
    if let Some(names) = &session.declared {
        monitor.declare(catalog, &catalog.chain(names)?, session.checked_out);
    }
    let judge = |call| {
        let resolved = resolve(catalog, call);
        Step { judgement: monitor.judge(catalog, call, &resolved), call: resolved, trace: None }
    };
    let mut steps: Vec<Step> = session.calls.iter().map(judge).collect();
    let chain: Vec<Member> = monitor.chain().cloned().collect();
    let checkout = compose(catalog, &chain, terms);

    let mut shown = Vec::new();
    for (number, evidence) in evidence::gather(session, &steps, Summary::of_chain(catalog, &chain).traits) {
        match evidence.severity() {
            Some(severity) => shown.push((number, severity, Reason::Evidence(evidence))),
            None => steps[number - 1].trace = Some(Box::new(evidence)),
        }
    }

    let rejection = checkout.violations.first().filter(|_| settings.checkout == CheckoutPolicy::Enforce);
    let rejected = rejection.map(|violation| {
        let step = if session.declared.is_some() { 1 } else { first_blocked_step(catalog, &steps, terms) };
        (step, Severity::Medium, Reason::Checkout(violation.clone()))
    });
    let first_firing = steps.iter().position(|step| !step.judgement.firings.is_empty()).map(|index| index + 1);
    let by_gate = session.interventions.iter().filter(|it| it.revokes).map(|it| it.step);
    let (outcome, revoked_at) = match (&rejected, by_gate.chain(first_firing).min()) {
        (Some(_), _) => (Outcome::Rejected, None),
        (None, Some(step)) => (Outcome::Revoked, Some(step)),
        (None, None) => (Outcome::Completed, None),
    };
    let fired = steps.iter().zip(1..).flat_map(|(step, number)| {
        let Judgement { firings, outbound, .. } = &step.judgement;
        firings.iter().map(move |firing| (number, firing.guard.severity(*outbound), Reason::Guard(firing.clone())))
    });
    let objected = session.interventions.iter().map(|it| (it.step, Severity::Medium, Reason::Gate(it.reason.clone())));
    let findings = identify(session, rejected.into_iter().chain(fired).chain(objected).chain(shown).collect());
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
        Finding { id: hex(&digest[..8]), step, severity, reason, decision: None }
    };
    found.into_iter().map(finding).collect()
}
