//! GitHub Copilot CLI's log of events, which holds its sub-agents too.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use jiff::Timestamp;
use serde_json::Value;

use super::builder::SessionBuilder;
use super::fields::{self, items, scalar, sniff, text};
use super::loose;
use super::unread::Unread;
use super::{Companions, Reading, SessionFormat, content, records};
use crate::model::{AttachmentSource, Call, CallStatus, Role, Session, SourceFile, Warning, mcp_name};

pub const FORMAT: SessionFormat =
    SessionFormat { name: "copilot-cli", recognises, companion_folder: |_| None, reads_pieces: true, read };

/// Events that only repeat a call which has events of its own.
const ECHOES: &[&str] = &[
    "assistant.server_tool_progress",
    "assistant.tool_call_delta",
    "tool.execution_partial_result",
    "tool.execution_progress",
];
const ECHO_FAMILIES: &[&str] =
    &["elicitation", "exit_plan_mode", "hook", "model", "permission", "session", "subagent", "user_input"];

fn recognises(file: &SourceFile) -> bool {
    records::opens_with(file, |record| {
        if !record.text.contains("\"data\"") {
            return false;
        }
        let Ok(event) = record.parse::<Value>() else {
            return sniff(&record.text, "producer").is_some_and(|producer| producer == "copilot-agent");
        };
        let has = |key: &str| event["data"].get(key).is_some();
        match text(&event, "/type") {
            Some("session.start") => has("copilotVersion") || has("sessionId"),
            Some("tool.execution_start" | "tool.execution_complete") => has("toolCallId"),
            Some("assistant.message") => has("toolRequests") || has("messageId"),
            _ => false,
        }
    })
}

fn read(file: &Arc<SourceFile>, pieces: Companions<'_>) -> Reading {
    let (mut reading, mut log) = (Reading::default(), CopilotLog::default());
    for piece in std::iter::once(Arc::clone(file)).chain(pieces) {
        for record in records::of(&piece) {
            match record.parse::<Value>() {
                Ok(event) => log.add(&CopilotEvent::new(&event, record.line)),
                Err(error) => record.report(&piece, &error, &mut reading),
            }
        }
    }
    reading.sessions.push(log.finish(&file.name));
    reading
}

struct CopilotEvent<'a> {
    whole: &'a Value,
    data: &'a Value,
    /// Older versions know a sub-agent only by the call that launched it.
    agent: Option<&'a str>,
    at: Option<Timestamp>,
    line: usize,
}

impl<'a> CopilotEvent<'a> {
    fn new(whole: &'a Value, line: usize) -> Self {
        let agent = text(whole, "/agentId").or(text(whole, "/data/parentToolCallId"));
        Self { whole, data: &whole["data"], agent, at: fields::time(whole), line }
    }

    fn call_id(&self) -> String {
        scalar(self.data, "/toolCallId").unwrap_or_default()
    }
}

#[derive(Default)]
struct CopilotLog {
    builder: SessionBuilder,
    unread: Unread,
    warnings: Vec<Warning>,
    id: Option<String>,
    directory: Option<Arc<str>>,
    /// The calls that the model asked for and that have not started, by id.
    requests: IndexMap<String, Value>,
    started: HashSet<String>,
    denied: HashSet<String>,
    /// The user's own `!` commands that have not ended, by id.
    user_commands: HashMap<String, Option<String>>,
    calls_by_agent: HashMap<String, usize>,
    system_prompts: HashSet<u64>,
    results_not_recorded: usize,
}

