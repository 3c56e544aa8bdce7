use std::fs;
use std::path::Path;

use insta::assert_snapshot;
use jiff::Timestamp;

use super::*;
use crate::store::catalogs::CatalogRef;
use crate::store::review::{Review, reviewer};

/// The workbench on the usual logs, keeping its decisions at `path`.
fn deciding(path: &Path) -> Bench {
    let mut launch = logs::launch();
    launch.auditor.review = Some(Review::open(path).unwrap());
    Bench::launch(launch)
}

#[test]
fn a_leak_is_decided_in_three_keys_and_a_reason_and_stays_decided() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("review.toml");
    let (mut bench, started) = (deciding(&path), Timestamp::now());
    assert_snapshot!(bench.press("Enter d").screen());
    // No status is chosen for the reviewer.
    bench.press("Enter").shows("not what it seems").press("a Enter").shows("A decision needs a reason");
    bench.write("Rotated").press("Enter").shows("Recorded in").press("Esc").shows("2 open incidents");

    let written = fs::read_to_string(&path).unwrap();
    let (decision, at) = written.rsplit_once("at = ").unwrap();
    let by = reviewer().map(|name| format!("by = {}\n", toml_edit::value(name))).unwrap_or_default();
    let keys = format!("status = \"accepted\"\nreason = \"Rotated\"\n{by}");
    assert!(decision.starts_with("format = 2\n\n[sessions.") && decision.ends_with(&keys), "{written}");
    let at: Timestamp = at.trim_end().parse().unwrap();
    assert!((started.as_second()..=Timestamp::now().as_second()).contains(&at.as_second()), "{written}");

    let mut later = deciding(&path);
    later.shows("2 open incidents").press("G").shows("Rotated").press("d u").shows("3 open incidents");
}

#[test]
fn marked_incidents_are_decided_together_for_later_sessions_too() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("review.toml");
    let mut bench = deciding(&path);
    bench.press("↓ Space Space").shows("2 marked").press("d").shows("2 incidents").shows("these 3 sessions only");
    bench.press("s").shows("later ones too").press("e").write("soon").press("Enter").shows("That is no date");
    bench.press("Ctrl-U").write("2999-12-31").press("Enter f").write("A drill").press("Enter");
    bench.shows("1 open incident").lacks("marked");
    let written = fs::read_to_string(&path).unwrap();
    let counts = ["[incidents.", "[sessions.", "status = \"false\"", "expires = 2999-12-31"];
    assert_eq!(counts.map(|text| written.matches(text).count()), [2, 0, 2, 2], "{written}");
}

const DRAFT: &str = r#"format = 1
[policies.reader]
classification = "internal"
flow = "internal-only"
[policies.sender]
classification = "internal"
flow = "outbound"
[tools]
# A guess from its name.
list = { policy = "sender", unreviewed = true }
read = { policy = "sender", unreviewed = true, resources = ["path"] }
post = { policy = "sender", unreviewed = true }
old = "sender"
"#;

#[test]
fn many_tools_are_confirmed_or_reassigned_at_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("draft.toml");
    fs::write(&path, DRAFT).unwrap();
    let mut bench = Bench::launch(Startup { catalogs: vec![CatalogRef::File(path.clone())], ..Startup::default() });
    assert_snapshot!(
        bench
            .press("t Space Space")
            .screen()
            .replace(path.to_str().unwrap(), "PATH")
            .lines()
            .take(8)
            .collect::<Vec<_>>()
            .join("\n")
    );
    bench
        .press("b")
        .shows("list and read")
        .shows("▌● sender")
        .press("g Enter")
        .shows("1 unreviewed")
        .press("/")
        .write("unreviewed")
        .press("Enter A a")
        .lacks("1 unreviewed")
        .press("Esc G b g Enter s");
    let tools = "# A guess from its name.\nlist = { policy = \"reader\" }\nread = { policy = \"reader\", resources = [\"path\"] }\npost = { policy = \"sender\" }\nold = \"reader\"\n";
    assert!(fs::read_to_string(path).unwrap().ends_with(tools));
}

#[test]
fn a_verdict_says_that_it_rests_on_a_guess_until_that_is_confirmed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("draft.toml");
    fs::write(&path, DRAFT).unwrap();
    let mut bench = Bench::launch(Startup { catalogs: vec![CatalogRef::File(path)], ..Startup::default() });
    bench.press("3 Space").shows("clearance ?3").shows("(rests on a guess)").shows("the policy of list is a guess");
    bench.press("1 a 3").shows("clearance ?2").shows("PERMITTED").lacks("rests on");
}
