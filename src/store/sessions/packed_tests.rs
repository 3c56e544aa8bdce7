//! Compressed recordings, and files that look like recordings and cannot be read.

use std::fs;

use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use serde_json::{Value, json};

use super::*;

fn packed(text: &str) -> Vec<u8> {
    compress_to_vec(text.as_bytes(), CompressionLevel::Fastest)
}

fn lines(records: &[Value]) -> String {
    records.iter().map(|record| format!("{record}\n")).collect()
}

/// What each input gives in a folder of these files.
fn load(files: &[(&str, &[u8])]) -> Vec<Loaded> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    find(&[folder.path().into()]).inputs.iter().map(Input::load).collect()
}

#[track_caller]
fn only_session(mut loaded: Vec<Loaded>) -> Session {
    loaded.retain(|it| !it.skipped);
    assert!(loaded.len() == 1 && loaded[0].errors.is_empty() && loaded[0].sessions.len() == 1, "{loaded:?}");
    loaded.remove(0).sessions.remove(0)
}

fn tools(session: &Session) -> Vec<&str> {
    session.calls.iter().map(|call| call.tool.as_str()).collect()
}

fn rollout(header: Value, tool: &str) -> String {
    let call = json!({"type": "function_call", "name": tool, "call_id": tool, "arguments": "{}"});
    lines(&[json!({"type": "session_meta", "payload": header}), json!({"type": "response_item", "payload": call})])
}

#[test]
fn a_compressed_parent_is_joined_with_its_compressed_sub_agent() {
    let parent = packed(&rollout(json!({"id": "p"}), "first"));
    let child = packed(&rollout(json!({"id": "c", "parent_thread_id": "p"}), "second"));
    let session = only_session(load(&[("a.jsonl.zst", &child), ("misnamed", &parent)]));
    assert_eq!(tools(&session), ["first", "second"]);
}

#[test]
fn every_frame_of_a_large_file_is_read_and_its_results_are_kept() {
    let mut bytes = vec![0x50, 0x2A, 0x4D, 0x18, 2, 0, 0, 0, 7, 7];
    let output = |number: usize| format!("{number} {}", "x".repeat(1000));
    for number in 0..40 {
        let block = |role: &str, block: Value| json!({"type": role, "sessionId": "s", "message": {"content": [block]}});
        let text = lines(&[
            block("assistant", json!({"type": "tool_use", "id": number.to_string(), "name": "Read", "input": {}})),
            block("user", json!({"type": "tool_result", "tool_use_id": number.to_string(), "content": output(number)})),
        ]);
        bytes.extend(compress_to_vec(text.as_bytes(), CompressionLevel::Uncompressed));
    }
    let session = only_session(load(&[("a.jsonl.zst", &bytes)]));
    let results: Vec<_> =
        session.calls.iter().map(|call| call.result.as_ref().unwrap().expose().into_owned()).collect();
    assert_eq!(results, (0..40).map(output).collect::<Vec<_>>());
}

