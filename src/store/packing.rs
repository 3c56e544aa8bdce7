//! Tells from its first bytes how a file is packed, and unpacks Zstandard.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

const MAGIC_BYTES: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Plain,
    Zstandard,
    Sqlite,
    /// A kind of compression that we do not read, by its name.
    Other(&'static str),
}

impl Packing {
    pub fn of(start: &[u8]) -> Self {
        match start {
            // A file may open with a frame that is only there to be skipped.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Self::Zstandard,
            [0x1F, 0x8B, ..] => Self::Other("gzip"),
            [b'P', b'K', 3, 4, ..] => Self::Other("zip"),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Self::Other("xz"),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Other("bzip2"),
            [b'7', b'z', 0xBC, 0xAF, ..] => Self::Other("7z"),
            [0x04, 0x22, 0x4D, 0x18, ..] => Self::Other("lz4"),
            _ if start.starts_with(b"SQLite format 3\0") => Self::Sqlite,
            _ => Self::Plain,
        }
    }

    /// Tells the packing from the first bytes, and returns a stream that still has them, since a pipe
    /// cannot be read twice.
    pub fn peek(mut stream: impl Read) -> io::Result<(Self, impl Read)> {
        let mut start = Vec::new();
        stream.by_ref().take(MAGIC_BYTES).read_to_end(&mut start)?;
        Ok((Self::of(&start), Cursor::new(start).chain(stream)))
    }
}

/// The content of a Zstandard stream. A log that is appended to has many frames, and all are read.
pub struct Unpacked<R> {
    source: BufReader<R>,
    frame: FrameDecoder,
    is_in_frame: bool,
}

impl<R: Read> Unpacked<R> {
    pub fn new(source: R) -> Self {
        Self { source: BufReader::new(source), frame: FrameDecoder::new(), is_in_frame: false }
    }

    fn start_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.source) {
            Ok(()) => self.is_in_frame = true,
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                if io::copy(&mut self.source.by_ref().take(length.into()), &mut io::sink())? < length.into() {
                    return Err(damaged());
                }
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => {
                return Err(io::Error::other("its Zstandard window is larger than the limit"));
            }
            Err(_) => return Err(damaged()),
        }
        Ok(())
    }
}

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.is_in_frame {
                if self.source.fill_buf()?.is_empty() {
                    return Ok(0);
                }
                self.start_frame()?;
            } else if self.frame.can_collect() > 0 {
                return self.frame.read(buffer);
            } else if self.frame.is_finished() {
                let stated = self.frame.get_checksum_from_data();
                if stated.is_some() && stated != self.frame.get_calculated_checksum() {
                    return Err(damaged());
                }
                self.is_in_frame = false;
            } else {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.source, one_block).map_err(|_| damaged())?;
            }
        }
    }
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "its Zstandard compression is damaged or cut short")
}
