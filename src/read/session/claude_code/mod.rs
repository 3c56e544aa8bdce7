//! Claude Code transcripts, saved or streamed, with their sub-agents.

mod agents;
mod attachments;
mod syntax;
#[cfg(test)]
mod tests;
mod transcript;
mod wording;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::syntax::Header;
use self::transcript::Transcript;
use super::links::FirstMessage;
use super::quick_json::Raw;
use super::records::{self, Record};
use super::{Companions, Reading, SessionFormat};
use crate::model::{Call, SourceFile};

pub const FORMAT: SessionFormat =
    SessionFormat { name: "claude-code", recognises, companion_folder, reads_pieces: true, read };

fn recognises(file: &SourceFile) -> bool {
    records::opens_with(file, is_transcript_line)
}

fn is_transcript_line(record: &Record<'_>) -> bool {
    let has_key = |key: &str| record.text.contains(&format!("\"{key}\":"));
    let Ok(header) = record.parse::<Header<'_>>() else {
        return record.text.starts_with("{\"parentUuid\":") || has_key("parentUuid") && has_key("sessionId");
    };
    let in_session = header.session_id.is_some() || header.stream_session_id.is_some();
    match header.kind.as_deref() {
        Some("user" | "assistant") => header.message.is_some_and(|Raw(message)| {
            message.starts_with('{') && (in_session || header.uuid.is_some() || message.contains("\"content\""))
        }),
        Some("system" | "progress" | "attachment" | "result") => {
            in_session && (header.uuid.is_some() || has_key("subtype"))
        }
        Some("summary") => has_key("leafUuid"),
        Some("file-history-snapshot" | "queue-operation") => true,
        Some(
            "ai-title" | "custom-title" | "last-prompt" | "mode" | "permission-mode" | "agent-name" | "agent-setting"
            | "tag" | "pr-link",
        ) => header.session_id.is_some(),
        _ => false,
    }
}

/// The first message of a transcript, by which its copies and forks are found. If that message does not end within
/// `head`, `more` is called to read a given number of bytes from the start of the file.
pub fn opening(head: &SourceFile, more: &dyn Fn(u64) -> Option<Arc<SourceFile>>) -> Option<FirstMessage> {
    const LONGEST_OPENING: u64 = 256 << 10;
    const SHORTEST_UUID: usize = 32;
    let of_record = |record: Record<'_>| {
        let header = record.parse::<Header<'_>>().ok()?;
        let (Raw(message), uuid) = (header.message?, header.uuid?);
        Some(FirstMessage {
            key: format!("{} {:x}", &*uuid, super::content::hash(message)),
            is_unique: uuid.len() >= SHORTEST_UUID,
            is_marked_as_copy: header.session_kind.as_deref() == Some("bg") || header.forked_from.is_some(),
        })
    };
    let of_file = |file: &SourceFile| records::split(&file.text).find_map(of_record);
    of_file(head).or_else(|| of_file(&*more(LONGEST_OPENING)?))
}

fn companion_folder(transcript: &Path) -> Option<PathBuf> {
    Some(transcript.with_extension("").join("subagents"))
}

fn read(file: &Arc<SourceFile>, companions: Companions<'_>) -> Reading {
    let mut reading = Reading::default();
    let mut transcript = Transcript::default();
    transcript.add_file(file, &mut reading);
    for companion in companions {
        if !companion.continues() {
            transcript.start_companion(&companion.name);
        }
        transcript.add_file(&companion, &mut reading);
    }
    reading.sessions.push(transcript.finish(&file.name));
    reading
}

/// Where a call is written, for a warning about its session.
fn place(call: &Call) -> String {
    let line = call.line.unwrap_or(1);
    call.file.as_ref().map_or_else(|| format!("line {line}"), |file| format!("{file}:{line}"))
}
