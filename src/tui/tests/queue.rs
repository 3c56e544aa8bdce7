use std::fs;
use std::path::{Path, PathBuf};

use insta::assert_snapshot;
use serde_json::json;

use super::*;
use crate::analysis::lint::lint;
use crate::engine::Terms;
use crate::import;
use crate::read::tools::from_value;
use crate::store::catalogs::CatalogRef;

pub fn draft() -> String {
    let tool = |name: &str, description: &str, arguments: &[&str]| {
        let arguments: Vec<_> = arguments.iter().map(|name| json!({ "name": name })).collect();
        json!({ "name": name, "description": description, "arguments": arguments })
    };
    let long = format!("Tidies up.\u{1b}[2J\n\n\n\n      {}The last\u{202e} word.", "It is thorough. ".repeat(90));
    let files = [tool("read_file", "Reads a file.", &["path"]), tool("run_command", "Runs it.", &["command"])];
    let crm = [
        tool("send_invoice", "Sends an invoice.", &["to"]),
        tool("list_customers", "Lists them.", &["region"]),
        tool("fetch_logo", "Fetches a logo.", &["url"]),
        tool("get_password", "Gets it.", &[]),
        tool("tidy", &long, &["depth"]),
    ];
    let server = |name: &str, tools: &[_]| from_value(&json!({ "server_name": name, "tools": tools })).unwrap().tools;
    import::draft("Ours", &import::entries(&[server("files", &files), server("crm", &crm)].concat()), &[])
}

fn launch(path: &Path) -> Startup {
    Startup { catalogs: vec![CatalogRef::File(path.to_owned())], ..Startup::default() }
}

pub fn open(path: &Path, text: &str) -> Bench {
    fs::write(path, text).unwrap();
    Bench::launch(launch(path))
}

fn on_disk(text: &str) -> (tempfile::TempDir, PathBuf, Bench) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("draft.toml");
    let bench = open(&path, text);
    (folder, path, bench)
}

/// The policy of each tool in the saved file, with `?` if it is unreviewed.
fn saved(path: &Path) -> Vec<String> {
    let catalog = CatalogRef::File(path.to_owned()).load().unwrap();
    let tools = catalog.tools.iter();
    tools.map(|(_, it)| format!("{}{}", catalog.policy(it.policy).id, if it.unreviewed { "?" } else { "" })).collect()
}

#[test]
fn a_draft_opens_on_its_least_certain_guess() {
    let (_folder, path, mut bench) = on_disk(&draft());
    assert_snapshot!(bench.screen());
    bench.lacks("The last").press("Enter G").shows("The last\\u{202e} word.");
    assert_snapshot!(
        bench
            .resize(160, 30)
            .press("Esc ↓")
            .screen()
            .replace(path.to_str().unwrap(), "PATH")
            .split(" defined at")
            .next()
            .unwrap()
    );

    let with_sessions = Startup { catalogs: launch(&path).catalogs, ..launch_with(&[("session", &logs::leak(4))]) };
    Bench::launch(with_sessions).shows("▸Incidents").press("1").shows("Guesses · crm");
}

#[test]
fn each_answer_moves_on_and_undoing_comes_back() {
    let (_folder, path, mut bench) = on_disk(&draft());
    bench.press("a").shows("✓ tidy").shows(" mcp__crm__list_customers ").shows("a confirm");
    bench.press("b Esc").shows(" mcp__crm__list_customers ");
    bench.press("b g Enter").shows(" mcp__crm__get_password ").shows("5 unreviewed");
    bench.press("u").shows(" mcp__crm__list_customers ").shows("6 unreviewed");
    // A guess that was skipped comes round again.
    bench.press("↓ a a a a a").shows(" mcp__crm__list_customers ").press("a").shows("Every guess is reviewed");
    bench.press("s 2 1").shows("Ours · 7 tools");
    assert_eq!(fs::read_to_string(path).unwrap(), draft().replace("unreviewed = true, ", ""));
}

#[test]
fn marks_follow_the_filter_and_the_list_is_one_key_away() {
    let (_folder, _, mut bench) = on_disk(&draft());
    bench.press("/").write("files").press("Enter A").shows("2 marked").press("a").shows("5 unreviewed");
    bench.press("t").shows("┏ Tools").press("t").shows("┏ Policies").press("t").shows("┏ Guesses");
}

