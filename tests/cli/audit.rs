//! Agent definitions and review files.

use serde_json::json;

use crate::common::{Folder, call, column, dscc, dscc_json, transcript};

fn agent(folder: &Folder, header: &str) -> String {
    folder.write("agent.md", &format!("---\nname: helper\n{header}\n---\nBe helpful.\n"))
}

#[test]
fn an_agent_definition_gives_the_chain() {
    let folder = Folder::new();
    let tools = |header: &str| dscc_json(&["check", "--agent", &agent(&folder, header)]).1["tools"].take();
    assert_eq!(
        tools("tools: Read, Bash(git *), WebFetch\ndisallowedTools: WebFetch, Bash(rm *)"),
        json!(["Read", "Bash"])
    );
    assert_eq!(tools("tools: ['search', 'web']"), json!(["Grep", "Glob", "WebFetch", "WebSearch"]));
    assert_eq!(tools("tools: []"), json!([]));
    assert_eq!(tools("model: small"), tools("tools: *"));
    assert_eq!(dscc(&["check", "--agent", &agent(&folder, "model: small"), "-c", "reference"]).code, 1);
}

#[test]
fn a_server_stands_for_its_tools_and_an_unknown_one_is_an_error() {
    let folder = Folder::new();
    let catalog = folder.write(
        "c.toml",
        "format = 1\ninclude = 'coding-agents'\n[tools]\nmcp__docs__a = 'planning'\nmcp__docs__b = 'planning'",
    );
    for grant in ["mcp__docs", "mcp__docs__*", "docs/*"] {
        let (_, verdict) =
            dscc_json(&["check", "-c", &catalog, "--agent", &agent(&folder, &format!("tools: {grant}"))]);
        assert_eq!(verdict["tools"], json!(["mcp__docs__a", "mcp__docs__b"]));
    }
    let run = dscc(&["check", "--agent", &agent(&folder, "tools: Read, mcp__docs")]);
    assert!(run.code == 2 && run.stderr.contains("agent.md:3") && run.stderr.contains("dscc import"), "{run:?}");
}

#[test]
fn a_decision_follows_its_finding_until_it_expires() {
    let folder = Folder::new();
    let secret = || call("Read", json!({ "file_path": ".env" }), "");
    let start = || vec![call("WebSearch", json!({ "query": "docs" }), ""), secret()];
    let first = folder.write("a.jsonl", &transcript("s", &start()));
    let id = dscc_json(&["replay", &first]).1["sessions"][0]["findings"][0]["id"].take();
    let replay = |session: &str, status: &str, more: &str| {
        let review = folder
            .write("r.toml", &format!("format = 1\n[findings.{id}]\nstatus = '{status}'\nreason = 'Test key'\n{more}"));
        dscc_json(&["replay", session, "--review", &review])
    };
    let (code, report) = replay(&first, "accepted", "");
    assert_eq!((code, &report["summary"]["decisions"]), (0, &json!({ "accepted": 1 })));
    assert_eq!(
        [
            replay(&first, "false", "").0,
            replay(&first, "confirmed", "").0,
            replay(&first, "false", "expires = 2020-01-01").0
        ],
        [0, 1, 1]
    );

    let grown: Vec<_> = start().into_iter().chain([secret()]).collect();
    let (code, report) = replay(&folder.write("moved/b.jsonl", &transcript("s", &grown)), "accepted", "");
    assert_eq!((code, column(&report["sessions"][0]["findings"], "/open")), (1, json!([false, true])));
}
