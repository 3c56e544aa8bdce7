//! Standard output, standard error and the exit code.

use std::io::{self, BufWriter, Stdout, Write};
use std::process::ExitCode;

use anstream::{AutoStream, ColorChoice};
use color_eyre::config::{HookBuilder, Theme};
use serde::Serialize;
use serde_json::{Map, Value};

use super::CommandResult;
use super::options::PostureSlot;
use crate::analysis::Stopped;
use crate::model::Diagnostic;
use crate::report::text::Line;
use crate::report::{diagnostic, json, terminal};
use crate::store::file::reason;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    NothingFound = 0,
    Found = 1,
    BadInput = 2,
}

impl Status {
    pub fn found(anything: bool) -> Self {
        if anything { Self::Found } else { Self::NothingFound }
    }
}

/// What ends a command early. It is the user's to fix, so it carries no backtrace.
pub struct Failure(Diagnostic);

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self(Diagnostic::new(message))
    }

    pub fn tell(&self) {
        tell(&diagnostic::error(&self.0));
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(diagnostic)
    }
}

impl From<Stopped> for Failure {
    fn from(stopped: Stopped) -> Self {
        Self::usage(stopped.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::usage(reason(&error))
    }
}

/// A JSON object with the keys that a posture adds to it.
#[derive(Serialize)]
pub struct UnderPosture<'a, T> {
    #[serde(flatten)]
    pub report: T,
    #[serde(flatten)]
    pub keys: &'a Map<String, Value>,
}

/// Standard output. Once its reader has gone, writing does nothing, so the exit code still tells the result.
pub struct Output {
    stream: BufWriter<Stdout>,
    colour: bool,
    closed: bool,
    posture: PostureSlot,
    wrote_text: bool,
}

impl Output {
    pub fn new() -> Self {
        let colour = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        Self {
            stream: BufWriter::new(io::stdout()),
            colour,
            closed: false,
            posture: PostureSlot::default(),
            wrote_text: false,
        }
    }

    /// Marks the output with the posture. A posture that only reports turns exit code 1 into 0.
    pub fn follow(&mut self, posture: PostureSlot) {
        self.posture = posture;
    }

    /// The keys that a posture adds to a JSON report.
    pub fn posture_keys(&self) -> Map<String, Value> {
        let keys = self.posture.get().map(|it| [("posture", it.name.as_str().into()), ("enforced", it.enforce.into())]);
        keys.into_iter().flatten().map(|(key, value)| (key.to_owned(), value)).collect()
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    pub fn lines(&mut self, lines: &[Line]) -> io::Result<()> {
        let colour = self.colour;
        self.wrote_text = true;
        terminal::write(self, lines, colour)
    }

    pub fn json(&mut self, value: &impl Serialize) -> io::Result<()> {
        let keys = self.posture_keys();
        let text = if keys.is_empty() {
            json::pretty(value)
        } else {
            json::pretty(&UnderPosture { report: value, keys: &keys })
        };
        writeln!(self, "{text}")
    }

    /// Says that a posture is not enforced: after a text report, and otherwise on standard error.
    fn under_posture(&mut self, status: Status) -> CommandResult {
        let Some(posture) = self.posture.get().filter(|posture| !posture.enforce) else { return Ok(status) };
        let notice = Line::new().warn("not enforced").plain(format!(": posture `{}` only reports", posture.name));
        let notice = notice.dim(posture.description.as_ref().map(|text| format!(" ({text})")).unwrap_or_default());
        if self.wrote_text {
            self.lines(&[Line::new(), notice])?;
        } else {
            tell(&[notice]);
        }
        Ok(if status == Status::Found { Status::NothingFound } else { status })
    }

    pub fn finish(mut self, result: CommandResult) -> ExitCode {
        let result = result.and_then(|status| self.under_posture(status));
        let flushed = self.flush();
        let status = result.and_then(|status| Ok(flushed.map(|()| status)?)).unwrap_or_else(|failure| {
            failure.tell();
            Status::BadInput
        });
        ExitCode::from(status as u8)
    }

    fn unless_closed<T>(
        &mut self,
        nothing: T,
        act: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<T>,
    ) -> io::Result<T> {
        if !self.closed {
            match act(&mut self.stream) {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.closed = true,
                result => return result,
            }
        }
        Ok(nothing)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unless_closed(bytes.len(), |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.unless_closed((), Write::flush)
    }
}

fn stderr_has_colour() -> bool {
    AutoStream::choice(&io::stderr()) != ColorChoice::Never
}

/// Writes to standard error. If that fails there is nobody left to tell.
pub fn tell(lines: &[Line]) {
    _ = terminal::write(&mut BufWriter::new(io::stderr().lock()), lines, stderr_has_colour());
}

pub fn warn(messages: impl Iterator<Item = String>) {
    tell(&messages.map(|message| diagnostic::warning(&message)).collect::<Vec<_>>());
}

/// A panic is our bug. On whichever thread it happens, it gets color-eyre's report and ends the program.
pub fn install_panic_report() {
    const PANIC_STATUS: i32 = 101;
    let theme = if stderr_has_colour() { Theme::dark() } else { Theme::new() };
    _ = HookBuilder::default().theme(theme).panic_section("This is a bug in dscc; please report it.").install();
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::exit(PANIC_STATUS);
    }));
}
