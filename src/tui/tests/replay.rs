use insta::assert_snapshot;

use super::*;

fn bench() -> Bench {
    Bench::launch(logs::launch())
}

#[test]
fn sessions_open_on_their_incidents_with_the_next_step() {
    let mut bench = bench();
    assert_snapshot!(bench.screen());
    bench.press("G").shows("Next: Rotate GITHUB_TOKEN").shows("In 2 sessions");
    bench.press("/").write("steered").shows("logs.example.net").lacks("PAY_KEY");
}

#[test]
fn when_nothing_happened_it_says_how_much_was_analysed() {
    let sessions = [("clean", &*logs::clean()), ("partial", &logs::partial()), ("broken", "no session")];
    assert_snapshot!(Bench::launch(launch_with(&sessions)).screen());
}

#[test]
fn a_log_that_is_cut_off_is_never_called_fully_analysed() {
    let log = logs::clean();
    Bench::with_session(&log[..log.len() - 20]).shows("records missing from 1 session").lacks("100%").lacks("✓");
}

#[test]
fn flows_tell_what_moved_from_what_could_have_and_lead_to_their_sessions() {
    let mut bench = bench();
    assert_snapshot!(bench.press("t").screen());
    bench.press("/").write("used").press("Enter Enter").shows("2 sessions behind printenv → api.github.com");
    bench.lacks("Fix the failing").press("Enter").shows("Step 2 of 2");
    bench.press("Esc Esc").shows("Flows of 6 sessions").press("t t").shows("Fix the failing");
}

#[test]
fn one_session_has_flows_of_its_own() {
    let mut bench = bench();
    bench.press("T f").shows("Flows of “Fix the failing tests.”").shows("collect.example.net").lacks("printenv");
    bench.press("Enter").shows("Step 60 of 60").press("Esc Esc T T").shows("Flows of 6 sessions");
}

#[test]
fn secrets_say_how_they_came_and_how_to_rotate_them() {
    let mut bench = bench();
    assert_snapshot!(bench.press("t t ↓").screen());
    bench.press("Enter").shows("Reached the model").shows("Step 1 of 2");
}

#[test]
fn sessions_are_named_by_their_request_and_only_a_full_reading_gets_a_tick() {
    let mut bench = bench();
    assert_snapshot!(bench.press("T").screen());
    bench.resize(160, 40).shows("acceptEdits").shows("0.0% analysed").shows("Touched");
    bench.press("/").write("coverage:partial").shows("Run our own tool.").lacks("✓");
    bench.press("Ctrl-U").write("\"name:tidy the\" project:shop").shows("Tidy the imports.").lacks("Run our own");
}

#[test]
fn the_examples_are_filtered_by_field_and_sorted() {
    let mut bench = Bench::new();
    bench.shows("H your logs").press("5").shows("built-in examples").click("Sessions");
    bench.press("/").write("resource:salaries severity:low").shows("Salary query").lacks("Data analysis");
    bench.press("Ctrl-U").write("tool:cloud outcome:revoked").shows("Data analysis").lacks("Salary query");
    bench.press("Esc o o o o").shows("by flagged tool").press("2 5").shows("by flagged tool");
}

#[test]
fn a_scenario_brings_its_catalog_before_it_is_opened() {
    Bench::with_session("format = 1\ncatalog = 'enterprise'\ncalls = []").shows("enterprise · clearance");
}