#[test]
fn what_looks_like_a_recording_is_an_error_that_names_the_cause() {
    let whole = packed(&rollout(json!({"id": "p"}), "first"));
    let mut wrong_sum = whole.clone();
    *wrong_sum.last_mut().unwrap() ^= 1;
    let call = r#"{"role":"assistant","tool_calls":[{"function":{"name":"f"}}]}"#;
    let nested = |levels: usize| format!("{}{call}{}", r#"{"a":"#.repeat(levels), "}".repeat(levels)).into_bytes();
    let not_utf8 = compress_to_vec(&vec![0x80; 1 << 19][..], CompressionLevel::Fastest);
    let cases: [(&str, Vec<u8>, &str); 13] = [
        ("a.jsonl.gz", b"\x1F\x8B\x08\0".into(), "gzip"),
        ("sessions.zip", b"PK\x03\x04\0".into(), "zip"),
        ("a.jsonl.xz", b"\xFD7zXZ\0".into(), "xz"),
        ("a.jsonl", b"BZh91AY".into(), "bzip2"),
        ("a.jsonl.zst", whole[..whole.len() - 9].into(), "cut short"),
        ("a.jsonl.zst", wrong_sum, "damaged"),
        ("a.jsonl.zst", packed(&"\n".repeat(2 << 20)), "limit of 1 MiB once it is unpacked"),
        ("a.jsonl.zst", not_utf8, "limit of 1 MiB once it is unpacked"),
        ("a.json", nested(40), "24 levels"),
        ("a.json", nested(300), "128 levels"),
        ("a.log", br#"{"step": {"tool_name": "run", "args": {}}}"#.into(), "a format that dscc does not know"),
        ("a.txt", b"user:\nhello\n\nassistant:\n[Tool call] Read\n".into(), "only as text"),
        ("opencode.db", b"SQLite format 3\0 and no more".into(), "SQLite"),
    ];
    for (name, bytes, cause) in cases {
        let loaded = &load(&[(name, &bytes)])[0];
        let messages: Vec<_> = loaded.errors.iter().map(|error| &error.diagnostic.message).collect();
        assert!(!loaded.skipped && messages.iter().any(|it| it.contains(cause)), "{name}, {cause}: {messages:?}");
    }
}

#[test]
fn ordinary_files_stay_skipped() {
    let loaded = load(&[
        ("backup.tar.gz", b"\x1F\x8B\x08\0"),
        ("notes.txt.zst", &packed("Buy milk")),
        ("agent-a.meta.json", br#"{"agentType": "Explore", "toolUseId": "a"}"#),
        ("s/tool-results/a.txt", br#"{"tool_name": "run", "args": {}}"#),
        ("tools.json", br#"[{"type": "function", "function": {"name": "f", "parameters": {}}}]"#),
        ("schema.json", br#"{"properties": {"tool_name": {"type": "string"}, "arguments": {}}}"#),
        ("report.json", br#"{"sessions": [{"steps": [{"tool": "Read", "arguments": {}}]}]}"#),
        ("guide.md", b"Calls look\nlike this:\n{\"type\": \"tool_use\"}\n"),
    ]);
    assert!(loaded.iter().all(|it| it.skipped), "{loaded:?}");
}

#[test]
fn cursors_sub_agent_stands_after_the_call_that_launched_it() {
    let line = |role: &str, block: Value| json!({"role": role, "message": {"content": [block]}});
    let call = |name: &str, input: Value| line("assistant", json!({"type": "tool_use", "name": name, "input": input}));
    let launch = |prompt: &str| call("Task", json!({"prompt": prompt}));
    let parent = lines(&[launch("Look"), launch("Lost"), call("Shell", json!({}))]);
    let child = lines(&[line("user", json!({"text": "<user_query>\nLook\n</user_query>"})), call("Read", json!({}))]);
    let session = only_session(load(&[("s/s.jsonl", parent.as_bytes()), ("s/subagents/c.jsonl", child.as_bytes())]));
    assert_eq!(tools(&session), ["Task", "Read", "Task", "Shell"]);
    assert_eq!(session.calls[1].agent.as_deref(), Some("c"));
    assert_eq!(session.warnings, [Warning::ResultsNotRecorded(4), Warning::MissingSubAgents(1)]);
}

#[test]
fn opencodes_sub_agent_joins_its_parent_from_another_export() {
    let export = |info: Value, tool: &str| {
        let state = json!({"status": "completed", "input": {}, "metadata": {"sessionId": "ses_c"}});
        let message = json!({"info": {"role": "assistant"}, "parts": [{"type": "tool", "tool": tool, "state": state}]});
        json!({"info": info, "messages": [message]}).to_string().into_bytes()
    };
    let parent = export(json!({"id": "ses_p"}), "task");
    let child = export(json!({"id": "ses_c", "parentID": "ses_p"}), "read");
    let joined = only_session(load(&[("a.json", &child), ("b.json", &parent)]));
    assert_eq!((tools(&joined), joined.warnings.len()), (vec!["task", "read"], 0));
    let missing = Warning::MissingSubAgent { place: None, id: Some("ses_c".into()) };
    assert_eq!(only_session(load(&[("b.json", &parent)])).warnings, [missing]);
    assert_eq!(only_session(load(&[("a.json", &child)])).warnings, [Warning::MissingParent(Some("ses_p".into()))]);
}

#[test]
fn openclaws_sub_agent_is_found_through_the_index() {
    let entry = |message: Value| json!({"type": "message", "message": message});
    let call =
        |name| entry(json!({"role": "assistant", "content": [{"type": "toolCall", "name": name, "arguments": {}}]}));
    let header = |id: &str| json!({"type": "session", "id": id, "cwd": "/"});
    let details = json!({"status": "accepted", "childSessionKey": "agent:child"});
    let launched = entry(json!({"role": "toolResult", "toolName": "sessions_spawn", "details": details}));
    let (parent, child) =
        (lines(&[header("p"), call("sessions_spawn"), launched]), lines(&[header("c"), call("read")]));
    let joined = only_session(load(&[
        ("c.jsonl", child.as_bytes()),
        ("p.jsonl", parent.as_bytes()),
        ("p.trajectory.jsonl", br#"{"traceSchema": "openclaw-trajectory", "type": "tool.call"}"#),
        ("sessions.json", br#"{"agent:child": {"sessionId": "c"}}"#),
    ]));
    assert_eq!((tools(&joined), joined.warnings.len()), (vec!["sessions_spawn", "read"], 0));
    assert_eq!(only_session(load(&[("p.jsonl", parent.as_bytes())])).warnings, [Warning::MissingSubAgents(1)]);
}
