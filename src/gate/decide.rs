//! One decision: load the session, judge the call, store the result.

use std::path::Path;

use jiff::Timestamp;

use super::folder::StateFolder;
use super::journal::Journal;
use super::protect::Protected;
use super::state::{Revocation, SessionState};
use super::texts::TextStore;
use super::token::CheckedOutChain;
use super::{commands, forks, places};
use crate::engine::{CheckoutPolicy, Disguise, Engine, Firing, GuardSet, Severity, Step, Terms, compose};
use crate::model::{self, Call, CallStatus, Catalog, Diagnostic, GateFlow};
use crate::read::hook::{self, Happening, HookEvent};
use crate::read::session::gate_log::{self, Decided, GateAction, LogHeader, LogRecord, ObjectionCause};
use crate::report::{gate as wording, guess};
use crate::resolve::{Resolved, resolve};

#[derive(Clone, Copy, Debug)]
pub struct Strictness {
    pub terms: Terms,
    pub guards: GuardSet,
    /// Whether a chain that grows with the calls must pass Phase 1 too.
    pub checkout: CheckoutPolicy,
    pub fail_on: Severity,
    /// Whether the gate only records, and refuses nothing.
    pub observes: bool,
    /// Whether the gate weighs the evidence against each call, and never ends a session.
    pub is_everyday: bool,
    pub requires_token: bool,
}

pub struct Gate<'a> {
    pub folder: &'a StateFolder,
    pub catalog: &'a Catalog,
    pub strictness: Strictness,
    /// What the gate's token stands for.
    pub grant: Option<CheckedOutChain>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Objection {
    pub cause: ObjectionCause,
    pub reason: String,
}

/// What the agent is told.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GateReply {
    Pass,
    Ask(Objection),
    /// The call is refused. The string is the id by which a person can allow it.
    Refuse(Objection, Option<String>),
}

/// A session under its lock.
pub(super) struct Open {
    pub journal: Journal,
    pub state: SessionState,
    /// The stored texts of its evidence, if it has any.
    pub texts: Option<TextStore>,
}

/// What became of a call.
pub(super) struct CallOutcome {
    pub engine: Engine,
    pub call: Call,
    pub action: GateAction,
    pub objection: Option<Objection>,
    pub flow: Option<GateFlow>,
}

