//! Puts the hook into an agent's settings and takes it out again, and leaves all else in them as it is.

use std::path::{Path, PathBuf};

use jsonc_parser::cst::{CstNode, CstObject, CstRootNode};
use serde_json::Value;

use super::settings::GateHook;
use crate::model::Diagnostic;
use crate::read::hook::HookAgent;
use crate::read::settings::amend::input;
use crate::read::settings::syntax::{JSON_WITH_COMMENTS, fault_for_claude_code};
use crate::store::file::{self, failed};
use crate::store::save;
use crate::store::setup::Environment;

/// Our OpenCode plugin is recognised by this first line.
const OUR_PLUGIN: &str = "// Puts the dscc gate";

/// The file that holds an agent's hooks.
pub struct HookFile {
    pub agent: HookAgent,
    pub path: PathBuf,
}

impl HookFile {
    /// The project's hook file, or the user's if no project is given.
    pub fn of(agent: HookAgent, project: Option<&Path>, environment: Environment<'_>) -> Result<Self, Diagnostic> {
        // The user's folder is `$variable/below` if the variable is set, and otherwise `usual` in the home folder.
        let (variable, below, usual, in_project, name) = match agent {
            HookAgent::ClaudeCode => ("CLAUDE_CONFIG_DIR", "", ".claude", ".claude", "settings.json"),
            HookAgent::Codex => ("CODEX_HOME", "", ".codex", ".codex", "hooks.json"),
            HookAgent::Gemini => ("GEMINI_CLI_HOME", ".gemini", ".gemini", ".gemini", "settings.json"),
            HookAgent::Cursor => ("HOME", ".cursor", ".cursor", ".cursor", "hooks.json"),
            HookAgent::Copilot => ("COPILOT_HOME", "hooks", ".copilot/hooks", ".github/hooks", "dscc.json"),
            HookAgent::OpenCode => {
                ("XDG_CONFIG_HOME", "opencode/plugins", ".config/opencode/plugins", ".opencode/plugins", "dscc.js")
            }
        };
        let folder = match project {
            Some(project) => project.canonicalize().map_err(|error| failed("use", project, &error))?.join(in_project),
            None => {
                let home = || Some(environment("HOME").or_else(|| environment("USERPROFILE"))?.join(usual));
                let moved = environment(variable).map(|folder| folder.join(below));
                moved
                    .or_else(home)
                    .ok_or_else(|| Diagnostic::new("HOME is not set, so the agent's settings cannot be found"))?
            }
        };
        Ok(Self { agent, path: folder.join(name) })
    }

    /// `None` if there is no such file.
    pub fn read(&self) -> Result<Option<String>, Diagnostic> {
        match self.path.metadata() {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
            Ok(metadata) if !metadata.is_file() => {
                Err(Diagnostic::new(format!("{} is no regular file", self.path.display())))
            }
            _ => Ok(Some(file::read_document(&self.path)?.text.clone())),
        }
    }

    pub fn parse(&self, text: &str) -> Result<CstRootNode, Diagnostic> {
        let fault = |line: usize| Diagnostic::new(format!("{}:{line} is not valid JSON", self.path.display()));
        CstRootNode::parse(text, &JSON_WITH_COMMENTS).map_err(|error| fault(error.line_display()))
    }

    /// Why the agent may not read the file, and so may never run the hook.
    pub fn doubt(&self) -> Option<String> {
        if self.agent != HookAgent::ClaudeCode {
            return None;
        }
        let fault = fault_for_claude_code(&self.read().ok()??)?;
        Some(format!("{}: {fault}", self.path.display()))
    }

    fn odd(&self) -> Diagnostic {
        Diagnostic::new(format!(
            "{} does not have the shape that was expected, so nothing was changed",
            self.path.display()
        ))
    }

    fn write(&self, old: Option<&str>, new: &str) -> Result<(), Diagnostic> {
        if let Some(folder) = self.path.parent() {
            std::fs::create_dir_all(folder).map_err(|error| failed("make", folder, &error))?;
        }
        let saved = old.map_or_else(|| save::create(&self.path, new), |old| save::update(&self.path, old, new));
        saved.map_err(|error| error.about(&self.path))
    }
}

