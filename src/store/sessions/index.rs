//! Finds the transcripts of OpenClaw's sub-agents, which only the index of their folder names.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::model::SourceFile;
use crate::read::session;
use crate::store::file::{self, MAX_DOCUMENT_BYTES};
use crate::store::recording;

const INDEX: &str = "sessions.json";

/// The transcripts of the sub-agents that `transcript` launched, relative to its folder. One that is not found is left
/// out here, and the session's reader reports it as missing.
pub fn sub_agent_files(transcript: &Path) -> Option<Vec<PathBuf>> {
    let index = transcript.with_file_name(INDEX);
    if !index.is_file() {
        return None;
    }
    let keys = session::launched_keys(&SourceFile::in_memory("", recording::read(transcript).ok()?.text));
    if keys.is_empty() {
        return None;
    }
    let index: Value = serde_json::from_str(&file::read_text(&index, MAX_DOCUMENT_BYTES).ok()?.text).ok()?;
    let file_of = |key: &String| Some(format!("{}.jsonl", index[key]["sessionId"].as_str()?).into());
    Some(keys.iter().filter_map(file_of).collect())
}
