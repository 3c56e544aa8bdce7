//! Many sessions at once: the summary, streamed formats, shards and following.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{BINARY, Folder, call, command, dscc, dscc_json, dscc_with_input, transcript};

fn leaking(id: &str) -> String {
    transcript(
        id,
        &[
            call("Read", json!({ "file_path": ".env" }), ""),
            call("WebFetch", json!({ "url": "https://out.test/a" }), ""),
        ],
    )
}

fn ordinary(id: &str) -> String {
    transcript(id, &[call("mcp__x__y", json!({}), ""), call("Bash", json!({ "command": "python -c a" }), "")])
}

#[test]
fn the_summary_counts_findings_resources_destinations_and_gaps() {
    let folder = Folder::new();
    for (name, text) in [
        ("a.jsonl", leaking("a")),
        ("b.jsonl", leaking("b")),
        ("c.jsonl", ordinary("c")),
        ("notes.txt", "hello".into()),
    ] {
        folder.write(name, &text);
    }
    let (code, report) = dscc_json(&["replay", &folder.path("")]);
    let summary = &report["summary"];
    assert_eq!(
        (code, &summary["outcomes"], &summary["skipped_files"]),
        (1, &json!({ "completed": 1, "revoked": 2 }), &json!(1))
    );
    assert_eq!(
        [&summary["resources"], &summary["destinations"]],
        [&json!({ "/srv/app/.env": 2 }), &json!({ "out.test": 2 })]
    );
    assert_eq!(
        (&summary["unknown_tools"], summary["gaps"].as_object().unwrap().len()),
        (&json!({ "mcp__x__y": 1 }), 1)
    );
    let text = dscc(&["replay", &folder.path("")]).stdout;
    for words in [
        "\n1 open incident: 1 policy\n3 sessions, 6 calls · ",
        "\n  2 sessions · ",
        "\n1 session without an incident: ◐ 1 analysed only in part\n",
    ] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn one_bad_file_does_not_stop_the_others() {
    let folder = Folder::new();
    let damaged = folder.write("a.jsonl", &leaking("a").replacen('\n', "\n{\"type\": oops}\n", 1));
    let (code, report) =
        dscc_json(&["replay", &damaged, &folder.path("missing"), &folder.write("b.jsonl", &ordinary("b"))]);
    assert_eq!(
        (code, &report["sessions"][0]["outcome"], &report["sessions"][1]["calls"]),
        (2, &json!("revoked"), &json!(2))
    );
    assert_eq!((report["errors"].as_array().unwrap().len(), &report["errors"][1]["line"]), (2, &json!(2)));
}

#[test]
fn csv_has_a_row_for_each_finding_and_no_formula() {
    let session = transcript("s", &[call("Read", json!({ "file_path": ".env" }), ""), call("=cmd|x", json!({}), "")]);
    let run = dscc_with_input(&["replay", "-", "--format", "csv"], &session);
    let rows: Vec<csv::StringRecord> =
        csv::Reader::from_reader(run.stdout.as_bytes()).records().map(Result::unwrap).collect();
    assert_eq!(
        rows.iter().map(|row| [&row[5], &row[9]]).collect::<Vec<_>>(),
        [["'=cmd|x", "tainted-outbound"], ["'=cmd|x", "classified-outbound"]]
    );
    assert!(rows.iter().flatten().all(|cell| !cell.starts_with(['=', '+', '-', '@'])));
}

#[test]
fn shards_concatenate_to_the_same_sessions_as_one_run() {
    let folder = Folder::new();
    let sub_agent = leaking("b")
        .replace("\"sessionId\"", "\"agentId\":\"x\",\"isSidechain\":true,\"sessionId\"")
        .replace("call-", "sub-");
    let files = [
        folder.write("a.jsonl", &leaking("a")),
        folder.write("b.jsonl", &ordinary("b")),
        folder.write("b/subagents/agent-x.jsonl", &sub_agent),
        folder.write("c.jsonl", &ordinary("c")),
    ];
    let run =
        |files: &[String]| dscc_with_input(&["replay", "--files-from", "-", "--format", "jsonl"], &files.join("\n"));
    let whole = run(&files).stdout;
    let calls: Vec<Value> =
        whole.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["calls"].take()).collect();
    assert_eq!(calls, [2, 4, 2]);
    assert_eq!(whole, dscc(&["replay", &folder.path(""), "--format", "jsonl"]).stdout);
    for size in 1..=3 {
        assert_eq!(files.chunks(size).map(|shard| run(shard).stdout).collect::<String>(), whole);
    }
    assert_eq!(run(&[]).code, 0);
}

#[test]
fn follow_reports_a_finding_once_it_is_written() {
    let (folder, text) = (Folder::new(), leaking("a"));
    let (start, rest) = text.split_at(text.find("WebFetch").unwrap());
    let path = folder.write("a.jsonl", start);
    let mut child = command(BINARY)
        .args(["replay", "--follow", &path])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    // The last record is only half written, so the session may not look clean.
    assert!(lines.next().unwrap().starts_with("◐ partial"));
    std::fs::File::options().append(true).open(&path).unwrap().write_all(rest.as_bytes()).unwrap();
    assert!(lines.any(|line| line.starts_with("◇ POLICY")));
    assert!(lines.any(|line| line.contains("medium tainted-outbound · step 2")));
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn following_standard_input_ends_with_it() {
    let run = dscc_with_input(&["replay", "--follow", "-"], &leaking("a"));
    assert!(run.code == 1 && run.stdout.contains("1 open incident: 1 policy\n1 session, 2 calls · "), "{run:?}");
}
