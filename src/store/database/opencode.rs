//! Writes OpenCode's tables in the JSON format of its session exports. Each message gets an export of its own, so that
//! no record grows too large.

use foldhash::HashSet;
use indexmap::IndexMap;
use serde_json::json;

use super::{Database, DatabaseError, Lines, object, text};

/// Version 2 has tables of its own, and leaves those of version 1 in place.
const SESSION_TABLES: [&str; 2] = ["session", "session_v2"];

pub fn is_in(database: &Database) -> bool {
    SESSION_TABLES.iter().any(|table| database.has(table))
        && (has_version_1(database) || database.has("session_message"))
}

fn has_version_1(database: &Database) -> bool {
    database.has("message") && database.has("part")
}

pub fn write(database: &Database, lines: &mut Lines) -> Result<(), DatabaseError> {
    let mut exports = Exports { lines, infos: IndexMap::new() };
    for table in SESSION_TABLES.into_iter().filter(|table| database.has(table)) {
        database.each_row(&format!("SELECT * FROM {table} ORDER BY rowid"), &[], |row| {
            let id = text(row, "id").unwrap_or_default();
            let info = json!({ "id": id, "parentID": text(row, "parent_id"), "directory": text(row, "directory") });
            exports.infos.insert(id.clone(), info.to_string());
            exports.open(&id)?;
            exports.close()
        })?;
    }
    let mut migrated = HashSet::default();
    if has_version_1(database) {
        write_version_1(database, &mut exports, &mut migrated)?;
    }
    if database.has("session_message") {
        database.each_row("SELECT * FROM session_message ORDER BY session_id, seq", &[], |row| {
            let (kind, data) = (text(row, "type"), object(text(row, "data")));
            // A message that version 1 also holds is skipped, unless it is a reply, which may have grown since it was
            // migrated. The reader recognises the calls that it has already seen.
            if kind.as_deref() != Some("assistant") && text(row, "id").is_some_and(|id| migrated.contains(&id)) {
                return Ok(());
            }
            exports.open(&text(row, "session_id").unwrap_or_default())?;
            match data.strip_prefix('{').map(str::trim_start) {
                Some(fields) if fields != "}" => exports.lines.push(&format!("{{\"type\":{},{fields}", json!(kind)))?,
                _ => exports.lines.push(&data)?,
            }
            exports.close()
        })?;
    }
    Ok(())
}

fn write_version_1(
    database: &Database,
    exports: &mut Exports<'_>,
    ids: &mut HashSet<String>,
) -> Result<(), DatabaseError> {
    database.each_row(
        "SELECT id, session_id, data FROM message ORDER BY session_id, time_created, id",
        &[],
        |row| {
            let id = text(row, "id").unwrap_or_default();
            exports.open(&text(row, "session_id").unwrap_or_default())?;
            exports.lines.push(&format!("{{\"info\":{},\"parts\":[", object(text(row, "data"))))?;
            let mut separator = "";
            database.each_row("SELECT data FROM part WHERE message_id = ?1 ORDER BY id", &[&id], |part| {
                exports.lines.push(std::mem::replace(&mut separator, ","))?;
                exports.lines.push(&object(text(part, "data")))
            })?;
            exports.lines.push("]}")?;
            ids.insert(id);
            exports.close()
        },
    )?;
    let strays = "SELECT * FROM part WHERE NOT EXISTS (SELECT 1 FROM message WHERE id = part.message_id) ORDER BY id";
    database.each_row(strays, &[], |part| {
        exports.open(&text(part, "session_id").unwrap_or_default())?;
        exports.lines.push(&format!("{{\"parts\":[{}]}}", object(text(part, "data"))))?;
        exports.close()
    })
}

struct Exports<'a> {
    lines: &'a mut Lines,
    /// The `info` of each session, as JSON.
    infos: IndexMap<String, String>,
}

impl Exports<'_> {
    /// Starts an export of a session, up to the inside of its list of messages.
    fn open(&mut self, session: &str) -> Result<(), DatabaseError> {
        let info = self.infos.get(session).cloned().unwrap_or_else(|| json!({ "id": session }).to_string());
        self.lines.push(&format!("{{\"info\":{info},\"messages\":["))
    }

    fn close(&mut self) -> Result<(), DatabaseError> {
        self.lines.push("]}\n")
    }
}
