//! Tells when files change, without polling.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

/// Calls `on_change` when a watched file changes, until the `Watch` is dropped.
pub struct Watch {
    _watcher: RecommendedWatcher,
}

impl Watch {
    /// Watches the folders of `files`, because editors save by replacing a file. The paths must be canonical.
    pub fn files(files: BTreeSet<PathBuf>, on_change: impl Fn() + Send + 'static) -> Result<Self, String> {
        let folders =
            files.iter().filter_map(|file| Some((file.parent()?.to_owned(), RecursiveMode::NonRecursive))).collect();
        Self::new(folders, move |path| files.contains(path), on_change)
    }

    /// Watches everything below each folder in `paths`. For a file, it watches the files beside it and
    /// the folder of its sub-agents.
    pub fn trees(paths: &[PathBuf], on_change: impl Fn() + Send + 'static) -> Result<Self, String> {
        let mut folders = BTreeSet::new();
        for path in paths.iter().filter_map(|path| path.canonicalize().ok()) {
            let own_folder = if path.is_dir() { path.clone() } else { path.with_extension("") };
            if let Some(parent) = path.parent()
                && !path.is_dir()
            {
                folders.insert((parent.to_owned(), RecursiveMode::NonRecursive));
            }
            if own_folder.is_dir() {
                folders.insert((own_folder, RecursiveMode::Recursive));
            }
        }
        Self::new(folders, |_| true, on_change)
    }

    fn new(
        folders: BTreeSet<(PathBuf, RecursiveMode)>,
        matters: impl Fn(&Path) -> bool + Send + 'static,
        on_change: impl Fn() + Send + 'static,
    ) -> Result<Self, String> {
        let is_relevant = move |event: &Event| !event.kind.is_access() && event.paths.iter().any(|path| matters(path));
        let handler = move |event: notify::Result<Event>| {
            // An error may stand for events that were lost.
            if event.as_ref().map_or(true, |event| event.need_rescan() || is_relevant(event)) {
                on_change();
            }
        };
        let mut watcher = notify::recommended_watcher(handler).map_err(|error| error.to_string())?;
        for (folder, mode) in &folders {
            watcher.watch(folder, *mode).map_err(|error| error.to_string())?;
        }
        Ok(Self { _watcher: watcher })
    }
}
