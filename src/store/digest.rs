//! Hashes of inputs, so that a reader of a report can tell which files it is about.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::time::SystemTime;

use sha2::{Digest, Sha256};

use super::file::reason;
use crate::model::{SourceFile, hex};

#[derive(Clone, Debug)]
pub struct Hashed {
    pub name: String,
    /// The SHA-256 of its bytes, or why there is none.
    pub sha256: Result<String, String>,
    pub is_on_disk: bool,
}

impl Hashed {
    /// A file that was written after `read_at` is not the one that was judged, and gets no hash.
    pub fn file(path: &Path, read_at: SystemTime) -> Self {
        let sha256 = match path.is_file().then(|| hash(path, read_at)) {
            Some(Ok(Some(sha256))) => Ok(sha256),
            Some(Ok(None)) => Err("it changed while the report was made".to_owned()),
            Some(Err(error)) => Err(reason(&error)),
            None => Err("it is not a regular file".to_owned()),
        };
        Self { name: path.display().to_string(), sha256, is_on_disk: true }
    }

    pub fn source(file: &SourceFile, read_at: SystemTime) -> Self {
        match file.path {
            Some(_) => Self::file(Path::new(&file.name), read_at),
            None => Self { name: file.name.clone(), sha256: Ok(hex(&Sha256::digest(&file.text))), is_on_disk: false },
        }
    }
}

fn hash(path: &Path, read_at: SystemTime) -> io::Result<Option<String>> {
    let (mut file, mut hasher) = (BufReader::with_capacity(1 << 16, File::open(path)?), Sha256::new());
    while let piece @ [_, ..] = file.fill_buf()? {
        let length = piece.len();
        hasher.update(piece);
        file.consume(length);
    }
    let changed = (read_at..=SystemTime::now()).contains(&path.metadata()?.modified()?);
    Ok((!changed).then(|| hex(&hasher.finalize())))
}
