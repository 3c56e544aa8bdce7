//! One decision as a whole process, beside a process that does nothing.

use std::io::Write;
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::Result;
use crate::measure::{dscc, median, milliseconds, show, show_against};

const LONG_SESSION: usize = 10_000;
/// Makes 100 MB of results in the long session.
const RESULT_BYTES: usize = 10_000;
const SAMPLES: usize = 300;
const MOST_TIMES_THE_BASELINE: f64 = 3.0;
const CALLS: [(&str, &str, &str); 4] = [
    ("Read", "file_path", "src/main.rs"),
    ("Bash", "command", "cd \"$HOME/app\" && git diff | grep -c 'fn ' > count.txt"),
    ("Edit", "file_path", "src/lib.rs"),
    ("WebFetch", "url", "https://example.com/guide"),
];

struct Gate {
    state: String,
    is_everyday: bool,
}

pub fn run(folder: &Path) -> Result {
    for (posture, is_everyday) in [("strict", false), ("everyday", true)] {
        let gate = Gate { state: folder.join(posture).to_string_lossy().into_owned(), is_everyday };
        if is_everyday {
            gate.read_a_secret("long")?;
        }
        for number in 0..LONG_SESSION {
            gate.call("long", number)?;
            gate.result("long", number)?;
        }
        // In turns, so that a change in the machine's load meets each alike.
        let mut times: [Vec<Duration>; 5] = Default::default();
        for number in 0..SAMPLES {
            times[0].push(time(&["--version"], "")?);
            times[1].push(gate.call(&format!("new {number}"), number)?);
            times[2].push(gate.call("short", number)?);
            gate.result("short", number)?;
            times[3].push(gate.call("long", number)?);
            times[4].push(gate.result("long", number)?);
        }
        let [version, first, early, late, result] = times.map(|times| milliseconds(median(times)));
        show("dscc --version", version, "ms", "");
        for (name, time) in [("first call", first), ("calls 1 to 300", early), ("calls after the 10,000th", late)] {
            show_against(&format!("{posture}: {name}"), time, "ms", MOST_TIMES_THE_BASELINE * version);
        }
        if is_everyday {
            show("everyday: taking in a result", result, "ms", "");
        }
    }
    Ok(())
}

impl Gate {
    fn call(&self, session: &str, number: usize) -> Result<Duration> {
        self.send(&event(session, CALLS[number % CALLS.len()], None))
    }

    /// The strict gate takes no results.
    fn result(&self, session: &str, number: usize) -> Result<Duration> {
        if !self.is_everyday {
            return Ok(Duration::ZERO);
        }
        let mut text = String::new();
        while text.len() < RESULT_BYTES {
            let line = text.len();
            text += &format!("Section {number}.{line} explains how the parser reads a table, and what it returns.\n");
        }
        self.send(&event(session, CALLS[number % CALLS.len()], Some(&text)))
    }

    /// The look-up comes first, so that its host is familiar and the gate has nothing to ask.
    fn read_a_secret(&self, session: &str) -> Result {
        self.call(session, CALLS.len() - 1)?;
        let settings = format!("DB_PASSWORD={}", ["q8Zr", "41Lm", "Xv7T", "c2Kp"].concat());
        self.send(&event(session, ("Read", "file_path", ".env"), Some(&settings))).map(drop)
    }

    fn send(&self, event: &Value) -> Result<Duration> {
        let posture: &[&str] = if self.is_everyday { &["--posture", "everyday"] } else { &[] };
        time(&[&["gate", "--state", &self.state], posture].concat(), &event.to_string())
    }
}

fn event(session: &str, (tool, key, value): (&str, &str, &str), result: Option<&str>) -> Value {
    let name = if result.is_some() { "PostToolUse" } else { "PreToolUse" };
    json!({ "hook_event_name": name, "session_id": session, "cwd": "/srv/app", "tool_name": tool,
        "tool_input": { key: value }, "tool_response": result })
}

fn time(arguments: &[&str], input: &str) -> Result<Duration> {
    let start = Instant::now();
    let mut child = dscc().args(arguments).stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?;
    child.stdin.take().ok_or("no pipe")?.write_all(input.as_bytes())?;
    if child.wait()?.success() { Ok(start.elapsed()) } else { Err(format!("refused: {input}").into()) }
}
