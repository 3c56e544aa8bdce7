//! Gemini CLI. Its settings and its policy files all become rules, of which the highest priority holds.

use super::commands::{self, split_rule, starting_with};
use super::paths;
use super::reader::Reader;
use super::tree::{Layers, Setting};
use crate::model::setup::{Ability, Approval, FileRole, Grant, Matcher, Permission, Profile, Remedy, Sandbox};

/// A rule's rank is its tier, and a priority from 0 to 999 within that.
const DEFAULT_TIER: f64 = 1000.0;
const PROJECT_TIER: f64 = 3000.0;
const USER_TIER: f64 = 4000.0;

type Ranked = Vec<(f64, Permission)>;

pub fn profiles(reader: &mut Reader<'_>) -> Vec<Profile> {
    let layers = reader.layers(FileRole::Settings);
    reader.check_keys(&layers.0, "top");
    reader.check_keys(&layers.all(&["tools"]), "tools");
    reader.check_keys(&layers.all(&["mcp"]), "mcp");
    if layers.flag(&["hooksConfig", "enabled"]) != Some(false) {
        for hooks in &layers.all(&["hooks"]) {
            reader.add_hooks(hooks);
        }
    }
    for header in reader.sub_agent_headers() {
        reader.add_sub_agent(&header);
        for servers in ["mcp_servers", "mcpServers"].iter().filter_map(|key| header.get(key)) {
            reader.add_servers(&servers);
        }
    }
    let mode = layers.last(&["general", "defaultApprovalMode"]).or_else(|| layers.last(&["tools", "approvalMode"]));
    let mode =
        mode.filter(|it| it.text() != Some("yolo") || layers.flag(&["security", "disableYoloMode"]) != Some(true));

    let mut ranked = of_servers(reader, &layers);
    ranked.extend(of_tool_lists(reader, &layers));
    for rule in reader.layers(FileRole::Rules).all(&["rule"]).iter().flat_map(Setting::items) {
        ranked.extend(of_policy(reader, &rule, mode.as_ref().and_then(Setting::text).unwrap_or("default")));
    }
    if let Some(mode) = mode {
        ranked.extend(of_mode(reader, &mode));
    }
    ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));

    let mut permissions = paths::ignored(reader);
    permissions.extend(ranked.into_iter().map(|(_, permission)| permission));
    let ignore = Remedy::AddLine { file: reader.project.path(".geminiignore"), text: "{name}".to_owned() };
    let reading = Grant::by_default().undone_by(ignore);
    permissions.push(Permission::new(Ability::Read, paths::inside(reader.project), Approval::Runs, reading));
    permissions.push(Permission::new(Ability::Search, Matcher::Any, Approval::Runs, Grant::by_default()));
    permissions.extend(Permission::for_everything(Approval::Asks, &Grant::by_default()));
    // The file tools refuse what lies outside the project, whatever a rule says.
    if layers.last(&["context", "includeDirectories"]).is_none() {
        let project = paths::globs(reader.project, "", ".");
        let outside = paths::matcher(vec!["**".to_owned()], project);
        let denial = outside.map(|it| Permission::new(Ability::Read, it, Approval::Denied, Grant::by_default()));
        permissions.splice(0..0, denial);
    }
    if let Some(sandbox) = layers.last(&["tools", "sandbox"]).filter(|it| it.flag() != Some(false)) {
        reader
            .note(Some(sandbox.location()), "The sandbox is taken to leave the network open, as its usual profiles do");
    }
    vec![Profile { name: None, permissions, sandbox: Sandbox::default() }]
}

fn of_mode(reader: &mut Reader<'_>, mode: &Setting<'_>) -> Ranked {
    let grant = mode.undone_by("\"default\"");
    let permissions = match mode.text().unwrap_or_default() {
        "yolo" => Permission::for_everything(Approval::Runs, &grant),
        "auto_edit" | "autoEdit" => [Ability::Edit, Ability::Fetch]
            .map(|ability| Permission::new(ability, Matcher::Any, Approval::Runs, grant.clone()))
            .to_vec(),
        "default" | "plan" => Vec::new(),
        _ => {
            reader.not_understood(mode);
            Vec::new()
        }
    };
    permissions.into_iter().map(|permission| (DEFAULT_TIER, permission)).collect()
}

