//! Codex, Gemini CLI and ATIF recordings, from files to sessions.

use std::fs;

use serde_json::{Value, json};

use super::*;
use crate::model::CallStatus::{Failed, Ran, Refused};

fn lines(records: &[Value]) -> String {
    records.iter().map(|record| format!("{record}\n")).collect()
}

/// Writes the files into a folder, and loads `named` from it.
fn load(files: &[(&str, String)], named: &str) -> Loaded {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let inputs = find(&[folder.path().join(named)]).inputs;
    assert_eq!(inputs.len(), 1, "{inputs:?}");
    let loaded = inputs[0].load();
    assert!(loaded.sessions.iter().all(|session| session.source == inputs[0].name()));
    loaded
}

fn session(text: String) -> Session {
    load(&[("log", text)], "log").sessions.remove(0)
}

fn tools(session: &Session) -> String {
    let name =
        |call: &crate::model::Call| call.agent.as_ref().map_or(call.tool.clone(), |it| format!("{it}:{}", call.tool));
    session.calls.iter().map(name).collect::<Vec<_>>().join(" ")
}

fn header(payload: Value) -> Value {
    json!({"type": "session_meta", "payload": payload})
}

fn call(id: &str, name: &str) -> Value {
    json!({"type": "response_item", "payload": {"type": "function_call", "call_id": id, "name": name, "arguments": "{}"}})
}

fn output(id: &str, output: Value) -> Value {
    json!({"type": "function_call_output", "call_id": id, "output": output})
}

