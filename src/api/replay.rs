//! Judging a recorded session.

use std::path::Path;
use std::sync::Arc;

use super::{Error, Fault, Finding, Gap};
use crate::engine::{ReplaySettings, Terms};
use crate::model::{self, StepNumber};
use crate::report::finding::sentence;
use crate::store::audits::Judged;
use crate::store::sessions::Input;

/// What was found in one recorded session.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replay {
    /// The recorder's id for the session.
    pub id: Option<String>,
    /// How many calls it made.
    pub calls: usize,
    /// In the order of their steps.
    pub findings: Vec<Finding>,
    /// What could not be analysed, or is missing from the recording.
    pub gaps: Vec<Gap>,
}

pub(super) fn replay(catalog: &Arc<model::Catalog>, path: &Path, terms: Terms) -> Result<Vec<Replay>, Error> {
    let loaded = Input::named(path).load();
    let faults: Vec<Fault> = loaded.errors.into_iter().map(Fault::in_recording).collect();
    if let (true, Some(fault)) = (loaded.sessions.is_empty(), faults.first()) {
        return Err(Error::Input(fault.clone()));
    }
    let settings = ReplaySettings { terms, ..ReplaySettings::default() };
    let mut replays = Vec::new();
    for session in loaded.sessions {
        let judged = Judged::new(Arc::new(session), Arc::clone(catalog), settings).map_err(Error::input)?;
        replays.push(Replay::new(&judged, &faults));
    }
    Ok(replays)
}

impl Replay {
    /// A record that could not be read may belong to any session of its file, so each gets all `faults`.
    fn new(judged: &Judged, faults: &[Fault]) -> Self {
        let Judged { session, audit, .. } = judged;
        let findings =
            audit.findings.iter().map(|it| Finding::new(it.step, it.severity, &it.reason, sentence(judged, it)));
        let mut gaps = Vec::new();
        for (step, number) in audit.steps.iter().zip(StepNumber::all()) {
            gaps.extend(Gap::all_of(number, &step.call));
        }
        let unread = audit.warnings.iter().map(ToString::to_string).chain(faults.iter().map(ToString::to_string));
        gaps.extend(unread.map(|message| Gap { step: None, message }));
        Self { id: session.id.clone(), calls: session.calls.len(), findings: findings.collect(), gaps }
    }
}
