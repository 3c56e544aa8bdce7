//! Content that Claude Code gives to the model with no tool call.

use serde_json::Value;

use crate::model::AttachmentSource;
use crate::read::session::content::result_text;
use crate::read::session::fields::{copy, text};

/// The kinds of `attachment` record that only list what the program offers, or remind the model of its own state.
const BOOKKEEPING: &[&str] = &[
    "agent_listing_delta",
    "command_permissions",
    "deferred_tools_delta",
    "diagnostics",
    "directory",
    "hook_system_message",
    "mcp_instructions_delta",
    "opened_file_in_ide",
    "skill_listing",
    "task_reminder",
    "todo_reminder",
];
const NAME_PLACES: [&str; 4] = ["/filename", "/content/file/filePath", "/path", "/uri"];
const TEXT_PLACES: [&str; 6] =
    ["/content/file/content", "/content/content", "/snippet", "/content", "/prompt", "/stdout"];

/// Whether a record, as it is written, starts with a kind that holds no content.
pub fn starts_as_bookkeeping(written: &str) -> bool {
    let kind = written.strip_prefix(r#"{"type":""#).and_then(|rest| rest.split_once('"'));
    kind.is_some_and(|(kind, _)| BOOKKEEPING.contains(&kind))
}

/// The content of an `attachment` record. A kind that we do not know is read as far as its keys are the usual ones.
pub fn in_record(attachment: &Value) -> Option<(AttachmentSource, String)> {
    let kind = text(attachment, "/type").unwrap_or_default();
    if BOOKKEEPING.contains(&kind) {
        return None;
    }
    let mut texts = TEXT_PLACES.into_iter().map(|place| result_text(copy(attachment, place)));
    let is_picture = matches!(text(attachment, "/content/type"), Some("image" | "pdf"));
    let content = if is_picture { "[media]".to_owned() } else { texts.find(|text| !text.is_empty())? };
    match NAME_PLACES.into_iter().find_map(|place| text(attachment, place)) {
        Some(name) => Some((AttachmentSource::File(name.into()), content)),
        None => Some((AttachmentSource::Notice, content)),
    }
}

/// The command in a line such as `<bash-input>ls</bash-input>`, which the user ran with `!`.
pub fn users_command(text: &str) -> Option<&str> {
    text.trim().strip_prefix("<bash-input>")?.strip_suffix("</bash-input>")
}

/// The content of a text that the program put in a user line. `command` is the one that the user ran last.
pub fn in_text(text: &str, command: Option<&str>) -> Option<(AttachmentSource, String)> {
    let text = text.trim();
    if ["<bash-stdout>", "<bash-stderr>"].iter().any(|tag| text.starts_with(tag)) {
        let mut output = text.replace("</bash-stdout>", "\n").replace("</bash-stderr>", "\n");
        for tag in ["<bash-stdout>", "<bash-stderr>"] {
            output = output.replace(tag, "");
        }
        let output = output.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
        return Some((command.map_or(AttachmentSource::Notice, |it| AttachmentSource::Command(it.into())), output));
    }
    if let Some((file, lines)) = selection(text) {
        return Some((AttachmentSource::File(file.into()), lines.to_owned()));
    }
    let is_boilerplate = ["<local-command-caveat>", "<ide_opened_file>", "[Request interrupted by user"];
    if text.is_empty() || is_boilerplate.iter().any(|start| text.starts_with(start)) {
        return None;
    }
    Some((AttachmentSource::Notice, text.to_owned()))
}

/// The file and the text of `<ide_selection>The user selected the lines 1 to 2 from FILE:`.
fn selection(text: &str) -> Option<(&str, &str)> {
    let (first_line, lines) = text.strip_prefix("<ide_selection>")?.split_once('\n')?;
    Some((first_line.split_once(" from ")?.1.strip_suffix(':')?, lines.trim_end_matches("</ide_selection>")))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use crate::model::Warning;
    use crate::read::session::read_text;

    #[test]
    fn bookkeeping_is_passed_over_unless_it_holds_a_call() {
        let session_with = |content: Value| {
            let prompt = json!({"type": "user", "sessionId": "s", "uuid": "1", "message": {"content": "Go"}});
            let record = json!({"type": "attachment", "attachment": {"type": "task_reminder", "content": content}});
            read_text(&format!("{prompt}\n{record}\n")).sessions.remove(0)
        };
        let plain = session_with(json!([{"subject": "Fix the build"}]));
        assert_eq!((plain.messages.len(), plain.warnings), (1, Vec::new()));
        let with_a_call = session_with(json!([{"type": "tool_use", "name": "Bash", "input": {}}]));
        assert_eq!(with_a_call.warnings, [Warning::UnknownRecords { kind: "task_reminder".into(), count: 1 }]);
    }
}
