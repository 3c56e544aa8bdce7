//! The events that agents hand to a hook: a prompt, a call that is about to run, or its result.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::Value;

use super::session::content;
use super::session::records::repair_surrogates;
use crate::model::{
    Attachment, AttachmentSource, Call, CallStatus, Diagnostic, Message, Role, keyword_enum, mcp_name, split_mcp_name,
};

/// The names of the event before a call. They are in lower case, since agents capitalise them differently.
const BEFORE_A_CALL: [&str; 2] = ["pretooluse", "beforetool"];
const AFTER_A_CALL: [&str; 3] = ["posttooluse", "posttoolusefailure", "aftertool"];
const PROMPTS: [&str; 4] = ["userpromptsubmit", "userpromptsubmitted", "beforeagent", "beforesubmitprompt"];
/// Gemini CLI puts the files that a prompt mentions after this.
const REFERENCED_FILES: &str = "--- Content from referenced files ---";

keyword_enum! {
    /// An agent that can run the gate.
    pub enum HookAgent {
        ClaudeCode = "claude-code",
        Codex = "codex",
        Gemini = "gemini",
        Cursor = "cursor",
        Copilot = "copilot",
        OpenCode = "opencode",
    }
}

#[derive(Clone, Debug)]
pub struct HookEvent {
    /// The session's id. A sub-agent has that of its parent.
    pub session: String,
    pub agent: HookAgent,
    /// The agent's own recording, which says whether the session is a fork.
    pub transcript: Option<PathBuf>,
    pub happening: Happening,
}

#[derive(Clone, Debug)]
pub enum Happening {
    Call(Call),
    /// The call with its result.
    Result(Call),
    Prompt(Vec<Message>),
}

#[derive(Deserialize)]
struct WrittenEvent {
    hook_event_name: Option<String>,
    session_id: Option<String>,
    cwd: Option<String>,
    tool_name: Option<String>,
    tool_input: Option<Value>,
    tool_use_id: Option<String>,
    agent_id: Option<String>,
    mcp_context: Option<McpContext>,
    /// The keys that only some agents or events have. One of another type than expected counts as missing.
    #[serde(flatten)]
    rest: serde_json::Map<String, Value>,
}

/// Gemini CLI's own name for an MCP tool does not show where the server's name ends.
#[derive(Deserialize)]
struct McpContext {
    server_name: String,
    tool_name: Option<String>,
}

fn bad(why: &str) -> Diagnostic {
    Diagnostic::new(format!("bad hook event: {why}"))
}

pub fn only_calls_are_taken() -> Diagnostic {
    bad("`hook_event_name` is neither PreToolUse nor BeforeTool")
}

/// `named` is the agent that the hook was set up for.
pub fn parse(text: &str, named: Option<HookAgent>) -> Result<HookEvent, Diagnostic> {
    if !text.trim_start().starts_with('{') {
        return Err(bad("standard input holds no JSON object"));
    }
    super::text::check_size(text).map_err(|why| bad(&why))?;
    let mut written: WrittenEvent = serde_json::from_str(&repair_surrogates(text)).map_err(|error| {
        // serde's own message would quote the value, which may be long or secret.
        let what =
            if error.is_data() { "a key is repeated or has the wrong type" } else { "it is not one JSON object" };
        bad(&format!("{what}, at line {} column {}", error.line(), error.column()))
    })?;
    let name = written.hook_event_name.clone().or_else(|| written.text("hookEventName")).map(|it| it.to_lowercase());
    let agent = written.agent(name.as_deref(), named);
    // Copilot CLI does not name its events.
    let is_unnamed_with = |key: &str| name.is_none() && agent == HookAgent::Copilot && written.rest.contains_key(key);
    let is_among = |names: &[&str]| name.as_deref().is_some_and(|name| names.contains(&name));
    let (is_a_prompt, is_a_result) =
        (is_among(&PROMPTS) || is_unnamed_with("prompt"), is_among(&AFTER_A_CALL) || is_unnamed_with("toolResult"));
    if !(is_a_prompt || is_a_result || name.is_none() || is_among(&BEFORE_A_CALL)) {
        return Err(only_calls_are_taken());
    }
    let session =
        written.session_id.take().or_else(|| written.text("sessionId")).or_else(|| written.text("conversation_id"));
    let session = required(session, "session_id")?;
    let transcript = written.text("transcript_path").map(PathBuf::from);
    let happening = if is_a_prompt {
        Happening::Prompt(messages(
            &written.text("prompt").ok_or_else(|| bad("it has no `prompt`"))?,
            written.directory(),
        ))
    } else if is_a_result {
        let has_failed =
            name.as_deref() == Some("posttoolusefailure") || written.text("error").is_some_and(|it| !it.is_empty());
        let keys = ["tool_response", "tool_output", "tool_result", "toolResult", "error"];
        let parts: Vec<Value> = keys.iter().filter_map(|key| written.rest.remove(*key)).collect();
        let call = written.call()?;
        let texts: Vec<String> =
            parts.iter().map(|part| result_text(part, split_mcp_name(&call.tool).is_some())).collect();
        // An event without any of those keys has not shown the result, which is not the same as an empty one.
        let result = if texts.is_empty() { None } else { Some(texts.join("\n").into()) };
        Happening::Result(Call {
            result,
            status: if has_failed { CallStatus::Failed } else { CallStatus::Ran },
            ..call
        })
    } else {
        Happening::Call(written.call()?)
    };
    Ok(HookEvent { session, agent, transcript, happening })
}

