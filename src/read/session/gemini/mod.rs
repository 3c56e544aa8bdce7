//! Gemini CLI chats, as one document or as a log of changes, with their sub-agents.

mod wording;

use std::collections::HashSet;
use std::path::{Component, Path};
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::Error as _;
use serde_json::Value;
use serde_json::value::RawValue;

use self::wording::{UserPrompt, workspace};
use super::builder::SessionBuilder;
use super::fields::{self, LineFinder, copy, items, scalar, sniff, text};
use super::records::{self, Record};
use super::{Companions, Links, Reading, SessionFormat, content, unread};
use crate::model::{Attachment, Call, CallStatus, Role, Session, SourceFile, Warning, mcp_name};

pub const FORMAT: SessionFormat =
    SessionFormat { name: "gemini-cli", recognises, companion_folder: |_| None, reads_pieces: false, read };

const LAUNCHERS: &[&str] = &["invoke_agent", "delegate_to_agent", "codebase_investigator", "generalist"];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object")]
struct Entry<'a> {
    session_id: Option<String>,
    project_hash: Option<&'a RawValue>,
    kind: Option<String>,
    #[serde(rename = "type")]
    message_type: Option<String>,
    #[serde(borrow)]
    messages: Option<Vec<&'a RawValue>>,
    #[serde(borrow, rename = "$set")]
    patch: Option<Box<Entry<'a>>>,
}

fn recognises(file: &SourceFile) -> bool {
    records::opens_with(file, |record| match record.parse::<Entry<'_>>() {
        Ok(entry) => {
            entry.session_id.is_some() && entry.project_hash.is_some()
                || entry.message_type.as_deref() == Some("gemini")
        }
        Err(_) => ["sessionId", "projectHash"].iter().all(|key| sniff(&record.text, key).is_some()),
    })
}

pub fn links(head: &SourceFile) -> Option<Links> {
    if sniff(&head.text, "projectHash").is_none() || !recognises(head) {
        return None;
    }
    let id = sniff(&head.text, "sessionId")?;
    let mut links = Links::default();
    // The id comes from the file, and must not lead to any other folder.
    if matches!(Path::new(&id).components().collect::<Vec<_>>().as_slice(), [Component::Normal(_)]) {
        links.folders.push(id.clone().into());
    }
    if sniff(&head.text, "kind").is_some_and(|kind| kind == "subagent") {
        let folder = head.path.as_deref().and_then(|path| path.parent()?.file_name());
        links.parent = folder.map(|parent| format!("gemini {}", parent.display()));
    }
    Some(Links { key: Some(format!("gemini {id}")), ..links })
}

/// Every message that a file ever held. Rewinds and new lists remove nothing, since the calls ran.
#[derive(Default)]
struct Chat {
    id: Option<String>,
    is_sub_agent: bool,
    directory: Option<Arc<str>>,
    turns: IndexMap<String, GeminiTurn>,
}

#[derive(Default)]
struct GeminiTurn {
    prompt: Option<(UserPrompt, Option<jiff::Timestamp>)>,
    reply: Option<(String, Option<jiff::Timestamp>)>,
    /// The calls, keyed by their id and by how many earlier calls of the message had that id.
    calls: IndexMap<(String, usize), Call>,
}

impl Chat {
    fn read(file: &SourceFile, reading: &mut Reading) -> Self {
        let mut chat = Self::default();
        for record in records::split(&file.text) {
            if let Err(error) = chat.add_record(&record) {
                record.report(file, &error, reading);
            }
        }
        chat
    }

    fn add_record(&mut self, record: &Record<'_>) -> serde_json::Result<()> {
        let entry: Entry<'_> = record.parse()?;
        self.id = self.id.take().or(entry.session_id);
        self.is_sub_agent |= entry.kind.as_deref() == Some("subagent");
        if entry.message_type.is_some() {
            return self.add_message(&record.parse()?, record.line);
        }
        let mut lines = LineFinder::new(&record.text, record.line);
        let mut outcome = Ok(());
        for raw in entry.messages.or_else(|| entry.patch?.messages).unwrap_or_default() {
            let line = lines.line_of(raw.get());
            outcome = outcome.and(serde_json::from_str(raw.get()).and_then(|message| self.add_message(&message, line)));
        }
        outcome
    }

    fn add_message(&mut self, message: &Value, line: usize) -> serde_json::Result<()> {
        message.as_object().ok_or_else(|| serde_json::Error::custom("expected a message"))?;
        let key = scalar(message, "/id").unwrap_or_else(|| format!("#{}", self.turns.len()));
        let turn = self.turns.entry(key).or_default();
        let at = fields::time(message);
        if text(message, "/type") == Some("user") {
            let parts = || fields::texts(message, "/content");
            self.directory = self.directory.take().or_else(|| parts().find_map(workspace).map(Arc::from));
            let is_result = items(message, "/content").iter().any(|part| part.get("functionResponse").is_some());
            turn.prompt = if is_result { None } else { Some((wording::prompt(parts()), at)) };
        }
        if text(message, "/type") == Some("gemini")
            && let Some(words) = content::visible_words(items(message, "/content"))
        {
            turn.reply = Some((words, at));
        }
        let mut uses = IndexMap::<String, usize>::new();
        for written in items(message, "/toolCalls") {
            let mut call = Call { line: Some(line), at: fields::time(written).or(at), ..call(written) };
            // A call is stamped when it ends, and a launch must come before the calls of its sub-agent.
            if LAUNCHERS.contains(&call.tool.as_str()) {
                call.at = at.or(call.at);
            }
            let id = call.id.clone().unwrap_or_else(|| call.tool.clone());
            let count = uses.entry(id.clone()).or_default();
            *count += 1;
            let key = (id, *count);
            if let Some(earlier) = turn.calls.get_mut(&key) {
                call.result = call.result.or(earlier.result.take());
            }
            turn.calls.insert(key, call);
        }
        Ok(())
    }

