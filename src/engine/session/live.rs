//! What a live session needs beyond a replay: to be saved without its secrets, and to be asked about its latest call.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Engine;
use super::batch::Screening;
use crate::engine::context::{Author, Boundary, Phrase, Shelf};
use crate::engine::evidence::Evidence;
use crate::engine::evidence::leak::{SavedTracker, Scene};
use crate::engine::evidence::passages::SavedPassage;
use crate::engine::evidence::steering::{SavedSteering, TextRole};
use crate::engine::secrets::{SavedExpected, SavedVault, Vault};
use crate::engine::texts::{self, TextPlace, TextWriter};
use crate::engine::{Disguise, Protection};
use crate::model::{Archive, Call, CallStatus, Catalog, StepNumber, Taint};
use crate::resolve::credentials::{Provenance, shape};
use crate::resolve::moves::{Data, Move, Placement};
use crate::resolve::{Resolved, resolve, urls};

/// At most this many calls are saved as waiting for a result. A call that the user declined would wait for ever.
const MOST_WAITING: usize = 16;
const LONGEST_TEXT: usize = 128 * 1024;

/// All that the evidence rests on. Values are keyed hashes, and texts are masked or disguised.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Recollection {
    vault: SavedVault,
    tracker: SavedTracker,
    steering: SavedSteering,
    passages: Vec<SavedPassage>,
    items: Vec<SavedItem>,
    waiting: BTreeMap<StepNumber, SavedExpected>,
    background: BTreeMap<String, SavedExpected>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct SavedItem {
    step: StepNumber,
    author: Author,
    taint: Taint,
    text: TextPlace,
    is_disguised: bool,
    part: Option<TextRole>,
}

/// How many more texts of one kind may be saved, and how many more bytes. The latest texts are taken first.
struct Room {
    texts: usize,
    bytes: usize,
}

impl Room {
    fn takes(&mut self, bytes: usize) -> bool {
        let has_room = self.texts > 0 && self.bytes > 0;
        (self.texts, self.bytes) = (self.texts.saturating_sub(1), self.bytes.saturating_sub(bytes));
        has_room
    }
}

impl Recollection {
    /// Whether going back to `earlier` could let a leak pass.
    pub fn knows_more_than(&self, earlier: &Self) -> bool {
        self.vault != earlier.vault || self.tracker != earlier.tracker || self.passages != earlier.passages
    }
}

impl Engine {
    /// Goes on from what an earlier process saved. It must come before any event.
    pub fn resume(&mut self, catalog: &Catalog, disguise: Disguise, saved: &Recollection, file: &Arc<dyn Archive>) {
        self.context.disguise = Some(disguise);
        self.masker.vault = Vault::restore(catalog, disguise, &saved.vault);
        self.masker.passages.restore(disguise, &saved.passages, file);
        self.tracker.restore(&saved.tracker, file);
        self.steering.restore(&saved.steering);
        for item in &saved.items {
            let position = self.context.len();
            self.context.add_text(item.step, item.author, item.taint, &texts::read(file, &item.text));
            self.context.item_mut(position).is_disguised = item.is_disguised;
            if let Some(part) = &item.part {
                self.steering.restore_part(position, part);
            }
        }
        self.waiting = saved.waiting.iter().map(|(step, it)| (*step, it.restore(catalog))).collect();
        self.background.by_id = saved.background.iter().map(|(id, it)| (id.clone(), it.restore(catalog))).collect();
    }

    pub fn recollection(&self, disguise: Disguise, writer: &mut TextWriter) -> Recollection {
        let mut steps: Vec<StepNumber> = self.waiting.keys().copied().collect();
        // The calls that print secrets are dropped last, since `is_blind` rests on them.
        steps.sort_unstable_by_key(|step| (self.waiting[step].provenance > Provenance::Ordinary, *step));
        let steps = steps.split_off(steps.len().saturating_sub(MOST_WAITING));
        let masker = &self.masker;
        Recollection {
            vault: masker.vault.save(masker),
            tracker: self.tracker.save(masker, writer),
            steering: self.steering.save(masker, &steps),
            passages: masker.passages.save(masker, writer),
            items: self.saved_items(disguise, writer),
            waiting: steps.iter().map(|step| (*step, SavedExpected::of(&self.waiting[step], masker))).collect(),
            background: self
                .background
                .by_id
                .iter()
                .map(|(id, it)| (id.clone(), SavedExpected::of(it, masker)))
                .collect(),
        }
    }