impl Gate<'_> {
    /// Handles one event. `clock` is read under the session's lock, so that the log is in order of time.
    pub fn decide(&self, event: HookEvent, clock: impl FnOnce() -> Timestamp) -> Result<GateReply, Diagnostic> {
        let HookEvent { session, agent, transcript, happening } = event;
        let mut call = match happening {
            Happening::Call(call) => call,
            _ if !self.strictness.is_everyday => return Err(hook::only_calls_are_taken()),
            other => {
                let open = self.open(&session, transcript.as_deref(), clock)?;
                return self.take_in(open, other).map(|()| GateReply::Pass);
            }
        };
        let resolved = self.resolve_through_links(&mut call);
        let protected = Protected::new(self.folder, self.catalog).threatened_by(self.catalog, &call, &resolved)?;

        let mut open = self.open(&session, transcript.as_deref(), clock)?;
        (call.at, open.state.agent) = (Some(open.state.last_call), Some(agent));
        let tampering = protected.map(|path| wording::tampering(&path)).or_else(|| {
            commands::for_people_only(&call, &resolved, &open.state.refusals).map(wording::for_people_only)
        });
        if self.strictness.is_everyday {
            return self.weigh(open, call, &resolved, tampering, agent);
        }

        let engine = self.engine_after(&open, &call)?;
        let step = engine.latest_step().ok_or_else(|| Diagnostic::new("the call was not judged"))?;
        let state = &open.state;
        let with_caveat = |reason| {
            guess::with_caveat(reason, &compose(self.catalog, &engine.chain(), self.terms(state.grant.as_ref())))
        };
        let objection = revoked(state)
            .or_else(|| self.fired(&step).map(|reason| (ObjectionCause::Guard, with_caveat(reason))))
            .or_else(|| self.blocked(state, &engine).map(|reason| (ObjectionCause::Checkout, with_caveat(reason))))
            .or_else(|| tampering.map(|reason| (ObjectionCause::Tampering, reason)))
            .map(|(cause, reason)| Objection { cause, reason });
        let action = match &objection {
            None => GateAction::Passed,
            Some(_) if self.strictness.observes => GateAction::Observed,
            Some(_) => GateAction::Refused,
        };
        let refusal = if action == GateAction::Refused { objection.clone() } else { None };
        self.record(open, CallOutcome { engine, call, action, objection, flow: None })?;
        Ok(refusal.map_or(GateReply::Pass, |objection| GateReply::Refuse(objection, None)))
    }

    fn open(
        &self,
        session: &str,
        transcript: Option<&Path>,
        clock: impl FnOnce() -> Timestamp,
    ) -> Result<Open, Diagnostic> {
        let journal = Journal::open(self.folder, session)?;
        let now = clock();
        let (mut state, texts) = match journal.state() {
            Some(state) => (state.clone(), TextStore::open(self.folder, state)?),
            None => match forks::parent(self.folder, session, transcript)? {
                Some((parent, texts)) => {
                    (SessionState { id: session.to_owned(), objections: 0, refusals: Vec::new(), ..parent }, texts)
                }
                None => (SessionState::new(session.to_owned(), self.grant.clone(), now), None),
            },
        };
        state.last_call = now;
        if self.grant.is_some() && self.grant != state.grant {
            let help = "a token holds a session from its first call, so start a new session".to_owned();
            return Err(Diagnostic::new("this session did not begin with this token").help(help));
        }
        if self.strictness.requires_token && state.grant.is_none() {
            let help = "set DSCC_CHECKOUT to a token from `dscc checkout`, and start a new session".to_owned();
            return Err(Diagnostic::new("this session has no token").help(help));
        }
        Ok(Open { journal, state, texts })
    }

    /// Stores the session as it is after a call, and logs the decision.
    pub(super) fn record(&self, mut open: Open, judged: CallOutcome) -> Result<(), Diagnostic> {
        let CallOutcome { mut engine, mut call, action, objection, flow } = judged;
        let firings = engine.latest_step().map(|step| step.judgement.firings).unwrap_or_default();
        if action == GateAction::Refused {
            call.status = CallStatus::Refused;
            engine = self.engine_after(&open, &call)?;
        }
        let (state, step) = (&mut open.state, engine.current_step());
        state.objections += usize::from(objection.is_some() && action != GateAction::Allowed);
        if let Some(Objection { reason, .. }) =
            objection.clone().filter(|it| action == GateAction::Refused && it.cause.revokes())
        {
            state.revocation = Some(Revocation { step, reason });
        }
        let arguments = engine.masked_arguments(&call, self.strictness.is_everyday);
        let Call { id, agent, directory, tool, resources, .. } = call;
        let guards = firings.iter().map(|firing| firing.guard.to_string()).collect();
        let (cause, reason) = objection.map(|objection| (objection.cause, objection.reason)).unzip();
        let at = state.last_call;
        let decided =
            Decided { step, at, action, guards, cause, reason, flow, id, agent, directory, tool, arguments, resources };
        let mut records = Vec::new();
        if !open.journal.has_a_log() {
            records.push(LogRecord::Header(self.header(&open.state)));
        }
        records.push(LogRecord::Call(Box::new(decided)));
        self.store(open, &engine, &records)
    }

    pub(super) fn store(&self, open: Open, engine: &Engine, records: &[LogRecord]) -> Result<(), Diagnostic> {
        let Open { journal, mut state, texts } = open;
        state.memory = engine.memory();
        let Some(texts) = texts else { return journal.commit(state, records) };
        let update = texts.prepare(self.folder, &mut state, engine)?;
        update.write(journal.durability_of(&state))?;
        journal.commit(state, records)?;
        update.remove_the_older_file();
        Ok(())
    }

    /// Unlike a replay, the gate can see that a harmless name is a link to a labelled file.
    pub(super) fn resolve_through_links(&self, call: &mut Call) -> Resolved {
        let as_named = resolve(self.catalog, call);
        let with_target = |name: &String| Some((name.clone(), places::link_target(name)?));
        call.links = as_named.resources.iter().filter_map(|resource| with_target(&resource.name)).collect();
        if call.links.is_empty() {
            return as_named;
        }
        let mut followed = call.clone();
        followed.resources.extend(call.links.iter().map(|(_, target)| target.clone()));
        let as_linked = resolve(self.catalog, &followed);
        if as_linked.taint == as_named.taint {
            // The targets add no label, but the moves must still follow the links.
            return resolve(self.catalog, call);
        }
        *call = followed;
        as_linked
    }

    fn header(&self, state: &SessionState) -> LogHeader {
        let grant = state.grant.as_ref();
        LogHeader {
            format: gate_log::VERSION,
            session: state.id.clone(),
            catalog: self.catalog.root.full_name(),
            initial: self.terms(grant).initial,
            tools: grant.map(|grant| grant.tools.clone()),
            checked_out: grant.map(|grant| grant.checked_out),
        }
    }

    fn terms(&self, grant: Option<&CheckedOutChain>) -> Terms {
        let own = self.strictness.terms;
        grant.map_or(own, |grant| Terms { initial: grant.initial.max(own.initial), ..grant.terms() })
    }

    /// The session's engine as the latest event left it.
    pub(super) fn engine(&self, Open { state, texts, .. }: &Open) -> Result<Engine, Diagnostic> {
        let mut engine =
            Engine::new(self.catalog, self.terms(state.grant.as_ref()).initial, self.strictness.guards, false);
        if let Some(grant) = &state.grant {
            engine.declare(self.catalog, &self.catalog.chain(&grant.tools)?, Some(grant.checked_out));
        }
        engine.recall(self.catalog, &state.memory);
        if let Some((evidence, texts)) = state.evidence.as_ref().zip(texts.as_ref()) {
            engine.resume(self.catalog, Disguise::new(&evidence.key), &evidence.recollection, &texts.archive());
        }
        Ok(engine)
    }

    fn engine_after(&self, open: &Open, call: &Call) -> Result<Engine, Diagnostic> {
        let mut engine = self.engine(open)?;
        engine.feed(self.catalog, model::Event::Call(call));
        Ok(engine)
    }

    fn fired(&self, step: &Step) -> Option<String> {
        let counts = |firing: &&Firing| firing.guard.severity(step.judgement.outbound) >= self.strictness.fail_on;
        let fired: Vec<&Firing> = step.judgement.firings.iter().filter(counts).collect();
        (!fired.is_empty()).then(|| wording::firings(self.catalog, &step.call, &fired))
    }

    pub(super) fn blocked(&self, state: &SessionState, engine: &Engine) -> Option<String> {
        // The catalog may have changed since the checkout. That must neither extend the session nor excuse its chain.
        let grant = state.grant.as_ref();
        if grant.is_some_and(|grant| state.last_call >= grant.expires) {
            return Some(wording::expired_token());
        }
        if grant.is_none() && self.strictness.checkout == CheckoutPolicy::Report {
            return None;
        }
        let verdict = compose(self.catalog, &engine.chain(), self.terms(grant));
        verdict.violations.first().map(|violation| wording::blocked_chain(self.catalog, &verdict, violation))
    }
}

pub(super) fn revoked(state: &SessionState) -> Option<(ObjectionCause, String)> {
    state
        .revocation
        .as_ref()
        .map(|Revocation { step, reason }| (ObjectionCause::Revoked, wording::revoked_before(*step, reason)))
}
