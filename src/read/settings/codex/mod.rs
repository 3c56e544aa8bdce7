//! Codex. Any command runs in the sandbox with no prompt, so what matters is what leaves the sandbox.

mod rules;

use super::paths;
use super::reader::Reader;
use super::tree::{Layers, Setting};
use crate::model::Patterns;
use crate::model::setup::{Ability, Approval, FileRole, Grant, Matcher, Permission, Profile, Remedy, Sandbox};

pub fn profiles(reader: &mut Reader<'_>) -> Vec<Profile> {
    let mut layers = reader.layers(FileRole::Settings);
    let trust =
        layers.last(&["projects", &reader.project.folder, "trust_level"]).filter(|it| !reader.is_of_project(it));
    let is_untrusted = trust.as_ref().and_then(Setting::text) == Some("untrusted");
    if is_untrusted {
        reader.note(trust.map(|it| it.location()), "The project is untrusted, so Codex ignores its settings");
        layers.0.retain(|layer| !reader.is_of_project(layer));
    }
    reader.check_keys(&layers.0, "top");
    reader.check_keys(&layers.all(&["sandbox_workspace_write"]), "sandbox_workspace_write");
    for table in layers.all(&["mcp_servers"]) {
        reader.add_servers(&table);
    }
    reader.settings.servers.retain(|server| layers.flag(&["mcp_servers", &server.name, "enabled"]) != Some(false));
    for hooks in layers.all(&["hooks"]).iter().chain(&reader.layers(FileRole::Hooks).all(&["hooks"])) {
        reader.add_hooks(hooks);
    }
    for header in reader.sub_agent_headers() {
        reader.add_sub_agent(&header);
        for setting in ["sandbox_mode", "approval_policy", "mcp_servers"].iter().filter_map(|key| header.get(key)) {
            reader.gap(&setting, format!("a sub-agent's own `{}` is not analysed", setting.name()));
        }
    }
    let mut rules = Vec::new();
    for file in reader.files(FileRole::Rules).into_iter().filter(|file| !(is_untrusted && file.is_of_project)) {
        rules.extend(rules::read(reader, &file.source));
    }
    // Of the rules that match, the strictest holds.
    rules.sort_by_key(|rule| rule.approval);

    let chosen = layers.text(&["profile"]);
    let named = layers.all(&["profiles"]).iter().flat_map(Setting::entries).collect::<Vec<_>>();
    for (name, setting) in named.iter().filter(|(name, _)| Some(*name) != chosen) {
        if ["sandbox_mode", "approval_policy", "sandbox_workspace_write"].iter().any(|key| setting.get(key).is_some()) {
            reader.note(
                Some(setting.location()),
                format!("The profile `{name}` holds only if it is chosen at the start"),
            );
        }
    }
    layers.0.extend(named.into_iter().filter(|(name, _)| Some(*name) == chosen).map(|(_, setting)| setting));
    vec![profile(reader, &layers, rules, is_untrusted)]
}

fn profile<'a>(
    reader: &mut Reader<'a>,
    layers: &Layers<'a>,
    mut permissions: Vec<Permission>,
    is_untrusted: bool,
) -> Profile {
    let policy = layers.last(&["approval_policy"]);
    let (asks_first, never_asks) = match policy.as_ref().map(|it| (it.text(), it)) {
        None => (is_untrusted, false),
        Some((Some("untrusted"), _)) => (true, false),
        Some((Some("never"), _)) => (false, true),
        Some((Some("on-request" | "on-failure"), _)) => (false, false),
        Some((_, setting)) => {
            if setting.get("granular").is_none() {
                reader.not_understood(setting);
            }
            (false, false)
        }
    };
    let SandboxAccess { unconfined, may_write, sandbox } = access(reader, layers);
    let on_files = Grant::by_default();
    if asks_first {
        // Even then Codex runs commands that it knows only to read.
        let reading = Matcher::Wildcard("cat *".to_owned());
        let rule = Permission::new(Ability::Command, reading, Approval::Runs, on_files);
        permissions.push(Permission { is_confined: true, ..rule });
    } else {
        let rule = Permission::new(
            Ability::Command,
            Matcher::Any,
            Approval::Runs,
            unconfined.clone().unwrap_or(on_files.clone()),
        );
        permissions.push(Permission { is_confined: unconfined.is_none(), ..rule });
        if may_write {
            permissions.push(Permission::new(Ability::Edit, Matcher::Any, Approval::Runs, on_files));
        }
    }
    permissions.extend(web_search(layers, unconfined.as_ref()));
    permissions.extend(of_servers(reader, layers));
    for ability in [Ability::Command, Ability::Edit, Ability::ServerTool] {
        permissions.push(Permission::new(ability, Matcher::Any, Approval::Asks, Grant::by_default()));
    }

    let reviewer = layers.last(&["approvals_reviewer"]).filter(|it| it.text() != Some("user") && !never_asks);
    if let Some(reviewer) = &reviewer {
        reader.note(Some(reviewer.location()), "A model answers the prompts, and no person is asked");
    }
    for permission in permissions.iter_mut().filter(|it| it.approval == Approval::Asks) {
        match (&reviewer, &unconfined) {
            (Some(reviewer), _) => {
                (permission.approval, permission.grant) = (Approval::Runs, reviewer.undone_by("\"user\""))
            }
            (None, Some(grant)) if never_asks && permission.ability == Ability::ServerTool => {
                (permission.approval, permission.grant) = (Approval::Runs, grant.clone());
            }
            (None, _) if never_asks => permission.approval = Approval::Denied,
            (None, _) => {}
        }
    }
    Profile { name: None, permissions, sandbox }
}

