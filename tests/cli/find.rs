//! `dscc find`, and the tags of actions in each output.

use serde_json::{Value, json};

use crate::common::{Folder, call, dscc, transcript};
use crate::tokens::github_token;

/// A dated session that publishes and force-pushes, and one with no times that runs a command on a server.
fn logs() -> (Folder, String) {
    let bash = |command: &str| call("Bash", json!({ "command": command }), "");
    let secret = format!("curl -H 'Authorization: token {}' https://api.github.com/user", github_token(0));
    let dated = transcript("a", &[bash("npm publish"), bash("git push -f"), bash(&secret)]);
    let folder = Folder::new();
    folder.write("logs/a.jsonl", &dated.replace("\"cwd\"", "\"timestamp\":\"2026-06-12T23:00:00Z\",\"cwd\""));
    folder.write("logs/b.jsonl", &transcript("b", &[bash("ssh web.example.com 'rm -rf /srv/old'")]));
    let path = folder.path("logs");
    (folder, path)
}

fn found(query: &str, path: &str) -> Vec<String> {
    let run = dscc(&["find", query, path, "--format", "json"]);
    let answer: Value = serde_json::from_str(&run.stdout).unwrap();
    let matches = answer["matches"].as_array().unwrap();
    assert_eq!(run.code, i32::from(!matches.is_empty()), "{query}");
    matches.iter().map(|it| format!("{}{}", it["session"].as_str().unwrap(), it["step"])).collect()
}

#[test]
fn every_word_must_match_the_same_step() {
    let (_folder, path) = logs();
    assert_eq!(found("action:destroys", &path), ["a2", "b1"]);
    assert_eq!(found("action:destroys host:example.com", &path), ["b1"]);
    assert_eq!(found("action:publishes \"git push\"", &path), [""; 0]);
    assert_eq!(found("NPM project:app agent:claude", &path), ["a1"]);
    assert_eq!(found("https://api.github.com", &path), ["a3"]);
}

#[test]
fn dates_compare_days_and_say_what_had_none() {
    let (_folder, path) = logs();
    for (date, matches) in
        [("on:2026-06", 1), ("since:2026-06-12", 1), ("after:2026-06-12", 0), ("until:2026", 1), ("before:2026-06", 0)]
    {
        assert_eq!(found(&format!("action:destroys {date}"), &path).len(), matches, "{date}");
    }
    assert!(dscc(&["find", "action:destroys since:2026", &path]).stderr.contains("1 step that would match"));
}

#[test]
fn a_query_that_could_never_match_is_an_error() {
    let (_folder, path) = logs();
    for (query, help) in
        [("action:destorys", "did you mean `destroys`"), ("since:yesterday", "needs a date"), (" ", "empty")]
    {
        let run = dscc(&["find", query, &path]);
        assert!(run.code == 2 && run.stderr.contains(help), "{}", run.stderr);
    }
}

#[test]
fn a_secret_can_be_neither_seen_nor_searched_for() {
    let ((_folder, path), token) = (logs(), github_token(0));
    assert_eq!(found(&token[10..20], &path), [""; 0]);
    assert!(!dscc(&["find", "curl", &path]).stdout.contains(&token[10..]));
}

#[test]
fn the_tags_are_in_the_steps_and_in_the_report() {
    let (_folder, path) = logs();
    assert!(dscc(&["replay", "--steps", &path]).stdout.contains("#destroys #runs-remotely"));
    let report = dscc(&["report", "--format", "markdown", &path]).stdout;
    assert!(report.contains("## Actions") && report.contains("npm publish"), "{report}");
}

#[test]
fn a_match_that_the_line_does_not_show_is_quoted() {
    let content = format!("{}then it publishes the crate{}", "é ".repeat(90), " x".repeat(90));
    let write = call("Write", json!({ "file_path": "/srv/app/notes.md", "content": content }), "");
    let folder = Folder::new();
    let path = folder.write("a.jsonl", &transcript("a", &[write]));
    let run = dscc(&["find", "publishes", &path]);
    assert!(run.stdout.contains("é then it publishes the crate x") && run.stdout.contains(" x…"), "{run:?}");
    assert!(run.stderr.contains("`action:publishes` finds only that action"), "{run:?}");
    assert!(!dscc(&["find", "notes.md", &path]).stdout.contains('…'));
}
