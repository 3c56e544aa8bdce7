//! Lists of messages as model providers take and give them, bare or inside any wrapper.

mod event;
mod log;
mod search;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::log::MessageLog;
use super::node::JsonNode;
use super::records::{self, Record};
use super::{Companions, Reading, SessionFormat, unread};
use crate::model::SourceFile;

pub const FORMAT: SessionFormat =
    SessionFormat { name: "messages", recognises, companion_folder: |_| None, reads_pieces: false, read };

fn recognises(file: &SourceFile) -> bool {
    records::opens_with(file, holds_messages)
}

fn holds_messages(record: &Record<'_>) -> bool {
    let has = |word: &str| record.text.contains(word);
    if record.check().is_err() {
        return has("\"role\"") && has("\"content\"") && (has("\"user\"") || has("\"assistant\""));
    }
    // Other files have an empty `messages` too, so it counts only if it is the sole key.
    let is_empty_run = record.text.chars().filter(|c| !c.is_whitespace()).eq(r#"{"messages":[]}"#.chars());
    is_empty_run
        || JsonNode::explore(&record.text, record.line, search::threads)
            .0
            .iter()
            .any(search::MessageThread::is_evidence)
}

fn read(file: &Arc<SourceFile>, _: Companions<'_>) -> Reading {
    let mut reading = Reading::default();
    let mut log = MessageLog::default();
    let mut list = search::List::default();
    for record in records::split(&file.text) {
        if record.opens_list {
            log.extend(std::mem::take(&mut list).finish());
        }
        record.explore(file, &mut reading, |node| log.extend(list.add(node)));
    }
    log.extend(list.finish());
    log.finish(file, &mut reading);
    unread::check_afterwards(std::slice::from_ref(file), &mut reading);
    reading.require_session(file);
    reading
}
