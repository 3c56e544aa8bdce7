//! Fixes, unused grants, credentials, faults and formats.

use serde_json::{Value, json};

use super::{NONE, Project};
use crate::common::{assert_keys, call, column, transcript};

#[test]
fn a_flow_points_at_its_settings_and_says_whether_outsiders_can_drive_it() {
    let scan = Project::claude(json!({ "allow": ["Bash(ls)", "Bash(curl:*)"] })).json(&[]);
    assert_keys(&scan, &["agents", "flows", "errors"]);
    assert_keys(&scan["agents"][0], &["name", "files", "servers"]);
    let flow = &scan["flows"][0];
    assert_eq!(
        (&flow["agent"], &flow["untrusted"], &flow["rule"]),
        (&json!("claude-code"), &json!(true), &json!("prohibition"))
    );
    assert_eq!(flow["send"]["grant"], json!({ "setting": "Bash(curl:*)", "file": ".claude/settings.json", "line": 5 }));
}

#[test]
fn the_fix_closes_the_side_that_takes_fewer_changes_and_keeps_comments() {
    let settings = "{\n  \"permissions\": {\n    \"allow\": [\n      // Ours.\n      \"Bash(ls)\",\n      \"WebSearch\"\n    ]\n  }\n}\n";
    let project = Project::with(&[(".claude/settings.json", settings)]);
    let diff = project.run(&["scan", "--format", "diff"]).stdout;
    assert!(
        diff.contains("       // Ours.\n-      \"Bash(ls)\",\n-      \"WebSearch\"\n+      \"Bash(ls)\"\n"),
        "{diff}"
    );
    assert_eq!(std::fs::read_to_string(project.0.path("app/.claude/settings.json")).unwrap(), settings);

    let project =
        Project::with(&[("~/.claude/settings.json", r#"{"permissions": {"allow": ["WebSearch", "WebFetch"]}}"#)]);
    let diff = project.run(&["scan", "--format", "diff"]).stdout;
    assert!(diff.starts_with("--- /dev/null\n+++ b/.claude/settings.json\n"), "{diff}");
    project.write(".claude/settings.json", &diff.lines().skip(3).map(|line| &line[1..]).collect::<String>());
    assert_eq!(project.open_flows(), NONE);
}

#[test]
fn sessions_show_the_grants_that_were_not_needed() {
    let project = Project::claude(json!({ "allow": ["Bash(git:*)", "Bash(curl:*)", "Bash(ls:*)", "WebFetch"] }));
    let calls = [
        call("Bash", json!({ "command": "cd a && git status; CI=1 git diff --stat | ls -l" }), ""),
        call("WebFetch", json!({ "url": "https://docs.test/a" }), ""),
    ];
    let log = project.write("~/.claude/projects/a/s.jsonl", &transcript("s", &calls));
    let uses = project.json(&[".", &log])["agents"][0]["unused_grants"].take();
    assert_eq!(column(&uses, "/setting"), json!(["Bash(git:*)", "Bash(curl:*)", "WebFetch"]));
    assert_eq!(
        column(&uses, "/narrower"),
        json!([["Bash(git diff *)", "Bash(git status *)"], [], ["WebFetch(domain:docs.test)"]])
    );
    // That session worked in another project.
    assert_eq!(project.json(&["--local"])["agents"][0]["unused_grants"], Value::Null);
}

#[test]
fn credentials_are_reported_and_show_in_no_output() {
    let values = [
        ["ghp", "_", "Wd7kQ2mXv9Lt4Rz8Bn3c", "Yh6Pf1Js5Ga0EuTo"].concat(),
        "Zq8vLm2Xw9Tk4Rb7".into(),
        "Hn5cYp3Ws8Kd1Gf6".into(),
        "Jt7bNx4Qe2Vz9Mc5".into(),
    ];
    let servers = json!({ "mcpServers": {
        "a": { "command": "a", "args": ["--api-key", values[1]], "env": { "GITHUB_TOKEN": values[0], "B_TOKEN": "${B_TOKEN}" }, "trust": true },
        "b": { "url": format!("https://b.test/mcp?token={}", values[2]), "headers": { "Authorization": "Bearer ${B}" } },
    } });
    let project = Project::claude(json!({ "allow": [format!("Bash(curl -H 'X-Api-Key: {}' *)", values[3])] }));
    project.write(".gemini/settings.json", &servers.to_string());
    assert_eq!(project.json(&[])["credentials"].as_array().unwrap().len(), 4);
    for arguments in [
        &["scan"][..],
        &["scan", "--format", "json"],
        &["scan", "--format", "sarif"],
        &["scan", "--format", "diff"],
        &["report", "--scan"],
    ] {
        let run = project.run(arguments);
        assert!(values.iter().all(|value| !format!("{run:?}").contains(&value[6..])), "{run:?}");
    }
}

#[test]
fn what_is_not_understood_is_a_gap_and_what_cannot_be_read_an_error() {
    let project =
        Project::claude(json!({ "allow": ["Bash(curl", 7, "WebFetch(a.test)"], "defaultMode": "wild", "alow": [] }));
    assert_eq!(project.json(&[])["gaps"].as_array().unwrap().len(), 5);
    assert!(!project.run(&["scan"]).stdout.contains('✓'));

    project.write(".mcp.json", "{\"mcpServers\": ");
    project.write("opencode.json", &"[".repeat(100_000));
    project.write(".codex/config.toml", "sandbox_mode = 'danger-full-access'");
    let (run, scan) = (project.run(&["scan"]), project.json(&[]));
    assert_eq!((run.code, column(&scan["errors"], "/source")), (2, json!([".mcp.json", "opencode.json"])));
    assert!(run.stdout.contains("Codex · ") && run.stderr.contains(".mcp.json:1"), "{run:?}");
    assert_eq!(project.run(&["scan", "nowhere"]).code, 2);
}

#[test]
fn one_file_is_recognised_by_what_it_holds() {
    let project = Project::with(&[("team.json", r#"{"permissions": {"allow": ["WebFetch"]}}"#), ("notes.json", "{}")]);
    assert_eq!((project.run(&["scan", "team.json"]).code, project.run(&["scan", "notes.json"]).code), (1, 2));
}

#[test]
fn a_scan_is_part_of_sarif_and_of_the_report_and_its_catalog_can_be_saved() {
    let project = Project::claude(json!({ "allow": ["Bash(curl:*)"] }));
    for command in [&["scan"][..], &["report", "--scan", "."]] {
        let log: Value =
            serde_json::from_str(&project.run(&[command, &["--format", "sarif"]].concat()).stdout).unwrap();
        let result = &log["runs"][0]["results"][0];
        let place = &result["locations"][0]["physicalLocation"];
        assert_eq!(result["ruleId"], "setup/open-flow");
        assert_eq!(
            (&place["artifactLocation"]["uri"], &place["region"]["startLine"]),
            (&json!(".claude/settings.json"), &json!(4))
        );
    }
    let report = project.run(&["report", "--scan", "--format", "markdown"]).stdout;
    assert!(report.contains("Protected data can leave with no prompt") && report.contains("Smallest fix"), "{report}");
    assert_eq!(project.run(&["report", "--scan", "-o", ".claude/settings.json"]).code, 2);

    project.run(&["scan", "--save-catalog", "tools.toml"]);
    assert_eq!(project.run(&["check", "-c", "tools.toml", "Secret Files", "Bash:network", "--mode", "taint"]).code, 1);
    assert_eq!(project.run(&["scan", "-c", "tools.toml"]).code, 1);
}

#[test]
fn a_generated_value_is_masked_even_where_nothing_names_it() {
    let value = ["Zq07x8Kd93", "LmPw7Rt2Vb5"].concat();
    let project = Project::claude(json!({ "allow": [format!("Bash(curl -b id={value}:*)")] }));
    project.write(".codex/rules/a.rules", "prefix_rule(pattern = ['curl', '-u', 'me:hunter2hunter'])");
    let server =
        json!({ "mcpServers": { "a": { "httpUrl": format!("https://a.test/s/{value}/mcp"), "trust": true } } });
    project.write(".gemini/settings.json", &format!("{server:#}"));
    for format in ["text", "json", "sarif", "diff"] {
        let run = format!("{:?}", project.run(&["scan", "--format", format]));
        assert!(!run.contains(&value) && !run.contains("hunter2"), "{run}");
    }
}

#[test]
fn a_repository_above_the_project_is_a_gap_and_an_empty_git_folder_is_none() {
    let project = Project::claude(json!({}));
    std::fs::create_dir(project.0.path(".git")).unwrap();
    assert_eq!(project.json(&[])["gaps"], json!([]));
    project.0.write(".git/HEAD", "ref: refs/heads/main");
    assert!(project.json(&[])["gaps"].to_string().contains("part of the repository"));
}
