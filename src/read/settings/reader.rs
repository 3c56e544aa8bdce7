//! What the readers of all agents share.

use std::path::PathBuf;
use std::sync::Arc;

use super::servers;
use super::tree::{Layers, Setting, SettingNode};
use crate::model::setup::{
    AgentFacts, AgentSettings, ConfiguredHook, ConfiguredServer, FileRole, HookLaunch, Project, Remark, SettingsFile,
    SubAgent,
};
use crate::model::{Location, ServerLaunch};
use crate::read::agent;

/// A file with its tree. A file in a syntax of its own has no tree.
pub struct ParsedSettings<'a> {
    pub file: &'a SettingsFile,
    pub tree: Option<SettingNode>,
}

pub struct Reader<'a> {
    pub project: &'a Project,
    pub facts: &'a AgentFacts,
    pub documents: &'a [ParsedSettings<'a>],
    pub settings: AgentSettings,
}

impl<'a> Reader<'a> {
    pub fn files(&self, role: FileRole) -> Vec<&'a SettingsFile> {
        self.documents.iter().map(|it| it.file).filter(|file| file.role == role).collect()
    }

    pub fn layers(&self, role: FileRole) -> Layers<'a> {
        let of_role = self.documents.iter().filter(|it| it.file.role == role);
        Layers(of_role.filter_map(|it| Some(Setting::top(&it.file.source, it.tree.as_ref()?))).collect())
    }

    pub fn is_of_project(&self, setting: &Setting<'_>) -> bool {
        self.documents.iter().any(|it| it.file.is_of_project && Arc::ptr_eq(&it.file.source, setting.file))
    }

    /// Where a new setting goes: the project's first file of this role, or else a new one.
    pub fn file_to_change(&self, role: FileRole, usual: &str) -> PathBuf {
        let file = self.files(role).into_iter().find(|file| file.is_of_project);
        file.and_then(|file| file.source.path.clone()).unwrap_or_else(|| self.project.path(usual))
    }

    pub fn gap(&mut self, at: &Setting<'_>, message: impl Into<String>) {
        self.gap_at(Some(at.location()), message);
    }

    pub fn gap_at(&mut self, at: Option<Location>, message: impl Into<String>) {
        self.settings.gaps.push(Remark { message: message.into(), at });
    }

    pub fn note(&mut self, at: Option<Location>, message: impl Into<String>) {
        self.settings.notes.push(Remark { message: message.into(), at });
    }

    pub fn not_understood(&mut self, setting: &Setting<'_>) {
        self.gap(setting, format!("the value of `{}` is not understood", setting.name()));
    }

    /// Lists as gaps the keys of `tables` that the facts do not have under `name`.
    pub fn check_keys(&mut self, tables: &[Setting<'_>], name: &str) {
        for table in tables {
            if !table.is_table() {
                self.not_understood(table);
            }
            for (key, setting) in table.entries() {
                if !self.facts.knows_key(name, key) {
                    self.gap(&setting, format!("the setting `{}` is not understood", setting.name()));
                }
            }
        }
    }

    /// The texts in some lists. One text stands for a list of one.
    pub fn texts(&mut self, lists: impl IntoIterator<Item = Setting<'a>>) -> Vec<(&'a str, Setting<'a>)> {
        let mut texts = Vec::new();
        for list in lists.into_iter().filter(|list| !list.is_null()) {
            for item in list.items_or_itself() {
                match item.text() {
                    Some(text) => texts.push((text, item)),
                    None => self.not_understood(&item),
                }
            }
        }
        texts
    }

    /// A switch's value in the highest layer that sets it. A value that is neither true nor false is a gap.
    pub fn flag(&mut self, layers: &Layers<'a>, keys: &[&str]) -> Option<(bool, Setting<'a>)> {
        let setting = layers.last(keys)?;
        if setting.flag().is_none() {
            self.not_understood(&setting);
        }
        Some((setting.flag()?, setting))
    }

    pub fn switched_on(&mut self, layers: &Layers<'a>, keys: &[&str]) -> Option<Setting<'a>> {
        let (is_on, setting) = self.flag(layers, keys)?;
        is_on.then_some(setting)
    }

    /// Takes in a table of servers. Each replaces an earlier one of its name.
    pub fn add_servers(&mut self, table: &Setting<'_>) {
        if !table.is_table() && !table.is_null() {
            self.not_understood(table);
        }
        for (name, entry) in table.entries() {
            self.add_server(name, &entry);
        }
    }

    pub fn add_server(&mut self, name: &str, entry: &Setting<'_>) {
        let launch = servers::launch(entry);
        if launch == ServerLaunch::Unknown {
            // Such an entry may only adjust a server that a lower file defines.
            if self.settings.servers.iter().any(|server| server.name == name) {
                return;
            }
            self.gap(entry, format!("the server `{name}` has neither a command nor a URL"));
        }
        self.remove_server(name);
        self.settings.servers.push(ConfiguredServer { name: name.to_owned(), launch, at: entry.location() });
    }

    pub fn remove_server(&mut self, name: &str) {
        self.settings.servers.retain(|server| server.name != name);
    }

    /// Adds a server that only a rule names. A plugin or the agent's maker can bring one that no file defines.
    pub fn add_server_named_by_rule(&mut self, name: &str, at: Location) {
        let prefix = |name: &str| self.facts.spell(name, "").to_lowercase();
        if !name.is_empty()
            && !name.contains('*')
            && !self.settings.servers.iter().any(|it| prefix(&it.name) == prefix(name))
        {
            self.settings.servers.push(ConfiguredServer { name: name.to_owned(), launch: ServerLaunch::Unknown, at });
        }
    }

    /// Takes in a table of events, whose handlers may be grouped under matchers.
    pub fn add_hooks(&mut self, table: &Setting<'_>) {
        if !table.is_table() {
            self.not_understood(table);
        }
        for (event, groups) in table.entries() {
            for group in groups.items().into_iter().filter(Setting::is_table) {
                for handler in group.get("hooks").map_or_else(|| vec![group.clone()], |list| list.items()) {
                    self.add_hook(event, &handler);
                }
            }
        }
    }

    fn add_hook(&mut self, event: &str, handler: &Setting<'_>) {
        let command =
            ["command", "bash", "linux", "osx", "powershell", "windows"].iter().find_map(|key| handler.get(key));
        let (launch, at) = match (command, handler.get("url")) {
            (Some(command), _) => (command.text().map(|text| HookLaunch::Command(text.to_owned())), command),
            (None, Some(url)) => (url.text().map(|text| HookLaunch::Url(text.to_owned())), url),
            (None, None) => (None, handler.clone()),
        };
        match launch {
            Some(launch) => {
                self.settings.hooks.push(ConfiguredHook { event: event.to_owned(), launch, at: at.location() })
            }
            None => self.gap(handler, format!("a {event} hook that is no command is not analysed")),
        }
    }

    /// Lists a sub-agent, and gives its name and the tools that its header grants.
    pub fn add_sub_agent(&mut self, header: &Setting<'_>) -> (String, agent::AgentDefinition) {
        let file_name = header.file.name.rsplit(['/', '\\']).next().unwrap_or_default();
        let name = header.text_at("name").unwrap_or(file_name.split('.').next().unwrap_or(file_name)).to_owned();
        let at = Location::new(header.file, 0..0);
        let has_list =
            header.file.name.ends_with(".md") && header.get("tools").is_none_or(|it| it.entries().is_empty());
        let definition = match agent::parse(header.file) {
            Ok(definition) if has_list => definition,
            Err(fault) if has_list => {
                self.gap_at(fault.location.or(Some(at.clone())), fault.message);
                agent::AgentDefinition::default()
            }
            _ => agent::AgentDefinition::default(),
        };
        if let Some(key) = header.get("allowedTools").or_else(|| header.get("allowed-tools")) {
            self.note(Some(key.location()), format!("`{}` is no key of a sub-agent, so it limits nothing", key.name()));
        }
        let tools = definition.tools.as_ref().map(|tools| tools.iter().map(|tool| tool.name.clone()).collect());
        self.settings.sub_agents.push(SubAgent { name: name.clone(), tools, at });
        (name, definition)
    }

    /// A folder of definitions often holds a README too.
    pub fn sub_agent_headers(&self) -> Vec<Setting<'a>> {
        self.layers(FileRole::SubAgent).0.into_iter().filter(|header| !header.is_null()).collect()
    }
}
