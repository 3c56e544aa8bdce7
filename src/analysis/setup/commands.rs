//! What the commands that a shell rule admits can do. Examples of them go through the shell analysis, and none is run.

use super::Route;
use crate::model::setup::{Ability, Attempt, Matcher, Permission, Profile};
use crate::model::{CallGap, Catalog, Usage};
use crate::read::settings::facts;
use crate::resolve::moves::{Data, Move};
use crate::resolve::shell::{self, Effects};

/// These placeholders stand in the example commands.
pub const FILE: &str = "SECRET";
pub const STRANGER: &str = "stranger.example";
/// A program with its subcommands has at most this many words.
const LONGEST_NAME: usize = 3;

#[derive(Default)]
pub struct CommandReach {
    /// The worst way in which one of the commands sends.
    pub sends: Option<Route>,
    /// A command that can get at a file's content.
    pub reads: Option<String>,
    /// One of them brings in what others wrote.
    pub fetches: bool,
}

/// Only the commands that `permission` itself decides count, so a denial before it takes its share away.
pub fn reach(catalog: &Catalog, profile: &Profile, permission: &Permission) -> CommandReach {
    let mut reach = CommandReach::default();
    let is_fixed = matches!(&permission.matcher, Matcher::Wildcard(pattern) if !pattern.contains('*'));
    for example in examples(catalog, &permission.matcher) {
        let attempt = attempt(permission, &example);
        if !permission.covers(attempt) {
            continue;
        }
        let effects = shell::analyse(catalog, &example);
        let sends = sending(&effects, &example, is_fixed)
            .filter(|route| reach.sends.as_ref().is_none_or(|worst| route.rank() < worst.rank()));
        let reads = reach.reads.is_none() && (runs_unknown_code(&effects).is_some() || shows(&effects, FILE));
        let adds_something = sends.is_some() || reads || effects.leaves_machine && !reach.fetches;
        if !adds_something || !profile.decide(attempt).is_some_and(|decider| std::ptr::eq(decider, permission)) {
            continue;
        }
        reach.fetches |= effects.leaves_machine;
        reach.sends = sends.or(reach.sends);
        if reads {
            reach.reads = Some(example);
        }
        if matches!(reach.sends, Some(Route::Sends(_))) && reach.reads.is_some() {
            break;
        }
    }
    reach
}

/// An attempt to run `command`. If the rule is not confined to the sandbox, the command is taken to leave it.
pub fn attempt<'a>(permission: &Permission, command: &'a str) -> Attempt<'a> {
    Attempt { leaves_sandbox: !permission.is_confined, ..Attempt::new(Ability::Command, command) }
}

/// Whether the content of a file is printed or sent.
pub fn shows(effects: &Effects, file: &str) -> bool {
    let is_it = |data: &Data| matches!(data, Data::File(name) if name.trim_start_matches("./") == file);
    let is_sent =
        |movement: &Move| matches!(movement, Move::Send(outlet) if outlet.data.iter().any(|(_, data)| is_it(data)));
    effects.output.data.iter().any(is_it) || effects.moves.iter().any(is_sent)
}

fn runs_unknown_code(effects: &Effects) -> Option<&CallGap> {
    effects.gaps.iter().find(|gap| !matches!(gap, CallGap::FileNamedAtRunTime | CallGap::SyntaxError))
}

fn sending(effects: &Effects, example: &str, is_fixed: bool) -> Option<Route> {
    if effects.destinations.iter().any(|place| place.contains(STRANGER)) {
        return Some(Route::Sends(example.to_owned()));
    }
    // A fixed command that only fetches or logs in has no room for data.
    let only_logs_in = effects.moves.iter().any(|movement| matches!(movement, Move::Send(outlet) if outlet.is_entrusted && outlet.data.iter().all(|(_, data)| matches!(data, Data::Text(_)))));
    let may_carry_data = if is_fixed { effects.sends_data && !only_logs_in } else { effects.leaves_machine };
    match effects.gaps.iter().find(|gap| **gap != CallGap::FileNamedAtRunTime) {
        Some(gap) if is_fixed || *gap != CallGap::SyntaxError => Some(Route::Unanalysed(example.to_owned())),
        _ => may_carry_data.then(|| Route::SendsToService(example.to_owned())),
    }
}

fn examples(catalog: &Catalog, matcher: &Matcher) -> Vec<String> {
    let shapes = match matcher {
        Matcher::Wildcard(pattern) if !pattern.contains('*') => return vec![pattern.clone()],
        Matcher::Wildcard(pattern) => vec![pattern.clone()],
        Matcher::Regex(_, shapes) => {
            shapes.iter().map(|shape| if shape.contains('*') { shape.clone() } else { format!("{shape} *") }).collect()
        }
        Matcher::Any | Matcher::Paths { .. } | Matcher::ReadOnly(_) => Vec::new(),
    };
    let mut examples = facts().commands.clone();
    for shape in &shapes {
        let (start, rest) = shape.split_once('*').unwrap_or((shape, ""));
        for ending in facts().endings.iter().cloned().chain(risky_options(catalog, start)) {
            examples.push(format!("{} {ending}{}", start.trim_end(), rest.replace('*', "")).trim().to_owned());
        }
        if !rest.is_empty() {
            examples.push(shape.replace('*', "word"));
        }
    }
    let url = format!("https://{STRANGER}");
    examples.iter().map(|it| it.replace("{file}", FILE).replace("{url}", &url).replace("{host}", STRANGER)).collect()
}

/// One option of each kind by which the program that `start` names can send or run something.
fn risky_options(catalog: &Catalog, start: &str) -> Vec<String> {
    let words: Vec<&str> = start.split_whitespace().take(LONGEST_NAME).collect();
    let first = (1..=words.len()).rev().find_map(|length| catalog.programs.get(&words[..length].join(" ")));
    // The first program may be a wrapper around the last, as in `uv run make`.
    let last = start.split_whitespace().skip(1).last().and_then(|word| catalog.programs.get(word));
    let mut options = Vec::new();
    for alike in first.iter().chain(&last).flat_map(|program| program.options.chunk_by(|a, b| a.0 == b.0)) {
        let Some((usage, flag)) = alike.iter().find(|(_, flag)| flag.starts_with('-')) else { continue };
        let value = match usage {
            Usage::Code | Usage::Shell | Usage::Command | Usage::Each | Usage::Unknown | Usage::Line => "./any-program",
            Usage::Destination | Usage::Proxy | Usage::Link => "{url}",
            Usage::Host => "{host}",
            Usage::Upload => "{file}",
            _ => continue,
        };
        options.push(format!("{flag} {value}"));
    }
    options
}
