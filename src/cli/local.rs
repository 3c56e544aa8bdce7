//! `--local`, for the commands that read sessions.

use std::path::PathBuf;

use super::output::{Failure, tell};
use crate::model::Diagnostic;
use crate::report::diagnostic;
use crate::store::local;

pub const HELP: &str = "Also read the logs under your home folder: Claude Code, Codex, Gemini CLI, Copilot CLI, \
    Cursor, OpenCode, Pi and OpenClaw";

/// What a command does when the agents have left no logs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfNone {
    Fail,
    /// It follows the folders, so one that is empty will do.
    Wait,
    /// It was given other sessions too.
    Warn,
}

impl IfNone {
    pub fn choose(has_other_sessions: bool, follows: bool) -> Self {
        match (has_other_sessions, follows) {
            (true, _) => Self::Warn,
            (false, true) => Self::Wait,
            (false, false) => Self::Fail,
        }
    }
}

/// The folders and databases that `--local` adds to a command's sessions.
pub fn folders(if_none: IfNone) -> Result<Vec<PathBuf>, Failure> {
    let folders = local::folders();
    let can_wait = if_none == IfNone::Wait && !folders.is_empty();
    if !can_wait && local::are_empty(&folders) {
        let message = "--local found no agent's logs";
        if if_none != IfNone::Warn {
            return Err(Diagnostic::new(message).help(where_it_looked()).into());
        }
        tell(&[diagnostic::warning(&format!("{message}; {}", where_it_looked()))]);
    }
    Ok(folders)
}

pub fn where_it_looked() -> String {
    let places: Vec<String> = local::searched().iter().map(|place| place.display().to_string()).collect();
    if places.is_empty() {
        return "HOME is not set, so there is nowhere to look".to_owned();
    }
    format!("looked in {}", places.join(", "))
}
