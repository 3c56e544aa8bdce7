//! What an agent did, as recorded or as written in a scenario.

use std::sync::Arc;

use jiff::Timestamp;

use super::{Arguments, Classification, Recorded, StepNumber, Warning, keyword_enum};

keyword_enum! {
    /// How a call ended.
    #[derive(Default)]
    pub enum CallStatus {
        /// It ran, or nothing says otherwise.
        #[default]
        Ran = "ran",
        /// It ran and reported an error, which may still have exposed data.
        Failed = "failed",
        /// It was stopped before it ran: an attempt that leaves no taint.
        Refused = "refused",
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Call {
    /// The recorder's id for the call, which may be reused.
    pub id: Option<String>,
    pub tool: String,
    pub arguments: Arguments,
    /// Resources stated outright, beside those that the arguments name.
    pub resources: Vec<String>,
    /// The files that it names and that are symbolic links, each with its target. Only the gate can know of these.
    pub links: Vec<(String, String)>,
    pub result: Option<Recorded>,
    pub status: CallStatus,
    pub at: Option<Timestamp>,
    /// The working directory against which relative names resolve.
    pub directory: Option<Arc<str>>,
    /// The sub-agent that made the call; `None` is the main agent.
    pub agent: Option<Arc<str>>,
    /// The companion file that holds the call; `None` is the session's own file.
    pub file: Option<Arc<str>>,
    /// The line of its file, counted from 1.
    pub line: Option<usize>,
}

/// Who wrote a message. The user and the system are trusted. What an agent writes to a sub-agent counts as neither.
#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    User,
    System,
    /// The agent's own words. They are shown to the reviewer, and vouch for nothing.
    Agent,
    Attachment(Attachment),
}

/// Content that entered the agent's context with no tool call.
#[derive(Clone, Debug, PartialEq)]
pub struct Attachment {
    pub source: AttachmentSource,
    /// The working directory against which relative names resolve.
    pub directory: Option<Arc<str>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum AttachmentSource {
    /// A file that the user attached or selected from, or that the agent was told had changed.
    File(Recorded),
    /// The output of this command, which the user ran.
    Command(Recorded),
    /// Whatever else the agent's program told it, such as the answer of a background task or the output of a hook.
    Notice,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    /// How many calls came before it.
    pub after_calls: usize,
    pub role: Role,
    pub text: Recorded,
}

/// What a live gate held against a session.
#[derive(Clone, Debug, PartialEq)]
pub struct Intervention {
    pub step: StepNumber,
    pub reason: String,
    pub revokes: bool,
    /// Whether a guard gave it. A replay finds such a one again by itself, unless the catalog has changed.
    pub is_by_a_guard: bool,
    pub flow: Option<GateFlow>,
}

/// A leak or a steering that a live gate saw. Its log has no results, so a replay may not find it again.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct GateFlow {
    pub is_leak: bool,
    pub source: String,
    pub destination: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Session {
    /// The file that it was read from, as the user named it.
    pub source: String,
    /// The name of the format, such as `claude-code`.
    pub format: &'static str,
    /// The recorder's id for the session.
    pub id: Option<String>,
    /// Its place in its file, counted from 1, if the file holds several.
    pub part: Option<usize>,
    /// A better name than its file's: that of a scenario, or the id in a gate's log.
    pub name: Option<String>,
    /// The catalog that a scenario is written for: a built-in name, or a path relative to `source`.
    pub catalog: Option<String>,
    /// The tools checked out in advance, if any were.
    pub declared: Option<Vec<String>>,
    /// When they were checked out, if that is known.
    pub checked_out: Option<Timestamp>,
    /// The classification that it is known to have started with.
    pub initial: Classification,
    /// How freely the agent could act, in its own program's words. If that changed, each mode in turn.
    pub permission_mode: Option<String>,
    /// The calls in the order in which they were made, those of sub-agents included.
    pub calls: Vec<Call>,
    /// The messages, in the order of their `after_calls`.
    pub messages: Vec<Message>,
    pub interventions: Vec<Intervention>,
    /// What is missing from the recording, such as a sub-agent's file.
    pub warnings: Vec<Warning>,
}
