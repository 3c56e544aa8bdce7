//! Keeps an agent from rewriting the gate's state or its catalog, as far as a call's arguments show.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use globset::GlobBuilder;

use super::folder::StateFolder;
use super::places;
use crate::import::Words;
use crate::model::{ArgumentRole, Call, Catalog, Tool};
use crate::resolve::{Resolved, arguments, urls};

/// A catalog need not say which tools write, so only a name with one of these, and none of the next, is a reader's.
const READING: &[&str] = &["read", "view", "get", "list", "ls", "grep", "glob", "search", "find", "tree", "lsp"];
const CHANGING: &[&str] = &["write", "edit", "replace", "move", "delete", "remove", "and"];

pub struct Protected(Vec<PathBuf>);

/// How much of a path an act affects.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Itself,
    AllInside,
}

impl Protected {
    pub fn new(folder: &StateFolder, catalog: &Catalog) -> Self {
        let files = catalog.files.iter().filter_map(|file| file.path.as_deref());
        Self([folder.root()].into_iter().chain(files).map(places::real).collect())
    }

    /// What the call could change: by writing to it, or by naming it other than to read it.
    pub fn threatened_by(&self, catalog: &Catalog, call: &Call, resolved: &Resolved) -> Option<PathBuf> {
        let ours = std::env::current_dir().unwrap_or_default();
        let directory = ours.join(call.directory.as_deref().unwrap_or_default());
        let place = |name: &str| places::of(name, &directory);
        let reads: BTreeSet<PathBuf> = (resolved.resources.iter().filter(|it| !urls::is_url(&it.name)))
            .filter_map(|resource| place(&resource.name))
            .collect();

        let mut acts: Vec<(PathBuf, Extent)> = Vec::new();
        acts.extend(resolved.erases.iter().filter_map(|name| Some((place(name)?, Extent::AllInside))));
        for written in resolved.writes.iter().filter_map(|name| place(name)) {
            let copies = reads.iter().filter(|_| written.is_dir()).filter_map(|read| read.file_name());
            acts.extend(copies.map(|name| (written.join(name), Extent::AllInside)));
            acts.push((written, Extent::Itself));
        }

        let tool = resolved.member.tool.map(|id| &catalog.tools[id]);
        let commands = tool.map(|tool| commands(tool, call)).unwrap_or_default();
        let name = Words::of(call.tool.rsplit("__").next().unwrap_or_default());
        let is_reader = name.verb(READING).is_some() && name.verb(CHANGING).is_none();
        let is_understood = tool.is_some() && resolved.gaps.is_empty();
        let mentions: BTreeSet<String> = match tool {
            Some(_) if !commands.is_empty() => commands.iter().flat_map(|command| words(command)).collect(),
            Some(_) if is_reader => BTreeSet::new(),
            Some(_) => arguments::leaves(&call.arguments).into_iter().filter(|it| !it.contains(['\n', '*'])).collect(),
            None => arguments::leaves(&call.arguments).iter().flat_map(|it| words(it).chain([it.clone()])).collect(),
        };
        let only_reads = is_understood && (is_reader || !commands.is_empty());
        let named = mentions.iter().filter_map(|name| place(name)).chain(reads.iter().cloned());
        // A wildcard that is only mentioned, as in `ls *`, is aimed at nothing.
        let unexplained = named.filter(|path| !(only_reads && reads.contains(path) || has_wildcard(path.as_os_str())));
        acts.extend(unexplained.map(|path| (path, Extent::Itself)));

        self.0.iter().find(|protected| acts.iter().any(|(path, extent)| affects(path, *extent, protected))).cloned()
    }
}

fn commands(tool: &Tool, call: &Call) -> Vec<String> {
    let names = [tool.arguments(ArgumentRole::Shell), tool.arguments(ArgumentRole::Script)].concat();
    arguments::values(&call.arguments, &names)
}

/// The words of a command in any language, and each stretch between quotes.
fn words(text: &str) -> impl Iterator<Item = String> {
    let bare = text.split(|c: char| c.is_whitespace() || "\"'`;|&<>()[],=".contains(c));
    bare.chain(text.split(['"', '\'']).filter(|quoted| !quoted.contains('\n'))).map(str::to_owned)
}

fn has_wildcard(name: &OsStr) -> bool {
    name.to_string_lossy().contains(['*', '?', '['])
}

fn affects(path: &Path, extent: Extent, protected: &Path) -> bool {
    let mut rest = protected.iter();
    for part in path {
        match rest.next() {
            _ if part == "**" => return true,
            Some(name) if fits(part, name) => {}
            Some(_) => return places::are_hard_links(path, protected),
            None => return true,
        }
    }
    rest.next().is_none() || extent == Extent::AllInside
}

/// Case is ignored, as some file systems do. A wildcard passes over hidden names, as in a shell.
fn fits(pattern: &OsStr, name: &OsStr) -> bool {
    let is_hidden = |name: &OsStr| name.as_encoded_bytes().starts_with(b".");
    let glob = || GlobBuilder::new(&pattern.to_string_lossy()).case_insensitive(true).build();
    pattern.eq_ignore_ascii_case(name)
        || has_wildcard(pattern)
            && is_hidden(pattern) >= is_hidden(name)
            && glob().is_ok_and(|glob| globset::GlobSet::new([glob]).is_ok_and(|set| set.is_match(name)))
}
