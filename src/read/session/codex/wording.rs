//! The fixed texts that Codex writes into results and user messages.

use std::sync::LazyLock;

use memchr::memmem::Finder;
use serde_json::Value;

use crate::model::{AttachmentSource, CallStatus, escapes};
use crate::read::session::{content, fields, quick_json};

/// The results of calls that did not run. Each must match the whole result, since a call that ran could quote it.
pub const REFUSALS: &[&str] = &[
    "exec command rejected by user",
    "patch rejected by user",
    "rejected by user",
    "user rejected MCP tool call",
    "user cancelled MCP tool call",
    "approval request failed",
    r#"exec_command failed: CreateProcess { message: "Rejected(\"rejected by user\")" }"#,
    r#"exec_command failed: CreateProcess { message: "Rejected(\"approval request failed\")" }"#,
];
/// The openings of refusals that go on with a reason. The output of a built-in tool that ran starts with a header of
/// Codex's own instead.
const REFUSALS_WITH_REASON: &[&str] = &[
    "Command blocked by PreToolUse hook: ",
    "patch rejected: ",
    "This action was rejected due to unacceptable risk.",
    r#"exec_command failed: CreateProcess { message: "Rejected("#,
];
const TOOL_BLOCKED: &str = "Tool call blocked by PreToolUse hook: ";
pub const SCRIPT_COMPLETED: &str = "Script completed";
const SCRIPT_FAILED: &str = "Script failed";
const SCRIPT_ERROR: &str = "Script error:\n";
const FAILURES: &[&str] =
    &[SCRIPT_FAILED, "apply_patch verification failed", "failed ", "exec_command failed", "aborted"];
const INSTRUCTIONS: &[&str] = &["<user_instructions>", "# AGENTS.md instructions"];
const NOTICES: &[&str] = &["<subagent_notification>", "<user_action>", "<skill>", "<hook_prompt"];
const GENERATED: &[&str] = &[
    "<environment_context>",
    "<turn_aborted>",
    "<codex_internal_context",
    "<recommended_plugins>",
    "<image",
    "</image>",
    "Another language model started to solve this problem",
    "Warning: apply_patch was requested via",
];

/// What a text in a user message really is. Codex also puts instructions and notices of its own there.
pub enum Filed<'a> {
    Typed,
    Instructions,
    Attached(AttachmentSource, &'a str),
    Boilerplate,
}

pub fn filed(text: &str) -> Filed<'_> {
    let opens = |starts: &[&str]| starts.iter().any(|start| text.trim_start().starts_with(start));
    if opens(&["<user_shell_command>"]) {
        let command = between(text, "<command>", "</command>");
        let result = text.split_once("<result>").map_or(text, |(_, result)| result);
        let result = result.rsplit_once("</result>").map_or(result, |(result, _)| result);
        let output = result.split_once("Output:\n").map_or(result, |(_, output)| output);
        Filed::Attached(command.map_or(AttachmentSource::Notice, |it| AttachmentSource::Command(it.into())), output)
    } else if opens(NOTICES) {
        Filed::Attached(AttachmentSource::Notice, text)
    } else if opens(GENERATED) {
        Filed::Boilerplate
    } else if opens(INSTRUCTIONS) {
        Filed::Instructions
    } else {
        Filed::Typed
    }
}

/// The file and the selected text that an editor puts before the user's request.
pub fn selection(text: &str) -> Option<(&str, &str)> {
    let context = text.trim_start().strip_prefix("# Context from my IDE setup:")?;
    let context = context.rsplit_once("## My request for Codex:").map_or(context, |(before, _)| before);
    let (_, selected) = context.split_once("## Active selection of the file:\n")?;
    let selected = selected.rsplit_once("## Open tabs:").map_or(selected, |(before, _)| before);
    Some((between(context, "## Active file:", "\n")?, selected))
}

fn between<'a>(text: &'a str, opening: &str, closing: &str) -> Option<&'a str> {
    Some(text.split_once(opening)?.1.split_once(closing)?.0.trim())
}

/// Whether `result`, which is all that a call of `tool` returned, says that the call did not run.
pub fn is_refusal(tool: &str, result: &str) -> bool {
    let has_reason = !tool.starts_with("mcp__") && REFUSALS_WITH_REASON.iter().any(|start| result.starts_with(start));
    REFUSALS.contains(&result) || has_reason || result.starts_with(TOOL_BLOCKED) && result.contains(". Tool: ")
}

/// The error that ended a script. Codex writes it as the last part of the output, after whatever the script printed.
pub fn script_error(output: &Value) -> Option<&str> {
    let parts: Vec<&str> = fields::texts(output, "").collect();
    if !parts.first()?.starts_with(SCRIPT_FAILED) {
        return None;
    }
    match parts[..] {
        [whole] => Some(whole.split_once(&format!("Output:\n{SCRIPT_ERROR}"))?.1),
        _ => parts.last()?.strip_prefix(SCRIPT_ERROR),
    }
}

pub fn directory(text: &str) -> Option<&str> {
    between(text.trim_start().strip_prefix("<environment_context>")?, "<cwd>", "</cwd>")
}

/// The text of an output, and whether its call ran or failed.
pub fn outcome(output: &Value) -> (String, CallStatus) {
    let part = |part: &Value| match fields::text(part, "/type") {
        Some("input_image") => "[image]".to_owned(),
        _ => fields::text(part, "/text").map_or_else(|| content::result_text(part.clone()), str::to_owned),
    };
    let whole = match fields::items(output, "") {
        [only] => part(only),
        parts => parts.iter().map(part).collect::<Vec<_>>().join("\n"),
    };
    let may_be_wrapped = whole.trim_start().starts_with('{');
    let wrapper = if may_be_wrapped { quick_json::from_str(&whole).unwrap_or_default() } else { Value::Null };
    let wrapped = wrapper.get("output").and_then(Value::as_str).zip(fields::scalar(&wrapper, "/metadata/exit_code"));
    match wrapped {
        Some((text, code)) => (text.to_owned(), if code == "0" { CallStatus::Ran } else { CallStatus::Failed }),
        None => {
            let status = status(&whole);
            (whole, status)
        }
    }
}

/// The lines that Codex puts before what a command printed, from an output that is still a JSON string. They say all
/// that `status` needs to know.
pub fn preamble_of_a_command(written: &str) -> Option<String> {
    const OPENINGS: [&str; 3] = ["Chunk ID: ", "Exit code: ", "Command: "];
    static END: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(r"\nOutput:\n"));
    let inside = written.strip_prefix('"').filter(|inside| OPENINGS.iter().any(|it| inside.starts_with(it)))?;
    let length = END.find(inside.as_bytes())? + END.needle().len();
    escapes::unescape(&inside[..length]).filter(|preamble| preamble.ends_with("\nOutput:\n"))
}

/// Whether the call ran or failed, going by the start of its output.
pub fn status(result: &str) -> CallStatus {
    let mut preamble = result.lines().take_while(|line| *line != "Output:");
    let code =
        preamble.find_map(|line| line.strip_prefix("Exit code: ").or(line.strip_prefix("Process exited with code ")));
    let has_failed = code.is_some_and(|code| code != "0") || FAILURES.iter().any(|start| result.starts_with(start));
    if has_failed { CallStatus::Failed } else { CallStatus::Ran }
}
