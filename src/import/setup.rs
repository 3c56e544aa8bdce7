//! Writes the catalog of the tools that a project's agents hold.

use std::collections::HashSet;

use super::draft::{self, Base};
use super::quoting::{key, list, quoted};
use super::writer::NeededDefinitions;
use super::{ImportedTool, entries};
use crate::model::setup::{
    Ability, AgentSettings, Approval, ConfiguredServer, SECRET_FILES, SENDING_HOOKS, ServerIdentity, ToolListSource,
};
use crate::model::{Catalog, KnownServer, ServerLaunch, mcp_name};
use crate::read::settings::facts_of;
use crate::read::tools::ToolDefinition;

const HEADER: &str = "\
# The tools that the agents of one project hold. The policies of well-known servers are model-labelled.
format = 1
name = \"Agent set-up\"
";
const SECRET_FILES_POLICY: &str = "
[policies.secret-files]
title = \"Secret Files\"
classification = \"restricted\"
flow = \"internal-only\"
no_transmit = true
controls = [\"AC-3\", \"AC-4\"]
";
const UNKNOWN_SERVER_POLICY: &str = "
[policies.unknown-server]
title = \"Unknown Server\"
classification = \"confidential\"
flow = \"bidirectional\"
untrusted = true
controls = [\"AC-4\", \"SC-7\", \"SI-10\"]
";

/// What the catalog is made from.
pub struct Material<'a> {
    pub agents: &'a [AgentSettings],
    /// The built-in catalog with the agents' own tools and the well-known servers.
    pub known: &'a Catalog,
    /// The user's catalog, whose entries hold wherever it has any.
    pub chosen: Option<&'a Base<'a>>,
    /// The tools that servers listed, or that recordings show.
    pub seen: &'a [ToolDefinition],
}

struct SetupWriter<'a> {
    material: &'a Material<'a>,
    definitions: NeededDefinitions<'a>,
    tools: String,
    written: HashSet<String>,
}

/// The text of the catalog, and what each server is in it.
pub fn catalog(material: &Material<'_>) -> (String, Vec<ServerIdentity>) {
    let bases = Vec::from_iter(material.chosen.map(|base| base.catalog));
    let mut writer = SetupWriter {
        material,
        definitions: NeededDefinitions::new(&bases),
        tools: String::new(),
        written: HashSet::new(),
    };
    writer.definitions.add_policy("secret-files", &["AC-3", "AC-4"], SECRET_FILES_POLICY.to_owned());
    writer.add(SECRET_FILES, "policy = \"secret-files\"");
    for agent in material.agents {
        writer.add_own_tools(agent);
    }
    let mut identities: Vec<ServerIdentity> = Vec::new();
    for agent in material.agents {
        for server in &agent.servers {
            let (knowledge, described) = material.identify(server);
            let is_taken = |key: &str| {
                let by_another =
                    identities.iter().any(|it| mcp_name(&it.key, "") == mcp_name(key, "") && it.knowledge != knowledge);
                let lookalike = bases.iter().flat_map(|base| &base.tools.servers).find(|it| it.id == key);
                by_another || lookalike.is_some_and(|it| described.is_none_or(|(_, server)| server.id != it.id))
            };
            let key =
                if is_taken(&server.name) { format!("{}-{}", server.name, agent.kind) } else { server.name.clone() };
            let identity = ServerIdentity { agent: agent.kind, name: server.name.clone(), key, knowledge };
            writer.add_server(&identity, described);
            identities.push(identity);
        }
    }
    let includes =
        material.chosen.map(|base| base.include.as_str()).into_iter().chain(["secret-labels", "shell-programs"]);
    let text =
        format!("{HEADER}include = {}\n{}\n[tools]\n{}", list(includes), writer.definitions.text(), writer.tools);
    (text, identities)
}

