//! Which grants the recorded sessions needed.

use std::collections::{BTreeMap, BTreeSet};

use crate::engine::Masker;
use crate::model::setup::{Ability, AgentKind, AgentSettings, Approval, Attempt, Grant, Matcher, Permission};
use crate::model::{ArgumentRole, Call, Catalog, Session, split_mcp_name};
use crate::read::settings::{facts, facts_of};
use crate::read::tools::ToolDefinition;
use crate::resolve::{arguments, urls};

/// A longer list of rules would be harder to read than the one rule that it replaces.
const MOST_SUGGESTED: usize = 6;

/// What recordings show. Its texts are as recorded, so they stay private.
#[derive(Default)]
pub struct RecordedUse {
    attempts: BTreeMap<AgentKind, BTreeSet<(Ability, String)>>,
    /// The names of the arguments of each server's tool.
    server_tools: BTreeMap<(String, String), BTreeSet<String>>,
}

/// A grant that was never used, or only in part.
pub struct GrantUse {
    pub grant: Grant,
    /// The rules that would have been enough. There are none for a grant that was never used.
    pub narrower: Vec<String>,
}

impl RecordedUse {
    /// `known` has the agents' own tools.
    pub fn add(&mut self, known: &Catalog, session: &Session) {
        let agent = facts().agents.iter().find(|(_, facts)| facts.recordings == session.format).map(|(kind, _)| *kind);
        for call in &session.calls {
            if let Some((server, tool)) = split_mcp_name(&call.tool) {
                let names = call.arguments.names().map(str::to_owned);
                self.server_tools.entry((server.to_owned(), tool.to_owned())).or_default().extend(names);
            }
        }
        if let Some(agent) = agent {
            self.attempts
                .entry(agent)
                .or_default()
                .extend(session.calls.iter().flat_map(|call| attempts(known, agent, call)));
        }
    }

    pub fn absorb(&mut self, other: Self) {
        for (agent, attempts) in other.attempts {
            self.attempts.entry(agent).or_default().extend(attempts);
        }
        for (tool, arguments) in other.server_tools {
            self.server_tools.entry(tool).or_default().extend(arguments);
        }
    }

    pub fn called_tools(&self) -> Vec<ToolDefinition> {
        let define = |((server, tool), arguments): (&(String, String), &BTreeSet<String>)| ToolDefinition {
            server: Some(server.clone()),
            ..ToolDefinition::called(tool.clone(), arguments.iter().cloned().collect())
        };
        self.server_tools.iter().map(define).collect()
    }

    pub(super) fn of_grants(&self, masker: &Masker, settings: &AgentSettings) -> Option<Vec<GrantUse>> {
        let attempts = self.attempts.get(&settings.kind)?;
        let permissions = &settings.profiles.first()?.permissions;
        let place = |it: &Permission| it.grant.at.as_ref().map(|at| (at.file.name.clone(), at.span.start));
        let mut uses = Vec::new();
        for permission in permissions.iter().filter(|it| it.approval == Approval::Runs && it.grant.at.is_some()) {
            // Reads and edits are not counted, and a mode grants them along with all else.
            let is_counted = |it: &Permission| ![Ability::Read, Ability::Edit].contains(&it.ability);
            let is_one_rule = permissions.iter().filter(|it| place(it) == place(permission)).count() == 1;
            if !is_counted(permission) || !is_one_rule || permission.is_confined {
                continue;
            }
            let is_covered = |(ability, subject): &&(Ability, String)| {
                permission.covers(Attempt { is_read_only: true, ..Attempt::new(*ability, subject) })
            };
            let used: Vec<&str> = attempts.iter().filter(is_covered).map(|(_, subject)| subject.as_str()).collect();
            let narrower =
                narrower(settings.kind, permission, &used).iter().map(|rule| masker.words(rule)).collect::<Vec<_>>();
            if used.is_empty() || !narrower.is_empty() {
                uses.push(GrantUse {
                    grant: Grant { text: masker.words(&permission.grant.text), ..permission.grant.clone() },
                    narrower,
                });
            }
        }
        Some(uses)
    }
}

fn attempts(known: &Catalog, agent: AgentKind, call: &Call) -> Vec<(Ability, String)> {
    let facts = facts_of(agent);
    let is = |ability| facts.tools.get(&ability) == Some(&call.tool);
    if let Some((server, tool)) = split_mcp_name(&call.tool) {
        return vec![(Ability::ServerTool, facts.spell(server, tool))];
    }
    if is(Ability::Search) {
        return vec![(Ability::Search, String::new())];
    }
    if is(Ability::Fetch) {
        let texts = arguments::leaves(call.arguments.expose());
        return texts
            .iter()
            .flat_map(|text| urls::links_in(text))
            .map(|link| (Ability::Fetch, urls::host(link).to_owned()))
            .collect();
    }
    let Some(tool) = known.tools.for_call(call) else {
        // Some agents join a server's name and its tool's in a way that cannot be split.
        return vec![(Ability::ServerTool, call.tool.clone())];
    };
    let lines = arguments::values(call.arguments.expose(), known.tools[tool].arguments(ArgumentRole::Shell));
    let mut commands = Vec::new();
    for line in &lines {
        // Splitting inside quotes can only make a grant look used, which is safer than wrongly advising its removal.
        commands.extend(
            line.split(['\n', ';', '|', '&', '(', ')', '`']).map(without_variables).filter(|it| !it.is_empty()),
        );
        commands.push(line.trim());
    }
    commands.into_iter().map(|command| (Ability::Command, command.to_owned())).collect()
}

/// Strips leading assignments and shell keywords, so that `CI=1 npm test` becomes `npm test`.
fn without_variables(mut command: &str) -> &str {
    while let Some((first, rest)) = command.trim().split_once(' ')
        && (first.contains('=') || ["do", "then", "else", "time"].contains(&first))
    {
        command = rest;
    }
    command.trim()
}

fn narrower(agent: AgentKind, permission: &Permission, used: &[&str]) -> Vec<String> {
    let fixed_words = match &permission.matcher {
        Matcher::Any => 0,
        Matcher::Wildcard(pattern) if pattern.contains('*') => pattern.split_whitespace().count() - 1,
        _ => return Vec::new(),
    };
    let Some(form) = facts_of(agent).rule_forms.get(&permission.ability) else { return Vec::new() };
    let mut names = BTreeSet::new();
    for subject in used {
        if permission.ability != Ability::Command {
            names.insert((*subject).to_owned());
            continue;
        }
        // Suggest only a subcommand, since other arguments change from run to run.
        let words: Vec<&str> = subject.split_whitespace().take(fixed_words + 1).collect();
        let is_a_word = |word: &&str| {
            word.starts_with(|c: char| c.is_ascii_lowercase())
                && word.chars().all(|c| c.is_ascii_alphanumeric() || "-:_".contains(c))
        };
        if !words.get(fixed_words).is_some_and(is_a_word) {
            return Vec::new();
        }
        names.insert(words.join(" "));
    }
    if names.len() > MOST_SUGGESTED {
        return Vec::new();
    }
    names.iter().map(|name| form.replace("{name}", name)).collect()
}
