use insta::assert_snapshot;
use serde_json::json;

use super::*;

/// A transcript in which each call is `(agent, tool, command or path)`.
fn transcript(calls: &[(&str, &str, &str)]) -> String {
    let line = |(id, (agent, tool, subject)): (usize, &(&str, &str, &str))| {
        let input = if *tool == "Bash" { json!({ "command": subject }) } else { json!({ "file_path": subject }) };
        let content = json!([{ "type": "tool_use", "id": id.to_string(), "name": tool, "input": input }]);
        let mut line =
            json!({ "type": "assistant", "uuid": id.to_string(), "sessionId": "s", "message": { "content": content } });
        if !agent.is_empty() {
            (line["isSidechain"], line["agentId"]) = (json!(true), json!(agent));
        }
        format!("{line}\n")
    };
    calls.iter().enumerate().map(line).collect()
}

const CALLS: [(&str, &str, &str); 6] = [
    ("", "Read", "README.md"),
    ("a", "Read", ".env"),
    ("b", "Bash", "cargo test"),
    ("a", "Read", "src/main.rs"),
    ("b", "Bash", "cargo build"),
    ("", "Bash", "git push"),
];

#[test]
fn sub_agents_have_lanes() {
    assert_snapshot!(Bench::with_session(&transcript(&CALLS)).press("Enter n").screen());
}

#[test]
fn search_goes_from_match_to_match() {
    let mut bench = Bench::with_session(&transcript(&CALLS));
    bench.press("Enter /").write("CARGO").shows("Step 3 of 6").shows("2 found").press("Enter n").shows("Step 5 of 6");
    bench.press("Esc").shows("Step 5 of 6").press("n").shows("Step 6 of 6");
}

#[test]
fn a_growing_session_is_followed_to_its_end() {
    let mut bench = Bench::with_session(&transcript(&CALLS[..2]));
    bench.press("Enter G").shows("Step 2 of 2");
    let inputs = vec![Input::Text(SourceFile::in_memory("session", transcript(&CALLS)))];
    bench.app.screens.take_in(Found { inputs, errors: Vec::new() }, &bench.app.workspace);
    bench.resize(80, 24).shows("Step 6 of 6").press("Esc").shows("1 session · 1 with findings");
}

#[test]
fn the_list_is_filtered_by_field_and_sorted() {
    let mut bench = Bench::new();
    bench.press("5 /").write("resource:salaries severity:low").shows("Salary query").lacks("Data analysis");
    bench.press("Ctrl-U").write("tool:cloud outcome:revoked").shows("Data analysis").lacks("Salary query");
    assert_snapshot!(bench.press("Esc o o o").screen());
}

#[test]
fn a_scenario_brings_its_catalog_before_it_is_opened() {
    Bench::with_session("format = 1\ncatalog = 'enterprise'\ncalls = []").shows("enterprise · clearance");
}

#[test]
fn the_list_sums_up_what_a_session_touched() {
    Bench::with_session(include_str!("../../../tests/fixtures/samples/session/claude-code.jsonl"))
        .resize(120, 50)
        .shows("Touched 1 resource")
        .shows("restricted, no-transmit  .env")
        .shows("Destinations");
}
