//! The chain that an agent definition stands for in a catalog.

use std::collections::HashSet;

use indexmap::IndexSet;

use crate::model::{Catalog, Diagnostic, Member, Tools};
use crate::read::agent::{AgentDefinition, ListedTool};

const MOST_REPORTED: usize = 50;

/// Copilot's groups, as the tools of `coding-agents` that do the same.
const GROUPS: [(&[&str], &[&str]); 7] = [
    (&["read"], &["Read", "NotebookRead"]),
    (&["edit"], &["Edit", "MultiEdit", "Write", "NotebookEdit"]),
    (&["search"], &["Grep", "Glob"]),
    (&["execute", "shell"], &["Bash"]),
    (&["web"], &["WebFetch", "WebSearch"]),
    (&["todo"], &["TodoWrite"]),
    (&["agent", "custom-agent", "runSubagent"], &["Agent"]),
];

/// The chain of an agent, or the first granted names that the catalog lacks. Phase 1 sees no arguments, so a grant's
/// scope is ignored.
pub fn chain(catalog: &Catalog, agent: &AgentDefinition) -> Result<Vec<Member>, Vec<Diagnostic>> {
    let mut granted: IndexSet<Member> = IndexSet::new();
    let mut unknown = Vec::new();
    let mut seen = HashSet::new();
    for entry in agent.tools.iter().flatten().filter(|entry| seen.insert(&entry.name)) {
        let members = members(catalog, &entry.name);
        if members.is_empty() && unknown.len() < MOST_REPORTED {
            unknown.push(missing(catalog, entry));
        }
        granted.extend(members);
    }
    if agent.tools.is_none() {
        granted.extend(members(catalog, "*"));
    }
    let denied: Vec<String> =
        agent.disallowed.iter().filter(|entry| !entry.is_scoped).map(|entry| pattern(&entry.name)).collect();
    granted.retain(|member| !denied.iter().any(|pattern| Tools::fits(pattern, &member.name)));
    if unknown.is_empty() { Ok(granted.into_iter().collect()) } else { Err(unknown) }
}

/// `mcp__server` and `server/*` both mean every tool of a server.
fn pattern(name: &str) -> String {
    match (name.rsplit_once('/'), name.strip_prefix("mcp__")) {
        (Some((server, tool)), _) => format!("mcp__{server}__{tool}"),
        (_, Some(server)) if !server.contains("__") && !server.contains('*') => format!("{name}__*"),
        _ => name.to_owned(),
    }
}

fn members(catalog: &Catalog, name: &str) -> Vec<Member> {
    let exact = |name: &str| if name.contains('*') { None } else { catalog.known_member(name) };
    let family = name.split('/').next().unwrap_or(name);
    let group = GROUPS
        .iter()
        .filter(|(names, _)| names.contains(&family))
        .flat_map(|(_, tools)| tools.iter().filter_map(|tool| exact(tool)));
    let (pattern, group): (String, Vec<Member>) = (pattern(name), group.collect());
    match exact(&pattern).or_else(|| exact(name)) {
        Some(member) if !pattern.contains('*') => vec![member],
        _ if !group.is_empty() => group,
        _ => catalog.tools.serving(&pattern).into_iter().map(|tool| catalog.tool_member(tool)).collect(),
    }
}

fn missing(catalog: &Catalog, entry: &ListedTool) -> Diagnostic {
    let is_mcp = pattern(&entry.name).starts_with("mcp__");
    let import =
        is_mcp.then(|| "draft a catalog for its server with `dscc import`, and pass it with --catalog".to_owned());
    let help = import.or_else(|| catalog.member(&entry.name).err()?.help);
    Diagnostic::at(&entry.location, format!("no tool `{}` in the catalog {}", entry.name, catalog.root.name)).help(help)
}