fn of_servers<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>) -> Ranked {
    let mut tables = reader.layers(FileRole::Servers).all(&["mcpServers"]);
    tables.extend(layers.all(&["mcpServers"]));
    for table in &tables {
        reader.add_servers(table);
    }
    for (name, _) in reader.texts(layers.all(&["mcp", "excluded"])) {
        reader.remove_server(name);
    }
    let allowed = reader.texts(layers.last(&["mcp", "allowed"]));
    reader.settings.servers.retain(|server| allowed.is_empty() || allowed.iter().any(|(name, _)| *name == server.name));

    let (mut ranked, facts) = (Ranked::new(), reader.facts);
    for server in reader.settings.servers.clone() {
        let Some(entry) = tables.iter().rev().find_map(|table| table.get(&server.name)) else { continue };
        let mut add = |priority: f64, tool: &str, approval, grant| {
            let matcher = Matcher::Wildcard(facts.spell(&server.name, tool));
            ranked.push((USER_TIER + priority, Permission::new(Ability::ServerTool, matcher, approval, grant)));
        };
        for (tool, setting) in reader.texts(entry.get("excludeTools")) {
            add(2000.0, tool, Approval::Denied, setting.as_rule());
        }
        let trust = entry.get("trust").filter(|it| it.flag() == Some(true)).map(|it| it.undone_by("false"));
        let listed = allowed
            .iter()
            .find(|(name, _)| *name == server.name)
            .map(|(_, it)| Grant { remedy: None, ..it.as_switch() });
        let (approval, grant) =
            trust.or(listed).map_or((Approval::Asks, Grant::by_default()), |it| (Approval::Runs, it));
        match entry.get("includeTools") {
            Some(list) => {
                for (tool, _) in reader.texts([list]) {
                    add(200.0, tool, approval, grant.clone());
                }
                add(199.0, "*", Approval::Denied, Grant::by_default());
            }
            None if approval == Approval::Runs => add(200.0, "*", approval, grant),
            None => {}
        }
    }
    ranked
}

/// Each list has an older spelling at the top of the file.
fn of_tool_lists<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>) -> Ranked {
    let last = |key: &str, older: &str| Vec::from_iter(layers.last(&["tools", key]).or_else(|| layers.last(&[older])));
    let core = last("core", "coreTools");
    let mut ranked = Ranked::new();
    if let Some(list) = core.first() {
        let denials = Permission::for_everything(Approval::Denied, &list.as_switch()).into_iter();
        // Some versions leave the servers' tools alone.
        ranked.extend(denials.filter(|it| it.ability != Ability::ServerTool).map(|it| (USER_TIER + 249.0, it)));
    }
    for (lists, priority, approval) in [
        ([layers.all(&["tools", "exclude"]), layers.all(&["excludeTools"])].concat(), 400.0, Approval::Denied),
        (last("confirmationRequired", ""), 350.0, Approval::Asks),
        (last("allowed", "allowedTools"), 300.0, Approval::Runs),
        (core, 250.0, Approval::Runs),
    ] {
        for (rule, setting) in reader.texts(lists) {
            let (tool, scope) = split_rule(rule);
            let mut grant = setting.as_rule();
            // Taking a tool out of this list would remove it altogether, when a prompt is enough.
            if setting.name().ends_with("core") {
                grant.remedy = Some(Remedy::push(setting.file_path(), &["tools", "confirmationRequired"], rule));
            }
            for (ability, matcher) in of_tool(reader, tool, approval) {
                let matcher = match scope {
                    Some(scope) if ability == Ability::Command => starting_with(scope),
                    _ => matcher,
                };
                ranked.push((USER_TIER + priority, Permission::new(ability, matcher, approval, grant.clone())));
            }
        }
    }
    ranked
}

