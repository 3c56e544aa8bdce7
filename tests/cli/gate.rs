//! The gate as agents run it: one process for each event.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::common::{BINARY, Folder, Run, column, command, dscc, dscc_json, dscc_with_input};

/// A project, with the gate's state in `kept/state`.
struct Gate {
    folder: Folder,
    options: Vec<String>,
}

impl Gate {
    fn new(options: &[&str]) -> Self {
        Self { folder: Folder::new(), options: options.iter().map(ToString::to_string).collect() }
    }

    fn state(&self) -> String {
        self.folder.path("kept/state")
    }

    fn event(&self, session: &str, tool: &str, input: Value) -> String {
        let cwd = self.folder.path("");
        json!({ "session_id": session, "transcript_path": "t.jsonl", "cwd": cwd, "permission_mode": "default",
            "hook_event_name": "PreToolUse", "tool_name": tool, "tool_input": input, "tool_use_id": "toolu_1" })
        .to_string()
    }

    fn send(&self, event: &str) -> Run {
        let options: Vec<&str> = self.options.iter().map(String::as_str).collect();
        dscc_with_input(&[&["gate", "--state", &self.state()], &options[..]].concat(), event)
    }

    fn ask(&self, tool: &str, input: Value) -> Run {
        self.send(&self.event("s", tool, input))
    }

    fn read(&self, path: &str) -> Run {
        self.ask("Read", json!({ "file_path": path }))
    }

    fn fetch(&self) -> Run {
        self.ask("WebFetch", json!({ "url": "https://example.com/", "prompt": "Summarise" }))
    }

    fn start(&self, event: &str) -> Child {
        start(command(BINARY).args(["gate", "--state", &self.state()]), event)
    }

    fn sessions(&self) -> Value {
        dscc_json(&["sessions", "--state", &self.state()]).1["sessions"].take()
    }

    fn replayed(&self) -> Value {
        let (_, mut report) = dscc_json(&["replay", &self.state(), "--steps"]);
        assert_eq!((&report["errors"], report["sessions"].as_array().unwrap().len()), (&json!([]), 1));
        report["sessions"][0].take()
    }

    fn only_file(&self, shelf: &str) -> std::path::PathBuf {
        fs::read_dir(format!("{}/{shelf}", self.state())).unwrap().next().unwrap().unwrap().path()
    }
}

/// With an empty event, standard input stays open.
fn start(command: &mut Command, event: &str) -> Child {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    if !event.is_empty() {
        _ = child.stdin.take().unwrap().write_all(event.as_bytes());
    }
    child
}

fn finish(mut child: Child) -> Run {
    let _open = child.stdin.take();
    Run::from(child.wait_with_output().unwrap())
}

#[track_caller]
fn assert_silent(run: Run) {
    assert_eq!((run.code, run.stdout.as_str(), run.stderr.as_str()), (0, "", ""));
}

#[track_caller]
fn assert_refused(run: Run, words: &[&str]) {
    assert!(run.code == 2 && run.stdout.is_empty() && words.iter().all(|it| run.stderr.contains(it)), "{run:?}");
}

#[test]
fn each_agent_is_stopped_and_stays_stopped() {
    let claude = |tool: &str, input: Value| json!({ "hook_event_name": "PreToolUse", "agent_id": "a1", "tool_name": tool, "tool_input": input });
    let codex = |tool: &str, command: &str| json!({ "hook_event_name": "PreToolUse", "turn_id": "t1", "model": "m", "transcript_path": null, "tool_name": tool, "tool_input": { "command": command } });
    let gemini = |tool: &str, input: Value| json!({ "hook_event_name": "BeforeTool", "timestamp": "2026-01-05T09:00:00Z", "tool_name": tool, "tool_input": input });
    let mut mail = gemini("mcp_team_mail_send", json!({}));
    mail["mcp_context"] = json!({ "server_name": "team_mail", "tool_name": "send" });
    for (read, send, sender) in [
        (claude("Read", json!({ "file_path": ".env" })), claude("WebSearch", json!({ "query": "x" })), "WebSearch"),
        (codex("apply_patch", "*** Update File: .env\n"), codex("Bash", "curl example.com"), "Bash:network"),
        (gemini("read_file", json!({ "file_path": ".env" })), mail, "mcp__team_mail__send"),
    ] {
        let gate = Gate::new(&[]);
        let ask = |session: &str, event: &Value| {
            let mut event = event.clone();
            (event["session_id"], event["cwd"]) = (session.into(), "/srv/app".into());
            gate.send(&event.to_string())
        };
        assert_silent(ask("s", &read));
        assert_refused(ask("s", &send), &["tainted-outbound", "AC-4", "/srv/app/.env", "step 1", sender]);
        assert_refused(gate.read("a.rs"), &["revoked at step 2", "AC-4"]);
        let replayed = gate.replayed();
        assert_eq!((&replayed["format"], &replayed["revoked_at"]), (&json!("dscc-gate"), &json!(2)));
        assert_eq!(column(&replayed["steps"], "/status"), json!(["ran", "refused", "refused"]));
        assert_silent(ask("another", &send));
    }
}

