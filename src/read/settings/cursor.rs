//! Cursor, whose command line and editor each have rules of their own, and share their servers.

use super::commands::{split_rule, starting_with};
use super::reader::Reader;
use super::tree::{Layers, Setting};
use super::{paths, servers};
use crate::model::setup::{Ability, Approval, FileRole, Grant, Matcher, Permission, Profile, Remedy, Sandbox};

pub fn profiles(reader: &mut Reader<'_>) -> Vec<Profile> {
    for table in reader.layers(FileRole::Servers).0.iter().filter_map(servers::table_of) {
        reader.add_servers(&table);
    }
    for hooks in reader.layers(FileRole::Hooks).all(&["hooks"]) {
        reader.add_hooks(&hooks);
    }
    for header in reader.sub_agent_headers() {
        reader.add_sub_agent(&header);
    }
    let (of_command_line, of_editor) = (reader.layers(FileRole::Settings), reader.layers(FileRole::Rules));
    let mut profiles = Vec::new();
    if !of_command_line.0.is_empty() {
        profiles.push(command_line(reader, &of_command_line));
    }
    if !of_editor.0.is_empty() || profiles.is_empty() {
        let name = profiles.first().map(|_| "the editor".to_owned());
        profiles.push(Profile { name, ..editor(reader, &of_editor) });
    }
    profiles
}

fn command_line<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>) -> Profile {
    reader.check_keys(&layers.0, "top");
    reader.check_keys(&layers.all(&["permissions"]), "permissions");
    let mut permissions = paths::ignored(reader);
    for (key, approval) in [("deny", Approval::Denied), ("allow", Approval::Runs)] {
        for (rule, setting) in reader.texts(layers.all(&["permissions", key])) {
            match coverage(reader, rule) {
                Some((ability, matcher)) => {
                    permissions.push(Permission::new(ability, matcher, approval, setting.as_rule()))
                }
                None => reader.gap(&setting, format!("the rule `{rule}` is not understood")),
            }
        }
    }
    for (host, setting) in reader.texts(layers.all(&["webFetchDomainAllowlist"])) {
        permissions.push(Permission::new(
            Ability::Fetch,
            Matcher::Wildcard(host.to_owned()),
            Approval::Runs,
            setting.as_rule(),
        ));
    }
    if let Some(switch) = reader.switched_on(layers, &["autoAcceptWebSearch"]) {
        permissions.push(Permission::new(Ability::Search, Matcher::Any, Approval::Runs, switch.undone_by("false")));
    }
    if let Some(mode) = layers.last(&["approvalMode"]) {
        match mode.text() {
            Some("allowlist") => {}
            Some("unrestricted" | "auto-review") => {
                permissions.extend(Permission::for_everything(Approval::Runs, &mode.undone_by("\"allowlist\"")));
            }
            _ => reader.not_understood(&mode),
        }
    }
    if let Some(mode) = layers.last(&["sandbox", "mode"]).filter(|it| it.text() == Some("enabled")) {
        reader.gap(&mode, "the command line's sandbox is not analysed");
    }
    let file = reader.file_to_change(FileRole::Settings, ".cursor/cli.json");
    finish(permissions, Remedy::push(file, &["permissions", "deny"], "Read({name})"), Sandbox::default())
}

fn coverage(reader: &Reader<'_>, rule: &str) -> Option<(Ability, Matcher)> {
    // A rule that starts with `**` holds in any folder.
    let files = |pattern: &str| {
        let mut globs = paths::globs(
            reader.project,
            "",
            &if pattern.contains('/') { pattern.to_owned() } else { format!("./{pattern}") },
        );
        if pattern.starts_with("**") {
            globs.push(pattern.to_owned());
        }
        paths::matcher(globs, Vec::new())
    };
    Some(match split_rule(rule) {
        ("Shell", Some(pattern)) => (Ability::Command, command(pattern)),
        ("Read", Some(pattern)) => (Ability::Read, files(pattern)?),
        ("Write", Some(pattern)) => (Ability::Edit, files(pattern)?),
        ("WebFetch", Some(host)) => (Ability::Fetch, Matcher::Wildcard(host.to_owned())),
        ("WebSearch", _) => (Ability::Search, Matcher::Any),
        ("Mcp", Some(tool)) => (Ability::ServerTool, server_tool(reader, tool)),
        _ => return None,
    })
}

/// `git` is any use of that program, and `npm:install*` has a pattern for its arguments.
fn command(pattern: &str) -> Matcher {
    match pattern.split_once(':').filter(|(program, _)| !program.contains(' ')) {
        Some((program, "*")) => starting_with(program),
        Some((program, arguments)) => Matcher::Wildcard(format!("{program} {arguments}")),
        None => starting_with(pattern),
    }
}

/// A server's name is read in any case.
fn server_tool(reader: &Reader<'_>, pattern: &str) -> Matcher {
    let (server, tool) = pattern.split_once([':', ',']).unwrap_or((pattern, "*"));
    let mut names = reader.settings.servers.iter().map(|it| it.name.as_str());
    let server = names.find(|name| name.eq_ignore_ascii_case(server)).unwrap_or(server);
    Matcher::Wildcard(reader.facts.spell(server, tool.trim()))
}

fn editor<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>) -> Profile {
    reader.check_keys(&layers.0, "rules");
    reader.gap_at(None, "the editor keeps its run mode and its own allowlists in a database, which is not read");
    let mut permissions = paths::ignored(reader);
    for (pattern, setting) in reader.texts(layers.all(&["terminalAllowlist"])) {
        permissions.push(Permission::new(Ability::Command, command(pattern), Approval::Runs, setting.as_rule()));
    }
    for (pattern, setting) in reader.texts(layers.all(&["mcpAllowlist"])) {
        let matcher = server_tool(reader, pattern);
        permissions.push(Permission::new(Ability::ServerTool, matcher, Approval::Runs, setting.as_rule()));
    }
    let (files, mut sandbox) = (reader.layers(FileRole::Sandbox), Sandbox::default());
    reader.check_keys(&files.0, "sandbox");
    if let Some(top) = files.0.last()
        && files.text(&["type"]) != Some("insecure_none")
    {
        let grant = Grant { text: "the sandbox".to_owned(), at: Some(top.location()), remedy: None };
        permissions.push(Permission {
            is_confined: true,
            ..Permission::new(Ability::Command, Matcher::Any, Approval::Runs, grant)
        });
        let defaults = files.all(&["networkPolicy", "default"]);
        if defaults.iter().all(|it| it.text() == Some("allow")) {
            sandbox.hosts.extend(defaults.last().map(|it| ("*".to_owned(), it.undone_by("\"deny\""))));
        }
        let allowed = reader.texts(files.all(&["networkPolicy", "allow"]));
        sandbox.hosts.extend(
            allowed.iter().map(|(host, setting): &(&str, Setting<'_>)| ((*host).to_owned(), setting.as_rule())),
        );
    }
    finish(
        permissions,
        Remedy::AddLine { file: reader.project.path(".cursorignore"), text: "{name}".to_owned() },
        sandbox,
    )
}

/// Reads and edits need no approval.
fn finish(mut permissions: Vec<Permission>, hiding: Remedy, sandbox: Sandbox) -> Profile {
    permissions.push(Permission::new(
        Ability::Read,
        Matcher::Any,
        Approval::Runs,
        Grant::by_default().undone_by(hiding),
    ));
    permissions.push(Permission::new(Ability::Edit, Matcher::Any, Approval::Runs, Grant::by_default()));
    permissions.extend(Permission::for_everything(Approval::Asks, &Grant::by_default()));
    Profile { name: None, permissions, sandbox }
}
