//! Claude Code. A denial beats a prompt, and a prompt an allowance, whichever file each is in.

mod rules;
mod sandbox;

use self::rules::Rules;
use super::reader::Reader;
use super::tree::{Layers, Setting};
use super::{paths, servers, syntax};
use crate::model::setup::{
    Ability, Approval, ConfiguredHook, FileRole, Grant, HookLaunch, Matcher, Permission, Profile, Remedy,
};
use crate::read::agent;

pub fn profiles(reader: &mut Reader<'_>) -> Vec<Profile> {
    let layers = reader.layers(FileRole::Settings);
    reader.check_keys(&layers.0, "top");
    for layer in &layers.0 {
        // What such a file allows is still counted, but a denial in it cannot be relied on.
        if let Some(fault) = syntax::fault_for_claude_code(&layer.file.text) {
            reader.gap(layer, fault);
        }
    }
    reader.check_keys(&layers.all(&["permissions"]), "permissions");
    let entry = reader.layers(FileRole::State).last(&["projects", &reader.project.folder]);
    let turned_off = read_servers(reader, &layers, entry.as_ref());
    if layers.flag(&["disableAllHooks"]) != Some(true) {
        for hooks in layers.all(&["hooks"]) {
            reader.add_hooks(&hooks);
        }
    }

    for key in reader.facts.words("commands") {
        if let Some(setting) = layers.last(&[key]).map(|it| it.get("command").unwrap_or(it))
            && let Some(command) = setting.text()
        {
            let launch = HookLaunch::Command(command.to_owned());
            reader.settings.hooks.push(ConfiguredHook { event: key.to_owned(), launch, at: setting.location() });
        }
    }

    let mut allowed = layers.all(&["permissions", "allow"]);
    allowed.extend(entry.and_then(|entry| entry.get("allowedTools")));
    let rules = Rules {
        denials: rules::read(reader, layers.all(&["permissions", "deny"]), Approval::Denied),
        prompts: rules::read(reader, layers.all(&["permissions", "ask"]), Approval::Asks),
        allowances: rules::read(reader, allowed, Approval::Runs),
    };
    let mode = layers.last(&["permissions", "defaultMode"]);
    if mode.is_none() {
        reader.note(None, "No `defaultMode` is set, so prompts are assumed. Recent versions may start in `auto` mode");
    }
    if rules.denials.iter().any(|rule| rule.ability == Ability::Read) {
        reader.note(None, "A denied file can still show in a search of its folder, such as `grep -r`");
    }
    let mut profiles = vec![profile(reader, &layers, &rules, mode.as_ref())];
    for header in reader.sub_agent_headers() {
        profiles.extend(sub_agent(reader, &layers, &rules, &header));
    }
    for header in reader.layers(FileRole::Skill).0 {
        let Some(tools) = header.get("allowed-tools") else { continue };
        let mut rules = rules.clone();
        rules.allowances = rules::of_a_skill(reader, &tools);
        let name = Some(format!("skill {}", header.text_at("name").unwrap_or(&header.file.name)));
        profiles.push(Profile { name, ..profile(reader, &layers, &rules, None) });
    }
    for name in turned_off {
        reader.remove_server(name);
    }
    profiles
}

/// Gives the names of the servers that are turned off.
fn read_servers<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>, entry: Option<&Setting<'a>>) -> Vec<&'a str> {
    let own_key = |key: &str| entry.and_then(|entry| entry.get(key));
    let (of_user, of_folder) = (reader.layers(FileRole::State).last(&["mcpServers"]), own_key("mcpServers"));
    reader.settings.inspected.extend(of_user.iter().chain(&of_folder).map(Setting::location));
    let mut tables = Vec::from_iter(of_user);
    for top in reader.layers(FileRole::Servers).0 {
        match servers::table_of(&top) {
            Some(table) => tables.push(table),
            None => reader.check_keys(&[top], "servers"),
        }
    }
    for table in tables.iter().chain(&of_folder) {
        reader.add_servers(table);
    }
    for (name, plugin) in layers.all(&["enabledPlugins"]).iter().flat_map(Setting::entries) {
        if layers.flag(&["enabledPlugins", name]) != Some(false) {
            reader.gap(&plugin, format!("the servers and hooks of the plugin `{name}` are not read"));
        }
    }
    let mut lists = layers.all(&["disabledMcpjsonServers"]);
    lists.extend(["disabledMcpjsonServers", "disabledMcpServers"].into_iter().filter_map(own_key));
    reader.texts(lists).into_iter().map(|(name, _)| name).collect()
}

