//! Rules such as `Bash(git *)`, `Read(./.env)` and `mcp__github`.

use crate::model::Tools;
use crate::model::setup::{Ability, Approval, Grant, Matcher, Permission, Remedy};
use crate::read::settings::commands::split_rule;
use crate::read::settings::paths;
use crate::read::settings::reader::Reader;
use crate::read::settings::tree::Setting;

/// No rule with a wildcard approves these forms.
const NEVER_BY_PREFIX: [&str; 3] = ["find *-exec*", "find *-ok*", "find *-delete*"];

#[derive(Clone)]
pub struct Rules {
    pub denials: Vec<Permission>,
    pub prompts: Vec<Permission>,
    pub allowances: Vec<Permission>,
}

/// What a tool can do. Most of the agent's own tools move no data, and have nothing here.
pub fn abilities(tool: &str) -> &'static [Ability] {
    match tool {
        "*" => Ability::ALL,
        "Bash" | "PowerShell" => &[Ability::Command],
        "Read" | "Grep" => &[Ability::Read],
        "Edit" | "Write" | "MultiEdit" | "NotebookEdit" => &[Ability::Edit],
        "WebFetch" => &[Ability::Fetch],
        "WebSearch" => &[Ability::Search],
        _ if tool.starts_with("mcp__") => &[Ability::ServerTool],
        _ => &[],
    }
}

pub fn read<'a>(reader: &mut Reader<'a>, lists: Vec<Setting<'a>>, approval: Approval) -> Vec<Permission> {
    let rules = reader.texts(lists);
    let mut permissions = Vec::new();
    let mut exceptions = Vec::new();
    for (rule, setting) in &rules {
        if let ("Read", Some(scope)) = split_rule(rule)
            && let Some(kept) = scope.strip_prefix('!')
        {
            exceptions.extend(paths::globs(reader.project, &root_of(reader, setting), kept));
        }
    }
    for (rule, setting) in &rules {
        permissions.extend(one(reader, rule, setting, approval, &exceptions));
    }
    let allows_find =
        |it: &Permission| matches!(&it.matcher, Matcher::Wildcard(pattern) if pattern.starts_with("find"));
    if approval == Approval::Runs && permissions.iter().any(allows_find) && !permissions.iter().any(is_for_any_command)
    {
        for form in NEVER_BY_PREFIX {
            let matcher = Matcher::Wildcard(form.to_owned());
            permissions.insert(0, Permission::new(Ability::Command, matcher, Approval::Asks, Grant::by_default()));
        }
    }
    permissions
}

fn is_for_any_command(permission: &Permission) -> bool {
    permission.ability == Ability::Command && matches!(permission.matcher, Matcher::Any)
}

/// The rules that hold while a skill or a command runs. They are parted by commas or spaces, or stand in a list.
pub fn of_a_skill(reader: &mut Reader<'_>, tools: &Setting<'_>) -> Vec<Permission> {
    let mut permissions = Vec::new();
    for setting in tools.items_or_itself() {
        let Some(text) = setting.text() else {
            reader.not_understood(&setting);
            continue;
        };
        let mut depth = 0usize;
        let parts_rules = |c: char| {
            depth = if c == ')' { depth.saturating_sub(1) } else { depth + usize::from(c == '(') };
            depth == 0 && ", []\"'".contains(c)
        };
        for rule in text.split(parts_rules).filter(|rule| !rule.is_empty()) {
            for mut permission in one(reader, rule, &setting, Approval::Runs, &[]) {
                let written = setting.written();
                let start = written.find(rule).map(|at| setting.node.span.start + at);
                let removal = |start: usize| {
                    let rest = &setting.file.text[start + rule.len()..];
                    let end = start + rule.len() + rest.len() - rest.trim_start_matches([',', ' ']).len();
                    Remedy::Replace { file: setting.file_path(), span: start..end, text: String::new() }
                };
                permission.grant =
                    Grant { text: rule.to_owned(), at: Some(setting.location()), remedy: start.map(removal) };
                permissions.push(permission);
            }
        }
    }
    permissions
}

/// The folder that a leading `/` stands for.
fn root_of(reader: &Reader<'_>, setting: &Setting<'_>) -> String {
    if reader.is_of_project(setting) {
        return reader.project.folder.clone();
    }
    setting.file_path().parent().map(|folder| folder.display().to_string()).unwrap_or_default()
}

fn one(
    reader: &mut Reader<'_>,
    rule: &str,
    setting: &Setting<'_>,
    approval: Approval,
    exceptions: &[String],
) -> Vec<Permission> {
    let (tool, scope) = split_rule(rule);
    let is_allowance = approval == Approval::Runs;
    if tool.contains(['(', ')', ' ']) || abilities(tool).is_empty() && !tool.starts_with(char::is_uppercase) {
        reader.gap(setting, format!("the rule `{rule}` is not understood"));
        return Vec::new();
    }
    // Denying one of several tools for the same job leaves the others usable.
    let has_twin = ["Grep", "PowerShell", "Write", "MultiEdit", "NotebookEdit"].contains(&tool);
    if has_twin && !is_allowance || scope.is_some_and(|scope| scope.starts_with('!')) {
        return Vec::new();
    }
    let mut permissions = Vec::new();
    for &ability in abilities(tool) {
        let matcher = match (ability, scope) {
            (Ability::ServerTool, _) if tool != "*" => Some(of_server(reader, tool, setting, is_allowance)),
            (_, None | Some("")) | (Ability::Command | Ability::Fetch | Ability::Search, Some("*")) => {
                Some(Matcher::Any)
            }
            (Ability::Command, Some(pattern)) => Some(command(pattern)),
            (Ability::Read | Ability::Edit, Some(pattern)) => {
                paths::matcher(paths::globs(reader.project, &root_of(reader, setting), pattern), exceptions.to_vec())
            }
            (Ability::Fetch, Some(pattern)) => {
                pattern.strip_prefix("domain:").map(|host| Matcher::Wildcard(host.to_owned()))
            }
            // A search for fixed words carries no data, and denying one stops no other.
            (Ability::Search, Some(_)) => continue,
            (Ability::ServerTool, Some(_)) => None,
        };
        match matcher {
            Some(matcher) => permissions.push(Permission::new(ability, matcher, approval, setting.as_rule())),
            None => reader.gap(setting, format!("the rule `{rule}` is not understood")),
        }
    }
    permissions
}

/// `git:*` is the older way to write `git *`.
pub fn command(pattern: &str) -> Matcher {
    match pattern.strip_suffix(":*") {
        Some("" | "*") => Matcher::Any,
        Some(start) => Matcher::Wildcard(format!("{start} *")),
        None => Matcher::Wildcard(pattern.to_owned()),
    }
}

fn of_server(reader: &mut Reader<'_>, tool: &str, setting: &Setting<'_>, is_allowance: bool) -> Matcher {
    let rest = tool.trim_start_matches("mcp__");
    let server = rest.split("__").next().unwrap_or(rest);
    if is_allowance {
        reader.add_server_named_by_rule(server, setting.location());
    }
    let is_whole_server = !rest.contains("__") && !Tools::fits(tool, &format!("{tool}__tool"));
    Matcher::Wildcard(if is_whole_server { format!("{tool}__*") } else { tool.to_owned() })
}
