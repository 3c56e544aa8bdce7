//! The fixed texts that Claude Code writes into results and user lines.

use crate::model::Call;

const REJECTED: &str = "The user doesn't want to proceed with this tool use. The tool use was rejected \
    (eg. if it was a file edit, the new_string was NOT written to the file). STOP what you are doing and wait for \
    the user to tell you how to proceed.";
const REJECTED_WITH_REASON: &str = "The user doesn't want to proceed with this tool use. The tool use was rejected \
    (eg. if it was a file edit, the new_string was NOT written to the file). To tell you how to proceed, the user said:";
const REJECTED_NOTE: &str = "\n\nNote: The user's next message may contain a correction or preference. Pay close \
    attention — if they explain what went wrong or how they'd prefer you to work, consider saving that to memory \
    for future sessions.";
const CANCELLED: &str = "The user doesn't want to take this action right now. STOP what you are doing and wait for \
    the user to tell you how to proceed.";

/// The `toolUseResult` of a refusal, as JSON. A tool's own errors start with `Error: ` there.
pub const REFUSAL_SIGNAL: &str = "\"User rejected tool use\"";

/// The openings of the texts that Claude Code itself puts in user lines.
const NOT_THE_USER: &[&str] = &[
    "<task-notification>",
    "<teammate-message",
    "<system-reminder>",
    "<local-command-",
    "<bash-stdout>",
    "<bash-stderr>",
    "<ide_",
    "[Request interrupted by user",
    "This session is being continued from a previous conversation",
];

/// Whether this `toolDenialKind` proves that the call did not run. An interrupted or cancelled call may have run.
pub fn is_denial(kind: &str) -> bool {
    matches!(kind, "user-rejected" | "permission-rule") || kind.starts_with("automode-")
}

/// Whether `result` is one of Claude Code's refusals and nothing else. Any further text could be data
/// from a call that ran.
pub fn is_refusal(call: &Call, result: &str) -> bool {
    let (tool, arguments) = (&call.tool, call.arguments.expose());
    let rejection = [REJECTED, CANCELLED].into_iter().find_map(|start| result.strip_prefix(start));
    let mut wordings = vec![
        format!("Permission to use {tool} has been denied."),
        format!("Claude requested permissions to use {tool}, but you haven't granted it yet."),
    ];
    if let Some(command) = arguments.text_of("command") {
        wordings.push(format!("Permission to use {tool} with command {command} has been denied."));
    }
    if let Some(path) = ["file_path", "path", "notebook_path"].iter().find_map(|key| arguments.text_of(key)) {
        for act in ["read from", "write to"] {
            wordings.push(format!("Claude requested permissions to {act} {path}, but you haven't granted it yet."));
        }
    }
    matches!(rejection, Some("" | REJECTED_NOTE)) || wordings.iter().any(|wording| wording == result)
}

/// Whether an error is a refusal that goes on with a hook's, a classifier's or the user's own reason.
///
/// An MCP tool could write the same opening, so this counts only for a built-in tool. Claude Code words the errors of
/// those itself, and starts that of a failed command with its exit code. The reason is still read, as a notice.
pub fn is_refusal_with_reason(call: &Call, result: &str) -> bool {
    let tool = &call.tool;
    let openings = [
        format!("PreToolUse:{tool} hook error: "),
        format!("Permission to use {tool} has been denied because Claude Code is running in don't ask mode."),
        "Permission for this action was denied by the Claude Code auto mode classifier.".to_owned(),
    ];
    let is_one_line = !result.trim_end().contains('\n');
    let is_worded_so = is_one_line && openings.iter().any(|opening| result.starts_with(opening));
    !tool.starts_with("mcp__") && (is_worded_so || result.starts_with(REJECTED_WITH_REASON))
}

pub fn is_users_own(text: &str) -> bool {
    let text = text.trim_start();
    !text.is_empty() && !NOT_THE_USER.iter().any(|start| text.starts_with(start))
}

/// Whether `result` is only the preview of an output that was saved to a file. It may still be quoted as JSON.
pub fn is_preview(result: &str) -> bool {
    let mut text = result.trim_start_matches('"').trim_start();
    while let Some(rest) = text.strip_prefix("\\n") {
        text = rest;
    }
    text.starts_with("<persisted-output>")
}

/// Whether a text in an assistant's line is more than the program's stand-in for an empty reply.
pub fn is_agents_own(text: &str) -> bool {
    !matches!(text.trim(), "" | "(no content)" | "No response requested.")
}