#[test]
fn confirmations_that_outrun_the_rewriting_are_all_kept_and_undone_singly() {
    let (_folder, path, mut bench) = on_disk(&draft());
    // Without a frame between them, no rewrite is taken in.
    for name in ["a", "a", "a", "b"] {
        bench.app.handle(key(name));
    }
    bench.resize(80, 24).shows("4 unreviewed").shows("Reassign mcp__crm__send_invoice").press("Esc u s");
    assert_eq!(
        saved(&path).iter().filter(|policy| !policy.ends_with('?')).collect::<Vec<_>>(),
        ["remote-reader", "unclassified"]
    );
}

#[test]
fn a_confidential_server_keeps_its_senders_outbound_and_its_guesses_unreviewed() {
    let (_folder, path, mut bench) = on_disk(&draft());
    let before = saved(&path);
    assert_snapshot!(bench.press("S").screen());
    assert_snapshot!(bench.press("↓ Enter").screen());
    bench.press("↓ ↓ Enter").shows("7 unreviewed").press("s");
    let mut expected = before.clone();
    expected[3] = "remote-reader-confidential-inside?".to_owned();
    assert_eq!(saved(&path), expected);
    let catalog = CatalogRef::File(path.clone()).load().unwrap();
    assert!(lint(&catalog, Terms::default()).iter().all(|it| it.code == "unreviewed"));

    // The way back leads to the policies that the tools had, outbound again.
    bench.press("S Enter").shows("list_customers: confidential → internal").press("↓ Enter s");
    assert_eq!(saved(&path), before);
}

#[test]
fn a_server_inside_the_organisation_is_one_edit_that_later_edits_can_build_on() {
    let (_folder, path, mut bench) = on_disk(&draft());
    bench.press("S ↓ Enter ↓ Enter w Enter G Enter").shows("restricted").press("a u u 6").shows("1 unsaved edit");
    bench.press("s");
    let expected = [
        "remote-writer-confidential-inside?",
        "remote-reader-confidential-inside?",
        "remote-reader?",
        "secret-reader?",
        "unclassified-confidential-inside?",
    ];
    assert_eq!(saved(&path)[2..], expected);
}

#[test]
fn a_shell_is_reclassified_with_its_rules_and_a_taken_id_is_not_reused() {
    let taken = "\n[policies.local-reader-public]\nclassification = 'public'\nflow = 'outbound'\n";
    let (_folder, path, mut bench) = on_disk(&(draft() + taken));
    bench.press("G S g Enter").shows("internal → public").press("↓ Enter s");
    assert_eq!(saved(&path)[..2], ["local-reader-public-2?", "local-shell-public+network-shell-public?"]);
}

#[test]
fn a_choice_that_breaches_a_floor_changes_nothing() {
    let (_folder, _, mut bench) = on_disk(&(draft() + "\n[[floors]]\nclassification = 'internal'\n"));
    bench.press("S g Enter").shows("Nothing was changed").press("Esc s").shows("nothing to save");
}

#[test]
fn a_draft_with_short_notes_says_what_it_lacks() {
    let (_folder, _, mut bench) = on_disk(
        "format = 1\n[policies.open]\nclassification = 'internal'\nflow = 'outbound'\n[tools]\n\
         # its name has `send`. \"Sends it.\"\nsend = { policy = 'open', unreviewed = true }\n\
         # nothing shows what it does. \"Does \\\"it\\\" and…\"\nodd = { policy = 'open', unreviewed = true }\n",
    );
    bench.shows("tools without a server").shows("▏ Does \"it\" and…").shows("holds only the start");
    bench.press("a").shows("because    its name has `send`").shows("▏ Sends it.");
}

#[test]
fn the_count_of_guesses_leaves_the_tabs_their_names() {
    let tools = (0..1200).map(|n| format!("t{n} = {{ policy = 'unclassified', unreviewed = true }}\n"));
    let (_folder, _, mut bench) = on_disk(&(draft() + &String::from_iter(tools)));
    bench.press("a").shows("5Replay 6Review 7Setup").shows("clearance ?1k");
    bench.resize(120, 24).shows("clearance · 1,206 unreviewed");
}

#[test]
fn the_queue_draws_at_every_small_size() {
    for keys in ["", "g", "S", "S ↓ Enter", "/ 日"] {
        let (_folder, _, mut bench) = on_disk(&draft());
        bench.press(keys);
        for (width, height) in (1..=26).flat_map(|width| [1, 3, 5, 9].map(|height| (width, height))) {
            assert_eq!(bench.resize(width, height).screen().lines().count(), usize::from(height));
        }
    }
}
