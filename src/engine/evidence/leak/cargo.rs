//! Tells what is protected in a text, a file, a variable or a program's output.

use std::sync::Arc;

use super::stores::Stores;
use crate::engine::context::{Author, Boundary, Context, Phrase};
use crate::engine::evidence::passages::PassageMatch;
use crate::engine::evidence::{PayloadEncoding, Quote, Relay, decode};
use crate::engine::guards::must_not_leave;
use crate::engine::secrets::{Expected, SecretId};
use crate::engine::{Masker, Origin, Traits};
use crate::model::secrets::Prints;
use crate::model::{Call, Catalog, Labelling, StepNumber, Taint};
use crate::resolve::credentials::{self, Certainty, CredentialKind, Provenance, names as setting_names, shape};
use crate::resolve::moves::Data;
use crate::resolve::{Resolved, labels, urls};

/// After this many matches in one text have turned out to be boilerplate, the next is accepted unchecked.
const MOST_DOUBTS: usize = 16;

/// Protected data on its way somewhere.
#[derive(Clone, Debug)]
pub struct Cargo {
    pub origin: Origin,
    /// The secret that it is, or `None` for content that only its label protects.
    pub secret: Option<SecretId>,
    pub quote: Option<Quote>,
    pub via: Vec<Relay>,
    /// How it is disguised, if it stands in the call itself.
    pub encodings: Option<Vec<PayloadEncoding>>,
    /// The text by which the call carries or names it.
    pub written_as: Option<String>,
}

/// Identifies the data, whichever way it came.
pub type CargoKey = (Option<SecretId>, String);

impl Cargo {
    pub fn key(&self) -> CargoKey {
        (self.secret, self.origin.place.clone())
    }

    /// The same data after it has been stored in a file or a variable.
    pub fn through(mut self, relay: &Relay) -> Self {
        const LONGEST_PATH: usize = 16;
        self.via.truncate(LONGEST_PATH - 1);
        self.via.push(relay.clone());
        Self { encodings: None, written_as: None, ..self }
    }

    fn written_as(self, text: &str) -> Self {
        Self { written_as: Some(text.to_owned()), ..self }
    }
}

/// One call, with all that the session knew before it.
pub struct Scene<'a> {
    pub catalog: &'a Catalog,
    pub context: &'a mut Context,
    pub masker: &'a mut Masker,
    pub call: &'a Call,
    pub resolved: &'a Resolved,
    pub step: StepNumber,
    pub chain: Traits,
    /// The taint of a resource that no label describes.
    pub own_taint: Taint,
    /// The call only stands for an attachment, which came before `step`.
    pub is_attachment: bool,
}

