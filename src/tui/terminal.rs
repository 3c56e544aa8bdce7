//! Takes over the terminal, and always gives it back.

use std::io::{self, BufWriter, Stdout};
use std::process::Command;

use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture};
use crossterm::terminal::{
    self, BeginSynchronizedUpdate, Clear, ClearType, EndSynchronizedUpdate, EnterAlternateScreen, LeaveAlternateScreen,
};
use crossterm::{cursor, execute, queue};
use ratatui::Frame;
use ratatui::backend::CrosstermBackend;

use super::screens::FileLine;

type Backend = CrosstermBackend<BufWriter<Stdout>>;

pub struct Terminal {
    /// Never dropped: ratatui's destructor prints, and so panics, once the terminal has closed.
    inner: std::mem::ManuallyDrop<ratatui::Terminal<Backend>>,
}

fn enter() -> io::Result<()> {
    terminal::enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, Clear(ClearType::All), EnableMouseCapture)?;
    // Old Windows consoles lack bracketed paste, and typing works without it.
    _ = execute!(io::stdout(), EnableBracketedPaste);
    Ok(())
}

/// Errors are ignored: the terminal may be gone.
fn leave() {
    _ = execute!(io::stdout(), DisableBracketedPaste);
    _ = execute!(io::stdout(), EndSynchronizedUpdate, DisableMouseCapture, LeaveAlternateScreen, cursor::Show);
    _ = terminal::disable_raw_mode();
}

impl Terminal {
    pub fn take_over() -> io::Result<Self> {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            leave();
            report(panic);
        }));
        let backend = CrosstermBackend::new(BufWriter::with_capacity(1 << 16, io::stdout()));
        let taken = Self { inner: std::mem::ManuallyDrop::new(ratatui::Terminal::new(backend)?) };
        enter()?;
        Ok(taken)
    }

    pub fn draw(&mut self, render: impl FnOnce(&mut Frame<'_>)) -> io::Result<()> {
        queue!(self.inner.backend_mut(), BeginSynchronizedUpdate)?;
        self.inner.draw(render)?;
        execute!(self.inner.backend_mut(), EndSynchronizedUpdate)
    }

    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        execute!(self.inner.backend_mut(), CopyToClipboard::to_clipboard_from(text))
    }

    fn lend<T>(&mut self, borrower: impl FnOnce() -> T) -> io::Result<T> {
        leave();
        let result = borrower();
        enter()?;
        // Forgets the last frame, so that the next one is drawn in full.
        self.inner.swap_buffers();
        Ok(result)
    }

    pub fn suspend(&mut self) -> io::Result<()> {
        #[cfg(unix)]
        self.lend(|| signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGTSTP))??;
        Ok(())
    }

    /// Runs the user's editor. The inner error is the editor's, and is not a reason to stop.
    pub fn edit(&mut self, place: &FileLine) -> io::Result<Result<(), String>> {
        let setting =
            ["VISUAL", "EDITOR"].into_iter().filter_map(|name| std::env::var(name).ok()).find(|it| !it.is_empty());
        let setting = setting.unwrap_or_else(|| if cfg!(windows) { "notepad" } else { "vi" }.to_owned());
        let Some(mut command) = editor_command(&setting, place) else {
            return Ok(Err(format!("cannot run `{setting}`")));
        };
        // Standard input may be a pipe that held the session.
        if let Ok(keyboard) = std::fs::File::open("/dev/tty") {
            command.stdin(keyboard);
        }
        self.lend(|| command.status().map(drop).map_err(|error| format!("cannot run `{setting}`: {error}")))
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        leave();
    }
}

fn editor_command(setting: &str, place: &FileLine) -> Option<Command> {
    let words = if std::path::Path::new(setting).is_file() { vec![setting.to_owned()] } else { shlex::split(setting)? };
    let (program, arguments) = words.split_first()?;
    // An absolute path cannot be mistaken for an option.
    let path = std::path::absolute(&place.path).ok()?;
    let with_line = format!("{}:{}", path.display(), place.line);
    let mut command = Command::new(program);
    command.args(arguments);
    match std::path::Path::new(program).file_stem()?.to_str()? {
        "code" | "codium" | "cursor" => command.arg("--goto").arg(with_line),
        "subl" | "zed" | "hx" => command.arg(with_line),
        "notepad" => command.arg(path),
        _ => command.arg(format!("+{}", place.line)).arg(path),
    };
    Some(command)
}
