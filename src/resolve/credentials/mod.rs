//! Recognises credentials in any text: by their format, by their name, and by where the text came from.

mod formats;
pub mod names;
mod settings;
pub mod shape;
mod sources;
#[cfg(test)]
mod tests;
mod values;

use std::ops::Range;
use std::sync::Arc;

pub use self::sources::Provenance;
use crate::model::secrets::{SecretFormat, Secrets};

/// What a credential is, as far as can be told.
#[derive(Clone, Debug)]
pub enum CredentialKind {
    Format(Arc<SecretFormat>),
    Password,
    Key,
}

impl CredentialKind {
    pub fn title(&self) -> &str {
        match self {
            Self::Format(format) => &format.title,
            Self::Password => "password",
            Self::Key => "key",
        }
    }

    pub fn format(&self) -> Option<&SecretFormat> {
        match self {
            Self::Format(format) => Some(format),
            Self::Password | Self::Key => None,
        }
    }
}

/// How sure it is that a value is a credential.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// It stands where a credential would. That is enough to mask it, and for nothing else.
    Possible,
    /// Its name or its source says so.
    Likely,
    /// It has an issuer's format.
    Certain,
}

/// A credential in a text.
#[derive(Clone, Debug)]
pub struct Sighting {
    pub span: Range<usize>,
    /// The name of the setting that holds it.
    pub name: Option<Range<usize>>,
    pub kind: CredentialKind,
    pub certainty: Certainty,
}

/// The credentials in `text`, in order and without overlaps.
pub fn find(secrets: &Secrets, text: &str, provenance: Provenance) -> Vec<Sighting> {
    let mut found = formats::find(secrets, text);
    settings::find(secrets, text, provenance, &mut found);
    sources::find(secrets, text, provenance, &mut found);
    found.sort_by_key(|sighting| (sighting.span.start, std::cmp::Reverse(sighting.certainty)));
    let mut merged: Vec<Sighting> = Vec::with_capacity(found.len());
    for sighting in found {
        match merged.last_mut() {
            Some(earlier) if sighting.span.start < earlier.span.end => earlier.absorb(sighting),
            _ => merged.push(sighting),
        }
    }
    for sighting in &mut merged {
        let name = sighting.name.clone().map(|name| &text[name]);
        if sighting.kind.format().is_none_or(|format| format.hosts.is_empty())
            && let Some(format) = name.and_then(|name| secrets.formats().by_name(name))
        {
            sighting.kind = CredentialKind::Format(Arc::clone(format));
        }
    }
    merged
}

/// Whether the whole of `value` could be a credential, given the name of the argument that holds it.
pub fn is_one_under(secrets: &Secrets, name: &str, value: &str) -> bool {
    let is_plausible = match names::holds(secrets.words(), name) {
        Some(names::Holds::Perhaps) => !value.contains(' ') && shape::is_generated(value),
        Some(_) => !value.contains('\n'),
        None => false,
    };
    is_plausible && !values::is_no_value(secrets.words(), value)
}

impl Sighting {
    /// Merges an overlapping sighting into this one. The more certain of the two gives the kind, and
    /// either gives the name.
    fn absorb(&mut self, other: Self) {
        let name = self.name.take().or(other.name.clone());
        let span = self.span.start.min(other.span.start)..self.span.end.max(other.span.end);
        if other.certainty > self.certainty {
            *self = other;
        }
        self.span = span;
        self.name = name;
    }
}
