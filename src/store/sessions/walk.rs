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
