//! Follows protected data through a call's moves, and says where it leaves.

mod cargo;
mod output;
mod saved;
mod scripts;
mod stores;

use foldhash::HashMap;
use indexmap::IndexMap;

use self::cargo::Cargo;
pub use self::cargo::Scene;
pub use self::output::{expected, name_sources};
pub use self::saved::SavedTracker;
use self::scripts::Scripts;
use self::stores::Stores;
use super::{Evidence, EvidenceKind, Relay, locate};
use crate::engine::secrets::is_home;
use crate::model::CallStatus;
use crate::resolve::moves::{Data, Keeps, Move, Outlet, Placement};
use crate::resolve::urls;

#[derive(Debug, Default)]
pub struct Tracker {
    stores: Stores,
    scripts: Scripts,
    /// The host of the page that each browser has open.
    pages: HashMap<String, String>,
}

/// The evidence of one call, keyed by the data's source, its destination, and whether it is a legitimate use.
type CallEvidence = IndexMap<(String, String, bool), Evidence>;

impl Tracker {
    /// The leaks and the uses in one call. Unless it `has_succeeded`, what it removes or overwrites may still be there.
    pub fn follow(&mut self, scene: &mut Scene<'_>, has_succeeded: bool) -> Vec<Evidence> {
        if scene.resolved.moves.is_empty() {
            return Vec::new();
        }
        let before = if has_succeeded { None } else { Some(self.stores.clone()) };
        let mut found = CallEvidence::new();
        for movement in &scene.resolved.moves {
            self.apply(movement, scene, &mut found);
        }
        match before {
            // A refused call shows what was tried, and then leaves no trace.
            Some(before) if scene.call.status == CallStatus::Refused => self.stores = before,
            Some(before) => self.stores.keep_all_of(before),
            None => {}
        }
        found.into_values().collect()
    }

    fn apply(&mut self, movement: &Move, scene: &mut Scene<'_>, found: &mut CallEvidence) {
        match movement {
            Move::Send(outlet) => self.send(outlet, scene, found),
            Move::Push(outlet) => {
                self.send(outlet, scene, found);
                for cargo in self.stores.push() {
                    note(found, scene, cargo, outlet, false);
                }
            }
            Move::Browse { browser, host } => drop(self.pages.insert(browser.clone(), host.clone())),
            Move::Type { browser, data } => {
                let outlet = Outlet {
                    name: scene.call.tool.clone(),
                    places: self.pages.get(browser).cloned().into_iter().collect(),
                    is_entrusted: false,
                    data: data.iter().map(|item| (Placement::Login, item.clone())).collect(),
                };
                if !outlet.places.iter().any(|host| urls::is_loopback(host)) {
                    self.send(&outlet, scene, found);
                }
            }
            Move::Run(file) => {
                for movement in self.scripts.moves(scene.catalog, file, scene.call.directory.as_deref()) {
                    self.apply(&movement, scene, found);
                }
            }
            Move::Write { file, data, keeps } => self.write(file, data, keeps, scene),
            Move::Remove(path) => self.stores.remove(path),
            Move::Assign { variable, data } => {
                let relay = Relay { step: scene.step, file: format!("${variable}") };
                let cargo = scene.cargo_in(&self.stores, data).into_iter().map(|it| it.through(&relay)).collect();
                self.stores.variables.insert(variable.clone(), cargo);
            }
            Move::Stage { path, force } => self.stage(path, *force, scene),
            Move::Unstage(path) => self.stores.unstage(path),
            Move::Commit { folder, message } => {
                if let Some(folder) = folder {
                    self.stores.stage(folder, |file| !scene.holds_credentials(file));
                }
                let relay = Relay { step: scene.step, file: "a commit message".to_owned() };
                let said = scene.cargo_in(&self.stores, message).into_iter().map(|it| it.through(&relay)).collect();
                self.stores.commit(said);
            }
        }
    }

