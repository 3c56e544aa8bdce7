//! What the settings of a project's agents say, in terms that all of them share.

mod facts;
mod permission;
mod remedy;

use std::path::PathBuf;
use std::sync::Arc;

pub use self::facts::{AgentFacts, FileRole, SetupFacts};
pub use self::permission::{Ability, Approval, Attempt, Grant, Matcher, Permission, Profile, Sandbox};
pub use self::remedy::{PathSegment, Remedy};
use super::{Diagnostic, Location, ServerLaunch, SourceFile, keyword_enum};

keyword_enum! {
    /// A program that runs agents.
    pub enum AgentKind {
        ClaudeCode = "claude-code",
        Codex = "codex",
        Gemini = "gemini-cli",
        Cursor = "cursor",
        VsCode = "vscode",
        OpenCode = "opencode",
    }
}

#[derive(Clone, Debug)]
pub struct SettingsFile {
    pub agent: AgentKind,
    pub role: FileRole,
    /// Whether the file belongs to the project, and not to the user.
    pub is_of_project: bool,
    /// Other programs keep it too, so it does not show that the agent is in use.
    pub is_shared: bool,
    pub source: Arc<SourceFile>,
}

/// All that a scan reads from disk.
#[derive(Clone, Debug, Default)]
pub struct Project {
    /// The project's folder, as an absolute path with forward slashes.
    pub folder: String,
    pub home: Option<String>,
    /// The settings files, ordered for each agent from the lowest precedence to the highest.
    pub files: Vec<SettingsFile>,
    /// The absolute names of the files that the catalog protects. Their contents are never read.
    pub secret_files: Vec<String>,
    pub gaps: Vec<Remark>,
    pub faults: Vec<UnreadableFile>,
}

impl Project {
    /// A file's name from the project's folder, or else from the home folder.
    pub fn short_name(&self, file: &str) -> String {
        let below = |folder: &str| file.strip_prefix(folder.trim_end_matches('/'))?.strip_prefix('/');
        match (below(&self.folder), self.home.as_deref().and_then(below)) {
            (Some(name), _) => name.to_owned(),
            (None, Some(name)) => format!("~/{name}"),
            (None, None) => file.to_owned(),
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        PathBuf::from(&self.folder).join(name)
    }
}

/// A file that could not be read.
#[derive(Clone, Debug)]
pub struct UnreadableFile {
    pub source: String,
    pub diagnostic: Diagnostic,
}

/// A sentence about a set-up, and the setting that it is about.
#[derive(Clone, Debug)]
pub struct Remark {
    pub message: String,
    pub at: Option<Location>,
}

/// What one agent's files say. Its texts may hold credentials, so none is shown unmasked.
#[derive(Clone, Debug)]
pub struct AgentSettings {
    pub kind: AgentKind,
    pub files: Vec<Arc<SourceFile>>,
    /// The agent itself, and each sub-agent or other way to run it that may do more.
    pub profiles: Vec<Profile>,
    pub servers: Vec<ConfiguredServer>,
    pub sub_agents: Vec<SubAgent>,
    pub hooks: Vec<ConfiguredHook>,
    /// The setting by which every session is published.
    pub publishing: Option<Grant>,
    /// What was not understood.
    pub gaps: Vec<Remark>,
    /// What was understood, and limits the answer.
    pub notes: Vec<Remark>,
    /// The parts of the files in which no credential should be written.
    pub inspected: Vec<Location>,
}

#[derive(Clone, Debug)]
pub struct ConfiguredServer {
    pub name: String,
    /// `Unknown` if only a rule names it.
    pub launch: ServerLaunch,
    pub at: Location,
}

/// In the catalog of a set-up, this tool stands for the files that hold secrets.
pub const SECRET_FILES: &str = "Secret Files";
/// In the catalog of a set-up, this tool stands for what sends without a call: a hook, or a shared session.
pub const SENDING_HOOKS: &str = "Hooks";

/// What a configured server turned out to be.
#[derive(Clone, Debug)]
pub struct ServerIdentity {
    pub agent: AgentKind,
    pub name: String,
    /// Its name in the catalog of the set-up, which differs if two agents mean different servers by one name.
    pub key: String,
    pub knowledge: ToolListSource,
}

/// Where the tools of a server come from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ToolListSource {
    /// The server was recognised by its package or its URL, and has this title.
    Known(String),
    /// No file says how it starts, so only its name points to this title.
    Named(String),
    Catalog,
    /// The server listed them, or a recording shows some. Their policies are guesses.
    Guessed,
    Unknown,
}

#[derive(Clone, Debug)]
pub struct SubAgent {
    pub name: String,
    /// `None` if it inherits every tool.
    pub tools: Option<Vec<String>>,
    pub at: Location,
}

#[derive(Clone, Debug)]
pub struct ConfiguredHook {
    pub event: String,
    pub launch: HookLaunch,
    pub at: Location,
}

#[derive(Clone, Debug)]
pub enum HookLaunch {
    Command(String),
    /// The event is posted there.
    Url(String),
}