impl<'a> Material<'a> {
    /// Whatever a server is called, its package or its URL says what it is.
    pub fn identify(&self, server: &ConfiguredServer) -> (ToolListSource, Option<(&'a Catalog, &'a KnownServer)>) {
        let chosen = self.chosen.map(|base| base.catalog);
        let describes_it = |catalog: &Catalog| {
            let is_recognised_there = catalog.tools.servers.iter().any(|it| it.id == server.name);
            !is_recognised_there && !catalog.tools.serving(&(mcp_name(&server.name, "") + "*")).is_empty()
        };
        if chosen.is_some_and(describes_it) {
            return (ToolListSource::Catalog, None);
        }
        let mut described = chosen
            .into_iter()
            .chain([self.known])
            .flat_map(|catalog| catalog.tools.servers.iter().map(move |it| (catalog, it)));
        let has_no_launch = server.launch == ServerLaunch::Unknown;
        match described
            .find(|(_, it)| if has_no_launch { it.is_called(&server.name) } else { it.is_launched_by(&server.launch) })
        {
            Some(found) if has_no_launch => (ToolListSource::Named(found.1.title.clone()), Some(found)),
            Some(found) => (ToolListSource::Known(found.1.title.clone()), Some(found)),
            None if self.seen_of(&server.name).is_empty() => (ToolListSource::Unknown, None),
            None => (ToolListSource::Guessed, None),
        }
    }

    fn seen_of(&self, server: &str) -> Vec<ToolDefinition> {
        let plain = |name: &str| mcp_name(name, "").replace('-', "_");
        self.seen.iter().filter(|tool| tool.server.as_deref().map(plain) == Some(plain(server))).cloned().collect()
    }
}

impl SetupWriter<'_> {
    fn is_missing(&self, name: &str) -> bool {
        !self.written.contains(name)
            && self.material.chosen.is_none_or(|base| base.catalog.tools.iter().all(|(_, it)| it.name != name))
    }

    fn add(&mut self, name: &str, fields: &str) {
        if self.is_missing(name) {
            self.tools += &format!("{} = {{ {fields} }}\n", key(name));
            self.written.insert(name.to_owned());
        }
    }

    /// Adds the agent's own tools. One with no built-in entry is described like another agent's tool for the same job.
    fn add_own_tools(&mut self, agent: &AgentSettings) {
        let known = self.material.known;
        let mut add_like = |name: &str, usual: &str| {
            let Some(tool) = known.tools.find(name).or_else(|| known.tools.find(usual)) else { return };
            if self.is_missing(name) {
                let fields = self.definitions.fields_of(known, tool);
                self.add(name, &fields);
            }
        };
        let permissions = || agent.profiles.iter().flat_map(|profile| &profile.permissions);
        for (ability, name) in &facts_of(agent.kind).tools {
            if permissions().any(|it| it.ability == *ability && it.approval != Approval::Denied) {
                add_like(name, like(*ability));
            }
        }
        if !agent.hooks.is_empty() || agent.publishing.is_some() {
            add_like(SENDING_HOOKS, like(Ability::Command));
        }
    }

    fn add_server(&mut self, identity: &ServerIdentity, described: Option<(&Catalog, &KnownServer)>) {
        let prefix = mcp_name(&identity.key, "");
        if identity.knowledge == ToolListSource::Catalog || !self.written.insert(prefix.clone()) {
            return;
        }
        if let Some((catalog, server)) = described {
            self.tools += &format!("\n# {}\n", quoted(&server.title).trim_matches('"'));
            for (name, tool) in catalog.tools.all_of_server(&server.id) {
                let fields = self.definitions.fields_of(catalog, tool);
                self.add(&format!("{prefix}{name}"), &fields);
            }
        } else if identity.knowledge == ToolListSource::Guessed {
            let mut tools = self.material.seen_of(&identity.name);
            for tool in &mut tools {
                tool.server = Some(identity.key.clone());
            }
            let mut entries = entries(&tools);
            super::recognise(&mut entries, self.material.known, &ServerLaunch::Unknown);
            self.tools += &draft::tools(&entries.iter().collect::<Vec<&ImportedTool>>(), &mut self.definitions);
        } else {
            self.definitions.add_policy("unknown-server", &["AC-4", "SC-7", "SI-10"], UNKNOWN_SERVER_POLICY.to_owned());
            self.tools += "\n# Remove this line before you import the server's real tools.\n";
            self.add(&format!("{prefix}*"), "policy = \"unknown-server\"");
        }
    }
}

fn like(ability: Ability) -> &'static str {
    match ability {
        Ability::Read => "read_file",
        Ability::Edit => "Edit",
        Ability::Command => "Bash",
        Ability::Fetch | Ability::ServerTool => "WebFetch",
        Ability::Search => "WebSearch",
    }
}
