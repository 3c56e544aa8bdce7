//! The `item_completed` events of a rollout, which record what a script really ran.

use percent_encoding::percent_decode_str;
use serde_json::{Value, json};

use super::calls::{self, new};
use crate::model::{Call, CallStatus};
use crate::read::session::content::result_text;
use crate::read::session::fields::{copy, items, scalar, text};

/// Whether every finished call of this tool leaves an item.
pub fn is_recorded(tool: &str) -> bool {
    matches!(tool, "exec_command" | "shell_command" | "shell" | "apply_patch") || tool.starts_with("mcp__")
}

/// The call that an item stands for, with its result. `None` unless it is a command, a file change or an MCP call.
pub fn call(item: &Value) -> Option<Call> {
    let mut call = match text(item, "/type")? {
        "CommandExecution" => command(item),
        "FileChange" => new("apply_patch", json!({"input": patch(&item["changes"])})),
        "McpToolCall" => new(&calls::mcp_name(item)?, copy(item, "/arguments")),
        _ => return None,
    };
    let places = ["/aggregated_output", "/result/content", "/error/message", "/stdout"];
    let result = places.into_iter().map(|place| copy(item, place)).find(|it| !it.is_null());
    call.result = Some(result_text(result.unwrap_or_default()).into());
    let failed = scalar(item, "/exit_code").is_some_and(|code| code != "0");
    call.status = calls::stated_status(item).unwrap_or(if failed { CallStatus::Failed } else { CallStatus::Ran });
    call.id = scalar(item, "/id");
    call.directory = text(item, "/cwd").map(|cwd| folder(cwd).into());
    Some(call)
}

/// Codex hands a command to a shell, so the command is the last word of its arguments.
fn command(item: &Value) -> Call {
    match items(item, "/command") {
        [program, flag, command] if is_a_shell(program) && ["-lc", "-c"].iter().any(|known| flag == known) => {
            new("exec_command", json!({"cmd": command}))
        }
        _ => new("shell", json!({"command": item.get("command")})),
    }
}

fn is_a_shell(program: &Value) -> bool {
    program.as_str().is_some_and(|path| path.trim_end_matches(".exe").ends_with("sh"))
}

fn folder(cwd: &str) -> String {
    let Some(path) = cwd.strip_prefix("file://") else { return cwd.to_owned() };
    let path = percent_decode_str(path).decode_utf8_lossy();
    let has_drive = path.get(2..3) == Some(":");
    match path.strip_prefix('/') {
        Some(from_drive) if has_drive => from_drive.to_owned(),
        _ => path.into_owned(),
    }
}

/// The changes as the patch that would have made them, so that the catalog's entry for patches applies.
fn patch(changes: &Value) -> String {
    let mut patch = "*** Begin Patch\n".to_owned();
    for (path, change) in changes.as_object().into_iter().flatten() {
        match text(change, "/type") {
            Some("delete") => patch += &format!("*** Delete File: {path}\n"),
            Some("add") => {
                patch += &format!("*** Add File: {path}\n");
                patch.extend(text(change, "/content").unwrap_or_default().lines().map(|line| format!("+{line}\n")));
            }
            _ => {
                patch += &format!("*** Update File: {path}\n");
                patch.extend(text(change, "/move_path").map(|target| format!("*** Move to: {target}\n")));
                patch.extend(text(change, "/unified_diff").unwrap_or_default().lines().map(|line| format!("{line}\n")));
            }
        }
    }
    patch + "*** End Patch\n"
}

/// Whether `item` is the record of `written`, a call that was read from a script's text.
pub fn is_record_of(item: &Call, written: &Call) -> bool {
    let (recorded, stated) = (&item.arguments.expose().to_json(), &written.arguments.expose().to_json());
    match item.tool.as_str() {
        "apply_patch" => written.tool == item.tool,
        "exec_command" | "shell" => {
            let command = recorded.get("cmd").or(items(recorded, "/command").last());
            is_recorded(&written.tool)
                && command.is_some()
                && (command == stated.get("cmd") || command == items(stated, "/command").last())
        }
        tool => tool.replace('-', "_") == written.tool.replace('-', "_") && recorded == stated,
    }
}