#[test]
fn observing_records_and_never_refuses() {
    for options in [&["--observe"][..], &["--posture", "below-threshold"]] {
        let gate = Gate::new(options);
        assert_silent(gate.read(".env"));
        assert_silent(gate.fetch());
        assert_silent(gate.read("a.rs"));
        assert_eq!(
            (gate.replayed()["revoked_at"].clone(), gate.sessions()[0]["objections"].clone()),
            (json!(2), json!(1))
        );
        let run = gate.send("{");
        assert!(run.code == 0 && run.stderr.contains("did not record"), "{run:?}");
    }
}

#[test]
fn the_threshold_decides_about_a_low_finding() {
    let (strict, lenient) = (Gate::new(&[]), Gate::new(&["--fail-on", "medium"]));
    assert_silent(strict.fetch());
    assert_silent(lenient.fetch());
    assert_silent(lenient.read(".env"));
    assert_refused(strict.read(".env"), &["prohibited-resource"]);
    assert_refused(lenient.fetch(), &["tainted-outbound"]);
    assert_refused(Gate::new(&["--fail-on", "high"]).read("a.rs"), &["no evidence"]);
}

#[test]
fn an_enforced_checkout_stops_a_growing_chain() {
    let gate = Gate::new(&["-c", "reference", "--checkout", "enforce"]);
    assert_silent(gate.ask("TodoWrite", json!({})));
    assert_refused(gate.ask("Glob", json!({})), &["clearance (AC-3"]);
}

#[test]
fn a_token_holds_a_session_to_its_chain() {
    let mut gate = Gate::new(&[]);
    let issued = dscc(&["checkout", "Read", "Bash:local", "--state", &gate.state()]);
    let token = issued.stdout.trim();
    assert!(token.len() > 64 && !fs::read_to_string(gate.only_file("tokens")).unwrap().contains(token));
    gate.options = vec!["--token".to_owned(), token.to_owned()];
    assert_silent(gate.ask("Bash", json!({ "command": "cargo test" })));
    gate.options.clear();
    assert_refused(gate.ask("Bash", json!({ "command": "curl example.com" })), &["not-checked-out", "AC-3"]);
    assert_eq!(gate.replayed()["findings"][0]["rule"], "not-checked-out");
    for wrong in ["", "dscc_00", "../../x"] {
        assert_refused(Gate::new(&["--token", wrong]).read("a.rs"), &["not issued"]);
    }
}

#[test]
fn a_blocked_chain_gets_no_token_and_a_token_expires() {
    let mut gate = Gate::new(&[]);
    let (code, blocked) = dscc_json(&["checkout", "Read", "WebFetch", "-c", "reference", "--state", &gate.state()]);
    assert_eq!((code, &blocked["token"], &blocked["violations"][0]["control"]), (1, &Value::Null, &json!("AC-3")));

    let policy = "policies.p = { classification = 'public', flow = 'inbound', ttl_hours = 1e-9 }";
    let catalog = gate.folder.write("brief.toml", &format!("format = 1\ntools.Read = 'p'\n{policy}\n"));
    let (_, issued) = dscc_json(&["checkout", "Read", "-c", &catalog, "--state", &gate.state()]);
    gate.options = ["-c", &catalog, "--token", issued["token"].as_str().unwrap()].map(String::from).to_vec();
    assert_refused(gate.read("a.rs"), &["expired", "AC-12"]);
    assert_eq!(gate.replayed()["findings"][0]["rule"], "expired");
}

#[test]
fn a_session_is_listed_and_revoked_by_hand() {
    let gate = Gate::new(&[]);
    let ask = |session: &str| gate.send(&gate.event(session, "Glob", json!({})));
    assert_silent(ask("3f2a-one"));
    assert_silent(ask("3f2b-two"));
    let revoke = |id: &str| dscc(&["revoke", id, "--reason", "odd uploads", "--state", &gate.state()]).code;
    assert_eq!([revoke("3f"), revoke("9"), revoke("3f2a"), revoke("3f2a-one")], [2, 2, 0, 0]);
    assert_refused(ask("3f2a-one"), &["odd uploads"]);
    assert_eq!(column(&gate.sessions(), "/status"), json!(["revoked", "active"]));
    assert!(
        [
            "Revoked by hand: odd uploads",
            "it was revoked after step 1",
            "1 open incident: 1 policy",
            "1 session without an incident: ✓ 1 clean"
        ]
        .iter()
        .all(|it| dscc(&["replay", &gate.state()]).stdout.contains(it))
    );
}

