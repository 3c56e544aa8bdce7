//! A session's state and its log, changed together under a lock.
//!
//! The state is replaced first, and holds the lines that are to follow in the log. A kill before that changes nothing.
//! After it the taint is kept, and the next writer completes the log.

use std::fs::{File, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::folder::{StateFolder, Subfolder, key, open_private};
use super::sealed::{self, Survives, damaged};
use super::state::{Revocation, SessionState};
use crate::model::{Diagnostic, StepNumber};
use crate::read::session::gate_log::LogRecord;
use crate::report::{self, json};
use crate::store::file::failed;

const LOCK_WAIT: Duration = Duration::from_secs(5);

#[derive(Serialize, Deserialize)]
struct StateFile {
    session: SessionState,
    /// The length of the log before `last_lines`.
    log_bytes: u64,
    last_lines: String,
}

/// Holds a session's lock for as long as it lives.
pub struct Journal {
    _lock: File,
    state_path: PathBuf,
    log_path: PathBuf,
    stored: Option<StateFile>,
}

impl StateFile {
    fn end_of_log(&self) -> u64 {
        self.log_bytes.saturating_add(self.last_lines.len() as u64)
    }
}

impl Journal {
    pub fn open(folder: &StateFolder, session: &str) -> Result<Self, Diagnostic> {
        let key = key(session);
        let lock_path = folder.prepared(Subfolder::Locks, &key)?;
        let _lock = open_private(&lock_path).and_then(lock).map_err(|error| failed("lock", &lock_path, &error))?;
        let (state_path, log_path) =
            (folder.prepared(Subfolder::Sessions, &key)?, folder.prepared(Subfolder::Logs, &key)?);
        let journal = Self { _lock, stored: sealed::load(&state_path)?, state_path, log_path };
        let logged = match journal.log_path.metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            other => Some(other.map_err(|error| failed("read", &journal.log_path, &error))?.len()),
        };
        match (&journal.stored, logged.unwrap_or_default()) {
            (None, _) if logged.is_some() => return Err(damaged(&journal.state_path, "is missing")),
            (None, _) => {}
            (Some(stored), _) if stored.session.id != session => {
                return Err(damaged(&journal.state_path, "is that of another session"));
            }
            (Some(stored), length) if length == stored.end_of_log() => {}
            (Some(stored), length) if (stored.log_bytes..stored.end_of_log()).contains(&length) => {
                journal.complete_log(stored, Survives::Kill)?;
            }
            (Some(_), _) => return Err(damaged(&journal.log_path, "has lost or gained lines")),
        }
        Ok(journal)
    }

    pub fn has_a_log(&self) -> bool {
        self.stored.as_ref().is_some_and(|stored| stored.end_of_log() > 0)
    }

    /// `None` for a session that has had no event yet.
    pub fn state(&self) -> Option<&SessionState> {
        self.stored.as_ref().map(|stored| &stored.session)
    }

    pub fn durability_of(&self, session: &SessionState) -> Survives {
        if self.state().is_none_or(|earlier| session.is_stricter_than(earlier)) {
            Survives::PowerLoss
        } else {
            Survives::Kill
        }
    }

    pub fn commit(self, session: SessionState, records: &[LogRecord]) -> Result<(), Diagnostic> {
        let survives = self.durability_of(&session);
        let log_bytes = self.stored.as_ref().map_or(0, StateFile::end_of_log);
        let last_lines = records.iter().map(|record| json::compact(record) + "\n").collect();
        let stored = StateFile { session, log_bytes, last_lines };
        sealed::save(&self.state_path, &stored, survives)?;
        self.complete_log(&stored, survives)
    }

    fn complete_log(&self, stored: &StateFile, survives: Survives) -> Result<(), Diagnostic> {
        // Start no log until there is a call, since a log without one could not be replayed.
        if stored.end_of_log() == 0 {
            return Ok(());
        }
        let write = || -> io::Result<()> {
            let mut log = open_private(&self.log_path)?;
            log.seek(SeekFrom::Start(stored.log_bytes))?;
            log.write_all(stored.last_lines.as_bytes())?;
            if survives == Survives::PowerLoss { log.sync_data() } else { Ok(()) }
        };
        write().map_err(|error| failed("write", &self.log_path, &error))
    }
}

/// Waits for the lock. The system frees it when its holder dies, so it never goes stale.
fn lock(file: File) -> io::Result<File> {
    let start = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::Error(error)) => return Err(error),
            Err(TryLockError::WouldBlock) if start.elapsed() < LOCK_WAIT => {
                std::thread::sleep(Duration::from_millis(1))
            }
            Err(TryLockError::WouldBlock) => {
                return Err(io::Error::other(format!("another process has held it for {} s", LOCK_WAIT.as_secs())));
            }
        }
    }
}

pub struct GatedSession {
    pub state: SessionState,
    pub log: PathBuf,
}

/// The sessions, the latest first, and what is wrong with those that do not open.
pub fn list(folder: &StateFolder) -> Result<(Vec<GatedSession>, Vec<Diagnostic>), Diagnostic> {
    let (mut sessions, mut faults) = (Vec::new(), Vec::new());
    // List the logs first. Each is written after its state, so no log is then seen without its state.
    let keys = std::collections::BTreeSet::from_iter(
        [folder.keys(Subfolder::Logs)?, folder.keys(Subfolder::Sessions)?].concat(),
    );
    for key in keys {
        let path = folder.path(Subfolder::Sessions, &key);
        let log = folder.path(Subfolder::Logs, &key);
        match sealed::load::<StateFile>(&path) {
            // Without the lock, a log may be ahead of the state that was read, but never behind.
            Ok(Some(stored)) if log.metadata().map_or(0, |it| it.len()) < stored.log_bytes => {
                faults.push(damaged(&log, &format!("has lost lines of the session `{}`", stored.session.id)));
            }
            Ok(Some(stored)) => sessions.push(GatedSession { state: stored.session, log }),
            Ok(None) => faults.push(damaged(&path, "is missing")),
            Err(fault) => faults.push(fault),
        }
    }
    sessions.sort_by_key(|listed| std::cmp::Reverse(listed.state.last_call));
    Ok((sessions, faults))
}

/// Forgets a session, unless it has made a call since `cutoff`. Says whether it did.
pub fn remove(folder: &StateFolder, session: &str, cutoff: Timestamp) -> Result<bool, Diagnostic> {
    let journal = Journal::open(folder, session)?;
    if journal.state().is_none_or(|state| state.last_call >= cutoff) {
        return Ok(false);
    }
    // Remove the state last, so that a kill leaves a session that counts as damaged, not new. The lock must stay.
    let mut paths = super::texts::both_paths(folder, session).to_vec();
    paths.extend([journal.log_path.clone(), journal.state_path.clone()]);
    for path in paths {
        match std::fs::remove_file(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(failed("remove", &path, &error)),
            _ => {}
        }
    }
    Ok(true)
}

/// Revokes a session, and says whether it was still active.
pub fn revoke(folder: &StateFolder, session: &str, why: Option<&str>) -> Result<bool, Diagnostic> {
    let journal = Journal::open(folder, session)?;
    let mut state = journal.state().cloned().ok_or_else(|| Diagnostic::new(format!("no session `{session}`")))?;
    if state.revocation.is_some() {
        return Ok(false);
    }
    let reason = report::gate::by_hand(why);
    state.revocation = Some(Revocation { step: StepNumber::new(state.memory.steps), reason: reason.clone() });
    let record = journal.has_a_log().then(|| LogRecord::Revocation { at: Timestamp::now(), reason });
    journal.commit(state, record.as_slice()).map(|()| true)
}
