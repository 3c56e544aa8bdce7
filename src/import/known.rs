//! Gives the tools of a well-known server their built-in policies in place of guesses.

use indexmap::IndexMap;

use super::ImportedTool;
use super::guess::WELL_KNOWN;
use crate::model::{Catalog, KnownServer, ServerLaunch, split_mcp_name};

/// A server with fewer tools may share their names with a well-known one by chance.
const FEWEST_TOOLS: usize = 4;

/// A server is known by `launch`, which started it, by its name, or by four in five of its tools.
pub fn recognise<'a>(entries: &mut [ImportedTool<'a>], known: &'a Catalog, launch: &ServerLaunch) {
    let mut by_server: IndexMap<String, Vec<(usize, String)>> = IndexMap::new();
    for (position, entry) in entries.iter().enumerate() {
        if let Some((server, tool)) = split_mcp_name(&entry.key) {
            by_server.entry(server.to_owned()).or_default().push((position, tool.to_owned()));
        }
    }
    for (name, tools) in by_server {
        let has_its_tools = |server: &&KnownServer| {
            let mut lacking = tools.iter().filter(|(_, tool)| known.tools.of_server(&server.id, tool).is_none());
            tools.len() >= FEWEST_TOOLS && lacking.nth(tools.len() / 5).is_none()
        };
        let servers = || known.tools.servers.iter();
        let by_launch = servers().find(|server| server.is_launched_by(launch));
        let found =
            by_launch.or_else(|| servers().find(|it| it.is_called(&name))).or_else(|| servers().find(has_its_tools));
        let Some(server) = found else { continue };
        for (position, tool) in &tools {
            if let Some(tool) = known.tools.of_server(&server.id, tool) {
                entries[*position].known = Some((known, tool));
                entries[*position].guess.reason = format!("{WELL_KNOWN} for this tool of {}", server.title);
            }
        }
    }
}
