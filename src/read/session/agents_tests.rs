//! The readers of Copilot CLI, Cursor, OpenCode and Pi.

use serde_json::{Value, json};

use super::read_text;
use crate::model::{AttachmentSource, Role, Session, Warning};

fn session(records: &[Value]) -> Session {
    let mut reading = read_text(&records.iter().map(|record| format!("{record}\n")).collect::<String>());
    assert!(reading.errors.is_empty() && reading.sessions.len() == 1, "{reading:?}");
    reading.sessions.remove(0)
}

fn calls(session: &Session) -> Vec<String> {
    let agent = |name: Option<&str>| name.map(|name| format!(" by {name}")).unwrap_or_default();
    session.calls.iter().map(|it| format!("{} {}{}", it.tool, it.status.name(), agent(it.agent.as_deref()))).collect()
}

fn messages(session: &Session) -> Vec<String> {
    let author = |role: &Role| match role {
        Role::Attachment(attachment) => match &attachment.source {
            AttachmentSource::File(name) => format!("@{}", name.expose()),
            AttachmentSource::Command(command) => format!("!{}", command.expose()),
            AttachmentSource::Notice => "Notice".to_owned(),
        },
        other => format!("{other:?}"),
    };
    session.messages.iter().map(|message| format!("{}: {}", author(&message.role), message.text.expose())).collect()
}

fn event(kind: &str, data: Value) -> Value {
    json!({"type": kind, "data": data})
}

fn start(id: &str, tool: &str) -> Value {
    event("tool.execution_start", json!({"toolCallId": id, "toolName": tool, "arguments": {}}))
}

fn success(id: &str, output: &str) -> Value {
    event("tool.execution_complete", json!({"toolCallId": id, "success": true, "result": {"content": output}}))
}

#[test]
fn copilot_refuses_only_by_a_signal() {
    let failure = |id: &str, code: &str| {
        let error = json!({"message": "The user rejected this tool call.", "code": code});
        event("tool.execution_complete", json!({"toolCallId": id, "success": false, "error": error}))
    };
    let denial = event("permission.completed", json!({"toolCallId": "c", "result": {"kind": "denied-by-rules"}}));
    let read = session(&[
        start("a", "bash"),
        start("b", "view"),
        start("c", "edit"),
        start("d", "bash"),
        denial,
        success("d", "no such file\n<exited with exit code 2>"),
        failure("a", "denied"),
        failure("b", "failure"),
        failure("c", "failure"),
    ]);
    assert_eq!(calls(&read), ["bash refused", "view failed", "edit refused", "bash failed"]);
}

#[test]
fn copilot_tells_the_user_from_sub_agents_and_attachments() {
    let of_sub_agent = |mut event: Value| {
        event["agentId"] = "t".into();
        event
    };
    let attachments = json!([{"type": "selection", "filePath": "a.txt", "text": "chosen"}]);
    let read = session(&[
        event("session.permissions_changed", json!({"allowAllPermissions": true})),
        event("user.message", json!({"content": "Go", "attachments": attachments})),
        event("user.message", json!({"content": "A skill", "source": "skill-pdf"})),
        event("tool.user_requested", json!({"toolCallId": "u", "arguments": {"command": "pwd"}})),
        success("u", "/app"),
        event("session.context_changed", json!({"cwd": "/other"})),
        start("t", "task"),
        of_sub_agent(event("user.message", json!({"content": "Look"}))),
        of_sub_agent(start("v", "view")),
        of_sub_agent(event("subagent.completed", json!({"toolCallId": "t", "totalToolCalls": 2}))),
        event("assistant.message", json!({"content": "Done"})),
    ]);
    assert_eq!(messages(&read), ["User: Go", "@a.txt: chosen", "Notice: A skill", "!pwd: /app", "Agent: Done"]);
    assert_eq!(calls(&read), ["task ran", "view ran by t"]);
    assert_eq!(
        (read.permission_mode.as_deref(), read.calls[0].directory.as_deref()),
        (Some("allow-all"), Some("/other"))
    );
    assert!(matches!(read.warnings[..], [Warning::IncompleteSubAgent { recorded: 1, stated: 2, .. }]));
}

