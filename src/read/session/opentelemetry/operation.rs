//! What a span means under the GenAI and OpenInference conventions.

use jiff::Timestamp;
use serde_json::Value;

use super::span::Span;
use crate::model::{Call, CallStatus, Role};
use crate::read::session::content::{arguments, result_text, text_at, visible_words};
use crate::read::session::fields::items;

/// The part of a span that an audit needs.
pub struct Operation {
    pub trace: String,
    pub id: Option<String>,
    pub parent: Option<String>,
    pub start: Option<Timestamp>,
    pub conversation: Option<String>,
    pub kind: OperationKind,
    /// It is the client's or the server's side of an MCP request.
    pub is_mcp: bool,
    pub prompts: Vec<(Role, String)>,
    /// The visible words of its output.
    pub reply: Option<String>,
}

pub enum OperationKind {
    Tool(Box<Call>),
    Agent(String),
    /// A model's turn, and whether it asked for a tool.
    Model {
        wants_tool: bool,
    },
    /// An operation that reads or stores data without being a tool, under its name.
    Unjudged(String),
    Other,
}

impl From<Span> for Operation {
    fn from(span: Span) -> Self {
        let operation = span.text(&["gen_ai.operation.name", "openinference.span.kind", "traceloop.span.kind"]);
        let operation = operation.unwrap_or_else(|| span.name.split(' ').next().unwrap_or_default().to_owned());
        let is_tool = span.text(&["openinference.span.kind"]).is_some_and(|kind| kind == "TOOL");
        let is_mcp = span.text(&["mcp.method.name"]).map_or(operation == "tools/call", |method| method == "tools/call");
        let kind = match operation.to_lowercase().as_str() {
            // Google ADK adds a span that sums up parallel calls, which have spans of their own.
            _ if span.text(&["gen_ai.tool.name"]).is_some_and(|name| name.starts_with("(merged")) => {
                OperationKind::Other
            }
            name if is_tool || is_mcp || matches!(name, "execute_tool" | "tool" | "ai.toolcall") => {
                OperationKind::Tool(Box::new(call(&span)))
            }
            "invoke_agent" | "agent" => OperationKind::Agent(
                span.text(&["gen_ai.agent.name", "agent.name"]).unwrap_or_else(|| span.name.clone()),
            ),
            name if matches!(name, "retrieval" | "retriever") || name.ends_with("_memory") => {
                OperationKind::Unjudged(name.to_owned())
            }
            _ if span.get(&["gen_ai.tool.call.arguments"]).is_some() || span.name.starts_with("execute_tool ") => {
                OperationKind::Tool(Box::new(call(&span)))
            }
            _ if span.hides_a_tool || span.get(&["gen_ai.tool.name", "tool.name"]).is_some() => {
                OperationKind::Unjudged(operation)
            }
            _ => model_or_other(&span),
        };
        let prompts = if matches!(kind, OperationKind::Tool(_)) { Vec::new() } else { prompts(&span) };
        let reply = if matches!(kind, OperationKind::Tool(_)) { None } else { reply(&span) };
        let conversation = span.text(&["gen_ai.conversation.id", "session.id"]);
        Self {
            trace: span.trace,
            id: span.id,
            parent: span.parent,
            start: span.start,
            conversation,
            kind,
            is_mcp,
            prompts,
            reply,
        }
    }
}

fn model_or_other(span: &Span) -> OperationKind {
    let is_output =
        |key: &str| ["gen_ai.output", "gen_ai.completion", "llm.output"].iter().any(|start| key.starts_with(start));
    let mut outputs = span.attributes.iter().filter(|(key, _)| is_output(key)).peekable();
    if outputs.peek().is_none() {
        return OperationKind::Other;
    }
    OperationKind::Model {
        wants_tool: outputs.any(|(key, value)| key.contains("tool_calls") || value.to_string().contains("tool_call")),
    }
}

fn call(span: &Span) -> Call {
    let written = span
        .get(&[
            "gen_ai.tool.call.arguments",
            "gcp.vertex.agent.tool_call_args",
            "input.value",
            "tool_arguments",
            "traceloop.entity.input",
            "ai.toolCall.args",
        ])
        .or_else(|| span.event("gen_ai.tool.message", "content"))
        .or_else(|| span.get(&["tool.parameters"]).filter(|written| !is_schema(&arguments((*written).clone()))));
    let result = span
        .get(&[
            "gen_ai.tool.call.result",
            "gcp.vertex.agent.tool_response",
            "output.value",
            "tool_response",
            "traceloop.entity.output",
            "ai.toolCall.result",
        ])
        .cloned()
        .or_else(|| span.event("gen_ai.choice", "message").map(decoded));
    let error = span.error.clone().or_else(|| span.text(&["error.type"]));
    let failed = error.is_some() || span.text(&["gen_ai.tool.status"]).is_some_and(|status| status == "error");
    let name =
        span.text(&["gen_ai.tool.name", "tool.name", "mcp.tool.name", "traceloop.entity.name", "ai.toolCall.name"]);
    Call {
        id: span.text(&["gen_ai.tool.call.id", "tool_call.id", "tool.id"]),
        tool: name.unwrap_or_else(|| {
            span.name.trim_start_matches("execute_tool ").trim_start_matches("tools/call ").to_owned()
        }),
        arguments: written.cloned().map(arguments).map(without_python_wrapper).unwrap_or_default().into(),
        result: result.map(result_text).or(error).map(Into::into),
        status: if failed { CallStatus::Failed } else { CallStatus::Ran },
        at: span.start,
        line: Some(span.line),
        ..Call::default()
    }
}

