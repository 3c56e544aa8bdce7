use insta::assert_snapshot;

use super::*;

#[test]
fn catalog_filters_as_you_type() {
    assert_snapshot!(Bench::new().press("1 /").write("outbound web").screen());
}

#[test]
fn catalog_lists_partners_that_open_as_chains() {
    let mut bench = Bench::new();
    bench.press("1 t /").write("http").press("Enter").resize(100, 40).shows("Pairs with 2 other policies");
    bench.click("✓ Cloud Upload").press("Enter").shows("✓ PERMITTED · 2 tools");
}

#[test]
fn matrix_explains_the_cell_under_the_cursor() {
    assert_snapshot!(Bench::new().press("v → → → → → → → → → → →").screen());
}

#[test]
fn matrix_marks_what_a_change_of_mode_opens() {
    let mut bench = Bench::new();
    assert_snapshot!(bench.press("v g → → m").screen());
    bench.press("Esc").lacks("+ opened").press("m").shows("! closed");
}

#[test]
fn matrix_walks_through_clusters_and_shows_tools() {
    assert_snapshot!(Bench::new().resize(120, 36).press("v g t Tab ↓").screen());
}

#[test]
fn chain_follows_each_added_and_removed_tool() {
    let mut bench = Bench::new();
    assert_snapshot!(bench.press("3 Space ↓ Space").screen());
    assert_snapshot!(bench.press("↓ Space").screen());
    bench.press("Tab G x").shows("✓ PERMITTED · 2 tools").press("X").shows("An empty chain");
}

#[test]
fn enter_goes_deeper_and_escape_comes_back() {
    let mut bench = Bench::new();
    bench.press("v g → → Enter").shows("✖ BLOCKED by clearance · 2 tools");
    bench.click("✖ clearance · stage 3").press("Enter").shows("bash-executor");
    bench.press("Esc").shows("Verdict").press("Esc").shows("Policy pairs");
}

#[test]
fn hidden_says_why_there_are_none_and_leads_to_enterprise() {
    let mut bench = Bench::new();
    assert_snapshot!(bench.press("4").screen());
    assert_snapshot!(bench.press("Enter").screen());
    assert_snapshot!(bench.press("Shift-Tab ↓").screen());
    bench.press("Enter Enter").shows("✖ BLOCKED by deny · 3 tools");
}

#[test]
fn catalogs_are_switched_from_a_menu() {
    Bench::new().press("c ↓ Enter").shows("enterprise · clearance").shows("85.1% of pairs blocked");
}

#[test]
fn the_catalog_views_follow_the_open_session() {
    Bench::with_session("format = 1\n[[calls]]\ntool = 'Bash'")
        .press("1 c ↓ Enter")
        .shows("enterprise ·")
        .press("5 T Enter")
        .shows("reference ·");
}

#[test]
fn recorded_text_is_shown_escaped() {
    let scenario = "format = 1\n[[calls]]\ntool = 'Skill'\nresult = \"a\\u001b[2J\\u202eb\\u200bc\"";
    Bench::with_session(scenario).resize(120, 40).press("T Enter").shows(r"a\u{1b}[2J\u{202e}b\u{200b}c");
}

#[test]
fn the_mouse_switches_tabs_and_opens_on_a_second_click() {
    Bench::new()
        .click("5Replay")
        .click("Sessions")
        .click("Research agent")
        .click("Research agent")
        .shows("Step 1 of 4");
}

#[test]
fn every_tab_keeps_its_name_beside_the_usual_catalog_in_80_columns() {
    Bench::with_session("format = 1\ncatalog = 'coding-agents'\n[[calls]]\ntool = 'Read'")
        .shows("6Review 7Setup coding-agents · clearance");
}

#[test]
fn help_explains_the_signs_and_words_of_the_current_screen() {
    Bench::new().press("2 ?").shows("its cluster would fall apart");
    Bench::new().press("7 ?").shows("way out");
}

#[test]
fn help_and_copy_work_and_a_released_key_does_nothing() {
    let mut bench = Bench::new();
    bench.press("? PgDn PgDn").shows("undo the last edit").press("q y");
    assert!(matches!(&bench.effects[..], [Effect::Copy(text)] if text.starts_with("File Reader\n● pairs with 5")));
    let release = KeyEvent::new_with_kind(KeyCode::Down, KeyModifiers::NONE, crossterm::event::KeyEventKind::Release);
    assert!(!crate::tui::app::input::matters(&Event::Key(release)));
}
