//! The sandbox, which confines commands and nothing else.

use super::rules;
use crate::model::setup::{Ability, Approval, Grant, Matcher, Permission, Sandbox};
use crate::model::{Patterns, Tools};
use crate::read::settings::paths;
use crate::read::settings::reader::Reader;
use crate::read::settings::tree::Layers;

/// Confines the rules in `permissions` that cannot leave the sandbox, and adds the one that the sandbox brings.
pub fn apply<'a>(reader: &mut Reader<'a>, layers: &Layers<'a>, permissions: &mut Vec<Permission>) -> Sandbox {
    let Some(enabled) = reader.switched_on(layers, &["sandbox", "enabled"]) else { return Sandbox::default() };
    reader.check_keys(&layers.all(&["sandbox"]), "sandbox");
    reader.check_keys(&layers.all(&["sandbox", "network"]), "network");
    reader.check_keys(&layers.all(&["sandbox", "filesystem"]), "filesystem");

    // Unless this is false, the agent may try again outside the sandbox, where the usual rules decide.
    if layers.flag(&["sandbox", "allowUnsandboxedCommands"]) == Some(false) {
        let excluded = reader.texts(layers.all(&["sandbox", "excludedCommands"]));
        let mut with_exclusions = Vec::new();
        for mut permission in permissions.drain(..) {
            if permission.ability == Ability::Command && permission.approval == Approval::Runs {
                with_exclusions.extend(excluded.iter().filter_map(|(pattern, _)| outside(&permission, pattern)));
                permission.is_confined = true;
            }
            with_exclusions.push(permission);
        }
        *permissions = with_exclusions;
    }
    if layers.flag(&["sandbox", "autoAllowBashIfSandboxed"]) != Some(false) {
        // A rule that asks about every command does not apply in the sandbox.
        let is_for_all = |it: &Permission| {
            it.ability == Ability::Command && it.approval == Approval::Asks && matches!(it.matcher, Matcher::Any)
        };
        let position = permissions.iter().position(is_for_all).unwrap_or(permissions.len());
        let rule = Permission::new(Ability::Command, Matcher::Any, Approval::Runs, enabled.as_switch());
        permissions.insert(position, Permission { is_confined: true, ..rule });
    }

    let allowed = reader.texts(layers.all(&["sandbox", "network", "allowedDomains"]));
    let mut hosts: Vec<(String, Grant)> = allowed.iter().map(|(host, it)| ((*host).to_owned(), it.as_rule())).collect();
    let mut unreadable = Vec::new();
    for permission in permissions.iter() {
        match (permission.ability, permission.approval, &permission.matcher) {
            (Ability::Fetch, Approval::Runs, Matcher::Wildcard(host)) => {
                hosts.push((host.clone(), permission.grant.clone()))
            }
            (Ability::Read, Approval::Denied, Matcher::Paths { among, except }) if except.written().is_empty() => {
                unreadable.extend_from_slice(among.written());
            }
            _ => {}
        }
    }
    let denied = reader.texts(layers.all(&["sandbox", "network", "deniedDomains"]));
    hosts.retain(|(host, _)| denied.iter().all(|(pattern, _)| !Tools::fits(pattern, host)));
    if layers.last(&["sandbox", "filesystem", "allowRead"]).is_none() {
        for (pattern, _) in reader.texts(layers.all(&["sandbox", "filesystem", "denyRead"])) {
            unreadable.extend(paths::globs(reader.project, "", pattern));
        }
    }
    Sandbox { hosts, unreadable: Patterns::new(unreadable).unwrap_or_default() }
}

/// The part of a rule that an excluded command takes out of the sandbox.
fn outside(permission: &Permission, excluded: &str) -> Option<Permission> {
    let start = excluded.trim_end_matches(['*', ':', ' ']);
    let of_exclusion = rules::command(&format!("{start} *"));
    let matcher = match &permission.matcher {
        Matcher::Wildcard(pattern) if pattern.starts_with(start) => permission.matcher.clone(),
        Matcher::Wildcard(pattern) if !start.starts_with(pattern.split('*').next()?.trim_end()) => return None,
        _ => of_exclusion,
    };
    Some(Permission { matcher, ..permission.clone() })
}