    fn add_to(self, builder: &mut SessionBuilder, file: Option<Arc<str>>, directory: Option<Arc<str>>) {
        let agent = file.as_ref().map(|name| self.id.as_deref().map_or_else(|| Arc::clone(name), Arc::from));
        let directory = self.directory.or(directory);
        let mut seen = IndexMap::<String, usize>::new();
        let mut replies = HashSet::new();
        let is_main_agent = !self.is_sub_agent && file.is_none();
        for turn in self.turns.into_values() {
            if let Some((UserPrompt { typed, attachments }, at)) = turn.prompt {
                if is_main_agent && !typed.is_empty() {
                    builder.message(Role::User, typed, at);
                }
                for (source, text) in attachments {
                    builder.attachment(Attachment { source, directory: directory.clone() }, text, at);
                }
            }
            if is_main_agent && let Some((words, at)) = turn.reply {
                let has_same_time = at.is_some() && !replies.insert(content::hash((&words, at)));
                let has_same_call =
                    turn.calls.first().is_some_and(|((id, _), call)| is_copy(call, seen.get(id), builder));
                if !has_same_time && !has_same_call {
                    builder.agent_words(words, at);
                }
            }
            for ((id, _), call) in turn.calls {
                if !is_copy(&call, seen.get(&id), builder) {
                    let call = Call { agent: agent.clone(), file: file.clone(), directory: directory.clone(), ..call };
                    seen.insert(id, builder.call(call));
                }
            }
        }
    }
}

/// Whether a call repeats an earlier one under a new message id, which its own time gives away.
fn is_copy(call: &Call, earlier: Option<&usize>, builder: &mut SessionBuilder) -> bool {
    let Some(first) = earlier.and_then(|&index| builder.call_mut(index)) else { return false };
    call.id.is_some()
        && call.at.is_some()
        && (first.at, &first.arguments, &first.result) == (call.at, &call.arguments, &call.result)
        && first.line != call.line
}

fn call(written: &Value) -> Call {
    let parts = || items(written, "/result").iter();
    let body = |part: &Value| {
        let places = [
            "/functionResponse/response/output",
            "/functionResponse/response/error",
            "/functionResponse/response",
            "/text",
            "",
        ];
        let body = places.into_iter().find_map(|place| part.pointer(place)).cloned().unwrap_or_default();
        if part.get("inlineData").is_some() { "[media]".to_owned() } else { content::result_text(body) }
    };
    let result = parts().next().map(|_| parts().map(body).collect::<Vec<_>>().join("\n"));
    // A call that is interrupted while it runs is `cancelled` too.
    let had_started = parts().any(|part| part.pointer("/functionResponse/response/output").is_some())
        || result.as_deref().is_some_and(|result| result.contains("cancelled tool execution"));
    let tool = name(written);
    let exit_code = match result.as_deref() {
        Some(result) if tool == "run_shell_command" => {
            result.lines().rev().find_map(|line| line.strip_prefix("Exit Code: ")?.parse::<i32>().ok())
        }
        _ => None,
    };
    let is_blocked = text(written, "/result/0/functionResponse/response/error").is_some_and(wording::is_refusal);
    let status = match text(written, "/status") {
        Some("error") if is_blocked && !had_started => CallStatus::Refused,
        Some("cancelled") if !had_started => CallStatus::Refused,
        Some("cancelled" | "error") => CallStatus::Failed,
        _ if exit_code.is_some_and(|code| code != 0) => CallStatus::Failed,
        _ => CallStatus::Ran,
    };
    let arguments = content::arguments(copy(written, "/args")).into();
    Call { id: scalar(written, "/id"), tool, arguments, result: result.map(Into::into), status, ..Call::default() }
}

/// A tool's name. For an MCP tool, only the display name tells where the server's name ends.
fn name(written: &Value) -> String {
    let shown = text(written, "/displayName").and_then(|shown| shown.strip_suffix(" MCP Server)")?.split_once(" ("));
    let plain = || text(written, "/name").unwrap_or("(unnamed)").to_owned();
    shown.map_or_else(plain, |(tool, server)| mcp_name(server, tool))
}

fn read(file: &Arc<SourceFile>, companions: Companions<'_>) -> Reading {
    let (mut reading, mut builder) = (Reading::default(), SessionBuilder::default());
    let chat = Chat::read(file, &mut reading);
    let mut session =
        Session { source: file.name.clone(), format: FORMAT.name, id: chat.id.clone(), ..Session::default() };
    if chat.id.is_none() && chat.turns.is_empty() {
        reading.require_session(file);
        return reading;
    }
    if chat.is_sub_agent {
        session.warnings.push(Warning::MissingParent(None));
    }
    let is_launch = |call: &&Call| LAUNCHERS.contains(&call.tool.as_str()) && call.status == CallStatus::Ran;
    let launches = chat.turns.values().flat_map(|turn| turn.calls.values()).filter(is_launch).count();
    let directory = chat.directory.clone();
    chat.add_to(&mut builder, None, None);
    let mut files = vec![Arc::clone(file)];
    for companion in companions {
        files.push(Arc::clone(&companion));
        builder.next_file(None);
        Chat::read(&companion, &mut reading).add_to(
            &mut builder,
            Some(companion.name.as_str().into()),
            directory.clone(),
        );
    }
    let found = files.len() - 1;
    if found < launches {
        session.warnings.push(Warning::MissingSubAgents(launches - found));
    }
    reading.sessions.push(builder.finish(session));
    unread::check_afterwards(&files, &mut reading);
    reading
}
