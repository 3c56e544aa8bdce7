//! Agents let a call through when its hook crashes or times out, so every such end becomes a refusal.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::Duration;

use crate::cli::output::{Status, tell};
use crate::model::Diagnostic;
use crate::report;

/// This is well within the shortest default timeout of any agent.
const DEADLINE: Duration = Duration::from_secs(20);

pub fn status(observes: bool) -> Status {
    if observes { Status::NothingFound } else { Status::BadInput }
}

/// Does `work`. If it runs late or a signal comes, the process ends here with a reason.
pub fn run<T>(observes: bool, work: impl FnOnce() -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
    let watch_clock = move || {
        thread::sleep(DEADLINE);
        give_up(&format!("there was no decision within {} s", DEADLINE.as_secs()), observes);
    };
    let watching = thread::Builder::new().spawn(watch_clock).and_then(|_| watch_signals(observes));
    watching.map_err(|error| Diagnostic::new(format!("cannot start: {error}")))?;
    without_panic(work)
}

fn without_panic<T>(work: impl FnOnce() -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(Diagnostic::new("it met a bug of its own")))
}

fn give_up(why: &str, observes: bool) {
    tell(&[report::gate::failure(why, observes)]);
    std::process::exit(status(observes) as i32);
}

#[cfg(unix)]
fn watch_signals(observes: bool) -> std::io::Result<()> {
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;

    use signal_hook::consts::{SIGABRT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

    let always = Arc::new(AtomicBool::new(true));
    // Running out of memory or stack prints its own reason and aborts.
    signal_hook::flag::register_conditional_shutdown(SIGABRT, status(observes) as i32, Arc::clone(&always))?;
    // Once this is handled, a write past a limit on file size fails like one to a full disk.
    signal_hook::flag::register(SIGXFSZ, always)?;
    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU])?;
    let wait = move || {
        if let Some(signal) = signals.forever().next() {
            give_up(&format!("it got signal {signal}"), observes);
        }
    };
    thread::Builder::new().spawn(wait).map(drop)
}

#[cfg(not(unix))]
fn watch_signals(_: bool) -> std::io::Result<()> {
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_a_reason() {
        let fault = super::without_panic::<()>(|| panic!("on purpose")).unwrap_err();
        assert_eq!(fault.message, "it met a bug of its own");
    }
}
