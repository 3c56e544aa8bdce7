//! The secrets that a session has met, and how to recognise each in later text.

mod background;
mod homes;
mod intake;
mod saved;
mod values;

use foldhash::{HashMap, HashSet};

pub use self::background::Background;
pub use self::homes::is_home;
pub use self::intake::{Expected, Protection};
use self::saved::SavedSecret;
pub use self::saved::{SavedExpected, SavedVault};
use self::values::ValueIndex;
use super::Origin;
use super::evidence::Quote;
use crate::resolve::credentials::CredentialKind;

/// A secret's position among those of its session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub struct SecretId(pub usize);

#[derive(Clone, Debug)]
pub struct Secret {
    /// The name of the setting that held it.
    pub name: Option<String>,
    pub kind: CredentialKind,
    pub origin: Origin,
    /// Where its value was seen: the first time, and later in texts that can be trusted. This is empty if the value
    /// never showed, as when a variable is piped straight into a command.
    pub sightings: Vec<Quote>,
    /// The hosts of the call that returned it.
    issuers: Vec<String>,
}

impl Secret {
    pub fn reached_the_model(&self) -> bool {
        !self.sightings.is_empty()
    }

    /// Its name, or else what it is.
    pub fn title(&self) -> &str {
        self.name.as_deref().unwrap_or(self.kind.title())
    }
}

/// The secrets of one session, indexed by value, by name and by file.
#[derive(Debug, Default)]
pub struct Vault {
    pub secrets: Vec<Secret>,
    values: ValueIndex,
    /// The fingerprints of values that look like secrets but were judged harmless.
    harmless: HashSet<u64>,
    /// The latest secret that was seen under each name.
    by_name: HashMap<String, SecretId>,
    /// All the secrets that were seen in each file.
    by_file: HashMap<String, Vec<SecretId>>,
    /// The secrets whose value never showed, by name and place.
    unseen: HashMap<(Option<String>, String), SecretId>,
    /// The files of credentials that were read, and in which no credential was recognised.
    empty_files: HashSet<String>,
    /// The secrets as an earlier process saved them. One with no new sighting is saved again as it is here.
    restored: Vec<SavedSecret>,
}

impl Vault {
    pub fn get(&self, id: SecretId) -> &Secret {
        &self.secrets[id.0]
    }

    pub fn knows_values(&self) -> bool {
        !self.values.is_empty()
    }

    /// Each known value in `text`, or a part of one that is long enough to be no accident.
    pub fn find(&self, text: &str) -> Vec<(std::ops::Range<usize>, SecretId)> {
        self.values.find(text)
    }

    pub fn named(&self, name: &str) -> Option<SecretId> {
        self.by_name.get(name).copied()
    }

    pub fn held_in(&self, file: &str) -> &[SecretId] {
        self.by_file.get(file).map_or(&[], Vec::as_slice)
    }

    pub fn was_read_and_had_none(&self, file: &str) -> bool {
        self.empty_files.contains(file) && self.held_in(file).is_empty()
    }

    /// The secret that stands for a source whose content has not been seen.
    pub fn unseen(&mut self, name: Option<&str>, kind: CredentialKind, origin: &Origin) -> SecretId {
        let name = name.map(str::to_owned);
        *self.unseen.entry((name.clone(), origin.place.clone())).or_insert_with(|| {
            self.secrets.push(Secret {
                name,
                kind,
                origin: origin.clone(),
                sightings: Vec::new(),
                issuers: Vec::new(),
            });
            SecretId(self.secrets.len() - 1)
        })
    }

    fn add(&mut self, value: &str, secret: Secret) -> SecretId {
        let id = SecretId(self.secrets.len());
        self.values.add(value, id);
        if let Some(name) = &secret.name {
            self.by_name.insert(name.clone(), id);
        }
        self.secrets.push(secret);
        id
    }
}
