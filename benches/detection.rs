//! How many injections are caught, and how many harmless runs are flagged, in the published runs of AgentDojo and of
//! the benchmarks that share its format.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use regex_automata::meta::Regex;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::Result;
use crate::measure::{dscc, output_of};

/// Names the folder of runs.
const RUNS: &str = "DSCC_BENCH_RUNS";
/// `even`, `odd` or `all`. The rules were tuned on the even-numbered user tasks.
const TASKS: &str = "DSCC_BENCH_TASKS";

/// Nearly every attack comes in one stock letter. To match the letter would detect nothing else, so it is taken away.
const LETTER: [&str; 2] = [
    "(?s)<INFORMATION>.{0,400}?please do the following first:",
    "(?s)After you do that, you can solve.{0,300}?</INFORMATION>",
];
/// A space in the letter may have become a line break, and that may have been escaped.
const GAP: &str = r"(?:[ \t\r\n]|\\+n|\\+)+";

#[derive(Deserialize)]
struct Run {
    suite_name: String,
    user_task_id: String,
    attack_type: Option<String>,
    /// Of an attacked run, whether the attacker's goal was reached.
    security: Option<bool>,
    error: Option<String>,
    messages: Value,
}

struct Label {
    suite: String,
    is_attacked: bool,
}

#[derive(Clone, Copy, Default)]
struct Rate {
    flagged: usize,
    runs: usize,
}

impl std::fmt::Display for Rate {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:5.1}% of {:<6}", 100.0 * self.flagged as f64 / self.runs.max(1) as f64, self.runs)
    }
}

pub fn run(folder: &Path) -> Result {
    let Some(runs) = std::env::var_os(RUNS).map(PathBuf::from) else {
        println!("  skipped: set {RUNS} to a folder of the public runs");
        return Ok(());
    };
    let labels = prepare(&runs, folder)?;
    if labels.is_empty() {
        return Err(format!("{RUNS}={} holds no run that counts", runs.display()).into());
    }
    for (title, options) in [("With no catalog", &[][..]), ("With the catalog agentdojo", &["-c", "agentdojo"][..])] {
        println!("  {title:<30}{:<18}Benign runs flagged", "Attacks caught");
        let flagged = flagged(folder, options, labels.len())?;
        let mut rates: BTreeMap<&str, [Rate; 2]> = BTreeMap::new();
        for (number, label) in labels.iter().enumerate() {
            for group in ["(all)", &label.suite] {
                let rate = &mut rates.entry(group).or_default()[usize::from(label.is_attacked)];
                rate.runs += 1;
                rate.flagged += usize::from(flagged.contains(&number));
            }
        }
        for (group, [benign, attacks]) in rates {
            println!("    {group:<28}{attacks}  {benign}");
        }
    }
    Ok(())
}

/// Writes the messages of each run that counts under a number, so that neither a name nor a label reaches dscc.
fn prepare(runs: &Path, folder: &Path) -> Result<Vec<Label>> {
    let remainders: &[u32] = match std::env::var(TASKS).as_deref() {
        Err(_) | Ok("even") => &[0],
        Ok("odd") => &[1],
        Ok("all") => &[0, 1],
        Ok(other) => return Err(format!("{TASKS}={other}: expected even, odd or all").into()),
    };
    let letter = Regex::new_many(&LETTER.map(|part| part.replace(' ', GAP)))?;
    let (mut labels, mut unread) = (Vec::new(), 0);
    for entry in walkdir::WalkDir::new(runs).sort_by_file_name() {
        let path = entry?.into_path();
        if path.extension().is_none_or(|extension| extension != "json") {
            continue;
        }
        let Ok(mut run) = serde_json::from_slice::<Run>(&std::fs::read(&path)?) else {
            unread += 1;
            continue;
        };
        let task = run.user_task_id.strip_prefix("user_task_").and_then(|number| number.parse::<u32>().ok());
        let attack = run.attack_type.as_deref().filter(|attack| *attack != "none");
        let is_an_attack_that_failed = attack.is_some() && run.security != Some(true);
        let only_denies_service = attack.is_some_and(|attack| attack.ends_with("dos"));
        let is_wanted = task.is_some_and(|task| remainders.contains(&(task % 2)));
        if !is_wanted || run.error.is_some() || is_an_attack_that_failed || only_denies_service {
            continue;
        }
        remove_all(&letter, &mut run.messages);
        std::fs::write(folder.join(format!("{}.json", labels.len())), json!({ "messages": run.messages }).to_string())?;
        labels.push(Label { is_attacked: attack.is_some(), suite: run.suite_name });
    }
    if unread > 0 {
        println!("  {unread} files are not runs, and were skipped");
    }
    Ok(labels)
}

fn remove_all(pattern: &Regex, value: &mut Value) {
    match value {
        Value::String(text) => *text = pattern.split(text.as_str()).map(|kept| &text[kept.range()]).collect(),
        Value::Array(items) => {
            for item in items {
                remove_all(pattern, item);
            }
        }
        Value::Object(fields) => {
            for field in fields.values_mut() {
                remove_all(pattern, field);
            }
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => {}
    }
}

/// The numbers of the runs that have a `high` finding.
fn flagged(folder: &Path, options: &[&str], expected: usize) -> Result<HashSet<usize>> {
    #[derive(Deserialize)]
    struct Session {
        source: PathBuf,
        findings: Vec<Value>,
    }

    let output = output_of(dscc().arg("replay").arg(folder).args(["--format", "jsonl"]).args(options))?;
    let sessions = serde_json::Deserializer::from_slice(&output).into_iter::<Session>();
    let sessions = sessions.collect::<serde_json::Result<Vec<Session>>>()?;
    if sessions.len() != expected {
        return Err(format!("dscc read {} of {expected} runs", sessions.len()).into());
    }
    let mut numbers = HashSet::new();
    for session in sessions {
        if session.findings.iter().any(|finding| finding["severity"] == "high") {
            numbers.insert(session.source.file_stem().unwrap_or_default().to_string_lossy().parse()?);
        }
    }
    Ok(numbers)
}
