//! `check` and `hidden`: their JSON and exit codes.

use serde_json::json;

use crate::common::{assert_keys, column, dscc, dscc_json};

#[test]
fn a_permitted_chain_has_an_effective_set() {
    let (code, verdict) = dscc_json(&["check", "Read Documents", "Query Database"]);
    assert_eq!(json!([code, verdict["permitted"], verdict["violations"]]), json!([0, true, []]));
    let set = &verdict["effective"];
    assert_keys(set, &["zones"]);
    let fields = json!([set["classification"], set["no_transmit"], set["zones"], set["ttl_hours"]]);
    assert_eq!(fields, json!(["confidential", false, null, 24]));
    assert_eq!(set["controls"]["AC-4"], json!({ "level": "deny", "imposed_by": ["file-reader"] }));
}

#[test]
fn a_blocked_chain_lists_every_violation_in_order() {
    let (code, verdict) = dscc_json(&["check", "Bash", "Web API Call"]);
    assert_eq!(json!([code, verdict["permitted"]]), json!([1, false]));
    assert_eq!(verdict.get("effective"), Some(&json!(null)));
    let violations = &verdict["violations"];
    assert_eq!(column(violations, "/rule"), json!(["clearance", "prohibition", "boundary", "deny"]));
    assert_eq!(column(violations, "/step"), json!([3, 3, 3, 4]));
    assert_eq!(column(violations, "/control"), json!(["AC-3", "AC-4", "SC-7", "SC-7"]));
    assert_eq!(violations[0]["tools"], json!(["Bash", "Web API Call"]));
}

#[test]
fn a_blocked_chain_has_a_core_and_repairs_in_order() {
    let (_, verdict) = dscc_json(&["check", "Read Documents", "Query Database", "Read Wiki Pages"]);
    assert_eq!(verdict["core"], json!(["Read Documents", "Read Wiki Pages"]));
    let repairs = &verdict["repairs"];
    assert_eq!(column(repairs, "/kind"), json!(["drop", "split", "edit"]));
    assert_eq!(repairs[0]["tools"], json!(["Read Wiki Pages"]));
    assert_eq!(repairs[1]["chains"], json!([["Read Documents", "Query Database"], ["Read Wiki Pages"]]));
    assert_eq!(column(&repairs[2]["edits"], "/to"), json!(["confidential"]));

    let (_, permitted) = dscc_json(&["check", "Read Documents"]);
    assert_eq!(json!([permitted["core"], permitted["repairs"]]), json!([[], []]));
}

#[test]
fn the_text_gives_each_cause_once_and_the_limit_of_a_split() {
    let text = dscc(&["check", "Read Documents", "Read Wiki Pages"]).stdout;
    assert_eq!(text.matches("Read Documents: classification").count(), 1, "{text}");
    assert!(text.contains("share no context"), "{text}");
}

#[test]
fn the_mode_and_the_initial_level_change_the_verdict() {
    assert_eq!(dscc(&["check", "Read Documents", "Read Wiki Pages"]).code, 1);
    assert_eq!(dscc(&["check", "Read Documents", "Read Wiki Pages", "--mode", "taint"]).code, 0);
    assert_eq!(dscc(&["check", "Web API Call", "--mode", "taint"]).code, 0);
    assert_eq!(dscc(&["check", "Web API Call", "--mode", "taint", "--initial", "internal"]).code, 1);
}

#[test]
fn bad_usage_gives_exit_2_and_no_result() {
    let mistakes: [(&[&str], &str); 4] = [
        (&["check"], "TOOL"),
        (&["check", "Read Documnets"], "Read Documents"),
        (&["check", "Bash", "-c", "enterprize"], "enterprise"),
        (&["census", "--size", "0"], "--size"),
    ];
    for (arguments, hint) in mistakes {
        let run = dscc(arguments);
        assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains(hint), "{run:?}");
    }
}

#[test]
fn hidden_counts_exactly_whatever_the_limit() {
    let (code, none) = dscc_json(&["hidden"]);
    assert_eq!(json!([code, none["count"], none["sets"]]), json!([0, 0, []]));

    let limited = |limit| dscc_json(&["hidden", "-c", "enterprise", "--mode", "taint", "--limit", limit]);
    let ((_, all), (code, one)) = (limited("0"), limited("1"));
    assert_eq!(all["count"], all["sets"].as_array().unwrap().len());
    assert_eq!(json!([code, one["count"], one["sets"]]), json!([1, all["count"], [all["sets"][0]]]));
    assert_keys(&one["sets"][0], &["policies", "rule"]);
}
