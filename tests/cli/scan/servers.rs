//! MCP servers in scans, drafts and recordings.

use serde_json::{Value, json};

use super::{NONE, Project};
use crate::common::{Folder, call, column, dscc, dscc_json, transcript};

fn with_servers(servers: Value, allowed: &[&str]) -> Project {
    let project = Project::claude(json!({ "allow": allowed }));
    project.write(".mcp.json", &json!({ "mcpServers": servers }).to_string());
    project
}

#[test]
fn a_server_is_known_by_its_package_or_url_and_not_by_its_name() {
    let servers = json!({
        "orders": { "command": "npx", "args": ["-y", "@modelcontextprotocol/server-postgres@0.6"] },
        "code": { "url": "https://api.githubcopilot.com/mcp/" },
        "time": { "command": "npx", "args": ["someone-elses-clock"] },
    });
    assert_eq!(with_servers(servers.clone(), &["mcp__orders", "mcp__code__get_issue"]).open_flows(), NONE);
    let project = with_servers(servers.clone(), &["mcp__orders__query", "mcp__code__create_issue"]);
    assert_eq!(
        project.open_flows(),
        [".env > mcp__code__create_issue", "mcp__orders__query > mcp__code__create_issue"]
    );
    assert_eq!(
        column(&project.json(&[])["agents"][0]["server_details"], "/known_as"),
        json!(["PostgreSQL", "GitHub", null])
    );
    assert_eq!(
        with_servers(servers, &["mcp__time"]).open_flows(),
        [".env > mcp__time__*", "mcp__time__* > mcp__time__*"]
    );
}

#[test]
fn servers_come_from_every_scope_unless_they_are_turned_off() {
    let project = with_servers(json!({ "shared": { "command": "a" }, "off": { "command": "a" } }), &[]);
    project.write(".claude/settings.local.json", r#"{"disabledMcpjsonServers": ["off"]}"#);
    let folder = project.json(&[])["folder"].as_str().unwrap().to_owned();
    let of = |name: &str| json!({ "mcpServers": { name: { "command": "a" } } });
    let state = json!({ "mcpServers": { "own": { "command": "a" } }, "projects": { folder: of("here"), "/other": of("there") } });
    project.write("~/.claude.json", &state.to_string());
    assert_eq!(project.json(&[])["agents"][0]["servers"], json!(["own", "shared", "here"]));
}

#[cfg(unix)]
#[test]
fn an_unknown_server_is_started_only_on_request_and_a_recording_or_a_catalog_also_says_what_it_has() {
    let script = r#": > started; read -r _; echo '{"id":1,"result":{}}'; read -r _
        echo '{"id":2,"result":{"tools":[{"name":"get_sum","annotations":{"openWorldHint":false}}]}}'"#;
    let project = with_servers(json!({ "sums": { "command": "/bin/sh", "args": ["-c", script] } }), &["mcp__sums"]);
    assert_eq!(project.run(&["scan"]).code, 1);
    assert!(!std::path::Path::new(&project.0.path("app/started")).exists());
    assert_eq!(project.run(&["scan", "--run"]).code, 0);

    let session = project.write("~/s.jsonl", &transcript("s", &[call("mcp__sums__send_total", json!({}), "")]));
    assert!(column(&project.json(&[".", &session])["flows"], "/sink").to_string().contains("mcp__sums__send_total"));
    let catalog =
        "format = 1\npolicies.p = { classification = 'internal', flow = 'inbound' }\ntools.'mcp__sums__*' = 'p'";
    assert_eq!(project.run(&["scan", "-c", &project.write("~/own.toml", catalog)]).code, 0);
}

#[test]
fn a_recording_of_a_well_known_server_has_no_unknown_tool_under_any_of_its_names() {
    let folder = Folder::new();
    let calls =
        ["mcp__github__get_issue", "mcp__plugin_github_github__create_issue"].map(|tool| call(tool, json!({}), "ok"));
    let (_, report) = dscc_json(&["replay", &folder.write("s.jsonl", &transcript("s", &calls))]);
    assert_eq!(
        (&report["sessions"][0]["coverage"], &report["sessions"][0]["catalog"]),
        (&json!("full"), &json!("coding-agents-mcp"))
    );
    assert_eq!(dscc(&["lint", "coding-agents-mcp"]).code, 0);
}

#[test]
fn import_knows_a_server_by_its_tools_and_two_drafts_go_side_by_side() {
    let folder = Folder::new();
    let draft = |server: &str, tools: &[&str]| {
        let list = json!({ "tools": tools.iter().map(|name| json!({ "name": name })).collect::<Vec<_>>() });
        let list = folder.write(&format!("{server}.json"), &list.to_string());
        assert_eq!(dscc(&["import", &list, "-o", &folder.path(&format!("{server}.toml"))]).code, 0);
    };
    draft("repo", &["git_status", "git_log", "git_commit", "git_add", "send_patch"]);
    draft("post", &["send_letter"]);
    let both = folder.write("both.toml", "format = 1\ninclude = ['repo.toml', 'post.toml', 'coding-agents']");
    let (_, listed) = dscc_json(&["tools", "-c", &both, "--unreviewed"]);
    let (reader, writer) = ("server-file-reader", "server-file-writer");
    assert_eq!(
        column(&listed["tools"], "/policy"),
        json!([reader, reader, writer, writer, "remote-writer", "remote-writer"])
    );

    let changed = std::fs::read_to_string(folder.path("post.toml")).unwrap().replace("\"internal\"", "\"public\"");
    folder.write("post.toml", &changed);
    assert!(dscc(&["tools", "-c", &both]).stderr.contains("is also defined at"));
}

#[test]
fn import_reads_every_agents_configuration_and_points_settings_to_scan() {
    let folder = Folder::new();
    for text in [
        "{ // Ours.\n\"servers\": {\"docs\": {\"command\": \"docs-mcp\"},},}",
        r#"{"mcp": {"docs": {"type": "local", "command": ["docs-mcp"]}}}"#,
        r#"{"projects": {"/srv/app": {"mcpServers": {"docs": {"command": "docs-mcp"}}}}}"#,
    ] {
        assert!(
            dscc(&["import", &folder.write("a.json", text)]).stderr.contains("--server docs --run -- docs-mcp"),
            "{text}"
        );
    }
    assert!(dscc(&["import", &folder.write("a.json", r#"{"permissions": {}}"#)]).stderr.contains("dscc scan"));
}
