//! OpenCode's exports and the output of `opencode run --format json`. Its database arrives here as exports.

mod conversation;

use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use self::conversation::{OpenCodeConversation, OpenCodeMessage, OpenCodeThread};
use super::fields::{LineFinder, scalar, sniff, text};
use super::records::{self, Record};
use super::{Companions, Links, Reading, SessionFormat};
use crate::model::{SourceFile, Warning};

pub const FORMAT: SessionFormat =
    SessionFormat { name: "opencode", recognises, companion_folder: |_| None, reads_pieces: false, read };

/// `opencode export` prints this line first, and it is often saved with the rest.
const BANNER: &str = "Exporting session: ";
const ID_PREFIX: &str = "ses_";

/// An export, or an event with one part.
#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct OpenCodeDocument<'a> {
    #[serde(default)]
    info: Value,
    #[serde(borrow)]
    messages: Option<Vec<&'a RawValue>>,
    #[serde(rename = "sessionID")]
    session_id: Option<String>,
    part: Option<Value>,
}

/// Where the parts of a message are written.
#[derive(Default, Deserialize)]
struct Places<'a> {
    #[serde(borrow, default, alias = "content")]
    parts: Vec<&'a RawValue>,
}

fn without_banner(text: &str) -> &str {
    text.strip_prefix(BANNER).and_then(|rest| rest.get(rest.find(['\n', '{'])?..)).unwrap_or(text)
}

/// The text of an export up to its messages, which is all that is sure to be in the head of a file.
fn opening(text: &str) -> Option<&str> {
    let inside = without_banner(text).trim_start_matches(['[', ' ', '\t', '\r', '\n']).strip_prefix('{')?;
    let info = inside.trim_start().strip_prefix("\"info\"")?;
    let info = info.split_once("\"messages\"").map_or(info, |(before, _)| before);
    sniff(info, "id")?.starts_with(ID_PREFIX).then_some(info)
}

fn recognises(file: &SourceFile) -> bool {
    opening(&file.text).is_some()
        || records::opens_with(file, |record| {
            (record.text.contains("\"sessionID\"") || record.text.contains("\"parts\""))
                && record.parse::<OpenCodeDocument<'_>>().is_ok_and(|document| document.is_opencodes())
        })
}

impl OpenCodeDocument<'_> {
    fn is_opencodes(&self) -> bool {
        let has_own_info = |message: &&RawValue| {
            let message = serde_json::from_str::<Value>(message.get()).unwrap_or_default();
            message["info"].get("role").is_some() && message["parts"].is_array()
        };
        self.session_id.is_some() && self.part.is_some()
            || self.messages.as_ref().and_then(|messages| messages.first()).is_some_and(has_own_info)
    }
}

pub fn links(head: &SourceFile) -> Option<Links> {
    let info = opening(&head.text)?;
    let key = |id: String| format!("opencode {id}");
    Some(Links { key: sniff(info, "id").map(key), parent: sniff(info, "parentID").map(key), ..Links::default() })
}

fn read(file: &Arc<SourceFile>, companions: Companions<'_>) -> Reading {
    let (mut reading, mut threads) = (Reading::default(), Threads::default());
    threads.add_file(file, None, &mut reading);
    for companion in companions {
        threads.add_file(&companion, Some(companion.name.as_str().into()), &mut reading);
    }
    for family in threads.into_families() {
        let mut conversation = OpenCodeConversation::default();
        let (id, parent) = family.first().map(|root| (root.id.clone(), root.parent.clone())).unwrap_or_default();
        for (position, thread) in family.iter().enumerate() {
            conversation.add(thread, position > 0);
        }
        let mut session = conversation.finish(&file.name, id);
        if parent.is_some() {
            session.warnings.push(Warning::MissingParent(parent));
        }
        reading.sessions.push(session);
    }
    reading.require_session(file);
    reading
}

/// OpenCode's own sessions by id. Each sub-agent has one.
#[derive(Default)]
struct Threads(IndexMap<String, OpenCodeThread>);

impl Threads {
    fn add_file(&mut self, file: &SourceFile, companion: Option<Arc<str>>, reading: &mut Reading) {
        for record in records::split(without_banner(&file.text)) {
            if let Err(error) = self.add_record(&record, companion.as_ref()) {
                record.report(file, &error, reading);
            }
        }
    }

    fn add_record(&mut self, record: &Record<'_>, companion: Option<&Arc<str>>) -> serde_json::Result<()> {
        let OpenCodeDocument { info, messages, session_id, part } = record.parse()?;
        let id = scalar(&info, "/id").or(session_id);
        let thread = self.0.entry(id.clone().unwrap_or_default()).or_insert_with(|| OpenCodeThread {
            id,
            parent: scalar(&info, "/parentID"),
            directory: text(&info, "/directory").or(text(&info, "/location/directory")).map(Arc::from),
            messages: Vec::new(),
        });
        let mut add = |value, line, part_lines| {
            thread.messages.push(OpenCodeMessage { value, line, part_lines, file: companion.cloned() });
        };
        let Some(messages) = messages else {
            let reply = part.map(|part| serde_json::json!({ "info": { "role": "assistant" }, "parts": [part] }));
            add(reply.map_or_else(|| record.parse(), Ok)?, record.line, Vec::new());
            return Ok(());
        };
        let (mut lines, mut outcome) = (LineFinder::new(&record.text, record.line), Ok(()));
        for raw in messages {
            let line = lines.line_of(raw.get());
            let places: Places<'_> = serde_json::from_str(raw.get()).unwrap_or_default();
            let part_lines = places.parts.iter().map(|part| lines.line_of(part.get())).collect();
            outcome = outcome.and(serde_json::from_str(raw.get()).map(|value| add(value, line, part_lines)));
        }
        outcome
    }

    /// Each thread without a parent here, followed by its descendants.
    fn into_families(self) -> Vec<Vec<OpenCodeThread>> {
        let (mut children, mut roots) = (HashMap::<usize, Vec<usize>>::default(), Vec::new());
        for (index, thread) in self.0.values().enumerate() {
            match thread.parent.as_ref().and_then(|parent| self.0.get_index_of(parent)) {
                Some(parent) => children.entry(parent).or_default().push(index),
                None => roots.push(index),
            }
        }
        let mut left: Vec<_> = self.0.into_values().map(Some).collect();
        let mut families = Vec::new();
        // Threads that name each other in a ring have no root, so every thread gets its turn to be one.
        for root in roots.into_iter().chain(0..left.len()) {
            let (mut family, mut pending) = (Vec::new(), vec![root]);
            while let Some(index) = pending.pop() {
                family.extend(left.get_mut(index).and_then(Option::take));
                pending.extend(children.remove(&index).unwrap_or_default().into_iter().rev());
            }
            if !family.is_empty() {
                families.push(family);
            }
        }
        families
    }
}
