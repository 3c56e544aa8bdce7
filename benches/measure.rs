//! Timing, peak memory, and the table of figures.

use std::process::Command;
use std::time::{Duration, Instant};

use crate::Result;

pub const BINARY: &str = env!("CARGO_BIN_EXE_dscc");

pub fn dscc() -> Command {
    let mut command = Command::new(BINARY);
    command.env_remove("DSCC_CATALOG").env_remove("DSCC_TOKEN");
    command
}

/// The standard output of a command that gives an answer, with or without findings.
pub fn output_of(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output()?;
    match output.status.code() {
        Some(0 | 1) => Ok(output.stdout),
        _ => Err(format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into()),
    }
}

/// The median time of `runs` runs, and the result of one more that comes first to warm the caches.
pub fn timed<T>(runs: usize, mut work: impl FnMut() -> Result<T>) -> Result<(Duration, T)> {
    let result = work()?;
    let time = |_| {
        let start = Instant::now();
        std::hint::black_box(work()).map(|_| start.elapsed())
    };
    Ok((median((0..runs).map(time).collect::<Result<_>>()?), result))
}

pub fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times.get(times.len() / 2).copied().unwrap_or_default()
}

/// The most memory that a running process has held, where `/proc` tells.
pub fn peak_megabytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

pub fn show(name: &str, value: f64, unit: &str, note: &str) {
    println!("  {name:<44}{value:>9.2} {unit:<3} {note}");
}

/// Shows a figure that should be at most `target`.
pub fn show_against(name: &str, value: f64, unit: &str, target: f64) {
    show(name, value, unit, &format!("target {target:.2}: {}", if value <= target { "met" } else { "MISSED" }));
}