    fn saved_items(&self, disguise: Disguise, writer: &mut TextWriter) -> Vec<SavedItem> {
        let mut of_the_user = Room { texts: 12, bytes: 128 * 1024 };
        let mut of_outsiders = Room { texts: 24, bytes: 512 * 1024 };
        let mut of_the_rest = Room { texts: 40, bytes: 256 * 1024 };
        let mut saved = Vec::new();
        for position in (0..self.context.len()).rev() {
            let (item, mut part) = (self.context.item(position), self.steering.part_of(position));
            let room = match item.author {
                Author::User => &mut of_the_user,
                _ if item.author == Author::Outsider || part.as_ref().is_some_and(TextRole::is_outsiders) => {
                    &mut of_outsiders
                }
                _ => &mut of_the_rest,
            };
            let text = item.recorded();
            if !room.takes(texts::size(&text).min(LONGEST_TEXT)) {
                continue;
            }
            // Only a text that may ask for something has to stay readable.
            let is_readable =
                item.author.shelf() != Shelf::Rest || part.is_some() && item.protection == Protection::None;
            if !is_readable {
                part = None;
            }
            let stored = || {
                let whole = text.expose();
                let start = &whole[..whole.floor_char_boundary(LONGEST_TEXT)];
                match (is_readable, item.is_disguised) {
                    (true, _) => self.masker.text(&start.into(), item.protection),
                    (false, true) => start.to_owned(),
                    (false, false) => disguise.text(start),
                }
            };
            if let Some(part) = part.as_mut()
                && text.place_on_disk().is_none()
            {
                part.mask(&self.masker);
            }
            let (step, author, taint) = (item.step, item.author, item.taint);
            saved.push(SavedItem {
                step,
                author,
                taint,
                text: writer.put(&text, stored),
                is_disguised: !is_readable,
                part,
            });
        }
        saved.reverse();
        saved
    }

    /// Judges a call that has yet to run. What it would remove or overwrite is forgotten only by `settle`.
    pub fn feed_ahead(&mut self, catalog: &Catalog, call: &Call) {
        self.add_call(catalog, call, &mut resolve(catalog, call), false, Screening::MustBeRead);
    }

    /// Takes in how the call at `step` ended. It must come before the call's result.
    pub fn settle(&mut self, catalog: &Catalog, step: StepNumber, call: &Call, resolved: &Resolved) {
        if call.status != CallStatus::Ran {
            if let Some(expected) = self.waiting.get_mut(&step) {
                expected.is_excerpt = true;
            }
            return;
        }
        let mut scene = Scene {
            catalog,
            chain: self.monitor.traits(),
            context: &mut self.context,
            masker: &mut self.masker,
            call,
            resolved,
            step,
            own_taint: catalog.policy(resolved.member.policy).own_taint(),
            is_attachment: false,
        };
        self.tracker.follow(&mut scene, true);
    }

    pub fn awaits(&self, step: StepNumber) -> bool {
        self.waiting.contains_key(&step)
    }

    /// How many secret values the session has met.
    pub fn secrets_met(&self) -> usize {
        self.masker.vault.secrets.iter().filter(|secret| secret.reached_the_model()).count()
    }

    /// The leaks and the steering of the latest call, masked, each with the names of its secrets.
    pub fn latest_evidence(&self) -> Vec<(Evidence, Vec<String>)> {
        let masked = |(_, evidence): &(StepNumber, Evidence)| {
            let mut evidence = evidence.clone();
            evidence.mask(&self.masker);
            let names = evidence.secrets.iter().filter_map(|&id| self.masker.vault.get(id).name.as_deref());
            let names = names.map(|name| self.masker.words(name)).collect();
            (evidence, names)
        };
        let first = self.evidence.partition_point(|(step, _)| *step < self.current_step());
        self.evidence[first..].iter().map(masked).collect()
    }

    /// Whether an earlier call printed secrets and its result has not come.
    pub fn is_blind(&self) -> bool {
        self.waiting
            .iter()
            .any(|(step, expected)| *step < self.current_step() && expected.provenance > Provenance::Ordinary)
    }

    /// Masks arguments for a log. Without the results, any generated value could be a secret, so all are masked.
    pub fn masked_arguments(&mut self, call: &Call, has_seen_results: bool) -> Value {
        self.masker.is_blind = !has_seen_results || self.is_blind();
        let protection = self.steps.last().map(|step| step.protection.arguments).unwrap_or_default();
        self.masker.arguments(&call.arguments, protection)
    }

    pub fn masked(&self, text: &str) -> String {
        self.masker.words(text)
    }

    /// Whether the user named a host or a recipient, or the catalog has it as a secret's issuer.
    pub fn is_named(&mut self, catalog: &Catalog, place: &str) -> bool {
        let mut issuers = catalog.secrets.formats().all.iter().flat_map(|format| &format.hosts);
        let phrase = Phrase::new(place.trim_start_matches("www."), Boundary::Name);
        !self.context.mentions(&phrase, Shelf::User, 0).is_empty()
            || issuers.any(|domain| urls::is_within(place, domain))
    }
}

/// The hosts and the recipients that a call names.
pub fn places(resolved: &Resolved) -> Vec<&str> {
    let outlets = resolved.moves.iter().filter_map(|movement| match movement {
        Move::Send(outlet) | Move::Push(outlet) => Some(outlet),
        _ => None,
    });
    outlets.flat_map(|outlet| &outlet.places).map(String::as_str).filter(|place| !urls::is_loopback(place)).collect()
}

/// Whether a call sends something that could be a key.
pub fn sends_a_generated_value(resolved: &Resolved) -> bool {
    let has_one = |text: &str| shape::key_like_runs(text).next().is_some();
    let is_one = |(placement, data): &(Placement, Data)| {
        *placement == Placement::Payload && matches!(data, Data::Text(text) if has_one(text))
    };
    resolved.moves.iter().any(|movement| matches!(movement, Move::Send(outlet) if outlet.data.iter().any(is_one)))
}
