//! Reads the text of a recording, whether it is plain, compressed or a database.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::database;
use super::file::{self, MAX_RECORDING_BYTES};
use super::packing::{Packing, Unpacked};
use crate::read::text::{self, Decoded, Encoding};

/// Lower than for a plain file, since a few kilobytes can unpack to this much, and it is all held in memory.
const MAX_UNPACKED_BYTES: u64 = if cfg!(test) { 1 << 20 } else { 1 << 30 };

/// How the file is packed. A pipe counts as plain and is not opened, since it can be read only once.
pub fn packing(path: &Path) -> Packing {
    if !path.is_file() {
        return Packing::Plain;
    }
    File::open(path).and_then(Packing::peek).map_or(Packing::Plain, |(packing, _)| packing)
}

pub fn read(path: &Path) -> io::Result<Decoded> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    let (packing, stream) = Packing::peek(file)?;
    if packing == Packing::Sqlite && metadata.is_file() {
        drop(stream);
        return Ok(Decoded { text: database::read(path)?, encoding: Encoding::Utf8 });
    }
    if metadata.len() > MAX_RECORDING_BYTES {
        return Err(file::too_large(MAX_RECORDING_BYTES));
    }
    read_packed(packing, stream, metadata.len())
}

pub fn read_stream(stream: impl Read, expected_size: u64) -> io::Result<Decoded> {
    let (packing, stream) = Packing::peek(stream)?;
    read_packed(packing, stream, expected_size)
}

fn read_packed(packing: Packing, stream: impl Read, expected_size: u64) -> io::Result<Decoded> {
    match packing {
        Packing::Plain => file::read_stream(stream, expected_size, MAX_RECORDING_BYTES),
        Packing::Zstandard => decode_unpacked(unpack(stream)?),
        Packing::Sqlite => Err(io::Error::other("it is an SQLite database, which must be named as a file")),
        Packing::Other(kind) => Err(io::Error::other(format!("it is compressed with {kind}, so unpack it first"))),
    }
}

/// Decoding turns a byte that is not UTF-8 into as many as three, so the size limit is checked for the text too.
fn decode_unpacked(bytes: Vec<u8>) -> io::Result<Decoded> {
    let longest = bytes.utf8_chunks().map(|chunk| chunk.valid().len() + 3 * chunk.invalid().len()).sum::<usize>();
    if longest as u64 > MAX_UNPACKED_BYTES {
        return Err(once_unpacked(file::too_large(MAX_UNPACKED_BYTES)));
    }
    Ok(text::decode(bytes))
}

fn once_unpacked(error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::FileTooLarge => io::Error::new(error.kind(), format!("{error} once it is unpacked")),
        _ => error,
    }
}

pub fn unpack(stream: impl Read) -> io::Result<Vec<u8>> {
    file::read_bytes(Unpacked::new(stream), 0, MAX_UNPACKED_BYTES).map_err(once_unpacked)
}

/// The text of a file's first `bytes` bytes. Zstandard is unpacked first, and any other packing is read as it is.
pub fn beginning(path: &Path, bytes: u64) -> io::Result<Decoded> {
    const USUAL_BYTES: u64 = 16 << 10;
    match Packing::peek(File::open(path)?)? {
        (Packing::Zstandard, stream) => file::read_stream(Unpacked::new(stream).take(bytes), 0, MAX_UNPACKED_BYTES),
        (_, stream) => file::read_stream(stream.take(bytes), USUAL_BYTES, MAX_RECORDING_BYTES),
    }
}
