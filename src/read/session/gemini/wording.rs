//! The fixed texts that Gemini CLI writes into results and user messages.

use serde_json::Value;

use crate::model::AttachmentSource;
use crate::read::session::fields::text;

/// The beginnings of the texts that the program, not the user, puts in user messages.
const GENERATED: &[&str] = &["<session_context>", "<state_snapshot>", "This is the Gemini CLI.", "System: "];
const NOTICES: &[&str] = &["<hook_context>", "Here is a summary of changes in the user's editor context"];
const EDITOR_CONTEXT: &str = "Here is the user's editor context as a JSON object.";
const COMMAND: &str = "I ran the following shell command:\n```sh\n";
const COMMAND_RESULT: &str = "\n```\n\nThis produced the following result:\n```\n";
/// In a prompt, the content of files follows this line.
const FILES: &str = "--- Content from referenced files ---";
const FILE: &str = "\nContent from @";
const END_OF_FILES: &str = "--- End of content ---";
/// The beginnings of the errors for a call that a hook, a policy or the workspace's bounds kept from running.
const REFUSALS: &[&str] = &["Tool execution blocked: ", "Tool execution denied by policy.", "Path not in workspace: "];

/// A user message, parted into what the user typed and what the program added.
#[derive(Default)]
pub struct UserPrompt {
    pub typed: String,
    pub attachments: Vec<(AttachmentSource, String)>,
}

pub fn prompt<'a>(parts: impl Iterator<Item = &'a str>) -> UserPrompt {
    let (mut attachments, mut rest) = (Vec::new(), Vec::new());
    for part in parts {
        let opens = |starts: &[&str]| starts.iter().any(|start| part.trim_start().starts_with(start));
        if let Some((command, output)) = part.strip_prefix(COMMAND).and_then(|it| it.split_once(COMMAND_RESULT)) {
            attachments.push((AttachmentSource::Command(command.into()), output.trim_end_matches("```").to_owned()));
        } else if opens(&[EDITOR_CONTEXT]) {
            attachments.extend(selection(part));
        } else if opens(NOTICES) {
            attachments.push((AttachmentSource::Notice, part.to_owned()));
        } else if !opens(GENERATED) {
            rest.push(part);
        }
    }
    let rest = rest.join("\n");
    let (typed, files) = rest.split_once(FILES).unwrap_or((&rest, ""));
    let mut files = files.trim_end().trim_end_matches(END_OF_FILES).split(FILE);
    if let Some(unnamed) = files.next().filter(|text| !text.trim().is_empty()) {
        attachments.push((AttachmentSource::Notice, unnamed.to_owned()));
    }
    for file in files {
        let (name, content) = file.split_once(":\n").unwrap_or((file, ""));
        attachments.push((AttachmentSource::File(name.into()), content.trim_start_matches('\n').to_owned()));
    }
    UserPrompt { typed: typed.trim().to_owned(), attachments }
}

fn selection(context: &str) -> Option<(AttachmentSource, String)> {
    let json = context.split_once("```json")?.1.trim_end().trim_end_matches("```");
    let Ok(editor) = serde_json::from_str::<Value>(json) else {
        return Some((AttachmentSource::Notice, context.to_owned()));
    };
    let (file, selected) = (text(&editor, "/activeFile/path")?, text(&editor, "/activeFile/selectedText")?);
    Some((AttachmentSource::File(file.into()), selected.to_owned()))
}

/// Whether a call was refused. `error` comes from a field that only the program fills, so a tool cannot fake it.
pub fn is_refusal(error: &str) -> bool {
    REFUSALS.iter().any(|start| error.starts_with(start))
}

/// The first directory that the opening context lists.
pub fn workspace(context: &str) -> Option<&str> {
    let (_, list) = context.strip_prefix("<session_context>")?.split_once("Workspace Directories:")?;
    list.lines().nth(1)?.trim().strip_prefix("- ")
}
