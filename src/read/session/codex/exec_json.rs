//! The items that `codex exec --json` prints.

use serde_json::{Value, json};

use super::calls::{self, new};
use crate::model::{Call, CallStatus};
use crate::read::session::content::result_text;
use crate::read::session::fields::{copy, items, scalar, text};

/// The types of item that hold only text and stand for no call.
pub const NO_CALL: &[&str] = &["agent_message", "assistant_message", "reasoning", "todo_list", "error"];

/// The call with as much of its result as the item has.
pub fn call(kind: &str, item: &Value) -> Option<Call> {
    let mut call = match kind {
        "command_execution" => new("shell", json!({"command": item.get("command")})),
        "file_change" => {
            let places = ["/path", "/kind/move_path"];
            let paths = items(item, "/changes").iter().flat_map(|change| places.map(|place| text(change, place)));
            let resources = paths.flatten().map(str::to_owned).collect();
            Call { resources, ..new("apply_patch", json!({"changes": item.get("changes")})) }
        }
        "mcp_tool_call" => new(&calls::mcp_name(item)?, copy(item, "/arguments")),
        "collab_tool_call" => new(text(item, "/tool")?, json!({"message": item.get("prompt")})),
        "web_search" => {
            let mut action = item.get("action").and_then(Value::as_object).cloned().unwrap_or_default();
            action.entry("query").or_insert_with(|| copy(item, "/query"));
            new("web_search", action.into())
        }
        _ => return None,
    };
    let places = ["/aggregated_output", "/result/content", "/result", "/error/message"];
    call.result =
        places.into_iter().map(|place| copy(item, place)).find(|it| !it.is_null()).map(|it| result_text(it).into());
    let failed = scalar(item, "/exit_code").is_some_and(|code| code != "0");
    call.status = calls::stated_status(item).or(failed.then_some(CallStatus::Failed)).unwrap_or_default();
    call.id = scalar(item, "/id");
    Some(call)
}
