//! What a file says about the other files of its session.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{SessionFormat, atif, claude_code, codex, fields, gemini, opencode, pi};
use crate::model::SourceFile;

#[derive(Debug, Default)]
pub struct Links {
    /// Only files of one format can be read together.
    pub format: &'static str,
    /// The key by which other files name this one as their parent.
    pub key: Option<String>,
    /// The key of the file that this one is read with.
    pub parent: Option<String>,
    /// Files that it names, relative to its folder.
    pub files: Vec<PathBuf>,
    /// Where the files of its sub-agents may lie, relative to its folder.
    pub folders: Vec<PathBuf>,
    /// Its sub-agents may be files beside it.
    pub has_agents_beside: bool,
    /// An index in its folder may name the files of its sub-agents.
    pub may_have_index: bool,
    pub opening: Option<FirstMessage>,
}

/// The first message of a Claude Code transcript, which a copy or a fork of the session repeats.
#[derive(Debug)]
pub struct FirstMessage {
    /// Files of one folder that start with the same message have the same key.
    pub key: String,
    /// Whether its id is a real UUID, which no other session could have by chance.
    pub is_unique: bool,
    /// Whether the line says that it was copied.
    pub is_marked_as_copy: bool,
}

/// The links of a file, from its beginning. `more` reads up to so many bytes of it.
pub fn links(head: &SourceFile, more: &dyn Fn(u64) -> Option<Arc<SourceFile>>) -> Links {
    let of = |format: SessionFormat, links: Option<Links>| Some(Links { format: format.name, ..links? });
    of(codex::FORMAT, codex::links(head, more))
        .or_else(|| of(gemini::FORMAT, gemini::links(head)))
        .or_else(|| of(claude_code::FORMAT, claude_code_links(head, more)))
        .or_else(|| of(opencode::FORMAT, opencode::links(head)))
        .or_else(|| of(pi::FORMAT, pi::links(head)))
        .or_else(|| of(atif::FORMAT, atif::links(head, more)))
        .unwrap_or_default()
}

/// Whether the name is one that Claude Code gives to the file of a sub-agent.
pub fn is_agent_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with("agent-") && name.ends_with(".jsonl")
}

fn claude_code_links(head: &SourceFile, more: &dyn Fn(u64) -> Option<Arc<SourceFile>>) -> Option<Links> {
    const UUID_LENGTH: usize = 36;
    let path = head.path.as_deref()?;
    if !(claude_code::FORMAT.recognises)(head) {
        return None;
    }
    let key = |id: String| format!("{}/{id}", path.parent().unwrap_or(path).display());
    let stated = fields::sniff(&head.text, "sessionId");
    if is_agent_file(path) {
        return Some(Links { parent: stated.map(key), ..Links::default() });
    }
    // A continued file starts with its predecessor's id, so prefer the id in the file's name.
    let named = path.file_stem()?.to_str().filter(|stem| stem.len() == UUID_LENGTH).map(str::to_owned);
    let opening = claude_code::opening(head, more).map(|opening| FirstMessage { key: key(opening.key), ..opening });
    Some(Links { key: named.or(stated).map(key), has_agents_beside: true, opening, ..Links::default() })
}
