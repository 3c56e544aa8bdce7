//! Progress, cancellation, and the reasons to stop an analysis.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// Why an analysis has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stopped {
    #[error("cancelled")]
    Cancelled,
    /// It would overflow or not finish; the text says what to ask instead.
    #[error("{0}")]
    TooLarge(String),
}

/// Shared between an analysis and whoever waits for it.
#[derive(Debug, Default)]
pub struct Progress {
    cancelled: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Progress {
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub fn check(&self) -> Result<(), Stopped> {
        if self.cancelled.load(Relaxed) { Err(Stopped::Cancelled) } else { Ok(()) }
    }

    /// Starts a pass of `total` units.
    pub fn begin(&self, total: usize) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
    }

    pub fn advance(&self) -> Result<(), Stopped> {
        self.done.fetch_add(1, Relaxed);
        self.check()
    }

    pub fn percent(&self) -> usize {
        (self.done.load(Relaxed) * 100).checked_div(self.total.load(Relaxed)).unwrap_or(0).min(100)
    }
}
