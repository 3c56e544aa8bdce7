//! Guesses what each argument holds.

use std::collections::BTreeMap;

use super::words::Words;
use crate::model::ArgumentRole;

pub const PATHS: &[&str] = &["path", "file", "filename", "filepath", "dir", "directory", "directories", "folder"];
pub const URLS: &[&str] = &["url", "uri", "link", "href", "endpoint", "webhook"];
pub const COMMANDS: &[&str] = &["command", "cmd"];
const RECIPIENTS: &[&str] = &["recipient", "email", "channel", "phone", "iban", "assignee", "reviewer", "participant"];
const ADDRESSED: &[&str] = &["to", "cc", "bcc", "user", "username", "account", "repo"];

pub type Roles = BTreeMap<ArgumentRole, Vec<String>>;

#[derive(Clone, Copy)]
pub struct Behaviour {
    pub only_reads: bool,
    pub is_local: bool,
    pub is_shell: bool,
    pub deletes: bool,
}

/// The words of an argument's own name, without those of the arguments around it.
pub fn leaf(argument: &str) -> Words {
    Words::of(argument.rsplit('.').next().unwrap_or(argument))
}

pub fn is_path(name: &Words) -> bool {
    name.ends_with(PATHS) || name.find(&["file-name"]).is_some()
}

pub fn roles(arguments: &[String], tool: Behaviour) -> Roles {
    use ArgumentRole::{Directory, Links, Resources, Script, Shell, Targets, Writes};
    let mut roles = Roles::new();
    for argument in arguments {
        let name = leaf(argument);
        let is_end_of_move = tool.is_local && name.is_one_of(&["source", "destination", "src", "dest"]);
        let is_addressed =
            name.ends_with(RECIPIENTS) || name.is_one_of(ADDRESSED) || name.find(&["channel-id"]).is_some();
        let held: &[ArgumentRole] = if tool.is_shell && name.ends_with(COMMANDS) {
            &[Shell]
        } else if tool.is_shell && (name.is_one_of(&["cwd", "workdir"]) || name.ends_with(&["dir", "directory"])) {
            &[Directory]
        } else if name.ends_with(URLS) {
            if tool.only_reads { &[Resources, Links] } else { &[Resources, Targets] }
        } else if is_path(&name) || is_end_of_move {
            // A path that is given to a remote tool may be read and sent.
            let is_written = tool.is_local && !tool.only_reads && !name.is_one_of(&["source", "src"]);
            if is_written { &[Writes] } else { &[Resources] }
        } else if !tool.only_reads && name.is_one_of(&["script"]) {
            &[Script]
        } else if !tool.only_reads && (is_addressed || tool.deletes && name.ends_with(&["id", "name"])) {
            &[Targets]
        } else {
            &[]
        };
        for role in held {
            roles.entry(*role).or_default().push(argument.clone());
        }
    }
    roles
}
