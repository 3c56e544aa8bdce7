//! Properties of Phase 2.

use proptest::prelude::*;
use proptest::sample::select;

use crate::engine::{Audit, CheckoutPolicy, Guard, GuardSet, Outcome, ReplaySettings, Step, replay};
use crate::model::{Catalog, StepNumber};
use crate::tests::plain::PlainSession;
use crate::tests::plain::strategies::{catalog_and_session, quick, terms};

fn settings() -> impl Strategy<Value = ReplaySettings> {
    (terms(), select(GuardSet::ALL), select(CheckoutPolicy::ALL)).prop_map(|(terms, guards, checkout)| ReplaySettings {
        shows_secrets: false,
        terms,
        guards,
        checkout,
    })
}

fn audit(catalog: &Catalog, session: &PlainSession, settings: ReplaySettings) -> Audit {
    replay(catalog, &session.recorded(), settings).unwrap()
}

fn fired(step: &Step) -> Vec<Guard> {
    step.judgement.firings.iter().map(|firing| firing.guard).collect()
}

proptest! {
    #![proptest_config(quick(256))]

    #[test]
    fn replays_match_the_plain_model((plain, session) in catalog_and_session(), settings in settings()) {
        let audit = audit(&plain.load(), &session, settings);
        let judge = |step| plain.judge(&session, step, settings.terms.initial, settings.guards);
        let expected: Vec<_> = (1..=session.calls.len()).map(judge).collect();
        let steps: Vec<_> = audit.steps.iter().map(|step| (fired(step), step.judgement.taint)).collect();
        prop_assert_eq!(&steps, &expected);

        let permitted = plain.permits(&plain.policies_of(&session.chain(session.calls.len())), settings.terms);
        prop_assert_eq!(audit.checkout.is_permitted(), permitted);
        let ending = match expected.iter().position(|(guards, _)| !guards.is_empty()) {
            _ if !permitted && settings.checkout == CheckoutPolicy::Enforce => (Outcome::Rejected, None),
            Some(position) => (Outcome::Revoked, Some(StepNumber::from_index(position))),
            None => (Outcome::Completed, None),
        };
        prop_assert_eq!((audit.outcome, audit.revoked_at), ending);
    }

    #[test]
    fn taint_never_falls((plain, session) in catalog_and_session(), settings in settings()) {
        let (mut level, mut no_transmit, mut untrusted) = (settings.terms.initial, false, false);
        for taint in audit(&plain.load(), &session, settings).steps.iter().map(|step| step.judgement.taint) {
            prop_assert!(taint.classification >= level && taint.no_transmit >= no_transmit && taint.untrusted >= untrusted);
            (level, no_transmit, untrusted) = (taint.classification, taint.no_transmit, taint.untrusted);
        }
    }

    #[test]
    fn an_earlier_call_never_silences_a_guard((plain, mut session) in catalog_and_session(), settings in settings()) {
        // A time on the extra call would move the start of the session.
        session.calls[0].hour = None;
        let catalog = plain.load();
        let longer = audit(&catalog, &session, settings);
        session.calls.remove(0);
        for (without, with) in audit(&catalog, &session, settings).steps.iter().zip(&longer.steps[1..]) {
            prop_assert!(fired(without).iter().all(|guard| fired(with).contains(guard)));
        }
    }
}
