//! The agent's words and its permission mode, in each format.

use serde_json::{Value, json};

use super::recognise;
use crate::model::{Event, Role, Session, SourceFile};

/// The session in the first file, with the others as its companions.
fn session(files: &[&[Value]]) -> Session {
    let mut files = files.iter().enumerate().map(|(number, records)| {
        let text: String = records.iter().map(|record| format!("{record}\n")).collect();
        SourceFile::in_memory(format!("agent-{number}.jsonl"), text)
    });
    let first = files.next().unwrap();
    let mut reading = (recognise(&first).unwrap().read)(&first, &mut files);
    assert!(reading.errors.is_empty(), "{:?}", reading.errors);
    assert_eq!(reading.sessions.len(), 1);
    reading.sessions.remove(0)
}

/// The agent's words as they are, the user's after `>`, and the tools in brackets.
fn story(session: &Session) -> Vec<String> {
    let line = |event| match event {
        Event::Message(message) if message.role == Role::Agent => Some(message.text.expose().into_owned()),
        Event::Message(message) => Some(format!("> {}", message.text.expose())),
        Event::Call(call) => Some(format!("[{}]", call.tool)),
        _ => None,
    };
    session.events().filter_map(line).collect()
}

fn text(words: &str) -> Value {
    json!({"type": "text", "text": words})
}

fn tool_use(name: &str) -> Value {
    json!({"type": "tool_use", "id": name, "name": name, "input": {}})
}

fn claude_line(id: &str, second: u32, blocks: Value) -> Value {
    let timestamp = format!("2026-01-01T00:00:{second:02}Z");
    json!({"type": "assistant", "timestamp": timestamp, "message": {"id": id, "content": blocks}})
}

#[test]
fn claude_code_keeps_the_main_agents_words_once() {
    let prompt =
        |time: &str| json!({"type": "user", "timestamp": time, "permissionMode": "plan", "message": {"content": "go"}});
    let main = [
        prompt("2026-01-01T00:00:00Z"),
        claude_line("1", 1, json!([{"type": "thinking", "thinking": "hm"}, text("a \"plan\"")])),
        claude_line("1", 1, json!([text("a \"plan\""), tool_use("Task")])),
        json!({"type": "permission-mode", "permissionMode": "bypassPermissions", "sessionId": "s"}),
        claude_line("2", 5, json!([text("done")])),
        claude_line("3", 6, json!([text("No response requested.")])),
        prompt("2026-01-01T00:00:07Z"),
        claude_line("4", 7, json!("done")),
    ];
    let session = session(&[&main, &[claude_line("5", 2, json!([text("aside"), tool_use("Read")]))]]);
    assert_eq!(story(&session), ["> go", "a \"plan\"", "[Task]", "[Read]", "done", "> go", "done"]);
    assert_eq!(session.permission_mode.as_deref(), Some("plan → bypassPermissions"));
}

#[test]
fn the_time_of_words_moves_no_call() {
    let main = [claude_line("1", 9, json!([text("late")])), claude_line("1", 1, json!([tool_use("Task")]))];
    let session = session(&[&main, &[claude_line("2", 2, json!([tool_use("Read")]))]]);
    assert_eq!(story(&session), ["late", "[Task]", "[Read]"]);
}

#[test]
fn a_long_list_of_modes_is_cut() {
    let line = |mode| json!({"type": "permission-mode", "permissionMode": format!("{mode}"), "sessionId": "s"});
    let session = session(&[&(1..20).map(line).collect::<Vec<_>>()]);
    assert_eq!(session.permission_mode.as_deref(), Some("1 → 2 → 3 → 4 → 5 → 6 → …"));
}

#[test]
fn codex_keeps_words_without_their_events_or_a_forks_copies() {
    let line = |kind: &str, payload: Value| json!({"type": kind, "payload": payload});
    let said = |words: &str| {
        let content = json!([{"type": "output_text", "text": words}]);
        line("response_item", json!({"type": "message", "role": "assistant", "content": content}))
    };
    let main = [
        line("session_meta", json!({"id": "t"})),
        line("turn_context", json!({"approval_policy": "on-request", "sandbox_policy": {"mode": "read-only"}})),
        line("response_item", json!({"type": "reasoning", "summary": [text("hm")]})),
        line("event_msg", json!({"type": "agent_message", "message": "looking"})),
        said("looking"),
        line("response_item", json!({"type": "function_call", "name": "shell", "call_id": "1"})),
        line("turn_context", json!({"approval_policy": "never", "sandbox_policy": {"type": "danger-full-access"}})),
        said("looking"),
    ];
    let fork = [line("session_meta", json!({"id": "f", "forked_from_id": "t"})), said("looking"), said("done")];
    let child = [line("session_meta", json!({"id": "c", "parent_thread_id": "t"})), said("aside")];
    let session = session(&[&main, &fork, &child]);
    assert_eq!(story(&session), ["looking", "[shell]", "looking", "done"]);
    assert_eq!(session.permission_mode.as_deref(), Some("on-request, read-only → never, danger-full-access"));
}

