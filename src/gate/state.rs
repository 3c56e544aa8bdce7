//! All that the gate knows of one session. Its size does not grow with the number of calls.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::texts::TextFile;
use super::token::CheckedOutChain;
use crate::engine::{Memory, Recollection};
use crate::model::StepNumber;
use crate::read::hook::HookAgent;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SessionState {
    pub id: String,
    /// The checkout that it is held to.
    pub grant: Option<CheckedOutChain>,
    pub memory: Memory,
    pub last_call: Timestamp,
    /// The calls that were refused, or that would have been had the gate not been observing.
    pub objections: usize,
    pub revocation: Option<Revocation>,
    /// The agent that made the latest call.
    #[serde(default)]
    pub agent: Option<HookAgent>,
    /// Only the everyday posture keeps this.
    #[serde(default)]
    pub evidence: Option<Box<EverydayState>>,
    /// The latest refusals, which a person can still allow or has allowed.
    #[serde(default)]
    pub refusals: Vec<StoredRefusal>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EverydayState {
    /// The key for hashing values. Each session has its own.
    pub key: [u8; 16],
    pub recollection: Recollection,
    pub texts: TextFile,
    /// The hash of each call whose result has not come, with its step.
    pub unanswered: Vec<(u64, StepNumber)>,
    /// The hashes of the places that the session has been to, the latest last.
    pub visited: Vec<u64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredRefusal {
    pub id: String,
    pub step: StepNumber,
    pub reason: String,
    pub is_allowed: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Revocation {
    pub step: StepNumber,
    pub reason: String,
}

impl SessionState {
    pub fn new(id: String, grant: Option<CheckedOutChain>, now: Timestamp) -> Self {
        Self {
            id,
            grant,
            memory: Memory::default(),
            last_call: now,
            objections: 0,
            revocation: None,
            agent: None,
            evidence: None,
            refusals: Vec::new(),
        }
    }

    /// Whether going back to `earlier` could change a later decision.
    pub fn is_stricter_than(&self, earlier: &Self) -> bool {
        let knows_more = |now: &EverydayState| {
            earlier.evidence.as_ref().is_none_or(|it| now.recollection.knows_more_than(&it.recollection))
        };
        self.evidence.as_deref().is_some_and(knows_more)
            || (&self.memory.exposure, &self.memory.chain, &self.revocation)
                != (&earlier.memory.exposure, &earlier.memory.chain, &earlier.revocation)
    }
}
