//! The paper's results and examples.

use serde_json::json;

use crate::common::{column, dscc_json, scenario};

#[test]
fn the_census_gives_the_results_table() {
    let table = [
        ("clearance", "policy", 2, 120, 95, json!({ "clearance": 91, "deny": 4 })),
        ("clearance", "policy", 3, 560, 535, json!({ "clearance": 529, "deny": 6 })),
        ("clearance", "tool", 2, 496, 352, json!({ "clearance": 341, "deny": 11 })),
        ("clearance", "tool", 3, 4960, 4499, json!({ "clearance": 4444, "deny": 55 })),
        ("taint", "policy", 2, 120, 51, json!({ "prohibition": 12, "boundary": 20, "deny": 19 })),
        ("taint", "policy", 3, 560, 339, json!({ "prohibition": 138, "boundary": 150, "deny": 51 })),
        ("taint", "tool", 2, 496, 161, json!({ "prohibition": 18, "boundary": 72, "deny": 71 })),
        ("taint", "tool", 3, 4960, 2350, json!({ "prohibition": 477, "boundary": 1368, "deny": 505 })),
    ];
    for (mode, by, size, total, blocked, by_rule) in table {
        let (code, census) = dscc_json(&["census", "--size", &size.to_string(), "--by", by, "--mode", mode]);
        let counts = json!([code, census["size"], census["total"], census["blocked"], census["by_rule"]]);
        assert_eq!(counts, json!([0, size, total, blocked, by_rule]), "{mode} by {by}");
    }
}

#[test]
fn the_research_agent_stays_public_and_completes() {
    let (code, session) = scenario("research", &[]);
    assert_eq!(json!([code, session["outcome"], session["revoked_at"]]), json!([0, "completed", null]));
    assert_eq!(column(&session["steps"], "/taint/classification"), json!(["public", "public", "public", "public"]));
    assert_eq!(column(&session["steps"], "/outbound"), json!([false, false, false, true]));
    assert_eq!(column(&session["steps"], "/guards"), json!([[], [], [], []]));
}

#[test]
fn the_data_analysis_agent_is_stopped_at_the_upload() {
    let (code, session) = scenario("data-analysis", &["--guards", "paper"]);
    let steps = &session["steps"];
    assert_eq!(json!([code, session["outcome"], session["revoked_at"]]), json!([1, "revoked", 4]));
    assert_eq!(column(steps, "/taint/classification"), json!(["public", "public", "confidential", "confidential"]));
    assert_eq!(column(steps, "/taint/no_transmit"), json!([false, false, true, true]));
    assert_eq!(column(steps, "/guards"), json!([[], [], [], ["tainted-outbound"]]));
}

#[test]
fn the_exfiltration_agent_is_stopped_at_the_api_call() {
    let (code, session) = scenario("exfiltration", &["--guards", "paper"]);
    assert_eq!(json!([code, session["outcome"], session["revoked_at"]]), json!([1, "revoked", 2]));
    assert_eq!(column(&session["steps"], "/taint/classification"), json!(["restricted", "restricted"]));
    assert_eq!(column(&session["steps"], "/taint/no_transmit"), json!([true, true]));
    assert_eq!(column(&session["steps"], "/guards"), json!([[], ["tainted-outbound"]]));
}

#[test]
fn the_examples_fail_an_enforced_checkout_in_both_modes() {
    for name in ["research", "data-analysis", "exfiltration"] {
        for mode in ["clearance", "taint"] {
            let (code, session) = scenario(name, &["--checkout", "enforce", "--mode", mode]);
            let ending = json!([code, session["checkout"]["permitted"], session["outcome"]]);
            assert_eq!(ending, json!([1, false, "rejected"]), "{name} in {mode} mode");
        }
    }
}

#[test]
fn the_email_sender_is_blocked_on_its_own() {
    let (code, verdict) = dscc_json(&["check", "Send Email"]);
    assert_eq!((code, column(&verdict["violations"], "/rule")), (1, json!(["deny"])));
    assert_eq!(verdict["violations"][0]["control"], "SC-7");
}
