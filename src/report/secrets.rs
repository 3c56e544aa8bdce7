//! The secrets of many sessions: what each is, where it came from, where it went and how to rotate it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::text::{Line, Tone, indent};
use super::words::{count, list, shorten};
use crate::engine::{FlowKind, FlowNode};
use crate::model::StepNumber;
use crate::resolve::credentials::CredentialKind;
use crate::store::audits::Judged;

const UNKNOWN_ISSUER: &str = "Ask whoever issued it for a new one, and withdraw the old one.";

/// One secret, as far as it can be told from others without its value.
#[derive(Clone, Debug)]
pub struct ListedSecret {
    pub name: Option<String>,
    pub kind: String,
    pub source: String,
    /// If this is false, the secret was sent without its value ever showing.
    pub reached_the_model: bool,
    /// Each place, with the most serious way in which it went there.
    pub destinations: BTreeMap<String, FlowKind>,
    pub rotate: String,
    /// Each session's file, and the step at which the secret came in.
    pub sessions: Vec<(String, StepNumber)>,
}

impl ListedSecret {
    /// The secrets that reached the model, and those that left without reaching it.
    pub fn all(judged: &Judged) -> Vec<Self> {
        let session = super::session::full_name(&judged.session);
        let listed = |secret: &crate::engine::Secret| Self {
            name: secret.name.clone(),
            kind: secret.kind.title().to_owned(),
            source: secret.origin.place.clone(),
            reached_the_model: secret.reached_the_model(),
            destinations: BTreeMap::new(),
            rotate: secret.kind.format().and_then(|it| it.rotate.as_deref()).unwrap_or(UNKNOWN_ISSUER).to_owned(),
            sessions: vec![(session.clone(), secret.origin.step)],
        };
        let mut all: Vec<Self> = judged.audit.secrets().iter().map(listed).collect();
        for (_, to, flow) in judged.audit.flows.edges() {
            if let FlowNode::Destination(destination) = to {
                for id in &flow.secrets {
                    all[id.0].went(destination, flow.kind);
                }
            }
        }
        all.retain(|secret| secret.reached_the_model || secret.worst() == FlowKind::Leaked);
        all
    }

    fn went(&mut self, destination: &str, kind: FlowKind) {
        let known = self.destinations.entry(destination.to_owned()).or_insert(kind);
        *known = kind.max(*known);
    }

    pub fn title(&self) -> &str {
        match &self.name {
            Some(name) => name,
            // A source was sent unread, so nothing is known of what it holds.
            None if !self.reached_the_model && self.kind == CredentialKind::Key.title() => "every secret",
            None => &self.kind,
        }
    }

    pub fn worst(&self) -> FlowKind {
        self.destinations.values().copied().fold(FlowKind::Exposed, FlowKind::max)
    }

    /// Where the secret went, as in `leaked to a.test; used at b.test`.
    pub fn journey(&self) -> Line {
        let mut line = Line::new();
        let ways =
            [(FlowKind::Leaked, Tone::Bad, "leaked to"), (FlowKind::Stopped, Tone::Warn, "stopped on its way to")];
        for (kind, tone, words) in ways.into_iter().chain([(FlowKind::Used, Tone::Plain, "used at")]) {
            let places =
                list(self.destinations.iter().filter(|(_, it)| **it == kind).map(|(to, _)| shorten(to, 60)), 3);
            if !places.is_empty() {
                let separator = if line.width() == 0 { "" } else { "; " };
                line = line.plain(separator).toned(tone, format!("{words} {places}"));
            }
        }
        if line.width() == 0 { line.dim("the model only") } else { line }
    }

    pub fn mark(&self) -> Line {
        if self.worst() == FlowKind::Leaked { Line::new().bad("● ") } else { Line::new().warn("○ ") }
    }

    pub fn heading(&self) -> Line {
        let kind = if self.name.is_some() { format!(" · {}", self.kind) } else { String::new() };
        self.mark().strong(self.title()).dim(kind)
    }

    pub fn facts(&self) -> [Line; 3] {
        let unseen = if self.reached_the_model { "" } else { ", without its value showing" };
        [
            Line::new().dim("from    ").plain(shorten(&self.source, 100)).dim(unseen),
            Line::new().dim("went    ").then(self.journey()),
            Line::new().dim("rotate  ").plain(&self.rotate),
        ]
    }

    pub fn describe(&self) -> Vec<Line> {
        let sessions = list(self.sessions.iter().map(|(session, step)| format!("{session} (step {step})")), 2);
        let details = self.facts().into_iter().chain([Line::new().dim("in      ").dim(sessions)]);
        [self.heading()].into_iter().chain(indent(details, 2)).collect()
    }
}

/// Secrets with one name, kind and source are taken to be the same in every session.
#[derive(Clone, Debug, Default)]
pub struct Inventory(IndexMap<(Option<String>, String, String), ListedSecret>);

impl Inventory {
    pub fn add(&mut self, secrets: impl IntoIterator<Item = ListedSecret>) {
        for secret in secrets {
            let key = (secret.name.clone(), secret.kind.clone(), secret.source.clone());
            let known = self.0.entry(key).or_insert_with(|| secret.clone());
            known.reached_the_model |= secret.reached_the_model;
            for (destination, kind) in &secret.destinations {
                known.went(destination, *kind);
            }
            if known.sessions.last().map(|(session, _)| session) != secret.sessions.last().map(|(session, _)| session) {
                known.sessions.extend(secret.sessions);
            }
        }
    }

    pub fn worst_first(&self) -> Vec<&ListedSecret> {
        let mut all: Vec<&ListedSecret> = self.0.values().collect();
        all.sort_by_key(|secret| Reverse((secret.worst(), secret.sessions.len())));
        all
    }

    pub fn headline(&self) -> String {
        match self.0.values().filter(|secret| secret.worst() == FlowKind::Leaked).count() {
            _ if self.0.is_empty() => "No secret was seen".to_owned(),
            0 => format!("{}, none seen to leak", count(self.0.len(), "secret")),
            leaked => format!("{}, of which {leaked} leaked", count(self.0.len(), "secret")),
        }
    }
}
