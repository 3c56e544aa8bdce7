//! The names that commands take, `dscc tools`, and verdicts that rest on a guess.

use serde_json::json;

use crate::common::{Folder, call, column, dscc, dscc_json, dscc_with_input, transcript};

const DRAFT: &str = "format = 1
[policies]
inside = { classification = 'internal', flow = 'internal-only' }
sender = { classification = 'internal', flow = 'outbound' }
vault = { classification = 'restricted', flow = 'internal-only', no_transmit = true }
[tools]
mcp__mail__send_email = { policy = 'sender', unreviewed = true }
mcp__files__search = { policy = 'inside', unreviewed = true }
mcp__mail__search = { policy = 'inside', unreviewed = true }
bare = { policy = 'vault', unreviewed = true }
vault = 'inside'
";

fn draft() -> (Folder, String) {
    let folder = Folder::new();
    let path = folder.write("draft.toml", DRAFT);
    (folder, path)
}

#[test]
fn check_takes_a_set_as_hidden_prints_it() {
    let setting = ["-c", "enterprise", "--mode", "taint"];
    let (_, hidden) = dscc_json(&[&["hidden", "--limit", "1"], &setting[..]].concat());
    let set = &hidden["sets"][0];
    let id = |position: usize| set["policies"][position].as_str().unwrap();
    let (code, verdict) = dscc_json(&[&["check", id(0), "+", id(1), id(2)], &setting[..]].concat());
    assert_eq!((code, &verdict["core"], &verdict["violations"][0]["rule"]), (1, &set["policies"], &set["rule"]));
    assert!(dscc(&["check", id(0), id(1)]).stderr.contains("-c enterprise"));
    assert_eq!(dscc(&["check", "+"]).code, 2);
}

#[test]
fn a_tool_wins_over_a_policy_and_a_token_needs_tools() {
    let (folder, catalog) = draft();
    let (code, verdict) = dscc_json(&["check", "-c", &catalog, "vault", "sender"]);
    assert_eq!(json!([code, verdict["effective"]["classification"]]), json!([0, "internal"]));
    let run = dscc(&["checkout", "-c", &catalog, "sender", "--state", &folder.path("state")]);
    assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains("`mcp__mail__send_email`"), "{run:?}");
}

#[test]
fn every_unknown_name_is_reported_with_the_tools_that_end_like_it() {
    let (folder, catalog) = draft();
    let agent = folder.write("agent.md", "---\nname: a\ntools: Missing\n---\n");
    let run = dscc(&["check", "-c", &catalog, "send_email", "bare", "search", "zzz", "zzz", "--agent", &agent]);
    assert!(run.code == 2 && run.stdout.is_empty(), "{run:?}");
    for words in ["mean `mcp__mail__send_email`?", "`mcp__files__search` or `mcp__mail__search`?", "`Missing`"] {
        assert!(run.stderr.contains(words), "{run:?}");
    }
    assert_eq!(run.stderr.matches("`zzz`").count(), 1);
    for name in ["send_emial", "EMAIL", "mcp__post__send_email"] {
        assert!(dscc(&["check", "-c", &catalog, name]).stderr.contains("mean `mcp__mail__send_email`?"), "{name}");
    }
}

#[test]
fn tools_lists_each_tool_with_its_policy() {
    let (_folder, catalog) = draft();
    let (code, listing) = dscc_json(&["tools", "-c", &catalog]);
    assert_eq!(
        (code, column(&listing["tools"], "/policy")),
        (0, json!(["sender", "inside", "inside", "vault", "inside"]))
    );
    assert_eq!(column(&listing["tools"], "/unreviewed"), json!([true, true, true, true, false]));
    let text = dscc(&["tools", "-c", &catalog, "--unreviewed"]).stdout;
    assert!(text.contains("\nbare") && !text.contains("\nvault") && text.contains("5 tools · 4 unreviewed"), "{text}");
}

#[test]
fn a_verdict_says_which_guesses_it_rests_on() {
    let (_folder, catalog) = draft();
    let check = ["check", "-c", &catalog, "vault", "mcp__mail__send_email"];
    let (code, verdict) = dscc_json(&check);
    assert_eq!(json!([code, verdict["unreviewed"]]), json!([0, ["mcp__mail__send_email"]]));
    assert!(dscc(&check).stdout.contains("the policy of mcp__mail__send_email is a guess"));
    assert!(dscc(&["check", "-c", &catalog, "bare", "sender"]).stdout.contains("the policy of bare is a guess"));
    assert_eq!(dscc_json(&check[..4]).1["unreviewed"], json!([]));
    assert!(!dscc(&check[..4]).stdout.contains("guess"));
    let report = dscc(&["report", &catalog, "--chain", "bare", "--format", "markdown"]).stdout;
    assert!(report.contains("rests on a guess") && report.contains("the policy of bare is a guess"), "{report}");
}

