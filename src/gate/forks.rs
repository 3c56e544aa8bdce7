//! A forked session has a new id and its parent's history, so it has to start with its parent's state.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde_json::Value;

use super::folder::{StateFolder, Subfolder, key};
use super::journal::Journal;
use super::state::SessionState;
use super::texts::TextStore;
use crate::model::Diagnostic;

/// Only this much of a recording is read, since the parent is named in its first records.
const MOST_BYTES: u64 = 1 << 20;
const MOST_RECORDS: usize = 20;
/// Where the parent's id stands: one key for Codex, and two for Claude Code, whose copied records keep their id.
const PARENT_KEYS: [&str; 3] = ["/payload/forked_from_id", "/forkedFrom/sessionId", "/sessionId"];

/// The parent's state and texts, or `None` if the session is not a fork or the gate never saw its parent.
pub fn parent(
    folder: &StateFolder,
    session: &str,
    transcript: Option<&Path>,
) -> Result<Option<(SessionState, Option<TextStore>)>, Diagnostic> {
    let is_known = |id: &String| {
        [Subfolder::Sessions, Subfolder::Logs].iter().any(|subfolder| folder.path(*subfolder, &key(id)).exists())
    };
    let Some(id) =
        transcript.map(named_sessions).unwrap_or_default().into_iter().filter(|id| id != session).find(is_known)
    else {
        return Ok(None);
    };
    let journal = Journal::open(folder, &id)?;
    journal.state().map(|state| Ok((state.clone(), TextStore::open(folder, state)?))).transpose()
}

fn named_sessions(transcript: &Path) -> Vec<String> {
    let mut start = Vec::new();
    // Opening a pipe would wait for ever. An agent may not have written its recording yet.
    if !transcript.is_file()
        || File::open(transcript).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut start)).is_err()
    {
        return Vec::new();
    }
    let records = start
        .split(|byte| *byte == b'\n')
        .take(MOST_RECORDS)
        .filter_map(|line| serde_json::from_slice::<Value>(line).ok());
    let ids = |record: Value| PARENT_KEYS.map(|pointer| Some(record.pointer(pointer)?.as_str()?.to_owned()));
    records.flat_map(ids).flatten().collect()
}
