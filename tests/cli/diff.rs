//! `dscc diff` and `dscc rank`.

use serde_json::{Value, json};

use crate::common::{Folder, column, dscc, dscc_json};

const STRICT: &str = "format = 1
tools = { read = 'vault', list = 'vault', post = 'web' }
policies.vault = { classification = 'confidential', flow = 'inbound' }
policies.web = { classification = 'public', flow = 'outbound' }
";
const LEAK: &str = "format = 1\ncalls = [{ tool = 'read' }, { tool = 'post' }]\n";

#[test]
fn a_lowered_classification_opens_pairs_and_flips_a_session() {
    let folder = Folder::new();
    let (old, leak) = (folder.write("old.toml", STRICT), folder.write("leak.toml", LEAK));
    let new = folder.write("new.toml", &STRICT.replace("confidential", "public"));
    let (code, report) = dscc_json(&["diff", &old, &new, &leak]);
    assert_eq!((code, &report["pairs"]), (1, &json!({ "opened": 2, "closed": 0 })));
    assert_eq!(column(&report["sessions"], "/old/step"), json!([2]));
    assert_eq!(column(&report["sessions"], "/new/outcome"), json!(["completed"]));

    let back = dscc(&["diff", &new, &old, &leak]);
    assert_eq!(back.code, 0);
    for text in
        ["classification: public → confidential", "2 tool pairs closed", "✓ would complete → ✖ would stop at step 2"]
    {
        assert!(back.stdout.contains(text), "{back:?}");
    }
}

#[test]
fn a_label_that_lets_a_session_through_opens_it_without_a_pair() {
    let folder = Folder::new();
    let new = folder.write("new.toml", &format!("{STRICT}labels = [{{ match = 'a', classification = 'public' }}]"));
    let leak = folder.write("leak.toml", &LEAK.replace("'read'", "'read', resources = ['a']"));
    let (code, report) = dscc_json(&["diff", &folder.write("old.toml", STRICT), &new, &leak]);
    assert_eq!((code, &report["pairs"]["opened"]), (1, &json!(0)));
    assert_eq!(column(&report["changes"], "/subject"), json!(["label"]));
}

#[test]
fn tools_are_added_removed_and_rebound() {
    let folder = Folder::new();
    let new = folder.write("new.toml", &STRICT.replace("read = 'vault', list", "read = 'web', find"));
    let (_, report) = dscc_json(&["diff", &folder.write("old.toml", STRICT), &new]);
    assert_eq!(column(&report["changes"], "/name"), json!(["read", "find", "list"]));
    assert_eq!(column(&report["changes"], "/edit"), json!(["changed", "added", "removed"]));
    assert_eq!(report["pairs"], json!({ "opened": 1, "closed": 0 }));
}

#[test]
fn equal_catalogs_differ_in_nothing_and_unreadable_input_is_an_error() {
    let same = dscc(&["diff", "enterprise", "catalogs/enterprise.toml"]);
    assert!(same.code == 0 && same.stdout.starts_with("No changes"), "{same:?}");
    assert_eq!(dscc(&["diff", "reference", "reference", "missing.jsonl"]).code, 2);
    assert_eq!(dscc(&["diff", "reference", "missing.toml"]).code, 2);
}

#[test]
fn rank_lists_the_largest_set_first() {
    let folder = Folder::new();
    let (code, report) = dscc_json(&["rank", "-c", &folder.write("catalog.toml", STRICT)]);
    assert_eq!((code, column(&report["largest_sets"], "/tools")), (0, json!([["read", "list"], ["post"]])));
    assert_eq!(column(&report["most_blocking"], "/rule"), json!(["clearance", "clearance"]));
}

