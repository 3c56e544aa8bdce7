//! A session's secrets as they are stored between the gate's decisions: their hashes, and never their values.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::homes::{BESIDE, names_a_host};
use super::values::{SavedValues, ValueIndex};
use super::{Expected, Protection, Secret, SecretId, Vault};
use crate::engine::evidence::Quote;
use crate::engine::{Disguise, Masker, Origin};
use crate::model::Catalog;
use crate::resolve::credentials::CredentialKind;

const MOST_HOSTS: usize = 24;
/// Finding the hosts beside a secret takes a millisecond, so only this many secrets are saved with theirs. Sending a
/// later secret to a host that stood beside it can therefore count as a leak.
const MOST_SECRETS_WITH_HOSTS: usize = 1000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SavedVault {
    secrets: Vec<SavedSecret>,
    values: SavedValues,
    harmless: BTreeSet<u64>,
    by_name: BTreeMap<String, SecretId>,
    by_file: BTreeMap<String, Vec<SecretId>>,
    empty_files: BTreeSet<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedSecret {
    name: Option<String>,
    /// The id of its format, or else `password` or `key`.
    kind: String,
    origin: Origin,
    /// The hosts that stood near it, in place of the text around it. `None` if its value never showed.
    beside: Option<String>,
    issuers: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SavedExpected {
    expected: Expected,
    format: Option<String>,
}

impl SavedExpected {
    pub fn of(expected: &Expected, masker: &Masker) -> Self {
        let mut saved = Expected { format: None, ..expected.clone() };
        saved.origin.mask(masker);
        for name in saved.files.iter_mut().chain(&mut saved.hosts) {
            masker.mask(name);
        }
        Self { expected: saved, format: expected.format.as_ref().map(|format| format.id.clone()) }
    }

    pub fn restore(&self, catalog: &Catalog) -> Expected {
        let format = self.format.as_ref().and_then(|id| catalog.secrets.formats().by_id(id)).map(Arc::clone);
        Expected { format, ..self.expected.clone() }
    }
}

impl Vault {
    pub fn save(&self, masker: &Masker) -> SavedVault {
        let save = |(position, secret): (usize, &Secret)| match self.restored.get(position) {
            Some(saved) if secret.sightings.len() <= usize::from(saved.beside.is_some()) => saved.clone(),
            _ => SavedSecret::of(secret, masker, position < MOST_SECRETS_WITH_HOSTS),
        };
        SavedVault {
            secrets: self.secrets.iter().enumerate().map(save).collect(),
            values: self.values.save(),
            harmless: self.harmless.iter().copied().collect(),
            by_name: self.by_name.clone().into_iter().collect(),
            by_file: self.by_file.clone().into_iter().collect(),
            empty_files: self.empty_files.iter().cloned().collect(),
        }
    }

    pub fn restore(catalog: &Catalog, disguise: Disguise, saved: &SavedVault) -> Self {
        let secrets: Vec<Secret> = saved.secrets.iter().map(|secret| secret.restore(catalog)).collect();
        let unseen = secrets.iter().enumerate().filter(|(_, secret)| !secret.reached_the_model());
        Self {
            unseen: unseen
                .map(|(position, it)| ((it.name.clone(), it.origin.place.clone()), SecretId(position)))
                .collect(),
            secrets,
            values: ValueIndex::restore(disguise, &saved.values),
            harmless: saved.harmless.iter().copied().collect(),
            by_name: saved.by_name.clone().into_iter().collect(),
            by_file: saved.by_file.clone().into_iter().collect(),
            empty_files: saved.empty_files.iter().cloned().collect(),
            restored: saved.secrets.clone(),
        }
    }
}

impl SavedSecret {
    fn of(secret: &Secret, masker: &Masker, with_hosts: bool) -> Self {
        let hosts = || if with_hosts { hosts_beside(secret, masker) } else { String::new() };
        let mut origin = secret.origin.clone();
        origin.mask(masker);
        Self {
            name: secret.name.clone(),
            kind: secret.kind.format().map_or(secret.kind.title(), |format| &format.id).to_owned(),
            origin,
            beside: secret.reached_the_model().then(hosts),
            issuers: secret.issuers.iter().map(|host| masker.words(host)).collect(),
        }
    }

    fn restore(&self, catalog: &Catalog) -> Secret {
        let kind = match self.kind.as_str() {
            "password" => CredentialKind::Password,
            "key" => CredentialKind::Key,
            id => catalog
                .secrets
                .formats()
                .by_id(id)
                .map_or(CredentialKind::Key, |format| CredentialKind::Format(Arc::clone(format))),
        };
        let quote = |hosts: &String| Quote { text: hosts.as_str().into(), span: 0..0, protection: Protection::None };
        let sightings = self.beside.iter().map(quote).collect();
        Secret { name: self.name.clone(), kind, origin: self.origin.clone(), sightings, issuers: self.issuers.clone() }
    }
}

/// The host names near a secret's sightings. They are all that `is_home` needs of the surrounding text.
fn hosts_beside(secret: &Secret, masker: &Masker) -> String {
    let mut hosts = indexmap::IndexSet::new();
    if names_a_host(secret) {
        // The scheme is kept so that `names_a_host` gives the same answer for the restored secret.
        hosts.insert("https://".to_owned());
    }
    for Quote { text, span, .. } in &secret.sightings {
        let text = text.expose();
        let near = &text
            [text.floor_char_boundary(span.start.saturating_sub(BESIDE))..text.floor_char_boundary(span.end + BESIDE)];
        let near = masker.blank(near, Protection::None).to_lowercase();
        let is_a_host = |word: &&str| {
            let ends_like_one =
                |ending: &str| (2..=12).contains(&ending.len()) && ending.bytes().all(|it| it.is_ascii_alphabetic());
            word.rsplit_once('.').is_some_and(|(_, ending)| ends_like_one(ending))
                || word.parse::<std::net::Ipv4Addr>().is_ok()
        };
        let words =
            near.split(|c: char| !c.is_ascii_alphanumeric() && !".-".contains(c)).map(|word| word.trim_matches('.'));
        hosts.extend(words.filter(is_a_host).map(str::to_owned));
    }
    hosts.into_iter().take(MOST_HOSTS).collect::<Vec<_>>().join(" ")
}
