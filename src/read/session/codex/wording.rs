//! The fixed texts that Codex writes into results and user messages.

use serde_json::Value;

use crate::model::{CallStatus, Role};
use crate::read::session::{content, fields};

/// Only a whole result counts: the output of a call that ran could quote these words.
const REFUSALS: &[&str] =
    &["exec command rejected by user", "patch rejected by user", "rejected by user", "user rejected MCP tool call"];
const FAILURES: &[&str] =
    &["Script failed", "apply_patch verification failed", "failed ", "exec_command failed", "aborted"];
const INSTRUCTIONS: &[&str] = &["<user_instructions>", "# AGENTS.md instructions"];
const GENERATED: &[&str] = &[
    "<environment_context>",
    "<subagent_notification>",
    "<turn_aborted>",
    "<user_shell_command>",
    "<user_action>",
    "<skill>",
    "<hook_prompt",
    "<codex_internal_context",
    "<recommended_plugins>",
    "<image",
    "</image>",
    "Another language model started to solve this problem",
    "Warning: apply_patch was requested via",
];

/// Who wrote a text that is filed under the user; `None` is the program.
pub fn author(text: &str) -> Option<Role> {
    let opens = |starts: &[&str]| starts.iter().any(|start| text.trim_start().starts_with(start));
    (!opens(GENERATED)).then(|| if opens(INSTRUCTIONS) { Role::System } else { Role::User })
}

pub fn directory(text: &str) -> Option<&str> {
    let context = text.trim_start().strip_prefix("<environment_context>")?;
    Some(context.split_once("<cwd>")?.1.split_once("</cwd>")?.0.trim())
}

/// The text of an output, and how its call ended.
pub fn outcome(output: &Value) -> (String, CallStatus) {
    let part = |part: &Value| match fields::text(part, "/type") {
        Some("input_image") => "[image]".to_owned(),
        _ => fields::text(part, "/text").map_or_else(|| content::result_text(part.clone()), str::to_owned),
    };
    let whole = fields::items(output, "").iter().map(part).collect::<Vec<_>>().join("\n");
    if REFUSALS.contains(&whole.as_str()) {
        return (whole, CallStatus::Refused);
    }
    let wrapper = serde_json::from_str::<Value>(&whole).unwrap_or_default();
    let wrapped = wrapper.get("output").and_then(Value::as_str).zip(fields::scalar(&wrapper, "/metadata/exit_code"));
    let (text, failed) = match wrapped {
        Some((text, code)) => (text.to_owned(), code != "0"),
        None => {
            let failed = reports_failure(&whole);
            (whole, failed)
        }
    };
    (text, if failed { CallStatus::Failed } else { CallStatus::Ran })
}

fn reports_failure(result: &str) -> bool {
    let mut preamble = result.lines().take_while(|line| *line != "Output:");
    let code =
        preamble.find_map(|line| line.strip_prefix("Exit code: ").or(line.strip_prefix("Process exited with code ")));
    code.is_some_and(|code| code != "0") || FAILURES.iter().any(|start| result.starts_with(start))
}
