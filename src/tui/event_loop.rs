//! Waits for something to happen, applies it and draws. While nothing happens it uses no CPU.

use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::app::{App, Effect, input};
use super::jobs::Jobs;
use super::paint::Theme;
use super::screens::View;
use super::terminal::Terminal;
use super::{Startup, chrome};
use crate::model::Diagnostic;
use crate::report::text::Line;
use crate::store::follow::Follower;
use crate::store::sessions::Found;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// How long after its cause a signal may be noticed.
const SIGNAL_DELAY: Duration = Duration::from_millis(500);

enum LoopEvent {
    Input(crossterm::event::Event),
    /// Background work has something to show.
    Wake,
    /// Followed sessions have grown.
    Grown(Found),
    Effect(Effect),
    /// SIGINT or SIGQUIT came at this time.
    #[cfg_attr(not(unix), allow(dead_code))]
    Interrupt(Instant),
}

pub fn run(launch: Startup, follower: Option<Follower>) -> Result<(), Diagnostic> {
    let (sender, events) = mpsc::channel();
    let (waker, reporter) = (sender.clone(), sender.clone());
    let follows = follower.is_some();
    if let Some(mut follower) = follower {
        thread::spawn(move || follower.try_for_each(|found| reporter.send(LoopEvent::Grown(found)).ok()));
    }
    let mut app = App::new(launch, Jobs::in_background(move || _ = waker.send(LoopEvent::Wake)))?;
    app.follows = follows;
    drive(app, &sender, &events).map_err(|error| Diagnostic::new(format!("the terminal failed: {error}")))
}

fn drive(mut app: App, sender: &Sender<LoopEvent>, events: &Receiver<LoopEvent>) -> io::Result<()> {
    #[cfg(unix)]
    watch_for_the_end(sender)?;
    let mut terminal = Terminal::take_over()?;
    let read_next = read_input(sender.clone());
    let theme = Theme::from_environment();
    let mut next_step: Option<Instant> = None;
    let mut editor_closed: Option<Instant> = None;
    loop {
        app.update();
        terminal.draw(|frame| {
            app.regions = chrome::draw(&app, frame.buffer_mut(), theme);
            if let Some(caret) = app.regions.caret {
                frame.set_cursor_position(caret);
            }
        })?;

        let pace = if app.view == View::Player { app.screens.player.pace() } else { None };
        next_step = pace.map(|pace| next_step.unwrap_or_else(|| Instant::now() + pace));
        let progress = app.workspace.jobs.are_running().then_some(PROGRESS_INTERVAL);
        let patience =
            next_step.map(|due| due.saturating_duration_since(Instant::now())).into_iter().chain(progress).min();
        let event = match patience {
            Some(patience) => events.recv_timeout(patience),
            None => events.recv().map_err(RecvTimeoutError::from),
        };
        if next_step.take_if(|due| *due <= Instant::now()).is_some() {
            app.screens.player.advance();
        }
        let was_input = matches!(event, Ok(LoopEvent::Input(_)));
        let effect = match event {
            Ok(LoopEvent::Input(input)) => app.handle(input),
            Ok(LoopEvent::Effect(effect)) => Some(effect),
            // Ctrl-C typed at an editor reaches us too, and must not cost the unsaved edits.
            Ok(LoopEvent::Interrupt(at)) => {
                editor_closed.is_none_or(|closed| at > closed + SIGNAL_DELAY).then_some(Effect::Quit)
            }
            Ok(LoopEvent::Grown(found)) => {
                app.take_in(found);
                None
            }
            Ok(LoopEvent::Wake) | Err(_) => None,
        };
        match effect {
            Some(Effect::Quit) => return Ok(()),
            Some(Effect::Suspend) => terminal.suspend()?,
            Some(Effect::Copy(text)) => terminal.copy(&text)?,
            Some(Effect::Edit(place)) => {
                app.message = terminal.edit(&place)?.err().map(|error| Line::new().bad(error));
                editor_closed = Some(Instant::now());
            }
            None => {}
        }
        if was_input {
            _ = read_next.send(());
        }
    }
}

/// Reads one event and waits to be asked for the next, so that it never takes keys meant for an editor.
fn read_input(sender: Sender<LoopEvent>) -> Sender<()> {
    let (read_next, asked) = mpsc::channel();
    thread::spawn(move || {
        while let Ok(event) = crossterm::event::read() {
            if input::matters(&event) && (sender.send(LoopEvent::Input(event)).is_err() || asked.recv().is_err()) {
                return;
            }
        }
        _ = sender.send(LoopEvent::Effect(Effect::Quit));
    });
    read_next
}

/// Watches for signals, and for a terminal that closes without one, which would make crossterm spin.
#[cfg(unix)]
fn watch_for_the_end(sender: &Sender<LoopEvent>) -> io::Result<()> {
    use rustix::event::{PollFd, PollFlags, poll};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};

    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP])?;
    let (on_signal, on_hang_up) = (sender.clone(), sender.clone());
    thread::spawn(move || {
        let event = |signal| match signal {
            SIGTSTP => LoopEvent::Effect(Effect::Suspend),
            SIGINT | SIGQUIT => LoopEvent::Interrupt(Instant::now()),
            _ => LoopEvent::Effect(Effect::Quit),
        };
        signals.forever().try_for_each(|signal| on_signal.send(event(signal)).ok())
    });
    thread::spawn(move || {
        let screen = io::stdout();
        let mut watched = [PollFd::new(&screen, PollFlags::empty())];
        while poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
        if watched[0].revents().contains(PollFlags::HUP) {
            _ = on_hang_up.send(LoopEvent::Effect(Effect::Quit));
        }
    });
    Ok(())
}
