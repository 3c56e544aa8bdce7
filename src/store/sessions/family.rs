//! Groups the files that name each other, so that each is read once, with its parent.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rayon::prelude::*;

use super::{HEAD_BYTES, Input, beginning_of_known, identity, index, walk};
use crate::read::session::{self, Links};

/// Moves sub-agents, forks and continuations from `inputs` to the `relatives` of their parent.
pub fn gather(inputs: &mut IndexMap<PathBuf, Input>) {
    let path_of = |(key, input): (&PathBuf, &Input)| match input {
        Input::File { path, .. } => Some((key.clone(), path.clone())),
        Input::Text(_) => None,
    };
    let files: Vec<_> = inputs.iter().filter_map(path_of).collect();
    let members: Vec<_> =
        files.into_par_iter().map(|(key, path)| (key.clone(), FamilyFile::known(path, &key))).collect();
    let mut tree = Tree { members: members.into_iter().collect(), ..Tree::default() };
    tree.add_agents_beside();
    tree.index_parents();
    tree.index_copies();
    let keys: Vec<_> = inputs.keys().cloned().collect();
    let children: HashSet<_> = keys.iter().flat_map(|key| tree.children(key)).map(|path| identity(&path)).collect();
    // Files that name each other in a ring have no root, so the first of them becomes one.
    let (rest, roots): (Vec<_>, Vec<_>) = keys.into_iter().partition(|key| children.contains(key));
    for key in roots.into_iter().chain(rest) {
        if !tree.taken.insert(key.clone()) {
            tree.claimed.insert(key);
        } else if let Some(Input::File { relatives, .. }) = inputs.get_mut(&key) {
            *relatives = tree.take_descendants(key);
        }
    }
    inputs.retain(|key, _| !tree.claimed.contains(key));
}

struct FamilyFile {
    path: PathBuf,
    links: Links,
}

impl FamilyFile {
    fn at(path: PathBuf) -> Self {
        let key = identity(&path);
        Self::known(path, &key)
    }

    /// `key` is the file's `identity`.
    fn known(path: PathBuf, key: &Path) -> Self {
        let beginning = |bytes| beginning_of_known(&path, key, bytes);
        let links = beginning(HEAD_BYTES).map(|head| session::links(&head, &beginning));
        let mut links = links.unwrap_or_default();
        if links.may_have_index {
            links.files.extend(index::sub_agent_files(&path).unwrap_or_default());
        }
        Self { links, path }
    }

    fn folder(&self) -> PathBuf {
        self.path.with_file_name("")
    }
}

#[derive(Default)]
struct Tree {
    members: IndexMap<PathBuf, FamilyFile>,
    by_parent: HashMap<String, Vec<PathBuf>>,
    /// For each original, the transcripts that repeat its beginning, each followed by the files of its sub-agents.
    copies: HashMap<PathBuf, Vec<PathBuf>>,
    /// The files that already have a place in a session.
    taken: HashSet<PathBuf>,
    /// The inputs that are read with another file, and so are not loaded by themselves.
    claimed: HashSet<PathBuf>,
}

impl Tree {
    fn add_agents_beside(&mut self) {
        let parents = self.members.values().filter(|member| member.links.has_agents_beside);
        let folders: HashSet<_> = parents.map(FamilyFile::folder).collect();
        let mut files = Vec::new();
        for folder in folders {
            let entries = Path::new(".").join(&folder).read_dir().into_iter().flatten().flatten();
            files.extend(entries.map(|entry| folder.join(entry.file_name())).filter(|it| session::is_agent_file(it)));
        }
        files.sort();
        for path in files {
            self.members.entry(identity(&path)).or_insert_with(|| FamilyFile::at(path));
        }
    }

    fn index_parents(&mut self) {
        for FamilyFile { path, links } in self.members.values() {
            if let Some(parent) = &links.parent {
                self.by_parent.entry(parent.clone()).or_default().push(path.clone());
            }
        }
    }

    fn index_copies(&mut self) {
        let mut by_opening: IndexMap<&str, Vec<_>> = IndexMap::new();
        for (key, FamilyFile { path, links }) in &self.members {
            if let Some(opening) = &links.opening {
                by_opening.entry(&opening.key).or_default().push((key, path, opening));
            }
        }
        for mut files in by_opening.into_values().filter(|files| files.len() > 1) {
            // Nothing says which of two unmarked files came first. The order must only be the same on every run.
            files.sort_by_cached_key(|(key, _, opening)| {
                (opening.is_marked_as_copy, key.metadata().map_or(0, |it| it.len()), *key)
            });
            let copies = self.copies.entry(files[0].0.clone()).or_default();
            for (_, path, opening) in &files[1..] {
                if opening.is_unique || opening.is_marked_as_copy {
                    copies.extend(Input::named(path).files());
                }
            }
        }
    }

    fn children(&self, key: &Path) -> Vec<PathBuf> {
        let Some(member) = self.members.get(key) else { return Vec::new() };
        let (links, folder) = (&member.links, member.folder());
        let mut children: Vec<_> = links.files.iter().map(|file| folder.join(file)).collect();
        for below in links.folders.iter().map(|name| folder.join(name)).filter(|below| below.is_dir()) {
            let files = walk::files(&below, &mut Vec::new()).into_iter();
            children.extend(files.filter(|file| FamilyFile::at(file.clone()).links.parent.is_some()));
        }
        // A recording must not make us read files outside its own folder.
        children
            .retain(|child| child.is_file() && identity(child).starts_with(identity(&Path::new(".").join(&folder))));
        children.retain(|child| FamilyFile::at(child.clone()).links.format == links.format);
        children.extend(links.key.as_ref().and_then(|key| self.by_parent.get(key)).into_iter().flatten().cloned());
        children.extend(self.copies.get(key).into_iter().flatten().cloned());
        children
    }

    /// Marks the files below `root` as taken and returns them, each after its parent.
    fn take_descendants(&mut self, root: PathBuf) -> Vec<PathBuf> {
        let (mut found, mut pending) = (Vec::new(), vec![root]);
        while let Some(parent) = pending.pop() {
            for path in self.children(&parent) {
                let key = identity(&path);
                if self.taken.insert(key.clone()) {
                    // The files that a recording names are looked up relative to the path by which it is loaded.
                    self.members.insert(key.clone(), FamilyFile::known(path.clone(), &key));
                    found.push(path);
                    pending.push(key);
                }
            }
        }
        found
    }
}

pub fn names_a_parent(path: &Path) -> bool {
    FamilyFile::at(path.to_owned()).links.parent.is_some()
}
