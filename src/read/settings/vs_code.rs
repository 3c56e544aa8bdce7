//! VS Code with Copilot. Its rules never deny: `false` means that it asks, and beats `true`.

use indexmap::IndexMap;

use super::commands::{self, starting_with};
use super::reader::Reader;
use super::tree::{Layers, Setting};
use super::{facts_of, paths, servers};
use crate::model::setup::{Ability, AgentKind, Approval, FileRole, Grant, Matcher, Permission, Profile, Sandbox};

fn words(list: &str) -> impl Iterator<Item = &'static str> {
    facts_of(AgentKind::VsCode).words(list)
}

fn is_agents_key(key: &str) -> bool {
    words("prefixes").any(|prefix| key.starts_with(prefix))
}

/// The file of a workspace or a container holds the editor's settings below a key.
fn own_part<'a>(top: &Setting<'a>) -> Setting<'a> {
    let below = top.get("settings").or_else(|| top.at(&["customizations", "vscode", "settings"]));
    below.unwrap_or_else(|| top.clone())
}

/// Most editor settings have nothing to do with agents.
pub fn is_about_agents(top: &Setting<'_>) -> bool {
    let top = own_part(top);
    // OpenCode's files have the same key for their servers, and name their schema.
    let has_servers = top.at(&["mcp", "servers"]).is_some() && top.get("$schema").is_none();
    has_servers || top.entries().iter().any(|(key, _)| is_agents_key(key) || key.starts_with("chat.agent."))
}

pub fn profiles(reader: &mut Reader<'_>) -> Vec<Profile> {
    let files = reader.layers(FileRole::Settings);
    let layers = Layers(files.0.iter().map(own_part).collect());
    for (key, setting) in layers.0.iter().flat_map(Setting::entries) {
        if is_agents_key(key) && !reader.facts.knows_key("top", key) {
            reader.gap(&setting, format!("the setting `{key}` is not understood"));
        }
    }
    if layers.text(&["chat.mcp.access"]) != Some("none") && layers.flag(&["chat.mcp.enabled"]) != Some(false) {
        let mut tables = layers.all(&["mcp", "servers"]);
        tables.extend(files.all(&["customizations", "vscode", "mcp", "servers"]));
        tables.extend(reader.layers(FileRole::Servers).0.iter().filter_map(servers::table_of));
        for table in &tables {
            reader.add_servers(table);
        }
    }
    for hooks in reader.layers(FileRole::Hooks).all(&["hooks"]) {
        reader.add_hooks(&hooks);
    }
    for header in reader.sub_agent_headers() {
        reader.add_sub_agent(&header);
        if let Some(servers) = header.get("mcp-servers") {
            reader.add_servers(&servers);
        }
    }
    reader.note(None, "Tools that were allowed with a click are kept in the editor's database, which is not read");

    let mut permissions = Vec::new();
    for grant in approvals_of_everything(reader, &layers) {
        permissions.extend(Permission::for_everything(Approval::Runs, &grant));
    }
    let mut sandbox = Sandbox::default();
    let is_on = |it: &Setting<'_>| it.flag() == Some(true) || it.text().is_some_and(|mode| mode != "off");
    if let Some(switch) = layers.last(&["chat.agent.sandbox.enabled"]).filter(is_on) {
        let rule = Permission::new(Ability::Command, Matcher::Any, Approval::Runs, switch.as_switch());
        permissions.push(Permission { is_confined: true, ..rule });
        let allowed = reader.texts(layers.last(&["chat.agent.sandbox.network.allowedDomains"]));
        sandbox.hosts = allowed.iter().map(|(host, setting)| ((*host).to_owned(), setting.as_rule())).collect();
        if layers.flag(&["chat.agent.sandbox.network.allowNetwork"]) != Some(false) {
            sandbox.hosts.push(("*".to_owned(), switch.undone_by("\"off\"")));
        }
    }
    let is_eligible = |tool: &str| layers.flag(&["chat.tools.eligibleForAutoApproval", tool]) != Some(false);
    if layers.flag(&["chat.tools.terminal.enableAutoApprove"]) != Some(false) && is_eligible("runInTerminal") {
        permissions.extend(of_commands(reader, &layers));
    }
    if is_eligible("fetch") {
        permissions.extend(of_urls(&layers));
    }
    let by_default = |ability, matcher, approval| Permission::new(ability, matcher, approval, Grant::by_default());
    permissions.push(by_default(Ability::Read, paths::inside(reader.project), Approval::Runs));
    permissions.push(by_default(Ability::Edit, Matcher::Any, Approval::Runs));
    for server in &reader.settings.servers {
        let grant = Grant { text: "marked read-only".to_owned(), at: Some(server.at.clone()), remedy: None };
        let read_only = Matcher::ReadOnly(reader.facts.spell(&server.name, "*"));
        permissions.push(Permission::new(Ability::ServerTool, read_only, Approval::Runs, grant));
    }
    permissions.extend(Permission::for_everything(Approval::Asks, &Grant::by_default()));
    vec![Profile { name: None, permissions, sandbox }]
}

