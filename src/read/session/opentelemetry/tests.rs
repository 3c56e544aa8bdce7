use serde_json::{Value, json};

use crate::read::session::read_text;

#[test]
fn times_order_the_calls_whether_strings_or_numbers() {
    let span = |name: &str, start: Value| {
        json!({"traceId": "t", "spanId": name, "name": name, "startTimeUnixNano": start,
            "attributes": [{"key": "gen_ai.operation.name", "value": {"stringValue": "execute_tool"}}]})
    };
    let spans = [span("late", json!("1767225602000000000")), span("early", json!(1_767_225_601_000_000_000_u64))];
    let batch = json!({"resourceSpans": [{"scopeSpans": [{"spans": spans}]}]});
    let session = &read_text(&format!("{batch}\n{batch}\n")).sessions[0];
    assert_eq!(session.calls.iter().map(|call| &*call.tool).collect::<Vec<_>>(), ["early", "late"]);
    assert_eq!(session.warnings, [crate::model::Warning::CallsWithoutArguments(2)]);
}

#[test]
fn a_conversation_joins_traces_and_nested_agents_are_named() {
    let span = |trace: &str, id: &str, parent: &str, kind: &str| {
        json!({"trace_id": trace, "span_id": id, "parent_span_id": parent, "name": id, "attributes":
            {"openinference.span.kind": kind, "session.id": "s", "input.value": r#"{"args": [], "kwargs": {"q": 1}}"#}})
    };
    let spans = json!([
        span("t", "lead", "", "AGENT"),
        span("t", "ask", "lead", "TOOL"),
        span("t", "aide", "ask", "AGENT"),
        span("t", "find", "aide", "TOOL"),
        span("u", "send", "send", "TOOL")
    ]);
    let session = &read_text(&spans.to_string()).sessions[0];
    assert_eq!(session.calls.iter().map(|call| call.agent.as_deref()).collect::<Vec<_>>(), [None, Some("aide"), None]);
    assert_eq!(session.calls[0].arguments.expose().to_json(), json!({"q": 1}));
}
