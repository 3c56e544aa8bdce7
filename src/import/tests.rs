use proptest::prelude::*;
use serde_json::json;

use super::{draft, entries};
use crate::model::SourceFile;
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
fn a_secret_hint_does_not_make_an_outbound_tool_internal() {
    let tool = json!({ "name": "open", "annotations": { "secretHint": true }, "arguments": [{ "name": "url" }] });
    assert!(entries(&from_value(&tool).unwrap().tools)[0].guess.policy.leaves);
}

proptest! {
    #![proptest_config(crate::plain::strategies::quick(64))]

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
