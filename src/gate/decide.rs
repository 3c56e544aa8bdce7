//! One decision: load the session, judge the call, store the result.

use jiff::Timestamp;

use super::folder::StateFolder;
use super::journal::Journal;
use super::places;
use super::protect::Protected;
use super::state::{Revocation, State};
use super::token::Grant;
use crate::engine::{CheckoutPolicy, Engine, Firing, GuardSet, Severity, Step, Terms, compose};
use crate::model::{self, Call, CallStatus, Catalog, Diagnostic};
use crate::read::hook::Event;
use crate::read::session::gate_log::{self, Action, Cause, Decided, Header, Record};
use crate::report::{gate as wording, guess};
use crate::resolve::{Resolved, resolve};

#[derive(Clone, Copy, Debug)]
pub struct Strictness {
    pub terms: Terms,
    pub guards: GuardSet,
    /// Whether a chain that grows with the calls must pass Phase 1 too.
    pub checkout: CheckoutPolicy,
    pub fail_on: Severity,
    /// Record, and refuse nothing.
    pub observes: bool,
}

pub struct Gate<'a> {
    pub folder: &'a StateFolder,
    pub catalog: &'a Catalog,
    pub strictness: Strictness,
    /// What the gate's token stands for.
    pub grant: Option<Grant>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Objection {
    pub cause: Cause,
    pub reason: String,
}

impl Gate<'_> {
    /// Why the call is refused, if it is. `clock` is read under the lock, so that a log is in order of time.
    pub fn decide(&self, event: Event, clock: impl FnOnce() -> Timestamp) -> Result<Option<Objection>, Diagnostic> {
        let Event { session, mut call } = event;
        let resolved = self.resolve_through_links(&mut call);
        let tampering = Protected::new(self.folder, self.catalog).threatened_by(self.catalog, &call, &resolved)?;

        let journal = Journal::open(self.folder, &session)?;
        let now = clock();
        call.at = Some(now);
        let mut records = Vec::new();
        let mut state = match journal.state() {
            Some(state) => state.clone(),
            None => {
                records.push(Record::Header(self.header(&session)));
                State::new(session, self.grant.clone(), now)
            }
        };
        if self.grant.is_some() && self.grant != state.grant {
            let help = "a token holds a session from its first call, so start a new session".to_owned();
            return Err(Diagnostic::new("this session did not begin with this token").help(help));
        }

        let mut engine = self.engine_after(&state, &call)?;
        let judged = engine.latest_step().ok_or_else(|| Diagnostic::new("the call was not judged"))?;
        let with_caveat = |reason| {
            guess::with_caveat(reason, &compose(self.catalog, &engine.chain(), self.terms(state.grant.as_ref())))
        };
        let objection = (state.revocation.as_ref())
            .map(|Revocation { step, reason }| (Cause::Revoked, wording::revoked_before(*step, reason)))
            .or_else(|| self.fired(&judged).map(|reason| (Cause::Guard, with_caveat(reason))))
            .or_else(|| self.blocked(&state, &engine, now).map(|reason| (Cause::Checkout, with_caveat(reason))))
            .or_else(|| tampering.map(|protected| (Cause::Tampering, wording::tampering(&protected))))
            .map(|(cause, reason)| Objection { cause, reason });
        let action = match &objection {
            None => Action::Passed,
            Some(_) if self.strictness.observes => Action::Observed,
            Some(_) => Action::Refused,
        };
        if action == Action::Refused {
            call.status = CallStatus::Refused;
            engine = self.engine_after(&state, &call)?;
        }

        (state.memory, state.last_call) = (engine.memory(), now);
        state.objections += usize::from(objection.is_some());
        let step = engine.calls();
        let refusal = objection.clone().filter(|_| action == Action::Refused);
        if let Some(Objection { reason, .. }) = refusal.clone().filter(|it| it.cause.revokes()) {
            state.revocation = Some(Revocation { step, reason });
        }
        let Call { id, agent, directory, tool, arguments, resources, .. } = call;
        let arguments = arguments.expose().clone();
        let guards = judged.judgement.firings.iter().map(|firing| firing.guard.to_string()).collect();
        let (cause, reason) = objection.map(|objection| (objection.cause, objection.reason)).unzip();
        let decided =
            Decided { step, at: now, action, guards, cause, reason, id, agent, directory, tool, arguments, resources };
        records.push(Record::Call(Box::new(decided)));
        journal.commit(state, &records)?;
        Ok(refusal)
    }

    /// Unlike a replay, the gate can see that a harmless name is a link to a labelled file.
    fn resolve_through_links(&self, call: &mut Call) -> Resolved {
        let as_named = resolve(self.catalog, call);
        let targets: Vec<String> = as_named.resources.iter().filter_map(|it| places::link_target(&it.name)).collect();
        if targets.is_empty() {
            return as_named;
        }
        let followed = Call { resources: [&call.resources[..], &targets].concat(), ..call.clone() };
        let as_linked = resolve(self.catalog, &followed);
        if as_linked.taint == as_named.taint {
            return as_named;
        }
        *call = followed;
        as_linked
    }

    fn header(&self, session: &str) -> Header {
        let grant = self.grant.as_ref();
        Header {
            format: gate_log::VERSION,
            session: session.to_owned(),
            catalog: self.catalog.root.full_name(),
            initial: self.terms(grant).initial,
            tools: grant.map(|grant| grant.tools.clone()),
            checked_out: grant.map(|grant| grant.checked_out),
        }
    }

    fn terms(&self, grant: Option<&Grant>) -> Terms {
        let own = self.strictness.terms;
        grant.map_or(own, |grant| Terms { initial: grant.initial.max(own.initial), ..grant.terms() })
    }

    /// The session's engine, once it has been fed `call`.
    fn engine_after(&self, state: &State, call: &Call) -> Result<Engine, Diagnostic> {
        let mut engine =
            Engine::new(self.catalog, self.terms(state.grant.as_ref()).initial, self.strictness.guards, false);
        if let Some(grant) = &state.grant {
            engine.declare(self.catalog, &self.catalog.chain(&grant.tools)?, Some(grant.checked_out));
        }
        engine.recall(self.catalog, &state.memory);
        engine.feed(self.catalog, model::Event::Call(call));
        Ok(engine)
    }

    fn fired(&self, step: &Step) -> Option<String> {
        let counts = |firing: &&Firing| firing.guard.severity(step.judgement.outbound) >= self.strictness.fail_on;
        let fired: Vec<&Firing> = step.judgement.firings.iter().filter(counts).collect();
        (!fired.is_empty()).then(|| wording::firings(self.catalog, &step.call, &fired))
    }

    fn blocked(&self, state: &State, engine: &Engine, now: Timestamp) -> Option<String> {
        // The catalog may have changed since the checkout, and that must neither lengthen nor excuse it.
        let grant = state.grant.as_ref();
        if grant.is_some_and(|grant| now >= grant.expires) {
            return Some(wording::expired_token());
        }
        if grant.is_none() && self.strictness.checkout == CheckoutPolicy::Report {
            return None;
        }
        let verdict = compose(self.catalog, &engine.chain(), self.terms(grant));
        verdict.violations.first().map(|violation| wording::blocked_chain(self.catalog, &verdict, violation))
    }
}
