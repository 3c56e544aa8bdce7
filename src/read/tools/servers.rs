//! Files that configure MCP servers. They name servers, never tools.

use serde_json::Value;

const WRAPPERS: [&str; 5] = ["/mcpServers", "/mcp_servers", "/servers", "/mcp/servers", "/context_servers"];

pub struct Server {
    pub name: String,
    pub launch: Launch,
}

pub enum Launch {
    /// The program with its arguments, and the names of the variables that it is given.
    Command {
        words: Vec<String>,
        variables: Vec<String>,
    },
    Url(String),
    Unknown,
}

/// The servers of a JSON or TOML configuration, or `None` if the text is not one.
pub fn servers(text: &str) -> Option<Vec<Server>> {
    crate::read::text::check_size(text).ok()?;
    let root: Value = serde_json::from_str(text).ok().or_else(|| toml::from_str(text).ok())?;
    let wrapped = WRAPPERS.iter().find_map(|pointer| root.pointer(pointer)?.as_object());
    let entries = wrapped.or(root.as_object())?;
    let defines_tools = |entry: &Value| entry["tools"].is_object() || entry["tools"][0].is_object();
    if wrapped.is_none() && (defines_tools(&root) || entries.values().any(defines_tools)) {
        return None;
    }
    let servers: Vec<Server> =
        entries.iter().map(|(name, entry)| Server { name: name.clone(), launch: launch(entry) }).collect();
    let is_bare = !servers.is_empty() && servers.iter().all(|server| !matches!(server.launch, Launch::Unknown));
    (wrapped.is_some() || is_bare).then_some(servers)
}

fn launch(entry: &Value) -> Launch {
    if let Some(program) = entry["command"].as_str() {
        let word = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let arguments = entry["args"].as_array().into_iter().flatten().map(word);
        let variables = entry["env"].as_object().into_iter().flatten().map(|(name, _)| name.clone()).collect();
        return Launch::Command { words: [program.to_owned()].into_iter().chain(arguments).collect(), variables };
    }
    let url = ["url", "httpUrl", "serverUrl"].iter().find_map(|key| entry[key].as_str());
    url.map_or(Launch::Unknown, |url| Launch::Url(url.to_owned()))
}
