//! A session as text that holds no secret.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Error, Finding, Gap};
use crate::engine::{Disguise, Engine, Guard, GuardSet, Memory, Recollection, Terms, TextWriter};
use crate::model::{self, Archive, Classification, Diagnostic, Mode, StepNumber};
use crate::store::envelope;

const FORMAT: u32 = 1;

/// What a session knows beside its engine.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SessionRecord {
    /// The key of the hashes by which secrets are known again.
    key: [u8; 16],
    mode: Mode,
    initial: Classification,
    /// The tools that were checked out, and when.
    pub checkout: Option<(Vec<String>, Timestamp)>,
    /// The guard, the step and the message of each refusal that revoked the session.
    pub refusals: Vec<(Guard, StepNumber, String)>,
    pub findings: Vec<Finding>,
    pub gaps: Vec<Gap>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    record: SessionRecord,
    memory: Memory,
    recollection: Recollection,
    texts: String,
}

#[derive(Debug, Default)]
struct SavedTexts(String);

impl Archive for SavedTexts {
    fn fetch(&self, bytes: Range<u64>) -> Option<String> {
        self.0.get(bytes.start as usize..bytes.end as usize).map(str::to_owned)
    }
}

impl SessionRecord {
    pub fn new(Terms { mode, initial }: Terms, checkout: Option<(Vec<String>, Timestamp)>) -> Self {
        // The standard library seeds this from the system's random source, and cannot fail.
        let random = RandomState::new();
        let key = ((u128::from(random.hash_one(0)) << 64) | u128::from(random.hash_one(1))).to_le_bytes();
        Self { key, mode, initial, checkout, refusals: Vec::new(), findings: Vec::new(), gaps: Vec::new() }
    }

    pub fn terms(&self) -> Terms {
        Terms { mode: self.mode, initial: self.initial }
    }

    /// The engine of a session that has had no event.
    pub fn first_engine(&self, catalog: &model::Catalog) -> Engine {
        self.engine(catalog, &Recollection::default(), SavedTexts::default())
    }

    fn engine(&self, catalog: &model::Catalog, recollection: &Recollection, texts: SavedTexts) -> Engine {
        let mut engine = Engine::new(catalog, self.initial, GuardSet::All, false);
        engine.resume(catalog, Disguise::new(&self.key), recollection, &(Arc::new(texts) as Arc<dyn Archive>));
        engine
    }
}

pub fn save(record: &SessionRecord, engine: &Engine) -> Result<String, Error> {
    let mut writer = TextWriter::after(0);
    let recollection = engine.recollection(Disguise::new(&record.key), &mut writer);
    let saved = Saved { record: record.clone(), memory: engine.memory(), recollection, texts: writer.added };
    let failed = |error| Error::input(Diagnostic::new(format!("the session cannot be saved: {error}")));
    envelope::seal(FORMAT, &saved).map_err(failed)
}

pub fn restore(catalog: &model::Catalog, text: &str) -> Result<(SessionRecord, Engine), Error> {
    let unopened = |why| Error::input(Diagnostic::new(format!("the saved session {why}")));
    let Saved { record, memory, recollection, texts } = envelope::open(FORMAT, text).map_err(unopened)?;
    let mut engine = record.engine(catalog, &recollection, SavedTexts(texts));
    if let Some((tools, at)) = &record.checkout {
        engine.declare(catalog, &catalog.chain(tools).map_err(|error| Error::Chain(error.to_string()))?, Some(*at));
    }
    engine.recall(catalog, &memory);
    Ok((record, engine))
}
