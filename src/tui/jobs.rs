//! Slow work, kept off the drawing thread.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant};

use crate::analysis::{Progress, Stopped};
use crate::store::watch::Watch;

/// Work that ends this soon is waited for, so that small catalogs never flash a progress bar.
const WORTH_WAITING: Duration = Duration::from_millis(2);
/// Work that is not waited for starts this much later, so that the key which caused it has every core for its frame.
const HEAD_START: Duration = Duration::from_millis(6);

type Wake = Arc<dyn Fn() + Send + Sync>;

/// Starts work on other threads. The default does it on the spot, which makes tests repeatable.
#[derive(Clone, Default)]
pub struct Jobs {
    wake: Option<Wake>,
    running: Arc<AtomicUsize>,
    /// The last job that could have been waited for took too long, so the next is likely to as well.
    are_slow: Arc<AtomicBool>,
}

impl Jobs {
    /// `wake` is called whenever there is something new to show.
    pub fn in_background(wake: impl Fn() + Send + Sync + 'static) -> Self {
        Self { wake: Some(Arc::new(wake)), ..Self::default() }
    }

    pub fn are_running(&self) -> bool {
        self.running.load(SeqCst) > 0
    }

    pub fn wake(&self) {
        if let Some(wake) = &self.wake {
            wake();
        }
    }

    /// Watches `files` and sets `changed`. It does nothing if jobs run on the spot, as in tests.
    fn watch(&self, files: BTreeSet<PathBuf>, changed: &Arc<AtomicBool>) -> Result<Option<Watch>, String> {
        if files.is_empty() {
            return Ok(None);
        }
        let Some(wake) = self.wake.clone() else { return Ok(None) };
        let changed = Arc::clone(changed);
        let notify = move || {
            if !changed.swap(true, SeqCst) {
                wake();
            }
        };
        Watch::files(files, notify).map(Some)
    }

    pub fn start<T: Send + Sync + 'static>(
        &self,
        work: impl FnOnce(&Progress) -> Result<T, Stopped> + Send + 'static,
    ) -> Task<T> {
        let task = Task { result: Arc::default(), progress: Arc::default() };
        let (result, progress, jobs) = (Arc::clone(&task.result), Arc::clone(&task.progress), self.clone());
        let (finished, wait) = mpsc::channel::<()>();
        // One key can start several jobs, and their waits would add up to more than a frame.
        let is_first = self.running.fetch_add(1, SeqCst) == 0;
        let patience = if is_first && !self.are_slow.load(SeqCst) { WORTH_WAITING } else { Duration::ZERO };
        let run = move || {
            if jobs.wake.is_some() {
                give_way();
                if patience.is_zero() {
                    std::thread::sleep(HEAD_START);
                }
            }
            let start = Instant::now();
            _ = result.set(work(&progress));
            if is_first {
                jobs.are_slow.store(start.elapsed() > WORTH_WAITING, SeqCst);
            }
            jobs.running.fetch_sub(1, SeqCst);
            drop(finished);
            jobs.wake();
        };
        if self.wake.is_none() {
            run();
        } else if let Err(error) = std::thread::Builder::new().spawn(run) {
            self.running.fetch_sub(1, SeqCst);
            _ = task.result.set(Err(Stopped::TooLarge(format!("cannot start a thread: {error}"))));
        }
        _ = wait.recv_timeout(patience);
        task
    }
}

/// Gives the threads of parallel work a low priority. It has an effect only before the first such work.
pub fn put_drawing_first() {
    _ = rayon::ThreadPoolBuilder::new().start_handler(|_| give_way()).build_global();
}

/// Lowers the priority of this thread, so that a key is drawn at once even when work fills every core.
fn give_way() {
    // Only Linux keeps a priority for each thread. Elsewhere this would slow the drawing too.
    #[cfg(target_os = "linux")]
    {
        _ = rustix::process::nice(15);
    }
}

/// A result that may not be there yet. Dropping it cancels the work.
pub struct Task<T> {
    result: Arc<OnceLock<Result<T, Stopped>>>,
    progress: Arc<Progress>,
}

/// Why a task has nothing to show.
pub enum Pending<'a> {
    Running { percent: usize },
    Stopped(&'a Stopped),
}

impl<T> Task<T> {
    pub fn state(&self) -> Result<&T, Pending<'_>> {
        match self.result.get() {
            Some(result) => result.as_ref().map_err(Pending::Stopped),
            None => Err(Pending::Running { percent: self.progress.percent() }),
        }
    }

    pub fn ready(&self) -> Option<&T> {
        self.state().ok()
    }

    pub fn is_running(&self) -> bool {
        self.result.get().is_none()
    }

    pub fn wait(&self) {
        self.result.wait();
    }

    pub fn was_cancelled(&self) -> bool {
        matches!(self.result.get(), Some(Err(Stopped::Cancelled)))
    }

    pub fn cancel(&self) {
        self.progress.cancel();
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.cancel();
    }
}

/// Notices changes to a set of files that may itself change.
#[derive(Default)]
pub struct Lookout {
    files: BTreeSet<PathBuf>,
    watch: Option<Watch>,
    changed: Arc<AtomicBool>,
}

impl Lookout {
    /// Whether any of `files` may have changed since the last call. New files count as changed.
    pub fn has_news(&mut self, files: BTreeSet<PathBuf>, jobs: &Jobs) -> Result<bool, String> {
        let are_new = files != self.files;
        if are_new {
            self.files = files.clone();
            self.watch = jobs.watch(files, &self.changed)?;
        }
        Ok(self.changed.swap(false, SeqCst) || are_new && self.watch.is_some())
    }
}