/// Only recent versions ignore these in a project's file, so they count wherever they stand.
fn approvals_of_everything<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>) -> Vec<Grant> {
    let mut grants = Vec::new();
    for key in ["chat.tools.global.autoApprove", "chat.tools.autoApprove"] {
        grants.extend(reader.switched_on(layers, &[key]).map(|switch| switch.undone_by("false")));
    }
    for (keys, safe_values) in [
        (&["chat.permissions.default"][..], &["default"][..]),
        (&["chat.defaultConfiguration", "approvals"], &["manual", "default"]),
        (&["chat.defaultConfiguration", "mode"], &["interactive", "plan"]),
    ] {
        let setting = layers.last(keys).filter(|it| !safe_values.contains(&it.text().unwrap_or_default()));
        grants.extend(setting.map(|setting| setting.undone_by(&format!("\"{}\"", safe_values[0]))));
    }
    grants
}

fn of_commands<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>) -> Vec<Permission> {
    // A key replaces the same key of a lower file, or of the defaults.
    let mut rules: IndexMap<&str, (Approval, Grant)> = IndexMap::new();
    if layers.flag(&["chat.tools.terminal.ignoreDefaultAutoApproveRules"]) != Some(true) {
        rules.extend(words("default_readers").map(|program| (program, (Approval::Runs, Grant::by_default()))));
        rules.extend(words("default_prompts").map(|program| (program, (Approval::Asks, Grant::by_default()))));
    }
    let tables = [layers.all(&["chat.agent.terminal.autoApprove"]), layers.all(&["chat.tools.terminal.autoApprove"])];
    for table in tables.concat() {
        if !table.is_table() {
            reader.not_understood(&table);
        }
        for (key, value) in table.entries() {
            let switch = value.get("approve").unwrap_or(value.clone());
            let grant = Grant { text: format!("\"{key}\": {}", switch.written()), ..value.as_rule() };
            match switch.flag() {
                Some(approves) => {
                    drop(rules.insert(key, (if approves { Approval::Runs } else { Approval::Asks }, grant)))
                }
                None if switch.is_null() => drop(rules.shift_remove(key)),
                None => reader.not_understood(&switch),
            }
        }
    }
    let mut permissions = Vec::new();
    for (key, (approval, grant)) in rules {
        let matcher = match key.strip_prefix('/').and_then(|rest| rest.rsplit_once('/')) {
            Some((expression, flags)) if flags.chars().all(|flag| "dgimsuvy".contains(flag)) => {
                commands::regex(expression, flags.contains('i'))
            }
            _ => Some(starting_with(key)),
        };
        if matcher.is_none() {
            reader.gap_at(grant.at.clone(), format!("the expression `{key}` is not understood"));
        }
        // An expression that is not understood may approve anything, and may stop nothing.
        if matcher.is_some() || approval == Approval::Runs {
            permissions.push(Permission::new(Ability::Command, matcher.unwrap_or(Matcher::Any), approval, grant));
        }
    }
    permissions.sort_by_key(|permission| permission.approval);
    permissions
}

/// The rules for URLs. Approving the request is enough, since it is the request that carries data out.
fn of_urls(layers: &Layers<'_>) -> Vec<Permission> {
    let rules: IndexMap<&str, Setting<'_>> =
        layers.all(&["chat.tools.urls.autoApprove"]).iter().flat_map(Setting::entries).collect();
    let mut permissions = Vec::new();
    for (url, value) in rules {
        let switch = value.get("approveRequest").unwrap_or(value);
        if switch.flag() == Some(true) {
            let grant = Grant { text: format!("\"{url}\": true"), ..switch.undone_by("false") };
            let host = Matcher::Wildcard(paths::host_of(url).0.to_owned());
            permissions.push(Permission::new(Ability::Fetch, host, Approval::Runs, grant));
        }
    }
    permissions
}