#[test]
fn a_flipped_session_names_the_guard_and_not_the_evidence() {
    let folder = Folder::new();
    let open = folder.write("open.toml", "format = 1\ninclude = 'reference'\ntools.'Web API Call' = 'file-writer'");
    let (_, report) = dscc_json(&["diff", "reference", &open, "scenarios/exfiltration.toml"]);
    assert_eq!(report["sessions"][0]["old"]["rule"], "tainted-outbound");
}

const FOUR: &str = "format = 1
zones = { n = {}, e = {}, s = {}, w = {} }
tools = { ta = 'a', tb = 'b', tc = 'c', td = 'd' }
[policies]
a = { classification = 'public', flow = 'inbound', zones = ['e', 's', 'w'] }
b = { classification = 'public', flow = 'inbound', zones = ['n', 's', 'w'] }
c = { classification = 'public', flow = 'inbound', zones = ['n', 'e', 'w'] }
d = { classification = 'public', flow = 'inbound', zones = ['n', 'e', 's'] }
";
const SERVER: &str = "format = 1
include = 'secret-labels'
[policies]
vault = { classification = 'confidential', flow = 'inbound' }
web = { classification = 'public', flow = 'outbound' }
inside = { classification = 'public', flow = 'internal-only' }
[tools]
post = 'web'
'mcp__x__*' = 'vault'
";
const MAIL: &str =
    "mail = { policy = 'web', rules = [{ arguments = 'to', all = '*@example.com', policy = 'inside' }] }\n";

/// The exit code, the JSON and the text of a diff in taint mode.
fn compare(old: &str, new: &str) -> (i32, Value, String) {
    let folder = Folder::new();
    let command = ["diff", &folder.write("old.toml", old), &folder.write("new.toml", new), "--mode", "taint"];
    let (code, report) = dscc_json(&command);
    (code, report, dscc(&command).stdout)
}

#[test]
fn a_change_that_only_lets_a_set_of_four_through_opens_something() {
    let wider = FOUR.replace("['e', 's', 'w']", "['n', 'e', 's', 'w']");
    let (code, report, text) = compare(FOUR, &wider);
    assert_eq!((code, &report["hidden_fours"]), (1, &json!({ "appeared": 0, "permitted": 1 })));
    assert!(text.contains("1 hidden set of four now permitted\n  a + b + c + d (was zones)"), "{text}");
    let (code, report, _) = compare(&wider, FOUR);
    assert_eq!((code, &report["hidden_fours"]), (0, &json!({ "appeared": 1, "permitted": 0 })));

    let (code, report, _) = compare(FOUR, &FOUR.replace("ta = 'a'", "ta = 'b'"));
    assert_eq!((code, &report["examples"]["rebound_permitted"][0]["tools"]), (1, &json!(["ta", "tb", "tc", "td"])));
}

#[test]
fn sets_of_four_that_are_too_many_are_said_to_be_unchecked() {
    let catalog = |zones: &str, declared: &str| {
        let policy = |it| format!("p{it} = {{ classification = 'public', flow = 'inbound', zones = {zones} }}\n");
        let policies: String = (0..400).map(policy).collect();
        format!("format = 1\nzones = {{ {declared} }}\ntools.read = 'p0'\n[policies]\n{policies}")
    };
    let (narrow, wide) = (catalog("['n']", "n = {}, s = {}"), catalog("['n', 's']", "n = {}, s = {}"));
    let (code, report, text) = compare(&narrow, &wide);
    assert_eq!(json!([code, report["hidden_fours"], report["unchecked"]]), json!([2, null, ["hidden-fours"]]));
    assert!(
        text.contains("closed; not checked in full") && text.contains("Not checked: hidden sets of four."),
        "{text}"
    );
    let (code, _, text) = compare(&wide, &narrow);
    assert!(code == 0 && text.contains("Not checked") && text.contains("None can have opened"), "{text}");
    let (code, _, text) = compare(&narrow, &catalog("['n']", "s = {}, n = {}"));
    assert!(code == 0 && text.starts_with("No changes"), "{text}");
}

