//! Joins Pi's entries into one session.

use std::sync::Arc;

use jiff::Timestamp;
use serde_json::Value;

use super::{FORMAT, PiThread};
use crate::model::{AttachmentSource, Call, CallStatus, Role, Session, Warning};
use crate::read::session::builder::SessionBuilder;
use crate::read::session::fields::{self, items, scalar, text};
use crate::read::session::loose;
use crate::read::session::unread::Unread;
use crate::read::session::{content, tags};

/// A call that was never started has one of these as its whole result.
const REFUSALS: &[&str] = &["Tool execution was blocked", "Blocked by user", "Skipped due to queued user message."];
/// Entries that repeat messages: summaries, and the other events of `pi --mode json`.
const ECHOES: &[&str] = &[
    "compaction",
    "agent_end",
    "turn_end",
    "message_start",
    "message_update",
    "tool_execution_start",
    "tool_execution_update",
    "tool_execution_end",
];

/// Who wrote a message, when, and where it is.
#[derive(Clone, Default)]
struct MessageOrigin {
    agent: Option<Arc<str>>,
    directory: Option<Arc<str>>,
    file: Option<Arc<str>>,
    line: usize,
    at: Option<Timestamp>,
}

#[derive(Default)]
pub struct PiConversation {
    builder: SessionBuilder,
    unread: Unread,
    new_launches: Vec<String>,
    sub_agents_launched: usize,
    sub_agents_found: usize,
}

impl PiConversation {
    pub fn add(&mut self, thread: &PiThread, is_sub_agent: bool) {
        let mut place = MessageOrigin { file: thread.file.clone(), ..MessageOrigin::default() };
        if is_sub_agent {
            self.builder.next_file(None);
            self.sub_agents_found += 1;
            place.agent = Some(thread.id.as_deref().unwrap_or("sub-agent").into());
        }
        for (entry, line) in &thread.entries {
            (place.line, place.at) = (*line, fields::time(entry).or(fields::time(&entry["message"])));
            match text(entry, "/type").unwrap_or_default() {
                "session" => place.directory = text(entry, "/cwd").map(Arc::from).or(place.directory),
                "message" | "message_end" if entry["message"].is_object() => self.message(&entry["message"], &place),
                "custom_message" => self.added_content(entry, &place),
                kind if ECHOES.contains(&kind) => {}
                _ if !entry.is_object() => self.unread.note("entry"),
                _ => self.unread.look_through_unknown(entry),
            }
        }
    }

    /// The keys of the OpenClaw sub-agents that were launched since it was last asked.
    pub fn take_launches(&mut self) -> Vec<String> {
        std::mem::take(&mut self.new_launches)
    }

    fn message(&mut self, message: &Value, place: &MessageOrigin) {
        match text(message, "/role").unwrap_or_default() {
            "user" if place.agent.is_some() => {}
            // OpenClaw passes on what other sessions say in this role.
            "user" if text(message, "/provenance/kind").is_some_and(|kind| kind != "external_user") => {
                self.added_content(message, place);
            }
            "user" => self.prompt(message, place),
            "assistant" if message.get("content").is_some() => self.reply(message, place),
            "toolResult" => self.result(message, place),
            "bashExecution" if message["excludeFromContext"] == true => {}
            "bashExecution" => {
                let command = loose::command(text(message, "/command"));
                self.attach(command, text(message, "/output").unwrap_or_default(), place);
            }
            "custom" | "hookMessage" => self.added_content(message, place),
            _ => self.unread.look_through_unknown(message),
        }
    }

    fn attach(&mut self, source: AttachmentSource, content: &str, place: &MessageOrigin) {
        loose::attach(&mut self.builder, source, place.directory.as_ref(), content, place.at);
    }

    fn added_content(&mut self, message: &Value, place: &MessageOrigin) {
        self.attach(AttachmentSource::Notice, &content_text(message), place);
    }

    fn prompt(&mut self, message: &Value, place: &MessageOrigin) {
        let whole = fields::texts(message, "/content").collect::<Vec<_>>().join("\n");
        let (files, words) = tags::take(&whole, "file");
        let are_attached = files.iter().any(|file| file.attribute("name").is_some());
        let words = if are_attached { words.trim() } else { whole.trim() };
        if !words.is_empty() {
            self.builder.message(Role::User, words.to_owned(), place.at);
        }
        if are_attached {
            for file in files {
                let source = loose::file(file.attribute("name"));
                self.attach(source, file.body, place);
            }
        }
    }

