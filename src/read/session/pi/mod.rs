//! The sessions of Pi, and of OpenClaw, which is built on it. Abandoned branches are read too, since their calls ran.

mod conversation;

use std::collections::VecDeque;
use std::sync::Arc;

use foldhash::HashMap;
use serde_json::Value;

use self::conversation::PiConversation;
use super::fields::{items, scalar, sniff, text};
use super::{Companions, Links, Reading, SessionFormat, records};
use crate::model::SourceFile;

pub const FORMAT: SessionFormat =
    SessionFormat { name: "pi", recognises, companion_folder: |_| None, reads_pieces: false, read };

fn recognises(file: &SourceFile) -> bool {
    records::opens_with(file, |record| {
        let has = |word: &str| record.text.contains(word);
        if !(has("\"session\"") || has("\"toolCall") || has("\"stopReason\"")) {
            return false;
        }
        let Ok(entry) = record.parse::<Value>() else { return false };
        let message = &entry["message"];
        match text(&entry, "/type") {
            Some("session") => is_header(&entry),
            Some("message" | "message_end") => {
                message["role"] == "toolResult"
                    || message.get("stopReason").is_some()
                    || items(message, "/content").iter().any(|block| block["type"] == "toolCall")
            }
            _ => false,
        }
    })
}

fn is_header(entry: &Value) -> bool {
    let has = |key: &str| entry.get(key).is_some();
    entry["type"] == "session" && has("id") && (has("cwd") || has("version") && has("timestamp"))
}

pub fn links(head: &SourceFile) -> Option<Links> {
    let first_line = head.text.lines().next()?;
    let is_session = sniff(first_line, "type")? == "session" && recognises(head);
    is_session.then(|| Links { may_have_index: true, ..Links::default() })
}

/// The keys of the OpenClaw sub-agents that a transcript launched.
pub fn launched_keys(file: &SourceFile) -> Vec<String> {
    let mentions = records::of(file).filter(|record| record.text.contains("childSessionKey"));
    mentions.filter_map(|record| conversation::launched_key(&record.parse::<Value>().ok()?["message"])).collect()
}

/// A header and the entries after it.
#[derive(Default)]
struct PiThread {
    id: Option<String>,
    /// Set if it is not in the session's own file.
    file: Option<Arc<str>>,
    /// The entries, each with its line.
    entries: Vec<(Value, usize)>,
}

/// A file has several threads if it was joined from others, or stands for OpenClaw's database.
fn threads(file: &SourceFile, is_companion: bool, reading: &mut Reading) -> Vec<PiThread> {
    let mut threads: Vec<PiThread> = Vec::new();
    for record in records::of(file) {
        let entry = match record.parse::<Value>() {
            Ok(entry) => entry,
            Err(error) => {
                record.report(file, &error, reading);
                continue;
            }
        };
        let id = if entry["type"] == "session" { scalar(&entry, "/id") } else { None };
        match threads.last_mut() {
            Some(thread) if id.is_none() || thread.id.is_none() || id == thread.id => {
                thread.id = thread.id.take().or(id);
                thread.entries.push((entry, record.line));
            }
            _ => {
                let file = is_companion.then(|| file.name.as_str().into());
                threads.push(PiThread { id, file, entries: vec![(entry, record.line)] });
            }
        }
    }
    threads
}

fn read(file: &Arc<SourceFile>, companions: Companions<'_>) -> Reading {
    let mut reading = Reading::default();
    let mut left: Vec<Option<PiThread>> = threads(file, false, &mut reading).into_iter().map(Some).collect();
    let mut by_key = HashMap::<String, Vec<usize>>::default();
    for (index, thread) in left.iter().flatten().enumerate() {
        if let Some(key) = thread.entries.first().and_then(|(header, _)| scalar(header, "/sessionKey")) {
            by_key.entry(key).or_default().push(index);
        }
    }
    for root in 0..left.len() {
        let Some(main) = left.get_mut(root).and_then(Option::take) else { continue };
        let mut conversation = PiConversation::default();
        conversation.add(&main, false);
        let mut pending: VecDeque<PiThread> = VecDeque::new();
        for companion in &mut *companions {
            pending.extend(threads(&companion, true, &mut reading));
        }
        loop {
            for index in conversation.take_launches().iter().filter_map(|key| by_key.remove(key)).flatten() {
                pending.extend(left.get_mut(index).and_then(Option::take));
            }
            let Some(sub_agent) = pending.pop_front() else { break };
            conversation.add(&sub_agent, true);
        }
        reading.sessions.push(conversation.finish(&file.name, main.id));
    }
    reading.require_session(file);
    reading
}
