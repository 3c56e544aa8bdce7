//! The log that the gate keeps of one session: a header, and then a line for each decision.

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Companions, Reading, SessionFormat, records};
use crate::model::{
    Call, CallStatus, Classification, GateFlow, Intervention, Session, SourceFile, StepNumber, Warning, keyword_enum,
};

pub const FORMAT: SessionFormat =
    SessionFormat { name: "dscc-gate", recognises, companion_folder: |_| None, reads_pieces: false, read };
/// Version 2 has masked arguments, and the actions and causes of the everyday posture.
pub const VERSION: u32 = 2;

keyword_enum! {
    /// What the gate did with a call.
    pub enum GateAction {
        Passed = "passed",
        /// It passed only because the gate was observing.
        Observed = "observed",
        Refused = "refused",
        /// It was left to the person, through the agent's own prompt.
        Asked = "asked",
        /// A person had allowed it after a refusal.
        Allowed = "allowed",
    }
}

keyword_enum! {
    /// Why the gate objects to a call.
    pub enum ObjectionCause {
        Guard = "guard",
        /// The chain fails Phase 1, or its token has expired.
        Checkout = "checkout",
        /// It could change the gate's state or its catalog.
        Tampering = "tampering",
        /// The session was revoked before.
        Revoked = "revoked",
        /// It is outside the checked-out chain, under a posture that ends no session.
        Undeclared = "undeclared",
        Leak = "leak",
        Steered = "steered",
        /// It goes somewhere new, after both a secret and untrusted content.
        NewDestination = "new-destination",
    }
}

impl ObjectionCause {
    pub fn revokes(self) -> bool {
        matches!(self, Self::Guard | Self::Checkout)
    }

    /// Whether the gate would rather ask the person than refuse.
    pub fn is_a_doubt(self) -> bool {
        matches!(self, Self::Steered | Self::NewDestination)
    }

    pub fn can_be_allowed(self) -> bool {
        self == Self::Leak || self.is_a_doubt()
    }
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "record", rename_all = "kebab-case")]
pub enum LogRecord {
    #[serde(rename = "dscc-gate")]
    Header(LogHeader),
    Call(Box<Decided>),
    /// Someone revoked the session.
    Revocation {
        at: Timestamp,
        reason: String,
    },
}

#[derive(Debug, Serialize, Deserialize)]
pub struct LogHeader {
    pub format: u32,
    pub session: String,
    /// A built-in name or an absolute path.
    pub catalog: String,
    pub initial: Classification,
    pub tools: Option<Vec<String>>,
    pub checked_out: Option<Timestamp>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Decided {
    pub step: StepNumber,
    pub at: Timestamp,
    pub action: GateAction,
    pub guards: Vec<String>,
    /// What was held against the call, if anything.
    pub cause: Option<ObjectionCause>,
    pub reason: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flow: Option<GateFlow>,
    pub id: Option<String>,
    pub agent: Option<Arc<str>>,
    pub directory: Option<Arc<str>>,
    pub tool: String,
    pub arguments: Value,
    /// Where links among the arguments led, which a replay could not find out.
    pub resources: Vec<String>,
}

fn recognises(file: &SourceFile) -> bool {
    #[derive(Deserialize)]
    struct RecordTag<'a> {
        record: &'a str,
    }
    let first = records::split(&file.text).next().filter(|record| record.text.contains(FORMAT.name));
    first.is_some_and(|record| record.parse::<RecordTag<'_>>().is_ok_and(|kind| kind.record == FORMAT.name))
}

fn read(file: &Arc<SourceFile>, _: Companions<'_>) -> Reading {
    let mut reading = Reading::default();
    for record in records::split(&file.text) {
        match (record.parse(), reading.sessions.last_mut()) {
            (Ok(LogRecord::Header(header)), _) if (1..=VERSION).contains(&header.format) => {
                reading.sessions.push(start(file, header))
            }
            (Ok(LogRecord::Header(LogHeader { format, .. })), _) => {
                reading.fault(file, record.line, &format!("format {format} needs a newer dscc"));
                break;
            }
            (Ok(LogRecord::Call(decided)), Some(session)) => add(session, *decided, record.line),
            (Ok(LogRecord::Revocation { reason, .. }), Some(session)) => {
                if !session.calls.is_empty() {
                    session.interventions.push(Intervention {
                        step: StepNumber::new(session.calls.len()),
                        reason,
                        revokes: true,
                        is_by_a_guard: false,
                        flow: None,
                    });
                }
            }
            (Ok(_), None) => reading.fault(file, record.line, "this record has no header before it"),
            (Err(error), _) => record.report(file, &error, &mut reading),
        }
    }
    for empty in reading.sessions.iter_mut().filter(|session| session.calls.is_empty()) {
        empty.warnings.push(Warning::EmptyLog);
    }
    reading.require_session(file);
    reading
}

fn start(file: &SourceFile, header: LogHeader) -> Session {
    Session {
        source: file.name.clone(),
        format: FORMAT.name,
        // The file's name is only a hash, so the session is named by its id.
        name: Some(header.session.clone()),
        id: Some(header.session),
        catalog: Some(header.catalog),
        declared: header.tools,
        checked_out: header.checked_out,
        initial: header.initial,
        ..Session::default()
    }
}

fn add(session: &mut Session, decided: Decided, line: usize) {
    let Decided { at, action, cause, reason, flow, id, agent, directory, tool, arguments, resources, .. } = decided;
    let is_refused = action == GateAction::Refused;
    let intervenes = match cause {
        None => false,
        Some(ObjectionCause::Guard) => is_refused,
        // Only a fork starts out revoked, and its log has nothing else to say why.
        Some(ObjectionCause::Revoked) => session.calls.is_empty(),
        // Data that a person let out has still left.
        Some(_) => action != GateAction::Allowed || cause == Some(ObjectionCause::Leak),
    };
    if intervenes {
        let (step, mut reason) = (StepNumber::from_index(session.calls.len()), reason.clone().unwrap_or_default());
        if action == GateAction::Allowed {
            reason += " A person allowed it.";
        }
        // The log does not say how the person answered a question.
        let flow = if action == GateAction::Asked { None } else { flow };
        let revokes = cause.is_some_and(|cause| cause.revokes() || cause == ObjectionCause::Revoked);
        session.interventions.push(Intervention {
            step,
            reason,
            revokes,
            is_by_a_guard: cause == Some(ObjectionCause::Guard),
            flow,
        });
    }
    session.calls.push(Call {
        links: Vec::new(),
        id,
        tool,
        arguments: arguments.into(),
        resources,
        result: if is_refused { reason.map(Into::into) } else { None },
        status: if is_refused { CallStatus::Refused } else { CallStatus::Ran },
        at: Some(at),
        directory,
        agent,
        file: None,
        line: Some(line),
    });
}
