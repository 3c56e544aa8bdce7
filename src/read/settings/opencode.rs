//! OpenCode. Nearly everything runs unless a rule says otherwise, and the last rule that matches holds.

use indexmap::IndexMap;
use serde_json::json;

use super::paths;
use super::reader::Reader;
use super::tree::{Layers, Setting};
use crate::model::setup::{Ability, Approval, FileRole, Grant, Matcher, Permission, Profile, Remedy, Sandbox};
use crate::model::{Location, Tools};

/// Version 2 renamed some actions.
const ACTIONS: [(&str, Ability); 8] = [
    ("read", Ability::Read),
    ("edit", Ability::Edit),
    ("write", Ability::Edit),
    ("patch", Ability::Edit),
    ("bash", Ability::Command),
    ("shell", Ability::Command),
    ("webfetch", Ability::Fetch),
    ("websearch", Ability::Search),
];

pub fn profiles(reader: &mut Reader<'_>) -> Vec<Profile> {
    let layers = reader.layers(FileRole::Settings);
    reader.check_keys(&layers.0, "top");
    read_servers(reader, &layers);
    for file in reader.files(FileRole::Plugin) {
        reader.gap_at(Some(Location::new(&file.source, 0..0)), "this code runs inside the agent, and is not analysed");
    }
    for plugin in [layers.all(&["plugin"]), layers.all(&["plugins"])].concat().iter().flat_map(Setting::items) {
        reader.gap(&plugin, format!("the plugin {} is not analysed", plugin.written()));
    }
    if let Some(setting) = layers.last(&["share"]).filter(|it| it.text() == Some("auto")) {
        reader.settings.publishing = Some(setting.undone_by("\"manual\""));
    }

    let mut shared = defaults(reader, &layers);
    shared.extend(rules(reader, &layers));
    let mut agents: IndexMap<String, Layers<'_>> = IndexMap::new();
    for (name, entry) in
        ["mode", "agent", "agents"].iter().flat_map(|key| layers.all(&[key])).flat_map(|it| it.entries())
    {
        agents.entry(name.to_owned()).or_default().0.push(entry);
    }
    for header in reader.sub_agent_headers() {
        agents.entry(reader.add_sub_agent(&header).0).or_default().0.push(header);
    }
    // The usual agent can hand work to built-in ones that lack its own rules, so those never count as closing a way out.
    let mut profiles = vec![profile(None, shared.clone())];
    for (name, own) in agents {
        let own_rules = rules(reader, &own);
        let is_disabled = own.flag(&["disable"]).or(own.flag(&["disabled"])) == Some(true);
        if !is_disabled && own_rules.iter().any(|rule| rule.approval != Approval::Denied) {
            profiles.push(profile(Some(format!("agent {name}")), [shared.clone(), own_rules].concat()));
        }
    }
    profiles
}

fn profile(name: Option<String>, mut permissions: Vec<Permission>) -> Profile {
    permissions.reverse();
    Profile { name, permissions, sandbox: Sandbox::default() }
}

fn read_servers(reader: &mut Reader<'_>, layers: &Layers<'_>) {
    let mut entries = Vec::new();
    for (name, entry) in layers.all(&["mcp"]).iter().flat_map(Setting::entries) {
        match name {
            "servers" if entry.get("type").is_none() => entries.extend(entry.entries()),
            "timeout" if entry.get("type").is_none() => {}
            _ => entries.push((name, entry)),
        }
    }
    for (name, entry) in entries {
        if entry.flag_at("enabled") == Some(false) || entry.flag_at("disabled") == Some(true) {
            reader.remove_server(name);
        } else {
            reader.add_server(name, &entry);
        }
    }
}

fn defaults(reader: &Reader<'_>, layers: &Layers<'_>) -> Vec<Permission> {
    let file = reader.file_to_change(FileRole::Settings, "opencode.json");
    let is_version_2 = layers.last(&["permissions"]).is_some();
    let ask_about = |action: &str| {
        if is_version_2 {
            let action = if action == "bash" { "shell" } else { action };
            return Remedy::push(
                file.clone(),
                &["permissions"],
                json!({ "action": action, "resource": "*", "effect": "ask" }),
            );
        }
        // The rules that the user has for this action must stay after the new one, or it would hide them.
        match layers.last(&["permission", action]).filter(Setting::is_table) {
            Some(table) => {
                let path = ["permission", action, "*"].map(str::to_owned).to_vec();
                Remedy::Insert { file: table.file_path(), path, value: "ask".into(), goes_first: true }
            }
            None => Remedy::insert(file.clone(), &["permission", action], "ask"),
        }
    };
    let mut permissions = Vec::new();
    for &ability in Ability::ALL {
        let action = reader.facts.tools.get(&ability).map_or("{name}_*", String::as_str);
        let remedy = match ability {
            Ability::Read if is_version_2 => Remedy::push(
                file.clone(),
                &["permissions"],
                json!({ "action": "read", "resource": "{name}", "effect": "ask" }),
            ),
            Ability::Read => Remedy::insert(file.clone(), &["permission", "read", "{name}"], "ask"),
            _ => ask_about(action),
        };
        let grant = Grant::by_default().undone_by(remedy);
        permissions.push(Permission::new(ability, Matcher::Any, Approval::Runs, grant));
    }
    for pattern in ["*.env", "*.env.*"] {
        let matcher = Matcher::Wildcard(pattern.to_owned());
        permissions.push(Permission::new(Ability::Read, matcher, Approval::Asks, Grant::by_default()));
    }
    permissions
}

