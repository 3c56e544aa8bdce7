//! Joins OpenCode's messages into one session. Version 1 writes `info` and `parts`, and version 2 `type` and `content`.

use std::sync::Arc;

use foldhash::HashSet;
use jiff::Timestamp;
use serde_json::Value;

use super::FORMAT;
use crate::model::{AttachmentSource, Call, CallStatus, Role, Session, Warning};
use crate::read::session::builder::SessionBuilder;
use crate::read::session::content;
use crate::read::session::fields::{items, scalar, text};
use crate::read::session::loose;
use crate::read::session::scalar::time_of;
use crate::read::session::unread::Unread;

const LAUNCHERS: &[&str] = &["task", "subagent"];
/// OpenCode records an attached file as this text followed by the arguments. The file's text is the next part.
const ATTACHED: &str = "Called the Read tool with the following input: ";
/// OpenCode puts this prompt before the user's own `!` command, which it then records as if the agent had run it.
const USERS_COMMAND: &str = "The following tool was executed by the user";
const REJECTED: &str = "The user rejected permission to use this specific tool call";
const RULED_OUT: &str = "The user has specified a rule which prevents you from using this specific tool call.";

/// What OpenCode calls a session: the messages of the main agent, or of one sub-agent.
pub struct OpenCodeThread {
    pub id: Option<String>,
    pub parent: Option<String>,
    pub directory: Option<Arc<str>>,
    pub messages: Vec<OpenCodeMessage>,
}

pub struct OpenCodeMessage {
    pub value: Value,
    pub line: usize,
    pub part_lines: Vec<usize>,
    /// Set if it is not in the session's own file.
    pub file: Option<Arc<str>>,
}

#[derive(Default)]
pub struct OpenCodeConversation {
    builder: SessionBuilder,
    unread: Unread,
    /// The sub-agent whose messages are being added.
    agent: Option<Arc<str>>,
    directory: Option<Arc<str>>,
    follows_users_command: bool,
    /// The sub-agents that calls launched, with their ids where those are recorded.
    launched: Vec<Option<String>>,
    found: HashSet<String>,
    /// The messages so far, since two exports of one session repeat them.
    messages: HashSet<u64>,
    /// The calls of version 1, which a database may hold a second time in the tables of version 2.
    older_calls: HashSet<u64>,
}

impl OpenCodeConversation {
    pub fn add(&mut self, thread: &OpenCodeThread, is_sub_agent: bool) {
        self.directory.clone_from(&thread.directory);
        if is_sub_agent {
            self.builder.next_file(None);
            self.agent = thread.id.as_deref().map(Arc::from);
            self.found.extend(thread.id.clone());
        }
        for message in &thread.messages {
            let id = text(&message.value, "/info/id").or(text(&message.value, "/id"));
            let is_copy = id.is_some() && !self.messages.insert(content::hash((&thread.id, &message.value)));
            if !is_copy {
                self.message(message);
            }
        }
    }

    fn message(&mut self, message: &OpenCodeMessage) {
        let value = &message.value;
        let info = value.get("info").unwrap_or(value);
        let at = time_of(&info["time"]["created"]);
        if let Some(directory) = text(info, "/path/cwd").or(text(info, "/location/directory")) {
            self.directory = Some(directory.into());
        }
        let kind = text(info, "/role").or(text(info, "/type")).unwrap_or_default();
        let parts = items(value, if value.get("parts").is_some() { "/parts" } else { "/content" });
        let is_users_command = std::mem::take(&mut self.follows_users_command);
        match kind {
            "user" if matches!(parts, [only] if only["synthetic"] == true && only["text"] == USERS_COMMAND) => {
                self.follows_users_command = true;
            }
            "user" => self.prompt(value, parts, at),
            "shell" => {
                let output = text(value, "/output/output").or(text(value, "/output")).unwrap_or_default();
                self.attach(loose::command(text(value, "/command")), output, at);
            }
            "synthetic" | "skill" => {
                self.attach(AttachmentSource::Notice, text(value, "/text").unwrap_or_default(), at);
            }
            // A compaction only repeats what came before.
            "compaction" => {}
            _ if !value.is_object() => self.unread.note("message"),
            _ if parts.is_empty() => self.unread.look_through(value, 0),
            _ => {}
        }
        let is_main_reply = kind == "assistant" && self.agent.is_none() && info["summary"] != true;
        if is_main_reply && let Some(agent) = text(info, "/agent").or(text(info, "/mode")) {
            self.builder.permission_mode(agent);
        }
        for (position, part) in parts.iter().enumerate() {
            match text(part, "/type") {
                Some("tool") if is_users_command && parts.len() == 1 && part["tool"] == "bash" => {
                    let output = result(&part["state"]).unwrap_or_default();
                    self.attach(loose::command(text(part, "/state/input/command")), &output, at);
                }
                Some("tool") => {
                    let line = message.part_lines.get(position).copied().unwrap_or(message.line);
                    self.call(part, Call { at, line: Some(line), file: message.file.clone(), ..Call::default() });
                }
                Some("text") if is_main_reply => {
                    if let Some(words) = content::visible_words(std::slice::from_ref(part)) {
                        self.builder.agent_words(words, time_of(&part["time"]["start"]).or(at));
                    }
                }
                None => self.unread.note("part"),
                Some(kind) if part.get("callID").is_some() || part["state"].get("input").is_some() => {
                    self.unread.note(kind);
                }
                Some(_) => self.unread.look_through(part, 0),
            }
        }
    }

