use insta::assert_snapshot;

use super::*;
use crate::tui::request::Request;

/// Reads something that is restricted by its tool alone.
const SHELL_SESSION: &str = "format = 1\n[[calls]]\ntool = 'Bash'\nresources = ['notes/plan.txt']\n";

#[test]
fn every_repair_of_a_chain_that_fails_several_rules_is_in_view() {
    let mut bench = Bench::new();
    bench.press("3 Space ↓ ↓ Space /").write("bash").press("Enter Space Esc");
    assert_snapshot!(bench.screen());
    let Some(Request::Show { document, .. }) =
        bench.app.screens.get_mut(bench.app.view).apply(keys::Action::Repairs, &mut bench.app.workspace)
    else {
        panic!("no repairs");
    };
    let titles = document.0.iter().take_while(|row| row.line.width() > 0).skip(1).filter(|row| row.line.indent == 0);
    let screen = bench.screen();
    let in_view = screen.lines().skip_while(|line| !line.contains("Repairs (any")).count() - 3;
    assert_eq!(in_view, titles.count());
    bench.resize(200, 80).shows("Leaves a permitted chain").shows("Needs the agreement");
}

#[test]
fn a_repair_that_lowers_asks_first_and_can_be_cancelled() {
    let mut bench = Bench::new();
    bench.press("v g → → Enter Tab G").shows("This repair").shows("Only if the data really is less sensitive");
    assert_snapshot!(bench.press("Enter").screen());
    bench.press("Enter").shows("✖ BLOCKED").lacks("reference*");
    bench.press("Enter ↓ Enter").shows("✓ PERMITTED").shows("reference*").press("u").shows("✖ BLOCKED");
}

#[test]
fn a_repair_that_raises_does_not_ask_and_a_split_offers_its_chains() {
    Bench::new().press("v g → → Enter Tab G ↑ Enter").shows("✓ PERMITTED").shows("reference*");
    Bench::new()
        .press("v g → → Enter Tab ↓ ↓ Enter")
        .shows("Go on with chain 2")
        .press("Enter")
        .shows("PERMITTED · 1 tool");
}

#[test]
fn a_weaker_policy_for_a_tool_asks_first() {
    let mut bench = Bench::new();
    bench.press("1 b").click("http-client").shows("Read Documents: confidential → public").shows("It opens");
    bench.press("Esc").lacks("reference*");
}

#[test]
fn a_label_below_the_tools_own_classification_asks_first() {
    let mut bench = Bench::with_session(SHELL_SESSION);
    bench.press("T Enter L Enter").shows("notes/plan.txt: restricted → confidential");
    bench.press("Esc L ↓ Enter").lacks("This lowers").shows("Edited.");
}

#[test]
fn review_lists_the_sessions_that_an_edit_flips_and_opens_them() {
    let mut bench = Bench::new();
    bench.press("6").lacks("flip").press("1 t /").write("cloud").press("Enter w ↓ Enter G Enter 6 ↓ Enter");
    assert_snapshot!(bench.screen());
    bench.press("Enter").shows("Data analysis agent").shows("Step 4").press("Esc").shows("The edits flip 1 of");
    bench.press("u").lacks("flip");
}

#[test]
fn sessions_that_were_not_compared_are_counted() {
    let other = SHELL_SESSION.replace("format = 1", "format = 1\ncatalog = 'enterprise'");
    let mut bench = Bench::launch(launch_with(&[("a", SHELL_SESSION), ("b", &other), ("c", "format = 1\ncalls = 3")]));
    bench.press("1 w Enter G Enter 6 ↓").shows("The edits flip none of 1 session · 1 error");
    bench.shows("1 session that another catalog judges").shows("1 input that could not be read");
}