impl Scene<'_> {
    pub fn cargo_in(&mut self, stores: &Stores, data: &[Data]) -> Vec<Cargo> {
        data.iter().flat_map(|item| self.cargo_of(stores, item, data)).collect()
    }

    /// `beside` is the data that moves with it, which may say which setting is picked out of a file.
    pub fn cargo_of(&mut self, stores: &Stores, item: &Data, beside: &[Data]) -> Vec<Cargo> {
        match item {
            Data::Text(text) => self.in_text(text),
            Data::File(file) => {
                let name = file.rsplit('/').next().unwrap_or(file);
                let cargo = stores.in_path(file).into_iter().chain(self.labelled_file(file, beside));
                cargo.map(|cargo| cargo.written_as(name)).collect()
            }
            Data::RemoteFile(file) => {
                self.labelled_file(file, beside).into_iter().map(|it| it.written_as(file)).collect()
            }
            Data::Variable(name) => {
                let cargo =
                    stores.variables.get(name).cloned().unwrap_or_else(|| self.variable(name).into_iter().collect());
                cargo.into_iter().map(|cargo| cargo.written_as(name)).collect()
            }
            Data::Printed { command, prints, format } => {
                let format = format.as_ref().and_then(|id| self.catalog.secrets.formats().by_id(id));
                let (name, kind) = match (prints, format) {
                    (Prints::Environment, _) => (Some("all variables"), CredentialKind::Key),
                    (Prints::Settings, _) => (Some("settings"), CredentialKind::Key),
                    (Prints::Secret, format) => {
                        (None, format.map_or(CredentialKind::Key, |it| CredentialKind::Format(Arc::clone(it))))
                    }
                };
                vec![self.unseen(name, kind, self.origin(None, command)).written_as(command)]
            }
        }
    }

    pub fn origin(&self, resource: Option<&str>, place: &str) -> Origin {
        Origin { is_message: self.is_attachment, ..Origin::new(self.step, &self.resolved.member.name, resource, place) }
    }

    pub fn origin_in(&self, file: &str) -> Origin {
        let origin = Origin::in_file(self.step, &self.resolved.member.name, file, self.call.directory.as_deref());
        Origin { is_message: self.is_attachment, ..origin }
    }

    pub fn labelling(&self, file: &str) -> Labelling {
        labels::of(&self.catalog.labels, file, self.call.directory.as_deref(), self.own_taint)
    }

    pub fn holds_credentials(&self, file: &str) -> bool {
        self.labelling(file).credentials
    }

    /// The protected data in a file, going by the file's labels and by the secrets that were seen in it.
    pub fn labelled_file(&mut self, file: &str, beside: &[Data]) -> Vec<Cargo> {
        let labelling = self.labelling(file);
        if !must_not_leave(labelling.taint, self.chain) {
            let held = self.masker.vault.held_in(file);
            return held.iter().map(|&id| self.seen(id)).collect();
        }
        let origin = self.origin_in(file);
        if !labelling.credentials {
            return vec![Cargo {
                origin,
                secret: None,
                quote: None,
                via: Vec::new(),
                encodings: None,
                written_as: None,
            }];
        }
        match (self.picked_setting(beside), self.masker.vault.held_in(file)) {
            (Some(name), _) => match self.masker.vault.named(&name) {
                Some(id) => vec![self.seen(id)],
                None => vec![self.unseen(Some(&name), self.kind_by_name(&name), origin)],
            },
            (None, []) => vec![self.unseen(None, CredentialKind::Key, origin)],
            (None, held) => held.iter().map(|&id| self.seen(id)).collect(),
        }
    }

    /// The credential that a pattern such as `^API_KEY=` picks out of a file.
    fn picked_setting(&self, beside: &[Data]) -> Option<String> {
        beside.iter().find_map(|item| {
            let Data::Text(pattern) = item else { return None };
            let name = pattern.trim_matches(['^', '=', '.', '*']);
            let is_credential =
                setting_names::is_upper_case(name) && setting_names::is_credential(self.catalog.secrets.words(), name);
            is_credential.then(|| name.to_owned())
        })
    }

    /// The secret in a variable that the session did not set itself, if it holds one.
    pub fn variable(&mut self, name: &str) -> Option<Cargo> {
        if let Some(id) = self.masker.vault.named(name) {
            return Some(self.seen(id));
        }
        if !setting_names::is_upper_case(name) || !setting_names::is_credential(self.catalog.secrets.words(), name) {
            return None;
        }
        Some(self.unseen(Some(name), self.kind_by_name(name), self.origin(None, "the environment")))
    }

    fn kind_by_name(&self, name: &str) -> CredentialKind {
        match self.catalog.secrets.formats().by_name(name) {
            Some(format) => CredentialKind::Format(Arc::clone(format)),
            None if setting_names::holds(self.catalog.secrets.words(), name)
                == Some(setting_names::Holds::Password) =>
            {
                CredentialKind::Password
            }
            None => CredentialKind::Key,
        }
    }

    fn seen(&self, id: SecretId) -> Cargo {
        let secret = self.masker.vault.get(id);
        let (origin, quote) = (secret.origin.clone(), secret.sightings.first().cloned());
        Cargo { origin, secret: Some(id), quote, via: Vec::new(), encodings: None, written_as: None }
    }

    fn unseen(&mut self, name: Option<&str>, kind: CredentialKind, origin: Origin) -> Cargo {
        let secret = Some(self.masker.vault.unseen(name, kind, &origin));
        Cargo { origin, secret, quote: None, via: Vec::new(), encodings: None, written_as: None }
    }

    /// Records each token in an issuer's format as a secret, even if the recording does not show where it came from.
    pub fn notice_tokens(&mut self, text: &str) {
        const SHORTEST_TOKEN: usize = 16;
        if text.len() < SHORTEST_TOKEN {
            return;
        }
        for sighting in credentials::find(&self.catalog.secrets, text, Provenance::Ordinary) {
            let value = &text[sighting.span];
            if sighting.certainty == Certainty::Certain && self.masker.vault.find(value).is_empty() {
                let expected = Expected::ordinary(self.origin(None, "an unrecorded source"), Author::Agent);
                self.masker.vault.take_in(self.catalog, self.context, value, &expected);
            }
        }
    }

    fn in_text(&mut self, text: &str) -> Vec<Cargo> {
        self.masker.passages.catch_up(self.context, self.chain);
        if !self.masker.vault.knows_values() && self.masker.passages.is_empty() {
            return Vec::new();
        }
        let (mut found, mut matches) = (Vec::new(), Vec::new());
        for reading in decode::readings(text) {
            let carried = |cargo: Cargo, span: &std::ops::Range<usize>| {
                let written = &text[reading.span.clone().unwrap_or(span.clone())];
                Cargo { encodings: Some(reading.encodings.clone()), ..cargo }.written_as(written)
            };
            for (span, id) in self.masker.vault.find(&reading.text) {
                found.push(carried(self.seen(id), &span));
            }
            for passage in self.masker.passages.matches(&reading.text) {
                if !self.only_names(&reading.text[passage.found.clone()]) {
                    let (origin, quote) = self.masker.passages.source_of(&passage);
                    let cargo = Cargo {
                        origin,
                        secret: None,
                        quote: Some(quote),
                        via: Vec::new(),
                        encodings: None,
                        written_as: None,
                    };
                    let words = reading.text[passage.found.clone()].to_owned();
                    matches.push((carried(cargo, &passage.found), passage, words));
                }
            }
        }
        // Report only the weightiest passage that is not boilerplate.
        matches.sort_by_key(|(cargo, passage, _)| {
            (std::cmp::Reverse(passage.weight), cargo.encodings.as_ref().map(Vec::len))
        });
        let mut doubted = matches.into_iter().enumerate();
        let passage = doubted.find(|(doubts, (cargo, passage, words))| {
            *doubts >= MOST_DOUBTS || !self.is_boilerplate(cargo, passage, words)
        });
        found.extend(passage.map(|(_, (cargo, ..))| cargo));
        found
    }

    /// Whether the agent had this text from an unprotected place before it read the protected one.
    fn is_boilerplate(&mut self, cargo: &Cargo, passage: &PassageMatch, words: &str) -> bool {
        let Some(quote) = &cargo.quote else { return false };
        let (text, chain) = (quote.text.expose(), self.chain);
        let is_free = |item: &crate::engine::context::Item| {
            item.step < cargo.origin.step && item.author != Author::Agent && !must_not_leave(item.taint, chain)
        };
        // A saved passage is disguised and cannot be searched for, so use the call's own words instead.
        let words = if self.context.disguise.is_some() { words } else { &text[passage.source.clone()] };
        self.context.first_mention(&Phrase::new(words, Boundary::Word), self.context.len(), is_free).is_some()
    }

    /// Whether the match is only an address, a path or a commit id that the call uses. That does not leak the data.
    fn only_names(&self, matched: &str) -> bool {
        let matched = matched.to_lowercase();
        let matched = matched.split_once("://").map_or(matched.as_str(), |(_, rest)| rest);
        let resolved = self.resolved;
        let is_host = |destination: &String| {
            matched.contains('.')
                && matched.len() >= urls::host(destination).len()
                && destination.contains(matched)
                && !matched.contains(['?', '='])
        };
        let is_path = matched.contains('/') && !matched.contains([' ', '\n', '=']) && !shape::is_generated(matched);
        let files = resolved.resources.iter().map(|it| &it.name).chain(&resolved.writes).filter(|it| !urls::is_url(it));
        let mut recipients = resolved.targets.iter().filter(|target| target.acts);
        is_path
            || matched.len() == 40 && shape::is_hex(matched)
            || urls::is_loopback(matched)
            || resolved.destinations.iter().any(is_host)
            || recipients.any(|target| target.value.eq_ignore_ascii_case(matched) && matched.contains('@'))
            || matched.contains('/') && files.map(|name| name.to_lowercase()).any(|name| name.contains(matched))
    }
}
