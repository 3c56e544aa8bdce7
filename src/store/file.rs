//! Reads one input, within a limit on its size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use super::spare_buffer;
use crate::model::{Diagnostic, SourceFile};
use crate::read::text::{self, Decoded};

const MIB: u64 = 1 << 20;
/// A chunk of this size is still in the processor's cache when it has been read. Tests use small ones, to have many.
const CHUNK_BYTES: u64 = if cfg!(test) { 1 << 10 } else { 128 << 10 };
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
    if expected_size == 0 {
        return read_bytes(stream, expected_size, limit).map(text::decode);
    }
    let chunk_size = expected_size.min(CHUNK_BYTES) as usize + char::MAX_LEN_UTF8;
    spare_buffer::with_chunk(chunk_size, |chunk| read_in_chunks(stream, chunk, expected_size, limit))
}

/// To check each chunk with vector instructions and copy it takes far less time than `String::from_utf8` does.
fn read_in_chunks(stream: impl Read, chunk: &mut [u8], expected_size: u64, limit: u64) -> io::Result<Decoded> {
    let size = buffer_size(expected_size);
    let mut text = spare_buffer::take(size);
    text.try_reserve_exact(size)?;
    let (mut stream, mut carried) = (stream.take(limit + 1), 0);
    loop {
        let length = match stream.read(&mut chunk[carried..]) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            read => carried + read?,
        };
        if length == 0 {
            return Ok(text::decode_utf8(text));
        }
        let whole = length - unfinished_character(&chunk[..length]);
        let may_go_on = length > carried && (text.len() + length) as u64 <= expected_size.min(limit);
        let (true, Ok(valid)) = (may_go_on, simdutf8::basic::from_utf8(&chunk[..whole])) else {
            let mut bytes = text.into_bytes();
            bytes.try_reserve_exact(length + 1)?;
            bytes.extend(&chunk[..length]);
            return read_on(stream, bytes, limit).map(text::decode);
        };
        text.push_str(valid);
        chunk.copy_within(whole..length, 0);
        carried = length - whole;
    }
}

/// How many bytes at the end belong to a character that goes on after them.
fn unfinished_character(bytes: &[u8]) -> usize {
    let is_unfinished = |(after, first): (usize, &u8)| first.leading_ones() as usize > after + 1;
    bytes.iter().rev().take(char::MAX_LEN_UTF8 - 1).enumerate().position(is_unfinished).map_or(0, |after| after + 1)
}

/// With buffers of only a few sizes, the allocator can hand the memory of one file on to the next.
fn buffer_size(expected_size: u64) -> usize {
    let size = if expected_size < 16 * MIB { (expected_size + 1).next_power_of_two() } else { expected_size + 1 };
    usize::try_from(size).unwrap_or(usize::MAX)
}

/// Pipes and devices have no size, so the limit also holds while reading.
pub fn read_bytes(stream: impl Read, expected_size: u64, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(buffer_size(expected_size))?;
    read_on(stream.take(limit + 1), bytes, limit)
}

/// Adds the rest of `stream` to `bytes`.
fn read_on(mut stream: impl Read, mut bytes: Vec<u8>, limit: u64) -> io::Result<Vec<u8>> {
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::tests::plain::strategies::quick(300))]

        #[test]
        fn a_file_that_is_read_in_chunks_gives_the_same_text(
            start in prop::sample::select(vec![&b""[..], b"\xEF\xBB\xBF", b"a\0b\0", b"\xFF\xFE"]),
            padding in CHUNK_BYTES as usize - 12..CHUNK_BYTES as usize,
            end in prop::collection::vec(prop::sample::select(vec![&b"a"[..], "é".as_bytes(), "😀".as_bytes(), b"\r", b"\xE2\x86"]), 0..8),
            growth in 0..2_u64,
        ) {
            let bytes = [start, "x".repeat(padding).as_bytes(), &end.concat()].concat();
            let read = read_stream(bytes.as_slice(), bytes.len() as u64 - growth, MIB).unwrap();
            let expected = text::decode(bytes);
            prop_assert_eq!((read.text, read.encoding), (expected.text, expected.encoding));
        }
    }

    #[test]
    fn a_file_that_has_grown_past_the_limit_is_refused() {
        let error = read_stream([b'a'; 5000].as_slice(), 10, 4999).err().unwrap();
        assert_eq!(error.kind(), io::ErrorKind::FileTooLarge);
    }
}
