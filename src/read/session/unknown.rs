//! Looks at a text that is in none of our formats, to tell whether it is a recording and why it cannot be read.

use serde_json::Value;

use super::node::MAX_DEPTH;
use super::records;
use crate::model::SourceFile;

/// `serde_json` refuses deeper nesting than this.
const DEEPEST_JSON: usize = 128;
/// The types that agents give to a call, in lower case and without separators.
const CALL_TYPES: &[&str] = &["toolcall", "tooluse", "functioncall", "toolinvocation", "toolrequest"];
const TOOL_KEYS: &[&str] = &["tool_name", "toolName", "function_name", "functionName"];
const ARGUMENT_KEYS: &[&str] = &["arguments", "args", "input", "tool_input", "toolArgs", "parameters", "params"];
/// Keys under which a call, or a list of them, is written.
const HOLDERS: &[&str] =
    &["tool_calls", "toolCalls", "tool_call", "toolCall", "function_call", "functionCall", "toolUse", "tool_use"];

/// Why a text cannot be read, if more can be said than that it is not a session.
pub struct Obstacle {
    pub cause: String,
    /// It plainly holds an agent's calls, so it must not be passed over even in a folder.
    pub holds_calls: bool,
}

pub fn obstacle(file: &SourceFile) -> Option<Obstacle> {
    let text = file.text.trim_start();
    let with_calls = |cause: &str| Some(Obstacle { cause: cause.to_owned(), holds_calls: true });
    if text.starts_with("user:") && text.contains("\n[Tool call] ") {
        return with_calls("its calls are written only as text");
    }
    let too_deep = format!("its JSON is nested past the limit of {DEEPEST_JSON} levels");
    let might_name_a_call = |json: &str| ["tool", "Tool", "function", "arguments"].iter().any(|it| json.contains(it));
    if !records::opens_with(file, |_| true) {
        let is_too_deep = text.starts_with('[') && depth(text) >= DEEPEST_JSON;
        return is_too_deep.then_some(Obstacle { cause: too_deep, holds_calls: false });
    }
    for record in records::of(file).filter(|record| might_name_a_call(&record.text)) {
        if depth(&record.text) >= DEEPEST_JSON {
            return with_calls(&too_deep);
        }
        let Ok(value) = record.parse::<Value>() else { continue };
        match depth_of_call(&value) {
            Some(depth) if depth >= MAX_DEPTH => {
                return with_calls(&format!("its calls are nested past the limit of {MAX_DEPTH} levels"));
            }
            None if !is_bare_call(&value) => {}
            _ => return with_calls("it holds tool calls in a format that dscc does not know"),
        }
    }
    (depth(text) >= DEEPEST_JSON).then_some(Obstacle { cause: too_deep, holds_calls: false })
}

/// These keys are common in other files, so they count only at the top of a record.
fn is_bare_call(record: &Value) -> bool {
    record["tool"].is_string() && has_arguments(record) || record["name"].is_string() && record["arguments"].is_object()
}

fn is_call_type(kind: &str) -> bool {
    CALL_TYPES.contains(&kind.replace(['_', '-', '.'], "").to_ascii_lowercase().as_str())
}

fn has_arguments(value: &Value) -> bool {
    ARGUMENT_KEYS.iter().any(|key| value.get(key).is_some())
}

/// How many levels down the first call lies. A tool's definition or a schema is no call.
fn depth_of_call(value: &Value) -> Option<usize> {
    let below = |child| Some(depth_of_call(child)? + 1);
    let fields = match value {
        Value::Array(items) => return items.iter().find_map(below),
        Value::Object(fields) => fields,
        _ => return None,
    };
    let is_named = |call: &Value| call["name"].is_string() || call["function"]["name"].is_string();
    let is_call = ["type", "kind"].iter().filter_map(|key| value[key].as_str()).any(is_call_type)
        || value["callID"].is_string()
        || has_arguments(value) && TOOL_KEYS.iter().any(|key| value[key].is_string())
        || HOLDERS.iter().any(|key| is_named(&value[key]) || is_named(&value[key][0]));
    if is_call { Some(0) } else { fields.values().find_map(below) }
}

/// The deepest nesting of brackets outside strings.
fn depth(json: &str) -> usize {
    let (mut now, mut deepest, mut in_string) = (0usize, 0, false);
    let mut bytes = json.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' if in_string => drop(bytes.next()),
            b'"' => in_string = !in_string,
            b'{' | b'[' if !in_string => now += 1,
            b'}' | b']' if !in_string => now = now.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(now);
    }
    deepest
}
