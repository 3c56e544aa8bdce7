//! The file with a session's masked and disguised texts.
//!
//! It is written before the state that refers to it, and is only appended to or written anew under its second name. So
//! whatever the stored state refers to survives a kill.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::folder::{StateFolder, Subfolder, key, open_private};
use super::sealed::{Survives, damaged};
use super::state::SessionState;
use crate::engine::{Disguise, Engine, TextWriter};
use crate::model::{Archive, Diagnostic};
use crate::store::file::failed;

/// Once it has grown by this much, the texts that are still needed move to a new file.
const MOST_GROWTH: u64 = 8 << 20;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct TextFile {
    has_second_name: bool,
    bytes: u64,
    bytes_at_first: u64,
    /// How many secrets were known when its texts were last masked.
    secrets: usize,
}

/// An open file, which stays readable even if another process then replaces it.
#[derive(Debug, Default)]
struct OpenTextFile {
    file: Mutex<Option<File>>,
    has_failed: AtomicBool,
}

#[derive(Default)]
pub struct TextStore {
    reader: Arc<OpenTextFile>,
    path: PathBuf,
}

pub struct TextUpdate {
    path: PathBuf,
    start: u64,
    added: String,
    older: Option<PathBuf>,
}

pub fn both_paths(folder: &StateFolder, session: &str) -> [PathBuf; 2] {
    ["a", "b"].map(|name| folder.path(Subfolder::Texts, &format!("{}-{name}", key(session))))
}

impl Archive for OpenTextFile {
    fn fetch(&self, bytes: Range<u64>) -> Option<String> {
        let read = || {
            let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
            let (file, length) = (file.as_mut()?, bytes.end.checked_sub(bytes.start)?);
            file.seek(SeekFrom::Start(bytes.start)).ok()?;
            let mut text = String::with_capacity(length as usize);
            file.take(length).read_to_string(&mut text).ok()?;
            (text.len() as u64 == length && text.starts_with('"') && text.ends_with('"')).then_some(text)
        };
        let text = read();
        self.has_failed.fetch_or(text.is_none(), Ordering::Relaxed);
        text
    }
}

impl TextStore {
    /// `None` for a session without evidence.
    pub fn open(folder: &StateFolder, state: &SessionState) -> Result<Option<Self>, Diagnostic> {
        let Some(stored) = state.evidence.as_ref().map(|evidence| evidence.texts) else { return Ok(None) };
        let path = both_paths(folder, &state.id)[usize::from(stored.has_second_name)].clone();
        let file = File::open(&path).ok().filter(|file| file.metadata().is_ok_and(|it| it.len() >= stored.bytes));
        if file.is_none() && stored.bytes > 0 {
            return Err(damaged(&path, "is missing or cut short"));
        }
        Ok(Some(Self { reader: Arc::new(OpenTextFile { file: Mutex::new(file), ..OpenTextFile::default() }), path }))
    }

    pub fn archive(&self) -> Arc<dyn Archive> {
        self.reader.clone()
    }

    /// Saves what the engine knows into `state`, and returns the texts that must then be added to the file.
    pub fn prepare(
        &self,
        folder: &StateFolder,
        state: &mut SessionState,
        engine: &Engine,
    ) -> Result<TextUpdate, Diagnostic> {
        folder.prepared(Subfolder::Texts, "")?;
        let paths = both_paths(folder, &state.id);
        let evidence = state.evidence.as_mut().ok_or_else(|| damaged(&self.path, "belongs to no evidence"))?;
        let (stored, is_its_own) = (&mut evidence.texts, paths.contains(&self.path));
        // A value that has only now turned out to be a secret may stand in an earlier text.
        let starts_anew =
            !is_its_own || stored.bytes > stored.bytes_at_first + MOST_GROWTH || engine.secrets_met() > stored.secrets;
        let start = if starts_anew { 0 } else { stored.bytes };
        let mut writer = TextWriter::after(start);
        evidence.recollection = engine.recollection(Disguise::new(&evidence.key), &mut writer);
        if self.reader.has_failed.load(Ordering::Relaxed) {
            return Err(damaged(&self.path, "cannot be understood"));
        }
        stored.bytes = writer.end();
        if starts_anew {
            (stored.bytes_at_first, stored.secrets) = (stored.bytes, engine.secrets_met());
            stored.has_second_name ^= true;
        }
        let older = (starts_anew && is_its_own).then(|| self.path.clone());
        Ok(TextUpdate { path: paths[usize::from(stored.has_second_name)].clone(), start, added: writer.added, older })
    }
}

impl TextUpdate {
    pub fn write(&self, survives: Survives) -> Result<(), Diagnostic> {
        let write = || -> io::Result<()> {
            let mut file = open_private(&self.path)?;
            file.set_len(self.start)?;
            file.seek(SeekFrom::Start(self.start))?;
            file.write_all(self.added.as_bytes())?;
            if survives == Survives::PowerLoss { file.sync_data() } else { Ok(()) }
        };
        write().map_err(|error| failed("write", &self.path, &error))
    }

    /// A failure is ignored, since the next new file overwrites this one.
    pub fn remove_the_older_file(&self) {
        if let Some(older) = &self.older {
            _ = std::fs::remove_file(older);
        }
    }
}
