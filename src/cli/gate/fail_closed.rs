//! Agents let a call through when its hook crashes or times out, so every such end becomes a refusal.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crate::cli::output::{Status, tell};
use crate::model::Diagnostic;
use crate::report;

/// This is well within the shortest default timeout of any agent.
const DEADLINE: Duration = Duration::from_secs(20);

/// Whether the gate only observes. A posture can change this once the work has begun.
static OBSERVES: AtomicBool = AtomicBool::new(false);

pub fn set_observing(observes: bool) {
    OBSERVES.store(observes, Ordering::Relaxed);
}

pub fn is_observing() -> bool {
    OBSERVES.load(Ordering::Relaxed)
}

pub fn status() -> Status {
    if is_observing() { Status::NothingFound } else { Status::BadInput }
}

/// Does `work`. If it panics, runs late or gets a signal, the process ends here with a reason.
pub fn run<T>(work: impl FnOnce() -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
    std::panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
        give_up(&format!("it met a bug of its own{place}"));
    }));
    let watch_clock = || {
        thread::sleep(DEADLINE);
        give_up(&format!("there was no decision within {} s", DEADLINE.as_secs()));
    };
    let watching = thread::Builder::new().spawn(watch_clock).and_then(|_| watch_signals());
    watching.map_err(|error| Diagnostic::new(format!("cannot start: {error}")))?;
    work()
}

fn give_up(why: &str) {
    tell(&[report::gate::failure(why, is_observing())]);
    std::process::exit(status() as i32);
}

#[cfg(unix)]
fn watch_signals() -> std::io::Result<()> {
    use std::sync::Arc;

    use signal_hook::consts::{SIGABRT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

    let always = Arc::new(AtomicBool::new(true));
    // Running out of memory or stack prints its own reason and aborts.
    signal_hook::flag::register_conditional_shutdown(SIGABRT, status() as i32, Arc::clone(&always))?;
    // Once this is handled, a write past a limit on file size fails like one to a full disk.
    signal_hook::flag::register(SIGXFSZ, always)?;
    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU])?;
    let wait = move || {
        if let Some(signal) = signals.forever().next() {
            give_up(&format!("it got signal {signal}"));
        }
    };
    thread::Builder::new().spawn(wait).map(drop)
}

#[cfg(not(unix))]
fn watch_signals() -> std::io::Result<()> {
    Ok(())
}

#[cfg(test)]
mod tests {
    /// The test starts itself again, since the panic ends its process.
    #[test]
    fn a_panic_becomes_a_refusal() {
        const VARIABLE: &str = "DSCC_TEST_PANICS";
        if std::env::var_os(VARIABLE).is_some() {
            _ = super::run::<()>(|| panic!("on purpose"));
        }
        let mut again = std::process::Command::new(std::env::current_exe().unwrap());
        let output = again.args(["a_panic_becomes_a_refusal", "--nocapture"]).env(VARIABLE, "1").output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("it met a bug of its own at "));
    }
}
