//! Writes files so that a reader, or a crash, sees either the old content or the new.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// New content that is on disk beside its destination, and vanishes unless it is put in place.
pub struct Staged {
    file: NamedTempFile,
    destination: PathBuf,
}

impl Staged {
    /// Follows a link to its file, and keeps that file's permissions.
    pub fn new(destination: &Path, content: &[u8]) -> io::Result<Self> {
        let destination = destination.canonicalize().or_else(|_| std::path::absolute(destination))?;
        let permissions = destination.metadata().ok().map(|existing| existing.permissions());
        if permissions.as_ref().is_some_and(std::fs::Permissions::readonly) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let create = |path: &Path| std::fs::File::create_new(path);
        let mut file =
            tempfile::Builder::new().prefix(".dscc-").make_in(destination.parent().unwrap_or(&destination), create)?;
        permissions.map(|permissions| file.as_file().set_permissions(permissions)).transpose()?;
        file.as_file_mut().write_all(content)?;
        file.as_file().sync_all()?;
        Ok(Self { file, destination })
    }

    pub fn replace(self) -> io::Result<()> {
        self.file.persist(&self.destination).map(drop).map_err(|failed| failed.error)
    }

    /// Fails if the destination exists.
    pub fn create(self) -> io::Result<()> {
        self.file.persist_noclobber(&self.destination).map(drop).map_err(|failed| failed.error)
    }
}
