//! The calls that an item of a rollout stands for.

use serde_json::{Value, json};

use super::javascript;
use crate::model::{self, ArgumentValue, Call, CallStatus, json};
use crate::read::session::content;
use crate::read::session::fields::{copy, text};

pub fn new(tool: &str, arguments: Value) -> Call {
    Call { tool: tool.to_owned(), arguments: arguments.into(), ..Call::default() }
}

pub fn mcp_name(invocation: &Value) -> Option<String> {
    Some(model::mcp_name(text(invocation, "/server")?, text(invocation, "/tool")?))
}

/// The status that an item or an event states, if it says that the call was declined or failed.
pub fn stated_status(item: &Value) -> Option<CallStatus> {
    match text(item, "/status")? {
        "declined" => Some(CallStatus::Refused),
        "failed" => Some(CallStatus::Failed),
        _ => None,
    }
}

/// `None` for a kind of item that we do not know as a call.
pub fn of_item(kind: &str, item: &Value) -> Option<Vec<Call>> {
    let call = match kind {
        "function_call" => named(&name(item), arguments(item)),
        "custom_tool_call" => {
            let tool = name(item);
            if tool == "exec"
                && let Some(inner) = text(item, "/input").and_then(javascript::calls)
                && !inner.is_empty()
            {
                return Some(inner.into_iter().map(|(tool, arguments)| named(&tool, arguments)).collect());
            }
            new(&tool, json!({"input": item.get("input")}))
        }
        "web_search_call" => new("web_search", copy(item, "/action")),
        "local_shell_call" => new("shell", copy(item, "/action")),
        "tool_search_call" => new("tool_search", arguments(item)),
        "image_generation_call" => new("image_generation", json!({"prompt": item.get("revised_prompt")})),
        _ => return None,
    };
    Some(vec![call])
}

/// The call of a function that has no namespace, unless its name is one that `of_item` or the reader must think about.
pub fn of_a_plain_function(name: &str, arguments: String) -> Option<Call> {
    if matches!(name, "" | "exec" | "send_message" | "apply_patch") {
        return None;
    }
    let arguments = content::unwrapped(ArgumentValue::Text(arguments.into())).into();
    Some(Call { tool: name.to_owned(), arguments, ..Call::default() })
}

fn arguments(item: &Value) -> Value {
    let written = json::get(item, "arguments").unwrap_or(&Value::Null);
    content::wrapped_arguments(written).unwrap_or_else(|| written.clone())
}

fn named(tool: &str, arguments: Value) -> Call {
    let is_bare_patch = tool == "apply_patch" && arguments.is_string();
    new(tool, if is_bare_patch { json!({"input": arguments}) } else { arguments })
}

fn name(item: &Value) -> String {
    let name = text(item, "/name").unwrap_or("(unnamed)");
    let has_target = || text(item, "/arguments").is_some_and(|arguments| arguments.contains("\"target\""));
    match text(item, "/namespace").filter(|space| space.starts_with("mcp__") && !name.starts_with("mcp__")) {
        Some(space) => format!("{}__{}", space.trim_end_matches('_'), name.trim_start_matches('_')),
        // Other agents have tools of these names that are not harmless. Codex's get their namespace as a prefix, as in
        // its scripts, so that the catalog can tell them apart.
        None => match (text(item, "/namespace"), name) {
            (None | Some("collaboration"), "send_message") if has_target() => "collaboration__send_message".to_owned(),
            (Some("clock"), "sleep" | "curr_time") => format!("clock__{name}"),
            _ => name.to_owned(),
        },
    }
}

/// The absolute directory that a call names for itself. A relative one is left to the catalog, which would
/// otherwise apply it a second time.
pub fn directory(call: &Call) -> Option<&str> {
    let given = call.arguments.expose();
    let own = given.text_of("workdir").or_else(|| given.text_of("working_directory"))?;
    (own.starts_with(['/', '\\', '~']) || own.get(1..2) == Some(":")).then_some(own)
}
