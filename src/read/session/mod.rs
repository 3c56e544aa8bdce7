//! Recordings and scenarios into sessions. A format is recognised by its content.

#[cfg(test)]
mod agents_tests;
mod atif;
mod builder;
mod claude_code;
mod codex;
pub(super) mod content;
mod copilot;
mod cursor;
mod fields;
pub mod gate_log;
mod gemini;
mod links;
mod loose;
mod mcp;
mod messages;
mod node;
mod object;
mod opencode;
mod opentelemetry;
mod pairing;
mod pi;
mod quick_json;
pub(super) mod records;
mod scalar;
mod scenario;
mod tags;
mod unknown;
pub mod unread;
#[cfg(test)]
mod words_tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use links::{Links, is_agent_file, links};
pub use pi::launched_keys;
pub(super) use scenario::ScenarioFile;
pub use scenario::is_meant_as_toml;
pub use unknown::{Obstacle, obstacle};

use crate::model::{Diagnostic, Location, Session, SourceFile, Warning};

/// Every format, in the order in which they are tried.
const FORMATS: &[SessionFormat] = &[
    scenario::FORMAT,
    gate_log::FORMAT,
    claude_code::FORMAT,
    codex::FORMAT,
    gemini::FORMAT,
    copilot::FORMAT,
    opencode::FORMAT,
    pi::FORMAT,
    cursor::FORMAT,
    atif::FORMAT,
    opentelemetry::FORMAT,
    mcp::FORMAT,
    messages::FORMAT,
];

/// The other files of a session, loaded one at a time.
pub type Companions<'a> = &'a mut dyn Iterator<Item = Arc<SourceFile>>;

pub struct SessionFormat {
    pub name: &'static str,
    /// Whether the file is meant to be in this format, even if it is damaged.
    recognises: fn(&SourceFile) -> bool,
    /// The folder of JSON-lines files that belong to the session at a path.
    pub companion_folder: fn(&Path) -> Option<PathBuf>,
    /// Whether a large file may come in pieces, of which all but the first are among the companions.
    pub reads_pieces: bool,
    pub read: fn(&Arc<SourceFile>, Companions<'_>) -> Reading,
}

pub fn formats() -> impl Iterator<Item = &'static SessionFormat> {
    FORMATS.iter()
}

pub fn recognise(file: &SourceFile) -> Option<&'static SessionFormat> {
    // This spares searching hundreds of a rollout's records for a sign of Claude Code.
    if codex::starts_with_a_header(file) {
        return Some(&codex::FORMAT);
    }
    formats().find(|format| (format.recognises)(file))
}

/// What could be read from a file, and what could not.
#[derive(Debug, Default)]
pub struct Reading {
    pub sessions: Vec<Session>,
    pub errors: Vec<InputError>,
    /// The damaged records beyond those in `errors`.
    pub unlisted_faults: usize,
    pub warnings: Vec<InputWarning>,
}

impl Reading {
    /// A document that is cut short loses all its calls, which must not pass with a mere warning.
    fn require_session(&mut self, file: &SourceFile) {
        if self.sessions.is_empty() && self.errors.is_empty() {
            self.errors.push(InputError::new(
                &file.name,
                Diagnostic::new("cut short or without an agent's activity, so nothing in it is judged"),
            ));
        }
    }
}

/// A fault in one input, which stops no other input from being read.
#[derive(Clone, Debug)]
pub struct InputError {
    /// The name of the file.
    pub source: String,
    pub line: Option<usize>,
    /// Has a location only in files that people edit, so that no error keeps a recording in memory.
    pub diagnostic: Diagnostic,
}

impl InputError {
    pub fn new(source: impl Into<String>, diagnostic: Diagnostic) -> Self {
        Self { source: source.into(), line: diagnostic.location.as_ref().map(Location::line), diagnostic }
    }
}

/// A warning with the name of the file that it is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct InputWarning {
    pub source: String,
    pub warning: Warning,
}

impl std::fmt::Display for InputWarning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.source, self.warning)
    }
}

#[cfg(test)]
fn read_text(text: &str) -> Reading {
    let file = SourceFile::in_memory("log", text);
    (recognise(&file).unwrap().read)(&file, &mut std::iter::empty())
}
