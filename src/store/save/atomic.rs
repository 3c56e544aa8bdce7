//! Writes files so that a reader, or a crash, sees either the old content or the new.

use std::fs::{File, Metadata, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::NamedTempFile;

use super::links;

const LOCK_TRIES: usize = 200;
const LOCK_PAUSE: Duration = Duration::from_millis(5);

/// Whether new content has the user and the group of the file that it replaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Kept,
    Changed,
}

/// New content that is on disk beside its destination, and vanishes unless it is put in place.
pub struct Staged {
    file: NamedTempFile,
    destination: PathBuf,
    pub owner: Owner,
}

impl Staged {
    /// Follows a link to its file, and takes on that file's mode and, if the system allows it, its owner.
    pub fn new(destination: &Path, content: &[u8]) -> io::Result<Self> {
        let destination = links::target(destination)?;
        let existing = destination.metadata().ok();
        if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let mut options = File::options();
        options.write(true).create_new(true);
        // Nobody else may open the temporary file until it has the mode of the old one.
        #[cfg(unix)]
        if existing.is_some() {
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let mut file =
            tempfile::Builder::new().prefix(".dscc-").make_in(folder_of(&destination), |path| options.open(path))?;
        file.as_file_mut().write_all(content)?;
        let mut owner = Owner::Kept;
        if let Some(existing) = existing {
            // A change of owner clears some bits of the mode, so it comes first.
            owner = copy_owner(&existing, file.as_file())?;
            file.as_file().set_permissions(existing.permissions())?;
        }
        file.as_file().sync_all()?;
        Ok(Self { file, destination, owner })
    }

    /// Replaces the destination if `check`, which is given its path, still passes at the last moment.
    pub fn replace_if<E: From<io::Error>>(self, check: impl FnOnce(&Path) -> Result<(), E>) -> Result<(), E> {
        let _turn = wait_for_turn(folder_of(&self.destination));
        check(&self.destination)?;
        self.file.persist(&self.destination).map_err(|failed| failed.error)?;
        Ok(())
    }

    /// Fails if the destination exists.
    pub fn create(self) -> io::Result<()> {
        self.file.persist_noclobber(&self.destination).map(drop).map_err(|failed| failed.error)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Keeps another dscc from saving between our check and our rename. Not every system can lock a folder, and another
/// program may hold the lock for long, so a save goes on without it rather than fail or hang.
fn wait_for_turn(folder: &Path) -> Option<File> {
    let folder = File::open(folder).ok()?;
    for _ in 0..LOCK_TRIES {
        match folder.try_lock() {
            Ok(()) => return Some(folder),
            Err(TryLockError::WouldBlock) => std::thread::sleep(LOCK_PAUSE),
            Err(TryLockError::Error(_)) => break,
        }
    }
    None
}

#[cfg(unix)]
fn copy_owner(old: &Metadata, file: &File) -> io::Result<Owner> {
    use std::os::unix::fs::{MetadataExt, fchown};

    // The group is set separately, since a user who may not give a file away may still choose its group. The outcome is
    // read back, because some file systems refuse even a change to the same owner.
    _ = fchown(file, None, Some(old.gid()));
    _ = fchown(file, Some(old.uid()), None);
    let new = file.metadata()?;
    Ok(if (new.uid(), new.gid()) == (old.uid(), old.gid()) { Owner::Kept } else { Owner::Changed })
}

#[cfg(not(unix))]
fn copy_owner(_: &Metadata, _: &File) -> io::Result<Owner> {
    Ok(Owner::Kept)
}
