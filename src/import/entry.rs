//! Gives each tool its own key.

use std::collections::{HashMap, HashSet};

use super::guess::{Guess, guess};
use crate::model::{Catalog, ToolId, mcp_name};
use crate::read::tools::ToolDefinition;

pub struct ImportedTool<'a> {
    pub key: String,
    /// Another tool has the key under which agents would call this one.
    pub is_renamed: bool,
    pub tool: &'a ToolDefinition,
    pub(super) guess: Guess,
    /// The entry of a well-known server that holds in place of the guess.
    pub(super) known: Option<(&'a Catalog, ToolId)>,
}

impl ImportedTool<'_> {
    pub(super) fn policy_id(&self) -> &str {
        match self.known {
            Some((catalog, tool)) => &catalog.policy(catalog.tools[tool].usual_policy).id,
            None => self.guess.policy.id,
        }
    }
}

/// One entry for each different tool, in the given order.
pub fn entries(tools: &[ToolDefinition]) -> Vec<ImportedTool<'_>> {
    let mut seen = HashSet::new();
    let different = tools.iter().filter(|tool| seen.insert((&tool.server, &tool.name, &tool.fingerprint)));
    let keyed: Vec<(String, &ToolDefinition)> = different.map(|tool| (key(tool), tool)).collect();
    let wanted: HashSet<&str> = keyed.iter().map(|(key, _)| key.as_str()).collect();
    let mut last_number: HashMap<&str, usize> = HashMap::new();
    let mut entries = Vec::with_capacity(keyed.len());
    for (key, tool) in &keyed {
        let number = last_number.entry(key).or_default();
        *number += 1;
        while *number > 1 && wanted.contains(format!("{key}~{number}").as_str()) {
            *number += 1;
        }
        let is_renamed = *number > 1;
        let key = if is_renamed { format!("{key}~{number}") } else { key.clone() };
        entries.push(ImportedTool { key, is_renamed, tool, guess: guess(tool), known: None });
    }
    entries
}

fn key(tool: &ToolDefinition) -> String {
    match &tool.server {
        Some(server) if !tool.name.starts_with("mcp__") => mcp_name(server, &tool.name),
        _ => tool.name.replace('*', "_"),
    }
}

/// How the keys of a server's tools start.
pub(super) fn prefix(server: &str) -> String {
    mcp_name(server, "")
}