fn profile<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>, rules: &Rules, mode: Option<&Setting<'a>>) -> Profile {
    let mut permissions = [rules.denials.clone(), rules.prompts.clone(), rules.allowances.clone()].concat();
    let project_file = reader.project.path(".claude/settings.json");
    let deny = |rule: &str| Remedy::push(project_file.clone(), &["permissions", "deny"], rule);
    let reading = Grant::by_default().undone_by(deny("Read({name})"));
    permissions.push(Permission::new(Ability::Read, paths::inside(reader.project), Approval::Runs, reading));
    for (folder, setting) in reader.texts(layers.all(&["permissions", "additionalDirectories"])) {
        let folder = if folder.starts_with('/') { format!("/{folder}") } else { folder.to_owned() };
        // A folder above the project may hold anything.
        let matcher = paths::matcher(paths::globs(reader.project, "/", &folder), Vec::new());
        let matcher = if folder.contains("..") { Matcher::Any } else { matcher.unwrap_or(Matcher::Any) };
        permissions.push(Permission::new(Ability::Read, matcher, Approval::Runs, setting.as_rule()));
    }
    if let Some(mode) = mode {
        permissions.extend(of_mode(reader, layers, mode));
    }
    let sandbox = sandbox::apply(reader, layers, &mut permissions);
    permissions.extend(Permission::for_everything(Approval::Asks, &Grant::by_default()));
    let never_asks = mode.and_then(Setting::text) == Some("dontAsk")
        || layers.flag(&["permissions", "denyInsteadOfPrompting"]) == Some(true);
    if never_asks {
        for permission in permissions.iter_mut().filter(|it| it.approval == Approval::Asks) {
            permission.approval = Approval::Denied;
        }
    }
    Profile { name: None, permissions, sandbox }
}

fn of_mode(reader: &mut Reader<'_>, layers: &Layers<'_>, mode: &Setting<'_>) -> Vec<Permission> {
    let is_disabled = |keys: &[&str]| layers.all(keys).iter().any(|it| it.text() == Some("disable"));
    let grant = mode.undone_by("\"default\"");
    match mode.text().unwrap_or_default() {
        "bypassPermissions" if is_disabled(&["permissions", "disableBypassPermissionsMode"]) => Vec::new(),
        "auto" if is_disabled(&["disableAutoMode"]) || is_disabled(&["permissions", "disableAutoMode"]) => Vec::new(),
        "bypassPermissions" => Permission::for_everything(Approval::Runs, &grant),
        "auto" => {
            reader.note(Some(mode.location()), "In `auto` mode a model decides each call, and no person is asked");
            Permission::for_everything(Approval::Runs, &grant)
        }
        "acceptEdits" => vec![Permission::new(Ability::Edit, Matcher::Any, Approval::Runs, grant)],
        "default" | "manual" | "plan" | "dontAsk" => Vec::new(),
        _ => {
            reader.not_understood(mode);
            Vec::new()
        }
    }
}

/// A list of tools only narrows, so a sub-agent can do more than its parent only through a mode of its own.
fn sub_agent<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>, rules: &Rules, header: &Setting<'a>) -> Option<Profile> {
    let (name, agent::AgentDefinition { tools, disallowed, .. }) = reader.add_sub_agent(header);
    if let Some(hooks) = header.get("hooks") {
        reader.add_hooks(&hooks);
    }
    for item in header.get("mcpServers").into_iter().flat_map(|it| it.items_or_itself()) {
        if item.is_table() {
            reader.add_servers(&item);
        }
    }
    for tool in tools.iter().flatten() {
        if let Some(rest) = tool.name.strip_prefix("mcp__") {
            reader.add_server_named_by_rule(rest.split("__").next().unwrap_or(rest), tool.location.clone());
        }
    }
    let mode = header.get("permissionMode")?;
    let mut profile = profile(reader, layers, rules, Some(&mode));
    let has_all = tools.as_ref().is_none_or(|tools| tools.iter().any(|tool| tool.name == "*"));
    let abilities_of = |entries: &[agent::ListedTool]| -> Vec<Ability> {
        entries.iter().flat_map(|entry| rules::abilities(&entry.name)).copied().collect()
    };
    let held = abilities_of(tools.as_deref().unwrap_or_default());
    let is_removed = |ability: Ability| {
        let own_tool = reader.facts.tools.get(&ability);
        disallowed.iter().any(|entry| !entry.is_scoped && Some(&entry.name) == own_tool)
    };
    profile.permissions.retain(|it| (has_all || held.contains(&it.ability)) && !is_removed(it.ability));
    Some(Profile { name: Some(format!("sub-agent {name}")), ..profile })
}
