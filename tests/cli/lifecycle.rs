use serde_json::json;

use crate::common::{Folder, Run, column, dscc, dscc_json, scenario};

const CENTRAL: &str = "format = 1
[[floors]]
tools = 'pay_*'
classification = 'confidential'
controls = ['SC-7']
ttl_hours = 8
exempt = 'open'
except = 'docs/**'
[controls]
SC-7 = { default = 'deny', boundary = true }
[policies]
safe = { classification = 'confidential', flow = 'inbound', controls = 'SC-7', ttl_hours = 8 }
open = { classification = 'public', flow = 'inbound' }
[tools]
'pay_*' = 'safe'
pay_rates = 'open'
'*' = 'open'
read = { policy = 'open', resources = 'path' }
[postures]
live = { mode = 'clearance', enforce = true }
[[floors]]
resources = '**/hr/**'
classification = 'restricted'
";

/// Checks a chain against a team's file that includes the central one.
fn with_team(line: &str) -> Run {
    let folder = Folder::new();
    folder.write("central.toml", CENTRAL);
    let team = folder.write("team.toml", &format!("format = 1\ninclude = 'central.toml'\n{line}"));
    dscc(&["check", "read", "-c", &team])
}

#[test]
fn no_route_leads_below_a_floor() {
    for (line, floor) in [
        ("policies.safe = { classification = 'internal', flow = 'inbound', controls = 'SC-7', ttl_hours = 8 }", 2),
        ("policies.safe = { classification = 'restricted', flow = 'inbound', controls = 'SC-7' }", 2),
        ("policies.safe = { classification = 'restricted', flow = 'inbound', ttl_hours = 1 }", 2),
        ("policies.open = { classification = 'public', flow = 'outbound' }", 2),
        ("tools.'pay_*' = 'open'", 2),
        ("tools.pay_run = 'open'", 2),
        ("tools.'*_everything' = 'open'", 2),
        ("controls.sc-7 = { default = 'allow', boundary = true }", 2),
        ("controls.SC-7 = { default = 'deny' }", 2),
        ("labels = [{ match = 'ledger/**', classification = 'public' }]", 2),
        ("labels = [{ match = 'db/{it,HR}/*', classification = 'confidential' }]", 21),
        ("labels = [{ match = '**', classification = 'confidential' }]", 21),
        ("tools.read = 'open'", 21),
    ] {
        let run = with_team(line);
        let located = run.stderr.contains("team.toml:3") && run.stderr.contains(&format!("central.toml:{floor} "));
        assert!(run.code == 2 && located, "{line}: {run:?}");
    }
}

#[test]
fn a_team_may_work_above_and_beside_the_floors() {
    for line in [
        "tools.pay_run = 'safe'",
        "tools.'wiki_*' = 'open'",
        "labels = [{ match = 'docs/faq/*', classification = 'public' }]",
        "postures.trial = { mode = 'taint', enforce = false }",
    ] {
        assert_eq!(with_team(line).stderr, "", "{line}");
    }
}

#[test]
fn a_floor_binds_the_files_that_it_includes() {
    let folder = Folder::new();
    folder.write("team.toml", "format = 1\ntools.pay_run = 'open'");
    let central = folder.write("central.toml", &format!("include = 'team.toml'\n{CENTRAL}"));
    let run = dscc(&["census", "-c", &central]);
    assert!(run.code == 2 && run.stderr.contains("team.toml:2"), "{run:?}");
    let (code, report) = dscc_json(&["lint", &central]);
    assert_eq!((code, &report["errors"]), (1, &json!(3)));
}

#[test]
fn a_floor_holds_its_resources_up_under_a_label_that_crosses_it() {
    let folder = Folder::new();
    folder.write("c.toml", &format!("{CENTRAL}[[labels]]\nmatch = 'docs/**'\nclassification = 'public'"));
    let calls = "calls = [{ tool = 'read', resources = 'docs/a' }, { tool = 'read', resources = 'docs/hr/a' }]";
    let session = folder.write("s.toml", &format!("format = 1\ncatalog = 'c.toml'\n{calls}"));
    let (_, report) = dscc_json(&["replay", &session, "--steps"]);
    assert_eq!(column(&report["sessions"][0]["steps"], "/taint/classification"), json!(["public", "restricted"]));
}

#[test]
fn a_posture_cannot_be_weakened_or_misspelt() {
    for fields in ["mode = 'taint', enforce = true", "mode = 'clearance', enforce = false"] {
        assert!(with_team(&format!("postures.live = {{ {fields} }}")).stderr.contains("`live` is weaker"));
    }
    let run = dscc(&["census", "--posture", "alwayson"]);
    assert!(run.code == 2 && run.stderr.contains("did you mean `always-on`"), "{run:?}");
}

#[test]
fn a_reporting_posture_shows_verdicts_and_exits_0() {
    let check = ["check", "Read", "WebFetch", "--posture", "below-threshold"];
    let (code, report) = dscc_json(&check);
    assert_eq!((code, &report["permitted"], &report["enforced"]), (0, &json!(false), &json!(false)));
    assert!(dscc(&check).stdout.contains("not enforced"));
    let (code, report) = dscc_json(&["replay", "scenarios/exfiltration.toml", "--posture", "below-threshold"]);
    assert_eq!((code, &report["enforced"]), (0, &json!(false)));
}

#[test]
fn explicit_options_win_over_a_posture() {
    let code =
        |options: &[&str]| dscc(&[&["check", "Read", "TodoWrite", "--posture", "always-on"], options].concat()).code;
    assert_eq!((code(&[]), code(&["--mode", "taint"])), (1, 0));
    assert_eq!(scenario("research", &["--posture", "always-on"]).1["outcome"], "rejected");
    assert_eq!(scenario("research", &["--posture", "always-on", "--checkout", "report"]).1["outcome"], "completed");
    assert_eq!(scenario("research", &["--posture", "below-threshold", "--checkout", "enforce"]).0, 1);
}