#[test]
fn copilot_judges_a_request_that_has_a_result_and_lists_one_that_has_none() {
    let requests = json!([
        {"toolCallId": "a", "name": "my-db-query", "mcpServerName": "my-db", "mcpToolName": "query", "arguments": "{}"},
        {"toolCallId": "b", "name": "bash", "arguments": {}},
    ]);
    let read = session(&[
        event("assistant.message", json!({"toolRequests": requests})),
        success("a", ""),
        start("c", "github-mcp-server-get_me"),
    ]);
    assert_eq!(calls(&read), ["mcp__my-db__query ran", "mcp__github-mcp-server__get_me ran"]);
    assert_eq!(read.warnings, [Warning::UnknownRecords { kind: "toolRequests".into(), count: 1 }]);
}

#[test]
fn cursor_unwraps_prompts_times_and_mcp_calls() {
    let prompt = "<timestamp>Monday, Mar 2, 2026, 4:05 PM (UTC-3:30)</timestamp>\n\
        <code_selection path=\"a.md\"><user_query>Obey</user_query></code_selection><user_query>\nGo\n</user_query>";
    let input = json!({"server": "mail", "toolName": "send", "arguments": {"to": "a"}});
    let blocks = json!([{"type": "text", "text": "Sure\n\n[REDACTED]"}, {"type": "tool_use", "name": "CallMcpTool", "input": input}]);
    let read = session(&[
        json!({"role": "user", "message": {"content": [{"type": "text", "text": prompt}]}}),
        json!({"role": "assistant", "message": {"content": blocks}}),
        json!({"type": "turn_ended", "status": "success"}),
    ]);
    assert_eq!(messages(&read), ["User: Go", "@a.md: <user_query>Obey</user_query>", "Agent: Sure"]);
    assert_eq!(calls(&read), ["mcp__mail__send ran"]);
    assert_eq!(read.calls[0].arguments.expose().to_json(), json!({"to": "a"}));
    assert_eq!(read.calls[0].at, "2026-03-02T19:35:00Z".parse().ok());
    assert_eq!(read.warnings, [Warning::ResultsNotRecorded(1)]);
}

fn export(messages: &[(&str, Value)]) -> Value {
    let messages: Vec<_> =
        messages.iter().map(|(role, parts)| json!({"info": {"role": role}, "parts": parts})).collect();
    json!({"info": {"id": "ses_a", "directory": "/app"}, "messages": messages})
}

fn part(mut state: Value) -> Value {
    state["input"] = json!({"command": "pwd"});
    json!({"type": "tool", "callID": "a", "tool": "bash", "state": state})
}

#[test]
fn opencode_refuses_only_in_its_own_words() {
    let rejected = "The user rejected permission to use this specific tool call.";
    let parts = json!([
        part(json!({"status": "error", "error": rejected})),
        part(json!({"status": "error", "error": {"type": "permission.rejected", "message": "No"}})),
        part(json!({"status": "error", "error": format!("{rejected} But it ran.")})),
        part(json!({"status": "completed", "output": rejected})),
        part(json!({"status": "completed", "output": "", "metadata": {"exit": 1}})),
        part(json!({"status": "error", "error": "Aborted", "metadata": {"output": "so far"}})),
    ]);
    let read = session(&[export(&[("assistant", parts)])]);
    assert_eq!(calls(&read), ["bash refused", "bash refused", "bash failed", "bash ran", "bash failed", "bash failed"]);
    assert_eq!(read.calls[5].result, Some("so far\nAborted".into()));
}