#[test]
fn a_quiet_session_says_that_it_rests_on_a_guess() {
    let (folder, catalog) = draft();
    let log = folder.write("log.jsonl", &transcript("s", &[call("mcp__files__search", json!({}), "none")]));
    let (_, replay) = dscc_json(&["replay", "-c", &catalog, &log]);
    assert_eq!(replay["sessions"][0]["checkout"]["unreviewed"], json!(["mcp__files__search"]));
    assert_eq!(replay["summary"]["unreviewed"], json!({ "mcp__files__search": 1 }));
    assert!(dscc(&["replay", "-c", &catalog, &log]).stdout.contains("unreviewed guess"));
    let report = dscc(&["report", &catalog, &log, "--format", "markdown"]).stdout;
    assert!(report.contains("the policy of 1 tool is an unreviewed guess"), "{report}");
}

#[test]
fn lint_warns_once_for_each_server() {
    let (_folder, catalog) = draft();
    let (code, report) = dscc_json(&["lint", &catalog]);
    assert_eq!((code, column(&report["findings"], "/line")), (0, json!([7, 8, 10])));
    assert_eq!(column(&report["findings"], "/policy"), json!([null, "inside", "vault"]));
    assert!(report["findings"][0]["message"].as_str().unwrap().starts_with("2 unreviewed tools of server `mail`"));
}

#[test]
fn an_answer_about_a_whole_catalog_names_its_guesses() {
    let (_folder, catalog) = draft();
    let guesses = json!(["mcp__mail__send_email", "mcp__files__search", "mcp__mail__search", "bare"]);
    for command in ["hidden", "census", "rank"] {
        assert_eq!(dscc_json(&[command, "-c", &catalog]).1["unreviewed"], guesses, "{command}");
        assert_eq!(dscc_json(&[command]).1["unreviewed"], json!([]), "{command}");
        assert!(dscc(&[command, "-c", &catalog]).stdout.contains("4 unreviewed"), "{command}");
    }
    assert_eq!(dscc_json(&["diff", &catalog, &catalog]).1["unreviewed"], guesses);
}

#[test]
fn the_last_column_of_a_csv_names_the_guesses() {
    let (folder, catalog) = draft();
    let calls = ["mcp__files__search", "vault", "bare"].map(|tool| call(tool, json!({}), "none"));
    let log = folder.write("log.jsonl", &transcript("s", &calls));
    let csv = dscc(&["replay", "-c", &catalog, &log, "--format", "csv"]).stdout;
    assert!(csv.contains(",arguments,unreviewed\n") && csv.ends_with(",mcp__files__search | bare\n"), "{csv}");
}

#[test]
fn a_checkout_says_on_standard_error_that_it_rests_on_a_guess() {
    let (folder, catalog) = draft();
    let checkout = ["checkout", "-c", &catalog, "--state", &folder.path("state"), "mcp__mail__send_email"];
    let granted = dscc(&checkout);
    assert!(granted.stdout.lines().count() == 1 && granted.stderr.contains("(rests on a guess)"), "{granted:?}");
    let blocked = dscc(&[&checkout[..], &["bare"]].concat());
    assert!(blocked.code == 1 && blocked.stderr.contains("(rests on 2 guesses)"), "{blocked:?}");
}

#[test]
fn the_gate_names_its_guesses_only_when_it_refuses() {
    let (folder, catalog) = draft();
    let ask = |session: &str, tool: &str, checkout: &str| {
        let event = json!({ "session_id": session, "tool_name": tool, "tool_input": {} }).to_string();
        dscc_with_input(&["gate", "-c", &catalog, "--state", &folder.path("state"), "--checkout", checkout], &event)
    };
    for (checkout, second, guesses) in [
        ("report", "mcp__mail__send_email", "Unreviewed: the policies of bare and mcp__mail__send_email are guesses"),
        ("enforce", "vault", "Unreviewed: the policy of bare is a guess"),
    ] {
        let passed = ask(checkout, "bare", checkout);
        assert!(passed.code == 0 && passed.stdout.is_empty() && passed.stderr.is_empty(), "{passed:?}");
        for refused in [ask(checkout, second, checkout), ask(checkout, "vault", checkout)] {
            assert!(refused.code == 2 && refused.stderr.lines().count() == 1, "{refused:?}");
            assert_eq!(refused.stderr.matches(guesses).count(), 1, "{refused:?}");
        }
    }
}
