//! Reads the settings of coding agents into the model. Each agent's reader follows that agent's own documentation.

pub mod amend;
mod claude_code;
mod codex;
mod commands;
mod cursor;
mod front_matter;
mod gemini;
mod opencode;
mod paths;
mod reader;
pub mod servers;
pub mod syntax;
mod tree;
mod vs_code;

use std::sync::{Arc, LazyLock};

use self::reader::{ParsedSettings, Reader};
use self::tree::Setting;
use crate::model::setup::{
    AgentFacts, AgentKind, AgentSettings, FileRole, Project, SettingsFile, SetupFacts, UnreadableFile,
};
use crate::model::{Location, SourceFile};

/// The built-in facts about agents. A test checks that their file is valid.
pub fn facts() -> &'static SetupFacts {
    static FACTS: LazyLock<SetupFacts> = LazyLock::new(|| {
        toml::from_str(include_str!("../../../catalogs/parts/agent-settings.toml")).unwrap_or_default()
    });
    &FACTS
}

pub fn facts_of(agent: AgentKind) -> &'static AgentFacts {
    static NONE: LazyLock<AgentFacts> = LazyLock::new(AgentFacts::default);
    facts().agents.get(&agent).unwrap_or(&NONE)
}

/// `None` if nothing shows that the agent is in use. A file that cannot be read goes to `faults`, and grants nothing.
pub fn read(project: &Project, kind: AgentKind, faults: &mut Vec<UnreadableFile>) -> Option<AgentSettings> {
    let mut documents = Vec::new();
    for file in project.files.iter().filter(|file| file.agent == kind) {
        if has_own_syntax(file) {
            documents.push(ParsedSettings { file, tree: None });
            continue;
        }
        let tree = syntax::parse(&file.source)
            .map_err(|diagnostic| UnreadableFile { source: file.source.name.clone(), diagnostic });
        match tree {
            Ok(tree) => documents.push(ParsedSettings { file, tree: Some(tree) }),
            Err(fault) => {
                documents.push(ParsedSettings { file, tree: None });
                if faults.iter().all(|told| told.source != fault.source) {
                    faults.push(fault);
                }
            }
        }
    }
    let shows_use = |it: &ParsedSettings<'_>| {
        !it.file.is_shared
            || it.tree.as_ref().is_some_and(|tree| vs_code::is_about_agents(&Setting::top(&it.file.source, tree)))
    };
    if !documents.iter().any(shows_use) {
        return None;
    }
    // An agent's own notes are not inspected. They are large, and only their servers are the user's doing.
    let written =
        documents.iter().filter(|it| ![FileRole::State, FileRole::Skill, FileRole::Plugin].contains(&it.file.role));
    let settings = AgentSettings {
        kind,
        files: documents.iter().map(|it| Arc::clone(&it.file.source)).collect(),
        inspected: written.map(|it| inspected_part(it)).collect(),
        profiles: Vec::new(),
        servers: Vec::new(),
        sub_agents: Vec::new(),
        hooks: Vec::new(),
        publishing: None,
        gaps: Vec::new(),
        notes: Vec::new(),
    };
    let mut reader = Reader { project, facts: facts_of(kind), documents: &documents, settings };
    reader.settings.profiles = match kind {
        AgentKind::ClaudeCode => claude_code::profiles(&mut reader),
        AgentKind::Codex => codex::profiles(&mut reader),
        AgentKind::Gemini => gemini::profiles(&mut reader),
        AgentKind::Cursor => cursor::profiles(&mut reader),
        AgentKind::VsCode => vs_code::profiles(&mut reader),
        AgentKind::OpenCode => opencode::profiles(&mut reader),
    };
    Some(reader.settings)
}

fn has_own_syntax(file: &SettingsFile) -> bool {
    matches!(file.role, FileRole::Ignore | FileRole::Plugin) || file.source.name.ends_with(".rules")
}

/// The part of a file to search for credentials. In Markdown that is the header, since the prose is full of examples.
fn inspected_part(document: &ParsedSettings<'_>) -> Location {
    let source = &document.file.source;
    match &document.tree {
        Some(header) if source.name.ends_with(".md") => Location::new(source, header.span.clone()),
        _ => Location::new(source, 0..source.text.len()),
    }
}

/// Whose settings a file holds, if it was given by itself and its place does not say.
pub fn recognise(file: &Arc<SourceFile>) -> Option<(AgentKind, FileRole)> {
    use AgentKind::{ClaudeCode, Codex, Cursor, Gemini, OpenCode, VsCode};
    if file.name.ends_with(".rules") {
        return Some((Codex, FileRole::Rules));
    }
    let tree = syntax::parse(file).ok()?;
    let top = Setting::top(file, &tree);
    let has = |keys: &[&str]| keys.iter().any(|key| top.get(key).is_some());
    let permissions = top.get("permissions");
    let is_cursors = permissions.as_ref().is_some_and(|it| it.written().contains("\"Shell("));
    if file.name.ends_with(".md") {
        let agent = if file.name.ends_with(".agent.md") {
            VsCode
        } else if has(&["permission", "permissions"]) {
            OpenCode
        } else {
            ClaudeCode
        };
        return top.is_table().then_some((agent, FileRole::SubAgent));
    }
    let is_toml = file.name.ends_with(".toml");
    let has_tool_lists = ["allowed", "core", "exclude"].iter().any(|key| top.at(&["tools", key]).is_some());
    let is_geminis = has_tool_lists || has(&["general", "security"]);
    let signs = [
        (is_toml && has(&["rule"]), Gemini, FileRole::Rules),
        (is_toml && has(&["mcp_servers", "approval_policy", "sandbox_mode", "model"]), Codex, FileRole::Settings),
        (vs_code::is_about_agents(&top), VsCode, FileRole::Settings),
        (is_cursors || has(&["approvalMode"]), Cursor, FileRole::Settings),
        (has(&["terminalAllowlist", "mcpAllowlist"]), Cursor, FileRole::Rules),
        (is_geminis, Gemini, FileRole::Settings),
        (has(&["permission", "mcp"]) || permissions.is_some_and(|it| it.is_list()), OpenCode, FileRole::Settings),
        (has(&["permissions", "hooks", "sandbox"]), ClaudeCode, FileRole::Settings),
        (has(&["projects"]), ClaudeCode, FileRole::State),
        (has(&["servers"]), VsCode, FileRole::Servers),
        (servers::table_of(&top).is_some(), ClaudeCode, FileRole::Servers),
    ];
    signs.into_iter().find(|(holds, ..)| *holds).map(|(_, agent, role)| (agent, role))
}