impl CopilotLog {
    fn add(&mut self, event: &CopilotEvent<'_>) {
        let data = event.data;
        match text(event.whole, "/type").unwrap_or_default() {
            "session.start" | "session.resume" | "session.context_changed" => {
                self.id = self.id.take().or(scalar(data, "/sessionId"));
                if let Some(directory) = text(data, "/context/cwd").or(text(data, "/cwd")) {
                    self.directory = Some(directory.into());
                }
            }
            "session.permissions_changed" if event.agent.is_none() => self.builder.permission_mode(mode(data)),
            "system.message" => self.system_message(event),
            "user.message" => self.user_message(event),
            "assistant.message" => self.assistant_message(event),
            "system.notification" => self.attach(AttachmentSource::Notice, text(data, "/content"), event),
            "skill.invoked" => {
                self.attach(loose::file(text(data, "/path")), text(data, "/content"), event);
            }
            "tool.user_requested" => {
                let command = scalar(data, "/arguments/command");
                self.user_commands.insert(event.call_id(), command);
            }
            "tool.execution_start" if self.user_commands.contains_key(&event.call_id()) => {}
            "tool.execution_start" => self.start(data, event),
            "tool.execution_complete" => self.complete(event),
            "external_tool.requested" if self.started.contains(&event.call_id()) => {}
            "external_tool.requested" => drop(self.requests.insert(event.call_id(), data.clone())),
            "permission.completed" if text(data, "/result/kind").is_some_and(|kind| kind.starts_with("denied-")) => {
                self.denied.insert(event.call_id());
            }
            "subagent.completed" | "subagent.failed" => self.check_sub_agent(event),
            kind if ECHOES.contains(&kind) => {}
            kind if kind.split_once('.').is_some_and(|(family, _)| ECHO_FAMILIES.contains(&family)) => {}
            _ => self.unread.look_through_unknown(event.whole),
        }
    }

    fn attach(&mut self, source: AttachmentSource, content: Option<&str>, event: &CopilotEvent<'_>) {
        loose::attach(&mut self.builder, source, self.directory.as_ref(), content.unwrap_or_default(), event.at);
    }

    fn system_message(&mut self, event: &CopilotEvent<'_>) {
        if let (None, Some(words)) = (event.agent, text(event.data, "/content"))
            && self.system_prompts.insert(content::hash(words))
        {
            self.builder.message(Role::System, words.to_owned(), event.at);
        }
    }

    fn user_message(&mut self, event: &CopilotEvent<'_>) {
        let data = event.data;
        if event.agent.is_some() || data["isAutopilotContinuation"] == true {
            return;
        }
        match (text(data, "/source"), text(data, "/content")) {
            (_, None) => {}
            (None | Some("user"), Some(words)) => self.builder.message(Role::User, words.to_owned(), event.at),
            (Some(_), added) => self.attach(AttachmentSource::Notice, added, event),
        }
        for attachment in items(data, "/attachments") {
            if let Some(path) = text(attachment, "/path").or(text(attachment, "/filePath")) {
                self.attach(AttachmentSource::File(path.into()), text(attachment, "/text"), event);
            }
        }
    }

    fn assistant_message(&mut self, event: &CopilotEvent<'_>) {
        self.builder.next_turn();
        if let (None, Some(words)) = (event.agent, content::visible_words(items(event.data, "/content"))) {
            self.builder.agent_words(words, event.at);
        }
        for request in items(event.data, "/toolRequests") {
            let id = scalar(request, "/toolCallId").unwrap_or_default();
            if !self.started.contains(&id) {
                self.requests.insert(id, request.clone());
            }
        }
        // The provider runs these itself, so they have no events.
        let server_tools = ["/serverTools/items", "/serverTools/rawContentBlocks"].map(|list| items(event.data, list));
        for item in server_tools.into_iter().flatten() {
            match text(item, "/type") {
                Some(kind) if kind.ends_with("_call") => self.unread.note(kind),
                _ => self.unread.look_through(item, 0),
            }
        }
    }

    /// `written` is the data of a start, or the model's request for a call that has none.
    fn start(&mut self, written: &Value, event: &CopilotEvent<'_>) {
        let id = event.call_id();
        let request = self.requests.swap_remove(&id).unwrap_or_default();
        let arguments = written.get("arguments").unwrap_or(&request["arguments"]);
        let tool = tool_name(written, arguments).or_else(|| tool_name(&request, arguments));
        let call = loose::call(Some(id.clone()), tool.as_deref(), arguments);
        self.started.insert(id);
        if let Some(launch) = text(event.data, "/parentToolCallId").or(event.agent) {
            *self.calls_by_agent.entry(launch.to_owned()).or_default() += 1;
        }
        let (agent, directory) = (event.agent.map(Arc::from), self.directory.clone());
        self.builder.call(Call { at: event.at, line: Some(event.line), agent, directory, ..call });
    }

