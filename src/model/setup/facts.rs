//! What dscc knows of agents' settings. `catalogs/parts/agent-settings.toml` says what each field is for.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{Ability, AgentKind};

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SetupFacts {
    pub skipped_folders: Vec<String>,
    pub agent_folders: Vec<String>,
    pub home_secrets: Vec<String>,
    pub commands: Vec<String>,
    pub endings: Vec<String>,
    pub project_runners: Vec<String>,
    pub approving_events: Vec<String>,
    pub result_events: Vec<String>,
    pub agents: BTreeMap<AgentKind, AgentFacts>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AgentFacts {
    pub title: String,
    pub recordings: String,
    pub files: Vec<FileFacts>,
    pub tools: BTreeMap<Ability, String>,
    pub server_tool: String,
    pub search_leaves: bool,
    pub rule_forms: BTreeMap<Ability, String>,
    pub keys: BTreeMap<String, String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FileFacts {
    pub role: FileRole,
    pub path: String,
    #[serde(default)]
    pub shared: bool,
}

/// What a file is to its agent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FileRole {
    Settings,
    /// The agent's own notes on the user and on each project.
    State,
    Servers,
    Rules,
    Hooks,
    Sandbox,
    Ignore,
    SubAgent,
    /// A skill or a command, which may approve tools while it runs.
    Skill,
    /// Code that the agent loads, which is not analysed.
    Plugin,
}

impl AgentFacts {
    /// How the agent's rules spell a server's tool.
    pub fn spell(&self, server: &str, tool: &str) -> String {
        let plain = server.replace(|c: char| !c.is_ascii_alphanumeric() && !"-*".contains(c), "_");
        self.server_tool.replace("{server}", &plain).replace("{tool}", tool)
    }

    pub fn knows_key(&self, table: &str, key: &str) -> bool {
        self.words(table).any(|known| known == key)
    }

    pub fn words(&self, list: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.keys.get(list).into_iter().flat_map(|words| words.split_whitespace())
    }
}
