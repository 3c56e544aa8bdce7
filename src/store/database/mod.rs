//! Turns the SQLite databases of OpenCode and OpenClaw into the JSON lines that those agents' session readers parse.
//!
//! The agent may be writing meanwhile. Nothing here changes the database, or makes or changes a file beside it.

mod openclaw;
mod opencode;
#[cfg(test)]
pub mod tests;

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rusqlite::config::DbConfig;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags, Row};
use serde_json::value::RawValue;

use super::file::{self, MAX_RECORDING_BYTES};

/// Much of a database is indexes and events that are not read, so the file may be larger than a recording.
const MAX_DATABASE_BYTES: u64 = 16 << 30;
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);
const ATTEMPTS: usize = 3;

#[derive(Debug, thiserror::Error)]
enum DatabaseError {
    #[error("as an SQLite database: {0}")]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is an SQLite database, but not one in which OpenCode or OpenClaw keeps sessions")]
    Foreign,
    #[error("the database kept changing while it was read")]
    Restless,
}

/// The sessions in the database, as JSON lines. The text is empty if the database has no sessions yet.
pub fn read(path: &Path) -> io::Result<String> {
    let text = look_into(path, |database| {
        let mut lines = Lines::default();
        if opencode::is_in(database) {
            opencode::write(database, &mut lines)?;
        } else if openclaw::is_in(database) {
            openclaw::write(database, &mut lines)?;
        } else {
            return Err(DatabaseError::Foreign);
        }
        Ok(lines.0)
    });
    text.map_err(io::Error::other)
}

/// Whether the names of the tables suggest that any agent keeps conversations here. `None` if they cannot be listed.
pub fn holds_conversations(path: &Path) -> Option<bool> {
    let check = |database: &Database| {
        let has = |word: &str| database.tables.iter().any(|table| table.to_lowercase().contains(word));
        let has_dialogue = has("message") && (has("session") || has("conversation") || has("thread"));
        Ok(opencode::is_in(database) || openclaw::is_in(database) || has_dialogue || has("cursordiskkv"))
    };
    look_into(path, check).ok()
}

/// Whether the database has the tables that `read` knows. One that cannot be opened counts as having them.
pub fn may_be_known(path: &Path) -> bool {
    look_into(path, |database| Ok(opencode::is_in(database) || openclaw::is_in(database))).unwrap_or(true)
}

/// The write-ahead log, which holds the latest changes of a database that is in use.
pub fn log_of(path: &Path) -> PathBuf {
    beside(path, "-wal")
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// How to open a database without leaving files beside it. By default SQLite creates a write-ahead log (`-wal`) and its
/// index (`-shm`) even to read, so the mode follows from which of those files exist.
#[derive(Clone, Copy, PartialEq)]
enum OpenMode {
    /// The log and its index exist, or a rollback journal does, so SQLite's own locks give one consistent view.
    Shared,
    /// The log exists without its index, as in a copy of a database. The index is built in memory.
    WithoutIndex,
    /// There is no log and no journal, so the file is read without locks.
    AtRest,
}

fn look_into<T>(path: &Path, look: impl Fn(&Database) -> Result<T, DatabaseError>) -> Result<T, DatabaseError> {
    let path = path.canonicalize()?;
    if path.metadata()?.len() > MAX_DATABASE_BYTES {
        return Err(file::too_large(MAX_DATABASE_BYTES).into());
    }
    let stamps = || [file::stamp(&path), file::stamp(&log_of(&path))];
    for _ in 0..ATTEMPTS {
        let before = stamps();
        let has_log = log_of(&path).exists();
        let access = if has_log && beside(&path, "-shm").exists() || !has_log && beside(&path, "-journal").exists() {
            OpenMode::Shared
        } else if has_log {
            OpenMode::WithoutIndex
        } else {
            OpenMode::AtRest
        };
        let outcome = Database::open(&path, access).and_then(|database| look(&database));
        // Without locks, a writer that began meanwhile may have torn what was read.
        if access == OpenMode::Shared && outcome.is_ok() || stamps() == before {
            return outcome;
        }
    }
    Err(DatabaseError::Restless)
}

struct Database {
    connection: Connection,
    /// The names of the stored tables. Views and virtual tables are left out, since a query of one might never end.
    tables: Vec<String>,
}

impl Database {
    fn open(path: &Path, access: OpenMode) -> Result<Self, DatabaseError> {
        let option = match access {
            OpenMode::Shared => "readonly_shm=1",
            OpenMode::WithoutIndex if cfg!(windows) => "vfs=win32-none",
            OpenMode::WithoutIndex => "vfs=unix-none",
            OpenMode::AtRest => "immutable=1",
        };
        let uri = format!("file:{}?{option}", percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC));
        let connection =
            Connection::open_with_flags(uri, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
        if access == OpenMode::WithoutIndex {
            connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
        }
        // Sorting must not spill secrets to disk, and all queries must see the same moment.
        connection.execute_batch("PRAGMA temp_store = MEMORY; BEGIN")?;
        let tables = connection
            .prepare("SELECT name FROM sqlite_schema WHERE type = 'table' AND rootpage > 0")?
            .query_map([], |row| row.get(0))?
            .collect::<Result<_, _>>()?;
        Ok(Self { connection, tables })
    }

    fn has(&self, table: &str) -> bool {
        self.tables.iter().any(|name| name == table)
    }

    fn each_row(
        &self,
        query: &str,
        parameters: &[&str],
        mut visit: impl FnMut(&Row<'_>) -> Result<(), DatabaseError>,
    ) -> Result<(), DatabaseError> {
        let mut statement = self.connection.prepare(query)?;
        let mut rows = statement.query(rusqlite::params_from_iter(parameters))?;
        while let Some(row) = rows.next()? {
            visit(row)?;
        }
        Ok(())
    }
}

/// `None` if the row has no such column, or no text in it.
fn text(row: &Row<'_>, column: &str) -> Option<String> {
    match row.get_ref(column).ok()? {
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => Some(String::from_utf8_lossy(bytes).into_owned()),
        ValueRef::Null | ValueRef::Integer(_) | ValueRef::Real(_) => None,
    }
}

/// A stored JSON object on one line. A damaged one becomes `null`, which a reader counts as not judged.
fn object(stored: Option<String>) -> String {
    match stored {
        Some(json) if serde_json::from_str::<&RawValue>(&json).is_ok_and(|raw| raw.get().starts_with('{')) => {
            json.trim().replace(['\n', '\r'], " ")
        }
        _ => "null".to_owned(),
    }
}

/// The JSON lines written so far, which may not grow past the size limit of a recording.
#[derive(Default)]
struct Lines(String);

impl Lines {
    fn push(&mut self, text: &str) -> Result<(), DatabaseError> {
        if (self.0.len() + text.len()) as u64 > MAX_RECORDING_BYTES {
            return Err(file::too_large(MAX_RECORDING_BYTES).into());
        }
        self.0.push_str(text);
        Ok(())
    }
}
