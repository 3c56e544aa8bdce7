//! The full audit of a fleet, beside programs that only read the same files.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::Result;
use crate::measure::{dscc, median, milliseconds, output_of, peak_megabytes, show, show_against, timed};
use crate::sessions::generate;

const PAIRS: usize = 21;

pub fn run(folder: &Path) -> Result {
    if let Some(recordings) = std::env::var_os("DSCC_BENCH_SESSIONS") {
        return run_on_recordings(Path::new(&recordings), &folder.join("fleet"));
    }
    let shapes = [
        ("100 files of 1,000 calls", 100, 1_000),
        ("1,000 files of 1,000 calls", 1_000, 1_000),
        ("one file of 240,000 calls", 1, 240_000),
    ];
    for (position, (name, files, calls)) in shapes.into_iter().enumerate() {
        let (fleet, runs) = (folder.join("fleet"), if position == 0 { 7 } else { 3 });
        show(name, generate(&fleet, files, calls)? as f64 / 1e6, "MB", "");
        let (time, report) = timed(runs, || output_of(&mut audit(&fleet)))?;
        let summary = serde_json::from_slice::<Value>(&report)?["summary"].take();
        let (planted, worst) = (files.div_ceil(10), &summary["findings"][0]);
        if summary["outcomes"]["revoked"] != planted || worst["rule"] != "leak" || worst["count"] != planted {
            return Err(format!("{planted} leaks were planted, but the summary is {summary}").into());
        }
        show("  dscc replay", milliseconds(time), "ms", "");
        show("  checking the JSON only, on one thread", milliseconds(timed(1, || check_json(&fleet))?.0), "ms", "");
        if position == 0 {
            beside_ccusage(&fleet)?;
        }
        match peak_of(&mut audit(&fleet))? {
            Some(peak) if files > 1 => show_against("  peak memory", peak, "MB", 100.0),
            Some(peak) => show("  peak memory", peak, "MB", ""),
            None => {}
        }
        std::fs::remove_dir_all(fleet)?;
    }
    Ok(())
}

/// The files are copied to where ccusage looks for them.
fn run_on_recordings(recordings: &Path, fleet: &Path) -> Result {
    let mut bytes = 0;
    for entry in walkdir::WalkDir::new(recordings) {
        let entry = entry?;
        let copy = fleet.join("projects").join(entry.path().strip_prefix(recordings)?);
        if entry.file_type().is_dir() {
            std::fs::create_dir_all(copy)?;
        } else {
            bytes += std::fs::copy(entry.path(), copy)?;
        }
    }
    show("your recordings", bytes as f64 / 1e6, "MB", "");
    show("  dscc replay", milliseconds(timed(7, || output_of(&mut audit(fleet)))?.0), "ms", "");
    beside_ccusage(fleet)
}

fn audit(fleet: &Path) -> Command {
    let mut command = dscc();
    command.arg("replay").arg(fleet).args(["--format", "json"]);
    command
}

fn beside_ccusage(fleet: &Path) -> Result {
    let Some(ccusage) = std::env::var_os("CCUSAGE") else { return Ok(()) };
    let mut command = Command::new(ccusage);
    command
        .args(["claude", "session", "--offline", "--json"])
        .env_clear()
        .env("CLAUDE_CONFIG_DIR", fleet)
        .env("HOME", fleet);
    // In turns, so that a change in the machine's load meets both alike.
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..PAIRS {
        ours.push(timed(1, || output_of(&mut audit(fleet)))?.0);
        theirs.push(timed(1, || output_of(&mut command))?.0);
    }
    let (ours, theirs) = (median(ours), median(theirs));
    show("  dscc, in turns with ccusage", milliseconds(ours), "ms", "");
    show("  ccusage", milliseconds(theirs), "ms", "");
    show_against("  dscc / ccusage", ours.div_duration_f64(theirs), "", 1.0);
    Ok(())
}

fn check_json(fleet: &Path) -> Result {
    for entry in fleet.join("projects/bench").read_dir()? {
        for line in std::fs::read_to_string(entry?.path())?.lines() {
            serde_json::from_str::<serde::de::IgnoredAny>(line)?;
        }
    }
    Ok(())
}

/// The last high-water mark seen while the process runs.
fn peak_of(command: &mut Command) -> Result<Option<f64>> {
    let (mut child, mut peak) = (command.stdout(Stdio::null()).spawn()?, None);
    while child.try_wait()?.is_none() {
        peak = peak_megabytes(child.id()).or(peak);
        std::thread::sleep(Duration::from_millis(1));
    }
    Ok(peak)
}
