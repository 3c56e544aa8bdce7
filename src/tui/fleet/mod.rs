//! All sessions, judged in the background. Only a digest of each is kept; opening one reads it again.

mod digest;
mod overview;

use std::collections::BTreeSet;
use std::sync::mpsc;

use indexmap::{IndexMap, IndexSet};

pub use self::digest::Digest;
use self::overview::FleetOverview;
use super::jobs::{Jobs, Task};
use crate::store::audits::{Audited, Auditor};
use crate::store::sessions::{Found, Input, InputError};

/// One session of an input, which may hold several.
#[derive(Clone, Debug)]
pub struct SessionRef {
    pub id: EntryId,
    pub input: Input,
    pub position: usize,
}

pub enum FleetEntry {
    Session { input: Input, digest: Box<Digest> },
    Unreadable(InputError),
}

impl FleetEntry {
    pub fn digest(&self) -> Option<&Digest> {
        match self {
            Self::Session { digest, .. } => Some(digest),
            Self::Unreadable(_) => None,
        }
    }
}

/// An entry's place in the fleet: its input, and its position there.
pub type EntryId = (usize, usize);

struct Slot {
    input: Input,
    /// `None` until it has been judged.
    entries: Option<Vec<FleetEntry>>,
}

struct Loader {
    task: Task<()>,
    arrivals: mpsc::Receiver<(String, Audited<Digest>)>,
}

#[derive(Default)]
pub struct Fleet {
    slots: IndexMap<String, Slot>,
    /// The slots that must be judged again.
    stale: BTreeSet<usize>,
    loader: Option<Loader>,
    pub overview: FleetOverview,
    /// It grows with every change, so that a view can tell when to build its rows again.
    pub version: usize,
}

impl Fleet {
    /// An empty fleet with a later version than `old`, so that every view builds its rows again.
    pub fn after(old: &Self) -> Self {
        Self { version: old.version + 1, ..Self::default() }
    }

    /// Takes in new inputs, and new versions of known ones.
    pub fn add(&mut self, found: Found) {
        for error in found.errors {
            let input = Input::named(&error.source);
            self.slots.insert(error.source.clone(), Slot { input, entries: Some(vec![FleetEntry::Unreadable(error)]) });
        }
        self.version += 1;
        for input in found.inputs {
            let slot = self.slots.entry(input.name());
            self.stale.insert(slot.index());
            slot.and_modify(|slot| slot.input = input.clone()).or_insert(Slot { input, entries: None });
        }
    }

    /// Judges everything again. What was known stays in view meanwhile.
    pub fn invalidate(&mut self) {
        (self.stale, self.loader) = ((0..self.slots.len()).collect(), None);
    }

    /// Judges the sessions that have one of these incidents again, after a decision on them.
    pub fn invalidate_incidents(&mut self, ids: &IndexSet<&str>) {
        // The sessions that are still loading are being judged without the decision, so start over.
        if self.is_loading() {
            return self.invalidate();
        }
        let has_one = |digest: &Digest| digest.incidents.iter().any(|incident| ids.contains(incident.id.as_str()));
        let touched = self.entries().filter(|(_, entry)| entry.digest().is_some_and(has_one));
        let slots: Vec<usize> = touched.map(|((slot, _), _)| slot).collect();
        self.stale.extend(slots);
    }

    pub fn entries(&self) -> impl Iterator<Item = (EntryId, &FleetEntry)> {
        let slots = self.slots.values().enumerate();
        slots.flat_map(|(index, slot)| {
            slot.entries.iter().flatten().enumerate().map(move |(at, entry)| ((index, at), entry))
        })
    }

    pub fn entry(&self, (slot, position): EntryId) -> Option<&FleetEntry> {
        self.slots.get_index(slot)?.1.entries.as_ref()?.get(position)
    }

    pub fn digest(&self, id: EntryId) -> Option<&Digest> {
        self.entry(id)?.digest()
    }

    pub fn session(&self, id: EntryId) -> Option<SessionRef> {
        let FleetEntry::Session { input, digest } = self.entry(id)? else { return None };
        Some(SessionRef { id, input: input.clone(), position: digest.position })
    }

    pub fn errors(&self) -> usize {
        self.entries().filter(|(_, entry)| entry.digest().is_none()).count()
    }

    pub fn is_loading(&self) -> bool {
        self.task().is_some_and(Task::is_running)
    }

    /// The inputs, in the order of their slots.
    pub fn inputs(&self) -> Vec<Input> {
        self.slots.values().map(|slot| slot.input.clone()).collect()
    }

    pub fn files(&self) -> usize {
        self.slots.len()
    }

    pub fn files_waiting(&self) -> usize {
        self.slots.values().filter(|slot| slot.entries.is_none()).count()
    }

    pub fn files_skipped(&self) -> usize {
        self.slots.values().filter(|slot| slot.entries.as_ref().is_some_and(Vec::is_empty)).count()
    }

    pub fn task(&self) -> Option<&Task<()>> {
        self.loader.as_ref().map(|loader| &loader.task)
    }

    /// Takes in what has been judged and starts on what is stale.
    pub fn update(&mut self, auditor: &Auditor, jobs: &Jobs) {
        let is_idle = !self.is_loading();
        let mut changed = self.receive();
        if is_idle && !self.stale.is_empty() {
            let inputs: Vec<Input> =
                std::mem::take(&mut self.stale).into_iter().map(|slot| self.slots[slot].input.clone()).collect();
            let (auditor, (sender, arrivals)) = (auditor.clone(), mpsc::channel());
            let task = jobs.start(move |progress| {
                auditor.audit_all(&inputs, Digest::of, |input, audited| {
                    _ = sender.send((input.name(), audited));
                    progress.check()
                })
            });
            self.loader = Some(Loader { task, arrivals });
            changed |= self.receive();
        }
        if changed {
            let mut overview = FleetOverview::default();
            for (id, digest) in self.entries().filter_map(|(id, entry)| Some((id, entry.digest()?))) {
                overview.add(id, digest);
            }
            (self.overview, self.version) = (overview, self.version + 1);
        }
    }

    fn receive(&mut self) -> bool {
        let mut any = false;
        for (name, audited) in self.loader.iter().flat_map(|loader| loader.arrivals.try_iter()) {
            let Some(Slot { input, entries }) = self.slots.get_mut(&name) else { continue };
            let sessions = audited
                .sessions
                .into_iter()
                .map(|digest| FleetEntry::Session { input: input.clone(), digest: Box::new(digest) });
            *entries = Some(sessions.chain(audited.errors.into_iter().map(FleetEntry::Unreadable)).collect());
            any = true;
        }
        any
    }
}
