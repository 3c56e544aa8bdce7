//! One decision as a whole process, beside a process that does nothing.

use std::io::Write;
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use serde_json::json;

use crate::Result;
use crate::measure::{dscc, median, milliseconds, show, show_against};

const LONG_SESSION: usize = 10_000;
const SAMPLES: usize = 300;
const CALLS: [(&str, &str, &str); 4] = [
    ("Read", "file_path", "src/main.rs"),
    ("Bash", "command", "cd \"$HOME/app\" && git diff | grep -c 'fn ' > count.txt"),
    ("Edit", "file_path", "src/lib.rs"),
    ("WebFetch", "url", "https://example.com/guide"),
];

pub fn run(folder: &Path) -> Result {
    let state = folder.to_string_lossy();
    let decide = |session: &str, number: usize| {
        let (tool, key, value) = CALLS[number % CALLS.len()];
        let event =
            json!({ "session_id": session, "cwd": "/srv/app", "tool_name": tool, "tool_input": { key: value } });
        time(&["gate", "--state", &state], &event.to_string())
    };
    (0..LONG_SESSION).try_for_each(|number| decide("long", number).map(drop))?;
    // In turns, so that a change in the machine's load meets each alike.
    let mut times: [Vec<Duration>; 4] = Default::default();
    for number in 0..SAMPLES {
        times[0].push(time(&["--version"], "")?);
        times[1].push(decide(&format!("new {number}"), number)?);
        times[2].push(decide("short", number)?);
        times[3].push(decide("long", number)?);
    }
    let [version, first, early, late] = times.map(|times| milliseconds(median(times)));
    show("dscc --version", version, "ms", "");
    show_against("a session's first call", first, "ms", 10.0);
    show_against(&format!("its calls 1 to {SAMPLES}"), early, "ms", 10.0);
    show_against("its calls after the 10,000th", late, "ms", 10.0);
    show_against("after the 10,000th / first", late / first, "", 1.0);
    Ok(())
}

fn time(arguments: &[&str], input: &str) -> Result<Duration> {
    let start = Instant::now();
    let mut child = dscc().args(arguments).stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?;
    child.stdin.take().ok_or("no pipe")?.write_all(input.as_bytes())?;
    if child.wait()?.success() { Ok(start.elapsed()) } else { Err(format!("refused: {input}").into()) }
}
