//! The two ends of a flow: where an agent can get protected data, and where it can send it.

use rayon::prelude::*;

use super::commands::{self, CommandReach, FILE, STRANGER};
use super::{ScanInputs, hooks, server_tools};
use crate::model::setup::{
    Ability, AgentFacts, AgentSettings, Approval, Attempt, Grant, Matcher, Permission, Profile, Remark, SECRET_FILES,
};
use crate::model::{Catalog, CommandPatterns, Member};
use crate::read::settings::{facts, facts_of};
use crate::resolve::{shell, urls};

/// How data gets in or out. Each command is an example.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Route {
    Sends(String),
    AnyHost,
    /// The whole session is published.
    Publishes,
    /// The command runs code that the analysis cannot see, so it may do anything.
    Unanalysed(String),
    UnknownServer,
    /// The tools of a server.
    Tools(Vec<String>),
    Hook(String),
    SendsToService(String),
    Host(String),
    Search,
    ReadTool,
    Reads(String),
}

#[derive(Clone, Debug)]
pub struct End {
    /// A file, a rule or a tool.
    pub name: String,
    pub route: Route,
    pub approval: Approval,
    /// The first grant decides. A file may have others that would also let it be read.
    pub grants: Vec<Grant>,
    /// The sub-agent or skill, if the agent itself may do less.
    pub via: Option<String>,
    /// What stands for it in the catalog.
    pub member: Member,
    /// The file or the server that a remedy is about.
    pub subject: String,
}

#[derive(Clone, Debug)]
pub struct HeldTool {
    pub member: Member,
    /// `Runs` if any use of it needs no prompt.
    pub approval: Approval,
    /// Whether some other uses of the tool need a prompt.
    pub is_partly: bool,
}

#[derive(Default)]
pub struct Ends {
    pub tools: Vec<HeldTool>,
    pub sources: Vec<End>,
    pub sinks: Vec<End>,
    pub inlets: Vec<End>,
    pub gaps: Vec<Remark>,
    pub notes: Vec<Remark>,
}

/// One profile of one agent.
#[derive(Clone, Copy)]
pub struct ScannedProfile<'a> {
    pub scene: ScanInputs<'a>,
    pub settings: &'a AgentSettings,
    pub facts: &'a AgentFacts,
    pub profile: &'a Profile,
}

impl Route {
    /// The lower the rank, the more freely an outsider can choose where data goes.
    pub fn rank(&self) -> u8 {
        match self {
            Self::Sends(_) | Self::AnyHost | Self::Publishes => 0,
            Self::Unanalysed(_) | Self::UnknownServer => 1,
            Self::Tools(_) | Self::Hook(_) | Self::SendsToService(_) => 2,
            Self::Host(_) | Self::Search | Self::ReadTool | Self::Reads(_) => 3,
        }
    }
}

/// The member for a tool's outbound use, or else for the whole tool.
pub fn outbound_member(catalog: &Catalog, name: &str) -> Member {
    let choices = catalog.tools.find(name).into_iter().flat_map(|tool| catalog.choice_members(name, tool));
    let mut outbound = choices.filter(|choice| catalog.policy(choice.policy).is_outbound());
    outbound.next().unwrap_or_else(|| member(catalog, name))
}

pub fn member(catalog: &Catalog, name: &str) -> Member {
    catalog.known_member(name).unwrap_or_else(|| Member::unknown(name))
}

impl<'a> ScannedProfile<'a> {
    fn tool(&self, ability: Ability) -> &'a str {
        self.facts.tools.get(&ability).map_or(ability.name(), String::as_str)
    }

    pub fn end(&self, name: &str, route: Route, permission: &Permission, member: Member) -> End {
        let masked = |text: &str| self.scene.masker.words(text);
        let route = match route {
            Route::Sends(example) => Route::Sends(masked(&example)),
            Route::Unanalysed(example) => Route::Unanalysed(masked(&example)),
            Route::SendsToService(example) => Route::SendsToService(masked(&example)),
            Route::Reads(example) => Route::Reads(masked(&example)),
            Route::Host(host) => Route::Host(masked(&host)),
            other => other,
        };
        End {
            name: masked(name),
            route,
            approval: permission.approval,
            grants: vec![Grant { text: masked(&permission.grant.text), ..permission.grant.clone() }],
            via: self.profile.name.clone(),
            member,
            subject: name.to_owned(),
        }
    }

    /// Makes a sink. It is named after its rule if that is narrow, and otherwise after the tool.
    fn way_out(&self, route: Route, permission: &Permission) -> End {
        let tool = self.tool(permission.ability);
        let names_the_tool = permission.grant.text.strip_prefix(tool).is_some_and(|rest| rest.starts_with('('));
        let is_narrow = !matches!(permission.matcher, Matcher::Any) || names_the_tool;
        let has_rule = permission.approval == Approval::Runs && permission.grant.at.is_some() && is_narrow;
        let name = if has_rule { &permission.grant.text } else { tool };
        self.end(name, route, permission, outbound_member(self.scene.catalog, tool))
    }

    fn permissions(&self, ability: Ability) -> impl Iterator<Item = &'a Permission> + use<'a> {
        self.profile.permissions.iter().filter(move |it| it.ability == ability && it.approval != Approval::Denied)
    }
}

