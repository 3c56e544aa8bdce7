//! Where the gate keeps things. Ids and tokens become file names only through a hash.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::model::{Diagnostic, hex};
use crate::store::file::failed;

#[derive(Clone, Copy)]
pub enum Subfolder {
    Sessions,
    Logs,
    Locks,
    Tokens,
    Texts,
}

impl Subfolder {
    pub fn folder(self) -> &'static str {
        self.folder_and_extension().0
    }

    fn folder_and_extension(self) -> (&'static str, &'static str) {
        match self {
            Self::Sessions => ("sessions", "state"),
            Self::Logs => ("logs", "jsonl"),
            Self::Locks => ("locks", "lock"),
            Self::Tokens => ("tokens", "token"),
            Self::Texts => ("texts", "texts"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct StateFolder(PathBuf);

pub fn key(name: &str) -> String {
    hex(&Sha256::digest(name)[..16])
}

impl StateFolder {
    /// Uses the given folder, or else the user's standard folder for state.
    pub fn new(given: Option<PathBuf>) -> Result<Self, Diagnostic> {
        let variable = if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_STATE_HOME" };
        let named = || std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
        let usual = || named().or_else(|| Some(std::env::home_dir()?.join(".local/state"))).map(|it| it.join("dscc"));
        let path = given.or_else(usual).ok_or_else(|| Diagnostic::new("there is no home folder, so give --state"))?;
        std::path::absolute(&path).map(Self).map_err(|error| failed("find", &path, &error))
    }

    pub fn root(&self) -> &Path {
        &self.0
    }

    pub(super) fn path(&self, subfolder: Subfolder, key: &str) -> PathBuf {
        let (folder, extension) = subfolder.folder_and_extension();
        self.0.join(folder).join(key).with_extension(extension)
    }

    /// Returns a file's path, after making sure that its folder exists and is closed to other users.
    pub(super) fn prepared(&self, subfolder: Subfolder, key: &str) -> Result<PathBuf, Diagnostic> {
        let folder = self.0.join(subfolder.folder());
        make_private(&folder).map_err(|error| failed("use", &folder, &error))?;
        Ok(self.path(subfolder, key))
    }

    pub(super) fn keys(&self, subfolder: Subfolder) -> Result<Vec<String>, Diagnostic> {
        let (folder, extension) = subfolder.folder_and_extension();
        let folder = self.0.join(folder);
        let names = fs::read_dir(&folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let paths: Vec<PathBuf> = match names {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            other => other.map_err(|error| failed("read", &folder, &error))?,
        };
        let ours = paths.iter().filter(|path| path.extension().is_some_and(|it| it == extension));
        Ok(ours.filter_map(|path| Some(path.file_stem()?.to_str()?.to_owned())).collect())
    }
}

/// Opens a file for writing. If it is new, only its owner can read it.
pub fn open_private(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).truncate(false).open(path)
}

#[cfg(unix)]
fn make_private(folder: &Path) -> io::Result<()> {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};

    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    let found = folder.symlink_metadata()?;
    if !found.is_dir() || found.uid() != rustix::process::geteuid().as_raw() {
        return Err(io::Error::other("it is a link, or belongs to another user"));
    }
    if found.mode() & 0o077 == 0 { Ok(()) } else { fs::set_permissions(folder, fs::Permissions::from_mode(0o700)) }
}

/// Here the folder inherits the rights of its parent, which are private within a user's profile.
#[cfg(not(unix))]
fn make_private(folder: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).create(folder)
}
