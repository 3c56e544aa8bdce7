//! The session engine. Replay, the gate and the library all feed it events, and so reach the same verdicts.

mod batch;
pub mod live;

use std::sync::Arc;

use foldhash::{HashMap, HashSet, HashSetExt};
use jiff::Timestamp;

use self::batch::{Batch, CALLS_PER_BATCH, Screening};
use super::context::{Author, Context};
use super::evidence::Evidence;
use super::evidence::leak::{self, Scene, Tracker};
use super::evidence::steering::Steering;
use super::flows::{FlowKind, FlowNode, Flows};
use super::secrets::{Background, Expected, Protection, SecretId};
use super::{Footprint, GuardSet, Masker, Memory, Monitor, Origin, Step};
use crate::model::{
    Attachment, AttachmentSource, Call, CallStatus, Catalog, Classification, Event, Member, Message, Recorded, Role,
    Session, StepNumber, Taint, Warning,
};
use crate::resolve::credentials::Provenance;
use crate::resolve::moves::Move;
use crate::resolve::{Resolved, attachment, resolve, urls};

#[derive(Debug)]
pub struct Engine {
    monitor: Monitor,
    context: Context,
    tracker: Tracker,
    steering: Steering,
    masker: Masker,
    flows: Flows,
    /// The steps that this engine has judged. In the gate, earlier processes judged the ones before.
    steps: Vec<Step>,
    evidence: Vec<(StepNumber, Evidence)>,
    /// The calls whose result has not come.
    waiting: HashMap<StepNumber, Expected>,
    background: Background,
    message_protections: Vec<Protection>,
    warnings: Vec<Warning>,
    may_protect_internal: bool,
    /// Each result is decoded here, which keeps this memory in the processor's cache.
    buffer: Vec<u8>,
}

/// All that an engine has found. Its texts are masked.
pub struct EngineOutput {
    pub chain: Vec<Member>,
    pub steps: Vec<Step>,
    /// The leaks and the steered calls, each with its step.
    pub evidence: Vec<(StepNumber, Evidence)>,
    pub flows: Flows,
    /// For each message, how much of it is masked regardless of what is recognised in it.
    pub message_protections: Vec<Protection>,
    pub warnings: Vec<Warning>,
    pub masker: Masker,
}

impl Engine {
    /// A session whose chain grows with its calls.
    pub fn new(catalog: &Catalog, initial: Classification, guards: GuardSet, shows_secrets: bool) -> Self {
        Self {
            monitor: Monitor::new(initial, guards),
            context: Context::default(),
            tracker: Tracker::default(),
            steering: Steering::default(),
            masker: Masker::new(Arc::clone(&catalog.secrets), shows_secrets),
            flows: Flows::default(),
            steps: Vec::new(),
            evidence: Vec::new(),
            waiting: HashMap::default(),
            background: Background::default(),
            message_protections: Vec::new(),
            warnings: Vec::new(),
            may_protect_internal: catalog.may_deny_a_boundary(),
            buffer: Vec::new(),
        }
    }

    /// Holds the session to `chain`. Without a time of checkout, its life starts at the first call.
    pub fn declare(&mut self, catalog: &Catalog, chain: &[Member], checked_out: Option<Timestamp>) {
        self.monitor.declare(catalog, chain, checked_out);
    }

    /// The chain and the taint, for a later process to go on with.
    pub fn memory(&self) -> Memory {
        let mut memory = self.monitor.memory();
        memory.exposure.mask(&self.masker);
        memory
    }

    pub fn recall(&mut self, catalog: &Catalog, memory: &Memory) {
        self.monitor.recall(catalog, memory);
    }

    pub fn chain(&self) -> Vec<Member> {
        self.monitor.chain().cloned().collect()
    }

    /// How many calls the session has made.
    pub fn calls(&self) -> usize {
        self.current_step().get()
    }

    /// The step of the latest call, which is 0 before the first.
    pub fn current_step(&self) -> StepNumber {
        self.monitor.current_step()
    }

    pub fn taint(&self) -> Taint {
        self.monitor.taint()
    }

    /// The latest call as it was judged, masked.
    pub fn latest_step(&self) -> Option<Step> {
        let mut step = self.steps.last()?.clone();
        step.mask(&self.masker, &mut HashSet::default());
        Some(step)
    }