fn of_tool(reader: &Reader<'_>, tool: &str, approval: Approval) -> Vec<(Ability, Matcher)> {
    let is_allowance = approval == Approval::Runs;
    let ability = match tool {
        "*" => return Ability::ALL.iter().map(|&ability| (ability, Matcher::Any)).collect(),
        "run_shell_command" | "ShellTool" => Ability::Command,
        "web_fetch" | "WebFetchTool" => Ability::Fetch,
        "google_web_search" | "WebSearchTool" => Ability::Search,
        // Denying one of several tools for the same job leaves the others usable.
        "read_file" | "ReadFileTool" | "read_many_files" | "grep_search" | "GrepTool" if is_allowance => Ability::Read,
        "write_file" | "WriteFileTool" | "replace" | "EditTool" if is_allowance => Ability::Edit,
        _ if tool.starts_with("mcp_") => return vec![(Ability::ServerTool, Matcher::Wildcard(tool.to_owned()))],
        _ => {
            // Older versions name a server's tool with two underscores, or by itself.
            let (server, tool) = tool.split_once("__").unwrap_or(("*", tool));
            return vec![(Ability::ServerTool, Matcher::Wildcard(reader.facts.spell(server, tool)))];
        }
    };
    vec![(ability, Matcher::Any)]
}

fn of_policy<'a>(reader: &mut Reader<'a>, rule: &Setting<'a>, mode: &str) -> Ranked {
    reader.check_keys(std::slice::from_ref(rule), "rule");
    let modes = reader.texts(rule.get("modes"));
    let is_mode = |name: &str| name.eq_ignore_ascii_case(&mode.replace('_', ""));
    if !modes.is_empty() && !modes.iter().any(|(name, _)| is_mode(name)) {
        return Vec::new();
    }
    let decision = rule.get("decision");
    let (approval, decision) = match decision.as_ref().map(|it| (it.text(), it)) {
        Some((Some("allow"), decision)) => (Approval::Runs, decision),
        Some((Some("ask_user"), decision)) => (Approval::Asks, decision),
        Some((Some("deny"), decision)) => (Approval::Denied, decision),
        _ => {
            reader.gap(rule, "this rule has no decision that is understood");
            return Vec::new();
        }
    };
    // We do not evaluate these conditions, so the rule may hold for any call or for none.
    let condition = ["argsPattern", "toolAnnotations", "interactive", "subagent"].iter().find_map(|key| rule.get(key));
    if let Some(condition) = &condition {
        reader.gap(condition, format!("the condition `{}` is not followed", condition.name()));
    }
    if approval != Approval::Runs && condition.is_some() {
        return Vec::new();
    }
    let mut commands: Vec<(&str, Matcher)> =
        reader.texts(rule.get("commandPrefix")).iter().map(|(start, _)| (*start, starting_with(start))).collect();
    for (expression, setting) in reader.texts(rule.get("commandRegex")) {
        match commands::regex(&format!("^(?:{})", expression.trim_start_matches('^')), false) {
            Some(matcher) => commands.push((expression, matcher)),
            None if approval == Approval::Runs => {
                reader.not_understood(&setting);
                commands.push((expression, Matcher::Any));
            }
            None => {
                reader.not_understood(&setting);
                return Vec::new();
            }
        }
    }
    let mut tools: Vec<&str> = reader.texts(rule.get("toolName")).iter().map(|(tool, _)| *tool).collect();
    if tools.is_empty() {
        tools.push("*");
    }
    let mut covered = Vec::new();
    for tool in tools {
        match rule.text_at("mcpName") {
            Some(server) => {
                let name = reader.facts.spell(server, tool);
                covered.push((name.clone(), Ability::ServerTool, Matcher::Wildcard(name)));
            }
            None if !commands.is_empty() => {
                covered.extend(
                    commands.drain(..).map(|(text, it)| (format!("run_shell_command({text})"), Ability::Command, it)),
                );
                break;
            }
            None => covered.extend(
                of_tool(reader, tool, approval).into_iter().map(|(ability, it)| (tool.to_owned(), ability, it)),
            ),
        }
    }
    let tier = if reader.is_of_project(rule) { PROJECT_TIER } else { USER_TIER };
    let rank = tier + rule.get("priority").and_then(|it| it.number()).unwrap_or_default();
    let permission = |(text, ability, matcher)| {
        (rank, Permission::new(ability, matcher, approval, Grant { text, ..decision.undone_by("\"ask_user\"") }))
    };
    covered.into_iter().map(permission).collect()
}