fn required(value: Option<String>, key: &str) -> Result<String, Diagnostic> {
    value.filter(|value| !value.trim().is_empty()).ok_or_else(|| bad(&format!("it has no `{key}`")))
}

impl WrittenEvent {
    fn text(&self, key: &str) -> Option<String> {
        self.rest.get(key)?.as_str().map(str::to_owned)
    }

    /// Which agent sent the event. Cursor, Copilot CLI and VS Code also run hooks that were set up for Claude Code.
    fn agent(&self, event: Option<&str>, named: Option<HookAgent>) -> HookAgent {
        let has = |key: &str| self.rest.contains_key(key);
        match named {
            _ if has("cursor_version") => HookAgent::Cursor,
            _ if has("sessionId") && self.session_id.is_none() => HookAgent::Copilot,
            Some(named) => named,
            None if matches!(event, Some("beforetool" | "aftertool" | "beforeagent")) => HookAgent::Gemini,
            None if has("turn_id") => HookAgent::Codex,
            None => HookAgent::ClaudeCode,
        }
    }

    fn directory(&self) -> Option<Arc<str>> {
        let workspace = || self.rest.get("workspace_roots")?.get(0)?.as_str();
        self.cwd.as_deref().filter(|cwd| !cwd.is_empty()).or_else(workspace).map(Into::into)
    }

    fn call(mut self) -> Result<Call, Diagnostic> {
        let name = required(self.tool_name.take().or_else(|| self.text("toolName")), "tool_name")?;
        let tool = match self.mcp_context.take() {
            Some(McpContext { server_name, tool_name }) => mcp_name(&server_name, &tool_name.unwrap_or(name)),
            None => name,
        };
        let arguments = match self.tool_input.take().or_else(|| self.rest.remove("toolArgs")) {
            Some(fields @ Value::Object(_)) => fields,
            // Codex passes on the raw input of a free-form tool, and Copilot CLI its arguments as text.
            Some(raw @ Value::String(_)) => content::arguments(raw),
            _ => return Err(bad("`tool_input` is missing or no object")),
        };
        let (directory, id, agent) = (self.directory(), self.tool_use_id, self.agent_id.map(Into::into));
        Ok(Call { id, tool, arguments: arguments.into(), directory, agent, ..Call::default() })
    }
}

/// What the model gets to see of a result, as nearly as its shape tells.
///
/// An agent's own tools put bookkeeping beside the content. A server's tool may put its data under any key.
fn result_text(result: &Value, is_of_a_server: bool) -> String {
    const BOOKKEEPING: [&str; 7] =
        ["type", "isError", "_meta", "annotations", "returnDisplay", "resultType", "sessionLog"];
    const CONTENT: [&str; 10] = [
        "llmContent",
        "textResultForLlm",
        "stdout",
        "stderr",
        "output",
        "content",
        "text",
        "result",
        "file",
        "structuredContent",
    ];
    let text_of = |part: &Value| result_text(part, is_of_a_server);
    let joined = |parts: Vec<String>| parts.into_iter().filter(|it| !it.is_empty()).collect::<Vec<_>>().join("\n");
    match result {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => joined(items.iter().map(text_of).collect()),
        // An editor answers with the whole file as it was, of which the model is shown nothing.
        Value::Object(fields) if fields.contains_key("structuredPatch") => String::new(),
        Value::Object(fields) if CONTENT.iter().any(|key| fields.contains_key(*key)) => {
            let mut parts: Vec<String> = CONTENT.iter().filter_map(|key| fields.get(*key)).map(text_of).collect();
            for (key, value) in fields {
                if let ("backgroundTaskId", Value::String(id)) = (key.as_str(), value) {
                    // Claude Code tells the model so in these words.
                    parts.push(format!("Command running in background with ID: {id}"));
                } else if is_of_a_server && !CONTENT.contains(&key.as_str()) && !BOOKKEEPING.contains(&key.as_str()) {
                    parts.push(format!("\"{key}\": {value}"));
                }
            }
            joined(parts)
        }
        other => other.to_string(),
    }
}

/// Splits a prompt into messages, because what the agent's own program added is not the user's wish.
fn messages(prompt: &str, directory: Option<Arc<str>>) -> Vec<Message> {
    let message = |role, text: &str| Message { after_calls: 0, role, text: text.into() };
    let attached = |source| Role::Attachment(Attachment { source, directory: directory.clone() });
    if prompt.trim_start().starts_with("<task-notification>") {
        return vec![message(attached(AttachmentSource::Notice), prompt)];
    }
    let (words, files) = prompt.split_once(REFERENCED_FILES).unwrap_or((prompt, ""));
    let mut messages = vec![message(Role::User, words)];
    for file in files.split("Content from @").filter(|file| !file.trim().is_empty()) {
        messages.push(match file.split_once(":\n") {
            Some((path, content)) => message(attached(AttachmentSource::File(path.into())), content),
            None => message(attached(AttachmentSource::Notice), file),
        });
    }
    messages
}