struct SandboxAccess {
    /// The setting that turns the sandbox off.
    unconfined: Option<Grant>,
    may_write: bool,
    sandbox: Sandbox,
}

fn access<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>) -> SandboxAccess {
    let mut access = SandboxAccess { unconfined: None, may_write: true, sandbox: Sandbox::default() };
    // The older key wins wherever it is written.
    let mode = layers.last(&["sandbox_mode"]).or_else(|| layers.last(&["default_permissions"]));
    let mut network = vec!["sandbox_workspace_write", "network_access"];
    match mode.as_ref().map(|it| (it.text().unwrap_or_default(), it)) {
        None | Some(("workspace-write" | ":workspace", _)) => {}
        Some(("read-only" | ":read-only", _)) => return SandboxAccess { may_write: false, ..access },
        Some(("danger-full-access", setting)) => access.unconfined = Some(setting.undone_by("\"workspace-write\"")),
        Some((":danger-full-access", setting)) => access.unconfined = Some(setting.undone_by("\":workspace\"")),
        Some((name, setting))
            if setting.name() == "default_permissions" && layers.last(&["permissions", name]).is_some() =>
        {
            network = vec!["permissions", name, "network", "enabled"];
            access.sandbox.unreadable = unreadable(reader, &layers.all(&["permissions", name, "filesystem"]));
            if let Some(base) = layers.last(&["permissions", name, "extends"]).filter(|it| !it.written().contains(':'))
            {
                reader.gap(&base, "the profile that this one extends is not read");
            }
        }
        Some((_, setting)) => reader.not_understood(setting),
    }
    if let Some(setting) = reader.switched_on(layers, &network) {
        access.sandbox.hosts.push(("*".to_owned(), setting.undone_by("false")));
    }
    access
}

fn unreadable(reader: &Reader<'_>, tables: &[Setting<'_>]) -> Patterns {
    let mut entries: Vec<_> = tables.iter().flat_map(Setting::entries).collect();
    entries.extend(tables.iter().filter_map(|it| it.get(":workspace_roots")).flat_map(|roots| roots.entries()));
    let denied = entries.iter().filter(|(_, access)| matches!(access.text(), Some("deny" | "none")));
    Patterns::new(denied.flat_map(|(pattern, _)| paths::globs(reader.project, "", pattern)).collect())
        .unwrap_or_default()
}

/// The usual search answers from a cache at the company that runs the model. Only a live one opens pages.
fn web_search(layers: &Layers<'_>, unconfined: Option<&Grant>) -> Option<Permission> {
    let older = layers.last(&["features", "web_search_request"]).filter(|it| it.flag() == Some(true));
    let grant = match (layers.last(&["web_search"]), older) {
        (Some(mode), _) if mode.text() == Some("live") => mode.undone_by("\"cached\""),
        (Some(_), _) => return None,
        (None, Some(switch)) => switch.undone_by("false"),
        (None, None) => unconfined?.clone(),
    };
    Some(Permission::new(Ability::Search, Matcher::Any, Approval::Runs, grant))
}

fn of_servers<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>) -> Vec<Permission> {
    let mut permissions = Vec::new();
    for server in reader.settings.servers.clone() {
        let facts = reader.facts;
        let (name, tool) = (server.name.as_str(), |tool: &str| facts.spell(&server.name, tool));
        let rule = |matcher, approval, grant| Permission::new(Ability::ServerTool, matcher, approval, grant);
        for (disabled, setting) in reader.texts(layers.last(&["mcp_servers", name, "disabled_tools"])) {
            permissions.push(rule(Matcher::Wildcard(tool(disabled)), Approval::Denied, setting.as_switch()));
        }
        let enabled = layers.last(&["mcp_servers", name, "enabled_tools"]);
        let mut names: Vec<&str> = reader.texts(enabled.clone()).into_iter().map(|(name, _)| name).collect();
        if enabled.is_none() {
            let configured = layers.all(&["mcp_servers", name, "tools"]);
            names.extend(configured.iter().flat_map(Setting::entries).map(|(name, _)| name).chain(["*"]));
        }
        let usual = layers.last(&["mcp_servers", name, "default_tools_approval_mode"]);
        for own_name in names {
            let mode = layers.last(&["mcp_servers", name, "tools", own_name, "approval_mode"]).or(usual.clone());
            let grant = mode.as_ref().map(|mode| mode.undone_by("\"prompt\"")).unwrap_or_else(|| {
                let file = server.at.file.path.clone().unwrap_or_default();
                let remedy = Remedy::insert(file, &["mcp_servers", name, "default_tools_approval_mode"], "prompt");
                Grant { text: "marked read-only".to_owned(), at: Some(server.at.clone()), remedy: Some(remedy) }
            });
            match mode.as_ref().and_then(Setting::text) {
                Some("approve") => permissions.push(rule(Matcher::Wildcard(tool(own_name)), Approval::Runs, grant)),
                Some("prompt") => {}
                _ => permissions.push(rule(Matcher::ReadOnly(tool(own_name)), Approval::Runs, grant)),
            }
            permissions.push(rule(Matcher::Wildcard(tool(own_name)), Approval::Asks, Grant::by_default()));
        }
        permissions.push(rule(Matcher::Wildcard(tool("*")), Approval::Denied, Grant::by_default()));
    }
    permissions
}
