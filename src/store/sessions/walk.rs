//! Lists the files in a folder.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::{InputError, identity, unreadable};

/// The regular files below `folder`, sorted. Links are followed, and no folder is entered twice.
pub fn files(folder: &Path, errors: &mut Vec<InputError>) -> Vec<PathBuf> {
    let mut entered = HashSet::new();
    let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    let mut files = Vec::new();
    for entry in entries.filter_entry(|entry| !entry.file_type().is_dir() || entered.insert(identity(entry.path()))) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder);
                let is_stray_link = path.is_symlink() && !path.exists() && !has_session_extension(path);
                // A loop of symbolic links has no I/O error. It is not reported, because no file is missed through it.
                if !is_stray_link && let Some(cause) = error.io_error() {
                    errors.push(unreadable(path, cause));
                }
            }
        }
    }
    files
}

/// The `identity` of each of the `files` that a walk gave. A folder is looked up once for all its files in a row, since
/// that takes a system call for each part of its path.
pub fn identities(files: &[PathBuf]) -> Vec<PathBuf> {
    let mut all = Vec::with_capacity(files.len());
    for neighbours in files.chunk_by(|one, other| one.parent() == other.parent()) {
        let folder = neighbours[0].parent().and_then(|folder| folder.canonicalize().ok());
        for file in neighbours {
            all.push(match (&folder, file.file_name()) {
                (Some(folder), Some(name)) if !file.is_symlink() => folder.join(name),
                _ => identity(file),
            });
        }
    }
    all
}

/// The name that a file had before it was compressed.
pub fn unpacked_name(path: &Path) -> PathBuf {
    if path.extension().is_some_and(|it| it == "zst") { path.with_extension("") } else { path.to_owned() }
}

/// Whether the name alone makes a file too likely a session to pass over unread.
pub fn has_session_extension(path: &Path) -> bool {
    unpacked_name(path)
        .extension()
        .is_some_and(|extension| ["jsonl", "json", "toml"].iter().any(|known| extension == *known))
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn linked_files_and_folders_get_their_own_identities() {
        let root = tempfile::tempdir().unwrap();
        let at = |name: &str| root.path().join(name);
        for folder in ["logs", "elsewhere"] {
            std::fs::create_dir(at(folder)).unwrap();
            std::fs::write(at(folder).join("a.jsonl"), "").unwrap();
        }
        symlink(at("elsewhere"), at("logs/folder")).unwrap();
        symlink(at("elsewhere/a.jsonl"), at("logs/link.jsonl")).unwrap();
        let found = files(&at("logs/../logs"), &mut Vec::new());
        assert_eq!(found.len(), 3);
        assert_eq!(identities(&found), Vec::from_iter(found.iter().map(|file| identity(file))));
    }
}