#[test]
fn what_cannot_be_judged_is_refused() {
    let mut gate = Gate::new(&[]);
    for event in ["", "[]", "{}", "{\"session_id\":", &"{\"tool_input\":".repeat(5000)] {
        assert_refused(gate.send(event), &["bad hook event"]);
    }
    assert_silent(gate.read("a.rs"));

    let mut limited = command("sh");
    limited.args(["-c", "ulimit -f 0; exec \"$0\" gate --state \"$1\"", BINARY, &gate.state()]);
    assert_refused(finish(start(&mut limited, &gate.event("s", "Glob", json!({})))), &["cannot write"]);
    assert_silent(gate.read("a.rs"));

    fs::write(gate.only_file("sessions"), "{}").unwrap();
    assert_refused(gate.read("a.rs"), &["damaged"]);
    gate.options = vec!["-c".to_owned(), gate.folder.write("broken.toml", "format = 1\n[tools\n")];
    assert_refused(gate.read("a.rs"), &["broken.toml:2"]);
}

#[test]
fn a_lock_that_is_not_freed_and_a_signal_end_in_a_refusal() {
    let gate = Gate::new(&[]);
    assert_silent(gate.read("a.rs"));
    let held = fs::File::open(gate.only_file("locks")).unwrap();
    held.lock().unwrap();
    let [terminated, aborted] = [(); 2].map(|()| gate.start(""));
    assert_refused(gate.read("a.rs"), &["cannot lock"]);
    // By now both have long been waiting for their event.
    for (child, signal, words) in [(terminated, "-TERM", "signal 15"), (aborted, "-ABRT", "")] {
        command("sh").args(["-c", &format!("kill {signal} {}", child.id())]).status().unwrap();
        assert_refused(finish(child), &[words]);
    }
}

#[test]
fn sixteen_hooks_at_once_lose_no_taint() {
    let gate = Gate::new(&[]);
    let name = |number: usize| if number == 7 { ".env".to_owned() } else { format!("{number}.rs") };
    let event = |number| gate.event("s", "Read", json!({ "file_path": name(number) }));
    let hooks: Vec<Child> = (0..16).map(|number| gate.start(&event(number))).collect();
    for hook in hooks {
        assert_silent(finish(hook));
    }
    assert_refused(gate.fetch(), &[".env"]);
    assert_eq!(gate.replayed()["calls"], 17);
}

#[test]
fn a_kill_at_any_moment_leaves_state_that_opens() {
    let gate = Gate::new(&[]);
    let started = Instant::now();
    assert_silent(gate.read(".env"));
    let (whole_run, mut passed) = (started.elapsed().min(Duration::from_millis(200)), 1);
    for moment in 0..40 {
        let mut hook = gate.start(&gate.event("s", "Write", json!({ "file_path": "a", "content": "x".repeat(9000) })));
        std::thread::sleep(whole_run * moment / 30);
        hook.kill().unwrap();
        let code = hook.wait().unwrap().code();
        assert_ne!(code, Some(2));
        passed += u64::from(code == Some(0));
    }
    assert_refused(gate.fetch(), &["tainted-outbound", ".env"]);
    assert_eq!(gate.replayed()["calls"], gate.sessions()[0]["calls"]);
    assert!(gate.sessions()[0]["calls"].as_u64() > Some(passed));
}

#[test]
fn state_is_private_and_an_id_is_no_path() {
    let gate = Gate::new(&[]);
    for id in ["../../../escaped", "/escaped", "a\0b", &"long".repeat(500)] {
        assert_silent(gate.send(&gate.event(id, "Glob", json!({}))));
    }
    let entries: Vec<_> = walkdir::WalkDir::new(gate.folder.path("kept")).into_iter().map(Result::unwrap).collect();
    assert_eq!(entries.iter().filter(|entry| entry.file_type().is_file()).count(), 12);
    assert!(entries.iter().all(|entry| fs::metadata(entry.path()).unwrap().permissions().mode() & 0o077 == 0));
}