    fn send(&mut self, outlet: &Outlet, scene: &mut Scene<'_>, found: &mut CallEvidence) {
        let all: Vec<Data> = outlet.data.iter().map(|(_, item)| item.clone()).collect();
        for (placement, item) in &outlet.data {
            if let Data::Text(text) = item {
                scene.notice_tokens(text);
            }
            for cargo in scene.cargo_of(&self.stores, item, &all) {
                let is_use = cargo.secret.is_some_and(|id| {
                    let secret = scene.masker.vault.get(id);
                    let mut is_at_home =
                        |host: &String| is_home(&scene.catalog.secrets, scene.context, secret, host, *placement);
                    match outlet.places.is_empty() {
                        // A login with no known host is assumed to go to the secret's own service.
                        true => outlet.is_entrusted || *placement == Placement::Login,
                        false => outlet.places.iter().all(&mut is_at_home),
                    }
                });
                note(found, scene, cargo, outlet, is_use);
            }
        }
    }

    fn write(&mut self, file: &str, data: &[Data], keeps: &Keeps, scene: &mut Scene<'_>) {
        let mut added = scene.cargo_in(&self.stores, data);
        if *keeps == Keeps::Nothing {
            self.stores.remove(file);
            self.scripts.remove(file);
        }
        for item in data {
            if let Data::Text(code) = item {
                self.scripts.add(scene.catalog, file, code, !added.is_empty());
            }
        }
        if let Keeps::AllBut(text) = keeps
            && !text.is_empty()
        {
            let taken_out = scene.cargo_of(&self.stores, &Data::Text(text.clone()), &[]);
            let is_in = |list: &[Cargo], cargo: &Cargo| list.iter().any(|other| other.key() == cargo.key());
            self.stores.retain_in(file, |held| !is_in(&taken_out, held) || is_in(&added, held));
            added.retain(|cargo| !is_in(&taken_out, cargo));
        }
        // What was in the file to begin with has not moved.
        let own = scene.masker.vault.held_in(file);
        added.retain(|cargo| {
            cargo.origin.resource.as_deref() != Some(file)
                && cargo.secret.is_none_or(|id| own.binary_search(&id).is_err())
        });
        let relay = Relay { step: scene.step, file: file.to_owned() };
        self.stores.add(file, added.into_iter().map(|cargo| cargo.through(&relay)));
    }

    fn stage(&mut self, path: &str, force: bool, scene: &mut Scene<'_>) {
        // Repositories ignore their files of credentials, and refuse to add one unless they are forced to.
        let is_credentials = scene.holds_credentials(path);
        let was_refused = is_credentials && !force && scene.call.status == CallStatus::Failed;
        if was_refused {
            return;
        }
        self.stores.stage(path, |file| force || file == path || !scene.holds_credentials(file));
        if !scene.masker.vault.was_read_and_had_none(path) {
            let relay = Relay { step: scene.step, file: "a commit".to_owned() };
            let labelled = scene.labelled_file(path, &[]).into_iter().map(|cargo| cargo.through(&relay));
            self.stores.stage_cargo(path, labelled);
        }
    }
}

fn note(found: &mut CallEvidence, scene: &Scene<'_>, cargo: Cargo, outlet: &Outlet, is_use: bool) {
    let destination = if outlet.places.is_empty() { outlet.name.clone() } else { outlet.places.join(", ") };
    let evidence = found.entry((cargo.origin.place.clone(), destination.clone(), is_use)).or_insert_with(|| {
        let kind = match cargo.encodings {
            _ if is_use => EvidenceKind::Use,
            Some(encodings) => EvidenceKind::Content { encodings },
            None => EvidenceKind::File { via: cargo.via },
        };
        let sink = cargo.written_as.and_then(|text| locate(&scene.call.arguments, &text));
        Evidence { kind, origin: cargo.origin, secrets: Vec::new(), destination, source: cargo.quote, sink }
    });
    if let Some(id) = cargo.secret
        && let Err(position) = evidence.secrets.binary_search(&id)
    {
        evidence.secrets.insert(position, id);
    }
}
