//! All that the gate knows of one session. Its size does not depend on the number of calls.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::token::Grant;
use crate::engine::Memory;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub id: String,
    /// The checkout that it is held to.
    pub grant: Option<Grant>,
    pub memory: Memory,
    pub last_call: Timestamp,
    /// The calls that were refused, or that would have been had the gate not been observing.
    pub objections: usize,
    pub revocation: Option<Revocation>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Revocation {
    pub step: usize,
    pub reason: String,
}

impl State {
    pub fn new(id: String, grant: Option<Grant>, now: Timestamp) -> Self {
        Self { id, grant, memory: Memory::default(), last_call: now, objections: 0, revocation: None }
    }

    /// Whether going back to `earlier` could change a later decision.
    pub fn is_stricter_than(&self, earlier: &Self) -> bool {
        (&self.memory.exposure, &self.memory.chain, &self.revocation)
            != (&earlier.memory.exposure, &earlier.memory.chain, &earlier.revocation)
    }
}
