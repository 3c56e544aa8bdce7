//! Cursor's transcripts, with their sub-agents. They hold calls, and seldom a result or a time.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use serde_json::Value;

use super::builder::SessionBuilder;
use super::fields::{self, copy, items, scalar, text};
use super::loose;
use super::unread::Unread;
use super::{Companions, Reading, SessionFormat, content, records, tags};
use crate::model::{AttachmentSource, Call, CallStatus, Role, Session, SourceFile, Warning, mcp_name};

pub const FORMAT: SessionFormat =
    SessionFormat { name: "cursor", recognises, companion_folder, reads_pieces: false, read };

const LAUNCHERS: &[&str] = &["Task", "Subagent", "Agent"];
/// Sub-agents that lie deeper are read after the main agent, so that no recording can exhaust the stack.
const DEEPEST_LAUNCH: usize = 16;

fn recognises(file: &SourceFile) -> bool {
    records::opens_with(file, |record| {
        if !record.text.contains("\"message\"") {
            return false;
        }
        let Ok(line) = record.parse::<Value>() else {
            return record.text.starts_with(r#"{"role":"user","message":{"#);
        };
        matches!(text(&line, "/role"), Some("user" | "assistant"))
            && line["message"].get("content").is_some()
            && line["message"].get("role").is_none()
    })
}

/// The folder of a transcript's sub-agents. It lies within a folder that is named after the transcript.
fn companion_folder(transcript: &Path) -> Option<PathBuf> {
    let absolute = std::path::absolute(transcript).ok()?;
    let has_own_folder = absolute.parent()?.file_name() == transcript.file_stem();
    has_own_folder.then(|| transcript.with_file_name("subagents"))
}

fn read(file: &Arc<SourceFile>, companions: Companions<'_>) -> Reading {
    let (mut reading, mut conversation) = (Reading::default(), CursorConversation::default());
    let main = CursorTranscript::read(file, &mut reading);
    for (index, companion) in companions.enumerate() {
        let transcript = CursorTranscript::read(&companion, &mut reading);
        conversation.by_prompt.entry(transcript.prompt()).or_default().push_back(index);
        conversation.sub_agents.push(Some(transcript));
    }
    conversation.add(&main, 0);
    for index in 0..conversation.sub_agents.len() {
        if conversation.add_sub_agent(index, 1) {
            conversation.missing_sub_agents = conversation.missing_sub_agents.saturating_sub(1);
        }
    }
    reading.sessions.push(conversation.finish(file));
    reading
}

struct CursorTranscript {
    file: Arc<str>,
    id: Arc<str>,
    /// The records, each with its line.
    records: Vec<(Value, usize)>,
}

impl CursorTranscript {
    fn read(file: &SourceFile, reading: &mut Reading) -> Self {
        let mut parsed = Vec::new();
        for record in records::of(file) {
            match record.parse::<Value>() {
                Ok(value) => parsed.push((value, record.line)),
                Err(error) => record.report(file, &error, reading),
            }
        }
        let id = Path::new(&file.name).file_stem().unwrap_or_default().to_string_lossy();
        Self { file: file.name.as_str().into(), id: id.into(), records: parsed }
    }

    /// The first prompt, which is all that ties a sub-agent to the call that launched it.
    fn prompt(&self) -> String {
        let first = self.records.iter().find_map(|(record, _)| fields::texts(record, "/message/content").next());
        let first = first.unwrap_or_default();
        tags::take(first, "user_query").0.first().map_or(first.trim(), |query| query.body).to_owned()
    }
}

#[derive(Default)]
struct CursorConversation {
    builder: SessionBuilder,
    unread: Unread,
    /// The sub-agents that have not been added yet. Each is taken out when it is added.
    sub_agents: Vec<Option<CursorTranscript>>,
    by_prompt: HashMap<String, VecDeque<usize>>,
    missing_sub_agents: usize,
    /// When the latest prompt was sent.
    at: Option<Timestamp>,
    directory: Option<Arc<str>>,
}

impl CursorConversation {
    /// The main agent has depth 0.
    fn add(&mut self, transcript: &CursorTranscript, depth: usize) {
        for (record, line) in &transcript.records {
            let (role, blocks) = (text(record, "/role"), items(record, "/message/content"));
            if blocks.is_empty() {
                self.unread.look_through(record, 0);
            }
            self.builder.next_turn();
            if let (0, Some("assistant"), Some(words)) = (depth, role, content::visible_words(blocks)) {
                // Cursor writes this mark in place of the model's reasoning.
                let words = words.trim_end_matches("[REDACTED]").trim_end();
                if !words.is_empty() {
                    self.builder.agent_words(words, self.at);
                }
            }
            for block in blocks {
                match (text(block, "/type"), block.as_str().or(text(block, "/text"))) {
                    (Some("tool_use"), _) => self.call(block, *line, transcript, depth),
                    (Some("tool_result"), _) => self.result(block),
                    (_, Some(prompt)) if role == Some("user") && depth == 0 => self.prompt(prompt),
                    _ => self.unread.look_through(block, 0),
                }
            }
        }
    }

    /// Adds a sub-agent, and returns false if it was added before.
    fn add_sub_agent(&mut self, index: usize, depth: usize) -> bool {
        let Some(transcript) = self.sub_agents.get_mut(index).and_then(Option::take) else { return false };
        self.add(&transcript, depth);
        true
    }

    fn prompt(&mut self, whole: &str) {
        // Selections go first, so that a file cannot pass its own text off as the user's.
        let (selections, rest) = tags::take(whole, "code_selection");
        let (stamps, rest) = tags::take(&rest, "timestamp");
        self.at = stamps.first().and_then(|stamp| time(stamp.body)).or(self.at);
        let (queries, context) = tags::take(&rest, "user_query");
        let context = context.trim();
        if let Some(directory) = context.lines().find_map(|line| line.strip_prefix("Workspace Path: ")) {
            self.directory = Some(directory.trim().into());
        }
        let (words, context) = match queries.last() {
            Some(query) => (query.body, context),
            None if context.starts_with('<') => ("", context),
            None => (context, ""),
        };
        if !words.is_empty() {
            self.builder.message(Role::User, words.to_owned(), self.at);
        }
        for selection in selections {
            let source = loose::file(selection.attribute("path"));
            self.attach(source, selection.body);
        }
        self.attach(AttachmentSource::Notice, context);
    }

    fn attach(&mut self, source: AttachmentSource, content: &str) {
        loose::attach(&mut self.builder, source, self.directory.as_ref(), content, self.at);
    }

    fn call(&mut self, block: &Value, line: usize, transcript: &CursorTranscript, depth: usize) {
        let (tool, arguments) = unwrapped(block);
        let mut call = loose::call(scalar(block, "/id"), tool.as_deref(), arguments);
        if depth > 0 {
            (call.agent, call.file) = (Some(Arc::clone(&transcript.id)), Some(Arc::clone(&transcript.file)));
        }
        let launches = LAUNCHERS.contains(&call.tool.as_str()) && text(arguments, "/resume").is_none();
        self.builder.call(Call { at: self.at, line: Some(line), directory: self.directory.clone(), ..call });
        if launches {
            let prompt = text(arguments, "/prompt").unwrap_or_default().trim();
            let index = self.by_prompt.get_mut(prompt).and_then(VecDeque::pop_front);
            let is_found = depth < DEEPEST_LAUNCH && index.is_some_and(|index| self.add_sub_agent(index, depth + 1));
            self.missing_sub_agents += usize::from(!is_found);
        }
    }

    fn result(&mut self, block: &Value) {
        let call = self.builder.answer(text(block, "/tool_use_id"), content::result_text(copy(block, "/content")));
        if let (Some(call), Some(true)) = (call, block["is_error"].as_bool()) {
            call.status = CallStatus::Failed;
        }
    }

    fn finish(self, file: &SourceFile) -> Session {
        let id = file.path.as_deref().and_then(Path::file_stem).map(|stem| stem.to_string_lossy().into_owned());
        let (source, warnings) = (file.name.clone(), self.unread.into_warnings().collect());
        let mut session =
            self.builder.finish(Session { source, format: FORMAT.name, id, warnings, ..Session::default() });
        let unanswered = session.calls.iter().filter(|call| call.result.is_none()).count();
        if unanswered > 0 {
            session.warnings.push(Warning::ResultsNotRecorded(unanswered));
        }
        if self.missing_sub_agents > 0 {
            session.warnings.push(Warning::MissingSubAgents(self.missing_sub_agents));
        }
        session
    }
}

/// The tool that a block calls, and its arguments. Two tools only pass a call on to another.
fn unwrapped(block: &Value) -> (Option<String>, &Value) {
    let (name, input) = (text(block, "/name"), &block["input"]);
    let server = text(input, "/server").or(text(input, "/namespace"));
    match (name, server, text(input, "/toolName")) {
        (Some("CallDynamicTool"), Some("cursor"), Some(tool)) => (Some(tool.to_owned()), &input["arguments"]),
        (Some("CallMcpTool" | "CallDynamicTool"), Some(server), Some(tool)) => {
            (Some(mcp_name(server, tool)), &input["arguments"])
        }
        _ => (name.map(str::to_owned), input),
    }
}

/// A time such as `Monday, Mar 2, 2026, 4:05 PM (UTC+5:30)`.
fn time(written: &str) -> Option<Timestamp> {
    let Some((local, zone)) = written.split_once(" (UTC") else { return written.parse().ok() };
    let (_weekday, local) = local.split_once(", ")?;
    let local = ["%b %d, %Y, %I:%M %p", "%B %d, %Y, %I:%M %p"]
        .into_iter()
        .find_map(|format| DateTime::strptime(format, local).ok())?;
    let zone = zone.strip_suffix(')')?;
    let distance = zone.trim_start_matches(['+', '-']);
    let (hours, minutes) = distance.split_once(':').unwrap_or((distance, ""));
    let number = |digits: &str| if digits.is_empty() { Some(0) } else { digits.parse::<u8>().ok().map(i32::from) };
    let seconds = number(hours)? * 3600 + number(minutes)? * 60;
    Offset::from_seconds(if zone.starts_with('-') { -seconds } else { seconds }).ok()?.to_timestamp(local).ok()
}
