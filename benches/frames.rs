//! The workbench on a large catalog, in a pseudo-terminal.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use memchr::memmem;
use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::Result;
use crate::catalog::{LARGE, generate};
use crate::measure::{BINARY, median, milliseconds, peak_megabytes, show, show_against};

const END_OF_FRAME: &[u8] = b"\x1b[?2026l";
/// Longer than the pause between the frames that show background progress.
const QUIET: Duration = Duration::from_millis(130);
const PATIENCE: Duration = Duration::from_secs(60);
const LAUNCHES: usize = 5;

/// The keys pressed on each tab, in order, starting with its number.
const TOURS: [(&str, &str); 6] = [
    ("Catalog", "1 j PgDn G g t j G t / 1 9 Enter Esc m m"),
    ("Map", "2 j Tab j l PgDn G g t j l G t m j m"),
    ("Chain", "3 Space j Space j Space PgDn Space G Space m m / 1 9 Enter Esc"),
    ("Hidden", "4 j Tab j PgDn G k g m j G m"),
    ("Replay", "5 j Enter l l n G g m m Esc"),
    ("Review", "6 j j G g 1 w Enter G Enter 6 j u"),
];

pub fn run(folder: &Path) -> Result {
    let (catalog, session) = (generate(folder, LARGE)?.path, folder.join("session.toml"));
    let calls = (0..200).map(|call| format!("[[calls]]\ntool = 'tool-{}'\n", call * 37));
    std::fs::write(&session, format!("format = 1\n{}", calls.collect::<String>()))?;
    show_against("first frame", milliseconds(first_frame(&[&catalog, &session])?), "ms", 300.0);
    let (mut workbench, _) = Workbench::open(&[&catalog, &session])?;
    for (tab, keys) in TOURS {
        let times: Vec<_> = keys.split(' ').map(|key| Ok((workbench.press(key)?, key))).collect::<Result<_>>()?;
        let (worst, key) = times.iter().max().ok_or("a tour needs a key")?;
        show(&format!("{tab}: median key"), milliseconds(median(times.iter().map(|it| it.0).collect())), "ms", "");
        show_against(&format!("{tab}: worst key ({key})"), milliseconds(*worst), "ms", 16.0);
    }
    match workbench.child.process_id().and_then(peak_megabytes) {
        Some(peak) => show_against("peak memory", peak, "MB", 200.0),
        None => println!("  peak memory is not measured on this system"),
    }
    Ok(())
}

pub fn first_frame(paths: &[&Path]) -> Result<Duration> {
    Ok(median((0..LAUNCHES).map(|_| Ok(Workbench::open(paths)?.1)).collect::<Result<_>>()?))
}

struct Workbench {
    child: Box<dyn Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    /// When each frame ended.
    frames: Receiver<Instant>,
    _terminal: Box<dyn MasterPty + Send>,
}

impl Workbench {
    /// Also gives the time to the end of the first frame.
    fn open(paths: &[&Path]) -> Result<(Self, Duration)> {
        let pty = native_pty_system().openpty(PtySize { rows: 50, cols: 200, ..PtySize::default() })?;
        let mut command = CommandBuilder::new(BINARY);
        command.args(paths);
        command.args(["--mode", "taint"]);
        command.env("TERM", "xterm-256color");
        command.env_remove("DSCC_CATALOG");
        let (screen, (sender, frames)) = (pty.master.try_clone_reader()?, channel());
        std::thread::spawn(move || watch(screen, &sender));
        let (keyboard, start) = (pty.master.take_writer()?, Instant::now());
        let workbench = Self { child: pty.slave.spawn_command(command)?, keyboard, frames, _terminal: pty.master };
        let first = workbench.frames.recv_timeout(PATIENCE)? - start;
        Ok((workbench, first))
    }

    /// Waits for background work to end first, so that the next frame is the key's own.
    fn press(&mut self, key: &str) -> Result<Duration> {
        while self.frames.recv_timeout(QUIET).is_ok() {}
        let bytes = match key {
            "Enter" => "\r",
            "Esc" => "\x1b",
            "Tab" => "\t",
            "Space" => " ",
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
        memmem::find_iter(&unread, END_OF_FRAME).for_each(|_| _ = frames.send(Instant::now()));
        // Keeps what could be the start of a marker that the read cut in two.
        unread.drain(..unread.len().saturating_sub(END_OF_FRAME.len() - 1));
    }
}
