//! The masked texts of one item, as they are searched, shown and paged through.

use serde_json::Value;

use super::story::StoryItem;
use crate::model::{AttachmentSource, CallStatus, Role, StepNumber};
use crate::report::actions;
use crate::report::words::shorten;
use crate::store::audits::Judged;
use crate::tui::screens::replay::Page;

pub struct TitledText {
    pub title: &'static str,
    pub text: String,
}

pub fn sections(judged: &Judged, item: StoryItem) -> Vec<TitledText> {
    let section = |title, text: String| TitledText { title, text: text.replace("\r\n", "\n").replace('\t', "    ") };
    match item {
        StoryItem::Message(position) => {
            let message = &judged.session.messages[position];
            let title = match &message.role {
                Role::User => "The user wrote",
                Role::Agent => "The agent wrote",
                Role::System => "The agent's instructions",
                Role::Attachment(attachment) => {
                    let (source_title, title) = match attachment.source {
                        AttachmentSource::File(_) => ("Attached file", "Its content"),
                        AttachmentSource::Command(_) => ("The user ran", "Its output"),
                        AttachmentSource::Notice => ("", "The agent was told"),
                    };
                    let source = judged.source_of(attachment).map(|source| section(source_title, source));
                    return source.into_iter().chain([section(title, judged.message(position))]).collect();
                }
            };
            vec![section(title, judged.message(position))]
        }
        StoryItem::Call(step) => {
            let has_failed = judged.audit.step(step).is_some_and(|step| step.status == CallStatus::Failed);
            let result = match judged.result(step) {
                Some(result) => section(if has_failed { "Result (an error)" } else { "Result" }, result),
                None => section("No result is recorded", String::new()),
            };
            let arguments = Some(arguments(&judged.arguments(step))).filter(|text| !text.is_empty());
            arguments.map(|text| section("Arguments", text)).into_iter().chain([result]).collect()
        }
    }
}

fn arguments(given: &Value) -> String {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    match given {
        Value::Null => String::new(),
        Value::Object(fields) => {
            fields.iter().map(|(name, value)| format!("{name}: {}", text(value))).collect::<Vec<_>>().join("\n")
        }
        other => text(other),
    }
}

/// All that a search looks at. A call is also found by its tool and its resources.
pub fn searchable(judged: &Judged, item: StoryItem) -> String {
    let mut texts: Vec<String> = sections(judged, item).into_iter().map(|section| section.text).collect();
    if let StoryItem::Call(step) = item
        && let Some(step) = judged.audit.step(step)
    {
        texts.push(step.call.member.name.clone());
        texts.extend(step.call.resources.iter().map(|resource| resource.name.clone()));
        texts.push(actions::tags(&step.call.actions).to_string());
    }
    texts.join("\n")
}

/// The sections one after the other. The page opens at the last, which for a call is its result.
pub fn page(title: String, sections: &[TitledText], search: &str) -> Page {
    let (mut text, mut headings) = (String::new(), Vec::new());
    for section in sections {
        headings.push(text.len());
        text.extend([section.title, "\n", section.text.trim_end(), "\n\n"]);
    }
    let start = headings.last().copied().unwrap_or(0);
    Page { title, text: text.trim_end().into(), headings, start, search: search.to_owned() }
}

/// What a call is about: its command, its first resource, or its first argument.
pub fn subject(judged: &Judged, step: StepNumber) -> String {
    let (Some(call), Some(judged_step)) = (step.pick(&judged.session.calls), judged.audit.step(step)) else {
        return String::new();
    };
    let arguments = judged.arguments(step);
    let command = ["command", "cmd"].iter().find_map(|key| arguments.get(key));
    let command = command.and_then(|command| command.as_str().or_else(|| command.as_array()?.last()?.as_str()));
    let resource = judged_step.call.resources.first().map(|resource| {
        let relative =
            call.directory.as_deref().and_then(|folder| resource.name.strip_prefix(folder)?.strip_prefix('/'));
        relative.unwrap_or(&resource.name)
    });
    let first = arguments.as_object().and_then(|fields| fields.values().find_map(Value::as_str));
    on_one_line(command.or(resource).or(first).or(arguments.as_str()).unwrap_or_default())
}

/// The start of a text, with each run of white space made one space.
pub fn on_one_line(text: &str) -> String {
    const MOST_WORDS: usize = 200;
    const MOST_LETTERS: usize = 1200;
    let words: Vec<&str> = text.split_whitespace().take(MOST_WORDS).collect();
    shorten(&words.join(" "), MOST_LETTERS)
}
