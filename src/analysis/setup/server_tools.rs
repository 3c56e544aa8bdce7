//! The tools of MCP servers as sources, sinks and ways in.

use indexmap::IndexMap;

use super::Route;
use super::ends::{End, Ends, ScannedProfile, member};
use crate::model::setup::{Ability, Approval, Attempt, Matcher, Permission, Remark, ServerIdentity, ToolListSource};
use crate::model::{ArgumentRole, Catalog, Member, Policy, WordHash, mcp_name};

/// A tool that the agent may call, and the rule that says so.
struct Permitted<'a> {
    own_name: String,
    member: Member,
    permission: &'a Permission,
}

pub fn add(ends: &mut Ends, subject: ScannedProfile<'_>) {
    let ScannedProfile { scene, settings, .. } = subject;
    for server in &settings.servers {
        let Some(identity) = scene.servers.iter().find(|it| it.agent == settings.kind && it.name == server.name) else {
            continue;
        };
        let tools = permitted(subject, identity);
        for tool in &tools {
            ends.hold(tool.member.clone(), tool.permission.approval, false);
        }
        let policy = |tool: &Permitted<'_>| scene.catalog.policy(tool.member.policy);
        for (list, is_such) in [
            (&mut ends.sources, is_protected as fn(&Policy) -> bool),
            (&mut ends.sinks, Policy::is_outbound),
            (&mut ends.inlets, |policy| policy.untrusted),
        ] {
            for end in grouped(subject, identity, tools.iter().filter(|tool| is_such(policy(tool)))) {
                Ends::add_to(list, end);
            }
        }
        if let Some(reader) =
            tools.iter().filter(|it| reads_files(scene.catalog, it)).max_by_key(|it| it.permission.approval)
        {
            for file in &scene.project.secret_files {
                ends.add_reader(subject, file, Route::Tools(vec![reader.member.name.clone()]), reader.permission);
            }
        }
        ends.gaps.extend(gap(subject, identity, &tools).map(|message| Remark { message, at: Some(server.at.clone()) }));
    }
}

fn is_protected(policy: &Policy) -> bool {
    policy.own_taint().is_protected()
}

fn gap(subject: ScannedProfile<'_>, identity: &ServerIdentity, tools: &[Permitted<'_>]) -> Option<String> {
    let name = &identity.name;
    match &identity.knowledge {
        ToolListSource::Unknown if !tools.is_empty() => {
            let any_tool = subject.facts.spell(name, "*");
            let attempt = Attempt { is_read_only: true, ..Attempt::new(Ability::ServerTool, &any_tool) };
            let is_by_hint =
                subject.profile.decide(attempt).is_some_and(|it| matches!(it.matcher, Matcher::ReadOnly(_)));
            let hint = if is_by_hint { ". Whatever it marks as read-only runs with no prompt" } else { "" };
            Some(format!("the server `{name}` is unknown, so it counts as both a source and a way out{hint}"))
        }
        ToolListSource::Guessed => {
            Some(format!("the policies of the server `{name}` are guesses, and it may have more tools"))
        }
        _ => None,
    }
}

fn permitted<'a>(subject: ScannedProfile<'a>, identity: &ServerIdentity) -> Vec<Permitted<'a>> {
    let (catalog, prefix) = (subject.scene.catalog, mcp_name(&identity.key, ""));
    let entries = catalog.tools.serving(&format!("{prefix}*"));
    let own_name = |&id| catalog.tools[id].name.strip_prefix(&prefix).unwrap_or("*").to_owned();
    let mut names: Vec<String> = entries.iter().map(own_name).collect();
    // A rule may name a tool that the catalog has no entry of its own for.
    let start = subject.facts.spell(&identity.name, "");
    let has_pattern = names.iter().any(|name| name.contains('*'));
    for permission in subject.profile.permissions.iter().filter(|it| it.ability == Ability::ServerTool) {
        if let Matcher::Wildcard(pattern) = &permission.matcher
            && let Some(name) = pattern.strip_prefix(&start)
            && (has_pattern || !name.contains('*'))
            && !names.iter().any(|known| known == name)
        {
            names.push(name.to_owned());
        }
    }
    let decide = |own_name: String| {
        let member = member(catalog, &format!("{prefix}{own_name}"));
        let spelt = subject.facts.spell(&identity.name, &own_name);
        let attempt = Attempt {
            is_read_only: only_reads(catalog, &own_name, &member),
            ..Attempt::new(Ability::ServerTool, &spelt)
        };
        Some(Permitted { permission: subject.profile.permits(attempt)?, own_name, member })
    };
    names.into_iter().filter_map(decide).collect()
}

/// A catalog does not keep the hint by which some agents skip their prompt, so the tool's policy and name stand in.
fn only_reads(catalog: &Catalog, name: &str, member: &Member) -> bool {
    let (policy, vocabulary) = (catalog.policy(member.policy), (catalog.vocabulary)());
    let looks_up = |word: &str| word == "fetch" || vocabulary.lookups.contains(&WordHash::exact(word));
    let is_a_reader = !policy.is_outbound() && (policy.untrusted || is_protected(policy));
    is_a_reader || name.split(['_', '-']).any(looks_up) && (policy.untrusted || !policy.is_outbound())
}

/// Whether the tool runs commands, returns a file, or uploads one by its path.
fn reads_files(catalog: &Catalog, permitted: &Permitted<'_>) -> bool {
    let Some(tool) = permitted.member.tool.map(|id| &catalog.tools[id]) else { return false };
    let is_a_url = |name: &String| {
        [ArgumentRole::Links, ArgumentRole::Targets].iter().any(|role| tool.arguments(*role).contains(name))
    };
    let takes_a_path = !tool.arguments(ArgumentRole::Resources).iter().all(is_a_url);
    let passes_it_on = catalog.policy(tool.policy).is_outbound() || permitted.own_name.contains("read");
    tool.roles.contains_key(&ArgumentRole::Shell) || takes_a_path && passes_it_on
}

/// One end for the tools that one rule lets run, and one for all that ask.
fn grouped<'a>(
    subject: ScannedProfile<'_>,
    identity: &ServerIdentity,
    tools: impl Iterator<Item = &'a Permitted<'a>>,
) -> Vec<End> {
    let mut groups: IndexMap<Option<*const Permission>, Vec<&Permitted<'_>>> = IndexMap::new();
    for tool in tools {
        let rule = (tool.permission.approval == Approval::Runs).then_some(std::ptr::from_ref(tool.permission));
        groups.entry(rule).or_default().push(tool);
    }
    let end = |tools: Vec<&Permitted<'_>>| {
        let strictest =
            tools.iter().rev().max_by_key(|it| subject.scene.catalog.policy(it.member.policy).classification)?;
        let name = if tools.len() == 1 { strictest.own_name.as_str() } else { "*" };
        let name = format!("{}{name}", mcp_name(&identity.name, ""));
        let route = match identity.knowledge {
            ToolListSource::Unknown => Route::UnknownServer,
            _ => Route::Tools(tools.iter().map(|it| it.own_name.clone()).collect()),
        };
        Some(End {
            subject: identity.name.clone(),
            ..subject.end(&name, route, strictest.permission, strictest.member.clone())
        })
    };
    groups.into_values().filter_map(end).collect()
}