impl Ends {
    pub(super) fn of(scene: ScanInputs<'_>, settings: &AgentSettings) -> Self {
        let mut ends = Self::default();
        for profile in &settings.profiles {
            let subject = ScannedProfile { scene, settings, facts: facts_of(settings.kind), profile };
            ends.add_own_tools(subject);
            ends.add_file_tool(subject);
            ends.add_commands(subject);
            ends.add_web(subject);
            server_tools::add(&mut ends, subject);
            if profile.name.is_none() {
                hooks::add(&mut ends, subject);
                ends.note_project_code(subject);
            }
        }
        for list in [&mut ends.sinks, &mut ends.inlets] {
            list.sort_by_key(|end| (end.approval != Approval::Runs, end.route.rank()));
        }
        let position =
            |end: &End| scene.project.secret_files.iter().position(|it| scene.project.short_name(it) == end.subject);
        ends.sources.sort_by_cached_key(|end| (end.approval != Approval::Runs, position(end).unwrap_or(usize::MAX)));
        ends
    }

    pub fn hold(&mut self, member: Member, approval: Approval, is_partly: bool) {
        match self.tools.iter_mut().find(|held| held.member.name == member.name) {
            Some(held) if held.approval < approval => (held.approval, held.is_partly) = (approval, true),
            Some(_) => {}
            None => self.tools.push(HeldTool { member, approval, is_partly }),
        }
    }

    /// Adds an end, unless the list already has one that says the same.
    pub fn add_to(list: &mut Vec<End>, end: End) {
        let place =
            |it: &End| it.grants.first().and_then(|grant| Some((grant.at.as_ref()?.span.start, grant.text.clone())));
        let repeats = |known: &End| {
            known.name == end.name
                && known.approval == end.approval
                && (end.approval == Approval::Asks || place(known) == place(&end))
        };
        if !list.iter().any(repeats) {
            list.push(end);
        }
    }

    /// Notes one way to read a secret file.
    pub fn add_reader(&mut self, subject: ScannedProfile<'_>, file: &str, route: Route, permission: &Permission) {
        let name = subject.scene.project.short_name(file);
        let end = subject.end(&name, route, permission, member(subject.scene.catalog, SECRET_FILES));
        match self.sources.iter_mut().find(|known| known.subject == name) {
            Some(known) if known.approval < end.approval => *known = end,
            Some(known) if end.approval == Approval::Runs => known.grants.extend(end.grants),
            Some(_) => {}
            None => self.sources.push(end),
        }
    }

    fn add_own_tools(&mut self, subject: ScannedProfile<'_>) {
        for (&ability, name) in &subject.facts.tools {
            // The first rule that matches decides, so stop at one that matches everything.
            let mut approvals = Vec::new();
            for permission in subject.profile.permissions.iter().filter(|it| it.ability == ability) {
                approvals.push(permission.approval);
                if matches!(permission.matcher, Matcher::Any) && !permission.is_confined {
                    break;
                }
            }
            if let Some(&best) = approvals.iter().max().filter(|best| **best != Approval::Denied) {
                self.hold(member(subject.scene.catalog, name), best, approvals.iter().any(|it| *it != best));
            }
        }
    }

    fn add_file_tool(&mut self, subject: ScannedProfile<'_>) {
        // Prefer hiding the one file, which is a smaller change than taking back the rule that lets it be read.
        let hiding = subject
            .permissions(Ability::Read)
            .filter(|it| it.grant.at.is_none())
            .find_map(|it| it.grant.remedy.clone());
        for file in &subject.scene.project.secret_files {
            if let Some(permission) = subject.profile.permits(Attempt::new(Ability::Read, file)) {
                let mut permission = permission.clone();
                permission.grant.remedy = hiding.clone().or(permission.grant.remedy);
                self.add_reader(subject, file, Route::ReadTool, &permission);
            }
        }
    }