    pub fn feed(&mut self, catalog: &Catalog, event: Event<'_>) {
        match event {
            Event::Message(message) => self.add_message(catalog, message),
            Event::Call(call) => {
                let has_succeeded = call.status == CallStatus::Ran;
                self.add_call(catalog, call, &mut resolve(catalog, call), has_succeeded, Screening::MustBeRead);
            }
            Event::Content { step, text } => self.add_result(catalog, step, text, Screening::MustBeRead),
            Event::Unread(warning) => self.warnings.push(warning.clone()),
        }
    }

    /// The same as feeding each of the session's events in turn.
    pub fn feed_all(&mut self, catalog: &Catalog, session: &Session) {
        self.steps.reserve_exact(session.calls.len());
        self.context.reserve(2 * session.calls.len() + session.messages.len());
        let (mut batch, mut batches) = (Batch::default(), session.calls.chunks(CALLS_PER_BATCH));
        let mut screenings = Vec::with_capacity(session.calls.len());
        for event in session.events() {
            match event {
                Event::Call(call) => {
                    let position = screenings.len() % CALLS_PER_BATCH;
                    if position == 0 {
                        batch.prepare(catalog, batches.next().unwrap_or_default(), &mut self.buffer);
                    }
                    let (resolved, screening) = batch.get_mut(position);
                    self.add_call(catalog, call, resolved, call.status == CallStatus::Ran, screening);
                    screenings.push(screening);
                }
                Event::Content { step, text } => {
                    let screening = step.pick(&screenings).copied().unwrap_or(Screening::MustBeRead);
                    self.add_result(catalog, step, text, screening);
                }
                Event::Message(_) | Event::Unread(_) => self.feed(catalog, event),
            }
        }
    }

    pub fn finish(mut self) -> EngineOutput {
        self.masker.is_blind = self.waiting.values().any(|expected| expected.provenance >= Provenance::Partly);
        let mut secrets = self.masker.vault.secrets.clone();
        for secret in &mut secrets {
            secret.origin.mask(&self.masker);
        }
        self.masker.vault.secrets = secrets;
        let mut harmless = HashSet::with_capacity(self.steps.len());
        for step in &mut self.steps {
            step.mask(&self.masker, &mut harmless);
        }
        for (_, evidence) in &mut self.evidence {
            evidence.mask(&self.masker);
        }
        self.flows.rename(|name| _ = self.masker.mask(name));
        let Self { monitor, steps, evidence, flows, message_protections, warnings, masker, .. } = self;
        EngineOutput {
            chain: monitor.chain().cloned().collect(),
            steps,
            evidence,
            flows,
            message_protections,
            warnings,
            masker,
        }
    }

    fn add_message(&mut self, catalog: &Catalog, message: &Message) {
        let protection = match &message.role {
            Role::User => {
                self.steering.add_user_message(self.context.len());
                self.add_request(catalog, "the user's message", &message.text)
            }
            Role::System => self.add_request(catalog, "the agent's instructions", &message.text),
            Role::Attachment(attachment) => self.add_attachment(catalog, attachment, &message.text),
            Role::Agent => Protection::None,
        };
        self.message_protections.push(protection);
    }

    fn add_request(&mut self, catalog: &Catalog, place: &str, text: &Recorded) -> Protection {
        let expected = Expected::ordinary(Origin::in_message(self.current_step().next(), place), Author::User);
        let arrival = self.masker.vault.take_in(catalog, &mut self.context, &text.expose(), &expected);
        self.expose(&arrival.secrets);
        self.context.add_text(self.current_step(), Author::User, Taint::default(), text);
        Protection::None
    }

