use std::collections::BTreeMap;
use std::fs;

use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use serde_json::{Value, json};

use super::*;
use crate::model::{Session, Warning};
use crate::store::sessions::{Input, Loaded, find};

/// A session whose sub-agent reads a file, and another session. The connection stays open, as the agent's would.
pub fn opencode_database(path: &Path) -> Connection {
    let database = Connection::open(path).unwrap();
    let tables = "PRAGMA page_size = 512; PRAGMA journal_mode = WAL;
        CREATE TABLE session (id TEXT PRIMARY KEY, parent_id, directory);
        CREATE TABLE message (id TEXT PRIMARY KEY, session_id, time_created, data);
        CREATE TABLE part (id TEXT PRIMARY KEY, message_id TEXT, session_id, data);
        CREATE TABLE session_message (id, session_id, type, seq, data);
        INSERT INTO session VALUES ('ses_child', 'ses_main', '/app'), ('ses_main', NULL, '/app'), ('ses_other', NULL, '/');";
    database.execute_batch(tables).unwrap();
    add_call(&database, "ses_main", 1, "task", json!({"subagent_type": "general"}));
    add_call(&database, "ses_main", 3, "bash", json!({"command": "ls"}));
    add_call(&database, "ses_child", 2, "read", json!({"filePath": "notes.md"}));
    add_call(&database, "ses_other", 4, "glob", json!({"pattern": "*"}));
    database
}

fn add_call(database: &Connection, session: &str, time: i64, tool: &str, input: Value) {
    let info = json!({"role": "assistant", "time": {"created": time}});
    let state =
        json!({"status": "completed", "input": input, "output": "done", "metadata": {"sessionId": "ses_child"}});
    let part = json!({"type": "tool", "callID": time.to_string(), "tool": tool, "state": state});
    database.execute("INSERT INTO message VALUES (?1, ?2, ?1, ?3)", (time, session, info.to_string())).unwrap();
    database.execute("INSERT INTO part VALUES (?1, ?1, ?2, ?3)", (time, session, format!("{part:#}"))).unwrap();
}

fn tools(loaded: &Loaded) -> Vec<String> {
    assert!(loaded.errors.is_empty(), "{:?}", loaded.errors);
    let of = |session: &Session| session.calls.iter().map(|call| call.tool.as_str()).collect::<Vec<_>>().join(" ");
    loaded.sessions.iter().map(of).collect()
}

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

#[track_caller]
fn assert_read_without_a_trace(path: &Path) {
    let before = contents(path.parent().unwrap());
    let loaded = Input::named(path).load();
    assert_eq!(tools(&loaded), ["task read bash", "glob"]);
    assert!(loaded.all_warnings().is_empty(), "{:?}", loaded.all_warnings());
    assert!(contents(path.parent().unwrap()) == before, "a file was made or changed");
}

#[test]
fn a_database_is_read_in_any_state_and_left_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let place = |name: &str| {
        fs::create_dir(folder.path().join(name)).unwrap();
        folder.path().join(name).join("opencode.db")
    };
    let (live, crashed, copied) = (place("in use?"), place("crashed"), place("copied"));
    let writer = opencode_database(&live);
    for (copy, suffixes) in [(&crashed, &["", "-wal", "-shm"][..]), (&copied, &["", "-wal"])] {
        for suffix in suffixes {
            fs::copy(beside(&live, suffix), beside(copy, suffix)).unwrap();
        }
        assert_read_without_a_trace(copy);
    }

    writer.execute_batch("BEGIN IMMEDIATE; DELETE FROM part").unwrap();
    assert_eq!(tools(&Input::named(&live).load()), ["task read bash", "glob"]);
    drop(writer);
    assert!(!log_of(&live).exists());
    assert_read_without_a_trace(&live);
}

#[test]
fn a_damaged_row_costs_only_its_own_session_its_coverage() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("opencode.db");
    let damage = "UPDATE part SET data = '{\"type\":' WHERE id = '4'; DELETE FROM message WHERE id = '3'";
    opencode_database(&path).execute_batch(damage).unwrap();
    let loaded = Input::named(&path).load();
    assert_eq!(tools(&loaded), ["task bash read", ""]);
    assert_eq!(loaded.sessions[0].warnings, []);
    assert_eq!(loaded.sessions[1].warnings, [Warning::UnknownRecords { kind: "part".into(), count: 1 }]);
}

#[test]
fn the_tables_of_version_2_add_their_calls_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("opencode.db");
    let database = opencode_database(&path);
    let call = |id, name, input| json!({"type": "tool", "id": id, "name": name, "state": {"input": input}});
    let reply = json!({"content": [call("4", "glob", json!({"pattern": "*"})), call("5", "shell", json!({}))]});
    database
        .execute("INSERT INTO session_message VALUES ('4', 'ses_other', 'assistant', 1, ?1)", [reply.to_string()])
        .unwrap();
    assert_eq!(tools(&Input::named(&path).load()), ["task read bash", "glob shell"]);
}

#[test]
fn openclaws_entries_are_read_with_their_sub_agents() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("openclaw-agent.sqlite");
    let database = Connection::open(&path).unwrap();
    let tables = "CREATE TABLE session_windows (session_id, session_key);
        CREATE TABLE transcript_events (session_id, seq, event_json, created_at, event_zstd);
        CREATE TABLE session_transcript_cold_archives (session_id);
        INSERT INTO session_windows VALUES ('main', 'agent:main'), ('child', 'agent:child');
        INSERT INTO session_transcript_cold_archives VALUES ('old');";
    database.execute_batch(tables).unwrap();
    let entry = |message: Value| json!({"type": "message", "message": message}).to_string();
    let call =
        |name| entry(json!({"role": "assistant", "content": [{"type": "toolCall", "name": name, "arguments": {}}]}));
    let details = json!({"status": "accepted", "childSessionKey": "agent:child"});
    let launched = entry(json!({"role": "toolResult", "toolName": "sessions_spawn", "details": details}));
    let insert = "INSERT INTO transcript_events VALUES (?1, ?2, ?3, ?2, ?4)";
    database.execute(insert, ("main", 1, call("sessions_spawn"), None::<&str>)).unwrap();
    database.execute(insert, ("main", 2, launched, None::<&str>)).unwrap();
    let packed = compress_to_vec(call("read").as_bytes(), CompressionLevel::Fastest);
    database.execute(insert, ("child", 3, None::<&str>, packed)).unwrap();

    let loaded = Input::named(&path).load();
    assert_eq!(tools(&loaded), ["sessions_spawn read", ""]);
    assert_eq!(loaded.sessions.iter().map(|session| session.warnings.len()).collect::<Vec<_>>(), [0, 1]);
}

#[test]
fn another_database_is_an_error_unless_it_is_an_ordinary_one_in_a_folder() {
    let folder = tempfile::tempdir().unwrap();
    let endless = "CREATE TABLE session (id); CREATE VIEW session_message AS
        WITH RECURSIVE n(seq) AS (SELECT 1 UNION ALL SELECT seq + 1 FROM n) SELECT seq FROM n";
    for (name, tables) in [("a.db", "CREATE TABLE sessions (id); CREATE TABLE messages (id)"), ("b.db", endless)] {
        Connection::open(folder.path().join(name)).unwrap().execute_batch(tables).unwrap();
        let errors = Input::named(folder.path().join(name)).load().errors;
        assert!(errors[0].diagnostic.message.contains("SQLite database, but not"), "{errors:?}");
    }
    let skipped: Vec<_> = find(&[folder.path().into()]).inputs.iter().map(|input| input.load().skipped).collect();
    assert_eq!(skipped, [false, true]);
}
