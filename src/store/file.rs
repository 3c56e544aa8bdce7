//! Reads one input, within a limit on its size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use crate::model::{Diagnostic, SourceFile};
use crate::read::text::{self, Decoded};

const MIB: u64 = 1 << 20;
/// Catalogs, scenarios and other files that people edit.
pub const MAX_DOCUMENT_BYTES: u64 = 64 * MIB;
pub const MAX_RECORDING_BYTES: u64 = 2048 * MIB;

pub fn read_text(path: &Path, limit: u64) -> io::Result<Decoded> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > limit {
        return Err(too_large(limit));
    }
    read_stream(file, size, limit)
}

pub fn read_stream(stream: impl Read, expected_size: u64, limit: u64) -> io::Result<Decoded> {
    read_bytes(stream, expected_size, limit).map(text::decode)
}

/// Pipes and devices have no size, so the limit also holds while reading.
pub fn read_bytes(stream: impl Read, expected_size: u64, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    // With buffers of only a few sizes, the allocator can hand the memory of one file on to the next.
    let size = if expected_size < 16 * MIB { (expected_size + 1).next_power_of_two() } else { expected_size + 1 };
    bytes.try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX))?;
    let mut stream = stream.take(limit + 1);
    // The buffer is grown by hand, because `read_to_end` would double it once more on reaching the limit.
    loop {
        let room = (bytes.capacity() - bytes.len()) as u64;
        let has_ended = (stream.by_ref().take(room).read_to_end(&mut bytes)? as u64) < room;
        let length = bytes.len() as u64;
        if length > limit {
            return Err(too_large(limit));
        }
        if has_ended {
            return Ok(bytes);
        }
        let more = if length >= limit / 4 { limit + 1 - length } else { length.max(MIB / 16) };
        bytes.try_reserve_exact(usize::try_from(more).unwrap_or(usize::MAX))?;
    }
}

/// The size and time of a file, which tell that it has changed.
pub fn stamp(path: &Path) -> (u64, Option<SystemTime>) {
    path.metadata().map_or((0, None), |metadata| (metadata.len(), metadata.modified().ok()))
}

pub fn too_large(limit: u64) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, format!("larger than the limit of {} MiB", limit / MIB))
}

/// Reads a file that people edit, so that errors can point into it.
pub fn read_document(path: &Path) -> Result<Arc<SourceFile>, Diagnostic> {
    let decoded = read_text(path, MAX_DOCUMENT_BYTES).map_err(|error| failed("read", path, &error))?;
    Ok(decoded.into_file(path.display().to_string(), path.canonicalize().unwrap_or_else(|_| path.to_owned())))
}

pub fn failed(action: &str, path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot {action} {}: {}", path.display(), reason(error)))
}

/// An I/O error in words, without the system's number for it.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or(text.as_str(), |(words, _)| words).to_owned()
}