/// The program and its arguments, if a handler runs the gate.
pub fn our_command(handler: &Value) -> Option<Vec<String>> {
    let words = shlex::split(handler.get("command").or(handler.get("bash"))?.as_str()?)?;
    let [program, command, ..] = words.as_slice() else { return None };
    let is_ours = |name: &std::ffi::OsStr| {
        name.to_string_lossy().starts_with("dscc") || std::env::current_exe().is_ok_and(|it| it == Path::new(program))
    };
    (command == "gate" && Path::new(program).file_name().is_some_and(is_ours)).then_some(words)
}

/// Installs the hook, replacing an earlier one of ours.
pub fn add(place: &HookFile, hook: &GateHook) -> Result<(), Diagnostic> {
    let old = place.read()?;
    if place.agent == HookAgent::OpenCode {
        if old.as_ref().is_some_and(|old| !old.starts_with(OUR_PLUGIN)) {
            return Err(place.odd());
        }
        return place.write(old.as_deref(), &(hook.text()? + "\n"));
    }
    let root = place.parse(old.as_deref().unwrap_or_default())?;
    let (top, settings) = (root.object_value_or_create().ok_or_else(|| place.odd())?, hook.settings()?);
    if let Some(key) = repeated_key(&top).or_else(|| repeated_key(&top.object_value("hooks")?)) {
        let message = format!("{} has the key `{key}` twice, so nothing was changed", place.path.display());
        return Err(Diagnostic::new(message).help("merge the two, since the agent reads only the last".to_owned()));
    }
    take_ours_out(&top);
    if let Some(version) = settings.get("version")
        && top.get("version").is_none()
    {
        top.append("version", input(version));
    }
    let events = top.object_value_or_create("hooks").ok_or_else(|| place.odd())?;
    for (event, entries) in settings["hooks"].as_object().into_iter().flatten() {
        events.array_value_or_create(event).ok_or_else(|| place.odd())?.append(input(&entries[0]));
    }
    place.write(old.as_deref(), &root.to_string())
}

/// A key with a table or a list that stands twice. Others, such as `"//"` for a remark, may repeat without harm.
fn repeated_key(object: &CstObject) -> Option<String> {
    let nested = object.properties().into_iter().filter(|it| it.object_value().is_some() || it.array_value().is_some());
    let mut seen = std::collections::HashSet::new();
    nested.filter_map(|property| property.name()?.decoded_value().ok()).find(|key| !seen.insert(key.clone()))
}

/// Removes the hook and says whether there was one. A file that held nothing else is deleted.
pub fn remove(place: &HookFile) -> Result<bool, Diagnostic> {
    let Some(old) = place.read()? else { return Ok(false) };
    let rest = if place.agent == HookAgent::OpenCode {
        old.starts_with(OUR_PLUGIN).then(String::new)
    } else {
        let root = place.parse(&old)?;
        root.object_value().filter(take_ours_out).map(|_| root.to_string())
    };
    let Some(rest) = rest else { return Ok(false) };
    let is_empty = ["", "{}", "{\"version\":1}"].contains(&rest.split_whitespace().collect::<String>().as_str());
    if is_empty && !place.path.is_symlink() {
        std::fs::remove_file(&place.path).map_err(|error| failed("remove", &place.path, &error))?;
    } else {
        place.write(Some(&old), &rest)?;
    }
    Ok(true)
}

/// Removes our handlers, and each group, event and table that this leaves empty. Says whether there were any.
fn take_ours_out(top: &CstObject) -> bool {
    let Some(events) = top.object_value("hooks") else { return false };
    let is_ours = |node: &CstNode| node.to_serde_value().is_some_and(|handler| our_command(&handler).is_some());
    let mut had_any = false;
    for event in events.properties() {
        let Some(groups) = event.array_value() else { continue };
        let mut had_one = false;
        for group in groups.elements() {
            let inner = group.as_object().and_then(|group| group.array_value("hooks"));
            let handlers = inner.map_or_else(|| vec![group.clone()], |handlers| handlers.elements());
            let (ours, others): (Vec<CstNode>, Vec<CstNode>) = handlers.into_iter().partition(is_ours);
            had_one |= !ours.is_empty();
            for node in if others.is_empty() && !ours.is_empty() { vec![group] } else { ours } {
                node.remove();
            }
        }
        if had_one && groups.elements().is_empty() {
            event.remove();
        }
        had_any |= had_one;
    }
    if let Some(table) = top.get("hooks")
        && had_any
        && events.properties().is_empty()
    {
        table.remove();
    }
    had_any
}
