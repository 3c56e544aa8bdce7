//! Reads a large recording a few megabytes at a time, so that the results of its calls can stay on disk.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::{Loaded, beginning, unreadable};
use crate::model::{Archive, Piece, SourceFile};
use crate::read::session;
use crate::read::text::{self, Encoding};
use crate::store::file::MAX_RECORDING_BYTES;
use crate::store::packing::Packing;
use crate::store::recording;

/// Tests use small pieces, so that a small file has many.
const PIECE_BYTES: u64 = if cfg!(test) { 4 << 10 } else { 4 << 20 };
const LARGE_BYTES: u64 = 4 * PIECE_BYTES;

/// Yields the text of one file: in pieces if the file is large and can be cut, and otherwise whole.
pub enum Pieces {
    Whole(Option<Arc<SourceFile>>),
    /// The file is opened only when its turn comes, since a session may have thousands of files.
    Unopened(PathBuf),
    Open(ReadPosition),
}

pub struct ReadPosition {
    path: PathBuf,
    file: Arc<OpenFile>,
    offset: u64,
    lines: usize,
    /// The file ended in the middle of a line. What an agent has appended since would be taken for a damaged record.
    has_ended: bool,
}

/// Stays open for as long as a result refers to it, so that replacing the file changes nothing.
#[derive(Debug)]
struct OpenFile(Mutex<File>);

impl Pieces {
    pub fn whole(file: Arc<SourceFile>) -> Self {
        Self::Whole(Some(file))
    }

    pub fn of(path: &Path) -> Self {
        Self::Unopened(path.to_owned())
    }

    /// The next piece, or `None` at the end or after an error. Errors and warnings are added to `loaded`.
    pub fn next(&mut self, loaded: &mut Loaded) -> Option<Arc<SourceFile>> {
        match self {
            Self::Whole(file) => file.take(),
            Self::Unopened(path) => {
                *self = match open_if_large(path) {
                    Some(file) => {
                        Self::Open(ReadPosition { path: path.clone(), file, offset: 0, lines: 0, has_ended: false })
                    }
                    None => Self::Whole(loaded.open(path)),
                };
                self.next(loaded)
            }
            Self::Open(progress) => progress.next(loaded).unwrap_or_else(|error| {
                loaded.errors.push(unreadable(&progress.path, &error));
                None
            }),
        }
    }
}

/// Only a file with a record on each line, in a format whose reader takes pieces, can be cut between lines.
fn open_if_large(path: &Path) -> Option<Arc<OpenFile>> {
    if !(LARGE_BYTES..=MAX_RECORDING_BYTES).contains(&path.metadata().ok()?.len()) {
        return None;
    }
    // A result stays on disk as a range of bytes, which means nothing in a packed file.
    if recording::packing(path) != Packing::Plain {
        return None;
    }
    let start = beginning(path, PIECE_BYTES)?;
    let (first_line, _) = start.text.split_once('\n')?;
    let has_lines = first_line.starts_with('{') && first_line.trim_end().ends_with('}');
    let file = OpenFile(Mutex::new(File::open(path).ok()?));
    // UTF-16 starts with a byte order mark or has a zero byte here, and cannot be cut at a newline byte.
    let is_narrow = file.bytes(0..2).is_ok_and(|bytes| !bytes.contains(&0) && bytes.first() < Some(&0xFE));
    (has_lines && is_narrow && session::recognise(&start)?.reads_pieces).then(|| Arc::new(file))
}

impl ReadPosition {
    fn next(&mut self, loaded: &mut Loaded) -> io::Result<Option<Arc<SourceFile>>> {
        if self.has_ended {
            return Ok(None);
        }
        let bytes = self.file.whole_lines(self.offset)?;
        if bytes.is_empty() {
            return Ok(None);
        }
        self.has_ended = !bytes.ends_with(b"\n");
        let (length, lines) = (bytes.len(), memchr::memchr_iter(b'\n', &bytes).count());
        let decoded = text::decode(bytes);
        let is_as_on_disk = decoded.encoding == Encoding::Utf8 && decoded.text.len() == length;
        let archive: Arc<dyn Archive> = self.file.clone();
        let piece = Piece { lines_before: self.lines, on_disk: is_as_on_disk.then_some((archive, self.offset)) };
        self.offset += length as u64;
        self.lines += lines;
        Ok(Some(Arc::new(SourceFile { piece: Some(piece), ..loaded.adopt(&self.path, decoded) })))
    }
}

impl OpenFile {
    /// A piece from `offset` on, with the rest of the line in which it would end.
    fn whole_lines(&self, offset: u64) -> io::Result<Vec<u8>> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(offset))?;
        let mut bytes = Vec::with_capacity(PIECE_BYTES as usize + (64 << 10));
        (&*file).take(PIECE_BYTES).read_to_end(&mut bytes)?;
        BufReader::new(&*file).read_until(b'\n', &mut bytes)?;
        Ok(bytes)
    }

    fn bytes(&self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bytes = vec![0; usize::try_from(range.end - range.start).map_err(io::Error::other)?];
        file.seek(SeekFrom::Start(range.start))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl Archive for OpenFile {
    fn fetch(&self, bytes: Range<u64>) -> Option<String> {
        String::from_utf8(self.bytes(bytes).ok()?).ok()
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn the_rest_of_a_line_that_was_being_written_is_left_for_the_next_reading() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        let line = r#"{"type":"user","uuid":"1","message":{"role":"user","content":"hello"}}"#;
        write!(file, "{}{}", format!("{line}\n").repeat(300), &line[..20]).unwrap();
        let (mut pieces, mut loaded) = (Pieces::of(file.path()), Loaded::default());
        while pieces.next(&mut loaded).unwrap().text.ends_with('\n') {}
        assert!(matches!(pieces, Pieces::Open(_)));
        writeln!(file, "{}", &line[20..]).unwrap();
        assert!(pieces.next(&mut loaded).is_none());
    }
}
