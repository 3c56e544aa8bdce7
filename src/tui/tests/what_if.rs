use std::fs;

use insta::assert_snapshot;

use super::*;
use crate::store::catalogs::CatalogRef;

const CATALOG: &str = r#"format = 1

[policies.reader]
owner = "records"
classification = "confidential" # payroll too
flow = ["internal-only"]

[policies.planner]
owner = "platform"
classification = "internal"
flow = ["internal-only"]

[tools]
Read = "reader"
Plan = "planner"
"#;

fn on_disk() -> (tempfile::TempDir, std::path::PathBuf, Bench) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ours.toml");
    fs::write(&path, CATALOG).unwrap();
    let bench = Bench::launch(Startup { catalogs: vec![CatalogRef::File(path.clone())], ..Startup::default() });
    (folder, path, bench)
}

#[test]
fn a_blocked_chain_offers_its_repairs() {
    assert_snapshot!(Bench::new().press("v g → → Enter r").screen());
}

#[test]
fn dropping_a_tool_can_be_undone() {
    let mut bench = Bench::new();
    bench
        .press("v g → → Enter r Enter")
        .shows("✓ PERMITTED · 1 tool")
        .press("u")
        .shows("✖ BLOCKED by clearance · 2 tools");
}

#[test]
fn every_screen_follows_an_edit_and_its_undoing() {
    let mut bench = Bench::new();
    bench.press("v G w Enter g Enter ↓ Enter").shows("reference*").shows("92 of 120 policy pairs").shows("+ opened");
    assert_snapshot!(bench.press("6").screen());
    bench.press("u 2 v").shows("95 of 120 policy pairs").lacks("reference*");
}

#[test]
fn sessions_are_judged_again_after_an_edit() {
    let mut bench = Bench::new();
    bench.press("5 T").shows("7 with incidents").press("1 t /").write("cloud").press("Enter w ↓ Enter G Enter");
    bench.press("5").shows("6 with incidents");
}

#[test]
fn a_repair_is_saved_with_the_comments_intact() {
    let (_folder, path, mut bench) = on_disk();
    bench.press("v Enter r").click("Edit ").shows("✓ PERMITTED").press("s").shows("Saved");
    assert_eq!(fs::read_to_string(path).unwrap(), CATALOG.replace("= \"internal\"", "= \"confidential\""));
    assert_eq!(bench.press("q").effects, [Effect::Quit]);
}

#[test]
fn quitting_with_unsaved_edits_asks() {
    let (_folder, path, mut bench) = on_disk();
    bench.press("w Enter G Enter q").shows("has 1 unsaved edit").press("Esc");
    assert_eq!(bench.effects, []);
    assert_eq!(bench.press("q Enter").effects, [Effect::Quit]);
    assert!(fs::read_to_string(path).unwrap().contains("\"restricted\" # payroll too"));
}

#[test]
fn saving_over_a_change_on_disk_asks_what_to_do() {
    let (_folder, path, mut bench) = on_disk();
    bench.press("w Enter G Enter");
    fs::write(&path, format!("{CATALOG}List = \"reader\"\n")).unwrap();
    bench.press("s").shows("Not saved").press("Enter s").shows("Saved");
    let saved = fs::read_to_string(path).unwrap();
    assert!(saved.contains("restricted") && saved.contains("List"));
}

#[test]
fn edits_to_a_built_in_ask_for_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    let mut bench = Bench::new();
    bench
        .press("v g w Enter g Enter ↓ Enter s")
        .shows("my-reference.toml")
        .press("Ctrl-U")
        .write(path.to_str().unwrap())
        .press("Enter");
    bench.shows("mine.toml · clearance");
    assert!(fs::read_to_string(path).unwrap().contains("[policies.bash-executor]"));
}

#[test]
fn review_shows_a_lint_on_its_line_and_the_rankings() {
    let mut bench = Bench::new();
    assert_snapshot!(bench.press("6").screen());
    bench.click("The largest permitted").press("Enter Enter").shows("✓ PERMITTED · 13 tools");
}

#[test]
fn a_large_catalog_opens_on_an_overview_that_zooms_in() {
    let policy = |n: usize| {
        format!(
            "[policies.p{n}]\nclassification = '{}'\nflow = '{}'\n",
            ["public", "internal"][n % 2],
            ["inbound", "outbound"][n % 3 / 2]
        )
    };
    let (_folder, path, _) = on_disk();
    fs::write(&path, format!("{CATALOG}{}", (0..120).map(policy).collect::<String>())).unwrap();
    let mut bench = Bench::launch(Startup { catalogs: vec![CatalogRef::File(path)], ..Startup::default() });
    assert_snapshot!(bench.press("v ↓ → →").screen());
    bench.press("Enter").shows("Policy pairs").press("Esc").shows("by kind of policy");
}
