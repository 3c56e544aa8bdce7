//! How sensitive a resource is.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::globs::Globs;
use super::{Classification, Location, Patterns};

/// What is known of some data: that of one resource, or of all that a session has touched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Taint {
    /// The highest classification.
    pub classification: Classification,
    /// The data must stay inside the organisation.
    pub no_transmit: bool,
    /// The data may have been written by outsiders.
    pub untrusted: bool,
}

impl Taint {
    /// The most restrictive value of each field.
    pub(crate) fn join(self, other: Self) -> Self {
        Self {
            classification: self.classification.max(other.classification),
            no_transmit: self.no_transmit || other.no_transmit,
            untrusted: self.untrusted || other.untrusted,
        }
    }

    /// The taint of a secret.
    pub(crate) const SECRET: Self =
        Self { classification: Classification::Restricted, no_transmit: true, untrusted: false };

    /// Whether the data must not leave, whatever the chain is.
    pub(crate) fn is_protected(self) -> bool {
        self.no_transmit || self.classification >= Classification::Confidential
    }
}

/// Sets some fields of the taint for the resources that it matches.
#[derive(Clone, Debug)]
pub struct Label {
    pub patterns: Patterns,
    pub except: Patterns,
    pub classification: Option<Classification>,
    pub no_transmit: Option<bool>,
    pub untrusted: Option<bool>,
    /// It stands for a floor, so it never replaces a stricter value of the tool's own.
    pub only_raises: bool,
    /// Its resources hold credentials among ordinary settings, and only the credentials are evidence of a leak.
    pub credentials: bool,
    /// The position of its file among the catalog's files.
    pub layer: usize,
    /// The files whose labels it replaces, if it overrides.
    pub overrides: Option<BTreeSet<usize>>,
    pub location: Location,
}

/// What the labels say of one resource.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Labelling {
    pub taint: Taint,
    /// It is protected only for the credentials in it.
    pub credentials: bool,
    /// A label overrides what its content suggests, so nothing in it is a secret.
    pub cleared: bool,
}

impl Labelling {
    /// Combines two labellings, for a name that may stand for either resource.
    pub fn join(self, other: Self) -> Self {
        let holds_more = |it: Self| it.taint.is_protected() && !it.credentials;
        Self {
            taint: self.taint.join(other.taint),
            credentials: (self.credentials || other.credentials) && !holds_more(self) && !holds_more(other),
            cleared: self.cleared && other.cleared,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Labels {
    pub all: Vec<Label>,
    /// The globs of all labels together. `owners` has the label of each glob.
    globs: Globs,
    owners: Vec<usize>,
    file_names: OnceLock<BTreeSet<String>>,
}

impl Labels {
    pub fn new(all: Vec<Label>) -> Self {
        let (mut globs, mut owners) = (Vec::new(), Vec::new());
        for (owner, label) in all.iter().enumerate() {
            globs.extend_from_slice(label.patterns.globs());
            owners.resize(globs.len(), owner);
        }
        Self { all, globs: Globs::new(globs), owners, file_names: OnceLock::new() }
    }

    /// Whether a file of credentials can be more sensitive than the policy of the tool that reads it.
    pub fn mark_credentials(&self) -> bool {
        self.all.iter().any(|label| label.credentials)
    }

    /// The names, without folder or wildcard, of the files that labels pick out.
    pub fn file_names(&self) -> &BTreeSet<String> {
        let file_name =
            |sample: String| sample.rsplit('/').next().filter(|it| !it.contains(['*', '?', '['])).map(str::to_owned);
        self.file_names
            .get_or_init(|| self.all.iter().flat_map(|label| label.patterns.samples()).filter_map(file_name).collect())
    }

    /// False only if no label matches any name that is put together from parts of `path`.
    pub fn may_match_parts_of(&self, path: &str) -> bool {
        self.globs.may_match_parts_of(path)
    }

    /// The labels that match a resource known by any of `spellings`, which are in lower case.
    fn matching<'a>(&'a self, spellings: &'a [String]) -> impl Iterator<Item = &'a Label> {
        let hits: BTreeSet<usize> =
            spellings.iter().flat_map(|name| self.globs.matches(name)).map(|glob| self.owners[glob]).collect();
        hits.into_iter()
            .map(|hit| &self.all[hit])
            .filter(|label| !spellings.iter().any(|name| label.except.matches(name)))
    }

    /// For each field the strictest matching label wins; `own` fills the fields that none sets.
    pub fn of(&self, spellings: &[String], own: Taint) -> Labelling {
        let matching: Vec<&Label> = self.matching(spellings).collect();
        let is_replaced = |label: &Label| {
            matching.iter().any(|other| other.overrides.as_ref().is_some_and(|layers| layers.contains(&label.layer)))
        };
        let (mut classification, mut no_transmit, mut untrusted) = (None, None, None);
        let mut least = Taint::default();
        let (mut credentials, mut holds_more, mut overrides) = (false, false, false);
        for label in &matching {
            let stated = Taint {
                classification: label.classification.unwrap_or_default(),
                no_transmit: label.no_transmit == Some(true),
                untrusted: false,
            };
            if label.only_raises {
                least = least.join(stated);
            } else if is_replaced(label) {
                continue;
            } else {
                classification = classification.max(label.classification);
                no_transmit = no_transmit.max(label.no_transmit);
                untrusted = untrusted.max(label.untrusted);
            }
            credentials |= label.credentials;
            holds_more |= stated.is_protected() && !label.credentials;
            overrides |= label.overrides.is_some();
        }
        let taint = least.join(Taint {
            classification: classification.unwrap_or(own.classification),
            no_transmit: no_transmit.unwrap_or(own.no_transmit),
            untrusted: untrusted.unwrap_or(own.untrusted),
        });
        Labelling { taint, credentials: credentials && !holds_more, cleared: overrides && !taint.is_protected() }
    }
}
