//! The workbench in a pseudo-terminal.

use std::io::{Read, Write};
use std::num::NonZeroU16;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::common::{BINARY, ROOT, SETTINGS, dscc};

const ROWS: NonZeroU16 = NonZeroU16::new(40).unwrap();
const COLUMNS: NonZeroU16 = NonZeroU16::new(120).unwrap();
/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(30);
const RIGHT: &str = "\x1b[C";

/// The real binary, and the screen that a user would see.
pub struct Workbench {
    child: Box<dyn Child + Send + Sync>,
    terminal: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    parser: vt100::Parser,
    /// The terminal's line settings before the program ran.
    settings: String,
}

impl Workbench {
    pub fn open(arguments: &[&str]) -> Self {
        let pty = native_pty_system()
            .openpty(PtySize { rows: ROWS.get(), cols: COLUMNS.get(), ..PtySize::default() })
            .unwrap();
        let settings = line_settings(&*pty.master);
        let mut command = CommandBuilder::new(BINARY);
        command.args(arguments);
        command.cwd(ROOT);
        command.env("TERM", "xterm-256color");
        SETTINGS.iter().for_each(|name| command.env_remove(name));
        let child = pty.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, output)) = (pty.master.try_clone_reader().unwrap(), channel());
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = reader.read(&mut buffer) {
                _ = sender.send(buffer[..length].to_vec());
            }
        });
        let (keyboard, parser) = (pty.master.take_writer().unwrap(), vt100::Parser::new(ROWS, COLUMNS, 0));
        Self { child, terminal: pty.master, keyboard, output, parser, settings }
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self.keyboard.flush().unwrap();
        self
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> &mut Self {
        self.wait_until(text, |screen| screen.contents().contains(text))
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) -> &mut Self {
        let deadline = Instant::now() + PATIENCE;
        while !holds(self.parser.screen()) {
            match self.output.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(bytes) => self.parser.process(&bytes),
                Err(error) => panic!("waiting for {what}: {error}\n{}", self.parser.screen().contents()),
            }
        }
        self
    }

    /// Presses `q`, and checks that the program succeeds and leaves the terminal as it found it.
    #[track_caller]
    pub fn quit(&mut self) {
        self.press("q").wait_until("the terminal to be restored", |screen| {
            let mouse = screen.mouse_protocol_mode() != vt100::MouseProtocolMode::None;
            !(screen.alternate_screen() || screen.hide_cursor() || screen.bracketed_paste() || mouse)
        });
        assert!(self.child.wait().unwrap().success());
        assert_eq!(line_settings(&*self.terminal), self.settings);
    }
}

impl Drop for Workbench {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            _ = self.child.kill();
        }
    }
}

fn line_settings(terminal: &dyn MasterPty) -> String {
    format!("{:?}", terminal.get_termios().unwrap().local_flags)
}

#[test]
fn opens_on_the_map_and_restores_the_terminal() {
    let mut workbench = Workbench::open(&[]);
    workbench.wait_for("reference · clearance").wait_for("Clusters").wait_for("Email Sender");
    workbench.wait_until("the alternate screen", vt100::Screen::alternate_screen).quit();
}

#[test]
fn replays_a_built_in_scenario() {
    let mut workbench = Workbench::open(&[]);
    workbench.wait_for("Clusters").press("5").wait_for("8 sessions");
    workbench.press("/Exfiltration\r\r").wait_for("Step 1 of 2");
    workbench.press(RIGHT).wait_for("Step 2 of 2").wait_for("tainted-outbound").quit();
}

#[test]
fn without_a_terminal_it_points_to_the_commands() {
    let run = dscc(&[]);
    assert!(run.code == 2 && run.stderr.contains("needs a terminal"), "{run:?}");
}