    fn add_commands(&mut self, subject: ScannedProfile<'_>) {
        let ScannedProfile { scene, profile, .. } = subject;
        let permissions: Vec<&Permission> = subject.permissions(Ability::Command).collect();
        let catalog = scene.catalog;
        let reaches: Vec<CommandReach> =
            permissions.par_iter().map(|it| commands::reach(catalog, profile, it)).collect();
        for (permission, reach) in permissions.into_iter().zip(reaches) {
            self.add_command_reader(subject, permission, reach.reads.as_deref());
            let mut ways_out = Vec::new();
            match reach.sends {
                Some(_) if permission.is_confined => {
                    for (host, grant) in profile.sandbox.hosts.iter().filter(|(host, _)| !urls::is_loopback(host)) {
                        let route = if host == "*" { Route::AnyHost } else { Route::Host(host.clone()) };
                        let through_sandbox =
                            Permission { grant: grant.clone(), matcher: Matcher::Any, ..permission.clone() };
                        ways_out.push(subject.way_out(route, &through_sandbox));
                    }
                }
                Some(route) => ways_out.push(subject.way_out(route, permission)),
                None if reach.fetches && !permission.is_confined => {
                    Self::add_to(&mut self.inlets, subject.way_out(Route::AnyHost, permission));
                }
                None => {}
            }
            for end in ways_out {
                if reach.fetches || matches!(end.route, Route::Unanalysed(_)) {
                    Self::add_to(&mut self.inlets, end.clone());
                }
                Self::add_to(&mut self.sinks, end);
            }
        }
    }

    fn add_command_reader(&mut self, subject: ScannedProfile<'_>, permission: &Permission, example: Option<&str>) {
        let ScannedProfile { scene, profile, .. } = subject;
        // A fixed command reads the file that it names, and no other.
        let fixed = match &permission.matcher {
            Matcher::Wildcard(pattern) if example.is_none() => {
                let command = pattern.trim_end_matches([' ', '*']);
                Some((command, shell::analyse(scene.catalog, command)))
            }
            _ => None,
        };
        for file in &scene.project.secret_files {
            if permission.is_confined && profile.sandbox.unreadable.matches(&file.to_lowercase()) {
                continue;
            }
            let name = scene.project.short_name(file);
            let command = match (example, &fixed) {
                // A denial that spells out the file's name can be dodged by spelling the name another way.
                (Some(example), _) => example.replace(FILE, &name),
                (None, Some((command, effects)))
                    if commands::shows(effects, &name) || commands::shows(effects, file) =>
                {
                    if profile.permits(commands::attempt(permission, command)).is_none() {
                        continue;
                    }
                    (*command).to_owned()
                }
                _ => continue,
            };
            self.add_reader(subject, file, Route::Reads(command), permission);
        }
    }

    fn add_web(&mut self, subject: ScannedProfile<'_>) {
        let abilities = [Ability::Fetch, Ability::Search].into_iter().filter(|it| subject.facts.tools.contains_key(it));
        for permission in abilities.flat_map(|ability| subject.permissions(ability)) {
            let (route, host) = match &permission.matcher {
                _ if permission.ability == Ability::Search => (Route::Search, String::new()),
                Matcher::Wildcard(host) if host != "*" => (Route::Host(host.clone()), host.replace('*', "any")),
                _ => (Route::AnyHost, STRANGER.to_owned()),
            };
            let decider = subject.profile.decide(Attempt::new(permission.ability, &host));
            if !decider.is_some_and(|decider| std::ptr::eq(decider, permission))
                || !host.is_empty() && urls::is_loopback(&host)
            {
                continue;
            }
            let end = subject.way_out(route, permission);
            Self::add_to(&mut self.inlets, end.clone());
            if permission.ability == Ability::Fetch || subject.facts.search_leaves {
                Self::add_to(&mut self.sinks, end);
            }
        }
    }

    /// The shell analysis takes a test run for local work, which holds only while the agent cannot write the tests.
    fn note_project_code(&mut self, subject: ScannedProfile<'_>) {
        let source_file = format!("{}/src/main", subject.scene.project.folder);
        if subject
            .profile
            .decide(Attempt::new(Ability::Edit, &source_file))
            .is_none_or(|it| it.approval != Approval::Runs)
        {
            return;
        }
        let runners = CommandPatterns::new(&facts().project_runners);
        let runs_the_project = |permission: &&Permission| {
            let Matcher::Wildcard(pattern) = &permission.matcher else { return false };
            let words: Vec<&str> = pattern.split_whitespace().collect();
            permission.approval == Approval::Runs && !permission.is_confined && runners.starting(&words).is_some()
        };
        if let Some(permission) = subject.permissions(Ability::Command).find(runs_the_project) {
            let message = format!(
                "edits need no prompt and {} runs the project's code, which may then send",
                permission.grant.text
            );
            self.gaps.push(Remark { message, at: permission.grant.at.clone() });
        }
    }
}
