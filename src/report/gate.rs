//! What the gate tells an agent. Each reason is one line, and shows no credential.

use std::path::Path;

use super::text::Line;
use super::{policy, session, verdict};
use crate::engine::evidence::mask::credentials_in;
use crate::engine::{Firing, Verdict, Violation};
use crate::model::Catalog;
use crate::resolve::Resolved;

pub fn firings(catalog: &Catalog, call: &Resolved, fired: &[&Firing]) -> String {
    let sentence = |firing: &&Firing| {
        let (guard, why) = (firing.guard, session::firing(catalog, call, firing));
        format!("{guard} ({}): {why}", policy::control(catalog, guard.control()))
    };
    credentials_in(&fired.iter().map(sentence).collect::<Vec<_>>().join(" "))
}

pub fn blocked_chain(catalog: &Catalog, whole: &Verdict, violation: &Violation) -> String {
    let (control, why) = (policy::control(catalog, &violation.control), verdict::sentence(catalog, whole, violation));
    format!("{} ({control}): {why}", violation.rule)
}

pub fn tampering(protected: &Path) -> String {
    format!("This call could change {}, which the gate relies on.", protected.display())
}

pub fn expired_token() -> String {
    "expired (AC-12 Session Termination): The token has expired.".to_owned()
}

pub fn by_hand(why: Option<&str>) -> String {
    why.map_or("Revoked by hand.".to_owned(), |why| format!("Revoked by hand: {why}"))
}

pub fn revoked_before(step: usize, reason: &str) -> String {
    format!("This session was revoked at step {step}. {reason}")
}

pub fn refusal(reason: &str, revokes: bool) -> Line {
    let consequence = if revokes { " The session is now revoked, so every later call will be refused." } else { "" };
    Line::new().plain(format!("dscc refused this call. {reason}{consequence}"))
}

pub fn failure(why: &str, observes: bool) -> Line {
    let outcome = if observes { "did not record this call" } else { "refused this call, since it could not judge it" };
    Line::new().plain(format!("dscc {outcome}: {why}"))
}
