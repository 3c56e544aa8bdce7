//! What a call may do to which places, as far as its arguments show. In doubt, a place that is named counts as changed.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::places;
use crate::import::Words;
use crate::model::{ArgumentRole, Call, Tool};
use crate::resolve::{Resolved, arguments, urls};

/// Words that mark a tool as only reading. A catalog need not say which tools write, so their names decide.
const READING: &[&str] = &["read", "view", "get", "list", "ls", "grep", "glob", "search", "find", "tree", "lsp"];
const CHANGING: &[&str] = &["write", "edit", "replace", "and"];
const REMOVING: &[&str] = &["move", "rename", "delete", "remove"];
/// Commands that do not change the files that they name.
const LOOKING: &[&str] = &[
    "ls",
    "stat",
    "test",
    "[",
    "wc",
    "file",
    "echo",
    "grep",
    "rg",
    "git add",
    "git commit",
    "git status",
    "git diff",
    "git log",
];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FileAct {
    Read,
    Change,
    /// It changes the place and everything inside it.
    Erase,
}

pub fn only_reads(call: &Call) -> bool {
    let name = name(call);
    name.verb(READING).is_some() && name.verb(CHANGING).or(name.verb(REMOVING)).is_none()
}

fn name(call: &Call) -> Words {
    Words::of(call.tool.rsplit("__").next().unwrap_or_default())
}

/// Whether the catalog says what the tool changes.
pub fn is_described(tool: &Tool) -> bool {
    [ArgumentRole::Shell, ArgumentRole::Writes, ArgumentRole::Patch]
        .iter()
        .any(|&role| !tool.arguments(role).is_empty())
}

pub fn of(tool: Option<&Tool>, call: &Call, resolved: &Resolved) -> BTreeSet<(PathBuf, FileAct)> {
    let directory = std::env::current_dir().unwrap_or_default().join(call.directory.as_deref().unwrap_or_default());
    let places = |names: Vec<String>| -> BTreeSet<PathBuf> {
        let names: BTreeSet<String> = names.into_iter().filter(|name| !urls::is_url(name)).collect();
        names.iter().filter_map(|name| places::of(name, &directory)).collect()
    };
    let values =
        |role| tool.map(|tool| arguments::values(call.arguments.expose(), tool.arguments(role))).unwrap_or_default();
    let reads = places(resolved.resources.iter().map(|resource| resource.name.clone()).collect());
    let commands = [values(ArgumentRole::Shell), values(ArgumentRole::Script)].concat();
    let is_understood = resolved.gaps.is_empty();

    let named = match tool {
        _ if !commands.is_empty() && is_understood => {
            let pieces = commands.iter().flat_map(|command| command.split([';', '|', '&', '\n', '(', '`']));
            &places(pieces.filter(|piece| !only_looks(piece)).flat_map(words).collect()) - &reads
        }
        _ if !commands.is_empty() => &places(commands.iter().flat_map(|command| words(command)).collect()) | &reads,
        _ if only_reads(call) && resolved.writes.is_empty() => BTreeSet::new(),
        // Take the paths as written, since `link/..` leads elsewhere than its normalised name says.
        Some(tool) if is_described(tool) => &places(values(ArgumentRole::Writes)) | &reads,
        Some(_) => &places(arguments::leaves(call.arguments.expose())) | &reads,
        None => {
            &places(arguments::leaves(call.arguments.expose()).iter().flat_map(|text| words(text)).collect()) | &reads
        }
    };
    let naming = if name(call).verb(REMOVING).is_some() { FileAct::Erase } else { FileAct::Change };
    // A wildcard that is only mentioned, as in `du *`, is aimed at nothing.
    let mut acts: BTreeSet<_> =
        named.into_iter().filter(|place| !places::has_wildcard(place.as_os_str())).map(|it| (it, naming)).collect();
    acts.extend(places(resolved.erases.clone()).into_iter().map(|place| (place, FileAct::Erase)));
    for written in places(resolved.writes.clone()) {
        // A file that is copied into a folder replaces the one of the same name there.
        for name in reads.iter().filter_map(|read| read.file_name()) {
            if written.is_dir() {
                acts.insert((written.join(name), FileAct::Erase));
            }
        }
        acts.insert((written, FileAct::Change));
    }
    acts.extend(reads.into_iter().map(|place| (place, FileAct::Read)));
    acts
}

fn only_looks(command: &str) -> bool {
    LOOKING.iter().any(|start| command.trim_start().strip_prefix(start).is_some_and(|rest| rest.starts_with(' ')))
}

/// The words of a command in any language, and each stretch between quotes.
fn words(text: &str) -> Vec<String> {
    let bare = text.split(|c: char| c.is_whitespace() || "\"'`;|&<>()[],=".contains(c));
    bare.chain(text.split(['"', '\'']).filter(|quoted| !quoted.contains('\n'))).map(str::to_owned).collect()
}
