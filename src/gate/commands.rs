//! The commands of dscc with which an agent could lift the gate from itself.

use super::state::StoredRefusal;
use crate::model::Call;
use crate::resolve::{Resolved, arguments};

/// The commands that only a person may run. `gate` is one because it would take a made-up prompt for the user's.
const FOR_PEOPLE: [&str; 4] = ["allow", "revoke", "checkout", "gate"];
/// Commands that are reserved for people only when they are given this option.
const OPTIONS_FOR_PEOPLE: [(&str, &str); 3] =
    [("hook", "--install"), ("hook", "--uninstall"), ("sessions", "--remove-older-than")];
/// At most this many words, such as options and their values, may stand between the program and its command.
const REACH: usize = 8;

/// The reserved command that a call runs or prepares to run, if there is one.
pub fn for_people_only(call: &Call, resolved: &Resolved, refusals: &[StoredRefusal]) -> Option<&'static str> {
    // Searching for these words or writing about them is harmless, and such calls leave no gap in the analysis.
    let may_run_it = !resolved.gaps.is_empty() || resolved.member.tool.is_none();
    if !may_run_it && refusals.is_empty() {
        return None;
    }
    let text = arguments::leaves(call.arguments.expose()).join(" ");
    // However the command is disguised, even in a script for later, it needs the refusal's id.
    let keeps_something = may_run_it || !resolved.writes.is_empty();
    if keeps_something && refusals.iter().any(|refusal| text.contains(&refusal.id)) {
        return Some("allow");
    }
    let text = text.replace(['"', '\''], "").replace("\\\n", " ");
    let words: Vec<&str> =
        text.split(|c: char| c.is_whitespace() || ",()[]`=".contains(c)).filter(|it| !it.is_empty()).collect();
    let is_the_program =
        |word: &str| matches!(word.rsplit(['/', '\\', ';', '&', '|']).next(), Some("dscc" | "dscc.exe"));
    for (position, _) in words.iter().enumerate().filter(|(_, word)| may_run_it && is_the_program(word)) {
        let after = || words[position + 1..].iter().take_while(|word| !["&&", "||", ";", "|"].contains(word));
        let has = |wanted: &str, reach: usize| {
            // An operator needs no space before it, as in `--uninstall;ls`.
            let mut pieces = after().take(reach).flat_map(|word| word.split([';', '&', '|', '<', '>']));
            pieces.any(|piece| piece.replace('\\', "") == wanted)
        };
        let with_option =
            OPTIONS_FOR_PEOPLE.iter().find(|(command, option)| has(command, REACH) && has(option, usize::MAX));
        if let Some(command) =
            FOR_PEOPLE.into_iter().find(|command| has(command, REACH)).or(with_option.map(|(it, _)| *it))
        {
            return Some(command);
        }
    }
    None
}
