//! What the sessions add up to.

use foldhash::HashMap;

use super::{Digest, EntryId};
use crate::analysis::tally::Tally;
use crate::analysis::traffic::Traffic;
use crate::report::ledger::Ledger;
use crate::report::secrets::Inventory;

#[derive(Default)]
pub struct FleetOverview {
    /// The sessions, indexed by the numbers that `traffic` knows them by.
    pub sessions: Vec<EntryId>,
    by_name: HashMap<String, EntryId>,
    pub tally: Tally,
    pub ledger: Ledger,
    pub inventory: Inventory,
    pub traffic: Traffic,
}

impl FleetOverview {
    pub fn add(&mut self, id: EntryId, digest: &Digest) {
        self.traffic.add(self.sessions.len(), &digest.flows);
        self.sessions.push(id);
        self.by_name.insert(digest.name.clone(), id);
        self.tally.add(digest.tally.clone());
        self.ledger.add(digest.incidents.iter().cloned());
        self.inventory.add(digest.secrets.iter().cloned());
    }

    /// `name` is how an incident or a secret names its session.
    pub fn session_named(&self, name: &str) -> Option<EntryId> {
        self.by_name.get(name).copied()
    }
}