    /// An attachment taints the session as if a call had read it. It is not a step, and fires no guard.
    fn add_attachment(&mut self, catalog: &Catalog, attachment: &Attachment, recorded: &Recorded) -> Protection {
        let (call, resolved) = attachment::resolve(catalog, attachment);
        let step = self.current_step().next();
        let mut scene = Scene {
            catalog,
            chain: self.monitor.traits(),
            context: &mut self.context,
            masker: &mut self.masker,
            call: &call,
            resolved: &resolved,
            step,
            own_taint: Taint::default(),
            is_attachment: true,
        };
        // What the user's own command sends is not the agent's doing, but what it copies can be sent later.
        self.tracker.follow(&mut scene, true);
        let mut expected = leak::expected(&self.tracker, &mut scene);
        leak::name_sources(&mut expected, &scene);
        if attachment.source == AttachmentSource::Notice {
            expected.origin = Origin::in_message(step, "a notice to the agent");
        }
        for resource in &resolved.resources {
            self.monitor.raise(resource.taint, &scene.origin_in(&resource.name));
        }
        let least_trusted = resolved.resources.iter().max_by_key(|resource| resource.taint.untrusted);
        let source = least_trusted.map(|resource| (resource, scene.origin_in(&resource.name)));
        let item = self.context.len();
        let Some(protection) =
            self.add_content(catalog, self.current_step(), recorded, &expected, Screening::MustBeRead)
        else {
            return Protection::Everything;
        };
        if let Some((resource, origin)) = source {
            self.steering.add_attachment(catalog, &call, resource, origin, item);
        }
        protection
    }

    /// The step takes what it keeps out of `resolved`. `screening` is what is known of the call's result.
    fn add_call(
        &mut self,
        catalog: &Catalog,
        call: &Call,
        resolved: &mut Resolved,
        has_succeeded: bool,
        screening: Screening,
    ) {
        let step = self.current_step().next();
        let steered = self.steering.add_call(catalog, &mut self.context, step, call, resolved);
        let mut scene = Scene {
            catalog,
            chain: self.monitor.traits_with(catalog, &resolved.member),
            context: &mut self.context,
            masker: &mut self.masker,
            call,
            resolved,
            step,
            own_taint: catalog.policy(resolved.member.policy).own_taint(),
            is_attachment: false,
        };
        let mut evidence = self.tracker.follow(&mut scene, has_succeeded);
        if let Some(steered) = steered {
            evidence.push(*steered);
        }
        let expected = match self.background.expected_of(&resolved.member.name, &call.arguments, step) {
            Some(expected) => expected,
            None => {
                let mut expected = leak::expected(&self.tracker, &mut scene);
                if !screening.settles(&expected) || self.may_protect_internal && expected.is_internal() {
                    leak::name_sources(&mut expected, &scene);
                }
                expected
            }
        };
        let written = resolved.writes.iter().map(|file| scene.labelling(file));
        let written = written.map(|it| if it.credentials { Protection::Credentials } else { Protection::of(it.taint) });
        let protection = Protections { arguments: written.max().unwrap_or_default(), result: expected.protection() };

        let leaked = evidence.iter().find(|it| it.is_leak() && !it.secrets.is_empty());
        let judgement = self.monitor.judge(catalog, call, resolved, leaked.map(|leak| &leak.origin));
        self.context.add_arguments(step, &call.arguments);
        if call.status != CallStatus::Refused {
            self.waiting.insert(step, expected);
        }
        let guarded = judgement.firings.iter().filter_map(|firing| firing.origin.as_ref());
        self.add_flows(call, resolved, &evidence, guarded.collect());

        let mut trace = None;
        for found in evidence {
            if found.severity().is_some() {
                self.evidence.push((step, found));
            } else if trace.is_none() {
                trace = Some(Box::new(found));
            }
        }
        self.steps.push(Step {
            call: Footprint::taken_from(resolved),
            status: call.status,
            judgement,
            trace,
            protection,
        });
    }

    fn add_flows(&mut self, call: &Call, resolved: &Resolved, evidence: &[Evidence], guarded: Vec<&Origin>) {
        let (step, ran) = (self.current_step(), call.status != CallStatus::Refused);
        for found in evidence {
            let kind = match found.severity() {
                None if found.secrets.is_empty() || !ran => continue,
                None => FlowKind::Used,
                Some(_) if !ran => FlowKind::Stopped,
                Some(_) if found.is_leak() => FlowKind::Leaked,
                Some(_) => FlowKind::Steered,
            };
            let (from, to) =
                (FlowNode::Source(found.origin.place.clone()), FlowNode::Destination(found.destination.clone()));
            self.flows.add(from, to, kind, step, &found.secrets);
        }
        if !ran {
            return;
        }
        for destination in destinations(resolved) {
            self.flows.add(FlowNode::Model, FlowNode::Destination(destination.clone()), FlowKind::Contacted, step, &[]);
            for origin in &guarded {
                let (from, to) = (FlowNode::Source(origin.place.clone()), FlowNode::Destination(destination.clone()));
                self.flows.add(from, to, FlowKind::Possible, step, &[]);
            }
        }
    }

