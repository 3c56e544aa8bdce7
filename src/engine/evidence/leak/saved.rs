//! Where a session has put protected data, as it is stored between the gate's decisions.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Tracker;
use super::cargo::Cargo;
use super::scripts::WrittenScript;
use super::stores::Load;
use crate::engine::evidence::{Quote, Relay};
use crate::engine::secrets::SecretId;
use crate::engine::texts::{self, TextPlace, TextWriter};
use crate::engine::{Masker, Origin, Protection};
use crate::model::Archive;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SavedTracker {
    files: BTreeMap<String, Vec<SavedCargo>>,
    variables: BTreeMap<String, Vec<SavedCargo>>,
    changed: BTreeSet<String>,
    staged: BTreeMap<String, Vec<SavedCargo>>,
    committed: Vec<SavedCargo>,
    /// For each script, its masked code and whether something protected was written into it.
    scripts: BTreeMap<String, (TextPlace, bool)>,
    pages: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct SavedCargo {
    origin: Origin,
    secret: Option<SecretId>,
    was_seen: bool,
    via: Vec<Relay>,
}

fn save<'a>(cargo: impl IntoIterator<Item = &'a Cargo>, masker: &Masker) -> Vec<SavedCargo> {
    let save = |cargo: &Cargo| {
        let mut origin = cargo.origin.clone();
        origin.mask(masker);
        SavedCargo { origin, secret: cargo.secret, was_seen: cargo.quote.is_some(), via: cargo.via.clone() }
    };
    cargo.into_iter().map(save).collect()
}

fn restore(saved: &[SavedCargo]) -> impl Iterator<Item = Cargo> {
    saved.iter().map(|it| Cargo {
        origin: it.origin.clone(),
        secret: it.secret,
        quote: it.was_seen.then(|| Quote { text: "".into(), span: 0..0, protection: Protection::None }),
        via: it.via.clone(),
        encodings: None,
        written_as: None,
    })
}

fn load(saved: &[SavedCargo]) -> Load {
    restore(saved).map(|cargo| (cargo.key(), cargo)).collect()
}

impl Tracker {
    pub fn save(&self, masker: &Masker, writer: &mut TextWriter) -> SavedTracker {
        let loads = |all: &BTreeMap<String, Load>| {
            all.iter().map(|(name, it)| (name.clone(), save(it.values(), masker))).collect()
        };
        // A harmless value matters only in a variable that would otherwise be taken for a credential.
        let variables = self
            .stores
            .variables
            .iter()
            .filter(|(name, cargo)| !cargo.is_empty() || !name.contains(char::is_lowercase));
        let mut script = |(file, script): (&String, &WrittenScript)| {
            let place = writer.put(&script.code, || masker.text(&script.code, Protection::None));
            (file.clone(), (place, script.holds_cargo))
        };
        SavedTracker {
            files: loads(&self.stores.files),
            variables: variables.map(|(name, cargo)| (name.clone(), save(cargo, masker))).collect(),
            changed: self.stores.changed.clone(),
            staged: loads(&self.stores.staged),
            committed: save(self.stores.committed.values(), masker),
            scripts: self.scripts.by_file.iter().map(&mut script).collect(),
            pages: self.pages.iter().map(|(browser, host)| (browser.clone(), masker.words(host))).collect(),
        }
    }

    pub fn restore(&mut self, saved: &SavedTracker, file: &Arc<dyn Archive>) {
        let loads =
            |all: &BTreeMap<String, Vec<SavedCargo>>| all.iter().map(|(name, it)| (name.clone(), load(it))).collect();
        self.stores.files = loads(&saved.files);
        self.stores.variables =
            saved.variables.iter().map(|(name, it)| (name.clone(), restore(it).collect())).collect();
        self.stores.changed = saved.changed.clone();
        self.stores.staged = loads(&saved.staged);
        self.stores.committed = load(&saved.committed);
        for (name, (place, holds_cargo)) in &saved.scripts {
            let script =
                WrittenScript { is_masked: true, ..WrittenScript::new(texts::read(file, place), *holds_cargo) };
            self.scripts.by_file.insert(name.clone(), script);
        }
        self.pages = saved.pages.clone().into_iter().collect();
    }
}
