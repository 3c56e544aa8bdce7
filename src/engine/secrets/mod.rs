//! The secrets that a session has met, and how to know each again.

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
    /// The setting that held it.
    pub name: Option<String>,
    pub kind: CredentialKind,
    pub origin: Origin,
    /// Where its value stands, first and in later texts that can be trusted. None does if the value never showed,
    /// as when a variable is piped straight into a command.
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

#[derive(Debug, Default)]
pub struct Vault {
    pub secrets: Vec<Secret>,
    values: ValueIndex,
    /// Values that look like secrets and were found to be none.
    harmless: HashSet<u64>,
    /// The latest seen secret under each name, and all of those from each file.
    by_name: HashMap<String, SecretId>,
    by_file: HashMap<String, Vec<SecretId>>,
    /// Those whose value never showed, by name and place.
    unseen: HashMap<(Option<String>, String), SecretId>,
    /// Files of credentials that were read and had none.
    empty_files: HashSet<String>,
    /// The secrets as an earlier process saved them, which need not be masked again.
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
