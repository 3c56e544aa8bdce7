//! Recognises the files that a report must not replace, since they cannot be made again.

use std::io;
use std::path::Path;

use super::WriteError;
use crate::model::SourceFile;
use crate::read::session;
use crate::store::file::MAX_DOCUMENT_BYTES;
use crate::store::packing::Packing;
use crate::store::recording;

/// Fails if the file must not be replaced, or cannot be read to find out. The content decides, so that a damaged or
/// oddly named file is protected too.
pub fn check(path: &Path) -> Result<(), WriteError> {
    if recording::packing(path) == Packing::Sqlite {
        return Err(WriteError::Protected("a database"));
    }
    let beginning = match recording::beginning(path, MAX_DOCUMENT_BYTES) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        opened => opened?,
    };
    let file = SourceFile::in_memory("", beginning.text);
    // A `.toml` extension alone proves nothing, since an earlier report may have been saved under that name.
    let is_toml = session::is_meant_as_toml(&file)
        || path.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml")) && file.text.lines().any(states_format);
    match (session::recognise(&file), is_toml) {
        (Some(_), true) => Err(WriteError::Protected("a scenario")),
        (Some(_), false) => Err(WriteError::Protected("a recording")),
        (None, true) => Err(WriteError::Protected("a catalog or a review file")),
        (None, false) => Ok(()),
    }
}

fn states_format(line: &str) -> bool {
    line.split_once('=').is_some_and(|(key, _)| key.trim() == "format")
}
