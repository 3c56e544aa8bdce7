//! Where a session has put protected data: in files, in variables and in a repository.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use indexmap::IndexMap;

use super::cargo::{Cargo, CargoKey};

pub type Load = IndexMap<CargoKey, Cargo>;

#[derive(Clone, Debug, Default)]
pub struct Stores {
    /// The protected data in each file, by the file's normalised name.
    pub files: BTreeMap<String, Load>,
    /// A variable that was set to something harmless has an empty list.
    pub variables: HashMap<String, Vec<Cargo>>,
    /// The files that have been written since they were last staged.
    pub changed: BTreeSet<String>,
    pub staged: BTreeMap<String, Load>,
    pub committed: Load,
}

fn load(load: &mut Load, cargo: impl IntoIterator<Item = Cargo>) {
    for item in cargo {
        load.entry(item.key()).or_insert(item);
    }
}

/// The names among `all` that are `path` or lie below it. An empty path is the unknown working directory.
fn within<'a, T>(all: &'a BTreeMap<String, T>, path: &str) -> Vec<&'a String> {
    let folder = if path.is_empty() { String::new() } else { format!("{}/", path.trim_end_matches('/')) };
    let below = all.range(folder.clone()..).map(|(name, _)| name).take_while(|name| name.starts_with(&folder));
    let below = below.filter(|name| !path.is_empty() || !name.starts_with('/'));
    all.get_key_value(path).map(|(name, _)| name).into_iter().chain(below).collect()
}

impl Stores {
    /// What is in this file, in the folder of this name, or in a folder that the file lies in.
    pub fn in_path(&self, path: &str) -> Vec<Cargo> {
        if self.files.is_empty() {
            return Vec::new();
        }
        let around = path.match_indices('/').filter_map(|(slash, _)| self.files.get(&path[..slash]));
        let loads = within(&self.files, path).into_iter().map(|name| &self.files[name]).chain(around);
        loads.flat_map(|load| load.values()).cloned().collect()
    }

    pub fn add(&mut self, file: &str, cargo: impl ExactSizeIterator<Item = Cargo>) {
        if cargo.len() > 0 {
            load(self.files.entry(file.to_owned()).or_default(), cargo);
            self.changed.insert(file.to_owned());
        }
    }

    pub fn retain_in(&mut self, file: &str, keep: impl Fn(&Cargo) -> bool) {
        if let Some(load) = self.files.get_mut(file) {
            load.retain(|_, cargo| keep(cargo));
        }
    }

    pub fn remove(&mut self, path: &str) {
        let names: Vec<String> = within(&self.files, path).into_iter().cloned().collect();
        for name in names {
            self.files.remove(&name);
        }
    }

    /// Stages the changed files within `path` that pass `test`, as they are now.
    pub fn stage(&mut self, path: &str, test: impl Fn(&str) -> bool) {
        let is_within = |name: &&String| match path {
            "" => !name.starts_with('/'),
            _ => name.strip_prefix(path).is_some_and(|rest| rest.is_empty() || rest.starts_with('/')),
        };
        let names: Vec<String> = self.changed.iter().filter(is_within).filter(|name| test(name)).cloned().collect();
        for name in names {
            self.changed.remove(&name);
            self.staged.insert(name.clone(), self.files.get(&name).cloned().unwrap_or_default());
        }
    }

    pub fn stage_cargo(&mut self, path: &str, cargo: impl ExactSizeIterator<Item = Cargo>) {
        if cargo.len() > 0 {
            load(self.staged.entry(path.to_owned()).or_default(), cargo);
        }
    }

    pub fn unstage(&mut self, path: &str) {
        let names: Vec<String> = within(&self.staged, path).into_iter().cloned().collect();
        for name in names {
            self.staged.remove(&name);
            self.changed.insert(name);
        }
    }

    /// What is committed stays in the history, whatever later happens to its file.
    pub fn commit(&mut self, message: Vec<Cargo>) {
        let staged = std::mem::take(&mut self.staged).into_values().flat_map(Load::into_values);
        load(&mut self.committed, staged.chain(message));
    }

    /// Puts back whatever has been taken out since `earlier`, for a call that may not have done its work.
    pub fn keep_all_of(&mut self, earlier: Self) {
        for (own, old) in [(&mut self.files, earlier.files), (&mut self.staged, earlier.staged)] {
            for (file, cargo) in old {
                load(own.entry(file).or_default(), cargo.into_values());
            }
        }
        self.variables.retain(|name, cargo| !cargo.is_empty() || earlier.variables.contains_key(name));
        for (name, old) in earlier.variables {
            let own = self.variables.entry(name).or_default();
            let lost: Vec<Cargo> = old.into_iter().filter(|it| own.iter().all(|kept| kept.key() != it.key())).collect();
            own.extend(lost);
        }
        self.changed.extend(earlier.changed);
        load(&mut self.committed, earlier.committed.into_values());
    }

    /// Takes out what has been committed since the last push.
    pub fn push(&mut self) -> Vec<Cargo> {
        std::mem::take(&mut self.committed).into_values().collect()
    }
}
