//! The everyday posture. It weighs the evidence against each call, and never ends a session.

use super::answer::can_ask;
use super::decide::{CallOutcome, Gate, GateReply, Objection, Open, revoked};
use super::state::{EverydayState, StoredRefusal};
use super::texts::{TextFile, TextStore};
use crate::engine::{Disguise, Engine, Firing, Guard, Recollection, Severity, live};
use crate::model::{Call, Diagnostic, Event, GateFlow};
use crate::read::hook::{Happening, HookAgent};
use crate::read::session::gate_log::{GateAction, ObjectionCause};
use crate::report::gate as wording;
use crate::resolve::Resolved;

const MOST_UNANSWERED: usize = 32;
const MOST_VISITED: usize = 500;
const MOST_REFUSALS: usize = 16;

impl Gate<'_> {
    pub(super) fn weigh(
        &self,
        mut open: Open,
        call: Call,
        resolved: &Resolved,
        tampering: Option<String>,
        agent: HookAgent,
    ) -> Result<GateReply, Diagnostic> {
        let mut evidence = begin(&mut open)?;
        let mut engine = self.engine(&open)?;
        let before = engine.taint();
        engine.feed_ahead(self.catalog, &call);
        let (found, flow) = found(&engine).unzip();
        let objection = revoked(&open.state)
            .or_else(|| tampering.map(|reason| (ObjectionCause::Tampering, reason)))
            .or_else(|| self.undeclared(&open, &engine).map(|reason| (ObjectionCause::Undeclared, reason)))
            .or(found)
            .or_else(|| {
                let is_exposed = before.no_transmit && before.untrusted;
                self.unfamiliar(&mut engine, &evidence, resolved, is_exposed)
                    .map(|reason| (ObjectionCause::NewDestination, reason))
            })
            .map(|(cause, reason)| Objection { cause, reason });

        let (id, refusals) = (evidence.id_of(&call), &mut open.state.refusals);
        let was_allowed = refusals.iter().any(|refusal| refusal.id == id && refusal.is_allowed);
        let (action, decision) = match objection.clone() {
            None => (GateAction::Passed, GateReply::Pass),
            Some(_) if self.strictness.observes => (GateAction::Observed, GateReply::Pass),
            Some(it) if !it.cause.can_be_allowed() => (GateAction::Refused, GateReply::Refuse(it, None)),
            Some(_) if was_allowed => (GateAction::Allowed, GateReply::Pass),
            Some(it) if it.cause.is_a_doubt() && can_ask(agent) => (GateAction::Asked, GateReply::Ask(it)),
            Some(it) => (GateAction::Refused, GateReply::Refuse(it, Some(id.clone()))),
        };
        refusals.retain(|refusal| refusal.id != id);
        if let GateReply::Refuse(Objection { reason, .. }, Some(_)) = &decision {
            push_within(
                refusals,
                StoredRefusal { id, step: engine.current_step(), reason: reason.clone(), is_allowed: false },
                MOST_REFUSALS,
            );
        }
        if action != GateAction::Refused {
            let key = evidence.key_of(&call);
            push_within(&mut evidence.unanswered, (key, engine.current_step()), MOST_UNANSWERED);
        }
        // Record the visit only if the call passes. If the person refuses it, the place must still count as new.
        if decision == GateReply::Pass {
            evidence.visit(resolved);
        }
        open.state.evidence = Some(evidence);
        self.record(open, CallOutcome { engine, call, action, objection, flow })?;
        Ok(decision)
    }

    /// Feeds the engine a prompt or a result. Neither is judged.
    pub(super) fn take_in(&self, mut open: Open, happening: Happening) -> Result<(), Diagnostic> {
        let mut evidence = begin(&mut open)?;
        let mut engine = self.engine(&open)?;
        match happening {
            Happening::Prompt(messages) => {
                for message in &messages {
                    engine.feed(self.catalog, Event::Message(message));
                }
            }
            Happening::Result(mut call) | Happening::Call(mut call) => {
                let resolved = self.resolve_through_links(&mut call);
                let key = evidence.key_of(&call);
                let position = evidence.unanswered.iter().rposition(|(known, _)| *known == key);
                let step = position.map(|position| evidence.unanswered.remove(position).1);
                // If no earlier call awaits this result, add the call now, because it ran and its result must count.
                let step = step.filter(|step| engine.awaits(*step)).unwrap_or_else(|| {
                    engine.feed_ahead(self.catalog, &call);
                    engine.current_step()
                });
                engine.settle(self.catalog, step, &call, &resolved);
                if let Some(text) = &call.result {
                    engine.feed(self.catalog, Event::Content { step, text });
                }
                evidence.visit(&resolved);
            }
        }
        open.state.evidence = Some(evidence);
        self.store(open, &engine, &[])
    }

    fn undeclared(&self, open: &Open, engine: &Engine) -> Option<String> {
        let step = engine.latest_step()?;
        // Only a session with a token has a declared chain and a TTL, so these guards do not count without one.
        let counts = |firing: &&Firing| {
            open.state.grant.is_some() && matches!(firing.guard, Guard::NotCheckedOut | Guard::Expired)
        };
        let fired: Vec<&Firing> = step.judgement.firings.iter().filter(counts).collect();
        if fired.is_empty() {
            self.blocked(&open.state, engine)
        } else {
            Some(wording::firings(self.catalog, &step.call, &fired))
        }
    }

    /// The reason to ask about a new destination. `is_exposed` means that a secret and untrusted content came before.
    fn unfamiliar(
        &self,
        engine: &mut Engine,
        evidence: &EverydayState,
        resolved: &Resolved,
        is_exposed: bool,
    ) -> Option<String> {
        let may_send_an_unseen_secret = engine.is_blind() && live::sends_a_generated_value(resolved);
        if !is_exposed && !may_send_an_unseen_secret {
            return None;
        }
        let is_new = |place: &&str| !evidence.visited.contains(&evidence.hash_of(place));
        let place =
            live::places(resolved).into_iter().filter(is_new).find(|place| !engine.is_named(self.catalog, place))?;
        let place = engine.masked(place);
        Some(if is_exposed { wording::new_destination(&place) } else { wording::unseen_secret(&place) })
    }
}

