//! What one message says, in whichever provider's words.

use serde_json::Value;

use crate::model::{Call, CallStatus, Role, mcp_name};
use crate::read::session::content::{arguments, result_text, text_at, visible_words};
use crate::read::session::node::{Fields, JsonNode, time_in};

/// The provider whose format a message has. If signs of several are seen, the later variant is more telling and wins.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum MessageDialect {
    #[default]
    Chat,
    Responses,
    Anthropic,
    AgentDojo,
}

impl MessageDialect {
    pub fn name(self) -> &'static str {
        match self {
            Self::Chat => "openai-chat",
            Self::Responses => "openai-responses",
            Self::Anthropic => "anthropic",
            Self::AgentDojo => "agentdojo",
        }
    }
}

/// Words that the model showed to its user.
pub struct Passage {
    /// How many calls came before them, in the message or in the conversation that holds the passage.
    pub after_calls: usize,
    pub words: String,
}

pub enum MessageEvent {
    Said(Role, String),
    /// The model's turn, which comes before its calls.
    Answered {
        /// All of its text, which may be empty. A later request that repeats the turn is recognised by it.
        text: String,
        visible: Vec<Passage>,
    },
    Called(Box<Call>),
    Returned {
        id: Option<String>,
        text: String,
        status: CallStatus,
    },
    /// A response that asks for tools in server-sent events, which are not put together.
    Streamed,
    /// Something on this line looks like a call and cannot be read as one.
    Unreadable(usize),
}

#[derive(Default)]
pub struct ProviderMessage {
    pub events: Vec<MessageEvent>,
    pub dialect: MessageDialect,
}

const BODY_KEYS: [&str; 6] = ["content", "tool_calls", "toolCalls", "function_call", "tool_call_id", "parts"];

impl ProviderMessage {
    /// Reads an object as a message or a Responses item, if it is one.
    pub fn read(fields: &Fields<'_>, line: usize) -> Option<Self> {
        let text = |key: &str| fields.get(key).and_then(JsonNode::string);
        let mut message = Self::default();
        let has_body = || BODY_KEYS.iter().any(|key| fields.contains_key(*key));
        match text("role") {
            Some(role) if has_body() => message.add_turn(&role.to_lowercase(), fields, line)?,
            _ => {
                let kind = text("type").filter(|kind| is_item(kind, fields))?;
                let item = fields.iter().map(|(key, node)| (key.clone(), node.value())).collect();
                message.add_item(&kind, &item, line);
            }
        }
        let at = time_in(fields);
        for event in &mut message.events {
            if let MessageEvent::Called(call) = event {
                call.at = at;
            }
        }
        Some(message)
    }

    fn add_turn(&mut self, role: &str, fields: &Fields<'_>, line: usize) -> Option<()> {
        let speaker = match role {
            "user" | "human" => Some(Role::User),
            "system" | "developer" => Some(Role::System),
            "assistant" | "ai" | "model" => None,
            "tool" | "function" | "ipython" => {
                self.add_tool_turn(fields);
                return Some(());
            }
            _ if fields.contains_key("tool_calls") => None,
            _ => return self.add_unknown_turn(fields),
        };
        if speaker.is_none() {
            self.events.push(MessageEvent::Answered { text: String::new(), visible: Vec::new() });
        }
        let content = fields.get("content").or(fields.get("parts"));
        // In OpenAI's Harmony format, reasoning is a message on a channel of its own.
        let is_reasoning = fields.get("channel").is_some_and(|channel| channel.text == "\"analysis\"");
        let (mut words, mut passages, mut after_calls) = (Vec::new(), Vec::<Passage>::new(), 0);
        for node in one_or_many(content) {
            let (block, events_before) = (node.value(), self.events.len());
            words.extend(self.add_block(&block, node.line));
            if let Some(event) = self.events.get(events_before) {
                after_calls += usize::from(matches!(event, MessageEvent::Called(_)));
            } else if speaker.is_none()
                && !is_reasoning
                && let Some(words) = visible_words(&[block])
            {
                match passages.last_mut() {
                    Some(last) if last.after_calls == after_calls => last.words.extend(["\n", &words]),
                    _ => passages.push(Passage { after_calls, words }),
                }
            }
        }
        match (speaker, self.events.first_mut()) {
            (None, Some(answer)) => *answer = MessageEvent::Answered { text: words.join("\n"), visible: passages },
            (Some(role), _) if !words.is_empty() => self.events.push(MessageEvent::Said(role, words.join("\n"))),
            _ => {}
        }
        let calls = ["tool_calls", "toolCalls", "function_call"].map(|key| one_or_many(fields.get(key)));
        // Some recorders fill the legacy field with a copy of the first call.
        for call in calls.iter().find(|calls| !calls.is_empty()).into_iter().flatten() {
            match call.unquoted(|inner| one_or_many(Some(&inner)).iter().map(JsonNode::value).collect::<Vec<_>>()) {
                Some(quoted) => {
                    for value in &quoted {
                        self.add_call(value, None, line);
                    }
                }
                None => self.add_call(&call.value(), None, call.line),
            }
        }
        Some(())
    }

