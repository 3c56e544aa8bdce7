use serde_json::json;

use crate::common::{Folder, call, dscc, dscc_with_input, transcript};

#[test]
fn importing_again_keeps_edits_and_reports_differences() {
    let folder = Folder::new();
    let list = |tools: &[(&str, &str)]| {
        let tools: Vec<_> = tools.iter().map(|(name, text)| json!({ "name": name, "description": text })).collect();
        folder.write("desk.json", &json!({ "jsonrpc": "2.0", "id": 1, "result": { "tools": tools } }).to_string())
    };
    let draft = dscc(&["import", &list(&[("get_env", "a"), ("send_note", "b")])]).stdout;
    let catalog = folder.write("c.toml", &(draft.replace("unreviewed = true, ", "") + "# mine\n"));
    assert_eq!(dscc(&["check", "-c", &catalog, "mcp__desk__get_env", "mcp__desk__send_note"]).code, 1);

    let newer = list(&[("get_env", "other"), ("list_notes", "c")]);
    assert_eq!(dscc(&["import", &newer, "-o", &catalog]).code, 2);
    let run = dscc(&["import", &newer, "--into", &catalog, "-o", &catalog]);
    assert!(run.stderr.contains("1 new, 1 changed, 1 gone"), "{run:?}");
    let text = std::fs::read_to_string(&catalog).unwrap();
    assert!(text.contains("# mine") && text.contains("send_note"));
    assert_eq!(text.matches("unreviewed = true").count(), 2);
    assert_eq!(dscc(&["lint", &catalog]).code, 0);
}

#[test]
fn functions_keep_their_names_and_bad_entries_are_reported() {
    let tools = json!([{ "type": "function", "function": { "name": "a" } }, { "name": "b", "input_schema": {} }, 7]);
    let run = dscc_with_input(&["import", "-"], &tools.to_string());
    assert!(run.code == 2 && run.stderr.contains("entry 3"), "{run:?}");
    assert!(run.stdout.contains("\na = ") && run.stdout.contains("\nb = "));
}

#[test]
fn an_empty_list_says_so() {
    let run = dscc_with_input(&["import", "-"], "[]");
    assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains("the list is empty"), "{run:?}");
}

#[test]
fn a_session_gives_only_the_tools_that_its_catalog_lacks() {
    let calls = [call("Read", json!({}), ""), call("mcp__x__send", json!({ "to": "a" }), "")];
    let draft = dscc_with_input(&["import", "-"], &transcript("s", &calls)).stdout;
    assert!(draft.contains("coding-agents") && draft.contains(r#"targets = ["to"]"#) && !draft.contains("\nRead"));
}

#[test]
fn a_configuration_is_explained_without_its_credentials() {
    let server =
        json!({ "command": "db", "args": ["--token", "hush", "pg://u:hush@h", "a b"], "env": { "K": "hush" } });
    let run = dscc_with_input(&["import", "-"], &json!({ "mcpServers": { "db": server } }).to_string());
    assert!(run.code == 2 && run.stderr.contains("'a b'") && !run.stderr.contains("hush"), "{run:?}");
}

#[cfg(unix)]
#[test]
fn a_server_is_asked_page_by_page() {
    const SERVER: &str = r#"
        read -r _; echo starting; echo '{"id":1,"error":{"code":-32601}}'
        read -r _; echo '{"id":2,"method":"ping"}'; read -r _; echo '{"id":2,"result":{"serverInfo":{"name":"m"}}}'
        read -r _; read -r _; echo '{"method":"note"}'; echo '{"id":3,"result":{"tools":[{"name":"a"}],"nextCursor":""}}'
        read -r _; echo '{"id":4,"result":{"tools":[{"name":"b"}],"nextCursor":'"$0"'}}'"#;
    let ask = |last_cursor| dscc(&["import", "--run", "--", "sh", "-c", SERVER, last_cursor]);
    let run = ask("null");
    assert!(run.stdout.contains("mcp__m__a") && run.stdout.contains("mcp__m__b"), "{run:?}");
    assert!(ask("\"\"").stderr.contains("do not end"));
    assert!(dscc(&["import", "--run", "--timeout", "1", "--", "sleep", "60"]).stderr.contains("in time"));
}