fn is_schema(parameters: &Value) -> bool {
    parameters.get("properties").is_some()
        || parameters.as_object().is_some_and(|fields| fields.values().all(|field| field.get("type").is_some()))
}

/// Unwraps the arguments that Python frameworks record as `{"args": […], "kwargs": {…}}`.
fn without_python_wrapper(written: Value) -> Value {
    let (Some(named), Some(positional)) = (written["kwargs"].as_object(), written["args"].as_array()) else {
        return written;
    };
    let mut named = named.clone();
    match positional.as_slice() {
        [] => {}
        [Value::Object(fields)] => named.extend(fields.clone()),
        _ => drop(named.insert("args".into(), positional.clone().into())),
    }
    named.into()
}

fn decoded(value: &Value) -> Value {
    value.as_str().and_then(|text| serde_json::from_str(text).ok()).unwrap_or_else(|| value.clone())
}

fn prompts(span: &Span) -> Vec<(Role, String)> {
    let mut found = Vec::new();
    let mut add = |role: &str, content: &Value| {
        let role = match role {
            "user" => Role::User,
            "system" | "developer" => Role::System,
            _ => return,
        };
        let text = words(content);
        if !text.is_empty() {
            found.push((role, text));
        }
    };
    if let Some(instructions) = span.get(&["gen_ai.system_instructions"]) {
        add("system", instructions);
    }
    let lists = [
        span.get(&["gen_ai.input.messages"]),
        span.event("gen_ai.client.inference.operation.details", "gen_ai.input.messages"),
        span.get(&["gcp.vertex.agent.llm_request"]),
    ];
    for list in lists.into_iter().flatten().map(decoded) {
        for message in list.get("contents").unwrap_or(&list).as_array().into_iter().flatten() {
            add(message["role"].as_str().unwrap_or_default(), message.get("parts").unwrap_or(&message["content"]));
        }
    }
    for (key, role) in &span.attributes {
        let is_input = key.starts_with("llm.input_messages.") || key.starts_with("gen_ai.prompt.");
        if is_input
            && let Some(stem) = key.strip_suffix(".role")
            && let Some(content) =
                span.get(&[&format!("{stem}.content"), &format!("{stem}.contents.0.message_content.text")])
        {
            add(role.as_str().unwrap_or_default(), content);
        }
    }
    for (name, attributes) in &span.events {
        if let (Some(role), Some(content)) =
            (name.strip_prefix("gen_ai.").and_then(|name| name.strip_suffix(".message")), attributes.get("content"))
        {
            add(role, content);
        }
    }
    found
}

/// The text parts alone, since a user's turn may also carry the results of tools.
fn words(content: &Value) -> String {
    let Value::Array(parts) = decoded(content) else { return text_at(content, &[""]).unwrap_or_default() };
    let texts = parts
        .iter()
        .filter_map(|part| text_at(part, if part["type"] == "text" { &["/text", "/content"] } else { &["/text"] }));
    texts.collect::<Vec<_>>().join("\n")
}

/// A span may state its output under several conventions, so only the first that has words counts.
fn reply(span: &Span) -> Option<String> {
    let whole = [
        span.get(&["gen_ai.output.messages"]),
        span.event("gen_ai.client.inference.operation.details", "gen_ai.output.messages"),
        span.get(&["gcp.vertex.agent.llm_response"]),
        span.get(&["llm.output_messages.0.message.content"]),
        span.get(&["gen_ai.completion.0.content"]),
        span.get(&["ai.response.text"]),
        span.event("gen_ai.choice", "message"),
        span.event("gen_ai.choice", "content"),
    ];
    whole.into_iter().flatten().find_map(output_words).or_else(|| visible_words(&flattened_parts(span)))
}

/// An output is plain text, a list of parts, or one or more messages, and any of them may be JSON in a string.
fn output_words(written: &Value) -> Option<String> {
    let output = decoded(written);
    let mut parts = Vec::new();
    for item in items(&output, "") {
        let is_message = item.get("role").is_some() || item.pointer("/content/parts").is_some();
        if is_message {
            if !matches!(item["role"].as_str(), Some("user" | "system" | "tool")) {
                let place = ["/parts", "/content/parts"].into_iter().find(|place| item.pointer(place).is_some());
                parts.extend_from_slice(items(item, place.unwrap_or("/content")));
            }
        } else if item.is_object() && (output.is_array() || !written.is_string()) {
            parts.push(item.clone());
        } else {
            // What is neither a message nor a part is an answer that the model wrote, perhaps as JSON.
            return visible_words(items(written, ""));
        }
    }
    visible_words(&parts)
}

/// OpenInference gives each field of each part an attribute of its own.
fn flattened_parts(span: &Span) -> Vec<Value> {
    let mut parts = Vec::new();
    loop {
        let stem = format!("llm.output_messages.0.message.contents.{}.message_content", parts.len());
        let (kind, text) = (span.get(&[&format!("{stem}.type")]), span.get(&[&format!("{stem}.text")]));
        if kind.is_none() && text.is_none() {
            return parts;
        }
        parts.push(serde_json::json!({"type": kind, "text": text}));
    }
}
