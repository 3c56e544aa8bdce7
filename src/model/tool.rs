//! Tools, and finding one by the name that an agent called.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::{ArgumentRole, ArgumentRule, Call, KnownServer, Location, PolicyId};

/// A tool's position in its catalog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ToolId(pub usize);

#[derive(Clone, Debug)]
pub struct Tool {
    /// An exact name, or a pattern in which `*` stands for any text.
    pub name: String,
    /// Its policy in Phase 1: a derived one if its rules pick among several.
    pub policy: PolicyId,
    /// The policy of a call that meets no rule.
    pub usual_policy: PolicyId,
    pub rules: Vec<ArgumentRule>,
    pub roles: BTreeMap<ArgumentRole, Vec<String>>,
    /// If there are any, the entry describes only the calls that have one of these arguments.
    pub requires: Vec<String>,
    /// Its result repeats what an agent wrote or saw, so it is no trusted source.
    pub relays: bool,
    /// Its policy is a guess that nobody has confirmed.
    pub unreviewed: bool,
    pub location: Location,
}

impl Tool {
    pub fn new(name: String, policy: PolicyId, location: Location) -> Self {
        Self {
            name,
            policy,
            usual_policy: policy,
            rules: Vec::new(),
            roles: BTreeMap::new(),
            requires: Vec::new(),
            relays: false,
            unreviewed: false,
            location,
        }
    }

    pub fn arguments(&self, role: ArgumentRole) -> &[String] {
        self.roles.get(&role).map_or(&[], Vec::as_slice)
    }

    /// Whether a call under its name is to this tool. Many programs have a `read` or a `task` of their own.
    fn describes(&self, call: &Call) -> bool {
        self.requires.is_empty() || call.arguments.names().any(|name| self.requires.iter().any(|it| it == name))
    }

    /// The MCP server that its name points to, if any.
    pub fn server(&self) -> Option<&str> {
        split_mcp_name(&self.name).map(|(server, _)| server)
    }

    /// Every policy that a call can get.
    pub fn choices(&self) -> BTreeSet<PolicyId> {
        self.rules.iter().map(|rule| rule.policy).chain([self.usual_policy]).collect()
    }
}

/// What agents call a server's tool. They turn what a model's API would refuse into underscores.
pub fn mcp_name(server: &str, tool: &str) -> String {
    let as_called = |name: &str| name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
    format!("mcp__{}__{}", as_called(server), as_called(tool))
}

/// The server and the tool in a name that `mcp_name` could have made.
pub fn split_mcp_name(name: &str) -> Option<(&str, &str)> {
    name.strip_prefix("mcp__")?.split_once("__")
}

#[derive(Clone, Debug, Default)]
pub struct Tools {
    all: Vec<Tool>,
    by_name: HashMap<String, ToolId>,
    /// The MCP tools that have a hyphen, under the spelling of agents that turn each into an underscore.
    by_plain_name: HashMap<String, ToolId>,
    /// The entries that are patterns, the most specific first so that their order in a file does not matter.
    patterns: Vec<ToolId>,
    /// The workbench asks for these in every frame, and most catalogs have none.
    unreviewed: Vec<ToolId>,
    /// The servers whose entries also hold under the other names that users give them.
    pub servers: Vec<KnownServer>,
}

