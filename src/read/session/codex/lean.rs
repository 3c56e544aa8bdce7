//! Passes over the parts of a rollout that hold nothing to judge, so that no values are built for them.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, IgnoredAny};
use serde_json::{Map, Value};

use crate::model::json;
use crate::read::session::quick_json::Raw;
use crate::read::session::scalar::Scalar;

/// The members of a payload that only repeat a call, its output or the instructions, which all have lines of their own,
/// or that only say how a process or the model ran.
const REPEATS: [&str; 16] = [
    "aggregated_output",
    "formatted_output",
    "stdout",
    "stderr",
    "parsed_cmd",
    "changes",
    "duration",
    "exit_code",
    "process_id",
    "truncation_policy",
    "internal_chat_message_metadata_passthrough",
    "replacement_history",
    "collaboration_mode",
    "user_instructions",
    "developer_instructions",
    "permission_profile",
];

/// The members of the event at a command's end that repeat its call. Other payloads use these names for other things.
const REPEATS_OF_A_COMMAND: [&str; 3] = ["command", "cwd", "turn_id"];

/// Whether `text` starts with a line of a kind that holds nothing to judge: a count of tokens, the model's reasoning,
/// or a copy of a message. These are half of all lines, so they are skipped without building their values.
pub fn starts_with_an_idle_line(text: &str) -> bool {
    const IDLE_EVENTS: [&str; 4] = ["token_count", "agent_message", "user_message", "task_complete"];
    let Some(rest) = after_the_time(text) else { return false };
    match rest.strip_prefix(r#","type":"event_msg","payload":{"type":""#).and_then(|rest| rest.split_once('"')) {
        Some((kind, _)) => IDLE_EVENTS.contains(&kind),
        None => rest.starts_with(r#","type":"response_item","payload":{"type":"reasoning","#),
    }
}

/// What follows the time at the start of a line.
pub fn after_the_time(text: &str) -> Option<&str> {
    let time = text.strip_prefix(r#"{"timestamp":""#)?;
    time.get(memchr::memchr(b'"', time.as_bytes())? + 1..)
}

/// Whether `text` starts with the line of a function's call or its output.
pub fn starts_with_a_function(text: &str) -> bool {
    after_the_time(text)
        .is_some_and(|rest| rest.starts_with(r#","type":"response_item","payload":{"type":"function_call"#))
}

/// Whether `text` starts with the line of a message.
pub fn starts_with_a_message(text: &str) -> bool {
    after_the_time(text).is_some_and(|rest| rest.starts_with(r#","type":"response_item","payload":{"type":"message","#))
}

/// A line of the usual form.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "'de: 'a, Payload: Deserialize<'de>"))]
pub struct LeanLine<'a, Payload> {
    pub timestamp: Option<Scalar<'a>>,
    #[serde(rename = "type")]
    pub kind: &'a str,
    pub payload: Payload,
}

/// The call of a function or its output, with the members that say what it is.
#[derive(Deserialize)]
pub struct FunctionItem<'a> {
    #[serde(rename = "type")]
    pub kind: &'a str,
    pub call_id: &'a str,
    pub name: Option<&'a str>,
    pub namespace: Option<IgnoredAny>,
    pub status: Option<IgnoredAny>,
    pub arguments: Option<String>,
    #[serde(borrow)]
    pub output: Option<Raw<'a>>,
}

/// A message that is one text, as nearly all of the agent's are.
#[derive(Deserialize)]
pub struct MessageItem<'a> {
    /// It is named so that a line which states a second type is left to the long way.
    #[serde(rename = "type")]
    _kind: IgnoredAny,
    pub role: &'a str,
    #[serde(borrow)]
    pub content: [TextPart<'a>; 1],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TextPart<'a> {
    #[serde(rename = "type")]
    pub kind: &'a str,
    #[serde(borrow)]
    pub text: Cow<'a, str>,
}

/// Any payload, without the members that repeat other lines.
pub struct LeanPayload(pub Value);

impl<'de> Deserialize<'de> for LeanPayload {
    fn deserialize<D: de::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(PayloadVisitor)
    }
}

struct PayloadVisitor;

impl<'de> de::Visitor<'de> for PayloadVisitor {
    type Value = LeanPayload;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut members: A) -> Result<LeanPayload, A::Error> {
        const USUAL_MEMBERS: usize = 7;
        let mut kept = Map::with_capacity(USUAL_MEMBERS);
        while let Some(key) = members.next_key::<&str>()? {
            let ends_a_command = || json::field(&kept, "type").is_some_and(|kind| kind == "exec_command_end");
            if REPEATS.contains(&key) || REPEATS_OF_A_COMMAND.contains(&key) && ends_a_command() {
                members.next_value::<IgnoredAny>()?;
            } else {
                kept.insert(key.to_owned(), members.next_value()?);
            }
        }
        Ok(LeanPayload(Value::Object(kept)))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::model::CallStatus;
    use crate::read::session::read_text;

    #[test]
    fn an_item_keeps_the_output_that_an_event_only_repeats() {
        let payload = json!({"stdout": "a", "call_id": "1", "item": {"stdout": "b"}}).to_string();
        let LeanPayload(lean) = serde_json::from_str(&payload).unwrap();
        assert_eq!(lean, json!({"call_id": "1", "item": {"stdout": "b"}}));
    }

    fn line(payload: &Value) -> String {
        json!({"timestamp": "2026-01-31T09:00:00.000Z", "type": "response_item", "payload": payload}).to_string() + "\n"
    }

    /// No short cut takes a line that starts with a space.
    fn indented(lines: &str) -> String {
        lines.replace("{\"timestamp", " {\"timestamp")
    }

    #[test]
    fn the_short_cut_gives_the_messages_that_the_long_way_gives() {
        let message = |role: &str, content: Value| json!({"type": "message", "role": role, "content": content});
        let part = |kind: &str, text: &str| json!({"type": kind, "text": text});
        let payloads = [
            message("user", json!([part("input_text", "Go")])),
            message("assistant", json!([part("output_text", " <think>Hm</think>\n\"One\" ")])),
            message("assistant", json!([part("output_text", "Two"), part("output_text", "parts")])),
            message("assistant", json!([part("reasoning_text", "Hidden")])),
            message("assistant", json!([{"type": "output_text", "text": "Hidden", "thought": true}])),
            message("assistant", json!([part("output_text", " ")])),
            json!({"type": "function_call", "name": "f", "arguments": "{}", "call_id": "a"}),
        ];
        let usual: String = payloads.iter().map(line).collect();
        let messages = read_text(&usual).sessions.remove(0).messages;
        assert_eq!(messages, read_text(&indented(&usual)).sessions[0].messages);
        assert_eq!(Vec::from_iter(messages.iter().map(|it| it.text.expose())), ["Go", "\"One\"", "Two\nparts"]);
    }

    #[test]
    fn the_short_cuts_give_the_calls_that_the_long_way_gives() {
        let call = |id: &str, name: &str| json!({"type": "function_call", "name": name, "arguments": "{\"cmd\":\"ls\"}", "call_id": id});
        let output = |id: &str, text: &str| json!({"type": "function_call_output", "call_id": id, "output": text});
        let payloads = [
            call("a", "exec_command"),
            output("a", "Chunk ID: 1\nProcess exited with code 2\nOutput:\n\"no\"\tfile"),
            output("a", "Chunk ID: 2\nOutput:\nmore"),
            call("b", "exec_command"),
            output("b", "Command: echo \\nOutput:\\n\nProcess exited with code 1\nOutput:\n"),
            call("c", "shell"),
            output("c", "Exit code: 0\nOutput:\nExit code: 1"),
            call("d", "exec_command"),
            output("d", "rejected by user"),
            json!({"type": "function_call", "name": "f", "namespace": "mcp__s", "arguments": "{}", "call_id": "e", "status": "declined"}),
        ];
        let usual: String = payloads.iter().map(line).collect();
        let calls = read_text(&usual).sessions.remove(0).calls;
        assert_eq!(calls, read_text(&indented(&usual)).sessions[0].calls);
        let (ran, failed, refused) = (CallStatus::Ran, CallStatus::Failed, CallStatus::Refused);
        assert_eq!(Vec::from_iter(calls.iter().map(|call| call.status)), [failed, failed, ran, refused, refused]);
    }
}
