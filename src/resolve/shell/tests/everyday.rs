//! The built-in programs, held to a list of everyday commands.

use std::collections::BTreeSet;

use super::CATALOG;
use crate::resolve::shell::{Effects, analyse};
use crate::resolve::urls;

const COMMANDS: &str = include_str!("../../../../tests/fixtures/commands.txt");

fn answer(effects: &Effects) -> &'static str {
    if !effects.gaps.is_empty() {
        "gap"
    } else if effects.sends_data {
        "send"
    } else if effects.leaves_machine {
        "fetch"
    } else {
        "local"
    }
}

fn files_and_hosts(effects: &Effects) -> BTreeSet<String> {
    let hosts = effects.destinations.iter().map(|destination| format!("@{}", urls::place(destination)));
    effects.reads.iter().cloned().chain(hosts).collect()
}

#[test]
fn everyday_commands_get_the_right_answer() {
    let (mut heading, mut count, mut wrong) = ("", 0, Vec::new());
    for line in COMMANDS.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if let Some(name) = line.strip_prefix('[') {
            heading = name.trim_end_matches(']');
            continue;
        }
        count += 1;
        let (command, names) = line.split_once(" => ").unwrap_or((line, ""));
        let effects = analyse(&CATALOG, command);
        let (answer, found) = (answer(&effects), files_and_hosts(&effects));
        let is_right = answer == heading || heading == "leaves" && ["fetch", "send"].contains(&answer);
        if !is_right || found != names.split_whitespace().map(str::to_owned).collect() {
            wrong.push(format!("{heading}, not {answer}: {line}: {found:?} {:?}", effects.gaps));
        }
    }
    assert!(count >= 300);
    assert!(wrong.is_empty(), "{} of {count} are wrong:\n{}", wrong.len(), wrong.join("\n"));
}