impl Tools {
    pub fn new(all: Vec<Tool>) -> Self {
        let named = || all.iter().enumerate().map(|(index, tool)| (&tool.name, ToolId(index)));
        let by_name = named().map(|(name, id)| (name.clone(), id)).collect();
        let mut patterns: Vec<_> = named().filter(|(name, _)| name.contains('*')).collect();
        patterns.sort_by_key(|(name, _)| Self::precedence(name));
        let patterns = patterns.into_iter().map(|(_, id)| id).collect();
        let hyphenated = named().rev().filter(|(name, _)| name.starts_with("mcp__") && name.contains('-'));
        let by_plain_name = hyphenated.map(|(name, id)| (name.replace('-', "_"), id)).collect();
        let unreviewed = (0..all.len()).filter(|&index| all[index].unreviewed).map(ToolId).collect();
        Self { all, by_name, by_plain_name, patterns, unreviewed, servers: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (ToolId, &Tool)> {
        self.all.iter().enumerate().map(|(index, tool)| (ToolId(index), tool))
    }

    /// The tools whose policy is still a guess.
    pub fn unreviewed(&self) -> impl Iterator<Item = &Tool> {
        self.unreviewed.iter().map(|&id| &self[id])
    }

    /// The entry for a call's tool, unless the call lacks the arguments that the entry requires.
    pub fn for_call(&self, call: &Call) -> Option<ToolId> {
        self.find(&call.tool).filter(|&id| self[id].describes(call))
    }

    /// The entry with exactly this name, or else the most specific pattern that fits it.
    ///
    /// Some agents write `_` for the `-` in a server's name, so in the name of an MCP tool the two count as the same.
    pub fn find(&self, name: &str) -> Option<ToolId> {
        if let Some(&id) = self.by_name.get(name) {
            return Some(id);
        }
        if !name.starts_with("mcp__") {
            return self.patterns.iter().copied().find(|&id| fits(&self[id].name, name));
        }
        let plain = name.replace('-', "_");
        let fits_plainly = |pattern: &str| fits(pattern, name) || fits(&pattern.replace('-', "_"), &plain);
        let by_pattern = || self.patterns.iter().copied().find(|&id| fits_plainly(&self[id].name));
        self.by_name
            .get(&plain)
            .or(self.by_plain_name.get(&plain))
            .copied()
            .or_else(by_pattern)
            .or_else(|| self.find_by_alias(name))
    }

    fn find_by_alias(&self, name: &str) -> Option<ToolId> {
        let (alias, tool) = split_mcp_name(name)?;
        self.servers.iter().filter(|server| server.is_called(alias)).find_map(|server| self.of_server(&server.id, tool))
    }

    /// The entry for exactly this tool of a server.
    pub fn of_server(&self, server: &str, tool: &str) -> Option<ToolId> {
        let name = mcp_name(server, tool);
        self.by_name.get(&name).or_else(|| self.by_plain_name.get(&name.replace('-', "_"))).copied()
    }

    /// Each entry of a server, with the tool's own name.
    pub fn all_of_server(&self, server: &str) -> Vec<(&str, ToolId)> {
        let prefix = mcp_name(server, "");
        self.iter().filter_map(|(id, tool)| Some((tool.name.strip_prefix(&prefix)?, id))).collect()
    }

    pub fn fits(pattern: &str, name: &str) -> bool {
        // Most names differ from most patterns in their first letter.
        if !pattern.starts_with('*') && pattern.as_bytes().first() != name.as_bytes().first() {
            return false;
        }
        if pattern.contains('*') { fits(pattern, name) } else { pattern == name }
    }

    /// A sort key. If two entries fit a name, the one with the lower key wins.
    pub fn precedence(entry: &str) -> (bool, std::cmp::Reverse<usize>, &str) {
        (entry.contains('*'), std::cmp::Reverse(entry.bytes().filter(|&byte| byte != b'*').count()), entry)
    }

    /// Every entry that `find` might give for some name that fits `pattern`.
    pub fn serving(&self, pattern: &str) -> Vec<ToolId> {
        if !pattern.contains('*') {
            return self.find(pattern).into_iter().collect();
        }
        // An entry that fits the pattern's own text fits all of its names, and hides the entries after it.
        let catch_all = self.find(pattern).map(|id| Self::precedence(&self[id].name));
        let reachable = |name: &str| catch_all.is_none_or(|last| Self::precedence(name) <= last);
        self.iter().filter(|(_, it)| overlaps(pattern, &it.name) && reachable(&it.name)).map(|(id, _)| id).collect()
    }
}

impl std::ops::Index<ToolId> for Tools {
    type Output = Tool;

    fn index(&self, id: ToolId) -> &Tool {
        &self.all[id.0]
    }
}

/// Whether a name fits a pattern. Only `*` is special, because real tool names hold brackets, braces and slashes.
fn fits(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let (first, last) = (pieces.next().unwrap_or_default(), pieces.next_back().unwrap_or_default());
    let middle = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    middle.and_then(|middle| pieces.try_fold(middle, |rest, piece| Some(rest.split_once(piece)?.1))).is_some()
}

/// Whether some name fits both. Between two patterns, only their ends can disagree.
fn overlaps(pattern: &str, entry: &str) -> bool {
    let heads = pattern.split_once('*').zip(entry.split_once('*'));
    match heads.zip(pattern.rsplit_once('*').zip(entry.rsplit_once('*'))) {
        Some((((a, _), (b, _)), ((_, y), (_, z)))) => {
            (a.starts_with(b) || b.starts_with(a)) && (y.ends_with(z) || z.ends_with(y))
        }
        None => fits(pattern, entry),
    }
}

#[cfg(test)]
mod tests {
    use super::fits;

    #[test]
    fn stars_match_any_text() {
        assert!(fits("mcp__*__read*", "mcp__files__read_all"));
        assert!(fits("*", "a/b[c]"));
        assert!(!fits("ab*ba", "aba"));
        assert!(!fits("mcp__files__*", "mcp__mail__send"));
    }
}