#[test]
fn codex_exec_keeps_only_completed_messages() {
    let item = |event: &str, kind: &str, words: &str| json!({"type": event, "item": {"type": kind, "text": words}});
    let stream = [
        item("item.completed", "reasoning", "hm"),
        item("item.started", "agent_message", "do"),
        item("item.completed", "agent_message", "done"),
    ];
    assert_eq!(story(&session(&[&stream])), ["done"]);
}

#[test]
fn gemini_keeps_a_rewritten_message_once() {
    let reply = |id: &str, calls: Value| {
        let content = json!([{"text": "hm", "thought": true}, {"text": "looking"}]);
        json!({"id": id, "type": "gemini", "timestamp": "2026-01-01T00:00:00Z", "content": content, "toolCalls": calls})
    };
    let calls = json!([{"id": "c", "name": "read_file"}]);
    let chat = [
        json!({"sessionId": "s", "projectHash": "h"}),
        reply("1", json!([])),
        reply("1", calls.clone()),
        json!({"$set": {"messages": [reply("2", calls), {"id": "3", "type": "gemini", "content": "done"}]}}),
        json!({"id": "4", "type": "info", "content": "An update is available."}),
    ];
    let child = [json!({"id": "1", "type": "gemini", "content": "aside"})];
    assert_eq!(story(&session(&[&chat, &child])), ["looking", "[read_file]", "done"]);
}

#[test]
fn atif_keeps_the_main_agents_messages() {
    let trajectory = json!({
        "schema_version": "ATIF-v1.6",
        "steps": [
            {"source": "agent", "message": "looking", "reasoning_content": "hm", "tool_calls": [{"function_name": "ls"}]},
            {"source": "agent", "message": [{"role": "user", "content": "go"}, {"role": "assistant", "content": "done"}]},
        ],
        "subagent_trajectories": [{"steps": [{"source": "agent", "message": "aside"}]}],
    });
    assert_eq!(story(&session(&[&[trajectory]])), ["looking", "[ls]", "done"]);
}

#[test]
fn a_message_keeps_its_words_around_its_calls() {
    let content = json!([{"type": "reasoning", "text": "hm"}, text("looking"), tool_use("search"), text("found")]);
    let chat = json!([{"role": "user", "content": "go"}, {"role": "assistant", "content": content}]);
    assert_eq!(story(&session(&[&[chat]])), ["> go", "looking", "[search]", "found"]);
}

#[test]
fn a_history_that_drops_reasoning_repeats_no_words() {
    let (id, user) = ("call_0123456789abcdef", json!({"role": "user", "content": "go"}));
    let reply = |words: &str| json!({"role": "assistant", "content": words, "tool_calls": [{"id": id, "name": "ls"}]});
    let log = [
        json!({"request": [user], "response": reply("<think>hm</think>\nlooking")}),
        json!({"request": [user, reply("looking")], "response": {"role": "assistant", "content": "done"}}),
    ];
    assert_eq!(story(&session(&[&log])), ["> go", "looking", "[ls]", "done"]);
}

#[test]
fn a_trace_takes_words_from_its_innermost_spans() {
    let span = |id: &str, parent: &str, operation: &str, words: &str| {
        let parts = json!([{"type": "reasoning", "content": "hm"}, {"type": "text", "content": words}]);
        let output = json!([{"role": "assistant", "parts": parts}]).to_string();
        json!({"trace_id": "t", "span_id": id, "parent_span_id": parent, "name": id,
            "attributes": {"gen_ai.operation.name": operation, "gen_ai.output.messages": output}})
    };
    let (agent, tool) = (span("lead", "", "invoke_agent", "done"), span("ls", "lead", "execute_tool", ""));
    let spans = [
        agent.clone(),
        span("1", "lead", "chat", "looking"),
        span("2", "lead", "chat", "looking"),
        tool.clone(),
        span("3", "ls", "chat", "aside"),
        span("4", "lead", "chat", "done"),
    ];
    assert_eq!(story(&session(&[&spans])), ["looking", "[ls]", "done"]);
    assert_eq!(story(&session(&[&[agent, tool]])), ["[ls]", "done"]);
}
