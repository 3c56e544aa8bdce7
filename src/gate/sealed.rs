//! Reads and writes the gate's small files, each of which is replaced atomically.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::folder::open_private;
use crate::model::Diagnostic;
use crate::store::envelope::{self, Unopened};
use crate::store::file::{MAX_RECORDING_BYTES, failed, read_text};

/// Version 2 added the evidence of the everyday posture, which an older dscc would drop.
const VERSION: u32 = 2;

/// What a write must survive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Survives {
    Kill,
    /// Waits for the disk, which can take longer than all the rest of a decision.
    PowerLoss,
}

pub fn damaged(path: &Path, how: &str) -> Diagnostic {
    Diagnostic::new(format!("the gate's state is damaged: {} {how}", path.display()))
}

/// `None` if there is no such file.
pub fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, Diagnostic> {
    let text = match read_text(path, MAX_RECORDING_BYTES) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        other => other.map_err(|error| failed("read", path, &error))?.text,
    };
    envelope::open(VERSION, &text).map(Some).map_err(|why| match why {
        Unopened::TooNew(_) => Diagnostic::new(format!("{} {why}", path.display())),
        Unopened::Unreadable(_) | Unopened::Changed => damaged(path, &why.to_string()),
    })
}

/// Replaces the file atomically. It has one writer at a time, so a kill leaves at most one stray file.
pub fn save(path: &Path, value: &impl Serialize, survives: Survives) -> Result<(), Diagnostic> {
    let staged = path.with_extension("new");
    let write = || -> io::Result<()> {
        let text = envelope::seal(VERSION, value)?;
        let mut file = open_private(&staged)?;
        file.set_len(0)?;
        file.write_all(text.as_bytes())?;
        if survives == Survives::PowerLoss {
            file.sync_all()?;
        }
        drop(file);
        fs::rename(&staged, path)?;
        match path.parent() {
            Some(folder) if cfg!(unix) && survives == Survives::PowerLoss => File::open(folder)?.sync_all(),
            _ => Ok(()),
        }
    };
    write().map_err(|error| {
        _ = fs::remove_file(&staged);
        failed("write", path, &error)
    })
}
