//! What a draft tells its reviewer about a tool. It stands in comments above the tool, where it can sway no verdict.

use toml_edit::Value;

use super::guess::Confidence;
use super::quoting::{list, quoted};
use crate::model::Location;
use crate::read::tools::ToolDefinition;

const REASON: &str = "guess: ";
const ARGUMENTS: &str = "arguments: ";
const DESCRIPTION: &str = "> ";

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Notes {
    /// Why the tool has its policy. It is empty if nothing says.
    pub reason: String,
    /// The server's own words.
    pub description: String,
    /// It is `None` in an older draft's one-line note, which also has only the start of the description.
    pub arguments: Option<Vec<String>>,
}

/// One line of the notes.
enum Note<'a> {
    Reason(&'a str),
    Arguments(Vec<String>),
    Description(String),
}

impl<'a> Note<'a> {
    /// `None` for any other line, such as a reviewer's own comment.
    fn read(line: &'a str) -> Option<Self> {
        let comment = comment(line)?;
        if let Some(reason) = comment.strip_prefix(REASON) {
            return Some(Self::Reason(reason));
        }
        if let Some(text) = comment.strip_prefix(DESCRIPTION) {
            return unquoted(text).map(Self::Description);
        }
        let names: Value = comment.strip_prefix(ARGUMENTS)?.parse().ok()?;
        Some(Self::Arguments(names.as_array()?.iter().filter_map(Value::as_str).map(str::to_owned).collect()))
    }
}

impl Notes {
    pub fn above(tool: &Location) -> Self {
        let (mut notes, mut description) = (Self::default(), Vec::new());
        for line in comments_above(tool) {
            match Note::read(line) {
                Some(Note::Description(text)) => description.push(text),
                Some(Note::Arguments(names)) => notes.arguments = Some(names),
                Some(Note::Reason(reason)) => {
                    description.reverse();
                    return Self { reason: reason.to_owned(), description: description.join("\n"), ..notes };
                }
                None => {}
            }
        }
        let (reason, description) = short_note(tool.comment_above());
        Self { reason: reason.to_owned(), description, arguments: None }
    }

    /// It reads only the reason, because a queue asks this of thousands of tools at once.
    pub fn certainty_above(tool: &Location) -> Confidence {
        let reason = comments_above(tool).find_map(|line| comment(line)?.strip_prefix(REASON));
        Confidence::of(reason.unwrap_or_else(|| short_note(tool.comment_above()).0))
    }
}

/// The comment lines for a tool.
pub(super) fn write(reason: &str, tool: &ToolDefinition) -> String {
    let arguments = list(tool.arguments.iter().chain(&tool.switches).map(String::as_str));
    let mut text = format!("# {REASON}{reason}\n# {ARGUMENTS}{arguments}\n");
    for line in tool.description.trim().lines() {
        text += &format!("# {DESCRIPTION}{}\n", quoted(line));
    }
    text
}

pub(super) fn are_in(comments: &str) -> bool {
    comments.lines().any(|line| matches!(Note::read(line), Some(Note::Reason(_))))
}

/// Returns `comments` with `notes` in place of the old ones. A one-line note goes too if it has our own reason.
pub(super) fn replace(comments: &str, guessed_reason: &str, notes: &str) -> String {
    let is_ours = |line: &str| {
        Note::read(line).is_some() || comment(line).is_some_and(|text| short_note(text).0 == guessed_reason)
    };
    let (lines, indentation) = comments.split_at(comments.rfind('\n').map_or(0, |end| end + 1));
    let kept: String = lines.split_inclusive('\n').filter(|line| !is_ours(line)).collect();
    [&kept, notes, indentation].concat()
}

/// The comment lines that lead up to a tool, nearest first.
fn comments_above(tool: &Location) -> impl Iterator<Item = &str> {
    let before = tool.file.text.get(..tool.span.start).unwrap_or_default();
    before.rsplit('\n').skip(1).take_while(|line| comment(line).is_some())
}

fn comment(line: &str) -> Option<&str> {
    line.trim().strip_prefix('#').map(str::trim_start)
}

/// Older drafts have one line: the reason, then the start of the description in quotes.
fn short_note(comment: &str) -> (&str, String) {
    let parts = comment.find(". \"").and_then(|end| Some((&comment[..end], unquoted(&comment[end + 2..])?)));
    parts.unwrap_or((comment, String::new()))
}

fn unquoted(text: &str) -> Option<String> {
    text.parse::<Value>().ok()?.as_str().map(str::to_owned)
}
