//! The entries that configure MCP servers. They name servers, never tools.

use std::sync::Arc;

use super::syntax;
use super::tree::Setting;
use crate::model::setup::ConfiguredServer;
use crate::model::{ServerLaunch, SourceFile};

const WRAPPERS: [&[&str]; 6] =
    [&["mcpServers"], &["mcp_servers"], &["servers"], &["mcp", "servers"], &["mcp"], &["context_servers"]];

pub fn launch(entry: &Setting<'_>) -> ServerLaunch {
    let word = |setting: &Setting<'_>| setting.text().unwrap_or(setting.written()).to_owned();
    let mut words = Vec::new();
    match entry.get("command") {
        Some(list) if list.is_list() => words.extend(list.items().iter().map(word)),
        Some(program) => words.extend(program.text().map(str::to_owned)),
        None => {}
    }
    if words.is_empty() {
        let url = ["url", "httpUrl", "serverUrl"].iter().find_map(|key| entry.text_at(key));
        return url.map_or(ServerLaunch::Unknown, |url| ServerLaunch::Url(url.to_owned()));
    }
    words.extend(entry.get("args").iter().flat_map(Setting::items).map(|argument| word(&argument)));
    let variables = entry.get("env").or_else(|| entry.get("environment")).map(|it| it.entries()).unwrap_or_default();
    ServerLaunch::Command {
        words,
        variables: variables.iter().map(|(name, value)| ((*name).to_owned(), word(value))).collect(),
    }
}

/// The table of a file that holds nothing but servers. A plugin's has no key around it.
pub fn table_of<'a>(top: &Setting<'a>) -> Option<Setting<'a>> {
    let wrapped = top.get("mcpServers").or_else(|| top.get("servers"));
    wrapped.or_else(|| is_bare_table(top).then(|| top.clone()))
}

fn is_bare_table(table: &Setting<'_>) -> bool {
    let defines_tools = |entry: &Setting<'_>| {
        entry.get("tools").is_some_and(|tools| tools.is_table() || tools.items().first().is_some_and(Setting::is_table))
    };
    let entries = table.entries();
    !entries.is_empty()
        && entries.iter().all(|(_, entry)| launch(entry) != ServerLaunch::Unknown && !defines_tools(entry))
}

/// Every server in any agent's configuration, or `None` if the file is not one.
pub fn in_any_file(file: &Arc<SourceFile>) -> Option<Vec<ConfiguredServer>> {
    let tree = syntax::json(file).or_else(|_| syntax::toml(file)).ok()?;
    let top = Setting::top(file, &tree);
    let mut tables = Vec::from_iter(WRAPPERS.iter().find_map(|keys| top.at(keys).filter(Setting::is_table)));
    let projects = top.get("projects").map(|projects| projects.entries()).unwrap_or_default();
    tables.extend(projects.iter().filter_map(|(_, project)| project.get("mcpServers")));
    if tables.is_empty() {
        tables.push(table_of(&top).filter(Setting::is_table)?);
    }
    let server = |(name, entry): (&str, Setting<'_>)| ConfiguredServer {
        name: name.to_owned(),
        launch: launch(&entry),
        at: entry.location(),
    };
    Some(tables.iter().flat_map(Setting::entries).map(server).collect())
}