#[test]
fn codex_results_are_paired_whatever_their_shape_and_ids() {
    let session = session(lines(&[
        json!({"id": "t", "timestamp": "2026-01-01T00:00:00Z", "instructions": null}),
        json!({"type": "message", "role": "user", "content": [{"text": "<environment_context><cwd>/app</cwd>"}, {"text": "tidy up"}]}),
        call("1", "a"),
        output("1", json!("exec command rejected by user")),
        call("1", "b"),
        output("1", json!([{"type": "input_text", "text": "log: rejected by user"}])),
        json!({"type": "local_shell_call", "action": {"command": ["cat", "a"], "working_directory": "src"}}),
        output("", json!(r#"{"output": "no", "metadata": {"exit_code": "1"}}"#)),
        json!({"type": "teleport_call"}),
    ]));
    assert_eq!(session.calls.iter().map(|call| call.status).collect::<Vec<_>>(), [Refused, Ran, Failed]);
    let catalog = crate::store::catalogs::CatalogRef::named("coding-agents").load().unwrap();
    assert_eq!(crate::resolve::resolve(&catalog, &session.calls[2]).resources[0].name, "/app/src/a");
    assert_eq!(session.messages.iter().map(|it| it.text.expose()).collect::<Vec<_>>(), ["tidy up"]);
    assert!(session.warnings[0].to_string().contains("teleport_call"));
}

#[test]
fn parallel_codex_calls_under_one_id_are_answered_in_order() {
    let session = session(lines(&[call("0", "a"), call("0", "b"), output("0", json!("A")), output("0", json!("B"))]));
    assert_eq!(session.calls.iter().flat_map(|call| &call.result).map(|it| it.expose()).collect::<String>(), "AB");
}

#[test]
fn codex_damage_costs_only_its_line() {
    let cut = r#"{"type":"function_call","name":"b","arguments":"\ud83d"}"#;
    let text = format!("{}\n{{oops\n{cut}\n{{\"type\":\"resp", call("1", "a"));
    let loaded = load(&[("log", text)], "log");
    assert_eq!(
        (tools(&loaded.sessions[0]).as_str(), loaded.errors[0].line, loaded.warnings.len()),
        ("a b", Some(2), 1)
    );
}

#[test]
fn a_codex_script_is_opened_only_when_it_is_understood() {
    let script = |input| json!({"type": "custom_tool_call", "name": "exec", "call_id": "s", "input": input});
    let records = [
        header(json!({"id": "t"})),
        script("tools.a({}); tools.apply_patch('p')"),
        output("s", json!("ok")),
        script("fetch(u)"),
    ];
    let session = session(json!(records).to_string());
    assert_eq!(tools(&session), "a apply_patch exec");
    assert_eq!(
        (session.calls[1].arguments.expose().to_json(), &session.calls[1].result),
        (json!({"input": "p"}), &Some("ok".into()))
    );
}

#[test]
fn a_streamed_codex_item_counts_once() {
    let item = |kind, status| json!({"type": kind, "item": {"id": "i", "type": "command_execution", "command": "ls", "status": status}});
    let change = json!({"type": "item.completed", "item": {"type": "file_change", "changes": [{"path": "a.txt"}]}});
    let session = session(lines(&[item("item.started", "in_progress"), item("item.completed", "declined"), change]));
    assert_eq!((tools(&session).as_str(), session.calls[0].status), ("shell apply_patch", Refused));
    assert_eq!(session.calls[1].resources, ["a.txt"]);
}

#[test]
fn a_codex_fork_repeats_its_parent_only_when_alone() {
    let parent = lines(&[header(json!({"id": "p"})), call("1", "a")]);
    let fork = lines(&[header(json!({"id": "f", "forked_from_id": "p"}))]) + &parent + &lines(&[call("2", "b")]);
    let child = lines(&[
        header(json!({"id": "c", "parent_thread_id": "f", "instructions": "x".repeat(40_000)})),
        call("1", "c"),
    ]);
    let files = [("1", child), ("2", fork), ("3", parent)];
    assert_eq!(tools(&load(&files, "").sessions[0]), "a fork f:b c:c");
    let alone = &load(&files, "2").sessions[0];
    assert_eq!((tools(alone).as_str(), alone.warnings.len()), ("a b", 1));
}

fn gemini(id: &str, tool: &str, status: &str) -> Value {
    json!({"id": id, "type": "gemini", "toolCalls": [{"id": "x", "name": tool, "args": {}, "status": status}]})
}

#[test]
fn a_gemini_rewind_hides_no_call() {
    let session = session(lines(&[
        json!({"sessionId": "s", "projectHash": "h"}),
        gemini("1", "a", "executing"),
        gemini("1", "a", "cancelled"),
        gemini("2", "b", "error"),
        json!({"$rewindTo": "1"}),
        json!({"$set": {"messages": [{"id": "2", "type": "gemini"}, gemini("3", "c", "success")]}}),
    ]));
    assert_eq!(session.calls.iter().map(|call| call.status).collect::<Vec<_>>(), [Refused, Failed, Ran]);
}

#[test]
fn a_gemini_sub_agent_is_read_once_with_its_parent() {
    let chat = |id, kind, tool| json!({"sessionId": id, "projectHash": "h", "kind": kind, "messages": [gemini("1", tool, "success")]});
    let files =
        [("main.json", format!("{:#}", chat("p", "main", "a"))), ("p/c.jsonl", chat("c", "subagent", "b").to_string())];
    for named in ["", "main.json"] {
        assert_eq!(tools(&load(&files, named).sessions[0]), "a c:b");
    }
}

#[test]
fn a_claude_code_agent_beside_its_parent_is_read_with_it() {
    let line = |tool| json!({"type": "assistant", "sessionId": "s", "message": {"content": [{"type": "tool_use", "name": tool}]}});
    let files = [("s.jsonl", line("a").to_string()), ("agent-k.jsonl", line("b").to_string())];
    for named in ["", "s.jsonl"] {
        assert_eq!(tools(&load(&files, named).sessions[0]), "a k:b");
    }
}

fn step(tool: &str, reference: Value) -> Value {
    let results = json!([{"content": "done", "subagent_trajectory_ref": reference}]);
    json!({"source": "agent", "tool_calls": [{"function_name": tool, "arguments": {}}], "observation": {"results": results}})
}

#[test]
fn atif_links_are_followed_once_and_only_inside_the_folder() {
    let file = |steps: Value, next: Option<&str>| {
        let embedded = json!([{"trajectory_id": "e", "steps": []}]);
        json!({"schema_version": "ATIF-v1.7", "steps": steps, "continued_trajectory_ref": next, "subagent_trajectories": embedded})
    };
    let references = json!([{"trajectory_id": "e"}, {"session_id": "k", "trajectory_path": "k.json"}, {"trajectory_path": "../out.json"}]);
    let mut first = file(json!([step("a", references)]), Some("b.json"));
    first["subagent_trajectories"][0]["steps"] = json!([step("inner", Value::Null)]);
    let mut copy = step("a", Value::Null);
    copy["is_copied_context"] = true.into();
    let files = [
        ("in/a.json", format!("{first:#}")),
        ("in/b.json", file(json!([copy, step("b", Value::Null)]), Some("a.json")).to_string()),
        ("in/k.json", file(json!([step("c", Value::Null)]), None).to_string()),
        ("out.json", file(json!([step("secret", Value::Null)]), None).to_string()),
    ];
    let session = &load(&files, "in").sessions[0];
    assert_eq!((tools(session).as_str(), session.calls[0].line), ("a e:inner k:c b", Some(4)));
    assert!(
        matches!(session.warnings.as_slice(), [warning] if warning.to_string().contains("../out.json")),
        "{:?}",
        session.warnings
    );
}

#[test]
fn atif_that_cannot_be_judged_says_so() {
    let text = json!({"schema_version": "ATIF-v1.5", "steps": [{"source": "agent", "message": "<function=bash>ls"}]})
        .to_string();
    assert_eq!(load(&[("cut", text[..50].to_owned())], "cut").errors.len(), 1);
    assert!(session(text).warnings[0].to_string().contains("only in message text"));
}
