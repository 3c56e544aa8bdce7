//! Writes OpenClaw's table of transcript entries as the JSON lines of its transcript files.

use std::collections::BTreeSet;

use foldhash::HashMap;
use rusqlite::Row;
use serde_json::json;

use super::{Database, DatabaseError, Lines, object, text};
use crate::store::recording;

/// Each name that the table of sessions has had.
const SESSION_TABLES: [&str; 2] = ["session_windows", "sessions"];
const COLD_ARCHIVES: &str = "session_transcript_cold_archives";
/// The reader counts this line as an entry that is not judged.
const NOT_READ: &str = "null\n";

pub fn is_in(database: &Database) -> bool {
    database.has("transcript_events") && database.connection.prepare("SELECT event_json FROM transcript_events").is_ok()
}

pub fn write(database: &Database, lines: &mut Lines) -> Result<(), DatabaseError> {
    let mut keys = HashMap::default();
    for table in SESSION_TABLES.into_iter().filter(|table| database.has(table)) {
        database.each_row(&format!("SELECT * FROM {table}"), &[], |row| {
            keys.extend(text(row, "session_id").zip(text(row, "session_key")));
            Ok(())
        })?;
    }
    let mut archived = archived_sessions(database)?;
    let header =
        |id: &str| format!("{}\n", json!({ "type": "session", "id": id, "cwd": null, "sessionKey": keys.get(id) }));
    // The oldest come first, so that a parent is read before its sub-agents.
    let sessions = "SELECT session_id FROM transcript_events GROUP BY session_id ORDER BY min(created_at), session_id";
    database.each_row(sessions, &[], |session| {
        let id = text(session, "session_id").unwrap_or_default();
        lines.push(&header(&id))?;
        if archived.remove(&id) {
            lines.push(NOT_READ)?;
        }
        database.each_row("SELECT * FROM transcript_events WHERE session_id = ?1 ORDER BY seq", &[&id], |row| {
            lines.push(&object(text(row, "event_json").or_else(|| unpacked(row))))?;
            lines.push("\n")
        })
    })?;
    for id in archived {
        lines.push(&header(&id))?;
        lines.push(NOT_READ)?;
    }
    Ok(())
}

/// Old sessions whose entries have been moved out of the table, into a form that we do not read.
fn archived_sessions(database: &Database) -> Result<BTreeSet<String>, DatabaseError> {
    let mut ids = BTreeSet::new();
    if database.has(COLD_ARCHIVES) {
        database.each_row(&format!("SELECT session_id FROM {COLD_ARCHIVES}"), &[], |row| {
            ids.extend(text(row, "session_id"));
            Ok(())
        })?;
    }
    Ok(ids)
}

fn unpacked(row: &Row<'_>) -> Option<String> {
    String::from_utf8(recording::unpack(row.get_ref("event_zstd").ok()?.as_blob().ok()?).ok()?).ok()
}
