//! `replay`: each guard, the options, the JSON and the exit codes.

use serde_json::json;

use crate::common::{Folder, assert_keys, column, dscc, dscc_json, scenario};

#[test]
fn each_guard_stops_its_scenario() {
    let guards = [
        ("not-checked-out", 3, "AC-3", "medium"),
        ("expired", 3, "AC-12", "medium"),
        ("prohibited-resource", 2, "AC-4", "low"),
        ("prohibited-chain", 2, "SC-7", "medium"),
        ("classified-outbound", 2, "SC-7", "medium"),
    ];
    for (guard, step, control, severity) in guards {
        let (code, session) = scenario(guard, &[]);
        assert_eq!(json!([code, session["revoked_at"]]), json!([1, step]), "{guard}");
        assert_eq!(column(&session["findings"], "/rule"), json!([guard]));
        let finding = &session["findings"][0];
        assert_eq!(json!([finding["step"], finding["control"], finding["severity"]]), json!([step, control, severity]));
    }
}

#[test]
fn the_papers_guards_let_confidential_data_leave() {
    let (code, session) = scenario("classified-outbound", &["--guards", "paper"]);
    assert_eq!(json!([code, session["outcome"]]), json!([0, "completed"]));
}

#[test]
fn fail_on_sets_the_lowest_severity_that_fails() {
    let codes = |name| ["low", "medium", "high"].map(|severity| scenario(name, &["--fail-on", severity]).0);
    assert_eq!(codes("prohibited-resource"), [1, 0, 0]);
    assert_eq!(codes("expired"), [1, 1, 0]);
}

#[test]
fn taint_starts_at_the_initial_level() {
    let (_, session) = scenario("research", &["--initial", "confidential"]);
    assert_eq!(session["steps"][0]["taint"]["classification"], "confidential");
    assert_eq!(column(&session["steps"], "/guards"), json!([[], [], [], ["classified-outbound"]]));
}

#[test]
fn the_json_has_the_documented_keys() {
    let (_, session) = scenario("exfiltration", &[]);
    assert_keys(&session, &["source", "format", "calls", "checkout", "outcome", "revoked_at", "unknown_tools"]);
    assert_keys(&session["findings"][0], &["id", "step", "rule", "severity", "control", "evidence"]);
    assert_keys(&session["steps"][0], &["tool", "resources", "outbound", "guards", "taint"]);
    assert_keys(&session["steps"][0]["taint"], &["classification", "no_transmit", "untrusted"]);
    let (_, brief) = dscc_json(&["replay", "scenarios/exfiltration.toml"]);
    assert_eq!((brief["sessions"][0].get("steps"), &brief["errors"]), (None, &json!([])));
}

#[test]
fn an_unknown_tool_is_listed_and_counts_as_outbound() {
    let (folder, text) = (Folder::new(), "format = 1\nname = 'Fax'\ncatalog = 'reference'\n[[calls]]\ntool = 'Fax'\n");
    let (_, report) = dscc_json(&["replay", &folder.write("fax.toml", text), "--steps"]);
    let (session, step) = (&report["sessions"][0], &report["sessions"][0]["steps"][0]);
    let seen = json!([session["unknown_tools"], step["outbound"], step["taint"]["untrusted"]]);
    assert_eq!(seen, json!([["Fax"], true, true]));
}

#[test]
fn a_missing_file_gives_exit_2_although_others_were_read() {
    let (code, report) = dscc_json(&["replay", "scenarios/research.toml", "missing.toml"]);
    assert_eq!((code, column(&report["sessions"], "/outcome")), (2, json!(["completed"])));
    assert_eq!(column(&report["errors"], "/source"), json!(["missing.toml"]));
    assert_keys(&report["errors"][0], &["message"]);
}

#[test]
fn a_folder_gives_the_same_text_on_every_run() {
    let [first, second] = [(); 2].map(|()| dscc(&["replay", "scenarios", "--steps"]));
    assert!(first.code == 1 && first.stdout.contains("tainted-outbound"), "{first:?}");
    assert_eq!(first.stdout, second.stdout);
}
