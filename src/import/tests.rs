use proptest::prelude::*;
use serde_json::json;

use super::{Confidence, Notes, draft, entries, update};
use crate::model::{Catalog, SourceFile};
use crate::read::tools::from_value;
use crate::store::catalogs::CatalogRef;

#[test]
fn hints_cannot_hide_what_a_name_shows() {
    let harmless = json!({ "readOnlyHint": true, "openWorldHint": false });
    for (name, policy) in [
        ("get-env", "secret-reader"),
        ("configuration_view", "secret-reader"),
        ("sendMessage", "remote-writer"),
        ("delete_note", "local-writer"),
        ("fetch_page", "remote-reader"),
        ("eval", "unclassified"),
        ("get_post", "local-reader"),
    ] {
        let list = from_value(&json!([{ "name": name, "annotations": harmless }])).unwrap();
        assert_eq!(entries(&list.tools)[0].guess.policy.id, policy, "{name}");
    }
}

#[test]
fn less_telling_verbs_classify_a_tool_and_hide_no_secret() {
    for (name, policy) in [
        ("browser_click", "remote-writer"),
        ("restart_job", "remote-writer"),
        ("convert_units", "remote-reader"),
        ("export_credentials", "secret-reader"),
    ] {
        let list = from_value(&json!([{ "name": name, "parameters": {} }])).unwrap();
        assert_eq!(entries(&list.tools)[0].guess.policy.id, policy, "{name}");
    }
}

#[test]
fn a_secret_hint_does_not_make_an_outbound_tool_internal() {
    let tool = json!({ "name": "open", "annotations": { "secretHint": true }, "arguments": [{ "name": "url" }] });
    assert!(entries(&from_value(&tool).unwrap().tools)[0].guess.policy.leaves);
}

fn load(text: &str) -> Catalog {
    CatalogRef::load_from(SourceFile::in_memory("draft", text), &[]).unwrap()
}

fn notes_of(text: &str, name: &str) -> (Notes, Confidence) {
    let catalog = load(text);
    let at = &catalog.tools[catalog.tools.find(name).unwrap()].location;
    (Notes::above(at), Notes::certainty_above(at))
}

fn imported_into(text: &str, description: &str) -> String {
    let schema = json!({ "properties": { "id": {}, "force": { "type": "boolean" } } });
    let list = from_value(&json!([{ "name": "get_issue", "description": description, "parameters": schema }]));
    let tools = list.unwrap().tools;
    if text.is_empty() {
        draft("test", &entries(&tools), &[])
    } else {
        update(&load(text), &entries(&tools), &[]).unwrap().text
    }
}

#[test]
fn certainty_follows_the_signs() {
    for (name, certainty) in [
        ("frobnicate", Confidence::None),
        ("list_things", Confidence::Low),
        ("eval", Confidence::Low),
        ("get_password", Confidence::Low),
        ("send_email", Confidence::Fair),
        ("get_issue", Confidence::Fair),
    ] {
        let list = from_value(&json!([{ "name": name, "parameters": {} }])).unwrap();
        assert_eq!(notes_of(&draft("test", &entries(&list.tools), &[]), name).1, certainty, "{name}");
    }
}

#[test]
fn a_changed_tool_shows_its_new_description_and_keeps_the_reviewers_comment() {
    let first = imported_into("", "Gets one.");
    assert_eq!(imported_into(&first, "Gets one."), first);
    let reviewed = first.replace("unreviewed = true, ", "").replace("\nget_issue", "\n# Asked the owner.\nget_issue");
    let second = imported_into(&reviewed, "Gets one.\nAnd mails it.");
    let (notes, certainty) = notes_of(&second, "get_issue");
    assert_eq!((notes.description.as_str(), certainty), ("Gets one.\nAnd mails it.", Confidence::None));
    assert!(notes.reason.contains("has changed") && second.contains("# Asked the owner."), "{second}");
}

#[test]
fn importing_again_completes_a_short_note() {
    let whole = imported_into("", "Gets one.\nMore.");
    let (start, end) = (whole.find("# guess").unwrap(), whole.find("get_issue =").unwrap());
    let note = "# its name has `get`; its name has `issue`. \"Gets one.\"\n";
    let short = [&whole[..start], note, &whole[end..]].concat();
    let (notes, certainty) = notes_of(&short, "get_issue");
    assert_eq!((notes.description.as_str(), notes.arguments, certainty), ("Gets one.", None, Confidence::Fair));
    assert_eq!(imported_into(&short, "Gets one.\nMore."), whole);
    assert_eq!(notes_of(&whole, "get_issue").0.arguments.unwrap(), ["id", "force"]);
}

proptest! {
    #![proptest_config(crate::tests::plain::strategies::quick(64))]

    #[test]
    fn any_description_is_read_back_whole(text in "(?s)([#>\"\\\\\n]|guess: |arguments: |.){0,30}") {
        let expected = Vec::from_iter(text.trim().lines()).join("\n");
        prop_assert_eq!(notes_of(&imported_into("", &text), "get_issue").0.description, expected);
    }

    #[test]
    fn any_text_gives_a_draft_with_one_entry_per_tool(
        server in prop::option::of("(?s).{0,4}"),
        tools in prop::collection::btree_map("(?s)[a*_~2]{1,3}|.{1,8}", "(?s)[\"\\\\\n\u{202e}\u{7f}]{0,4}.{0,20}", 1..12),
    ) {
        let tool = |(name, text): (&String, &String)| {
            json!({ "name": name, "description": text, "arguments": [{ "name": format!("{text} path") }] })
        };
        let list = from_value(&json!({ "server_name": server, "tools": tools.iter().map(tool).collect::<Vec<_>>() }));
        let text = draft("test", &entries(&list.unwrap().tools), &[]);
        let hides = text.contains(|c| c != '\n' && crate::report::escape::is_invisible(c));
        prop_assert!(!hides);
        let catalog = CatalogRef::load_from(SourceFile::in_memory("draft", text), &[]).unwrap();
        prop_assert_eq!(catalog.tools.iter().filter(|(_, tool)| !tool.name.contains('*')).count(), tools.len());
    }
}