    fn reply(&mut self, message: &Value, place: &MessageOrigin) {
        let blocks = items(message, "/content");
        self.builder.next_turn();
        if let (None, Some(words)) = (&place.agent, content::visible_words(blocks)) {
            self.builder.agent_words(words, place.at);
        }
        // Pi runs no call of a reply that was cut off. A result, if one comes, has the last word.
        let was_cut_off = matches!(text(message, "/stopReason"), Some("aborted" | "error"));
        for block in blocks {
            if block["type"] != "toolCall" {
                self.unread.look_through(block, 0);
                continue;
            }
            let arguments = block.get("arguments").unwrap_or(&block["input"]);
            let tool = text(block, "/name").map(|name| tool_name(name, arguments));
            let call = loose::call(scalar(block, "/id"), tool, arguments);
            let MessageOrigin { agent, directory, file, line, at } = place.clone();
            let status = if was_cut_off { CallStatus::Refused } else { CallStatus::Ran };
            self.builder.call(Call { status, agent, directory, file, line: Some(line), at, ..call });
        }
    }

    fn result(&mut self, message: &Value, place: &MessageOrigin) {
        let result = content_text(message);
        let status = status(message, &result);
        if let Some(call) = self.builder.answer(scalar(message, "/toolCallId").as_deref(), result) {
            call.status = status;
        }
        if let Some(key) = launched_key(message) {
            self.sub_agents_launched += 1;
            self.new_launches.push(key);
        }
        if message["toolName"] == "subagent" && status != CallStatus::Refused {
            self.inline_sub_agents(message, place);
        }
    }

    /// Pi's `subagent` extension keeps the messages of each run in its result.
    fn inline_sub_agents(&mut self, result: &Value, place: &MessageOrigin) {
        for run in items(result, "/details/results") {
            let messages = items(run, "/messages");
            self.sub_agents_launched += usize::from(messages.is_empty());
            let agent = Some(text(run, "/agent").unwrap_or("sub-agent").into());
            let place = MessageOrigin { agent, ..place.clone() };
            for message in messages {
                self.message(message, &place);
            }
        }
        if result.pointer("/details/results").is_none() && result["isError"] != true {
            self.sub_agents_launched += 1;
        }
    }

    pub fn finish(self, source: &str, id: Option<String>) -> Session {
        let mut warnings: Vec<_> = self.unread.into_warnings().collect();
        if self.sub_agents_launched > self.sub_agents_found {
            warnings.push(Warning::MissingSubAgents(self.sub_agents_launched - self.sub_agents_found));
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

/// OpenClaw writes a result that it took from another agent's program as a block of its own type.
fn content_text(message: &Value) -> String {
    let block_text = |block: &Value| match text(block, "/text").or(text(block, "/content")) {
        Some(output) if block["type"] == "toolResult" => output.to_owned(),
        _ => content::result_text(block.clone()),
    };
    items(message, "/content").iter().map(block_text).collect::<Vec<_>>().join("\n")
}

/// The key of the OpenClaw sub-agent that a result reports to have started.
pub fn launched_key(result: &Value) -> Option<String> {
    if result["toolName"] != "sessions_spawn" {
        return None;
    }
    let in_text = || serde_json::from_str(fields::texts(result, "/content").next()?).ok();
    let details: Value = result.get("details").cloned().or_else(in_text)?;
    if details["status"] == "accepted" { scalar(&details, "/childSessionKey") } else { None }
}

/// Renames two of OpenClaw's tools, whose own names would get the wrong entry in a catalog.
fn tool_name<'a>(name: &'a str, arguments: &Value) -> &'a str {
    let types = ["data", "text", "literal", "keys", "hex"].iter().any(|key| arguments.get(key).is_some());
    match name {
        // Codex has an `exec` that runs scripts. OpenClaw's is a shell, and answers to `bash` too.
        "exec" if arguments.get("command").is_some() && arguments["host"] != "node" => "bash",
        "process" if types => "process_input",
        _ => name,
    }
}

fn status(message: &Value, result: &str) -> CallStatus {
    let (details, is_error) = (&message["details"], message["isError"] == true);
    let was_blocked = details["status"] == "blocked" && details.get("deniedReason").is_some();
    let has_failed = matches!(text(details, "/status"), Some("error" | "failed"))
        || details["exitCode"].as_i64().is_some_and(|code| code != 0);
    if was_blocked || is_error && REFUSALS.contains(&result) {
        CallStatus::Refused
    } else if is_error || has_failed {
        CallStatus::Failed
    } else {
        CallStatus::Ran
    }
}
