//! Codex rollouts (its session logs), old and new, with their sub-agents and forks, and the output of
//! `codex exec --json`.

mod calls;
mod exec_json;
mod items;
mod javascript;
mod lean;
mod rollout;
mod scripts;
mod wording;
mod written;

use std::sync::Arc;

use serde_json::Value;

use self::rollout::Rollout;
use super::fields::{sniff, text};
use super::{Companions, Links, Reading, SessionFormat, records};
use crate::model::SourceFile;

pub const FORMAT: SessionFormat =
    SessionFormat { name: "codex", recognises, companion_folder: |_| None, reads_pieces: true, read };

/// How much of a file is read to get its first line, which holds the whole system prompt: at first, and at most.
const HEADER_BYTES: [u64; 2] = [64 << 10, 1 << 20];

fn recognises(file: &SourceFile) -> bool {
    const MARKS: [&str; 5] = ["\"payload\"", "\"record_type\"", "\"instructions\"", "\"thread.started\"", "\"item."];
    records::opens_with(file, |record| {
        let opening = record.text.get(..512).unwrap_or(&record.text);
        if !MARKS.iter().any(|mark| memchr::memmem::find(record.text.as_bytes(), mark.as_bytes()).is_some()) {
            return false;
        }
        let Ok(line) = record.parse::<Value>() else {
            return sniff(opening, "type").is_some_and(|kind| kind == "session_meta");
        };
        match text(&line, "/type") {
            Some("session_meta" | "response_item" | "turn_context" | "event_msg") => line.get("payload").is_some(),
            Some("thread.started") => true,
            Some("item.started" | "item.completed") => line.get("item").is_some(),
            Some(_) => false,
            None => text(&line, "/record_type") == Some("state") || is_legacy_header(&line),
        }
    })
}

/// Whether the file starts as Codex starts every rollout today.
pub fn starts_with_a_header(file: &SourceFile) -> bool {
    lean::after_the_time(&file.text).is_some_and(|rest| rest.starts_with(r#","type":"session_meta","payload":{"#))
}

fn is_legacy_header(line: &Value) -> bool {
    let has = |key: &str| line.get(key).is_some();
    ["id", "timestamp", "instructions"].into_iter().all(has) && !["messages", "input", "output"].into_iter().any(has)
}

fn is_sub_agent(header: &Value) -> bool {
    header.pointer("/source/subagent").is_some() || text(header, "/parent_thread_id").is_some()
}

/// The thread that launched this one, or that it was forked from.
fn parent(header: &Value) -> Option<&str> {
    let places = [
        "/parent_thread_id",
        "/source/subagent/thread_spawn/parent_thread_id",
        "/thread_spawn/parent_thread_id",
        "/forked_from_id",
    ];
    places.into_iter().find_map(|place| text(header, place))
}

pub fn links(head: &SourceFile, more: &dyn Fn(u64) -> Option<Arc<SourceFile>>) -> Option<Links> {
    let first = |file: &SourceFile| records::split(&file.text).next()?.parse::<Value>().ok();
    memchr::memmem::find(head.text.as_bytes(), b"\"session_meta\"")?;
    let line = first(head).or_else(|| HEADER_BYTES.into_iter().find_map(|bytes| first(&*more(bytes)?)))?;
    if text(&line, "/type") != Some("session_meta") {
        return None;
    }
    let header = line.get("payload")?;
    let key = |id: &str| format!("codex {id}");
    Some(Links { key: text(header, "/id").map(key), parent: parent(header).map(key), ..Links::default() })
}

fn read(file: &Arc<SourceFile>, companions: Companions<'_>) -> Reading {
    let mut reading = Reading::default();
    let mut rollout = Rollout::default();
    rollout.add_file(file, &mut reading);
    for companion in companions {
        if !companion.continues() {
            rollout.start_companion(&companion.name);
        }
        rollout.add_file(&companion, &mut reading);
    }
    reading.sessions.push(rollout.finish(&file.name));
    reading
}