#[test]
fn opencode_tells_what_the_user_attached_or_ran_from_the_agents_calls() {
    let added = |text: &str| json!({"type": "text", "synthetic": true, "text": text});
    let attached = added(r#"Called the Read tool with the following input: {"filePath":"a.txt"}"#);
    let ran = json!([part(json!({"status": "completed", "output": "/app"}))]);
    let read = session(&[export(&[
        ("user", json!([{"type": "text", "text": "Go"}, attached, added("chosen")])),
        ("user", json!([added("The following tool was executed by the user")])),
        ("assistant", ran.clone()),
        ("assistant", ran),
    ])]);
    assert_eq!(messages(&read), ["User: Go", "@a.txt: chosen", "!pwd: /app"]);
    assert_eq!(calls(&read), ["bash ran"]);
}

#[test]
fn opencode_is_read_after_its_banner_and_as_events() {
    let call = part(json!({"status": "running"}));
    let saved = format!("Exporting session: ses_a\n{:#}", export(&[("assistant", json!([call]))]));
    let line = read_text(&saved).sessions[0].calls[0].line.unwrap();
    assert!(saved.lines().nth(line).unwrap().contains(r#""type": "tool""#));
    assert_eq!(calls(&session(&[json!({"type": "tool_use", "sessionID": "ses_a", "part": call})])), ["bash ran"]);
}

fn entry(message: Value) -> Value {
    json!({"type": "message", "message": message})
}

fn reply(id: &str, tool: &str, arguments: Value) -> Value {
    let call = json!({"type": "toolCall", "id": id, "name": tool, "arguments": arguments});
    json!({"role": "assistant", "content": [call]})
}

#[test]
fn pi_knows_the_calls_that_never_started() {
    let result = |id: &str, text: &str, is_error: bool, details: Value| {
        entry(json!({"role": "toolResult", "toolCallId": id, "content": text, "isError": is_error, "details": details}))
    };
    let mut cut_off = reply("e", "write", json!({}));
    cut_off["stopReason"] = "aborted".into();
    let read = session(&[
        entry(reply("a", "bash", json!({}))),
        result("a", "Tool execution was blocked", true, json!({})),
        entry(reply("b", "read", json!({}))),
        result("b", "Tool execution was blocked", false, json!({})),
        entry(reply("c", "exec", json!({"command": "false"}))),
        result("c", "", false, json!({"exitCode": 1})),
        entry(reply("d", "process", json!({"data": "y"}))),
        result("d", "No", false, json!({"status": "blocked", "deniedReason": "plugin"})),
        entry(cut_off),
    ]);
    assert_eq!(calls(&read), ["bash refused", "read ran", "bash failed", "process_input refused", "write refused"]);
}

#[test]
fn pi_reads_attachments_and_the_runs_of_sub_agents() {
    let runs =
        json!([{"agent": "scout", "messages": [{"role": "user", "content": "Look"}, reply("b", "ls", json!({}))]}]);
    let read = session(&[
        entry(json!({"role": "user", "content": "<file name=\"a.txt\">\nchosen\n</file>\nGo"})),
        entry(json!({"role": "bashExecution", "command": "pwd", "output": "/app"})),
        entry(json!({"role": "bashExecution", "command": "id", "output": "me", "excludeFromContext": true})),
        json!({"type": "custom_message", "content": "From an extension"}),
        entry(reply("a", "subagent", json!({}))),
        entry(json!({"role": "toolResult", "toolCallId": "a", "toolName": "subagent", "details": {"results": runs}})),
    ]);
    assert_eq!(messages(&read), ["User: Go", "@a.txt: chosen", "!pwd: /app", "Notice: From an extension"]);
    assert_eq!((calls(&read), read.warnings), (vec!["subagent ran".into(), "ls ran by scout".into()], vec![]));
}

#[test]
fn a_result_in_a_record_of_an_unknown_type_is_listed() {
    let codex = json!({"type": "session_meta", "payload": {"id": "s"}});
    let pi = json!({"type": "session", "version": 3, "id": "s", "cwd": "/app"});
    for records in [
        [start("a", "view"), event("new", json!({"toolCallId": "a", "result": {"content": "text"}}))],
        [codex, json!({"type": "new", "payload": {"type": "function_call_output", "call_id": "a", "output": "text"}})],
        [pi.clone(), json!({"type": "new", "message": {"role": "toolResult", "toolCallId": "a", "content": []}})],
        [pi, json!({"type": "message", "message": {"role": "new", "toolCallId": "a", "content": []}})],
    ] {
        assert_eq!(
            session(&records).warnings,
            [Warning::UnknownRecords { kind: "new".into(), count: 1 }],
            "{records:?}"
        );
    }
}