    fn prompt(&mut self, message: &Value, parts: &[Value], at: Option<Timestamp>) {
        let texts = || parts.iter().filter(|part| part["type"] == "text");
        let typed = texts().filter(|part| part["synthetic"] != true).chain([message]);
        let typed: Vec<&str> = typed.filter_map(|part| text(part, "/text")).collect();
        if self.agent.is_none() && !typed.is_empty() {
            self.builder.message(Role::User, typed.join("\n"), at);
        }
        let mut path = None;
        for added in texts().filter(|part| part["synthetic"] == true).filter_map(|part| text(part, "/text")) {
            if let Some(arguments) = added.strip_prefix(ATTACHED) {
                path = scalar(&serde_json::from_str(arguments).unwrap_or_default(), "/filePath");
            } else {
                self.attach(loose::file(path.take().as_deref()), added, at);
            }
        }
        for uri in items(message, "/files").iter().filter_map(|file| text(file, "/source/uri").or(text(file, "/uri"))) {
            if uri.starts_with("file:") {
                self.attach(AttachmentSource::File(uri.into()), "", at);
            }
        }
    }

    fn attach(&mut self, source: AttachmentSource, content: &str, at: Option<Timestamp>) {
        loose::attach(&mut self.builder, source, self.directory.as_ref(), content, at);
    }

    /// `place` has the time of the message, and where the part is written.
    fn call(&mut self, part: &Value, place: Call) {
        let state = &part["state"];
        let id = scalar(part, "/callID").or(scalar(part, "/id"));
        let fingerprint = content::hash((&id, &state["input"]));
        if part.get("callID").is_some() {
            self.older_calls.insert(fingerprint);
        } else if self.older_calls.remove(&fingerprint) {
            return;
        }
        let call = loose::call(id, text(part, "/tool").or(text(part, "/name")), &state["input"]);
        let status = status(state);
        if LAUNCHERS.contains(&call.tool.as_str()) {
            let child = scalar(state, "/metadata/sessionId").or(scalar(state, "/metadata/sessionID"));
            if child.is_some() || state["status"] == "completed" {
                self.launched.push(child);
            }
        }
        self.builder.call(Call {
            result: result(state).map(Into::into),
            status,
            at: time_of(&state["time"]["start"]).or(time_of(&part["time"]["created"])).or(place.at),
            directory: self.directory.clone(),
            agent: self.agent.clone(),
            file: place.file,
            line: place.line,
            ..call
        });
    }

    pub fn finish(self, source: &str, id: Option<String>) -> Session {
        let mut warnings: Vec<_> = self.unread.into_warnings().collect();
        let unnamed = self.launched.iter().filter(|id| id.is_none()).count();
        let named: indexmap::IndexSet<String> = self.launched.into_iter().flatten().collect();
        let unclaimed = self.found.iter().filter(|id| !named.contains(*id)).count();
        for id in named.into_iter().filter(|id| !self.found.contains(id)) {
            warnings.push(Warning::MissingSubAgent { place: None, id: Some(id) });
        }
        if unnamed > unclaimed {
            warnings.push(Warning::MissingSubAgents(unnamed - unclaimed));
        }
        self.builder.finish(Session {
            source: source.to_owned(),
            format: FORMAT.name,
            id,
            warnings,
            ..Session::default()
        })
    }
}

fn error(state: &Value) -> Option<&str> {
    text(state, "/error").or(text(state, "/error/message"))
}

/// A call that was interrupted keeps what it had printed among its metadata.
fn result(state: &Value) -> Option<String> {
    let output = ["/output", "/content", "/metadata/output"].into_iter().find_map(|place| state.pointer(place));
    match (output.cloned().map(content::result_text), error(state)) {
        (Some(output), Some(error)) if !output.is_empty() => Some(format!("{output}\n{error}")),
        (output, error) => error.map(str::to_owned).or(output),
    }
}

fn status(state: &Value) -> CallStatus {
    match text(state, "/status") {
        Some("error") if is_refusal(state) => CallStatus::Refused,
        Some("error") => CallStatus::Failed,
        _ if state["metadata"]["exit"].as_i64().is_some_and(|code| code != 0) => CallStatus::Failed,
        _ => CallStatus::Ran,
    }
}

/// Whether a call was refused. An MCP server could fake such an error, so the wording must match exactly.
fn is_refusal(state: &Value) -> bool {
    let message = error(state).unwrap_or_default();
    let message = message.strip_prefix("Error: ").unwrap_or(message);
    let is_rejection = message.strip_prefix(REJECTED).is_some_and(|rest| {
        matches!(rest, "." | ". You may try again with different parameters.")
            || rest.starts_with(" with the following feedback: ")
    });
    let is_ruled_out = message
        .strip_prefix(RULED_OUT)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(" Here are some of the relevant rules "));
    is_rejection || is_ruled_out || state["error"]["type"] == "permission.rejected"
}
