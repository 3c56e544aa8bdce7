use crate::model::CallStatus;
use crate::read::session::read_text;

const CALL: &str = r#"{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"find"}}"#;

#[test]
fn prefixes_give_times_and_the_handshake_names_the_server() {
    let hello = r#"{"jsonrpc":"2.0","id":0,"result":{"serverInfo":{"name":"my notes"}}}"#;
    let answer = r#"{"jsonrpc":"2.0","id":"1","error":{"message":"no"}}"#;
    let reading = read_text(&format!("== {{start}} ==\n← {hello}\r\n2026/01/01 00:00:01 → {CALL}\n← {answer}\n"));
    let call = &reading.sessions[0].calls[0];
    assert_eq!((&*call.tool, call.line, call.status), ("mcp__my_notes__find", Some(3), CallStatus::Failed));
    assert_eq!((call.at, &call.result), ("2026-01-01T00:00:01Z".parse().ok(), &Some("no".into())));
}

#[test]
fn damage_costs_only_its_own_line() {
    let (cut, quoted) = (&CALL[..45], serde_json::json!({"data": CALL}));
    let reading = read_text(&format!("> {cut}\n{quoted}\n> {cut}"));
    assert_eq!((reading.errors[0].line, reading.errors.len(), reading.warnings.len()), (Some(1), 1, 1));
    assert_eq!(reading.sessions[0].calls[0].tool, "find");
}

#[test]
fn a_damaged_request_over_many_lines_is_reported() {
    let reading = read_text(&format!("{{\n \"method\": \"tools/call\",\n ?\n}}\n{CALL}\n"));
    assert_eq!((reading.errors[0].line, reading.sessions[0].calls.len()), (Some(2), 1));
}

#[test]
fn a_call_in_another_encoding_than_its_log_is_reported() {
    let line = format!("{CALL} \n");
    let wide: Vec<u8> = line.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [[b"\xFF\xFE", &wide[..], line.as_bytes()].concat(), [line.as_bytes(), &wide[..]].concat()] {
        let reading = read_text(&crate::read::text::decode(bytes).text);
        assert_eq!((reading.errors.len(), reading.sessions[0].calls.len()), (1, 1));
    }
}