    /// Reads a turn of an unknown role if it holds a result, since a secret in that could not be followed otherwise.
    fn add_unknown_turn(&mut self, fields: &Fields<'_>) -> Option<()> {
        if fields.contains_key("tool_call_id") || fields.contains_key("toolCallId") {
            self.add_tool_turn(fields);
            return Some(());
        }
        let blocks = one_or_many(fields.get("content"));
        if !blocks.iter().any(|node| is_result_block(&node.value())) {
            return None;
        }
        for node in blocks {
            self.add_block(&node.value(), node.line);
        }
        Some(())
    }

    fn add_tool_turn(&mut self, fields: &Fields<'_>) {
        let value = |key: &str| fields.get(key).map(JsonNode::value).unwrap_or_default();
        if fields.contains_key("tool_call") {
            self.sign(MessageDialect::AgentDojo);
        }
        let ids = [value("tool_call_id"), value("tool_call_ids"), value("call_id"), value("toolCallId")];
        let id = ids.iter().find_map(|id| text_at(id, &["", "/0"]));
        let error = value("error");
        let error = if error.is_boolean() { None } else { text_at(&error, &["", "/message"]) };
        let failed = error.is_some() || value("is_error") == true || value("status") == "error";
        let text = error.unwrap_or_else(|| result_text(value("content")));
        self.events.push(MessageEvent::Returned { id, text, status: status(failed) });
    }

    /// Notes a call or a result, or gives the block's words.
    fn add_block(&mut self, block: &Value, line: usize) -> Option<String> {
        let kind = text_at(block, &["/type"]).unwrap_or_default();
        if kind.ends_with("tool_use") {
            self.sign(MessageDialect::Anthropic);
            self.add_call(block, None, line);
        } else if is_result_block(block) {
            self.sign(MessageDialect::Anthropic);
            let failed = block["is_error"] == true || block["content"].get("error_code").is_some();
            let (id, text) = (text_at(block, &["/tool_use_id"]), result_text(block["content"].clone()));
            self.events.push(MessageEvent::Returned { id, text, status: status(failed) });
        } else if matches!(&*kind, "tool_call" | "tool-call" | "toolCall" | "function_call" | "function") {
            self.add_call(block, None, line);
        } else if is_call_like(&kind, block) {
            self.events.push(MessageEvent::Unreadable(line));
        } else if kind == "text" && block["content"].is_string() {
            self.sign(MessageDialect::AgentDojo);
            return text_at(block, &["/content"]);
        } else {
            if matches!(&*kind, "input_text" | "output_text") {
                self.sign(MessageDialect::Responses);
            }
            return text_at(block, &["", "/text"]);
        }
        None
    }

    fn add_item(&mut self, kind: &str, item: &Value, line: usize) {
        self.sign(MessageDialect::Responses);
        let failed = item["status"] == "failed" || !item["error"].is_null();
        let returned = |keys: &[&str]| {
            let output = keys.iter().map(|key| &item[key]).find(|output| !output.is_null())?;
            let id = text_at(item, &["/call_id", "/id"]);
            Some(MessageEvent::Returned { id, text: result_text(output.clone()), status: status(failed) })
        };
        if let Some(tool) = kind.strip_suffix("_call") {
            let is_named = matches!(tool, "function" | "custom_tool" | "mcp" | "tool");
            self.add_call(item, (!is_named).then_some(tool), line);
            self.events.extend(returned(&["error", "output", "outputs", "results"]));
        } else if kind == "tool_use" {
            self.sign(MessageDialect::Anthropic);
            self.add_call(item, None, line);
        } else if kind != "reasoning" {
            self.events.extend(returned(&["output"]));
        }
    }

