//! Where the agents that we read keep their logs under the user's home folder.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::database;

/// Where an agent keeps its logs, if that agent is in use.
enum LogHome {
    Logs(PathBuf),
    /// Each project or agent has a folder in `parent`, and only what is at `logs` in there is wanted.
    InEach {
        parent: PathBuf,
        logs: &'static str,
    },
    /// OpenCode's data folder, which has a database for each release channel, beside snapshots and credentials.
    OpenCodeData(PathBuf),
}

/// The folders of logs and the databases of sessions that exist.
pub fn folders() -> Vec<PathBuf> {
    let mut found = Vec::new();
    for place in places() {
        match place {
            LogHome::Logs(path) => found.push(path),
            LogHome::InEach { parent, logs } => found.extend(pick(&parent, |entry| Some(entry.join(logs)))),
            LogHome::OpenCodeData(folder) => found.extend(pick(&folder, |entry| {
                let name = entry.file_name()?.to_str()?;
                (name.starts_with("opencode") && name.ends_with(".db")).then_some(entry)
            })),
        }
    }
    // Some versions of OpenClaw have their database, but no sessions in it.
    found.retain(|path| path.is_dir() || path.is_file() && database::may_be_known(path));
    found
}

/// What `choose` makes of each entry of a folder, sorted.
fn pick(folder: &Path, choose: impl Fn(PathBuf) -> Option<PathBuf>) -> Vec<PathBuf> {
    // A folder that cannot be listed is returned itself, so that reading it reports the error.
    let Ok(entries) = folder.read_dir() else { return vec![folder.to_owned()] };
    let mut chosen: Vec<_> = entries.flatten().filter_map(|entry| choose(entry.path())).collect();
    chosen.sort();
    chosen
}

/// Whether there is nothing to read in `folders`. What cannot be listed counts as something, to be reported.
pub fn are_empty(folders: &[PathBuf]) -> bool {
    let mut entries = folders.iter().flat_map(WalkDir::new);
    entries.all(|entry| entry.is_ok_and(|entry| entry.file_type().is_dir()))
}

/// Everywhere that `folders` looks, to tell a user for whom it found nothing.
pub fn searched() -> Vec<PathBuf> {
    let pattern = |place| match place {
        LogHome::Logs(folder) => folder,
        LogHome::InEach { parent, logs } => parent.join("*").join(logs),
        LogHome::OpenCodeData(folder) => folder.join("opencode*.db"),
    };
    places().into_iter().map(pattern).collect()
}

/// Where each agent keeps its logs. An agent's environment variable overrides its usual folder, as it
/// does for the agent.
fn places() -> Vec<LogHome> {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let home = variable("HOME").or_else(|| variable("USERPROFILE"));
    let in_home = |name: &str| home.as_ref().map(|home| home.join(name));

    let claude_roots = match variable("CLAUDE_CONFIG_DIR") {
        Some(root) => [Some(root), None],
        None => {
            // Some versions of Claude Code kept their files with the user's other settings.
            let settings = variable("XDG_CONFIG_HOME").or_else(|| in_home(".config"));
            [in_home(".claude"), settings.map(|settings| settings.join("claude"))]
        }
    };
    let mut places = Vec::new();
    for root in claude_roots.into_iter().flatten() {
        places.push(LogHome::Logs(root.join("projects")));
    }
    if let Some(root) = variable("CODEX_HOME").or_else(|| in_home(".codex")) {
        places.push(LogHome::Logs(root.join("sessions")));
        places.push(LogHome::Logs(root.join("archived_sessions")));
    }
    // Unlike most, this variable names the home folder itself. Only `chats` is read, because the checkpoints beside it
    // repeat the same conversations.
    if let Some(home) = variable("GEMINI_CLI_HOME").or(home.clone()) {
        places.push(LogHome::InEach { parent: home.join(".gemini").join("tmp"), logs: "chats" });
    }
    let copilot_roots = match variable("COPILOT_HOME") {
        Some(root) => vec![Some(root)],
        // Some versions of Copilot CLI put their folder in one of these.
        None => vec![
            in_home(".copilot"),
            variable("XDG_STATE_HOME").map(|state| state.join(".copilot")),
            variable("XDG_CONFIG_HOME").map(|settings| settings.join(".copilot")),
        ],
    };
    for root in copilot_roots.into_iter().flatten() {
        places.push(LogHome::Logs(root.join("session-state")));
    }
    if let Some(root) = variable("CURSOR_DATA_DIR").or_else(|| in_home(".cursor")) {
        places.push(LogHome::InEach { parent: root.join("projects"), logs: "agent-transcripts" });
    }
    let opencode = variable("XDG_DATA_HOME").or_else(|| in_home(".local/share")).map(|data| data.join("opencode"));
    places.extend(match variable("OPENCODE_DB") {
        Some(database) => Some(LogHome::Logs(opencode.unwrap_or_default().join(database))),
        None => opencode.map(LogHome::OpenCodeData),
    });
    // Pi and OpenClaw expand a `~` in their variables themselves.
    let expanded = |name: &str| {
        let path = variable(name)?;
        match path.strip_prefix("~") {
            Ok(rest) => Some(home.as_ref()?.join(rest)),
            Err(_) => Some(path),
        }
    };
    let pi = expanded("PI_CODING_AGENT_DIR").or_else(|| in_home(".pi/agent")).map(|root| root.join("sessions"));
    places.extend(expanded("PI_CODING_AGENT_SESSION_DIR").or(pi).map(LogHome::Logs));
    let openclaw = expanded("OPENCLAW_HOME").or(home.clone()).map(|home| home.join(".openclaw"));
    if let Some(root) = expanded("OPENCLAW_STATE_DIR").or(openclaw) {
        for logs in ["sessions", "agent/openclaw-agent.sqlite"] {
            places.push(LogHome::InEach { parent: root.join("agents"), logs });
        }
    }
    places
}
