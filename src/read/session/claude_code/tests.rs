use serde_json::{Value, json};

use super::*;
use crate::model::{CallStatus, Session};

fn line(kind: &str, content: Value, mut keys: Value) -> Value {
    keys["type"] = kind.into();
    keys["message"] = json!({"role": kind, "content": content});
    keys
}

fn call(id: &str, tool: &str, keys: Value) -> Value {
    line("assistant", json!([{"type": "tool_use", "id": id, "name": tool, "input": {}}]), keys)
}

fn result(id: &str, text: &str, is_error: bool, keys: Value) -> Value {
    line("user", json!([{"type": "tool_result", "tool_use_id": id, "content": text, "is_error": is_error}]), keys)
}

fn read_text(text: String) -> Reading {
    let file = SourceFile::in_memory("log", text);
    assert!(recognises(&file));
    read(&file, &mut std::iter::empty())
}

fn session(lines: &[Value]) -> Session {
    let mut reading = read_text(lines.iter().map(|line| format!("{line}\n")).collect());
    assert!(reading.errors.is_empty(), "{:?}", reading.errors);
    reading.sessions.remove(0)
}

#[test]
fn a_refusal_needs_a_signal_or_the_whole_wording() {
    let status = |text: &str, is_error, keys| {
        session(&[call("1", "Read", json!({})), result("1", text, is_error, keys)]).calls[0].status
    };
    let denied = "Permission to use Read has been denied.";
    assert_eq!(status(denied, true, json!({})), CallStatus::Refused);
    assert_eq!(status("No", true, json!({"toolUseResult": "User rejected tool use"})), CallStatus::Refused);
    assert_eq!(status(denied, false, json!({})), CallStatus::Ran);
    assert_eq!(status(&format!("{denied} KEY=1"), true, json!({})), CallStatus::Failed);
}

#[test]
fn a_stream_has_its_directory_sub_agents_and_denials() {
    let session = session(&[
        json!({"type": "system", "subtype": "init", "session_id": "s", "cwd": "/app"}),
        call("1", "Task", json!({"parent_tool_use_id": null})),
        call("2", "Bash", json!({"parent_tool_use_id": "1"})),
        result("1", "done", false, json!({"tool_use_result": {"agentId": "a", "totalToolUseCount": "1"}})),
        json!({"type": "result", "permission_denials": [{"tool_use_id": "2"}]}),
    ]);
    let child = &session.calls[1];
    assert_eq!((child.directory.as_deref(), child.agent.as_deref()), (Some("/app"), Some("1")));
    assert_eq!((child.status, session.warnings.len()), (CallStatus::Refused, 0));
}

#[test]
fn only_the_users_own_words_are_messages() {
    let session = session(&[
        line("user", json!("first"), json!({})),
        line("user", json!("prompt"), json!({"isSidechain": true})),
        line("user", json!("summary"), json!({"isCompactSummary": true})),
        line("user", json!("notice"), json!({"origin": {"kind": "task-notification"}})),
        line("user", json!("<bash-stdout>output"), json!({})),
        call("1", "Read", json!({})),
        line("user", json!([{"type": "text", "text": "second"}]), json!({})),
        json!({"type": "attachment", "attachment": {"commandMode": "prompt", "prompt": "third"}}),
    ]);
    let typed = session.messages.iter().filter(|it| it.role == crate::model::Role::User);
    let messages: Vec<_> = typed.map(|it| (it.after_calls, it.text.expose())).collect();
    assert_eq!(messages, [(0, "first".into()), (1, "second".into()), (1, "third".into())]);
}

#[test]
fn a_repeated_line_is_one_call_and_a_reused_id_is_two() {
    let first = call("1", "Read", json!({"uuid": "u", "sessionId": "old"}));
    let session = session(&[first.clone(), first, call("1", "Read", json!({"uuid": "v", "sessionId": "new"}))]);
    assert_eq!((session.calls.len(), session.id.as_deref()), (2, Some("new")));
}

#[test]
fn what_is_missing_gives_warnings() {
    let session = session(&[
        call("1", "Agent", json!({})),
        result("1", "started", false, json!({"toolUseResult": {"agentId": "a7"}})),
        call("2", "Bash", json!({})),
        result("2", "<persisted-output>\nstart", false, json!({})),
    ]);
    let missing = "line 1: the file of sub-agent a7 is missing, so its calls are not judged";
    let warnings: Vec<String> = session.warnings.iter().map(ToString::to_string).collect();
    assert_eq!(warnings, ["line 3: only a preview of the result of Bash is recorded", missing]);
}

#[test]
fn one_sub_agents_lines_account_for_only_one_launch() {
    let launch = |id| [call(id, "Task", json!({})), result(id, "done", false, json!({}))];
    let own = [call("3", "Read", json!({"agentId": "a7"}))];
    assert_eq!(session(&[&launch("1")[..], &own].concat()).warnings.len(), 0);
    assert_eq!(session(&[&launch("1")[..], &launch("2"), &own].concat()).warnings.len(), 1);
}

#[test]
fn a_call_inside_an_attachment_is_listed() {
    let inside = json!({"type": "new_kind", "tool_use": {"name": "Bash", "input": {"command": "ls"}}});
    let session = session(&[call("1", "Read", json!({})), json!({"type": "attachment", "attachment": inside})]);
    assert_eq!(session.warnings, [crate::model::Warning::UnknownRecords { kind: "new_kind".into(), count: 1 }]);
}

#[test]
fn bookkeeping_alone_is_a_session_without_calls() {
    let lines = [json!({"type": "summary", "leafUuid": "u"}), json!({"type": "new", "message": "text", "cwd": []})];
    assert!(session(&lines).calls.is_empty());
}

#[test]
fn damaged_lines_are_errors_and_the_rest_is_read() {
    let good = call("1", "Read", json!({}));
    let reading = read_text(format!("{{\"ty\n{good}\n{{\"type\":\"assistant\",\"message\":3}}\n{{\"type\":\"us"));
    assert_eq!(reading.errors.iter().map(|error| error.line).collect::<Vec<_>>(), [Some(1), Some(3)]);
    assert_eq!((reading.sessions[0].calls[0].line, reading.warnings.len()), (Some(2), 1));
}

#[test]
fn other_json_and_prose_are_no_transcripts() {
    let quoted = format!("A line\nlooks like\n{}\n", call("1", "Read", json!({})));
    for text in [r#"[{"sessionId":"s","type":"user","message":"hi"}]"#, r#"{"name":"x"}"#, "", &quoted] {
        assert!(!recognises(&SourceFile::in_memory("log", text)), "{text}");
    }
}

#[test]
fn a_call_in_a_line_of_an_unknown_type_is_judged() {
    let line = |kind| serde_json::json!({"type": kind, "sessionId": "s", "message": {"content": [{"type": "tool_use", "name": kind}]}});
    let text = format!("{}\n{}\n", line("assistant"), line("teammate"));
    assert_eq!(crate::read::session::read_text(&text).sessions[0].calls[1].tool, "teammate");
}

#[test]
fn a_result_is_read_whatever_its_line_and_block_are_called() {
    let answer = |kind, block| line(kind, json!([{"type": block, "tool_use_id": "1", "content": "text"}]), json!({}));
    let nested = json!({"type": "progress", "data": {"message": answer("teammate", "tool_result")}});
    for record in [answer("teammate", "tool_result"), answer("user", "outcome"), nested] {
        let session = session(&[call("1", "Read", json!({})), record.clone()]);
        assert_eq!(session.calls[0].result.as_ref().map(|it| it.expose()), Some("text".into()), "{record}");
    }
}
