//! Tells when files change, without polling.

use std::collections::BTreeSet;
use std::path::PathBuf;

use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

/// Watches for as long as it lives.
pub struct Watch {
    _watcher: RecommendedWatcher,
}

impl Watch {
    /// Watches the folders of `files`, because editors save by replacing a file. The paths must be canonical.
    pub fn new(files: BTreeSet<PathBuf>, on_change: impl Fn() + Send + 'static) -> Result<Self, String> {
        let folders: BTreeSet<PathBuf> = files.iter().filter_map(|file| Some(file.parent()?.to_owned())).collect();
        let is_relevant =
            move |event: &Event| !event.kind.is_access() && event.paths.iter().any(|path| files.contains(path));
        let handler = move |event: notify::Result<Event>| {
            // An error may stand for events that were lost.
            if event.as_ref().map_or(true, |event| event.need_rescan() || is_relevant(event)) {
                on_change();
            }
        };
        let mut watcher = notify::recommended_watcher(handler).map_err(|error| error.to_string())?;
        for folder in &folders {
            watcher.watch(folder, RecursiveMode::NonRecursive).map_err(|error| error.to_string())?;
        }
        Ok(Self { _watcher: watcher })
    }
}
