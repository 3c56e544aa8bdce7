//! Decides whether a file in a folder may be passed over. One that looks like a recording may not.

use std::path::Path;

use super::{head, walk};
use crate::read::session;
use crate::store::database;
use crate::store::packing::Packing;

/// Parts of a file's name that make an archive or a database likely to hold sessions.
const TELLING_NAMES: &[&str] =
    &[".json", ".ndjson", ".traj", "session", "rollout", "transcript", "conversation", "opencode", "openclaw"];

/// Whether the file is plainly no recording. This spares reading the whole of an archive or a program.
pub fn is_ordinary(path: &Path, packing: Packing) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let has_telling_name = TELLING_NAMES.iter().any(|part| name.contains(part));
    match packing {
        Packing::Other(_) => !has_telling_name,
        Packing::Sqlite => !database::holds_conversations(path).unwrap_or(has_telling_name),
        Packing::Zstandard if head(path).is_none() => !has_telling_name,
        Packing::Plain | Packing::Zstandard => is_binary(path) || is_saved_result(path) || repeats_a_transcript(path),
    }
}

fn is_binary(path: &Path) -> bool {
    !walk::has_session_extension(path)
        && head(path).is_some_and(|head| head.text.contains('\0') && session::recognise(&head).is_none())
}

/// Claude Code saves large results here. One may well quote tool calls, and that does not make it a recording.
fn is_saved_result(path: &Path) -> bool {
    path.parent().is_some_and(|folder| folder.ends_with("tool-results"))
        && head(path).is_some_and(|head| session::recognise(&head).is_none())
}

/// OpenClaw keeps a trace beside each transcript, with the same calls.
fn repeats_a_transcript(path: &Path) -> bool {
    let session = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".trajectory.jsonl"));
    session.is_some_and(|session| path.with_file_name(format!("{session}.jsonl")).is_file())
        && head(path).is_some_and(|head| head.text.contains("\"openclaw-trajectory\""))
}
