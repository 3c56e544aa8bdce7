//! `--local`, always with an empty environment and a home folder of the test's own.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::common::{BINARY, Folder, Run, call, column, transcript};

fn at_home(home: &Folder, arguments: &[&str]) -> Command {
    let mut command = Command::new(BINARY);
    command.env_clear().env("HOME", home.path("")).current_dir(home.path("")).args(arguments);
    command
}

fn run(command: &mut Command) -> Run {
    command.output().unwrap().into()
}

fn session_ids(command: &mut Command) -> Value {
    let run = run(command.args(["--format", "json"]));
    assert_eq!(run.code, 0, "{run:?}");
    column(&serde_json::from_str::<Value>(&run.stdout).unwrap()["sessions"], "/id")
}

fn claude(id: &str) -> String {
    transcript(id, &[call("Read", json!({"file_path": "notes.md"}), "hello")])
}

fn codex(id: &str) -> String {
    format!("{}\n", json!({"type": "session_meta", "payload": {"id": id}}))
}

fn gemini(id: &str) -> String {
    json!({"sessionId": id, "projectHash": "h", "messages": []}).to_string()
}

fn home_with_every_agent() -> Folder {
    let home = Folder::new();
    home.write(".claude/projects/app/a.jsonl", &claude("claude"));
    home.write(".config/claude/projects/app/a.jsonl", &claude("claude-in-config"));
    home.write(".codex/sessions/2026/01/01/rollout-a.jsonl", &codex("codex"));
    home.write(".codex/archived_sessions/rollout-b.jsonl", &codex("archived"));
    home.write(".gemini/tmp/app/chats/session-a.json", &gemini("gemini"));
    home.write(".gemini/tmp/app/checkpoint-a.json", r#"[{"role": "user", "parts": [{"text": "hello"}]}]"#);
    home
}

#[test]
fn every_agents_logs_are_added_to_the_paths_once() {
    let home = home_with_every_agent();
    let own = home.write("own.jsonl", &claude("own"));
    assert_eq!(
        session_ids(&mut at_home(&home, &["replay", "--local", &own, ".claude/projects"])),
        json!(["own", "claude", "claude-in-config", "codex", "archived", "gemini"])
    );
}

#[test]
fn an_agents_variable_replaces_its_usual_folder() {
    let home = home_with_every_agent();
    home.write("a/projects/app/a.jsonl", &claude("a"));
    home.write("b/sessions/rollout.jsonl", &codex("b"));
    home.write("c/.gemini/tmp/app/chats/session.json", &gemini("c"));
    let variables = [("CLAUDE_CONFIG_DIR", "a"), ("CODEX_HOME", "b"), ("GEMINI_CLI_HOME", "c")];
    let variables = variables.map(|(name, folder)| (name, home.path(folder)));
    assert_eq!(session_ids(at_home(&home, &["replay", "--local"]).envs(variables)), json!(["a", "b", "c"]));
}

fn opencode_database(home: &Folder, name: &str, id: &str) {
    let tables = format!(
        "CREATE TABLE session (id, parent_id, directory); CREATE TABLE session_message (id, session_id, type, seq, data);
        INSERT INTO session VALUES ('{id}', NULL, '/app');"
    );
    rusqlite::Connection::open(home.write(name, "")).unwrap().execute_batch(&tables).unwrap();
}

/// Writes a session of Copilot CLI, Cursor, OpenCode, Pi and OpenClaw under each one's root. Their ids end with `mark`.
fn write_more_agents(home: &Folder, [copilot, cursor, data, pi, openclaw]: [&str; 5], mark: &str) {
    let start = json!({"type": "session.start", "data": {"sessionId": format!("copilot{mark}")}});
    home.write(&format!("{copilot}/session-state/a/events.jsonl"), &start.to_string());
    let prompt = json!({"role": "user", "message": {"content": "hello"}});
    home.write(&format!("{cursor}/projects/app/agent-transcripts/cursor{mark}.jsonl"), &prompt.to_string());
    opencode_database(home, &format!("{data}/opencode/opencode.db"), &format!("ses_a{mark}"));
    let header = |id: &str| json!({"type": "session", "id": format!("{id}{mark}"), "cwd": "/app"}).to_string();
    home.write(&format!("{pi}/sessions/--app--/a.jsonl"), &header("pi"));
    home.write(&format!("{openclaw}/agents/main/sessions/a.jsonl"), &header("openclaw"));
    let settings = home.write(&format!("{openclaw}/agents/main/agent/openclaw-agent.sqlite"), "");
    rusqlite::Connection::open(settings).unwrap().execute_batch("CREATE TABLE profiles (id)").unwrap();
}

#[test]
fn copilot_cursor_opencode_pi_and_openclaw_are_found_at_home_or_by_their_variables() {
    let home = Folder::new();
    write_more_agents(&home, [".copilot", ".cursor", ".local/share", ".pi/agent", ".openclaw"], "");
    write_more_agents(&home, ["a", "b", "c", "d", "e"], "2");
    let local = || at_home(&home, &["replay", "--local"]);
    assert_eq!(session_ids(&mut local()), json!(["copilot", "cursor", "ses_a", "pi", "openclaw"]));

    let variables = [("COPILOT_HOME", "a"), ("CURSOR_DATA_DIR", "b"), ("XDG_DATA_HOME", "c")];
    let variables = variables.map(|(name, folder)| (name, home.path(folder)));
    let with_tilde = [("PI_CODING_AGENT_DIR", "~/d"), ("OPENCLAW_STATE_DIR", "~/e")];
    assert_eq!(
        session_ids(local().envs(variables).envs(with_tilde)),
        json!(["copilot2", "cursor2", "ses_a2", "pi2", "openclaw2"])
    );

    opencode_database(&home, ".local/share/opencode/other.db", "ses_other");
    assert_eq!(session_ids(local().env("OPENCODE_DB", "other.db"))[2], "ses_other");
}

#[test]
fn the_other_commands_read_the_same_logs() {
    let home = home_with_every_agent();
    for arguments in [&["secrets", "--local"][..], &["report", "--local", "--format", "markdown"]] {
        let run = run(&mut at_home(&home, arguments));
        assert!(run.code == 0 && run.stdout.contains("5 sessions"), "{run:?}");
    }
    assert!(run(&mut at_home(&home, &["--local", "--follow"])).stderr.contains("needs a terminal"));
    assert!(run(&mut at_home(&home, &["--local", "census"])).stderr.contains("after the command"));
}

#[test]
fn without_logs_it_says_where_it_looked() {
    let home = Folder::new();
    let assert_says_where = |arguments: &[&str]| {
        let run = run(at_home(&home, arguments).arg("--local"));
        assert_eq!((run.code, run.stdout.as_str()), (2, ""), "{run:?}");
        for place in ["projects", "archived_sessions", "chats"] {
            assert!(run.stderr.contains(place), "{run:?}");
        }
    };
    for arguments in [&["replay"][..], &["replay", "--follow"], &["report"], &["secrets"], &[]] {
        assert_says_where(arguments);
    }
    std::fs::create_dir_all(home.path(".claude/projects/app")).unwrap();
    assert_says_where(&[]);
    home.write(".claude/projects/app/memory/notes.md", "no session");
    assert_says_where(&["replay"]);
}

#[test]
fn without_logs_the_named_sessions_are_still_judged() {
    let home = Folder::new();
    let own = home.write("own.jsonl", &claude("own"));
    let run = run(&mut at_home(&home, &["replay", "--local", &own]));
    assert!(run.code == 0 && run.stderr.contains("warning: --local found no"), "{run:?}");
}

#[test]
fn following_reports_a_new_session() {
    let home = Folder::new();
    home.write(".claude/projects/app/a.jsonl", &claude("first"));
    let mut command = at_home(&home, &["replay", "--local", "--follow", "--format", "jsonl"]);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let (output, (sender, lines)) = (BufReader::new(child.stdout.take().unwrap()), std::sync::mpsc::channel());
    std::thread::spawn(move || output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
    let next_line = || lines.recv_timeout(Duration::from_secs(20)).unwrap_or_default();
    let first = next_line();
    home.write(".claude/projects/app/b.jsonl", &claude("second"));
    let second = next_line();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(first.contains(r#""id":"first""#) && second.contains(r#""id":"second""#), "{first}\n{second}");
}