#[test]
fn an_entry_that_overrides_a_pattern_is_a_rebind() {
    for (entry, tool) in [("mcp__x__read", "mcp__x__read"), ("*__read_all_of", "mcp__x__* & *__read_all_of")] {
        let (code, report, text) = compare(SERVER, &format!("{SERVER}'{entry}' = 'inside'"));
        let rebind = json!({
            "tool": tool, "by_arguments": false, "weaker": ["classification"],
            "old": { "entry": "mcp__x__*", "policy": "vault" }, "new": { "entry": entry, "policy": "inside" },
        });
        assert_eq!((code, &report["rebinds"]), (1, &json!([rebind])));
        assert_eq!(json!([report["pairs"]["opened"], report["indirect_pairs"]["opened"]]), json!([0, 1]));
        assert!(text.starts_with("1 change: 1 pair opened, 0 closed; 1 weaker rebind"), "{text}");
    }
    let overridden = format!("{SERVER}mcp__x__read = 'inside'");
    let (code, report, _) = compare(&overridden, SERVER);
    assert_eq!((code, &report["indirect_pairs"]), (0, &json!({ "opened": 0, "closed": 1 })));
    let fallback = format!("{SERVER}'mcp__*' = 'inside'");
    assert_eq!(compare(SERVER, &fallback).0, 0);
    assert_eq!(compare(&fallback, &fallback.replace("'mcp__x__*' = 'vault'", "")).0, 1);
}

#[test]
fn an_override_that_forgets_the_resources_is_weaker() {
    let old = SERVER.replace("= 'vault'", "= { policy = 'vault', resources = 'path' }");
    let (code, report, _) = compare(&old, &format!("{old}mcp__x__read = 'vault'"));
    assert_eq!((code, column(&report["rebinds"], "/weaker")), (1, json!([["arguments"]])));
}

#[test]
fn a_wider_rule_on_arguments_is_weaker_and_a_narrower_one_is_not() {
    let narrow = format!("{SERVER}{MAIL}");
    let wide = narrow.replace("*@example.com", "*");
    let (code, report, text) = compare(&narrow, &wide);
    assert_eq!((code, column(&report["rebinds"], "/weaker")), (1, json!([["outbound"]])));
    assert!(text.contains("mail (some calls): web → inside"), "{text}");
    let (code, report, _) = compare(&wide, &narrow);
    assert_eq!((code, column(&report["rebinds"], "/new/policy")), (0, json!(["web"])));
}

#[test]
fn a_choice_opens_a_pair_although_the_whole_tool_stays_blocked() {
    let new = format!("{SERVER}{MAIL}");
    let (code, report, _) = compare(&new.replace("'internal-only'", "'outbound'"), &new);
    assert_eq!((code, &report["pairs"]["opened"]), (1, &json!(0)));
    assert_eq!(column(&report["examples"]["indirect_opened"], "/tools"), json!([["mcp__x__*", "mail:inside"]]));
}

#[test]
fn a_label_that_overrides_is_weaker_only_where_it_lowers_something() {
    let with = |label: &str| format!("{SERVER}[[labels]]\nmatch = 'demo/**'\n{label}");
    let (code, report, text) = compare(SERVER, &with("classification = 'confidential'\noverrides = true"));
    assert_eq!((code, column(&report["weaker_resources"], "/weaker")), (1, json!([["classification", "no_transmit"]])));
    assert!(text.contains("Labels are weaker for names such as\n  demo/"), "{text}");
    assert_eq!(compare(SERVER, &with("classification = 'restricted'\nno_transmit = true\noverrides = true")).0, 0);
    assert_eq!(compare(SERVER, &with("classification = 'confidential'")).0, 0);
    assert_eq!(compare(&with("classification = 'confidential'"), SERVER).0, 1);
    assert_eq!(compare(SERVER, &SERVER.replace("include = 'secret-labels'", "")).0, 1);
}
