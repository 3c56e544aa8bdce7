//! The workbench on a large catalog, in a pseudo-terminal.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use memchr::memmem;
use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use tempfile::TempDir;

use crate::Result;
use crate::catalog::{LARGE, generate};
use crate::measure::{BINARY, median, milliseconds, peak_megabytes, show, show_against};

const END_OF_FRAME: &[u8] = b"\x1b[?2026l";
/// Longer than the pause between the frames that show background progress.
const QUIET: Duration = Duration::from_millis(130);
/// So long without a frame means that work has ended, and not just that a frame is late.
const REST: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(60);
const LAUNCHES: usize = 5;
pub const TAINT_MODE: &[&str] = &["--mode", "taint"];

/// The keys pressed on each tab, in order, starting with its number.
const TOURS: [(&str, &str); 7] = [
    ("Catalog", "1 j PgDn G g t j G t / 1 9 Enter Esc m m"),
    ("Map", "2 j l Enter j Enter j l Space j Space l n Tab j Tab X PgDn G g z z / 1 9 Enter n Esc m j m"),
    ("Matrix", "2 v j Tab j l PgDn G g t j l G t m j m"),
    ("Chain", "3 Space j Space j Space PgDn Space G Space m m / 1 9 Enter Esc"),
    ("Hidden", "4 j Tab j PgDn G k g m j G m"),
    ("Replay", "5 j t j t t Enter l l n z G g m m Esc"),
    ("Review", "6 j j G g 1 w Enter G Enter 6 j u"),
];

pub fn run(folder: &Path) -> Result {
    let (catalog, session) = (generate(folder, LARGE)?.path, folder.join("session.toml"));
    let calls = (0..200).map(|call| format!("[[calls]]\ntool = 'tool-{}'\n", call * 37));
    std::fs::write(&session, format!("format = 1\n{}", calls.collect::<String>()))?;
    let paths = [catalog.as_path(), session.as_path()];
    show_against("first frame", milliseconds(first_frame(&paths, TAINT_MODE)?), "ms", 300.0);
    let (mut workbench, _) = Workbench::open(&paths, TAINT_MODE)?;
    for (tab, keys) in TOURS {
        workbench.tour(tab, keys)?;
    }
    workbench.show_peak_memory();
    Ok(())
}

pub fn first_frame(paths: &[&Path], options: &[&str]) -> Result<Duration> {
    Ok(median((0..LAUNCHES).map(|_| Ok(Workbench::open(paths, options)?.1)).collect::<Result<_>>()?))
}

pub fn show_keys(name: &str, times: &[(Duration, &str)]) -> Result {
    let (worst, key) = times.iter().max().ok_or("a tour needs a key")?;
    show(&format!("{name}: median key"), milliseconds(median(times.iter().map(|it| it.0).collect())), "ms", "");
    show_against(&format!("{name}: worst key ({key})"), milliseconds(*worst), "ms", 8.0);
    Ok(())
}

pub struct Workbench {
    child: Box<dyn Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    /// When each frame ended.
    frames: Receiver<Instant>,
    _terminal: Box<dyn MasterPty + Send>,
    /// Its home and its working directory, so that it meets none of the user's logs, settings or decisions.
    _home: TempDir,
}

impl Workbench {
    /// Also gives the time to the end of the first frame.
    pub fn open(paths: &[&Path], options: &[&str]) -> Result<(Self, Duration)> {
        let pty = native_pty_system().openpty(PtySize { rows: 50, cols: 200, ..PtySize::default() })?;
        let (mut command, home) = (CommandBuilder::new(BINARY), tempfile::tempdir()?);
        command.args(paths);
        command.args(options);
        command.cwd(home.path());
        command.env_clear();
        command.env("HOME", home.path());
        command.env("TERM", "xterm-256color");
        let (screen, (sender, frames)) = (pty.master.try_clone_reader()?, channel());
        std::thread::spawn(move || watch(screen, &sender));
        let (keyboard, start) = (pty.master.take_writer()?, Instant::now());
        let child = pty.slave.spawn_command(command)?;
        let workbench = Self { child, keyboard, frames, _terminal: pty.master, _home: home };
        let first = workbench.frames.recv_timeout(PATIENCE)? - start;
        Ok((workbench, first))
    }

    /// Presses the keys in order, shows their figures, and gives the time of each.
    pub fn tour<'a>(&mut self, name: &str, keys: &'a str) -> Result<Vec<(Duration, &'a str)>> {
        let times: Vec<_> = keys.split(' ').map(|key| Ok((self.press(key)?, key))).collect::<Result<_>>()?;
        show_keys(name, &times)?;
        Ok(times)
    }

    /// From now to the last frame of the background work, which keeps drawing for as long as it runs.
    pub fn time_to_rest(&self) -> Duration {
        let start = Instant::now();
        let last = std::iter::from_fn(|| self.frames.recv_timeout(REST).ok()).last();
        last.map_or(Duration::ZERO, |last| last.saturating_duration_since(start))
    }

    pub fn show_peak_memory(&self) {
        match self.child.process_id().and_then(peak_megabytes) {
            Some(peak) => show_against("peak memory", peak, "MB", 200.0),
            None => println!("  peak memory is not measured on this system"),
        }
    }

    /// Waits for background work to end first, so that the next frame is the key's own.
    pub fn press(&mut self, key: &str) -> Result<Duration> {
        while self.frames.recv_timeout(QUIET).is_ok() {}
        let bytes = match key {
            "Enter" => "\r",
            "Esc" => "\x1b",
            "Tab" => "\t",
            "Space" => " ",
            "PgUp" => "\x1b[5~",
            "PgDn" => "\x1b[6~",
            letter => letter,
        };
        let start = Instant::now();
        self.keyboard.write_all(bytes.as_bytes())?;
        self.keyboard.flush()?;
        Ok(self.frames.recv_timeout(PATIENCE)? - start)
    }
}

impl Drop for Workbench {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn watch(mut screen: impl Read, frames: &Sender<Instant>) {
    let (mut buffer, mut unread) = (vec![0; 1 << 16], Vec::new());
    while let Ok(length @ 1..) = screen.read(&mut buffer) {
        unread.extend(&buffer[..length]);
        for _ in memmem::find_iter(&unread, END_OF_FRAME) {
            _ = frames.send(Instant::now());
        }
        // Keeps what could be the start of a marker that the read cut in two.
        unread.drain(..unread.len().saturating_sub(END_OF_FRAME.len() - 1));
    }
}