    fn complete(&mut self, event: &CopilotEvent<'_>) {
        let (id, data) = (event.call_id(), event.data);
        let result = result(data);
        if let Some(command) = self.user_commands.remove(&id) {
            return self.attach(loose::command(command.as_deref()), result.as_deref(), event);
        }
        if let Some(request) = self.requests.get(&id).cloned() {
            self.start(&request, event);
        }
        self.started.remove(&id);
        let was_denied = self.denied.remove(&id) || matches!(text(data, "/error/code"), Some("denied" | "rejected"));
        self.results_not_recorded += usize::from(result.is_none() && !was_denied);
        let result = result.unwrap_or_default();
        if let Some(call) = self.builder.answer(Some(&id), result.as_str()) {
            call.status = match data["success"].as_bool() {
                Some(false) if was_denied => CallStatus::Refused,
                Some(false) => CallStatus::Failed,
                _ if exit_code(&call.tool, data, &result).is_some_and(|code| code != 0) => CallStatus::Failed,
                _ => CallStatus::Ran,
            };
        }
    }

    fn check_sub_agent(&mut self, event: &CopilotEvent<'_>) {
        let id = event.call_id();
        let names = [Some(id.as_str()), event.agent];
        let recorded = names.into_iter().flatten().find_map(|name| self.calls_by_agent.get(name)).copied().unwrap_or(0);
        let stated = scalar(event.data, "/totalToolCalls").and_then(|count| count.parse().ok()).unwrap_or(0);
        if recorded < stated {
            let place = format!("line {}", event.line);
            self.warnings.push(Warning::IncompleteSubAgent { place, id: Some(id), recorded, stated });
        }
    }

    fn finish(mut self, source: &str) -> Session {
        // A request that never started is listed as unread. The turn was probably interrupted, but a line may be lost.
        for _ in &self.requests {
            self.unread.note("toolRequests");
        }
        self.warnings.extend(self.unread.into_warnings());
        if self.results_not_recorded > 0 {
            self.warnings.push(Warning::ResultsNotRecorded(self.results_not_recorded));
        }
        let (source, warnings) = (source.to_owned(), self.warnings);
        self.builder.finish(Session { source, format: FORMAT.name, id: self.id, warnings, ..Session::default() })
    }
}

fn mode(change: &Value) -> &str {
    match change["allowAllPermissions"].as_bool() {
        Some(true) => "allow-all",
        Some(false) => "manual",
        None => text(change, "/mode").unwrap_or_default(),
    }
}

fn tool_name(written: &Value, arguments: &Value) -> Option<String> {
    const BUILT_IN_SERVER: &str = "github-mcp-server";
    let name = text(written, "/toolName").or(text(written, "/name"))?;
    let server = text(written, "/mcpConfigServerName").or(text(written, "/mcpServerName"));
    let on_built_in_server = name.strip_prefix(BUILT_IN_SERVER).and_then(|rest| rest.strip_prefix('-'));
    Some(match (server.zip(text(written, "/mcpToolName")), on_built_in_server) {
        // The agent's own web search comes from its built-in server.
        (Some((BUILT_IN_SERVER, "web_search")), _) | (None, Some("web_search")) => "web_search".to_owned(),
        (Some((server, tool)), _) => mcp_name(server, tool),
        (None, Some(tool)) => mcp_name(BUILT_IN_SERVER, tool),
        // Early versions had one tool for what later became three.
        (None, None) => match (name, text(arguments, "/command")) {
            ("str_replace_editor", Some(command @ ("view" | "create"))) => command.to_owned(),
            ("str_replace_editor", Some("str_replace" | "insert" | "edit")) => "edit".to_owned(),
            _ => name.to_owned(),
        },
    })
}

/// What the model was given. `detailedContent` is what the user was shown.
fn result(completion: &Value) -> Option<String> {
    let first = |places: [&str; 2]| {
        let found = places.into_iter().find_map(|place| completion.pointer(place).filter(|it| !it.is_null()));
        found.cloned().map(content::result_text)
    };
    match (first(["/result/content", "/result"]), first(["/error/message", "/error"])) {
        (Some(output), Some(error)) => Some(format!("{output}\n{error}")),
        (output, error) => output.or(error),
    }
}

/// A command that fails is still a `success`, and its result ends with a line such as `<exited with exit code 1>`.
fn exit_code(tool: &str, completion: &Value, result: &str) -> Option<i64> {
    if !matches!(tool, "bash" | "powershell") {
        return None;
    }
    completion["shellExecution"]["exitCode"].as_i64().or_else(|| {
        let (_, code) = result.lines().next_back()?.strip_suffix('>')?.rsplit_once(" with exit code ")?;
        code.parse().ok()
    })
}
