//! The one place that writes a user's files. A save is atomic, and is refused rather than lose anything.

mod atomic;
mod form;
mod links;
mod protected;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

pub use self::atomic::Owner;
use self::atomic::Staged;
use super::file::{self, MAX_DOCUMENT_BYTES};
use crate::model::{Diagnostic, SourceFile};
use crate::read::text;

/// Why nothing was written.
#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("it has changed since it was read")]
    Changed,
    #[error("it exists already")]
    Exists,
    #[error("it looks like {0}")]
    Protected(&'static str),
    #[error("it is in Windows-1252, which has no U+{:04X}", u32::from(*.0))]
    NotEncodable(char),
    #[error("it has damaged or mixed encoding, which a save would alter")]
    MixedEncoding,
    #[error("its owner or group could not be kept")]
    OtherOwner,
    #[error("{}", file::reason(.0))]
    Io(#[from] io::Error),
}

impl WriteError {
    pub fn about(&self, path: &Path) -> Diagnostic {
        let help = match self {
            Self::Changed => Some("nothing was written, so try again"),
            Self::Exists | Self::Protected(_) => Some("choose another name"),
            Self::NotEncodable(_) | Self::MixedEncoding => Some("convert the file to UTF-8, and try again"),
            Self::OtherOwner => Some("save it as its owner, or work on a copy"),
            Self::Io(_) => None,
        };
        Diagnostic::new(format!("cannot write {}: {self}", path.display())).help(help.map(str::to_owned))
    }
}

/// A new text for a file that was read. Preparing and committing are separate steps, so that a save of several files
/// can fail before it has touched any.
pub struct Update {
    staged: Staged,
    old: Vec<u8>,
}

impl Update {
    /// `read` is the text that the file had when `new` was made from it.
    pub fn prepare(path: &Path, read: &str, new: &str) -> Result<Self, WriteError> {
        let old = present_bytes(path)?;
        if !is_same_text(&text::decode(old.clone()).text, read) {
            return Err(WriteError::Changed);
        }
        let staged = Staged::new(path, &form::like(&old, new)?)?;
        match staged.owner {
            Owner::Kept => Ok(Self { staged, old }),
            Owner::Changed => Err(WriteError::OtherOwner),
        }
    }

    pub fn commit(self) -> Result<(), WriteError> {
        self.staged.replace_if(|path| if present_bytes(path)? == self.old { Ok(()) } else { Err(WriteError::Changed) })
    }
}

/// Changes a file whose text was `read`, and keeps its encoding, line ends, mode and owner.
pub fn update(path: &Path, read: &str, new: &str) -> Result<(), WriteError> {
    Update::prepare(path, read, new)?.commit()
}

/// Makes a new file, in UTF-8.
pub fn create(path: &Path, text: &str) -> Result<(), WriteError> {
    if path.exists() {
        return Err(WriteError::Exists);
    }
    match Staged::new(path, text.as_bytes())?.create() {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(WriteError::Exists),
        created => Ok(created?),
    }
}

/// Writes a report, which may replace any file but a recording, a scenario, a catalog or a review file. Nothing of the
/// old content stays, and the formats prescribe UTF-8, so the old encoding is not kept.
pub fn report(path: &Path, document: &[u8]) -> Result<Owner, WriteError> {
    let staged = Staged::new(path, document)?;
    let owner = staged.owner;
    staged.replace_if(protected::check)?;
    Ok(owner)
}

/// Whether `path` is something to write into and not to replace: a pipe, a device or an open descriptor.
pub fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|it| !it.is_file()) || links::descriptor(path).is_some()
}

/// Appends `content` and never truncates, because the shell may have sent a descriptor to a file with other output.
pub fn stream(path: &Path, content: &[u8]) -> Result<(), WriteError> {
    let mut stream: Box<dyn Write> = match links::descriptor(path) {
        Some(number) if number == "1" => Box::new(io::stdout()),
        Some(number) if number == "2" => Box::new(io::stderr()),
        _ => Box::new(File::options().append(true).open(path)?),
    };
    stream.write_all(content)?;
    Ok(stream.flush()?)
}

/// Whether the disk still has this text. A built-in file never changes.
pub fn is_unchanged(file: &SourceFile) -> bool {
    let Some(path) = &file.path else { return true };
    file::read_text(path, MAX_DOCUMENT_BYTES).is_ok_and(|now| is_same_text(&now.text, &file.text))
}

/// Line ends are ignored, since a save keeps those of the file on disk.
fn is_same_text(one: &str, other: &str) -> bool {
    one.lines().eq(other.lines())
}

fn present_bytes(path: &Path) -> Result<Vec<u8>, WriteError> {
    // Opening a pipe would wait for ever.
    if !path.is_file() {
        return Err(if path.exists() { io::Error::other("it is no regular file").into() } else { WriteError::Changed });
    }
    Ok(file::read_bytes(File::open(path)?, 0, MAX_DOCUMENT_BYTES)?)
}