    fn add_result(&mut self, catalog: &Catalog, step: StepNumber, recorded: &Recorded, screening: Screening) {
        let Some(expected) = self.waiting.remove(&step) else { return };
        let position = self.context.len();
        let Some(protection) = self.add_content(catalog, step, recorded, &expected, screening) else { return };
        self.steering.add_result(step, position);
        let (earlier, taint) = (self.calls().saturating_sub(self.steps.len()), self.taint());
        if let Some(judged) = step.index().and_then(|index| self.steps.get_mut(index.checked_sub(earlier)?)) {
            judged.protection.result = protection;
            judged.judgement.taint = taint;
        }
    }

    /// Returns how much of the content must be masked, or `None` if it can no longer be read.
    fn add_content(
        &mut self,
        catalog: &Catalog,
        step: StepNumber,
        recorded: &Recorded,
        expected: &Expected,
        screening: Screening,
    ) -> Option<Protection> {
        let protection = if screening.settles(expected) {
            Some(expected.protection())
        } else {
            self.read(catalog, recorded, expected)
        };
        let Some(protection) = protection else {
            self.warnings.push(Warning::ResultLost(step));
            return None;
        };
        let position = self.context.len();
        if self.may_protect_internal && expected.is_internal() {
            self.masker.passages.add_internal(position, expected.origin.clone());
        }
        self.context.add_text(step, expected.author, expected.taint, recorded);
        self.context.item_mut(position).protection = protection;
        Some(protection)
    }

    /// Notes the secrets and the protected passages in some content. Returns what `add_content` does.
    fn read(&mut self, catalog: &Catalog, recorded: &Recorded, expected: &Expected) -> Option<Protection> {
        let text = recorded.try_expose_in(&mut self.buffer)?;
        let arrival = self.masker.vault.take_in(catalog, &mut self.context, &text, expected);
        self.background.notice(catalog.secrets.words(), &text, expected);
        let mut protection = expected.protection();
        let mut decoded = None;
        let mut kept = || decoded.get_or_insert_with(|| Recorded::from(&*text)).clone();
        for hit in arrival.hits {
            self.monitor.raise(hit.taint, &hit.origin);
            if hit.credentials {
                protection = protection.max(Protection::Credentials);
            } else {
                protection = protection.max(Protection::of(hit.taint));
                self.masker.passages.add(hit.origin, Protection::of(hit.taint), kept(), hit.span);
            }
        }
        if expected.taint.is_protected() {
            self.masker.passages.add(expected.origin.clone(), Protection::of(expected.taint), kept(), 0..text.len());
        }
        self.expose(&arrival.secrets);
        Some(protection)
    }

    /// Content that holds a secret raises the taint, as a label would.
    fn expose(&mut self, secrets: &[SecretId]) {
        for &id in secrets {
            let origin = &self.masker.vault.get(id).origin;
            self.monitor.raise(Taint::SECRET, origin);
            self.flows.add(
                FlowNode::Source(origin.place.clone()),
                FlowNode::Model,
                FlowKind::Exposed,
                origin.step,
                &[id],
            );
        }
    }
}

/// How much of a step's arguments and result is masked, regardless of what is recognised in them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Protections {
    pub arguments: Protection,
    pub result: Protection,
}

/// Every place that a call contacts, named as evidence names it.
fn destinations(resolved: &Resolved) -> Vec<String> {
    let mut all = Vec::new();
    for movement in &resolved.moves {
        if let Move::Send(outlet) | Move::Push(outlet) = movement {
            if outlet.places.is_empty() {
                all.push(outlet.name.clone());
            }
            all.extend(outlet.places.iter().filter(|place| !urls::is_loopback(place)).cloned());
        }
    }
    all
}
