//! Follows sessions that are still being written.

use std::collections::{HashMap, HashSet};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, SystemTime};

use super::database;
use super::file::{MAX_RECORDING_BYTES, stamp, too_large};
use super::sessions::{self, Found, Input, STANDARD_INPUT};
use super::watch::Watch;
use crate::model::{Diagnostic, SourceFile};
use crate::read::text::decode;

/// How long to wait after a change, so that the several writes of one turn are read together.
const SETTLE: Duration = Duration::from_millis(150);

enum News {
    Files,
    Bytes(Vec<u8>),
    /// Standard input cannot be read any further.
    Fault(io::Error),
}

/// The sizes and times of a session's files.
type Stamp = Vec<(u64, Option<SystemTime>)>;

/// Yields everything at first, and then the inputs that are new or have changed.
/// It ends only if it follows nothing but standard input, and that closes.
pub struct Follower {
    paths: Vec<PathBuf>,
    stamps: HashMap<PathBuf, Stamp>,
    /// The places that could not be read, each of which is reported once.
    unreadable: HashSet<String>,
    piped: Vec<u8>,
    news: Receiver<News>,
    _watch: Option<Watch>,
}

impl Follower {
    pub fn new(paths: &[PathBuf]) -> Result<Self, Diagnostic> {
        let (sender, news) = mpsc::channel();
        let (piped, paths): (Vec<PathBuf>, Vec<PathBuf>) =
            paths.iter().cloned().partition(|path| path.as_os_str() == STANDARD_INPUT);
        if !piped.is_empty() {
            let sender = sender.clone();
            std::thread::spawn(move || forward_standard_input(&sender));
        }
        let watch = (!paths.is_empty()).then(|| {
            _ = sender.send(News::Files);
            Watch::trees(&paths, move || _ = sender.send(News::Files))
        });
        let _watch = watch.transpose().map_err(|error| Diagnostic::new(format!("cannot follow: {error}")))?;
        Ok(Self { paths, stamps: HashMap::new(), unreadable: HashSet::new(), piped: Vec::new(), news, _watch })
    }

    fn changed_files(&mut self) -> Found {
        let mut found = sessions::find(&self.paths);
        found.errors.retain(|error| self.unreadable.insert(error.source.clone()));
        found.inputs.retain(|input| {
            let Input::File { path, .. } = input else { return true };
            let mut now: Stamp = input.files().iter().map(|file| stamp(file)).collect();
            // A database that is in use grows only in its log.
            now.push(stamp(&database::log_of(path)));
            self.stamps.insert(path.clone(), now.clone()) != Some(now)
        });
        found
    }
}

impl Iterator for Follower {
    type Item = Found;

    fn next(&mut self) -> Option<Found> {
        let first = self.news.recv().ok()?;
        std::thread::sleep(SETTLE);
        let (piped_before, mut files_changed) = (self.piped.len(), false);
        let mut faults = Vec::new();
        for news in [first].into_iter().chain(self.news.try_iter()) {
            match news {
                News::Files => files_changed = true,
                News::Bytes(bytes) => self.piped.extend(bytes),
                News::Fault(error) => faults.push(sessions::unreadable(Path::new(STANDARD_INPUT), &error)),
            }
        }
        let mut found = if files_changed { self.changed_files() } else { Found::default() };
        found.errors.extend(faults);
        if self.piped.len() > piped_before {
            found.inputs.push(Input::Text(SourceFile::in_memory(STANDARD_INPUT, decode(self.piped.clone()).text)));
        }
        Some(found)
    }
}

fn forward_standard_input(sender: &Sender<News>) {
    let (mut input, mut buffer, mut total) = (io::stdin().lock(), vec![0; 1 << 16], 0);
    let fault = loop {
        match input.read(&mut buffer) {
            Ok(0) => return,
            Ok(length) if total + length as u64 > MAX_RECORDING_BYTES => break too_large(MAX_RECORDING_BYTES),
            Ok(length) => {
                total += length as u64;
                _ = sender.send(News::Bytes(buffer[..length].to_vec()));
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => break error,
        }
    };
    _ = sender.send(News::Fault(fault));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_that_goes_missing_is_reported_once() {
        let folder = tempfile::tempdir().unwrap();
        let paths = ["a.jsonl", "b.jsonl"].map(|name| folder.path().join(name));
        for path in &paths {
            std::fs::write(path, "{}").unwrap();
        }
        let mut follower = Follower::new(&paths).unwrap();
        assert_eq!(follower.changed_files().inputs.len(), 2);
        std::fs::remove_file(&paths[1]).unwrap();
        assert_eq!([(); 2].map(|()| follower.changed_files().errors.len()), [1, 0]);
    }
}
