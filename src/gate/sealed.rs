//! Small files with a version and a checksum, so that damage is never read as a cleaner state.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use sha2::{Digest, Sha256};

use super::folder::open_private;
use crate::model::{Diagnostic, hex};
use crate::store::file::{MAX_RECORDING_BYTES, failed, read_text};

/// Version 2 added the evidence of the everyday posture, which an older dscc would drop.
const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Envelope<'a> {
    format: u32,
    sha256: &'a str,
    #[serde(borrow)]
    content: &'a RawValue,
}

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

fn checksum(content: &RawValue) -> String {
    hex(&Sha256::digest(content.get()))
}

/// `None` if there is no such file.
pub fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, Diagnostic> {
    let text = match read_text(path, MAX_RECORDING_BYTES) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        other => other.map_err(|error| failed("read", path, &error))?.text,
    };
    let unreadable = |_| damaged(path, "cannot be understood");
    let Envelope { format, sha256, content } = serde_json::from_str(&text).map_err(unreadable)?;
    if !(1..=VERSION).contains(&format) {
        return Err(Diagnostic::new(format!("{} has format {format}, which needs a newer dscc", path.display())));
    }
    if sha256 != checksum(content) {
        return Err(damaged(path, "does not match its checksum"));
    }
    serde_json::from_str(content.get()).map(Some).map_err(unreadable)
}

/// Replaces the file at once. It has one writer at a time, so a kill leaves at most one stray file.
pub fn save(path: &Path, value: &impl Serialize, survives: Survives) -> Result<(), Diagnostic> {
    let staged = path.with_extension("new");
    let write = || -> io::Result<()> {
        let content = to_raw_value(value)?;
        let bytes = serde_json::to_vec(&Envelope { format: VERSION, sha256: &checksum(&content), content: &content })?;
        let mut file = open_private(&staged)?;
        file.set_len(0)?;
        file.write_all(&bytes)?;
        if survives == Survives::PowerLoss {
            file.sync_all()?;
        }
        drop(file);
        fs::rename(&staged, path)?;
        match path.parent().filter(|_| cfg!(unix) && survives == Survives::PowerLoss) {
            Some(folder) => File::open(folder)?.sync_all(),
            None => Ok(()),
        }
    };
    write().map_err(|error| {
        _ = fs::remove_file(&staged);
        failed("write", path, &error)
    })
}