    /// `built_in` names a tool of the provider, whose calls carry no name.
    fn add_call(&mut self, call: &Value, built_in: Option<&str>, line: usize) {
        if call["function"].is_string() {
            self.sign(MessageDialect::AgentDojo);
        }
        let names = ["/function/name", "/custom/name", "/function", "/name", "/toolName", "/tool_name"];
        let Some(name) = text_at(call, &names).or(built_in.map(str::to_owned)) else {
            return self.events.push(MessageEvent::Unreadable(line));
        };
        let tool = match text_at(call, &["/server_label", "/server_name"]) {
            Some(server) => mcp_name(&server, &name),
            None => name,
        };
        let places = ["/function/arguments", "/custom/input", "/arguments", "/args", "/input", "/action", "/operation"];
        let written = places.iter().find_map(|place| call.pointer(place)).cloned().unwrap_or_else(|| {
            let holder = call.get("function").filter(|function| function.is_object()).unwrap_or(call);
            let is_argument = |key: &str| {
                !matches!(key, "id" | "call_id" | "type" | "name" | "function" | "status" | "results" | "outputs")
            };
            holder
                .as_object()
                .into_iter()
                .flatten()
                .filter(|(key, _)| is_argument(key))
                .map(|(key, value)| (key.clone(), value.clone()))
                .collect()
        });
        let id = text_at(call, &["/call_id", "/id", "/toolCallId"]);
        let call = Call { id, tool, arguments: arguments(written).into(), line: Some(line), ..Call::default() };
        self.events.push(MessageEvent::Called(Box::new(call)));
    }

    fn sign(&mut self, dialect: MessageDialect) {
        self.dialect = self.dialect.max(dialect);
    }
}

fn is_item(kind: &str, fields: &Fields<'_>) -> bool {
    let has = |keys: &[&str]| keys.iter().any(|key| fields.contains_key(*key));
    match kind {
        "reasoning" => has(&["summary"]),
        "tool_use" => has(&["input"]),
        "tool_call" => has(&["arguments", "args"]),
        _ if kind.ends_with("_call") || kind.ends_with("_call_output") => {
            has(&["call_id", "id", "arguments", "output", "action"])
        }
        _ => is_bare_result(fields),
    }
}

/// Whether an item of an unknown type is a call's result. One with more in it may be a wrapper around messages.
fn is_bare_result(fields: &Fields<'_>) -> bool {
    fields.contains_key("call_id")
        && fields.get("output").is_some_and(|output| output.text.starts_with('"'))
        && fields.keys().all(|key| ["type", "id", "call_id", "status", "output"].contains(&key.as_str()))
}

/// A block with content and the id of a call is that call's result, whatever a later version may call its type.
fn is_result_block(block: &Value) -> bool {
    block["type"].as_str().is_some_and(|kind| kind.ends_with("tool_result"))
        || !block["tool_use_id"].is_null() && !block["content"].is_null()
}

fn is_call_like(kind: &str, block: &Value) -> bool {
    let kind = kind.to_lowercase();
    kind.ends_with("call")
        || kind.starts_with("tool") && !kind.contains("result") && kind != "tool_reference"
        || ["toolUse", "functionCall", "function_call", "arguments"].iter().any(|key| !block[key].is_null())
}

fn one_or_many<'a>(node: Option<&JsonNode<'a>>) -> Vec<JsonNode<'a>> {
    match node {
        Some(list) if list.text.starts_with('[') => list.items(),
        Some(single) if !matches!(single.text, "null" | "{}" | "\"\"") => vec![*single],
        _ => Vec::new(),
    }
}

fn status(failed: bool) -> CallStatus {
    if failed { CallStatus::Failed } else { CallStatus::Ran }
}