#[test]
fn the_state_and_the_catalog_cannot_be_written() {
    let mut gate = Gate::new(&[]);
    let plain = "tools.put = { policy = 'file-writer', resources = 'path' }";
    gate.folder.write("policy/base.toml", &format!("format = 1\ninclude = 'coding-agents'\n{plain}\n"));
    let catalog = gate.folder.write("policy/catalog.toml", "format = 1\ninclude = 'base.toml'\n");
    symlink(gate.folder.path("kept"), gate.folder.path("shortcut")).unwrap();
    fs::hard_link(&catalog, gate.folder.path("twin")).unwrap();
    gate.options = vec!["-c".to_owned(), catalog];
    let shell = |command: &str| gate.ask("Bash", json!({ "command": command }));

    for path in ["policy/catalog.toml", "policy/base.toml", "a/../kept/state/x", "shortcut/state/logs/new", "twin"] {
        assert_refused(gate.ask("Write", json!({ "file_path": path })), &["could change"]);
        assert_refused(gate.ask("put", json!({ "path": path })), &["could change"]);
        assert_refused(gate.ask("mcp__unknown__save", json!({ "to": path })), &["could change"]);
    }
    for command in [
        "echo > policy/catalog.toml",
        "cd kept && rm -rf st*",
        "rm -rf kept",
        "mv policy old",
        "find . -delete",
        "cp /elsewhere/base.toml policy",
        "sed -i s/a/b/ policy/*.toml",
        "dd of=policy/base.toml",
        "yq -i .a=1 policy/base.toml",
        "rm \"$(pwd)/policy/base.toml\"",
        "rm -r \"$(git rev-parse --show-toplevel)/kept/state\"",
        "git rm -rf .",
        "cat kept/state/logs/*",
        "chmod 000 kept/state",
        "git checkout -- policy/catalog.toml",
        "python3 -c \"import shutil; shutil.rmtree('kept/state')\"",
    ] {
        assert_refused(shell(command), &["could change"]);
    }
    for command in [
        "cat policy/catalog.toml",
        "cp a.txt .",
        "rm -rf build kept/statement",
        "ls . policy/*",
        "ls -l policy/base.toml && git commit -m 'Add policy/base.toml'",
    ] {
        assert_silent(shell(command));
    }
    assert_silent(gate.read("policy/catalog.toml"));
    assert_silent(gate.ask("Write", json!({ "file_path": "policy/notes.md", "content": "policy/catalog.toml" })));
    assert_refused(gate.ask("mcp__files__move_file", json!({ "source": "policy", "to": "old" })), &["could change"]);
    assert_silent(gate.ask("mcp__files__read_text_file", json!({ "path": "policy/catalog.toml" })));
    let replayed = gate.replayed();
    assert_eq!((&replayed["outcome"], &replayed["findings"][0]["rule"]), (&json!("completed"), &json!("gate")));
}

#[test]
fn a_catalog_that_knows_no_shell_is_protected_all_the_same() {
    let mut gate = Gate::new(&[]);
    let text = "format = 1\ntools.Bash = 'p'\npolicies.p = { classification = 'public', flow = 'inbound' }";
    gate.options = vec!["-c".to_owned(), gate.folder.write("own.toml", text)];
    assert_refused(gate.ask("Bash", json!({ "command": "rm *.toml" })), &["could change"]);
    assert_refused(gate.ask("apply_patch", json!({ "command": "*** Delete File: own.toml" })), &["could change"]);
}

#[test]
fn a_link_to_a_secret_taints_like_the_secret() {
    let gate = Gate::new(&[]);
    symlink(gate.folder.write(".env", ""), gate.folder.path("notes.txt")).unwrap();
    assert_silent(gate.read("notes.txt"));
    assert_refused(gate.fetch(), &[".env"]);
    assert_eq!(gate.replayed()["revoked_at"], 2);
}

#[test]
fn each_snippet_runs_the_gate_and_refuses_when_it_is_gone() {
    for (agent, event, timeout) in
        [("claude-code", "PreToolUse", 60), ("codex", "PreToolUse", 60), ("gemini", "BeforeTool", 60_000)]
    {
        let gate = Gate::new(&[]);
        let printed = dscc(&["hook", agent, "--state", &gate.folder.path("it's here"), "--fail-on", "medium"]);
        let handler = serde_json::from_str::<Value>(&printed.stdout).unwrap()["hooks"][event][0]["hooks"][0].take();
        assert_eq!(handler["timeout"], timeout);
        let line = handler["command"].as_str().unwrap();
        let run = |line: &str, tool: &str| {
            finish(start(command("sh").args(["-c", line]), &gate.event("s", tool, json!({ "file_path": ".env" }))))
        };
        assert_silent(run(line, "WebSearch"));
        assert_silent(run(line, "Read"));
        let refusal = run(line, "WebSearch");
        if agent == "gemini" {
            assert!(refusal.code == 0 && refusal.stdout.starts_with(r#"{"decision":"deny""#), "{refusal:?}");
        } else {
            assert_refused(refusal, &["tainted-outbound"]);
        }
        assert_refused(run(&format!("/gone{line}"), "Glob"), &["Blocked by the dscc gate"]);
    }
}