/// The rules in written order. The older switches come first, so that any rule beats them.
fn rules<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>) -> Vec<Permission> {
    let mut permissions = Vec::new();
    for (action, switch) in layers.all(&["tools"]).iter().flat_map(Setting::entries) {
        match switch.flag() {
            Some(true) => permissions.extend(covering(reader, action, "*", Approval::Runs, &switch.undone_by("false"))),
            Some(false) => permissions.extend(covering(reader, action, "*", Approval::Denied, &switch.as_switch())),
            None => reader.not_understood(&switch),
        }
    }
    let mut written = Vec::new();
    for layer in &layers.0 {
        if let Some(top) = layer.get("permission") {
            for (action, value) in if top.is_table() { top.entries() } else { vec![("*", top)] } {
                let by_pattern = if value.is_table() { value.entries() } else { vec![("*", value)] };
                written.extend(by_pattern.into_iter().map(|(pattern, effect)| (action, pattern, effect)));
            }
        }
        if let Some(list) = layer.get("permissions") {
            for rule in list.items_or_itself() {
                match (rule.text_at("action"), rule.get("effect")) {
                    (Some(action), Some(effect)) => {
                        written.push((action, rule.text_at("resource").unwrap_or("*"), effect))
                    }
                    _ => reader.not_understood(&rule),
                }
            }
        }
    }
    for (action, pattern, effect) in written {
        let approval = match effect.text() {
            Some("allow") => Approval::Runs,
            Some("ask") => Approval::Asks,
            Some("deny") => Approval::Denied,
            _ => {
                reader.not_understood(&effect);
                continue;
            }
        };
        let scope = if pattern == "*" { String::new() } else { format!("({pattern})") };
        let text = format!("{action}{scope}: {}", effect.text().unwrap_or_default());
        permissions.extend(covering(reader, action, pattern, approval, &Grant { text, ..effect.undone_by("\"ask\"") }));
    }
    permissions
}

fn covering(reader: &Reader<'_>, action: &str, pattern: &str, approval: Approval, grant: &Grant) -> Vec<Permission> {
    let rule = |ability, matcher| Permission::new(ability, matcher, approval, grant.clone());
    let mut abilities: Vec<Ability> =
        ACTIONS.iter().filter(|(name, _)| Tools::fits(action, name)).map(|(_, it)| *it).collect();
    abilities.dedup();
    let mut permissions = Vec::new();
    if pattern == "*" && (abilities.is_empty() || action.contains('*')) {
        permissions.push(rule(Ability::ServerTool, Matcher::Wildcard(action.to_owned())));
    }
    for ability in abilities {
        let matcher = match ability {
            _ if pattern == "*" => Matcher::Any,
            Ability::Read | Ability::Edit => Matcher::Wildcard(absolute(reader, pattern)),
            Ability::Fetch => match paths::host_of(pattern) {
                (_, false) if approval != Approval::Runs => continue,
                (host, _) => Matcher::Wildcard(host.to_owned()),
            },
            Ability::Search if approval != Approval::Runs => continue,
            Ability::Search => Matcher::Any,
            Ability::Command | Ability::ServerTool => Matcher::Wildcard(pattern.to_owned()),
        };
        permissions.push(rule(ability, matcher));
    }
    permissions
}

fn absolute(reader: &Reader<'_>, pattern: &str) -> String {
    let in_home = pattern.strip_prefix('~').or_else(|| pattern.strip_prefix("$HOME"));
    match (in_home, &reader.project.home) {
        (Some(rest), Some(home)) => format!("{home}{rest}"),
        _ if pattern.starts_with(['*', '/']) => pattern.to_owned(),
        _ => format!("{}/{}", reader.project.folder, pattern.trim_start_matches("./")),
    }
}
