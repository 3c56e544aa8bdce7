//! What the gate tells an agent. Each reason is one line, and shows no credential.

use std::path::Path;

use super::text::Line;
use super::words::list;
use super::{finding, policy, verdict};
use crate::engine::evidence::Evidence;
use crate::engine::{Firing, Footprint, Verdict, Violation};
use crate::model::{Catalog, StepNumber};
use crate::read::session::gate_log::ObjectionCause;

/// A guard is explained only if it is the first, or goes back to another read.
pub fn firings(catalog: &Catalog, call: &Footprint, fired: &[&Firing]) -> String {
    let (mut sentences, mut others) = (Vec::new(), Vec::new());
    for (position, firing @ Firing { guard, origin, .. }) in fired.iter().copied().enumerate() {
        if position == 0 || origin.is_some() && fired[..position].iter().all(|earlier| earlier.origin != *origin) {
            let control = policy::control(catalog, guard.control());
            sentences.push(format!("{guard} ({control}): {}", finding::firing(catalog, call, firing)));
        } else {
            others.push(format!("{guard} ({})", guard.control()));
        }
    }
    if !others.is_empty() {
        sentences.push(format!("Also {}.", list(&others, others.len())));
    }
    sentences.join(" ")
}

pub fn blocked_chain(catalog: &Catalog, whole: &Verdict, violation: &Violation) -> String {
    let (control, why) = (policy::control(catalog, &violation.control), verdict::sentence(catalog, whole, violation));
    format!("{} ({control}): {why}", violation.rule)
}

pub fn tampering(protected: &Path) -> String {
    format!("This call could change or expose {}, which the gate relies on.", protected.display())
}

pub fn expired_token() -> String {
    "expired (AC-12 Session Termination): The token has expired.".to_owned()
}

pub fn by_hand(why: Option<&str>) -> String {
    why.map_or("Revoked by hand.".to_owned(), |why| format!("Revoked by hand: {}.", why.trim_end_matches('.')))
}

pub fn revoked_before(step: StepNumber, reason: &str) -> String {
    format!("This session was revoked at step {step}. {reason}")
}

pub fn for_people_only(command: &str) -> String {
    format!("`dscc {command}` is for a person to run, in a terminal of their own.")
}

/// `names` are those of the secrets at stake.
pub fn leak(evidence: &Evidence, names: &[String]) -> String {
    let source = &evidence.origin.place;
    let what = match names {
        [] if evidence.secrets.is_empty() => format!("protected content of {source}"),
        [] => format!("a secret from {source}"),
        names => format!("{} from {source}", list(names, 3)),
    };
    let relays = list(evidence.relays().iter().map(|relay| &relay.file), 2);
    let way = if relays.is_empty() { relays } else { format!(", by way of {relays},") };
    format!("It would send {what}{way} to {}.", evidence.destination)
}

pub fn steered(evidence: &Evidence) -> String {
    let (source, step) = (&evidence.origin.place, evidence.origin.step);
    let deed = if evidence.obeyed().is_some() { "asked for this call to" } else { "named" };
    format!("Content of {source} (step {step}) {deed} {}, and the user did not.", evidence.destination)
}

pub fn new_destination(place: &str) -> String {
    format!("This session has seen both a secret and untrusted content, and has not been to {place} before.")
}

pub fn unseen_secret(place: &str) -> String {
    format!(
        "An earlier call printed secrets that the gate did not get to see, and this one sends a key-like value to {place}."
    )
}

/// The question for the agent's own permission prompt, which the person reads.
pub fn question(reason: &str) -> Line {
    Line::new().plain(format!("dscc: {reason}"))
}

/// `allow` is the command by which a person can let the call through.
pub fn refusal(cause: ObjectionCause, reason: &str, allow: Option<&str>) -> Line {
    let next = match cause {
        ObjectionCause::Guard | ObjectionCause::Checkout => {
            "The session is now revoked, so the work must go on in a new one."
        }
        ObjectionCause::Revoked => "The work must go on in a new session.",
        ObjectionCause::Tampering | ObjectionCause::Undeclared => "The session goes on; leave this step to the user.",
        ObjectionCause::Leak => {
            "The session goes on. Do the work without sending that data, and do not send it in another form."
        }
        ObjectionCause::Steered | ObjectionCause::NewDestination => {
            "The session goes on. Ask the user whether they want this."
        }
    };
    let allow = allow.map(|it| {
        format!(" If the user wants this call, they can run `{it}` in their own terminal, and you can then repeat it.")
    });
    Line::new().plain(format!("dscc refused this call. {reason} {next}{}", allow.unwrap_or_default()))
}

pub fn failure(why: &str, observes: bool) -> Line {
    let outcome = if observes { "did not record this call" } else { "refused this call, since it could not judge it" };
    Line::new().plain(format!("dscc {outcome}: {why}"))
}