/// A copy of the session's evidence, which starts here if this is its first event under this posture.
fn begin(open: &mut Open) -> Result<Box<EverydayState>, Diagnostic> {
    if let Some(evidence) = &open.state.evidence {
        return Ok(evidence.clone());
    }
    let mut key = [0; 16];
    getrandom::fill(&mut key).map_err(|error| Diagnostic::new(format!("no random bytes for a key: {error}")))?;
    let (recollection, texts) = (Recollection::default(), TextFile::default());
    open.texts = Some(TextStore::default());
    let evidence = EverydayState { key, recollection, texts, unanswered: Vec::new(), visited: Vec::new() };
    Ok(open.state.evidence.insert(Box::new(evidence)).clone())
}

/// The latest call's leak, or else its steering, as an objection and a flow.
fn found(engine: &Engine) -> Option<((ObjectionCause, String), GateFlow)> {
    let grave = engine.latest_evidence().into_iter().filter(|(it, _)| it.severity() == Some(Severity::High));
    let (evidence, names) = grave.min_by_key(|(it, _)| !it.is_leak())?;
    let objection = if evidence.is_leak() {
        (ObjectionCause::Leak, wording::leak(&evidence, &names))
    } else {
        (ObjectionCause::Steered, wording::steered(&evidence))
    };
    let is_leak = evidence.is_leak();
    Some((objection, GateFlow { is_leak, source: evidence.origin.place, destination: evidence.destination }))
}

fn push_within<T>(list: &mut Vec<T>, item: T, most: usize) {
    list.push(item);
    if list.len() > most {
        list.remove(0);
    }
}

impl EverydayState {
    fn hash_of(&self, text: &str) -> u64 {
        Disguise::new(&self.key).hash(text.as_bytes())
    }

    /// A key that pairs a call with its result. Not every agent gives its calls an id.
    fn key_of(&self, call: &Call) -> u64 {
        self.hash_of(&call.id.clone().unwrap_or_else(|| self.id_of(call)))
    }

    /// An id that stays the same when a call is repeated, even if the agent describes it in other words.
    fn id_of(&self, call: &Call) -> String {
        let mut arguments = call.arguments.expose().to_json();
        if let Some(fields) = arguments.as_object_mut().filter(|fields| fields.contains_key("command")) {
            fields.remove("description");
        }
        arguments.sort_all_objects();
        format!("{:012x}", self.hash_of(&format!("{}\0{:?}\0{arguments}", call.tool, call.directory)) >> 16)
    }

    fn visit(&mut self, resolved: &Resolved) {
        for place in live::places(resolved) {
            let hash = self.hash_of(place);
            self.visited.retain(|known| *known != hash);
            push_within(&mut self.visited, hash, MOST_VISITED);
        }
    }
}
