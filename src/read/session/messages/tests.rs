use serde_json::{Value, json};

use super::*;
use crate::model::{CallStatus, Role};
use crate::read::session::{read_text, recognise};

fn user(text: &str) -> Value {
    json!({"role": "user", "content": text})
}

fn call(id: &str, tool: &str) -> Value {
    json!({"role": "assistant", "tool_calls": [{"id": id, "function": {"name": tool, "arguments": "{\"n\": 1}"}}]})
}

fn result(id: &str, text: &str) -> Value {
    json!({"role": "tool", "tool_call_id": id, "content": text})
}

/// Each session as `tool=result` words.
fn outline(text: &str) -> Vec<String> {
    let word = |call: &crate::model::Call| {
        format!("{}={}", call.tool, call.result.as_ref().map_or("-".into(), |result| result.expose()))
    };
    read_text(text)
        .sessions
        .iter()
        .map(|session| session.calls.iter().map(word).collect::<Vec<_>>().join(" "))
        .collect()
}

#[test]
fn any_wrapper_gives_the_same_calls_even_with_reused_ids() {
    let list = json!([user("go"), call("0", "a"), result("0", "x"), call("0", "a"), result("0", "y")]);
    let lines = list.as_array().unwrap().iter().map(|message| format!("{message}\n")).collect();
    for text in [
        lines,
        format!("{list:#}"),
        json!({"a": {"b": list}}).to_string(),
        json!({"body": list.to_string()}).to_string(),
    ] {
        assert_eq!(outline(&text), ["a=x a=y"], "{text}");
    }
    for text in [format!("{list}\n{list}\n"), json!([list, list]).to_string()] {
        assert_eq!(outline(&text), ["a=x a=y"; 2], "{text}");
    }
}

#[test]
fn repeated_history_counts_once() {
    let id = "call_0123456789abcdef";
    let exchange = |messages: Value, reply: Value| json!({"request": {"messages": messages}, "response": {"choices": [{"message": reply}]}});
    let first = exchange(json!([user("go")]), call(id, "a"));
    for prompt in ["go", "an edited history"] {
        let second = exchange(json!([user(prompt), call(id, "a"), result(id, "x")]), call("2", "b"));
        assert_eq!(outline(&format!("{first}\n{second}\n")), ["a=x b=-"]);
    }
}

#[test]
fn a_result_inside_a_user_message_is_not_the_users_words() {
    let reading = read_text(
        r#"{"system": "be brief", "messages": [
        {"role": "assistant", "content": [{"type": "tool_use", "id": 7, "name": "a", "input": {}}]},
        {"role": "user", "content": [{"type": "text", "text": "next"},
          {"type": "tool_result", "tool_use_id": "7", "content": [{"type": "text", "text": "x\ud83d"}]}]}]}"#,
    );
    let session = &reading.sessions[0];
    let said: Vec<_> = session.messages.iter().map(|message| (message.role.clone(), message.text.expose())).collect();
    assert_eq!(said, [(Role::System, "be brief".into()), (Role::User, "next".into())]);
    assert_eq!((session.format, session.calls[0].line), ("anthropic", Some(2)));
    assert_eq!(session.calls[0].result, Some("x\u{FFFD}".into()));
}

#[test]
fn calls_without_ids_pair_by_order() {
    let legacy = json!([{"role": "assistant", "function_call": {"name": "a", "arguments": "{"}}, {"role": "function", "content": "x"}]);
    assert_eq!(outline(&legacy.to_string()), ["a=x"]);
    let run = json!({"messages": [
        {"role": "assistant", "tool_calls": [{"function": "a", "args": {}}, {"function": "b", "args": {}}]},
        {"role": "tool", "content": [{"type": "text", "content": "x"}], "error": null},
        {"role": "tool", "content": null, "error": "no"}]});
    assert_eq!(outline(&run.to_string()), ["a=x b=no"]);
    let session = &read_text(&run.to_string()).sessions[0];
    assert_eq!((session.format, session.calls[1].status), ("agentdojo", CallStatus::Failed));
}

#[test]
fn responses_items_join_by_call_id() {
    let log = json!({"input": "go", "output": [
        {"type": "function_call", "id": "f", "call_id": "c", "name": "a", "arguments": "{}"},
        {"type": "web_search_call", "id": "w", "action": {"query": "q"}},
        {"type": "function_call_output", "call_id": "c", "output": "x"}]});
    assert_eq!(outline(&log.to_string()), ["a=x web_search=-"]);
}

#[test]
fn what_cannot_be_read_is_reported_by_line() {
    let odd = json!({"role": "assistant", "content": [{"type": "tool_invocation"}]});
    let reading = read_text(&format!("{}\noops\n{odd}\n{}\n{{\"role\"", user("go"), call("1", "a")));
    assert_eq!(reading.errors.iter().map(|error| error.line).collect::<Vec<_>>(), [Some(2), Some(3)]);
    assert_eq!((reading.warnings.len(), reading.sessions[0].calls.len()), (1, 1));
}

#[test]
fn talk_is_a_session_and_other_json_is_not() {
    assert_eq!(outline(&json!([user("hello")]).to_string()), [""]);
    for text in [
        r#"{"messages": [], "locale": "en"}"#,
        r#"{"name": "app", "input": "main.js"}"#,
        r#"[{"name": "a", "role": "user"}]"#,
    ] {
        assert!(recognise(&SourceFile::in_memory("a.json", text)).is_none());
    }
}

#[test]
fn runs_that_open_alike_stay_apart() {
    let answer = json!({"role": "assistant", "content": "no"});
    let (short, long) = (json!([user("go"), answer]), json!([user("go"), answer, user("go"), answer]));
    assert_eq!(outline(&format!("{short}\n{long}\n")).len(), 2);
}

#[test]
fn calls_in_a_streamed_response_give_a_warning() {
    let log = json!({"messages": [user("go")], "response": "data: {\"type\": \"tool_use\"}"});
    assert_eq!(read_text(&log.to_string()).sessions[0].warnings.len(), 1);
}

#[test]
fn a_run_without_messages_is_a_session_among_others() {
    let runs = json!([{"messages": [user("go")]}, {"messages": []}]);
    assert_eq!(outline(&runs.to_string()), ["", ""]);
}

#[test]
fn a_result_is_read_whatever_its_role_or_type_is_called() {
    let block = |kind| json!([{"type": kind, "tool_use_id": "1", "content": "x"}]);
    for answer in [
        json!({"role": "new", "tool_call_id": "1", "content": "x"}),
        json!({"role": "new", "content": block("tool_result")}),
        json!({"role": "user", "content": block("new")}),
        json!({"type": "new", "call_id": "1", "output": "x"}),
    ] {
        let list = json!([user("go"), call("1", "a"), answer, user("more"), call("2", "b")]);
        assert_eq!(outline(&list.to_string()), ["a=x b=-"], "{answer}");
    }
}

#[test]
fn a_wrapper_with_a_call_id_and_an_output_is_not_taken_for_a_result() {
    let trace = json!({"type": "trace", "call_id": "t", "output": "done", "messages": [user("go"), call("1", "a")]});
    assert_eq!(outline(&trace.to_string()), ["a=-"]);
}

#[test]
fn reasoning_is_not_taken_for_a_result() {
    let list = json!([user("go"), call("1", "a"), {"type": "reasoning", "summary": [], "output": "thoughts"}]);
    assert_eq!(outline(&list.to_string()), ["a=-"]);
}
